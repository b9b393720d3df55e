package schema

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// latinEnd follows Latin Extended-A, which covers French and its neighbours.
const latinEnd = 0x180

// characterTable caches prepareUnicode for the characters below latinEnd. None
// of them combines with the one before, so each can be prepared alone.
type characterTable struct {
	foldsCase bool
	// plain is the result for a visible ASCII character, and 0 for any other byte.
	plain [256]byte
	latin [latinEnd]string
}

var (
	foldedCharacters = newCharacterTable(true)
	exactCharacters  = newCharacterTable(false)
)

func newCharacterTable(foldsCase bool) *characterTable {
	table := &characterTable{foldsCase: foldsCase}
	for r := range rune(latinEnd) {
		table.latin[r] = prepareUnicode(string(r), foldsCase)
		if '!' <= r && r <= '~' {
			table.plain[r] = table.latin[r][0]
		}
	}
	return table
}

// appendPrepared appends a string prepared as in RFC 4518, in compact form: no
// space at either end, one between words, and a single one if there is nothing
// else. It fails on bytes that are not UTF-8.
func appendPrepared(dst, value []byte, table *characterTable) ([]byte, bool) {
	start := len(dst)
	// Most values are ASCII words with single spaces: copy, then map in place.
	dst = append(dst, value...)
	copied, previous := dst[start:], byte(' ')
	done := 0
	for ; done < len(copied); done++ {
		c := table.plain[copied[done]]
		if c == 0 {
			if c = copied[done]; c != ' ' || previous == ' ' {
				break
			}
		}
		copied[done], previous = c, c
	}
	dst = dst[:start+done]

	for rest := value[done:]; len(rest) > 0; {
		if c := table.plain[rest[0]]; c != 0 {
			dst, rest = append(dst, c), rest[1:]
			continue
		}
		r, size := utf8.DecodeRune(rest)
		if r >= latinEnd {
			if !utf8.Valid(rest) {
				return dst[:start], false
			}
			dst = appendCompact(dst[:start], start, prepareUnicode(string(value), table.foldsCase))
			break
		}
		dst, rest = appendCompact(dst, start, table.latin[r]), rest[size:]
	}

	switch {
	case len(dst) == start:
		return append(dst, ' '), true
	case dst[len(dst)-1] == ' ':
		return dst[:len(dst)-1], true
	}
	return dst, true
}

// appendCompact extends the form that begins at start, less leading and repeated spaces.
func appendCompact(dst []byte, start int, prepared string) []byte {
	for i := range len(prepared) {
		if c := prepared[i]; c != ' ' || len(dst) > start && dst[len(dst)-1] != ' ' {
			dst = append(dst, c)
		}
	}
	return dst
}

// prepareUnicode maps and normalises (RFC 4518 2.2 and 2.3). Like OpenLDAP it
// prohibits nothing (2.4): a name damaged upstream into U+FFFD must still be
// found, so that someone can mend it.
func prepareUnicode(value string, foldsCase bool) string {
	value = strings.Map(mapCharacter, value)
	if foldsCase {
		// Folding twice stands for table B.2 of RFC 3454: NFKC can yield capitals.
		value = foldCase(norm.NFKD.String(foldCase(norm.NFD.String(value))))
	}
	return norm.NFKC.String(value)
}

// foldCase also lowers, because cases.Fold swaps the two cases of Cherokee.
func foldCase(value string) string { return strings.ToLower(cases.Fold().String(value)) }

// mapCharacter is RFC 4518 2.2, less case folding. It returns -1 for nothing.
func mapCharacter(r rune) rune {
	switch {
	case '\t' <= r && r <= '\r', r == 0x85, unicode.Is(unicode.Z, r):
		return ' '
	case r == 0x34f, r == 0x1806, r == 0xfffc, unicode.In(r, unicode.Cc, unicode.Cf, unicode.Variation_Selector):
		return -1
	}
	return r
}
