package gartest

import (
	"fmt"
	"slices"
	"strings"
)

const (
	uaiLeaf     = "GARStructureUAI"
	personLeaf  = "GARPersonIdentifiant"
	groupLeaf   = "GARGroupeCode"
	mefLeaf     = "GARMEFCode"
	subjectLeaf = "GARMatiereCode"
)

// keys gives the leaves that identify each node; the last names what it declares.
var keys = map[string][]string{
	"GAREtab":              {uaiLeaf},
	"GAREleve":             {personLeaf},
	"GAREnseignant":        {personLeaf},
	"GARMEF":               {uaiLeaf, mefLeaf},
	"GARMatiere":           {uaiLeaf, subjectLeaf},
	"GARGroupe":            {uaiLeaf, groupLeaf},
	"GARPersonMEF":         {uaiLeaf, personLeaf, mefLeaf},
	"GARPersonMEFSTAT4":    {uaiLeaf, personLeaf, "GARMEFSTAT4Code"},
	"GARRespAff":           {personLeaf},
	"GAREleveEnseignement": {uaiLeaf, personLeaf, subjectLeaf},
	"GARPersonGroupe":      {uaiLeaf, personLeaf, groupLeaf},
	"GAREnsGroupeMatiere":  {uaiLeaf, personLeaf, groupLeaf},
	"GAREnsClasseMatiere":  {uaiLeaf, personLeaf, groupLeaf},
}

type reference struct{ leaf, uai, value string }

// incoherences applies the rules of contract 9.1 for additions, and that of
// 8.3 on case, across all files.
func (a Archive) incoherences() (faults []string) {
	declared, seen := a.declarations(), map[string]bool{}
	for element, nodes := range a {
		for _, node := range nodes {
			var key []string
			for _, leaf := range keys[element] {
				value := strings.Join(node.Values(leaf), "")
				if leaf != personLeaf {
					value = strings.ToUpper(value)
				}
				key = append(key, leaf, value)
			}
			if strings.HasSuffix(element, "Matiere") || element == "GARRespAff" {
				key = append(key, element) // a teaching repeats the key of a membership, and a RespAff that of a person
			}
			joined := strings.Join(key, " ")
			if seen[joined] || slices.Contains(node.Values(""), "") {
				faults = append(faults, fmt.Sprintf("%s %s: repeated key or empty value", element, joined))
			}
			seen[joined] = true
			for _, cited := range references(element, node) {
				if !declared[cited] {
					faults = append(faults, fmt.Sprintf("%s cites %v, which is not declared", element, cited))
				}
			}
		}
	}
	return faults
}

func (a Archive) declarations() map[reference]bool {
	declared := map[reference]bool{}
	for _, element := range []string{"GAREtab", "GARMEF", "GARMatiere", "GARGroupe", "GAREleve", "GAREnseignant"} {
		leaf := keys[element][len(keys[element])-1]
		schools := uaiLeaf
		if leaf == personLeaf {
			schools = "GARPersonEtab"
		}
		for _, node := range a[element] {
			for _, uai := range node.Values(schools) {
				for _, as := range append(node.Values("GARGroupeStatut"), leaf) {
					declared[reference{as, uai, node.Values(leaf)[0]}] = true
				}
			}
		}
	}
	return declared
}

func references(element string, node Node) (cited []reference) {
	for _, leaf := range []string{uaiLeaf, "GARPersonEtab", "GARRespAffEtab", "GARPersonStructRattach", "GAREtablissementStructRattachFctl"} {
		for _, uai := range node.Values(leaf) {
			cited = append(cited, reference{uaiLeaf, uai, uai})
		}
	}
	targets := map[string]string{
		personLeaf: personLeaf, groupLeaf: groupLeaf, mefLeaf: mefLeaf, subjectLeaf: subjectLeaf,
		"GARGroupeDivAppartenance": "DIVISION",
	}
	switch element {
	case "GAREnsClasseMatiere":
		targets[groupLeaf] = "DIVISION"
	case "GAREnsGroupeMatiere":
		targets[groupLeaf] = "GROUPE"
	}
	for _, uai := range node.Values(uaiLeaf) {
		for leaf, target := range targets {
			for _, value := range node.Values(leaf) {
				cited = append(cited, reference{target, uai, value})
			}
		}
	}
	return cited
}
