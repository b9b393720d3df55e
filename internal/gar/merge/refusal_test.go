package merge_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	at "annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/merge"
	"annuaire/internal/gar/model"
	"annuaire/internal/testenv"
)

// secret stands for a personal value.
const secret = "Kerbrat"

// wantRefusal also checks that the folder is as it was, that nothing personal is quoted,
// and that the analyser saw it coming.
func wantRefusal(t *testing.T, request merge.Request, step merge.Step, fault string) merge.Refusal {
	t.Helper()
	before := gartest.Listing(t, request.Out)
	_, err := merge.Run(t.Context(), request)
	refusal, ok := errors.AsType[*merge.Refusal](err)
	if !ok {
		t.Fatalf("got %v, want a refusal", err)
	}
	faults := strings.ReplaceAll(strings.Join(refusal.Faults, "\n"), "\u00a0", " ")
	if refusal.Step != step || !strings.Contains(faults, fault) {
		t.Errorf("got %v\n%s\nwant %s and %q", refusal, faults, step, fault)
	}
	if said := strings.ToLower(faults + refusal.Error()); strings.Contains(said, strings.ToLower(secret)) || strings.Contains(refusal.Error(), "e3") {
		t.Errorf("something personal is quoted: %v\n%s", refusal, faults)
	}
	same(t, "predicted", step != merge.Pack, predict(t, request).HasErrors())
	same(t, "folder", before, gartest.Listing(t, request.Out))
	return *refusal
}

func TestUnreadableArchives(t *testing.T) {
	for step, pathOf := range map[merge.Step]func(merge.Request) string{
		merge.UnpackReference: func(r merge.Request) string { return r.Reference },
		merge.UnpackDelta:     func(r merge.Request) string { return r.Delta },
	} {
		request := newNight(t, second).request()
		path := pathOf(request)
		must(t, os.Truncate(path, 300))
		wantRefusal(t, request, step, filepath.Base(path)+" : L’archive n’est pas un fichier tar.gz intact")
		repack(t, path, "../", gartest.Files{"a.xml": nil}, strings.Clone)
		wantRefusal(t, request, step, "chemin dangereux")
	}
	request := newNight(t, second).request()
	request.Limits.Files = 6
	wantRefusal(t, request, merge.UnpackDelta, "dépasse une limite")
}

func TestUnusableReferences(t *testing.T) {
	for fault, spoil := range map[string]func(*night){
		"_Eleve_0000.xml:3 : Le fichier n’est pas du XML": func(n *night) { n.editReference("Eleve", "Le Gall", secret+" & fils") },
		"_Eleve_0000.xml:3, GARPersonINE : L’élément": func(n *night) {
			n.editReference("Eleve", "</men:GAREleve>", "<men:GARPersonINE>"+secret+"</men:GARPersonINE></men:GAREleve>")
		},
		"_Eleve_0000.xml:3, GARPersonNom : ": func(n *night) { n.editReference("Eleve", "Le Gall", strings.Repeat(secret, 80)) },
		"_Etab_0000.xml:2, GAR-ENT-Etab : ": func(n *night) {
			n.reference[n.yesterday.Member("Etab", 0)] = n.reference[n.yesterday.Member("RespAff", 0)]
		},
		"Un fichier Eleve manque": func(n *night) { delete(n.reference, n.yesterday.Member("Eleve", 0)) },
		"Un fichier RespAff manque": func(n *night) {
			n.reference[n.yesterday.Member("RespAff", 2)] = n.reference[n.yesterday.Member("RespAff", 0)]
		},
		"notes.txt : ": func(n *night) { n.reference["notes.txt"] = nil },
	} {
		t.Run(fault, func(t *testing.T) {
			n := newNight(t, second)
			spoil(n)
			wantRefusal(t, n.request(), merge.UnpackReference, fault)
		})
	}
}

