package base

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/testenv"
)

// query has xmllint check a report against reports.xsd, and returns the values of some XPath expressions.
func query(t *testing.T, path string, expressions ...string) []string {
	t.Helper()
	if packed, isPacked := strings.CutSuffix(path, ".tar.gz"); isPacked {
		dir := t.TempDir()
		must(t, exec.Command(testenv.Program(t, "tar"), "-xzf", path, "-C", dir).Run())
		want(t, gartest.Listing(t, dir), filepath.Base(packed)+".xml")
		path = filepath.Join(dir, filepath.Base(packed)+".xml")
	}
	xmllint := testenv.Program(t, "xmllint")
	if said, err := exec.Command(xmllint, "--noout", "--schema", "reports.xsd", path).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	values, err := exec.Command(xmllint, "--xpath", "concat("+strings.Join(expressions, ",'|',")+",'')", path).Output()
	must(t, err)
	return strings.Split(strings.TrimSuffix(string(values), "\n"), "|")
}

func TestTheReportsFollowTables2And3(t *testing.T) {
	h := newHost(t)
	previous := h.sample(rennes, sound+"*groupe A C2 DIVISION; membre A e1 C2")
	h.run(h.request(previous))
	sample := h.sample(rennes, sound+"membre A e1 C2; *membre A <b>&]]> C1; etab a")
	request := h.request(sample)
	outcome := h.run(request)
	want(t, []string{outcome.Rejected.Report, outcome.Ignored.Report},
		"MEN014_GAR-ENT_RapportErreurs_20260901_020003_2D.tar.gz", "MEN014_GAR-ENT_RapportDonneesIgnorees_20260901_020003_2D.xml")

	rejected := filepath.Join(request.Out, outcome.Rejected.Report)
	want(t, query(t, rejected, "name(/*)", "//dateNotification", "//codeProjetENT", "//nomProjetENT", "//degre", "//nomNouvelleArchive", "//nomArchivePrecedente", "count(//elementsRejetes)"),
		"RapportErreurs", "2026-09-02", "MEN014", request.ProjectName, "2D", sample.Name, previous.Name, "2")
	element := func(rank string) (fields []string) {
		for _, name := range []string{"archive", "fichier", "ligne", "type", "operation", "balise", "controle", "erreur"} {
			fields = append(fields, "//elementsRejetes["+rank+"]/"+name)
		}
		return query(t, rejected, fields...)
	}
	first := outcome.Rejected.First
	want(t, element("1"), "", sample.MarkedFile, "8", "Groupe", "ajout", "GARPersonGroupe", "person-not-in-school (contrôle 16.5)", first[0].Message)
	want(t, element("2"), previous.Name, previous.MarkedFile, "5", "Groupe", "suppression", "GARGroupe", "group-has-members (contrôle 18.5)", first[1].Message)
	if !strings.Contains(first[0].Message, "sans profil accepté") || !strings.Contains(first[0].Message, "<b>&]]>") {
		t.Error(first[0].Message)
	}
	want(t, query(t, filepath.Join(request.Out, outcome.Ignored.Report), "name(/*)", "//balise", "//ligne"), "RapportDonneesIgnorees", "GAREtab", "5")
	if info, err := os.Stat(rejected); err != nil || info.Mode().Perm() != 0o600 {
		t.Error(info, err)
	}
}

func TestTheMailGetsTheFirstElementsAndTheReportAll(t *testing.T) {
	h := newHost(t)
	request := h.request(h.sample(rennes, strings.Replace(crowd(70), "etab A", "etab B", 1)))
	outcome := h.run(request)
	if outcome.Rejected.Count != 141 || len(outcome.Rejected.First) != 50 {
		t.Errorf("%d elements, %d for the mail", outcome.Rejected.Count, len(outcome.Rejected.First))
	}
	want(t, query(t, filepath.Join(request.Out, outcome.Rejected.Report), "count(//elementsRejetes)", "//nomArchivePrecedente", "count(//elementsNonListes)"),
		"141", "pas d’archive", "0")
}

func TestAReportSaysWhatItLeavesOutAndKeepsToItsLengths(t *testing.T) {
	var name archive.Name
	must(t, name.UnmarshalText([]byte(archiveName(rennes, 1))))
	long := strings.Repeat("é\x01\xff", 200)
	findings := []analyse.Finding{{Rule: "key-duplicate", File: long, Tag: long, Value: long, Expected: long, Detail: long, Key: analyse.Key{Code: long + "."}}}
	request := Request{Out: t.TempDir(), ProjectName: long}
	outcome, err := (&verdict{ignored: listingOf(&analyse.Report{Errors: 8, Findings: findings})}).publish(request, name)
	must(t, err)
	want(t, query(t, filepath.Join(request.Out, outcome.Ignored.Report), "//elementsNonListes", "string-length(//erreur)"), "7", "1024")
}
