package base

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/gartest"
)

func TestAFirstImport(t *testing.T) {
	h := newHost(t)
	if holdings, err := h.Holdings(t.Context()); holdings != nil || err != nil || h.owner("A") != "" {
		t.Fatalf("with no file: %v, %v", holdings, err)
	}
	want(t, gartest.Listing(t, filepath.Dir(h.Path)))

	request := h.request(h.sample(rennes, sound+"ens p2 b:National_doc A post=A:L2 mail=a@example.org; ens-classe A p2 c1 S2 S1; respaff p2 B A"))
	outcome := h.run(request)
	if outcome.Status != Success || outcome.Previous != "" || outcome.Reason != "" || len(changes(outcome.Differences)) != 18 {
		t.Errorf("%+v", outcome)
	}
	want(t, outcome.Integrated, outcome.Differences...)
	want(t, gartest.Listing(t, request.Out))
	holdings, err := h.Holdings(t.Context())
	must(t, err)
	want(t, holdings, Holding{"MEN014", "2D", filepath.Base(request.Archive), 2, 1, 2})

	const id, name, inA = "<GARPersonIdentifiant>p2</GARPersonIdentifiant>", "<GARPersonNom>Hélène &amp; Zoé</GARPersonNom><GARPersonPrenom>Ana</GARPersonPrenom>", "<GARStructureUAI>A</GARStructureUAI>"
	want(t, h.person("MEN014", "p2").Nodes,
		"<GARRespAff>"+id+name+"<GARPersonMail>ana@example.org</GARPersonMail><GARRespAffEtab>A</GARRespAffEtab><GARRespAffEtab>B</GARRespAffEtab></GARRespAff>",
		"<GAREnseignant>"+id+"<GARPersonProfils>"+inA+"<GARPersonProfil>National_ens</GARPersonProfil></GARPersonProfils>"+
			"<GARPersonProfils><GARStructureUAI>B</GARStructureUAI><GARPersonProfil>National_doc</GARPersonProfil></GARPersonProfils>"+
			"<GARPersonIdSecondaire>id-p2</GARPersonIdSecondaire>"+name+"<GARPersonAutresPrenoms>Ana</GARPersonAutresPrenoms>"+
			"<GARPersonEtab>b</GARPersonEtab><GARPersonEtab>A</GARPersonEtab><GAREnsDisciplinesPostes>"+inA+
			"<GAREnsDisciplinePosteCode>L2</GAREnsDisciplinePosteCode></GAREnsDisciplinesPostes><GARPersonMail>a@example.org</GARPersonMail></GAREnseignant>",
		"<GAREnsClasseMatiere>"+inA+id+"<GARGroupeCode>C1</GARGroupeCode><GARMatiereCode>S1</GARMatiereCode><GARMatiereCode>S2</GARMatiereCode></GAREnsClasseMatiere>")
	school, err := h.School(t.Context(), "a")
	must(t, err)
	want(t, school.Nodes, "<GAREtab>"+inA+"<GARStructureNomCourant>Hélène &amp; Zoé</GARStructureNomCourant></GAREtab>")
}

func TestARejectedNodeKeepsItsOldValueAndIsTriedAgain(t *testing.T) {
	h := newHost(t)
	h.send(rennes, sound+"eleve e2 A nom=Roy; eleve-mef A e2 M1; groupe A C2 DIVISION; ens-classe A p1 C2 S1")
	const faulty = "eleve e2 A nom=Rey; eleve-mef A e2 M9; ens-classe A p1 C2 S1; groupe X C3 DIVISION;"
	faults := []string{"school-unknown GARGroupe", "mef-none-known GARPersonMEF", "group-has-teaching GARGroupe"}
	outcome := h.send(rennes, sound+faulty, faults...)
	want(t, changes(outcome.Differences), "GAREleve +0 ~1 -0", "GARPersonMEFEleve +0 ~1 -0", "GARGroupe +1 ~0 -1")
	want(t, changes(outcome.Integrated), "GAREleve +0 ~1 -0")
	for range 3 {
		outcome = h.send(rennes, sound+faulty, faults...)
		want(t, append(changes(outcome.Differences), changes(outcome.Integrated)...))
		if outcome.Status != Partial || !h.says("e2", ">M1<") || h.says("e2", "M9") || !h.says("e2", "Rey") {
			t.Fatalf("%s: %v", outcome.Status, h.person("MEN014", "e2"))
		}
	}
	if class := outcome.Rejected.First[2]; class.Operation != "suppression" || class.Line != 5 || !strings.Contains(class.File, "_020001_") {
		t.Errorf("the class is not placed in the last archive that had it: %+v", class)
	}
	if outcome.Reason != "school-unknown: 1, mef-none-known: 1, group-has-teaching: 1" {
		t.Error(outcome.Reason)
	}

	outcome = h.send(rennes, sound+"eleve e2 A nom=Rey; eleve-mef A e2 M9; mef A M9; etab X; groupe X C3 DIVISION nom=Autre")
	want(t, changes(outcome.Differences), "GAREtab +1 ~0 -0", "GARMEF +1 ~0 -0", "GARGroupe +0 ~1 -0", "GAREnsClasseMatiere +0 ~0 -1")
	want(t, changes(outcome.Integrated), "GAREtab +1 ~0 -0", "GARMEF +1 ~0 -0", "GARPersonMEFEleve +0 ~1 -0", "GARGroupe +1 ~0 -1", "GAREnsClasseMatiere +0 ~0 -1")
	if outcome.Status != Success || h.says("e2", ">M1<") || !h.says("e2", "M9") {
		t.Errorf("%s: %v", outcome.Status, h.person("MEN014", "e2"))
	}
}

