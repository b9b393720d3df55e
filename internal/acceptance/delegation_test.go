package acceptance

import (
	"encoding/json"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func TestGrantsAreGivenAndUndoneWithTheServerStoppedOrRunning(t *testing.T) {
	folder := programs.Init(t)
	const school = "ENTStructureUAI=0290009C,ou=structures," + programs.Suffix
	text := "dn: " + school + "\nobjectClass: ENTEtablissement\nou: Collège\nENTStructureNomCourant: Collège\n\n"
	for _, uid := range []string{"sylvie", "camille"} {
		text += "dn: uid=" + uid + ",ou=personnes," + programs.Suffix + "\nobjectClass: ENTPerson\ncn: " + uid + "\nsn: " + uid +
			"\nENTPersonLogin: " + uid + "\nENTPersonStructRattach: " + school + "\nuserPassword: un mot de passe\n\n"
	}
	folder.Must("import", "ldif", programs.WriteFile(t, "people.ldif", text))
	terms := []string{"grant", "add", "sylvie", "--school", "0290009c", "--attribute", "description", "--right", "modify"}
	var grant directory.Grant
	if err := json.Unmarshal([]byte(folder.Must(append(terms, "--end", "2999-07-05", "--json")...)), &grant); err != nil {
		t.Fatal(err)
	}
	if end := grant.End.Local().Format("2006-01-02 15:04"); end != "2999-07-06 00:00" {
		t.Errorf("the last day is not included: the grant ends at %s", end)
	}

	server, writes := folder.Serve(), 0
	annotate := func() int {
		writes++
		change := "dn: uid=camille,ou=personnes," + programs.Suffix + "\nchangetype: modify\nreplace: description\ndescription: note " + strconv.Itoa(writes) + "\n"
		return programs.Run(t, exec.Command(testenv.Program(t, "ldapmodify"), "-x", "-H", server.URL(), "-D", "uid=sylvie,ou=personnes,"+programs.Suffix,
			"-w", "un mot de passe", "-f", programs.WriteFile(t, "change.ldif", change))).Status
	}
	mustContain(t, folder.Must("grant", "list", "sylvie"), grant.ID, "active", "0290009C", "read,modify")
	mustContain(t, folder.Must("grant", "revoke", grant.ID), "Revoked")
	if status := annotate(); status != 50 {
		t.Errorf("a write under a revoked grant gets %d", status)
	}
	// The log so far: init, the import, the grant, its revocation.
	mustContain(t, folder.Must("undo", "4"), "Change 5 undoes change 4")
	if status := annotate(); status != 0 {
		t.Errorf("a write under a grant that was brought back gets %d", status)
	}
	mustContain(t, folder.Must("undo", "6", "--json"), `"undid": 6`)
	if found := ldapsearch(t, folder, server, "(description=note*)"); found != "" {
		t.Errorf("the undone write is still there:\n%s", found)
	}

	for _, c := range []struct {
		status int
		cause  string
		line   []string
	}{
		{2, "--school or --whole-directory", []string{"grant", "add", "sylvie"}},
		{2, "takes only", append(terms, "--central")},
		{2, "is empty", append(terms, "--group", "")},
		{2, "--end is empty", append(terms, "--end", "")},
		{2, "neither a day", append(terms, "--end", "05/07/2027")},
		{1, "not in the schema", append(terms, "--attribute", "inconnu")},
		{1, "no such entry", []string{"grant", "add", "personne", "--central"}},
		{1, "no such grant", []string{"grant", "revoke", "1"}},
		{2, "not the number", []string{"undo", "last"}},
		{1, "feed undo", []string{"undo", "2"}},
	} {
		if got := folder.Run(c.line...); got.Status != c.status || !strings.Contains(got.Stderr, c.cause) {
			t.Errorf("%v: got %+v, want status %d and %q", c.line, got, c.status, c.cause)
		}
	}
}
