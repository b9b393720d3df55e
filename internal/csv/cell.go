package csv

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

func isBlank(r rune) bool { return r == '\t' || unicode.Is(unicode.Zs, r) }

// isInvisible holds for the marks that come along with pasted text. The two
// joiners stay, since some scripts spell with them.
func isInvisible(r rune) bool { return r != '\u200c' && r != '\u200d' && unicode.Is(unicode.Cf, r) }

// Clean returns what was typed in a cell: in NFC, with single plain spaces between
// words, LF between lines, and the apostrophes and hyphens of the keyboard. It takes
// off the ="..." or the apostrophe that marks a number or a formula as text.
func Clean(cell string) string {
	if !strings.ContainsFunc(cell, func(r rune) bool { return r <= ' ' || r > '~' || r == '=' || r == '\'' }) {
		return cell
	}
	cell = tidy(cell)
	if inner, isFormula := strings.CutPrefix(cell, `="`); isFormula && strings.HasSuffix(inner, `"`) {
		if inner = inner[:len(inner)-1]; !strings.Contains(strings.ReplaceAll(inner, `""`, ""), `"`) {
			return tidy(strings.ReplaceAll(inner, `""`, `"`))
		}
	}
	// Before a letter it may be part of a name, as in 'Ofa or 't Hart.
	if len(cell) > 1 && cell[0] == '\'' && strings.IndexByte("0123456789=+-@", cell[1]) >= 0 {
		return cell[1:]
	}
	return cell
}

func tidy(cell string) string {
	var text strings.Builder
	var gap byte
	for _, r := range cell {
		switch {
		case r == '\n' || r == '\v' || r == '\u2028' || r == '\u2029':
			gap = '\n'
		case isBlank(r):
			if gap == 0 {
				gap = ' '
			}
		case !isInvisible(r):
			if gap != 0 && text.Len() > 0 {
				text.WriteByte(gap)
			}
			text.WriteRune(asTyped(r))
			gap = 0
		}
	}
	return norm.NFC.String(text.String())
}

// asTyped undoes autocorrection, so that a search for D'Arc finds D’Arc.
func asTyped(r rune) rune {
	switch r {
	case '’':
		return '\''
	case '\u2010', '\u2011', '–':
		return '-'
	}
	return r
}

var (
	formulaError = regexp.MustCompile(`^(#(N/A|N/D|NOM \?|NOM\?|NAME\?|(REF|VALEUR|VALUE|DIV/0|NOMBRE|NUM|NUL|NULL) ?!|##+)|Err ?: ?5\d\d)$`)
	// misdecoded is UTF-8 that was opened as Windows-1252, then saved.
	misdecoded = regexp.MustCompile(`Ã[©¨ª«§¢®¯´¶¹»¼‰ˆŠ‹‡]|â€™|Å“`)
	scientific = regexp.MustCompile(`^(\d+)(?:[.,](\d+))?[Ee]([+-]\d+)$`)
	grouped    = regexp.MustCompile(`^[1-9]\d{0,2}( \d{3})+([.,]0+)?$|^\d+[.,]0+$`)
	dayOfMonth = regexp.MustCompile(`^\d{2}-(\pL+)\.?$`)
)

// Check reports a cell whose text was lost before the file was read.
func Check(cell string) error {
	switch {
	case strings.ContainsRune(cell, unicode.ReplacementChar), strings.ContainsAny(cell, "ÃâÅ") && misdecoded.MatchString(cell):
		return errors.New("an accent was damaged by a wrong encoding: retype it, or export the file again")
	case strings.ContainsFunc(cell, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }):
		return errors.New("it holds a control character")
	case formulaError.MatchString(cell):
		return errors.New("it holds the spreadsheet's error sign in place of a value")
	}
	return nil
}

// Code undoes what a number format does to a code: spaces between thousands, and
// decimals that are zero. It fails where the code is lost for good.
func Code(cell string) (string, error) {
	const advice = ": format the column as text, and enter it again"
	cell = strings.TrimPrefix(cell, "'")
	if match := scientific.FindStringSubmatch(cell); match != nil {
		// A long number that shows all its digits is whole. 3,0E+01 may be the class 3E1.
		if exponent, _ := strconv.Atoi(match[3]); exponent >= 8 && exponent == len(match[2]) {
			return match[1] + match[2], nil
		}
		return "", errors.New("the spreadsheet turned it into a number in scientific notation" + advice)
	}
	if match := dayOfMonth.FindStringSubmatch(cell); match != nil && months[strings.Join(Words(match[1]), "")] != 0 {
		return "", errors.New("the spreadsheet turned it into a date" + advice)
	}
	if grouped.MatchString(cell) {
		whole, _, _ := strings.Cut(strings.ReplaceAll(cell, ",", "."), ".")
		return strings.ReplaceAll(whole, " ", ""), nil
	}
	return cell, nil
}

// Words returns the words and numbers of a text, in lower case and without accents.
func Words(text string) []string {
	return strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return ' '
	}, norm.NFD.String(text)))
}
