package transfer

import (
	"encoding/base64"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// cellLength is under Excel's 32,767 UTF-16 units, past which the rest of a
	// cell spills into a new row and could start a formula there.
	cellLength = 32_000
	cutMark    = "[…tronqué]"
)

// printable gives in base64 what is not text.
func printable(value string, isBinary bool) string {
	isControl := func(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\n' && r != '\r' }
	if isBinary || !utf8.ValidString(value) || strings.ContainsFunc(value, isControl) {
		return "base64:" + base64.StdEncoding.EncodeToString([]byte(value))
	}
	return value
}

// joinInCell separates values as import csv does, and cuts what does not fit.
func joinInCell(values []string) (text string, isCut bool) {
	if text = strings.Join(values, "|"); len(text) <= cellLength {
		return text, false
	}
	length := 0
	for i, r := range text {
		if length += utf16.RuneLen(r); length > cellLength {
			// Half of a value would pass for another value.
			if last := strings.LastIndexByte(text[:i], '|'); last >= 0 {
				i = last + 1
			}
			return text[:i] + cutMark, true
		}
	}
	return text, false
}

const monthNames = `(janv?|f[ée]vr?|mars?|avr|mai|juin|juil|ao[uû]t?|sept?|oct|nov|d[ée]c|janvier|février|avril|juillet|septembre|octobre|novembre|décembre)\.?`

var (
	// convertible is what a spreadsheet may take for a number, a date or a time:
	// 01000, 3E1, 6-1, 1/2, 12:30, 6 A, 1 MARS, SEPT2.
	convertible = regexp.MustCompile(`(?i)^([(€$.,]*\d[\d\s\p{Zs}.,:/()%€$-]*(E[+-]?\d+|[AP]M?)?|\d+[ /-]?` + monthNames + `[ /-]?\d*|` + monthNames + `[ /-]?\d+)$`)
	// survives is what it shows as written all the same: a whole number short of
	// the 12 digits at which Excel goes scientific, a full date, a phone number in pairs.
	survives = regexp.MustCompile(`^(0|[1-9]\d{0,10}|\d\d/\d\d/\d{4}|\d{4}-\d\d-\d\d|0\d( \d\d){4})$`)
)

// needsApostrophe reports whether a spreadsheet would not keep a cell as text.
// Quotes do not stop it; an apostrophe does, and import csv takes it off again.
func needsApostrophe(cell string) bool {
	// Past the apostrophes of the value itself, so that the added one can be told from them.
	text := strings.TrimLeftFunc(cell, func(r rune) bool {
		return r == '\'' || unicode.IsSpace(r) || unicode.Is(unicode.Cf, r)
	})
	if strings.ContainsAny(cell[:len(cell)-len(text)], "\t\r\n") {
		return true
	}
	// NFKC folds the full-width and small forms, which Asian versions of Excel accept.
	text = norm.NFKC.String(text)
	if first, _ := utf8.DecodeRuneInString(text); strings.ContainsRune("=+-@−", first) {
		return true
	}
	if !mayBeNumber(text) {
		return false
	}
	return convertible.MatchString(strings.TrimSpace(text)) && !survives.MatchString(cell)
}

// mayBeNumber spares most cells the regular expressions.
func mayBeNumber(text string) bool {
	digits, letters := 0, 0
	for _, r := range text {
		if '0' <= r && r <= '9' {
			digits++
		} else if unicode.IsLetter(r) {
			if letters++; letters > len("septembre") {
				return false
			}
		}
	}
	return digits > 0
}
