package delta_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
	"annuaire/internal/testenv"
)

// mixed returns a delta with each of the three requests.
func mixed(t testing.TB, degree archive.Degree) *delta.Delta {
	t.Helper()
	previous := sample(degree)
	previous.Eleves[0].Nom, previous.Eleves[1].Person, previous.Personnels = "Avant", person("e0"), nil
	return diff(t, previous, sample(degree))
}

func TestKindsOfEachDegree(t *testing.T) {
	for degree, want := range map[archive.Degree][]string{
		archive.FirstDegree:  {"Eleve", "PersEducNat", "EtabEducNat", "Classe", "Groupe"},
		archive.SecondDegree: {"Eleve", "PersEducNat", "EtabEducNat", "Classe", "Groupe", "MatEducNat", "MefEducNat"},
	} {
		var written []string
		for file := range (&delta.Delta{Degree: degree}).Files() {
			written = append(written, file.Kind)
		}
		same(t, "Kinds", want, delta.Kinds(degree))
		same(t, "files of an empty delta", want, written)
	}
	if _, err := delta.Schema(archive.FirstDegree, delta.KindMEF); err == nil {
		t.Error("the first degree has a grammar for MEF")
	}
}

func TestLayoutOfEachKind(t *testing.T) {
	current := edited(func(r *model.Records) { r.Eleves, r.Eleves[0].DateNaissance = r.Eleves[:1], time.Time{} })
	got := textsOf(diff(t, edited(func(r *model.Records) { r.Personnels = nil }), current))
	same(t, "files", texts{
		"Eleve": strings.ReplaceAll(file(
			request(delta.Modify, pupilCategory, "e1", "GARPersonJointure=e1", "GARPersonIdentifiant=e1", "GARPersonDateNaissance=",
				"GARPersonNomPatro=Naissance", "GARPersonNom=Nom-e1", "GARPersonPrenom=Prénom-e1", "GARPersonAutresPrenoms=Prénom-e1|Zoé",
				"GARPersonCivilite=Mme", "GARPersonStructRattach=0350001A", "GARPersonMEF=10010012110",
				"GARPersonCodeEnseignements=020700|061300", "GARPersonClasses=0350001A$6A", "GARPersonGroupes=0350001A$LATIN"),
			request(delta.Delete, pupilCategory, "e2")), "<value></value>", "<value/>"),
		"PersEducNat": file(request(delta.Add, staffCategory, "p1", "GARPersonJointure=p1", "GARPersonIdentifiant=p1", "GARPersonNom=Nom-p1",
			"GARPersonPrenom=Prénom-p1", "GARPersonAutresPrenoms=Prénom-p1", "GARPersonStructRattach=0350001A", "GARPersonMail=p1@example.org",
			"GARPersonFonctions=0350001A$ENS$$L0202$|0350002B$DIR$$$", "GarEnsMEF=0350001A$10010012110$",
			"GarEnsClassesMatieres=0350001A$6A$020700", "GarEnsGroupesMatieres=0350001A$LATIN$")),
		"EtabEducNat": file(
			request(delta.Add, "categorieStructure=EtabEducNat", college, "GARStructureJointure=0350001A", "GARStructureUAI=0350001A",
				"GARStructureNomCourant=Collège", "GARStructureCodeTypeStruct=CLG", "GARStructureSecteur=PU", "GARStructureTelephone=0299000000",
				"GAREtablissementStructRattachFctl=0350002B", "GARStructureEmail=clg@example.org"),
			request(delta.Add, "categorieStructure=EtabEducNat", lycee, "GARStructureJointure=0350002B", "GARStructureUAI=0350002B", "GARStructureNomCourant=Lycée")),
		"Classe": file(
			request(delta.Add, "categorieClasse=Classe", "0350001A$6A", "GARClasseJointure=0350001A$6A", "GARCodeEtablissementRattachement=0350001A", "GARCodeClasse=6A", "GARLibelleClasse=Sixième A"),
			request(delta.Add, "categorieClasse=Classe", "0350002B$2B", "GARClasseJointure=0350002B$2B", "GARCodeEtablissementRattachement=0350002B", "GARCodeClasse=2B", "GARLibelleClasse=Seconde B")),
		"Groupe": file(request(delta.Add, "categorieGroupe=Groupe", "0350001A$LATIN", "GARGroupeJointure=0350001A$LATIN",
			"GARCodeEtablissementRattachement=0350001A", "GARCodeGroupe=LATIN", "GARLibelleGroupe=Latin", "GARDivAppartenance=6A")),
		"MatEducNat": file(
			request(delta.Add, "categorieMatiere=MatEducNat", "020700", "GARMatJointure=020700", "GARLibelleMatiere=Français", "GARMatiereRattach=020000"),
			request(delta.Add, "categorieMatiere=MatEducNat", "061300", "GARMatJointure=061300", "GARLibelleMatiere=Maths")),
		"MefEducNat": file(request(delta.Add, "categorieMEF=MEFEducNat", "10010012110", "GARMEFJointure=10010012110", "GARLibelleMEF=6EME",
			"GARMEFRattach=10010012110", "GARMEFSTAT11=21110010012")),
	}, got)
}

