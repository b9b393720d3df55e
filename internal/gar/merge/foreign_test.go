package merge_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	at "annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/model"
	"annuaire/internal/testenv"
)

func link(school, id, code string) complet.Link {
	return complet.Link{UAI: school, Identifiant: at.Identifiant(uai, id), Code: code}
}

func TestTheSharedExamplesComeOutAsTheyWentIn(t *testing.T) {
	dir := testenv.Shared(t, "data/gar-examples")
	for _, degree := range degrees {
		n := newNight(t, degree)
		var parts []*complet.Nodes
		for _, kind := range complet.Kinds() {
			member := n.yesterday.Member(kind, 0)
			content, err := os.ReadFile(filepath.Join(dir, member))
			must(t, err)
			nodes, unread := complet.Parse(degree, kind, content)
			same(t, member, nil, unread)
			n.reference[member], parts = content, append(parts, nodes)
		}
		r := delta.RecordsOf(complet.Concat(degree, parts...))
		n.changes = at.DeltaFiles(n.today, uai, func(d *delta.Delta, _ string) {
			d.Etabs, d.Classes, d.Groupes, d.MEFs, d.Matieres = r.Etabs, r.Classes, r.Groupes, r.MEFs, r.Matieres
		})
		request := n.request()
		request.XSDDir = testenv.Shared(t, "data/gar-xsd")
		same(t, "nodes", taggedNodesOf(t, n.reference), taggedNodesOf(t, gartest.Unpack(t, mustMerge(t, request).path)))
	}
}

// No record could say any of this, and some of it breaks the rules of contract 9.1.
func TestPeopleWhomNoRequestNamesKeepEverything(t *testing.T) {
	nodes := sample(second, func(r *model.Records) { r.Etabs = append(r.Etabs, model.Etab{UAI: other}) })
	pupil, teacher := &nodes.Eleves[0], &nodes.Enseignants[0]
	pupil.Profils = append(pupil.Profils, complet.Profil{UAI: other, Profil: "National_ELV"}, complet.Profil{UAI: "UNDECLARED", Profil: "National_elv"})
	pupil.Nom, pupil.AutresPrenoms, pupil.DateAsWritten, pupil.IDSecondaire = " Le <Gall>\r\n& fille ", []string{"Zoé", "Zoé"}, "2014-03-09+01:00", ""
	teacher.Profils[0].Profil, teacher.DateAsWritten, teacher.Mails = "National_dir", "0001-01-01", []string{"z@example.org", "a@example.org"}
	teacher.Disciplines = []complet.Disciplines{{UAI: other, Codes: []string{"l0202"}}}
	nodes.Matieres = append(nodes.Matieres, complet.Matiere{UAI: other, Code: at.Subject, Libelle: "Français"})
	nodes.EleveMEFs = append(nodes.EleveMEFs, link(other, "e1", "UNDECLARED"))
	nodes.PersonGroupes[0].Code = "6a"
	nodes.PersonGroupes = append(nodes.PersonGroupes, link(uai, "e1", "UNDECLARED"), link(uai, "nobody", at.Class))
	nodes.GroupeMatieres = []complet.Teaching{{Link: link(uai, "p1", at.Group), Matieres: []string{"UNDECLARED", at.Subject}}}
	nodes.RespAffs = []complet.RespAff{{Identifiant: "outsider", Nom: "Morvan", Prenom: "Yann", Mails: []string{"y@example.org"}, Etabs: []string{other}}}

	n := newNight(t, second, at.OfPupil(delta.Delete, "e2"), func(d *delta.Delta, _ string) {
		d.Etabs = append(d.Etabs, model.Etab{UAI: other, NomCourant: other})
	}).from(nodes)
	var ofDeleted []string
	for _, node := range nodesOf(t, n.reference) {
		if strings.Contains(node, at.Identifiant(uai, "e2")) {
			ofDeleted = append(ofDeleted, node)
		}
	}
	same(t, "nodes of the deleted pupil", 5, len(ofDeleted))
	same(t, "detached", 0, n.wantChanges(ofDeleted, nil).Detached)
}

func TestFirstDegreeStaffGetOnlyTheChangesOfTheirPupilsLevels(t *testing.T) {
	const taught = "Enseignant/GARPersonMEFSTAT4 0290009C 0290009C-p1 "
	const studied = "Eleve/GARPersonMEFSTAT4 0290009C 0290009C-"
	nodes := sample(first, func(r *model.Records) { r.Eleves[1].Niveau = "1122" })
	// The archive gives the teacher 1122 and 1125, and not the 1121 of e1.
	nodes.EnseignantMEFs[0].Code = "1125"
	n := newNight(t, first, at.OfPupil(delta.Modify, "e2", func(e *model.Eleve) { e.Niveau = "1123" })).from(nodes)
	n.wantChanges([]string{studied + "e2 1122", taught + "1122"}, []string{studied + "e2 1123", taught + "1123"})
}

