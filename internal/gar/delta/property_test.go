package delta_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
)

// world draws records from few values, so that they collide, dangle and repeat.
type world struct {
	*rand.Rand
	degree archive.Degree
}

func (w world) pick(values ...string) string { return values[w.IntN(len(values))] }

func (w world) uai() string { return w.pick(college, college, lycee, lycee, "0350003C") }

func (w world) ref() model.GroupeRef { return ref(w.uai(), w.pick("A", "B", "É 1")) }

func (w world) code() string { return w.pick("M1", "M2", "M3", "", strings.Repeat("X", 256)) }

func (w world) text() string {
	return w.pick("Léa", "LÉA", "Noé", "Ali", "", " a\tb\r\n", "<&>\"'", "a$b", "\xff", strings.Repeat("é ", 260))
}

func some[T any](w world, most int, draw func() T) []T {
	list := make([]T, w.IntN(most+1))
	for i := range list {
		list[i] = draw()
	}
	return list
}

func (w world) person() model.Person {
	id := fmt.Sprint(w.pick("i", "i", "i", "I"), w.IntN(30))
	who := model.Person{
		Origin: fmt.Sprint(w.Int()), ID: "s" + id, Identifiant: id, Nom: w.text(), NomPatro: w.text(), Prenom: w.text(),
		AutresPrenoms: some(w, 2, w.text), Civilite: w.pick("", "M.", "Mme"), StructRattach: w.pick("", w.uai(), w.uai()),
	}
	if w.IntN(2) == 0 {
		who.DateNaissance = time.Date(1960+w.IntN(60), 1, w.IntN(365), 0, 0, 0, 0, time.UTC)
	}
	return who
}

func (w world) pupil() model.Eleve {
	return model.Eleve{
		Person: w.person(), Niveau: w.pick("", "1121", "1122", "TOO LONG"), MEFs: some(w, 2, w.code), Enseignements: some(w, 3, w.code),
		Classes: some(w, 2, w.ref), Groupes: some(w, 2, w.ref),
	}
}

func (w world) member() model.Personnel {
	service := func() model.Service { return model.Service{GroupeRef: w.ref(), Matiere: w.code()} }
	return model.Personnel{
		Person: w.person(),
		Mails:  some(w, 2, func() string { return w.pick("a@example.org", "b@example.org", "c\n") }),
		Fonctions: some(w, 4, func() model.Fonction {
			return model.Fonction{UAI: w.uai(), Code: w.pick("ENS", "DOC", "DIR", "AED", "COL", "INS", "ADF", "?", ""), Discipline: w.code()}
		}),
		MEFs:    some(w, 2, func() model.MEFRef { return model.MEFRef{UAI: w.uai(), Code: w.code()} }),
		Classes: some(w, 3, service), Groupes: some(w, 3, service),
	}
}

func (w world) group() model.Groupe {
	return model.Groupe{Origin: fmt.Sprint(w.Int()), GroupeRef: w.ref(), Libelle: w.text(), Divisions: some(w, 2, func() string { return w.ref().Code })}
}

func (w world) school() model.Etab {
	return model.Etab{
		Origin: fmt.Sprint(w.Int()), UAI: w.uai(), NomCourant: w.text(), CodeTypeStruct: w.text(), Secteur: w.pick("", "PU"),
		Telephone: w.pick("", "02", strings.Repeat("9", 21)), Email: w.pick("", "e@example.org"), RattachFctl: w.pick("", w.uai()),
	}
}

// churn drops about a fifth of a list, and adds to it.
func churn[T any](w world, list []T, most int, draw func() T) []T {
	return append(slices.DeleteFunc(slices.Clone(list), func(T) bool { return w.IntN(5) == 0 }), some(w, most, draw)...)
}

func (w world) next(last *model.Records) *model.Records {
	r := &model.Records{
		Degree:  w.degree,
		Etabs:   churn(w, last.Etabs, 3, w.school),
		Classes: churn(w, last.Classes, 3, w.group),
		Groupes: churn(w, last.Groupes, 4, w.group),
		MEFs: churn(w, last.MEFs, 2, func() model.MEF {
			return model.MEF{Code: w.code(), Libelle: w.text(), Rattach: w.code(), Stat11: w.code()}
		}),
		Matieres:   churn(w, last.Matieres, 2, func() model.Matiere { return model.Matiere{Code: w.code(), Libelle: w.text(), Rattach: w.code()} }),
		Eleves:     churn(w, last.Eleves, 4, w.pupil),
		Personnels: churn(w, last.Personnels, 3, w.member),
	}
	for i := range r.Eleves {
		if w.IntN(6) == 0 {
			r.Eleves[i].Nom, r.Eleves[i].Civilite, r.Eleves[i].Groupes = w.text(), "", some(w, 1, w.ref)
		}
	}
	return r
}