func TestAnIgnoredNodeMakesAnImportPartial(t *testing.T) {
	outcome := newHost(t).send(rennes, sound+"etab a; eleve ~ A")
	want(t, briefs(outcome.Ignored), "key-empty GARPersonIdentifiant", "key-duplicate GAREtab")
	if outcome.Status != Partial || outcome.Rejected.Report != "" || outcome.Ignored.Report == "" {
		t.Errorf("%+v", outcome)
	}
}

func TestASchoolBelongsToOneProjectInOneDegree(t *testing.T) {
	h := newHost(t)
	h.send(rennes, "etab A; etab B")
	const caens = "etab a; etab C; groupe A C1 DIVISION"
	outcome := h.send(caen, caens, "school-taken GAREtab", "school-unknown GARGroupe")
	if check := outcome.Rejected.First[0].Check; check != "school-taken (contrôle 7.1)" {
		t.Error(check)
	}
	h.send(rennes1D, "etab B", "school-in-other-degree GAREtab")
	h.send(caen, "etab C") // to drop what was refused frees nothing
	want(t, []string{h.owner("A"), h.owner("B"), h.owner("C")}, rennes, rennes, caen)

	h.send(caen, caens, "school-taken GAREtab", "school-unknown GARGroupe")
	h.send(rennes, "etab B")
	want(t, []string{h.owner("A")}, "")
	want(t, changes(h.send(caen, caens).Integrated), "GAREtab +1 ~0 -0", "GARGroupe +1 ~0 -0")
	want(t, []string{h.owner("A")}, caen)
}

func TestAPupilMovesUpWhicheverArchiveComesFirst(t *testing.T) {
	h := newHost(t)
	const ecole = "etab E; ens p1 E; eleve cm2 E"
	h.send(rennes1D, ecole)
	pupil, teacher := h.person("MEN014", "cm2"), h.person("MEN014", "p1")
	h.send(rennes, "etab A; ens p1 A; eleve cm2 A")
	if both := h.person("MEN014", "p1"); both.OpaqueID != teacher.OpaqueID || len(both.Nodes) != 2 {
		t.Errorf("staff of both degrees: %+v", both)
	}
	h.send(rennes1D, ecole, "pupil-in-both-degrees GAREleve")
	h.send(rennes1D, "etab E; ens p1 E")
	h.send(rennes1D, ecole, "pupil-in-both-degrees GAREleve", "person-unknown GARPersonProfils")
	if now := h.person("MEN014", "cm2"); now.OpaqueID != pupil.OpaqueID || len(now.Nodes) != 1 || !h.says("cm2", ">A<") {
		t.Errorf("the pupil: %+v", now)
	}
	h.send(rennes1D, "etab E; ens cm2 E", "person-exists GAREnseignant", "person-unknown GARPersonProfils")
}

