package pages

import (
	"cmp"
	"slices"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/nomenclature"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

// closedList is a nomenclature that people can search by (SDET SRV-27).
type closedList struct {
	key, label, nomenclature string
	// isPublic says that people who manage nobody can read it of others.
	isPublic bool
	matches  func(code string) filter.Filter
}

func equalTo(attribute, tag string) func(string) filter.Filter {
	return func(code string) filter.Filter { return filter.Eq(attribute, tag+code) }
}

var (
	functionList = closedList{"fonction", "Fonction", "fonctions", true, func(code string) filter.Filter {
		return filter.Any(directory.Containing("ENTPersonFonctions", "$"+code+"$"), filter.Filter{Kind: filter.Substrings, Attribute: "ENTPersonFonctions", Final: "$" + code})
	}}
	roleList    = closedList{"fonction", "Rôle", "supann_roles", true, equalTo("supannRoleGenerique", "{SUPANN}")}
	schoolLists = []closedList{
		functionList,
		{"formation", "Formation", "mef", false, equalTo("ENTEleveMEF", "")},
		{"niveau", "Niveau (premier degré)", "niveaux_1d", false, equalTo("ENTEleveNiveau", "")},
	}
	universityLists = []closedList{roleList, {"diplome", "Type de diplôme", "sise_types_diplome", true, equalTo("supannEtuTypeDiplome", "{SISE}")}}
)

// maxChoices is the length past which a list is of no help, and the free field remains.
const maxChoices = 400

// choicesOf returns nothing for a nomenclature that is absent or too long.
func choicesOf(v *site.Visit, name string) (choices []site.Choice, err error) {
	shown, err := v.Directory.CodeList(v.Actor, nomenclature.Ref{Name: name}, "")
	if result.CodeOf(err) == result.NoSuchObject || err == nil && len(shown.Codes) > maxChoices {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, listed := range shown.Codes {
		choices = append(choices, site.Choice{Value: listed.Code.Code, Text: cmp.Or(listed.Label, listed.Code.Code)})
	}
	french := collate.New(language.French)
	slices.SortStableFunc(choices, func(a, b site.Choice) int { return french.CompareString(a.Text, b.Text) })
	return choices, nil
}

// inFunction matches a function, a discipline or a domain by its words. The $ skips the structure's DN.
func inFunction(text string) filter.Filter {
	terms := []filter.Filter{directory.Containing("ENTPersonFonctions", "$", text)}
	for _, attribute := range []string{"title", "ENTAuxNonEnsEtabService", "ENTAuxNonEnsServAcService", "ENTAuxNonEnsCollLocService"} {
		terms = append(terms, directory.Containing(attribute, text))
	}
	return filter.Any(terms...)
}