func TestDeltasThatDoNotConform(t *testing.T) {
	for fault, spoil := range map[string]func(*night){
		"Attendu : MEN999_GAR_Delta_20221230_125345_2D_Classe_0000.xml": func(n *night) { delete(n.changes, n.today.Member(delta.KindClasse, 0)) },
		"125346_2D_Eleve_0001.xml : Le nom": func(n *night) {
			n.changes[n.today.Next().Member(delta.KindEleve, 1)] = []byte("<ficAlimMENESR/>")
		},
		"_PersRelEleve_0000.xml : ":                  func(n *night) { n.changes[n.today.Member("PersRelEleve", 0)] = []byte("<ficAlimMENESR/>") },
		"_Eleve_0000.xml:3 : Le fichier n’est pas":   func(n *night) { n.editPupils("Le Gall", secret+" & fils") },
		"_Eleve_0000.xml:3, value : ":                func(n *night) { n.editPupils("Le Gall", "<b>"+secret+"</b>") },
		"_Eleve_0000.xml:3, GARPersonNom : La val":   func(n *night) { n.editPupils("Le Gall", strings.Repeat(secret, 80)) },
		"_Eleve_0000.xml:3, GARPersonNom : Un attr":  func(n *night) { n.editPupils("Le Gall", "") },
		"_Eleve_0000.xml:3, Surnom : L’attribut est": func(n *night) { n.editPupils("GARPersonMEF", "Surnom") },
		"_Eleve_0000.xml:4, identifier : ":           func(n *night) { n.editPupils("<id>e1", "<id>e3") },
		"_Eleve_0000.xml:1 : ":                       func(n *night) { n.editPupils("UTF-8", "ISO-8859-1") },
	} {
		t.Run(fault, func(t *testing.T) {
			n := newNight(t, second, at.OfPupil(delta.Add, "e3"), at.OfPupil(delta.Delete, "e1"))
			spoil(n)
			wantRefusal(t, n.request(), merge.Conformity, fault)
		})
	}
}

func TestDeltasThatBreakTheRules(t *testing.T) {
	as := func(id string) func(*model.Eleve) {
		return func(e *model.Eleve) { e.Identifiant, e.Nom = at.Identifiant(uai, id), secret }
	}
	add := func(edit func(*model.Eleve)) at.Change { return at.OfPupil(delta.Add, "e3", edit) }
	const taken = " : Le GARPersonIdentifiant de cette requête est celui d’une autre personne"
	for name, c := range map[string]struct {
		fault   string
		changes []at.Change
	}{
		"add with a pupil's identifier":      {"_Eleve_0000.xml:3, identifiant e3" + taken, []at.Change{add(as("e1"))}},
		"modify with a teacher's identifier": {":3, identifiant e1" + taken, []at.Change{at.OfPupil(delta.Modify, "e1", as("p1"))}},
		"two adds with one identifier":       {":4, identifiant e4" + taken, []at.Change{add(as("e4")), at.OfPupil(delta.Add, "e4")}},
		"a new pupil and a new teacher":      {"_PersEducNat_0000.xml:3, identifiant p2" + taken, []at.Change{add(as("p2")), at.OfTeacher(delta.Add, "p2")}},
		"partial modify of a stranger": {"identifiant e3 : La requête laisse la personne sans", []at.Change{
			at.OfPupil(delta.Modify, "e3"), func(d *delta.Delta, _ string) { d.Eleves[0].Unlisted = []string{"GARPersonNom"} },
		}},
		"no school": {"identifiant e3 : La requête ne place", []at.Change{
			add(func(e *model.Eleve) { e.StructRattach, e.Classes, e.Groupes = "", nil, nil }),
		}},
		"unlisted class": {":3, GARPersonClasses : La requête cite", []at.Change{add(func(e *model.Eleve) { e.Classes[0].Code = secret })}},
		"unlisted MEF":   {":3, GARPersonMEF : La requête cite", []at.Change{add(func(e *model.Eleve) { e.MEFs[0] = secret })}},
		"long discipline": {"identifiant p1 : Un code", []at.Change{
			at.OfTeacher(delta.Modify, "p1", func(p *model.Personnel) { p.Fonctions[0].Discipline = strings.Repeat(secret, 40) }),
		}},
		"last school deleted": {"_EtabEducNat_0000.xml, identifiant p1 : Tous les établissements", []at.Change{
			func(d *delta.Delta, _ string) { d.Etabs, d.Classes, d.Groupes = nil, nil, nil },
		}},
	} {
		t.Run(name, func(t *testing.T) { wantRefusal(t, newNight(t, second, c.changes...).request(), merge.Rules, c.fault) })
	}
}

