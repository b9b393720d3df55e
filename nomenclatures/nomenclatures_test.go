package nomenclatures

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"annuaire/internal/testenv"
)

func TestProfileOf(t *testing.T) {
	for code, want := range map[string]string{
		"ENS": ProfileEnseignant, "ens": ProfileEnseignant, "FIJ": ProfileEnseignant, "DOC": ProfileDocumentation,
		"DIR": ProfileDirection, "EDU": ProfileVieScolaire, "AES": ProfileVieScolaire, "ADF": ProfileEtablissement,
		"INS": ProfileAcademie, "COLTER": ProfileCollectivite,
		"-": ProfileEtablissement, "": ProfileEtablissement, "NEW": ProfileEtablissement, "code": ProfileEtablissement,
	} {
		if got := ProfileOf(code); got != want {
			t.Errorf("%q: got %s, want %s", code, got, want)
		}
	}
}

func TestAcademie(t *testing.T) {
	for code, want := range map[string]string{"14": "RENNES", "014": "RENNES", "002": "AIX-MARSEILLE", "114": "", "99": "", "": "", "code": ""} {
		if got := Academie(code); got != want {
			t.Errorf("%q: got %q, want %q", code, got, want)
		}
	}
}

func TestListsAreWellFormedAndRepeatNoCode(t *testing.T) {
	staffProfiles := strings.Join([]string{
		ProfileEnseignant, ProfileDocumentation, ProfileDirection, ProfileVieScolaire,
		ProfileEtablissement, ProfileAcademie, ProfileCollectivite,
	}, "|")
	for text, row := range map[string]*regexp.Regexp{
		fonctionsCSV: regexp.MustCompile(`^[A-Z0-9]+;(` + staffProfiles + `)$`),
		academiesCSV: regexp.MustCompile(`^\d\d;[A-Z]+(-[A-Z]+)*;[\pL -]+$`),
	} {
		rows := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return line == "" || line[0] == '#' })[1:]
		for _, line := range rows {
			if !row.MatchString(line) {
				t.Errorf("%q does not match %s", line, row)
			}
		}
		if codes := len(mustReadPairs(text)); codes != len(rows) {
			t.Errorf("%d rows like %q have %d codes", len(rows), rows[0], codes)
		}
	}
}

func TestAcademiesAreTheMinistrys(t *testing.T) {
	text, err := os.ReadFile(testenv.Shared(t, "data/nomenclatures/academies.csv"))
	if err != nil {
		t.Fatal(err)
	}
	official := mustReadPairs(string(text))
	notLetters := regexp.MustCompile(`[^A-Z]`)
	letters := func(name string) string {
		return notLetters.ReplaceAllString(strings.ToUpper(norm.NFD.String(name)), "")
	}
	for code, name := range academieByCode {
		if letters(name) != letters(official[code]) {
			t.Errorf("%s is %s, but %q for the ministry", code, name, official[code])
		}
	}
}

func TestLabelledListsRepeatNoCodeAndLackNoLabel(t *testing.T) {
	for name, codes := range Labelled() {
		seen := map[string]bool{}
		for _, code := range codes {
			if seen[strings.ToUpper(code.Code)] || code.Code == "" || code.Label == "" {
				t.Errorf("%s: %+v", name, code)
			}
			seen[strings.ToUpper(code.Code)] = true
		}
	}
	for _, code := range Labelled()["fonctions"] {
		if profileByFunction[code.Code] == "" && code.Code != "-" {
			t.Errorf("the function %s has a label and no profile", code.Code)
		}
	}
	if got := len(Labelled()["academies"]); got != len(academieByCode) {
		t.Errorf("%d académies of %d have a label", got, len(academieByCode))
	}
}
