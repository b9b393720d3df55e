package directory

import (
	"slices"
	"strings"
	"unicode/utf8"

	"annuaire/internal/filter"
)

// Containing matches the values that hold some texts in order, whatever their accents.
func Containing(attribute string, texts ...string) filter.Filter {
	return filter.Filter{Kind: filter.Substrings, Attribute: attribute, Middle: texts, Unaccented: true}
}

// StartingWith matches the values that start with a text, whatever their accents.
func StartingWith(attribute, text string) filter.Filter {
	return filter.Filter{Kind: filter.Substrings, Attribute: attribute, Initial: text, Unaccented: true}
}

// WordFilters returns, for each word of a search box, the filter that it must meet:
// it is part of a name, whatever the accents, or a whole identifier. The index of
// substrings needs three letters, so where no word has them each must start a name.
func WordFilters(text string) (terms []filter.Filter) {
	hasLongPart := slices.ContainsFunc(nameParts(text), func(part string) bool { return utf8.RuneCountInString(part) >= 3 })
	for word := range strings.FieldsSeq(text) {
		var parts, ways []filter.Filter
		if hasLongPart {
			for _, part := range nameParts(word) {
				parts = append(parts, inAName(part))
			}
		} else {
			parts = append(parts, startingAName(word))
		}
		if parts != nil {
			ways = append(ways, filter.All(parts...))
		} else if hasLongPart {
			continue // a dash between two words
		}
		for _, name := range []string{"ENTPersonLogin", "ENTPersonAlias", "supannAliasLogin", "uid", "mail", "ENTStructureUAI", "ENTApplicationId", "supannCodeEntite", "ou"} {
			ways = append(ways, filter.Eq(name, word))
		}
		terms = append(terms, filter.Any(ways...))
	}
	return terms
}

// nameParts cuts where people and feeds do not agree on a hyphen, an apostrophe or a space.
func nameParts(text string) []string {
	return strings.Fields(partBreaks.Replace(text))
}

var partBreaks = strings.NewReplacer("-", " ", "–", " ", "'", " ", "’", " ", ",", " ")

func inAName(part string) filter.Filter {
	return filter.Any(
		Containing("cn", part), Containing("displayName", part), Containing("sn", part), Containing("givenName", part),
		Containing("ENTStructureNomCourant", part), Containing("ENTApplicationNom", part),
		// These two have no index of substrings, and people hold them too.
		filter.All(filter.Eq("objectClass", "supannEntite"), filter.Any(Containing("ou", part), Containing("o", part))),
		filter.All(filter.Eq("objectClass", "supannGroupe"), Containing("description", part)),
	)
}

func startingAName(word string) filter.Filter {
	return filter.Any(StartingWith("sn", word), StartingWith("givenName", word), StartingWith("ENTGroupeCode", word), filter.Eq("cn", word))
}
