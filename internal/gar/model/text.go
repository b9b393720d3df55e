package model

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Lengths that the GAR's grammar allows, in characters.
const (
	MaxUAI         = 45
	MaxIdentifiant = 64
	MaxMEFSTAT4    = 4
	MaxCode        = 255
	MaxLibelle     = 255
	MaxNom         = 500
	MaxCivilite    = 30
	MaxContrat     = 45
	MaxTelephone   = 20
	MaxMail        = 255
)

// Code returns the one spelling of a UAI or of a class, group, MEF or subject
// code. The GAR ignores their case and recommends capitals (contract 8.3).
func Code(raw string) string {
	if isPlainCode(raw) {
		return raw
	}
	// Lower case first, for letters with two capitals, such as K and the kelvin sign.
	return norm.NFC.String(strings.ToUpper(strings.ToLower(strings.TrimSpace(raw))))
}

// isPlainCode spares the Unicode tables for nearly all of a merge's millions of codes.
func isPlainCode(raw string) bool {
	for i := range len(raw) {
		if raw[i] <= ' ' || raw[i] >= 'a' {
			return false
		}
	}
	return true
}

// Fits reports whether a value can be exported exactly as it is. Keys must,
// since altering one would name something else.
func Fits(value string, limit int) bool {
	return value != "" && utf8.RuneCountInString(value) <= limit &&
		!strings.ContainsFunc(value, func(r rune) bool { return r == utf8.RuneError || unfit(r) })
}

// Text makes a name or a label exportable: characters that XML forbids become
// spaces, bytes that are not UTF-8 become U+FFFD, and the rest is trimmed and cut.
func Text(raw string, limit int) string {
	text := strings.TrimSpace(strings.Map(func(r rune) rune {
		if unfit(r) {
			return ' '
		}
		return r
	}, raw))
	if len(text) > limit && utf8.RuneCountInString(text) > limit {
		text = strings.TrimSpace(string([]rune(text)[:limit]))
	}
	return text
}

// unfit covers what XML 1.0 (2.2) forbids, and the line breaks and tabs that a
// parser may rewrite (2.11).
func unfit(r rune) bool {
	return unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF
}
