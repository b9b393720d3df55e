package delta_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

const (
	college = "0350001A"
	lycee   = "0350002B"
)

var degrees = []archive.Degree{archive.FirstDegree, archive.SecondDegree}

func ref(uai, code string) model.GroupeRef { return model.GroupeRef{UAI: uai, Code: code} }

func person(id string) model.Person {
	return model.Person{Origin: "uid=" + id, ID: id, Identifiant: id, Nom: "Nom-" + id, Prenom: "Prénom-" + id, StructRattach: college}
}

// sample fills every field of every kind of record.
func sample(degree archive.Degree) *model.Records {
	pupil := model.Eleve{
		Person: person("e1"), Niveau: "1121", MEFs: []string{"10010012110"}, Enseignements: []string{"020700", "061300"},
		Classes: []model.GroupeRef{ref(college, "6A")}, Groupes: []model.GroupeRef{ref(college, "LATIN")},
	}
	pupil.NomPatro, pupil.AutresPrenoms, pupil.Civilite = "Naissance", []string{"Zoé"}, "Mme"
	pupil.DateNaissance = time.Date(2014, time.March, 9, 0, 0, 0, 0, time.UTC)
	return &model.Records{
		Degree: degree,
		Etabs: []model.Etab{
			{UAI: college, NomCourant: "Collège", CodeTypeStruct: "CLG", Secteur: "PU", Telephone: "0299000000", Email: "clg@example.org", RattachFctl: lycee},
			{UAI: lycee, NomCourant: "Lycée"},
		},
		Classes:  []model.Groupe{{GroupeRef: ref(college, "6A"), Libelle: "Sixième A"}, {GroupeRef: ref(lycee, "2B"), Libelle: "Seconde B"}},
		Groupes:  []model.Groupe{{GroupeRef: ref(college, "LATIN"), Libelle: "Latin", Divisions: []string{"6A"}}},
		MEFs:     []model.MEF{{Code: "10010012110", Libelle: "6EME", Rattach: "10010012110", Stat11: "21110010012"}},
		Matieres: []model.Matiere{{Code: "020700", Libelle: "Français", Rattach: "020000"}, {Code: "061300", Libelle: "Maths"}},
		Eleves:   []model.Eleve{pupil, {Person: person("e2")}},
		Personnels: []model.Personnel{{
			Person: person("p1"), Mails: []string{"p1@example.org"},
			Fonctions: []model.Fonction{{UAI: college, Code: "ENS", Discipline: "L0202"}, {UAI: lycee, Code: "DIR"}},
			MEFs:      []model.MEFRef{{UAI: college, Code: "10010012110"}},
			Classes:   []model.Service{{GroupeRef: ref(college, "6A"), Matiere: "020700"}},
			Groupes:   []model.Service{{GroupeRef: ref(college, "LATIN")}},
		}},
	}
}

func build(records *model.Records) *complet.Nodes { return complet.Build(records, &warning.List{}) }

// sorted is build in the order of a merge's result.
func sorted(records *model.Records) *complet.Nodes {
	nodes := complet.Concat(records.Degree, build(records))
	nodes.SortPeople()
	return nodes
}

func merge(t testing.TB, d *delta.Delta, reference *model.Records) *delta.Merged {
	t.Helper()
	merged, conflicts := d.Merge(build(reference))
	same(t, "conflicts", nil, conflicts)
	return merged
}

func diff(t testing.TB, previous, current *model.Records) *delta.Delta {
	t.Helper()
	d, err := delta.Diff(previous, current)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// whole returns the delta that adds everything.
func whole(t testing.TB, records *model.Records) *delta.Delta {
	t.Helper()
	return diff(t, &model.Records{Degree: records.Degree}, records)
}

// texts holds the content of each kind's only file.
type texts map[string]string

func textsOf(d *delta.Delta) texts {
	files := texts{}
	for file := range d.Files() {
		files[file.Kind] += string(file.Content)
	}
	return files
}

// replace edits the first match, which must exist.
func (x texts) replace(t testing.TB, kind, old, edited string) {
	t.Helper()
	if !strings.Contains(x[kind], old) {
		t.Fatalf("no %q in:\n%s", old, x[kind])
	}
	x[kind] = strings.Replace(x[kind], old, edited, 1)
}

// read takes people first, so that references come before what they name.
func (x texts) read(degree archive.Degree) (*delta.Delta, []delta.Fault) {
	reader := delta.NewReader(degree)
	var faults []delta.Fault
	for _, kind := range delta.Kinds(degree) {
		if content, ok := x[kind]; ok {
			faults = append(faults, reader.Add(kind, kind+".xml", []byte(content))...)
		}
	}
	d, late := reader.Finish()
	return d, append(faults, late...)
}

func (x texts) mustRead(t testing.TB, degree archive.Degree) *delta.Delta {
	t.Helper()
	d, faults := x.read(degree)
	if len(faults) > 0 {
		t.Fatalf("faults: %v", faults)
	}
	return d
}

func same[T any](t testing.TB, what string, want, got T) {
	t.Helper()
	if reflect.DeepEqual(want, got) { // far quicker than cmp
		return
	}
	origins := cmp.FilterPath(func(path cmp.Path) bool { return path.Last().String() == ".Origin" }, cmp.Ignore())
	if difference := cmp.Diff(want, got, cmpopts.EquateEmpty(), origins); difference != "" {
		t.Fatalf("%s (-want +got):\n%s", what, difference)
	}
}

func file(requests ...string) string {
	return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<ficAlimMENESR>\n" + strings.Join(requests, "\n") + "\n</ficAlimMENESR>\n"
}

// request writes by hand what another producer might; an attribute is "name=value|value".
func request(operation delta.Operation, category, id string, attributes ...string) string {
	element := func(name, extra, pair string) string {
		attribute, values, _ := strings.Cut(pair, "=")
		return fmt.Sprintf(`<%s name="%s"%s><value>%s</value></%[1]s>`, name, attribute, extra, strings.ReplaceAll(values, "|", "</value><value>"))
	}
	var adds, modifications string
	for _, pair := range attributes {
		adds += element("attr", "", pair)
		modifications += element("modification", ` operation="replace"`, pair)
	}
	body := map[delta.Operation]string{
		delta.Add:    "<attributes>" + adds + "</attributes>",
		delta.Modify: "<modifications>" + modifications + "</modifications>",
	}[operation]
	return fmt.Sprintf("<%s><operationalAttributes>%s</operationalAttributes><identifier><id>%s</id></identifier>%s</%[1]s>",
		operation, element("attr", "", category), id, body)
}

const (
	pupilCategory = "categoriePersonne=Eleve"
	staffCategory = "categoriePersonne=PersEducNat"
)

// named gives the mandatory attributes of a second-degree person, and more.
func named(id string, more ...string) []string {
	return append([]string{
		"GARPersonJointure=" + id, "GARPersonIdentifiant=" + id, "GARPersonNom=Neuf", "GARPersonPrenom=Noé", "GARPersonAutresPrenoms=Noé",
	}, more...)
}
