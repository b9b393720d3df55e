package directory

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"annuaire/internal/result"
)

// aliasStem keeps the bare letters, so that "Vie.Scolaire2" is "vie-scolaire".
func aliasStem(alias string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(alias))
}

// checkAlias refuses a new alias that could pass for an office's (SDET SRV-18).
// Whoever had one before it was reserved keeps it.
func (t *transaction) checkAlias(r *revision) error {
	if t.viewer.role == roleAdministrator {
		return nil
	}
	for _, alias := range r.gained(t.d.types.alias) {
		stem := aliasStem(alias)
		if slices.ContainsFunc(t.d.options.Accounts.ReservedAliases, func(reserved string) bool { return aliasStem(reserved) == stem }) {
			return result.Errorf(result.ConstraintViolation, "%s: this alias is reserved", t.d.types.alias.Name)
		}
	}
	return nil
}