func TestFilesAreSplitAtTenThousandRequests(t *testing.T) {
	for total, want := range map[int][]string{10_000: {"0: 10000"}, 20_001: {"0: 10000", "1: 10000", "2: 1"}} {
		d := &delta.Delta{Degree: archive.FirstDegree}
		for i := range total {
			d.Eleves = append(d.Eleves, delta.Request[model.Eleve]{Operation: delta.Delete, Record: model.Eleve{Person: model.Person{ID: fmt.Sprint(i)}}})
		}
		var got []string
		lines := map[string]bool{}
		for file := range d.Files() {
			if file.Kind != delta.KindEleve {
				break
			}
			got = append(got, fmt.Sprintf("%d: %d", file.Part, bytes.Count(file.Content, []byte("<deleteRequest>"))))
			for line := range bytes.Lines(file.Content) {
				lines[string(line)] = true
			}
		}
		same(t, "parts", want, got)
		same(t, "distinct lines", total+3, len(lines))
	}
}

func TestPeoplesTextStaysText(t *testing.T) {
	for _, text := range []string{`</value></attr><attr name="GARPersonMail"><value>x`, `&amp; &#x41; &x; "O'Neil"`, "]]> <![CDATA[ <!-- ?>", "a$b$c", "李 🎒"} {
		current := edited(func(r *model.Records) { r.Eleves[0].Nom, r.Eleves[0].ID, r.Classes[0].Libelle = text, text, text })
		files := textsOf(whole(t, current))
		judge(t, archive.SecondDegree, delta.KindEleve, files[delta.KindEleve], true)
		d := files.mustRead(t, archive.SecondDegree)
		nodes := merge(t, d, &model.Records{Degree: archive.SecondDegree}).Nodes
		same(t, "texts", []string{text, text, text}, []string{nodes.Eleves[0].Nom, nodes.Eleves[0].IDSecondaire, nodes.Groupes[0].Libelle})
	}
}

// judge asks libxml2, as the exporter does, and then xmllint.
func judge(t *testing.T, degree archive.Degree, kind, content string, valid bool) {
	t.Helper()
	schema, err := delta.Schema(degree, kind)
	if err != nil {
		t.Fatal(err)
	}
	if err := schema.Validate([]byte(content)); (err == nil) != valid {
		t.Fatalf("libxml2 says %v of:\n%s", err, content)
	}
	grammar := "lists.xsd"
	if kind == delta.KindEleve || kind == delta.KindPersonnel {
		grammar = "people.xsd"
	}
	if output, err := xmllint(t, content, "--schema", grammar); (err == nil) != valid {
		t.Fatalf("xmllint says %s of:\n%s", output, content)
	}
}

func xmllint(t *testing.T, content string, options ...string) ([]byte, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "delta.xml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return exec.Command(testenv.Program(t, "xmllint"), append(options, "--noout", "--nonet", path)...).CombinedOutput()
}

func TestGrammarsAcceptOurFilesAndTheMinimalOne(t *testing.T) {
	for _, degree := range degrees {
		minimal := texts{}
		for kind, content := range textsOf(mixed(t, degree)) {
			judge(t, degree, kind, content, true)
			minimal[kind] = file("<!-- commentaire -->") // contract 7.2.3
			judge(t, degree, kind, minimal[kind], true)
		}
		same(t, "counts", delta.Counts{}, minimal.mustRead(t, degree).Counts())
	}
}

// The contract calls the grammar very close to the AAF's, whose DTD is real.
func TestOurFilesFitTheDTDOfTheAAF(t *testing.T) {
	dtd := testenv.Shared(t, "data/aaf-2013/ficAlimMENESR.dtd")
	for kind, content := range textsOf(mixed(t, archive.SecondDegree)) {
		if output, err := xmllint(t, content, "--dtdvalid", dtd); err != nil {
			t.Errorf("%s: %s", kind, output)
		}
	}
}

func TestGrammarsAndReaderRefuseBrokenFiles(t *testing.T) {
	for name, c := range map[string]struct{ kind, old, edited string }{
		"cut short":         {delta.KindEleve, "</ficAlimMENESR>", ""},
		"second root":       {delta.KindEleve, "</ficAlimMENESR>", "</ficAlimMENESR><ficAlimMENESR/>"},
		"namespace":         {delta.KindEleve, "<ficAlimMENESR>", `<ficAlimMENESR xmlns="urn:other">`},
		"unknown request":   {delta.KindEleve, "<ficAlimMENESR>", "<ficAlimMENESR><moveRequest/>"},
		"no identifier":     {delta.KindEleve, "<identifier><id>e0</id></identifier>", ""},
		"two ids":           {delta.KindEleve, "<id>e0</id>", "<id>e0</id><id>e9</id>"},
		"delete with body":  {delta.KindEleve, "</deleteRequest>", "<attributes/></deleteRequest>"},
		"other operation":   {delta.KindEleve, `operation="replace"`, `operation="add"`},
		"markup in a value": {delta.KindEleve, "Zoé", "<b>Zoé</b>"},
		"bare text":         {delta.KindEleve, "<value>Mme</value>", "Mme"},
		"no name":           {delta.KindPersonnel, ` name="GARPersonNom"`, ""},
		"delete in a list":  {delta.KindClasse, "</ficAlimMENESR>", request(delta.Delete, "categorieClasse=Classe", "x") + "</ficAlimMENESR>"},
	} {
		t.Run(name, func(t *testing.T) {
			files := textsOf(mixed(t, archive.SecondDegree))
			files.replace(t, c.kind, c.old, c.edited)
			if _, faults := files.read(archive.SecondDegree); len(faults) == 0 || faults[0].File != c.kind+".xml" || faults[0].Line < 2 {
				t.Errorf("the reader finds %v", faults)
			}
			judge(t, archive.SecondDegree, c.kind, files[c.kind], false)
		})
	}
}
