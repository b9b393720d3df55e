package acceptance

import (
	"crypto/md5"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/feed"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func importAAF(t *testing.T, folder *programs.Folder, arguments ...string) (report feed.Report) {
	t.Helper()
	if err := json.Unmarshal([]byte(folder.Must(append([]string{"import", "aaf", "--json"}, arguments...)...)), &report); err != nil {
		t.Fatal(err)
	}
	return report
}

// unpackValid checks an archive's MD5 file and its files' grammar, and returns them by name.
func unpackValid(t *testing.T, archive string) map[string]string {
	t.Helper()
	content, err := os.ReadFile(archive)
	if err != nil {
		t.Fatal(err)
	}
	sum, err := os.ReadFile(strings.TrimSuffix(archive, ".tar.gz") + ".MD5")
	if want := fmt.Sprintf("%x", md5.Sum(content)); err != nil || !strings.HasPrefix(string(sum), want) {
		t.Errorf("the MD5 file holds %q (%v), want %s", sum, err, want)
	}
	dir, files := t.TempDir(), map[string]string{}
	programs.Must(t, exec.Command("tar", "xzf", archive, "-C", dir))
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, path := range paths {
		programs.Must(t, exec.Command(testenv.Program(t, "xmllint"), "--noout", "--schema", testenv.Shared(t, "data/gar-xsd/GAR-ENT.xsd"), path))
		text, _ := os.ReadFile(path)
		files[filepath.Base(path)] = string(text)
	}
	return files
}

func countNodes(files map[string]string, tag string) (count int) {
	for _, text := range files {
		count += strings.Count(text, "</men:"+tag+">") + strings.Count(text, "</"+tag+">")
	}
	return count
}

func TestARealExportGoesInAndAValidArchiveComesOut(t *testing.T) {
	export, folder := testenv.Shared(t, "data/aaf-2013/Complet-ENTTSSERVICES.20130117.tgz"), programs.Init(t)
	server := folder.Serve()
	if report := importAAF(t, folder, export); report.Outcome != feed.Applied || report.Source != "AC-AIX-MARSEILLE" {
		t.Fatalf("first import: %s", report.Title())
	}
	for filter, want := range map[string]int{
		"(objectClass=ENTEleve)": 642, "(objectClass=ENTPerson)": 11_318, "(objectClass=ENTStructure)": 10,
		"(&(objectClass=ENTClasse)(member=*))": 173, "(memberOf=cn=National_ELV,ou=groupes," + programs.Suffix + ")": 642,
	} {
		if got := countEntries(ldapsearch(t, folder, server, "-E", "pr=500/noprompt", filter, "1.1")); got != want {
			t.Errorf("%s finds %d entries, want %d", filter, got, want)
		}
	}

	folder.Must("app", "add", "exporter", "--grant", "gar", "--password-file", folder.PasswordFile)
	archives := map[string]map[string]string{}
	for _, account := range []string{programs.AdminDN, "ENTApplicationId=exporter,ou=applications," + programs.Suffix} {
		out := t.TempDir()
		programs.Must(t, programs.Command("gar-export", "complet", "--ldap", server.URL(), "--bind-dn", account,
			"--password-file", folder.PasswordFile, "--ident", "MEN014", "--degre", "2D", "--out", out, "--at", "20130118_020000"))
		files := unpackValid(t, filepath.Join(out, "MEN014_GAR-ENT_Complet_20130118_020000_2D.tar.gz"))
		if pupils := countNodes(files, "GAREleve"); pupils != 642 || len(files) < 5 {
			t.Errorf("as %s: %d pupils in %d files", account, pupils, len(files))
		}
		archives[account] = files
		for name, text := range archives[programs.AdminDN] {
			if files[name] != text {
				t.Errorf("the gar grant gives another %s than the administrator", name)
			}
		}
	}

	everything := func() string {
		return ldapsearch(t, folder, server, "*", "+") + ldapsearch(t, folder, server, "-b", "", "-s", "base", "annuaireGeneration")
	}
	before := everything()
	if err := server.Stop(); err != nil {
		t.Fatal(err)
	}
	if report := importAAF(t, folder, export); report.Outcome != feed.Unchanged || report.Created+report.Changed+report.Left != 0 {
		t.Errorf("second import: %s, %+v", report.Title(), report.Counts)
	}
	if server = folder.Serve(); everything() != before {
		t.Error("the same export changed the directory")
	}
	mustContain(t, folder.Must("check"), "0 problems")
}

func TestAMalformedFileChangesNothing(t *testing.T) {
	export, folder := generated(t, 60), programs.Init(t)
	paths, _ := filepath.Glob(filepath.Join(export, "*_PersEducNat_0000.xml"))
	content, err := os.ReadFile(paths[0])
	if err != nil {
		t.Fatal(err)
	}
	cut := strings.LastIndex(string(content), "</value>")
	if err := os.WriteFile(paths[0], []byte(string(content[:cut])+"</valeur>"+string(content[cut+8:])), 0o600); err != nil {
		t.Fatal(err)
	}
	result := folder.Run("import", "aaf", export)
	if result.Status != 1 {
		t.Errorf("exit status %d", result.Status)
	}
	mustContain(t, result.Stderr, fmt.Sprintf("%s:%d", filepath.Base(paths[0]), 1+strings.Count(string(content[:cut]), "\n")))
	if found := ldapsearch(t, folder, folder.Serve(), "(|(objectClass=ENTPerson)(objectClass=ENTStructure))"); found != "" {
		t.Errorf("entries were made:\n%s", found)
	}
	mustContain(t, folder.Must("feed", "history"), "failed")
}

func TestTheDemoRunsFromAnyFolder(t *testing.T) {
	elsewhere := t.TempDir()
	for range 2 {
		demo := programs.Command("annuaire", "demo", "--once", "--eleves", "150")
		demo.Dir, demo.Env = elsewhere, []string{"PATH=/nowhere"}
		mustContain(t, programs.Must(t, demo), "ldapsearch", "pupils: 150", "merged into MEN014_GAR-ENT_Complet_")
	}
	archives, _ := filepath.Glob(filepath.Join(elsewhere, "annuaire-demo", "gar-host", "SUCCES", "MEN014", "*.tar.gz"))
	if len(archives) != 2 {
		t.Fatalf("archives: %v", archives)
	}
	if pupils := countNodes(unpackValid(t, archives[0]), "GAREleve"); pupils != 150 {
		t.Errorf("the archive holds %d pupils", pupils)
	}
}

func TestTheDemoLeavesARealDirectoryAlone(t *testing.T) {
	folder := programs.Init(t)
	if result := folder.Run("demo", "--once"); result.Status != 1 || !strings.Contains(result.Stderr, "not a demo's") {
		t.Errorf("got %+v", result)
	}
	mustContain(t, folder.Must("check"), "1 change sets")
}
