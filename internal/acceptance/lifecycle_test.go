package acceptance

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
	"annuaire/internal/store"
	"annuaire/internal/testenv/programs"
)

// twoOf returns the logins and GAR identifiers of the first and last people that a filter finds.
func (e *exporter) twoOf(filter string) (logins, identifiers []string) {
	for line := range strings.Lines(ldapsearch(e.t, e.folder, e.server, filter, "ENTPersonLogin", "GARPersonIdentifiant")) {
		switch name, value, _ := strings.Cut(strings.TrimSpace(line), ": "); name {
		case "ENTPersonLogin":
			logins = append(logins, value)
		case "GARPersonIdentifiant":
			identifiers = append(identifiers, value)
		}
	}
	last := len(logins) - 1
	return []string{logins[0], logins[last]}, []string{identifiers[0], identifiers[last]}
}

// groupsInGAR returns the groups of some people in a complete archive, and how many nodes name them.
func (e *exporter) groupsInGAR(archive string, identifiers ...string) (groups []string, nodes int) {
	files := gartest.Unpack(e.t, archive)
	for _, link := range gartest.Parse(e.t, files)["GARPersonGroupe"] {
		if slices.Contains(identifiers, link.Values("GARPersonIdentifiant")[0]) {
			groups = append(groups, link.Values("GARStructureUAI")[0]+link.Values("GARGroupeCode")[0])
		}
	}
	for _, content := range files {
		nodes += strings.Count(string(content), identifiers[0])
	}
	slices.Sort(groups)
	return slices.Compact(groups), nodes
}

func TestTheGARSeesReconciledAccountsAsOnePerson(t *testing.T) {
	t.Parallel()
	e := newExporter(t, generated(t, 30))
	state := []string{"--state", t.TempDir()}
	first := e.export("complet", state...).Archive
	pupils, pupilIDs := e.twoOf("(ENTEleveClasses=*)")
	staff, staffIDs := e.twoOf("(ENTAuxEnsClasses=*)")
	e.folder.Must("reconcile", "add", pupils[0], pupils[1])
	mustContain(t, e.folder.Must("reconcile", "add", staff[0], staff[1]), staff[0]+", the only login")
	mustContain(t, e.folder.Must("reconcile", "list", staff[1]), staff[0], "link", "administrator")

	changes := e.export("delta", append(state, "--force")...).Changes // one of five staff goes
	if changes.Eleves.Deletes != 1 || changes.Personnels.Deletes != 1 || changes.Eleves.Adds+changes.Personnels.Adds > 0 {
		t.Errorf("the delta has %+v", changes)
	}
	// cn=admin, unlike the gar grant, is shown the secondary accounts.
	second := e.export("complet", "--bind-dn", programs.AdminDN, "--out", t.TempDir()).Archive
	for _, pair := range [][]string{pupilIDs, staffIDs} {
		ofBoth, _ := e.groupsInGAR(first, pair...)
		ofReference, _ := e.groupsInGAR(second, pair[0])
		if _, left := e.groupsInGAR(second, pair[1]); left > 0 || len(ofBoth) == 0 || !slices.Equal(ofReference, ofBoth) {
			t.Errorf("%d nodes name the secondary account; the reference is in %q, want %q", left, ofReference, ofBoth)
		}
	}

	e.folder.Must("reconcile", "undo", pupils[1])
	e.folder.Must("reconcile", "undo", staff[1])
	if changes := e.export("delta", state...).Changes; changes.Eleves.Adds != 1 || changes.Personnels.Adds != 1 {
		t.Errorf("after undoing, the delta has %+v", changes)
	}

	var issued directory.IssuedCodes
	e.check(json.Unmarshal([]byte(e.folder.Must("activation", "issue", "--person", pupils[1], "--json")), &issued))
	if len(issued.Codes) != 1 || len(issued.Codes[0].Classes) != 1 {
		t.Errorf("issued %+v", issued)
	}
}

func TestAReconciliationMovesWithItsLDIF(t *testing.T) {
	t.Parallel()
	feed := generated(t, 30)
	old, moved := &exporter{t: t, folder: programs.Init(t)}, programs.Init(t)
	importAAF(t, old.folder, feed)
	old.server = old.folder.Serve()
	staff, _ := old.twoOf("(ENTAuxEnsClasses=*)")
	old.folder.Must("reconcile", "add", staff[0], staff[1])

	moved.Must("import", "ldif", programs.WriteFile(t, "all.ldif", old.folder.Must("export", "ldif")))
	importAAF(t, moved, feed)
	keysOf := func(login string) int {
		return strings.Count(moved.Must("export", "ldif", "--filter", "(&(annuaireSource=*)(ENTPersonLogin="+login+"))"), "ENTPersonJointure:")
	}
	if keys := keysOf(staff[0]); keys != 2 {
		t.Errorf("the reference is fed by %d keys, want 2", keys)
	}
	moved.Must("reconcile", "undo", staff[1])
	if first, second := keysOf(staff[0]), keysOf(staff[1]); first != 1 || second != 1 {
		t.Errorf("set apart, they are fed by %d and %d keys", first, second)
	}
}

func TestNoticesGoOnceAndWaitForTheRelay(t *testing.T) {
	t.Parallel()
	folder, relay := programs.Init(t), mailtest.Start(t, mail.None)
	useRelay := func(address string) {
		folder.Configure(fmt.Sprintf("[mail]\nserver = %q\ntls = \"none\"\nfrom = \"ent@example.org\"\nto = [\"ops@example.org\"]\n", address))
	}
	var people strings.Builder
	for i, days := range []int{3, -1, 200} {
		fmt.Fprintf(&people, "dn: uid=p%d,ou=personnes,%s\nobjectClass: ENTPerson\ncn: P\nsn: P\nuid: p%[1]d\nENTPersonLogin: p%[1]d\nmail: p%[1]d@example.org\n"+
			"ENTPersonDateFinValidite: %[3]s\n\n", i, programs.Suffix, store.FormatTime(time.Now().AddDate(0, 0, days)))
	}
	folder.Must("import", "ldif", programs.WriteFile(t, "people.ldif", people.String()))
	received := func(want ...string) {
		t.Helper()
		var got []string
		for deadline := time.Now().Add(20 * time.Second); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
			for _, message := range relay.Take() {
				got = append(got, message.To[0]+" "+message.Subject)
			}
			if len(got) >= len(want) {
				break
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("received %q, want %q", got, want)
		}
	}

	closed := gartest.Listen(t)
	useRelay(closed.Addr().String())
	_ = closed.Close()
	if result := folder.Run("validity", "notify"); result.Status != 1 || strings.Contains(result.Stderr, "p0@") {
		t.Errorf("with the relay down: %+v", result)
	}
	useRelay(relay.Relay.Server)
	relay.Refuse("p0@example.org")
	mustContain(t, folder.Must("validity", "notify"), "Sent: 1", "again: 1")
	received("p1@example.org Votre compte de l’ENT a pris fin")

	relay.Refuse()
	folder.Serve()
	received("p0@example.org Votre compte de l’ENT arrive à échéance")
	mustContain(t, folder.Must("validity", "notify"), "Sent: 0")
	mustContain(t, folder.Must("validity", "list"), "p0", "yes")

	folder.Must("reconcile", "add", "p2", "p0")
	messages := relay.Take()
	if len(messages) != 2 {
		t.Fatalf("%d messages tell of the reconciliation, want one to each address", len(messages))
	}
	mustContain(t, messages[1].To[0]+messages[1].Text, "p0@example.org", "le seul identifiant p2 ")
}
