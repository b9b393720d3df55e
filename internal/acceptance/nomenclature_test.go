package acceptance

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/nomenclature"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func TestOfficialListsLoadTogetherOrNotAtAll(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/nomenclatures"), "*.csv"))
	folder, load := programs.Init(t), append([]string{"nomenclature", "import"}, paths...)
	before := folder.Must("nomenclature", "list")
	faulty := programs.WriteFile(t, "salles.csv", "code;libellé\nA;Atelier\n;Bureau\n")
	if got := folder.Run(append(load, faulty)...); got.Status != 1 || !strings.Contains(got.Stderr, "salles.csv:3: the code is empty") {
		t.Errorf("got %+v", got)
	}
	folder.Must(append(load, "--dry-run")...)
	if after := folder.Must("nomenclature", "list"); after != before {
		t.Errorf("a refused import or a dry run changed the lists:\n%s", after)
	}
	mustContain(t, folder.Must(load...), "mef: 10067 codes", "supannActivite {CNU} (warns)")

	folder.Serve()
	mustContain(t, folder.Must("nomenclature", "show", "mef", "10010012110"), "6EME", "1995-09-01")
	var shown nomenclature.Shown
	if err := json.Unmarshal([]byte(folder.Must("nomenclature", "show", "supann_roles", "directeur", "département", "--json")), &shown); err != nil ||
		len(shown.Codes) == 0 || shown.Count != 193 {
		t.Errorf("got %+v, %v", shown, err)
	}
}

func TestALocalListGuardsLDAPWritesAtOnce(t *testing.T) {
	folder := programs.Init(t)
	server := folder.Serve()
	const school = "ENTStructureUAI=0290009C,ou=structures," + programs.Suffix
	write := func(ldif string) programs.Result {
		command := exec.Command(testenv.Program(t, "ldapmodify"), "-ax", "-H", server.URL(), "-D", programs.AdminDN, "-y", folder.PasswordFile)
		command.Stdin = strings.NewReader("dn: " + school + "\n" + ldif)
		return programs.Run(t, command)
	}
	set := func(bassin string) programs.Result {
		return write("changetype: modify\nreplace: ENTEtablissementBassin\nENTEtablissementBassin: " + bassin + "\n")
	}
	if got := write("objectClass: ENTEtablissement\nENTStructureUAI: 0290009C\nou: Iroise\nENTStructureNomCourant: Iroise\nENTEtablissementBassin: B9\n"); got.Status != 0 {
		t.Fatalf("got %+v", got)
	}
	folder.Must("nomenclature", "create", "bassins")
	folder.Must("nomenclature", "set", "bassins", "B1", "Brest", "--school", "0290009C")
	folder.Must("nomenclature", "bind", "bassins", "ENTEtablissementBassin", "--check", "refuse")
	if got := set("B2"); got.Status == 0 || !strings.Contains(got.Stderr, "not in the list bassins") {
		t.Errorf("an unlisted value: %+v", got)
	}
	if got := set("b1"); got.Status != 0 {
		t.Errorf("a listed value: %+v", got)
	}
	folder.Must("nomenclature", "unbind", "bassins", "ENTEtablissementBassin")
	if got := set("B2"); got.Status != 0 {
		t.Errorf("once unbound: %+v", got)
	}
	if got := folder.Run("nomenclature", "bind", "bassins", "l", "--check", "maybe"); got.Status != 2 {
		t.Errorf("wrong usage: %+v", got)
	}
}

func TestAListTooLargeForOneTransactionGoesInAndOut(t *testing.T) {
	var text strings.Builder
	text.WriteString("code;libellé\n")
	for i := range 6000 {
		fmt.Fprintf(&text, "C%d;%s\n", i, strings.Repeat("x", 400))
	}
	folder := programs.Init(t)
	folder.Must("nomenclature", "import", programs.WriteFile(t, "longue.csv", text.String()))
	mustContain(t, folder.Must("nomenclature", "show", "longue", "c5999", "--json"), `"C5999"`, "6000")
	folder.Must("nomenclature", "drop", "longue")
	if got := folder.Run("nomenclature", "show", "longue"); got.Status != 1 || !strings.Contains(got.Stderr, "there is no list longue") {
		t.Errorf("got %+v", got)
	}
	var report struct{ Generation int }
	if err := json.Unmarshal([]byte(folder.Must("check", "--json")), &report); err != nil || report.Generation != 2 {
		t.Errorf("got %+v, %v; want two batches", report, err)
	}
}
