// Package archivetest writes small valid archives for tests, with no LDAP server.
//
// Unlike gartest, it goes through the exporter's own writers. Each archive comes
// with its checksum file, and the same arguments give the same bytes.
package archivetest

import (
	"maps"
	"slices"
	"testing"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// What the sample school has. A first-degree one has Level in place of MEF and Subject.
const (
	Class   = "6A"
	Group   = "LATIN"
	Level   = "1121"
	MEF     = "10010012110"
	Subject = "020700"
)

// Identifiant returns the GARPersonIdentifiant of the person whose
// GARPersonIdSecondaire is id. It differs from one school to the next.
func Identifiant(uai, id string) string { return uai + "-" + id }

func person(uai, id string) model.Person {
	return model.Person{ID: id, Identifiant: Identifiant(uai, id), Nom: "Le Gall", Prenom: "Léa", StructRattach: uai}
}

// Pupil returns a pupil of the sample school's class and group.
func Pupil(uai, id string) model.Eleve {
	return model.Eleve{
		Person: person(uai, id), Niveau: Level, MEFs: []string{MEF}, Enseignements: []string{Subject},
		Classes: []model.GroupeRef{{UAI: uai, Code: Class}}, Groupes: []model.GroupeRef{{UAI: uai, Code: Group}},
	}
}

// Teacher returns a teacher of the sample school's class.
func Teacher(uai, id string) model.Personnel {
	return model.Personnel{
		Person: person(uai, id), Fonctions: []model.Fonction{{UAI: uai, Code: "ENS"}},
		Classes: []model.Service{{GroupeRef: model.GroupeRef{UAI: uai, Code: Class}, Matiere: Subject}},
	}
}

// Records returns the sample school, with the pupils e1 and e2 and the teacher p1.
func Records(degree archive.Degree, uai string) *model.Records {
	records := &model.Records{
		Degree:     degree,
		Etabs:      []model.Etab{{UAI: uai, NomCourant: "Établissement d’essai"}},
		Classes:    []model.Groupe{{GroupeRef: model.GroupeRef{UAI: uai, Code: Class}, Libelle: "Classe A"}},
		Groupes:    []model.Groupe{{GroupeRef: model.GroupeRef{UAI: uai, Code: Group}, Libelle: "Latin", Divisions: []string{Class}}},
		Eleves:     []model.Eleve{Pupil(uai, "e1"), Pupil(uai, "e2")},
		Personnels: []model.Personnel{Teacher(uai, "p1")},
	}
	if degree == archive.SecondDegree {
		records.MEFs = []model.MEF{{Code: MEF, Libelle: "6EME"}}
		records.Matieres = []model.Matiere{{Code: Subject, Libelle: "Français"}}
	}
	return records
}

// Change edits a delta about the sample school.
type Change func(d *delta.Delta, uai string)

// OfPupil adds a request about Pupil(uai, id), after the edits.
func OfPupil(operation delta.Operation, id string, edits ...func(*model.Eleve)) Change {
	return func(d *delta.Delta, uai string) {
		d.Eleves = append(d.Eleves, request(operation, Pupil(uai, id), edits))
	}
}

// OfTeacher adds a request about Teacher(uai, id), after the edits.
func OfTeacher(operation delta.Operation, id string, edits ...func(*model.Personnel)) Change {
	return func(d *delta.Delta, uai string) {
		d.Personnels = append(d.Personnels, request(operation, Teacher(uai, id), edits))
	}
}

func request[T model.Eleve | model.Personnel](operation delta.Operation, record T, edits []func(*T)) delta.Request[T] {
	for _, edit := range edits {
		edit(&record)
	}
	return delta.Request[T]{Operation: operation, Record: record}
}

// Complete writes the sample school's complete archive into dir, and returns its path.
func Complete(t testing.TB, dir string, name archive.Name, uai string) string {
	t.Helper()
	return Pack(t, dir, name.AsComplete(), CompleteFiles(name, complet.Build(Records(name.Degree(), uai), &warning.List{})))
}

// Delta writes into dir a delta that lists the sample school, and returns its path.
func Delta(t testing.TB, dir string, name archive.Name, uai string, changes ...Change) string {
	t.Helper()
	return Pack(t, dir, name.AsDelta(), DeltaFiles(name, uai, changes...))
}

// CompleteFiles returns the files of a complete archive by name, to be edited and packed.
func CompleteFiles(name archive.Name, nodes *complet.Nodes) map[string][]byte {
	files := map[string][]byte{}
	for file := range nodes.Files() {
		files[name.AsComplete().Member(file.Kind, file.Part)] = file.Content
	}
	return files
}

// DeltaFiles returns the files of Delta by name, to be edited and packed.
func DeltaFiles(name archive.Name, uai string, changes ...Change) map[string][]byte {
	r := Records(name.Degree(), uai)
	d := &delta.Delta{Degree: r.Degree, Etabs: r.Etabs, Classes: r.Classes, Groupes: r.Groupes, MEFs: r.MEFs, Matieres: r.Matieres}
	for _, change := range changes {
		change(d, uai)
	}
	files := map[string][]byte{}
	for file := range d.Files() {
		files[name.AsDelta().Member(file.Kind, file.Part)] = file.Content
	}
	return files
}

// Pack writes any files as the archive of that name, and returns its path.
func Pack(t testing.TB, dir string, name archive.Name, files map[string][]byte) string {
	t.Helper()
	writer, err := archive.Create(dir, name)
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Discard()
	for _, member := range slices.Sorted(maps.Keys(files)) {
		if err := writer.Add(member, files[member]); err != nil {
			t.Fatal(err)
		}
	}
	published, err := writer.Publish()
	if err != nil {
		t.Fatal(err)
	}
	return published.Archive
}
