package complet_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"testing"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

func TestFilesAreSplitAtTenThousandNodes(t *testing.T) {
	for links, parts := range map[int][]string{
		0:      {"Eleve 0: 1"},
		9_999:  {"Eleve 0: 10000"},
		10_000: {"Eleve 0: 10000", "Eleve 1: 1"},
		20_001: {"Eleve 0: 10000", "Eleve 1: 10000", "Eleve 2: 2"},
	} {
		// The three kinds of node count together (contract 8.2.2).
		nodes := complet.Nodes{Eleves: make([]complet.Person, 1)}
		for i := range links {
			list := []*[]complet.Link{&nodes.EleveMEFs, &nodes.EleveEnseignements}[i%2]
			*list = append(*list, complet.Link{Code: fmt.Sprint(i)})
		}
		var got []string
		distinct := map[string]bool{}
		for file := range nodes.Files() {
			lines := bytes.Split(bytes.TrimSpace(file.Content), []byte("\n"))
			children := lines[2 : len(lines)-1]
			for _, child := range children {
				distinct[string(child)] = true
			}
			got = append(got, fmt.Sprintf("%s %d: %d", file.Kind, file.Part, len(children)))
		}
		want := slices.Concat(parts, []string{"Enseignant 0: 0", "Etab 0: 0", "Groupe 0: 0", "RespAff 0: 0"})
		if !slices.Equal(got, want) || len(distinct) != links+1 {
			t.Errorf("%d links: got %q with %d distinct nodes, want %q", links, got, len(distinct), want)
		}
	}
}

func TestRespAffIsARootWithoutContent(t *testing.T) {
	nodes := complet.Nodes{Enseignants: make([]complet.Person, 1)}
	files := slices.Collect(nodes.Files())
	var root gt.Node
	if err := xml.Unmarshal(files[len(files)-1].Content, &root); err != nil {
		t.Fatal(err)
	}
	if root.XMLName.Local != "GAR-ENT-RespAff" || len(root.Children) > 0 {
		t.Errorf("got %+v", root)
	}
}

// Records need not come from a directory, so Build checks their references itself.
func TestBuildDropsDanglingReferences(t *testing.T) {
	person := func(id, home string) model.Person {
		return model.Person{ID: "join-" + id, Identifiant: id, Nom: "N", Prenom: "P", StructRattach: home}
	}
	class, elsewhere := model.GroupeRef{UAI: gt.A, Code: "6A"}, model.GroupeRef{UAI: gt.B, Code: "6A"}
	records := model.Records{
		Etabs:   []model.Etab{{UAI: gt.A, RattachFctl: gt.B}, {}},
		Classes: []model.Groupe{{GroupeRef: class}, {GroupeRef: elsewhere}},
		Eleves: []model.Eleve{
			{Person: person("p", gt.B), Classes: []model.GroupeRef{class, elsewhere}, Groupes: []model.GroupeRef{class}},
			{Person: person("q", gt.B)},
		},
		Personnels: []model.Personnel{{Person: person("t", gt.A), Fonctions: []model.Fonction{{UAI: gt.B, Code: "ENS"}}}},
	}
	files := gt.Files{}
	for file := range complet.Build(&records, &warning.List{}).Files() {
		files[file.Kind] = file.Content
	}
	got := gt.Parse(t, files)
	got.Want(t, "GAREtab", gt.A+"|"+gt.A)
	got.Want(t, "GAREleve", "p|"+gt.A+"|National_elv|join-p|N|P|P|"+gt.A)
	got.Want(t, "GAREnseignant")
	got.Want(t, "GARPersonGroupe", gt.A+"|p|6A")
}

// A merge builds from someone else's delta, which may hold anything.
func TestFirstDegreeTakesNothingOfTheSecond(t *testing.T) {
	class := model.GroupeRef{UAI: gt.A, Code: "CP"}
	records := model.Records{
		Degree:  archive.FirstDegree,
		Etabs:   []model.Etab{{UAI: gt.A, RattachFctl: gt.B}, {UAI: gt.B}},
		Classes: []model.Groupe{{GroupeRef: class}},
		Eleves: []model.Eleve{{
			Person: model.Person{Identifiant: "p", Nom: "N", Prenom: "P"},
			Niveau: "11210", MEFs: []string{"100"}, Enseignements: []string{"061300"}, Classes: []model.GroupeRef{class},
		}},
		Personnels: []model.Personnel{{
			Person: model.Person{Identifiant: "t", Nom: "N", Prenom: "P"},
			Mails:  []string{"t@example.org"}, MEFs: []model.MEFRef{{UAI: gt.A, Code: "100"}},
			Classes: []model.Service{{GroupeRef: class, Matiere: "061300"}},
		}},
	}
	files := gt.Files{}
	for file := range complet.Build(&records, &warning.List{}).Files() {
		files[file.Kind+".xml"] = file.Content
	}
	got := gt.Parse(t, files)
	got.Want(t, "GARPersonGroupe", gt.A+"|p|CP", gt.A+"|t|CP")
	got.Want(t, "GARPersonMEFSTAT4")
	if refused, output := gt.XmllintIn(t, "1D", files); len(refused) > 0 {
		t.Error(output)
	}
}
