package mapping

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode"

	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"annuaire/internal/gar/model"
	"annuaire/internal/uai"
)

// ReadSchools reads a list of UAIs, one at the start of each line. What follows
// is free, such as the school's name, unless it holds another UAI: in a table that
// one may be no choice of the operator's, and in a list it would be lost.
func ReadSchools(path string) ([]string, error) {
	var uais []string
	err := eachRow(path, func(fields []string, isFirst bool) error {
		if slices.ContainsFunc(fields[1:], func(field string) bool { return uai.Valid(model.Code(field)) }) {
			return errors.New("want one UAI a line, in the first column")
		}
		if isFirst && isSchoolsHeading(fields[0]) {
			return nil
		}
		uais = append(uais, model.Code(fields[0]))
		return checkUAI(fields[0])
	})
	if err != nil {
		return nil, err
	}
	if len(uais) == 0 {
		// An empty list would mean every school.
		return nil, fmt.Errorf("%s: the file lists no UAI", path)
	}
	return setOf(uais, strings.Compare), nil
}

// isSchoolsHeading takes nothing with a digit for a heading, lest it hide a mistyped UAI.
func isSchoolsHeading(field string) bool { return !strings.ContainsFunc(field, unicode.IsDigit) }

// ReadProfiles reads lines of a function code and a profile, as in
// nomenclatures/fonctions.csv.
func ReadProfiles(path string) (map[string]string, error) {
	profiles, checked := map[string]string{}, overrides{}
	err := eachRow(path, func(fields []string, isFirst bool) error {
		if len(fields) != 2 {
			return errors.New("want a function code and a profile, such as PSY;National_evs")
		}
		if isFirst && slices.Contains([]string{"profil", "profile"}, strings.ToLower(fields[1])) {
			return nil
		}
		profiles[model.Code(fields[0])] = fields[1]
		return checked.add(fields[0], fields[1])
	})
	if err != nil {
		return nil, err
	}
	return profiles, nil
}

// eachRow visits the lines that hold something before any #. Codes contain no
// separator, so that of any spreadsheet will do, and quotes mean nothing.
func eachRow(path string, visit func(fields []string, isFirst bool) error) error {
	content, err := readText(path)
	if err != nil {
		return err
	}
	isFirst := true
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(content)
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`;,="`, r) })
		if len(fields) == 0 {
			continue
		}
		if err := visit(fields, isFirst); err != nil {
			return fmt.Errorf("%s:%d: %w", path, i+1, err)
		}
		isFirst = false
	}
	return nil
}

// readText, unlike textfile.Read, takes the Windows-1252 that spreadsheets save.
// Nothing needs guessing: what counts in these files is ASCII.
func readText(path string) (string, error) {
	const maxBytes = 16 << 20
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	limited := &io.LimitedReader{R: file, N: maxBytes + 1}
	content, err := io.ReadAll(transform.NewReader(limited, utf.BOMOverride(utf.UTF8.NewDecoder())))
	switch {
	case err != nil:
		return "", err
	case limited.N == 0:
		return "", fmt.Errorf("%s: over 16 MiB, too large for this kind of file", path)
	case slices.Contains(content, 0):
		return "", fmt.Errorf("%s: not a text file; save it as CSV", path)
	}
	return string(content), nil
}
