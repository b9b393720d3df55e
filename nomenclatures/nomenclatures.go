// Package nomenclatures embeds the national code lists that both programs need.
//
// The lists are read-only, and no code is refused for being absent from one.
package nomenclatures

import (
	_ "embed"
	"strings"
)

// The national profiles, spelt as in the directory.
const (
	ProfileEleve         = "National_ELV"
	ProfileResponsable   = "National_TUT"
	ProfileEnseignant    = "National_ENS"
	ProfileDocumentation = "National_DOC"
	ProfileDirection     = "National_DIR"
	ProfileVieScolaire   = "National_EVS"
	ProfileEtablissement = "National_ETA"
	ProfileAcademie      = "National_ACA"
	ProfileCollectivite  = "National_COL"
)

var (
	//go:embed fonctions.csv
	fonctionsCSV string
	//go:embed academies.csv
	academiesCSV string

	profileByFunction = mustReadPairs(fonctionsCSV)
	academieByCode    = mustReadPairs(academiesCSV)
)

// ProfileOf returns the national profile of whoever holds an AAF function.
func ProfileOf(functionCode string) string {
	if profile, ok := profileByFunction[strings.ToUpper(functionCode)]; ok {
		return profile
	}
	return ProfileEtablissement
}

// Academie returns the name of an académie, such as "RENNES" for "14" or
// "014", or "" for an unknown code.
func Academie(code string) string {
	if len(code) == 3 {
		code = strings.TrimPrefix(code, "0")
	}
	return academieByCode[code]
}

// mustReadPairs maps the first column to the second.
func mustReadPairs(text string) map[string]string {
	rows := mustParse(text)
	pairs := make(map[string]string, len(rows))
	for _, row := range rows[1:] {
		pairs[row[0]] = row[1]
	}
	return pairs
}
