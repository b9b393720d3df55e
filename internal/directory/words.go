package directory

import (
	"strings"

	"annuaire/internal/filter"
)

// WordFilters returns, for each word of a search box, the filter that it must meet. It
// names only indexed attributes. Approximate matches ignore accents.
func WordFilters(text string) (terms []filter.Filter) {
	for word := range strings.FieldsSeq(text) {
		var ways []filter.Filter
		for _, name := range []string{"cn", "displayName", "ENTStructureNomCourant"} {
			ways = append(ways, filter.Filter{Kind: filter.Substrings, Attribute: name, Middle: []string{word}})
		}
		for _, name := range []string{"sn", "givenName"} {
			ways = append(ways, filter.Filter{Kind: filter.Approx, Attribute: name, Value: word})
		}
		for _, name := range []string{"ENTPersonLogin", "ENTPersonAlias", "uid", "mail", "ENTStructureUAI", "ENTApplicationId", "ou"} {
			ways = append(ways, filter.Eq(name, word))
		}
		terms = append(terms, filter.Any(ways...))
	}
	return terms
}
