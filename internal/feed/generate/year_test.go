package generate

import (
	"regexp"
	"slices"
	"testing"

	"annuaire/internal/feed/aaf"
)

func (v values) identity() [3]string {
	return [...]string{v.first("sn", "ENTPersonNom"), v.first("givenName", "ENTPersonPrenom"), v.first("ENTPersonDateNaissance")}
}

func (v values) level() string { return v.first("ENTEleveLibelleMEF", "ENTEleveNiveau") }

// schooling has the levels in order. Labels of one rank start alike.
var schooling = [][]string{
	{"1111"}, {"1112"}, {"1113"}, {"1121"}, {"1122"}, {"1123"}, {"1124"}, {"1125"},
	{"6EME"}, {"5EME"}, {"4EME"}, {"3EME"}, {"2NDE"}, {"PREM", "1-ST"}, {"TERM", "T-ST"},
}

func (v values) rank() int {
	return slices.IndexFunc(schooling, func(starts []string) bool { return slices.Contains(starts, v.level()[:4]) })
}

func TestANewYearMovesEveryoneUp(t *testing.T) {
	t.Parallel()
	const pupils = 720
	for _, degree := range degrees {
		before, after := complete(t, Options{Eleves: pupils, Degree: degree}), complete(t, Options{Eleves: pupils, Degree: degree, Year: 1})
		after.checkReferences(t)
		left, moved := 0, 0
		for key, was := range before[aaf.Eleve] {
			if is := after[aaf.Eleve][key]; is == nil {
				left++
			} else if is.rank() != was.rank()+1 || is.identity() != was.identity() || is.first("ENTEleveINE") != was.first("ENTEleveINE") {
				t.Fatalf("pupil %s was %v and is %v", key, was, is)
			}
		}
		for key, was := range before[aaf.PersEducNat] {
			if is := after[aaf.PersEducNat][key]; is != nil && is.school() != was.school() {
				moved++
			}
		}
		if left <= pupils/10 || left > pupils/3 || len(after[aaf.Eleve]) != pupils || moved == 0 {
			t.Errorf("%s: %d pupils left, %d are there, %d staff changed school", degree, left, len(after[aaf.Eleve]), moved)
		}
	}
}

func TestTheFirstDegreeHasItsOwnSpelling(t *testing.T) {
	t.Parallel()
	read := complete(t, Options{Eleves: 300, Degree: "1D"})
	met := read.checkReferences(t)
	for name := range ecoleReferences {
		if !met[name] {
			t.Errorf("nobody has %s", name)
		}
	}
	for _, records := range read {
		for key, r := range records {
			for _, name := range []string{"sn", "givenName", "mail", "mobile", "street", "ENTEleveClasses", "ENTElevePersRelEleve", "ENTAuxEnsClasses"} {
				if _, listed := r[name]; listed {
					t.Fatalf("%s has the second degree's %s", key, name)
				}
			}
		}
	}
	class, link := regexp.MustCompile(`^\d+(\$[^$]+){2}\$\d+\$[^$]+$`), regexp.MustCompile(`^\d+\$\d\d$`)
	for _, pupil := range read[aaf.Eleve] {
		if !class.MatchString(pupil.first("ENTPersonClasses")) || !link.MatchString(pupil.first("ENTEleveAutoriteParentale")) {
			t.Fatalf("got %v", pupil)
		}
	}
}

// Exports of different sizes must agree too: an operator picks each size freely.
func TestDegreesShareOnlyThePeopleMeantTo(t *testing.T) {
	t.Parallel()
	type owner struct {
		degree string
		values
	}
	owners, shared := map[string]owner{}, map[string]int{}
	for _, options := range []Options{
		{Eleves: 250, Degree: "1D", Night: 1}, {Eleves: 250, Degree: "1D", Year: 1, Night: 1},
		{Eleves: 400, Degree: "2D", Night: 1}, {Eleves: 400, Degree: "2D", Year: 1}, {Eleves: 400, Degree: "2D", Year: 2},
	} {
		options.ChangePercent = 10
		for category, records := range complete(t, options) {
			for key, r := range records {
				for _, identifier := range []string{key, r.first("ENTEleveINE"), r.first("ENTStructureUAI")} {
					former, isKnown := owners[identifier]
					if !isKnown || identifier == "" {
						owners[identifier] = owner{options.Degree, r}
						continue
					}
					for _, name := range [][]string{{"ENTPersonNomPatro"}, {"givenName", "ENTPersonPrenom"}, {"ENTPersonDateNaissance"}, {"ENTStructureNomCourant"}} {
						if r.first(name...) != former.first(name...) {
							t.Fatalf("%s is given to both %v and %v", identifier, former, r)
						}
					}
					switch kind := aaf.Category(category); {
					case former.degree == options.Degree:
					case kind == aaf.PersEducNat && r.identity() == former.identity():
						shared["staff"]++
					case kind != aaf.Eleve || identifier == key:
						t.Fatalf("both degrees have the %s %s", kind, identifier)
					case options.Year == 1 && r.level() == "6EME" && former.level() == "1125$CM2" && r.identity() == former.identity():
						shared["pupils"]++
					}
				}
			}
		}
	}
	if shared["staff"] == 0 || shared["pupils"] < 10 {
		t.Errorf("the degrees share %v", shared)
	}
}
