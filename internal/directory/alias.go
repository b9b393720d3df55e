package directory

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"annuaire/internal/result"
)

// bareLetters drops case, accents and all else, so that "Vie.Scolaire2" is "vie-scolaire".
func bareLetters(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(name))
}

// mixesAlphabets catches a Cyrillic or Greek letter that stands for its Latin
// look-alike (Unicode TS 39, 5.1).
func mixesAlphabets(stem string) bool {
	has := func(scripts ...*unicode.RangeTable) bool {
		return strings.ContainsFunc(stem, func(r rune) bool { return unicode.In(r, scripts...) })
	}
	return has(unicode.Latin) && has(unicode.Cyrillic, unicode.Greek)
}

// checkAlias refuses a new alias that could pass for an office's (SDET SRV-18).
// Whoever had one before it was reserved keeps it.
func (t *transaction) checkAlias(r *revision) error {
	if t.viewer.role == roleAdministrator {
		return nil
	}
	for _, alias := range r.gained(t.d.types.alias) {
		stem := bareLetters(alias)
		if mixesAlphabets(stem) {
			return result.Errorf(result.ConstraintViolation, "%s: an alias does not mix alphabets", t.d.types.alias.Name)
		}
		if strings.Contains(alias, ":") { // RFC 7617 2
			return result.Errorf(result.ConstraintViolation, "%s: an alias with a colon could not sign in by HTTP", t.d.types.alias.Name)
		}
		if slices.ContainsFunc(t.d.options.Accounts.ReservedAliases, func(reserved string) bool { return bareLetters(reserved) == stem }) {
			return result.Errorf(result.ConstraintViolation, "%s: this alias is reserved", t.d.types.alias.Name)
		}
	}
	return nil
}
