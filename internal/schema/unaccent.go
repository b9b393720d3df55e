package schema

import (
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// AppendUnaccented appends a normal form without its diacritics, and with œ
// and æ as two letters. Each character is mapped on its own, so the result for
// a substring is a substring of the result.
func AppendUnaccented(dst, normalForm []byte) []byte {
	for rest := normalForm; len(rest) > 0; {
		ascii := 0
		for ascii < len(rest) && rest[ascii] < utf8.RuneSelf {
			ascii++
		}
		if dst, rest = append(dst, rest[:ascii]...), rest[ascii:]; len(rest) == 0 {
			break
		}
		r, size := utf8.DecodeRune(rest)
		if r == utf8.RuneError {
			dst = append(dst, rest[:size]...)
		} else if parts := norm.NFD.PropertiesString(string(r)).Decomposition(); parts == nil {
			dst = appendBareLetter(dst, r)
		} else {
			for _, part := range string(parts) {
				dst = appendBareLetter(dst, part)
			}
		}
		rest = rest[size:]
	}
	return dst
}

// bareLetters are the ligatures and marked letters that Unicode does not decompose.
var bareLetters = [latinEnd]string{
	'æ': "ae", 'Æ': "AE", 'œ': "oe", 'Œ': "OE", 'ø': "o", 'Ø': "O", 'đ': "d", 'Đ': "D",
	'ħ': "h", 'Ħ': "H", 'ı': "i", 'ł': "l", 'Ł': "L", 'ŧ': "t", 'Ŧ': "T",
}

func appendBareLetter(dst []byte, r rune) []byte {
	switch {
	case r < latinEnd && bareLetters[r] != "":
		return append(dst, bareLetters[r]...)
	case 0x300 <= r && r <= 0x36f: // Combining Diacritical Marks
		return dst
	}
	return utf8.AppendRune(dst, r)
}