// spoil returns records with something that a delta may be unable to carry, and
// the reason that a refusal must then give.
func (w world) spoil(sound *model.Records) (*model.Records, string) {
	r := *sound
	r.Etabs = append([]model.Etab{{UAI: "X1"}, {UAI: "X2", Source: "B"}}, r.Etabs...)
	odd := model.Personnel{Person: person("odd"), Fonctions: []model.Fonction{{UAI: "X1", Code: "ENS"}}}
	var reason string
	switch w.IntN(4) {
	case 0:
		r.RespAffs, reason = []model.RespAff{{Identifiant: "odd", Mails: []string{"a@example.org"}}}, "RespAff"
	case 1:
		odd.Fonctions[0].Discipline, reason = "A$B", "holds a $"
	case 2:
		odd.ID, reason = "", "has no GARPersonIdSecondaire"
	default:
		r.MEFs = append([]model.MEF{{Source: "B", Code: "ODD", Libelle: "b"}, {Code: "ODD", Libelle: "a"}}, r.MEFs...)
		odd.MEFs, reason = []model.MEFRef{{UAI: "X1", Code: "ODD"}, {UAI: "X2", Code: "ODD"}}, "the MEF ODD"
	}
	r.Personnels = append(slices.Clone(r.Personnels), odd)
	return &r, reason
}

// The GAR holds only a complete archive, which each night's delta rewrites. Only a
// night with something spoilt, or the night after it, may be refused.
func TestMergedDeltasEqualAFreshExport(t *testing.T) {
	const seeds, nights = 25, 10
	for _, degree := range degrees {
		refusals := 0
		var sent delta.RequestCounts
		for seed := range uint64(seeds) {
			w := world{rand.New(rand.NewPCG(seed, 0)), degree}
			sound, lastReason := &model.Records{Degree: degree}, ""
			previous, archived := sound, build(sound)
			for night := range nights {
				sound = w.next(sound)
				current, reason := sound, ""
				if w.IntN(25) == 0 {
					current, reason = w.spoil(sound)
				}
				where := fmt.Sprintf("%s, seed %d, night %d", degree, seed, night)
				d, err := delta.Diff(previous, current)
				switch {
				case err == nil:
					archived = checkNight(t, where, d, current, archived)
					counts := d.Counts().Eleves
					sent = delta.RequestCounts{Adds: sent.Adds + counts.Adds, Modifies: sent.Modifies + counts.Modifies, Deletes: sent.Deletes + counts.Deletes}
				case errors.Is(err, delta.ErrNeedsComplete) && mentions(err, reason, lastReason):
					refusals++
					archived = build(current)
				default:
					t.Fatalf("%s: %v", where, err)
				}
				previous, lastReason = current, reason
			}
		}
		t.Logf("%s: %d refusals in %d nights; pupils: %+v", degree, refusals, seeds*nights, sent)
		if refusals == 0 || refusals > seeds*nights/10 || min(sent.Adds, sent.Modifies, sent.Deletes) < 100 {
			t.Error("the histories do not exercise both outcomes and every request")
		}
	}
}

func mentions(err error, reasons ...string) bool {
	return slices.ContainsFunc(reasons, func(reason string) bool { return reason != "" && strings.Contains(err.Error(), reason) })
}

func checkNight(t *testing.T, where string, d *delta.Delta, current *model.Records, archived *complet.Nodes) *complet.Nodes {
	t.Helper()
	files := textsOf(d)
	for kind, content := range files {
		schema, err := delta.Schema(d.Degree, kind)
		if err == nil {
			err = schema.Validate([]byte(content))
		}
		if err != nil {
			t.Fatalf("%s, %s: %v", where, kind, err)
		}
	}
	read := files.mustRead(t, d.Degree)
	same(t, where+": files written again", files, textsOf(read))

	// Through the files of the reference, as in the pre-collection.
	assembly := complet.Assembly{Degree: d.Degree}
	for file := range archived.Files() {
		assembly.Add(fmt.Sprintf("reference_%s_%04d.xml", file.Kind, file.Part), file.Content)
	}
	reference, flaws := assembly.Finish()
	same(t, where+": flaws", nil, flaws)
	merged, conflicts := read.Merge(reference)
	same(t, where+": conflicts", nil, conflicts)
	same(t, where+": merged", "", delta.FirstDifference(sorted(current), merged.Nodes))
	counts := merged.Counts
	same(t, where+": adapted or ignored", nil, slices.Concat(counts.Eleves.Transformed, counts.Eleves.Ignored, counts.Personnels.Transformed, counts.Personnels.Ignored))
	same(t, where+": changed unasked", 0, merged.Detached+merged.Repeated)
	return merged.Nodes
}

func TestRecordsOfIsExactAndOrderChangesNoByte(t *testing.T) {
	for seed := range uint64(40) {
		w := world{rand.New(rand.NewPCG(seed, 1)), degrees[seed%2]}
		records := w.next(w.next(w.next(&model.Records{})))
		spoilt, _ := w.spoil(records)
		same(t, fmt.Sprint("nodes, seed ", seed), build(spoilt), build(delta.RecordsOf(build(spoilt))))

		want := textsOf(whole(t, records))
		slices.Reverse(records.Etabs)
		slices.Reverse(records.Classes)
		slices.Reverse(records.Groupes)
		slices.Reverse(records.MEFs)
		slices.Reverse(records.Matieres)
		slices.Reverse(records.Eleves)
		slices.Reverse(records.Personnels)
		same(t, fmt.Sprint("files, seed ", seed), want, textsOf(whole(t, records)))
	}
}