func TestAFaultyArchiveIsRefusedWhole(t *testing.T) {
	t.Parallel()
	const more = "eleve e2 A;"
	long := "eleve e3 A nom=" + strings.Repeat("Secret", 84) + ";"
	for name, c := range map[string]struct {
		nodes  string
		spoil  func(*Request)
		phase  Phase
		reason string
	}{
		"a key twice in a file":  {"eleve e1 A", nil, Conformity, "xsd-invalid: 1"},
		"a long name":            {long, nil, Preliminary, "xsd-invalid: 1"},
		"a long name, and worse": {long + "eleve e4", nil, Conformity, "xsd-invalid: 2"},
		"an invalid code":        {"groupe A C2 Secret", nil, Preliminary, "status-unknown: 1"},
		"past a limit":           {"", func(r *Request) { r.Limits = archive.Limits{Files: 2} }, Conformity, "archive-limit: 1"},
		"cut short":              {"", func(r *Request) { must(t, os.Truncate(r.Archive, 100)) }, Conformity, "archive-unreadable: 1"},
		"gone":                   {"", func(r *Request) { must(t, os.Remove(r.Archive)) }, Preliminary, "technical-fault: open "},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHost(t)
			h.send(rennes, sound)
			before, request := h.records("treatments"), h.request(h.sample(rennes, sound+more+c.nodes))
			if c.spoil != nil {
				c.spoil(&request)
			}
			outcome := h.run(request)
			if outcome.Status != Refused || outcome.FailedAt != c.phase || !strings.HasPrefix(outcome.Reason, c.reason) ||
				strings.Contains(outcome.Reason, "Secret") || outcome.Previous != archiveName(rennes, 1) || outcome.Rejected.Count == 0 {
				t.Errorf("%+v", outcome)
			}
			want(t, gartest.Listing(t, request.Out), outcome.Rejected.Report)
			wantSameRecords(t, h.records("treatments"), before)
		})
	}
}

func TestNamesAndTimestamps(t *testing.T) {
	h := newHost(t)
	h.run(h.request(gartest.WriteSample(archiveName(rennes, 30), sound)))
	before := h.records("treatments")
	incomplete := gartest.WriteSample(archiveName(rennes, 31), sound)
	delete(incomplete.Files, strings.Replace(incomplete.Name, ".tar.gz", "_RespAff_0000.xml", 1))
	for fault, sample := range map[string]gartest.Sample{
		"timestamp-same":    gartest.WriteSample(archiveName(rennes, 30), ""),
		"timestamp-earlier": gartest.WriteSample(archiveName(rennes, 29), ""),
		"archive-name":      gartest.WriteSample(archiveName("MENGEN_2D", 31), ""),
		"file-missing":      incomplete,
	} {
		outcome := h.run(h.request(sample))
		if want(t, briefs(outcome.Rejected), fault); outcome.FailedAt != Conformity {
			t.Errorf("%+v", outcome)
		}
	}
	wantSameRecords(t, h.records("treatments"), before)
}

func TestOnlyCancellationAndGrammarsAreErrors(t *testing.T) {
	h := newHost(t)
	request := h.request(h.sample(rennes, sound))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := h.Import(cancelled, request); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	request.XSDDir = t.TempDir()
	if _, err := h.Import(t.Context(), request); err == nil || !strings.Contains(err.Error(), "holds no grammar") {
		t.Error(err)
	}
	wantSameRecords(t, h.records(), map[string]string{})
}

func TestExamineAgreesWithAFirstImport(t *testing.T) {
	for _, nodes := range []string{sound1D, sound1D + "etab a; membre A e9 C1", sound1D + "groupe A C2 Classe"} {
		h := newHost(t)
		sample := h.sample(rennes1D, nodes)
		imported := h.run(h.request(sample))
		imported.Rejected.Report, imported.Ignored.Report = "", ""
		sample.Name = "essai.tgz"
		path := sample.Pack(t)
		examined, err := Examine(t.Context(), path, "", archive.Limits{})
		must(t, err)
		if diff := cmp.Diff(imported, examined); diff != "" {
			t.Error(diff)
		}
		want(t, gartest.Listing(t, filepath.Dir(path)), "essai.tgz")
	}
	for _, name := range []string{"notes.txt", "MEN014_GAR_Delta_20260901_020000_2D.tar.gz"} {
		path := filepath.Join(t.TempDir(), name)
		must(t, os.WriteFile(path, []byte("bonjour"), 0o600))
		examined, err := Examine(t.Context(), path, "", archive.Limits{})
		must(t, err)
		if want(t, briefs(examined.Rejected), "archive-not-complete"); examined.FailedAt != Conformity {
			t.Errorf("%+v", examined)
		}
	}
}
