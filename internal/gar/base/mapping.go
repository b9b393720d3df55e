package base

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"annuaire/internal/gar/archive"
)

const (
	mappingPrefix = transitProject + "_GAR-ENT_Transfert_"
	mappingHeader = "GarPersonIdentifiant source;code projet ENT source;nouveau GarPersonIdentifiant cible;code projet ENT cible"
	// maxMappingBytes has room for some 700,000 people whose identifiers are UUIDs.
	maxMappingBytes = 64 << 20
	// maxIdentifiant is the length of GARPersonIdentifiant in the grammars.
	maxIdentifiant = 64
)

// transfer is a line of a mapping file (contract 8.2.3).
type transfer struct {
	line                    int
	source, project, target string
}

func isMappingName(name string) bool {
	rest, hasPrefix := strings.CutPrefix(name, mappingPrefix)
	stamp, hasSuffix := strings.CutSuffix(rest, ".csv")
	_, err := archive.NewName(transitProject, stamp, archive.FirstDegree)
	return hasPrefix && hasSuffix && err == nil
}

func isProjectCode(ident string) bool {
	_, err := archive.NewName(ident, archive.Stamp(time.Time{}), archive.FirstDegree)
	return err == nil
}

// readMapping returns the lines of a file or else, in French, its first fault.
func readMapping(path string) (transfers []transfer, fault string) {
	const unreadable = "Le fichier ne peut pas être lu."
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable
	}
	defer func() { _ = file.Close() }()
	var content strings.Builder
	if size, err := io.Copy(&content, io.LimitReader(file, maxMappingBytes+1)); err != nil {
		return nil, unreadable
	} else if size > maxMappingBytes {
		return nil, fmt.Sprintf("Le fichier dépasse %d\u00a0Mio\u00a0: découpez-le.", maxMappingBytes>>20)
	}
	return parseMapping(content.String())
}

// parseMapping is as strict as the contract, and quotes no identifier.
func parseMapping(content string) (transfers []transfer, fault string) {
	number := 0
	for line := range strings.Lines(content) {
		number++
		line = strings.TrimSuffix(line, "\r\n") // the last may have none
		switch fault = textFault(line); {
		case fault != "":
		case number > 1:
			fields := strings.SplitN(line, ";", 5)
			if fault = fieldsFault(fields); fault == "" {
				transfers = append(transfers, transfer{number, fields[0], fields[1], fields[2]})
			}
		case !strings.EqualFold(line, mappingHeader): // the contract itself writes both Gar and GAR
			fault = "l’en-tête doit être «\u00a0" + mappingHeader + "\u00a0»"
		}
		if fault != "" {
			return nil, atLine(number, fault)
		}
	}
	if len(transfers) == 0 {
		return nil, atLine(number+1, "le fichier doit comporter l’en-tête, puis au moins une ligne de détail")
	}
	return transfers, ""
}

func atLine(number int, what string) string { return fmt.Sprintf("Ligne %d\u00a0: %s.", number, what) }

func textFault(line string) string {
	switch {
	case strings.HasPrefix(line, "\uFEFF"):
		return "elle commence par un BOM\u00a0; enregistrez le fichier en UTF-8 sans BOM"
	case !utf8.ValidString(line):
		return "le texte n’est pas en UTF-8"
	case strings.HasSuffix(line, "\n"):
		return "elle finit par LF seul, au lieu de CRLF"
	case strings.Contains(line, "\r"):
		return "elle finit par CR seul, au lieu de CRLF"
	case strings.ContainsFunc(line, unicode.IsControl):
		return "elle contient un caractère de contrôle"
	case line == "":
		return "elle est vide"
	}
	return ""
}

func fieldsFault(fields []string) string {
	isIdentifiant := func(text string) bool {
		return strings.TrimSpace(text) != "" && utf8.RuneCountInString(text) <= maxIdentifiant
	}
	switch {
	case len(fields) != 4:
		return "il faut quatre champs, séparés par des points-virgules"
	case !isIdentifiant(fields[0]):
		return fmt.Sprintf("l’identifiant source doit avoir de 1 à %d caractères", maxIdentifiant)
	case !isProjectCode(fields[1]):
		return "le code du projet source doit être fait de capitales et de chiffres"
	case !isIdentifiant(fields[2]):
		return fmt.Sprintf("l’identifiant cible doit avoir de 1 à %d caractères", maxIdentifiant)
	case fields[3] != transitProject:
		return "le code du projet cible doit être " + transitProject
	}
	return ""
}
