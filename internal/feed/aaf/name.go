package aaf

import (
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"annuaire/internal/uai"
)

const expectedName = "<prefix>_<Complet|Delta>_<YYYYMMDD>_<category>_<NNNN>.xml, where the category is " +
	"Eleve, PersRelEleve, PersEducNat, EtabEducNat, MefEducNat or MatiereEducNat"

var (
	// The prefix is free-form, so only the right end of a name is fixed.
	namePattern   = regexp.MustCompile(`(?i)^(?:(.*)_)?(Complet|Delta)(?:_(\d{8}))?_([a-z]+)_(\d{1,9})\.xml$`)
	degreePattern = regexp.MustCompile(`(?i)ENT([12])D`)
	// Header comments hold key="value" pairs.
	headerPattern = regexp.MustCompile(`\b(codeAcademieExport|degre)\s*=\s*["']\s*(\w{1,8})\s*["']`)
)

// parseName returns nil for a base name that is not that of an AAF file.
func parseName(name string) (*File, error) {
	parts := namePattern.FindStringSubmatch(name)
	if parts == nil {
		return nil, nil
	}
	prefix, kind, date, categoryName, digits := parts[1], parts[2], parts[3], parts[4], parts[5]
	category := slices.IndexFunc(categoryNames[:], func(known string) bool { return strings.EqualFold(known, categoryName) })
	if category < 0 {
		return nil, nil
	}
	// Feeds are ordered by date, so an impossible one could block all later feeds.
	if _, err := time.Parse("20060102", date); date != "" && err != nil {
		return nil, errors.New("the date in the name is not a day written YYYYMMDD")
	}
	number, err := strconv.Atoi(digits)
	if err != nil {
		return nil, err
	}
	file := &File{
		Name: name, Prefix: prefix, Delta: strings.EqualFold(kind, "Delta"),
		Date: date, Category: Category(category), Number: number,
	}
	if last := strings.ToUpper(prefix[strings.LastIndexByte(prefix, '_')+1:]); uai.Valid(last) {
		file.UAI = last
	}
	return file, nil
}

// degreeIn returns the degree that the first telling name gives, or "".
func degreeIn(names ...string) string {
	for _, name := range names {
		if parts := degreePattern.FindStringSubmatch(name); parts != nil {
			return parts[1] + "D"
		}
	}
	return ""
}

// noteHeader takes what a comment before the first request says of the file.
func (f *File) noteHeader(comment string) {
	for _, pair := range headerPattern.FindAllStringSubmatch(comment, -1) {
		switch key, value := pair[1], strings.ToUpper(pair[2]); {
		case key == "codeAcademieExport":
			f.Academie = value
		case value == "1D" || value == "2D":
			f.Degree = value
		}
	}
}

func isXML(name string) bool { return strings.EqualFold(filepath.Ext(name), ".xml") }

// isMacMetadata recognises what the Finder and macOS's tar add to an export.
func isMacMetadata(path string) bool {
	return slices.ContainsFunc(strings.Split(path, "/"), func(part string) bool {
		return part == "__MACOSX" || part == ".DS_Store" || strings.HasPrefix(part, "._")
	})
}

// IsFileName reports whether a base name has the form of an AAF file's.
func IsFileName(name string) bool {
	file, err := parseName(name)
	return !isMacMetadata(name) && (file != nil || err != nil)
}
