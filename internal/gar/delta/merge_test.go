package delta_test

import (
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
)

// about returns the sample's lists, with these requests about people.
func about(t *testing.T, kind string, requests ...string) *delta.Delta {
	t.Helper()
	files := textsOf(diff(t, edited(), edited()))
	files[kind] = file(requests...)
	return files.mustRead(t, archive.SecondDegree)
}

func names(people []complet.Person) map[string]string {
	byIdentifiant := map[string]string{}
	for _, node := range people {
		byIdentifiant[node.Identifiant] = node.Nom
	}
	return byIdentifiant
}

func TestMergeRulesForPeople(t *testing.T) {
	const home = "GARPersonStructRattach=" + college
	merged := merge(t, about(t, delta.KindEleve,
		request(delta.Add, pupilCategory, "e1", named("e1", home)...),
		request(delta.Add, pupilCategory, "e3", named("e3", home)...),
		request(delta.Modify, pupilCategory, "e4", named("e4", home)...),
		request(delta.Delete, pupilCategory, "e2"),
		request(delta.Delete, pupilCategory, "p1"), // staff, so no pupil
	), edited())
	same(t, "counts", delta.MergeCounts{Eleves: delta.PeopleMerge{
		RequestCounts:  delta.RequestCounts{Adds: 2, Modifies: 1, Deletes: 2},
		AddsAsModifies: 1, ModifiesAsAdds: 1, DeletesIgnored: 1, Transformed: []int{0, 2}, Ignored: []int{4},
	}}, merged.Counts)
	nodes := merged.Nodes
	same(t, "pupils", map[string]string{"e1": "Neuf", "e3": "Neuf", "e4": "Neuf"}, names(nodes.Eleves))
	same(t, "staff", map[string]string{"p1": "Nom-p1"}, names(nodes.Enseignants))
	same(t, "subjects, which the add does not list", nil, nodes.EleveEnseignements)
}

func TestModifyReplacesOnlyWhatItLists(t *testing.T) {
	d := about(t, delta.KindEleve, request(delta.Modify, pupilCategory, "e1", "GARPersonNom=Neuf", "GARPersonDateNaissance=", "GARPersonGroupes="))
	merged := merge(t, d, edited())
	same(t, "nodes", sorted(edited(func(r *model.Records) {
		r.Eleves[0].Nom, r.Eleves[0].DateNaissance, r.Eleves[0].Groupes = "Neuf", time.Time{}, nil
	})), merged.Nodes)
	same(t, "written again", d, textsOf(d).mustRead(t, archive.SecondDegree))
}

func TestEmptyFileDeletesItsKind(t *testing.T) {
	merged := merge(t, about(t, delta.KindGroupe), edited())
	same(t, "nodes", sorted(edited(func(r *model.Records) { r.Groupes = nil })), merged.Nodes)
}

func TestReferenceWithAbsentOrRepeatedSecondaryIdentifiers(t *testing.T) {
	rename := about(t, delta.KindEleve, request(delta.Modify, pupilCategory, "k", "GARPersonIdentifiant=e1", "GARPersonNom=Neuf"))

	merged := merge(t, rename, edited(func(r *model.Records) { r.Eleves[0].ID, r.Eleves[1].ID = "k", "k" }))
	same(t, "repeated", map[string]string{"e1": "Nom-e1", "e2": "Nom-e2"}, names(merged.Nodes.Eleves))
	same(t, "ambiguous", 1, merged.Counts.Eleves.Ambiguous)

	merged = merge(t, rename, edited(func(r *model.Records) { r.Eleves[0].ID, r.Eleves[1].ID = "", "" }))
	same(t, "absent", map[string]string{"e1": "Neuf", "e2": "Nom-e2"}, names(merged.Nodes.Eleves))
}

func TestRecordsOfSomeoneElsesArchive(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*complet.Nodes)
		differs string
	}{
		"codes in lower case": {func(n *complet.Nodes) {
			n.PersonGroupes[0].Code, n.Etabs[0].UAI = "6a", "0350001a"
			n.Enseignants[0].Profils[0].Profil = "National_ENS"
		}, "Enseignant"},
		"pupil with neither class nor home": {func(n *complet.Nodes) { n.Eleves[1].StructRattach = "" }, "Eleve"},
		"link to nobody": {func(n *complet.Nodes) {
			n.PersonGroupes = append(n.PersonGroupes, complet.Link{UAI: college, Identifiant: "nobody", Code: "6A"})
		}, "Groupe"},
	} {
		t.Run(name, func(t *testing.T) {
			theirs := build(edited())
			c.change(theirs)
			nearest := build(delta.RecordsOf(theirs))
			same(t, "nodes", build(edited()), nearest)
			same(t, "first difference", c.differs, delta.FirstDifference(theirs, nearest))
		})
	}
}

func TestFirstDifferenceSeesAnExtraPart(t *testing.T) {
	const full = complet.MaxNodesPerFile
	for kind, of := range map[string]func(int) *complet.Nodes{
		"Eleve":   func(n int) *complet.Nodes { return &complet.Nodes{EleveMEFs: make([]complet.Link, n)} },
		"RespAff": func(n int) *complet.Nodes { return &complet.Nodes{RespAffs: make([]complet.RespAff, n)} },
	} {
		short, long := of(full), of(full+1)
		same(t, "kinds", []string{kind, kind, ""},
			[]string{delta.FirstDifference(short, long), delta.FirstDifference(long, short), delta.FirstDifference(long, long)})
	}
}
