package feed

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/csv"
	"annuaire/nomenclatures"
)

// The readers of the values that cite a school or a person.

func csvReadSchoolUAI(row *csvRow, value string) (string, error) {
	code, err := csvReadUAI(row, value)
	return uaiMark + code, err
}

func csvReadSchool(row *csvRow, value string) (string, error) {
	if code, isUAI := csvAsUAI(value); isUAI {
		return uaiMark + code, nil
	}
	if strings.Contains(value, " ") && !csvIsDigits(strings.ReplaceAll(value, " ", "")) {
		return "", errors.New("a school is cited by its UAI or its key, not by its name")
	}
	return csvReadKey(row, value)
}

// inSchool splits "0359001U:6A". Without a prefix, a value is in the row's only school.
func (row *csvRow) inSchool(value string) (school, rest string, err error) {
	if prefix, rest, hasPrefix := strings.Cut(value, ":"); hasPrefix {
		school, err := csvReadSchool(row, strings.TrimSpace(prefix))
		if err == nil && (strings.HasPrefix(school, uaiMark) || slices.Contains(row.schools, school)) {
			return school, strings.TrimSpace(rest), nil
		}
	}
	switch len(row.schools) {
	case 0:
		return "", "", errors.New(`this needs a school: fill the column "UAI" or "établissement", or give --school`)
	case 1:
		return row.schools[0], value, nil
	}
	return "", "", errors.New(`the row has several schools: put the right one first, as in "0359001U:6A"`)
}

func csvReadPlacement(row *csvRow, value string) (string, error) {
	school, code, err := row.inSchool(value)
	if err == nil {
		code, err = csvReadCode(row, code)
	}
	return school + "$" + code, err
}

// csvFunction is the fields of ENTPersonFonctions that follow the school.
type csvFunction struct{ code, label, post string }

var csvFunctions = csvVocabulary(map[csvFunction]string{
	{"ENS", "ENSEIGNEMENT", "$"}:                       "ENS, enseignement, enseignant, enseignante, professeur, professeure, prof",
	{"DOC", "DOCUMENTATION", "$"}:                      "DOC, documentation, documentaliste, professeur documentaliste, professeure documentaliste",
	{"DIR", "DIRECTION", "$"}:                          "DIR, direction, principal adjoint, principale adjointe, proviseur adjoint, proviseure adjointe",
	{"DIR", "DIRECTION", "D0010$CHEF D'ETABLISSEMENT"}: "chef d'établissement, cheffe d'établissement, principal, principale, proviseur, proviseure, directeur, directrice",
	{"EDU", "EDUCATION", "$"}:                          "EDU, CPE, vie scolaire, conseiller principal d'éducation, conseillère principale d'éducation",
	{"AED", "ASSISTANT D'EDUCATION", "$"}:              "AED, assistant d'éducation, assistante d'éducation, surveillant, surveillante",
	{"AES", "ACCOMPAGNEMENT DES ELEVES", "$"}:          "AES, AESH",
	{"ADM", "ADMINISTRATION", "$"}:                     "ADM, administration, secrétaire, gestionnaire",
})

var csvFunctionCode = regexp.MustCompile(`^[A-Z]{3}$`)

// csvReadFunction keeps a label that it does not know under "-", the AAF's "sans
// objet", so that the profile comes from the category.
func csvReadFunction(row *csvRow, value string) (string, error) {
	school, label, err := row.inSchool(value)
	if err == nil {
		label, err = csvReadCode(row, label)
	}
	function, isKnown := csvFunctions[csvFold(label)]
	switch words := csv.Words(label); {
	case isKnown:
	case csvFunctionCode.MatchString(label) || nomenclatures.ProfileOf(label) != nomenclatures.ProfileEtablissement:
		function = csvFunction{strings.ToUpper(label), strings.ToUpper(label), "$"}
	case len(words) > 0 && csvFunctions[words[0]].code == "ENS":
		function = csvFunction{"ENS", label, "$"}
	default:
		function = csvFunction{"-", label, "$"}
	}
	return strings.Join([]string{school, function.code, function.label, function.post}, "$"), err
}

var (
	// The codes are the AAF's two-digit ones, beside which level 2 has no parental authority.
	csvRelationKinds = csvVocabulary(map[string]string{
		"10": "mère", "20": "père", "37": "frère, sœur, soeur", "38": "grand-parent, grand-mère, grand-père",
		"39": "famille", "41": "éducateur, éducatrice", "50": "tuteur, tutrice", "90": "autre",
	})
	csvRelationLevels = []struct{ words, fields string }{{"contact", "3$1"}, {"encharge", "2$"}}
)

// csvReadRelation reads "R1", "R1 (mère)" or "R1 (grand-père contact)".
func csvReadRelation(row *csvRow, value string) (string, error) {
	value, quality, _ := strings.Cut(value, "(")
	key, err := csvReadKey(row, strings.TrimSpace(value))
	if err != nil {
		return "", err
	}
	quality, level := csvFold(quality), "1$"
	for _, l := range csvRelationLevels {
		if rest, isStated := strings.CutSuffix(quality, l.words); isStated {
			quality, level = rest, l.fields
		}
	}
	kind, isKnown := csvRelationKinds[cmp.Or(quality, "autre")]
	if !isKnown {
		return "", errors.New(`in brackets after a key, write mère, père, tuteur, grand-parent, frère, sœur, famille, éducateur or autre, then perhaps "en charge" or "contact"`)
	}
	return key + "$" + kind + "$$" + level + "$", nil
}