func TestAResultThatTheOperatorsGrammarRefuses(t *testing.T) {
	grammar, err := os.ReadFile(filepath.Join(testenv.Root(t), "internal", "gar", "xsd", "complet-2d.xsd"))
	must(t, err)
	request := newNight(t, second, at.OfPupil(delta.Add, "e3", func(e *model.Eleve) { e.Nom = strings.Repeat(secret, 10) })).request()
	request.XSDDir = t.TempDir()
	must(t, os.WriteFile(filepath.Join(request.XSDDir, "GAR-ENT.xsd"), []byte(strings.Replace(string(grammar), `value="500"`, `value="50"`, 1)), 0o600))
	wantRefusal(t, request, merge.Rules, "Complet_20221230_125345_2D_Eleve_0000.xml:5, GARPersonNom : ")
}

func TestOnlyTheFirstFaultsAreListed(t *testing.T) {
	for step, spoil := range map[merge.Step]func(*model.Eleve){
		merge.Conformity: func(e *model.Eleve) { e.Nom = "" },
		merge.Rules:      func(e *model.Eleve) { e.Identifiant = at.Identifiant(uai, "e1") },
	} {
		var changes []at.Change
		for i := range 53 {
			changes = append(changes, at.OfPupil(delta.Add, fmt.Sprint("n", i), spoil))
		}
		refusal := wantRefusal(t, newNight(t, second, changes...).request(), step, ".xml:52, ")
		same(t, "listed and unlisted", [2]int{50, 3}, [2]int{len(refusal.Faults), refusal.More})
	}
}

func TestAFailureToWriteLeavesNothing(t *testing.T) {
	n := newNight(t, second, eachRule...)
	for _, obstacle := range []string{n.today.AsComplete().Archive(), n.today.SideArchive("transformes")} {
		request := n.request()
		must(t, os.Mkdir(filepath.Join(request.Out, obstacle), 0o700))
		wantRefusal(t, request, merge.Pack, "n’a pas pu être écrite")
	}
}

func TestWhatIsNoFaultOfTheDeltaIsNoRefusal(t *testing.T) {
	for cause, spoil := range map[string]func(*merge.Request, context.CancelFunc){
		"interrupted":         func(_ *merge.Request, cancel context.CancelFunc) { cancel() },
		"holds no grammar":    func(r *merge.Request, _ context.CancelFunc) { r.XSDDir = t.TempDir() },
		"Complet_20221230":    func(r *merge.Request, _ context.CancelFunc) { must(t, os.Remove(r.Reference)) },
		"Delta_20221230":      func(r *merge.Request, _ context.CancelFunc) { must(t, os.Remove(r.Delta)) },
		"of one project":      func(r *merge.Request, _ context.CancelFunc) { r.Delta = newNight(t, first).request().Delta },
		"does not start with": func(r *merge.Request, _ context.CancelFunc) { r.Reference = "reference.tar.gz" },
	} {
		request := newNight(t, second).request()
		ctx, cancel := context.WithCancel(t.Context())
		spoil(&request, cancel)
		_, err := merge.Run(ctx, request)
		cancel()
		if _, isRefusal := errors.AsType[*merge.Refusal](err); err == nil || isRefusal || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want a plain error with %q", err, cause)
		}
		same(t, "folder", nil, gartest.Listing(t, request.Out))
	}
}