func TestTheFirstDegreeGrammarOf2021IsKept(t *testing.T) {
	nodes := sample(first)
	nodes.Eleves[0].Etabs, nodes.Enseignants[0].Mails = nil, []string{"a@example.org"}
	newNight(t, first).from(nodes).wantChanges(nil, nil)
}

func TestOddKeysOfAReference(t *testing.T) {
	t.Run("a key that is in two files", func(t *testing.T) {
		n := newNight(t, second)
		member := n.yesterday.Member("Eleve", 0)
		n.reference[n.yesterday.Member("Eleve", 1)] = []byte(strings.Replace(string(n.reference[member]), "Le Gall", "Later", 1))
		result := n.merge()
		same(t, "repeated", 6, result.Repeated)
		gartest.Parse(t, gartest.Unpack(t, result.path)).Want(t, "GAREleve/GARPersonNom", "Le Gall", "Le Gall")
	})
	t.Run("a secondary identifier that two people have", func(t *testing.T) {
		n := newNight(t, second, at.OfPupil(delta.Delete, "e1")).from(sample(second, func(r *model.Records) { r.Eleves[1].ID = "e1" }))
		result := n.wantChanges(nil, nil)
		same(t, "ambiguous, and side archives", [2]int{1, 1}, [2]int{result.Counts.Eleves.Ambiguous, len(result.SideArchives)})
	})
	t.Run("no secondary identifier", func(t *testing.T) {
		n := newNight(t, second, at.OfPupil(delta.Modify, "e1")).from(sample(second, func(r *model.Records) { r.Eleves[0].ID = "" }))
		const pupil = "Eleve/GAREleve 0290009C-e1 0290009C National_elv %sLe Gall Léa Léa 0290009C 0290009C"
		n.wantChanges([]string{fmt.Sprintf(pupil, "")}, []string{fmt.Sprintf(pupil, "e1 ")})
	})
	t.Run("a link to nobody, whose identifier a newcomer takes", func(t *testing.T) {
		nodes := sample(second)
		nodes.PersonGroupes = append(nodes.PersonGroupes, link(uai, "p2", at.Group))
		result := newNight(t, second, at.OfTeacher(delta.Add, "p2")).from(nodes).merge()
		gartest.Parse(t, gartest.Unpack(t, result.path)).Want(t, "GARPersonGroupe/GARGroupeCode", "6A", "LATIN", "6A", "LATIN", "6A", "6A")
	})
	t.Run("a code with a space, which the delta's list loses", func(t *testing.T) {
		n := newNight(t, second)
		want, member := nodesOf(t, n.reference), n.yesterday.Member("Groupe", 0)
		n.reference[member] = []byte(strings.ReplaceAll(string(n.reference[member]), ">LATIN<", ">LATIN <"))
		same(t, "nodes", want, nodesOf(t, gartest.Unpack(t, n.merge().path)))
	})
	t.Run("an identifier that a pupil shares with a teacher", func(t *testing.T) {
		nodes := sample(second, func(r *model.Records) { r.Eleves[1].Groupes = nil })
		nodes.Enseignants[0].Identifiant, nodes.ClasseMatieres = at.Identifiant(uai, "e2"), nil
		nodes.PersonGroupes = nodes.PersonGroupes[:3]
		result := newNight(t, second, at.OfPupil(delta.Delete, "e2")).from(nodes).merge()
		gartest.Parse(t, gartest.Unpack(t, result.path)).Want(t, "GARPersonGroupe/GARPersonIdentifiant", "0290009C-e1", "0290009C-e1", "0290009C-e2")
	})
}

func TestAResponsableLeavesWithTheStaff(t *testing.T) {
	for operation, want := range map[delta.Operation][]string{delta.Modify: {"0290009C-p1"}, delta.Delete: nil} {
		n := newNight(t, second, at.OfTeacher(operation, "p1")).from(sample(second, func(r *model.Records) {
			r.RespAffs = []model.RespAff{{Identifiant: at.Identifiant(uai, "p1"), Mails: []string{"a@example.org"}}}
		}))
		gartest.Parse(t, gartest.Unpack(t, n.merge().path)).Want(t, "GARRespAff/GARPersonIdentifiant", want...)
	}
}
