package acceptance

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
	"annuaire/internal/testenv/programs"
	"annuaire/internal/testenv/sshd"
)

// arrive moves a generated export into a source, in one step.
func arrive(t *testing.T, source, name string, flags ...string) {
	t.Helper()
	if err := os.Rename(generated(t, 60, flags...), filepath.Join(source, name)); err != nil {
		t.Fatal(err)
	}
}

func sourceStatus(t *testing.T, folder *programs.Folder) inbox.Status {
	t.Helper()
	var all []inbox.Status
	if err := json.Unmarshal([]byte(folder.Must("feed", "status", "--json")), &all); err != nil || len(all) != 1 {
		t.Fatalf("%+v, %v", all, err)
	}
	return all[0]
}

func runsSoFar(t *testing.T, folder *programs.Folder) string {
	t.Helper()
	var reports []feed.Report
	if err := json.Unmarshal([]byte(folder.Must("feed", "history", "--json")), &reports); err != nil {
		t.Fatal(err)
	}
	var runs []string
	for _, report := range reports {
		runs = append(runs, report.Input+" "+string(report.Outcome))
	}
	return strings.Join(runs, ", ")
}

func TestFeedsComeBySFTPWithNobodyWatching(t *testing.T) {
	folder, source, remote, relay := programs.Init(t), t.TempDir(), sshd.Start(t), mailtest.Start(t, mail.StartTLS)
	folder.Configure(fmt.Sprintf(`
[mail]
server = %q
ca_file = %q
from = "annuaire@ent.example"
to = ["ops@ent.example"]
user = %q
password_file = %q

[[source]]
name = "rennes"
sftp = %q
key_file = %q
host_key = %q
schedule = "@every 2s"
still_for = "0s"
`, relay.Relay.Server, relay.Relay.CAFile, mailtest.User, programs.WriteFile(t, "smtp.password", mailtest.Password+"\n"),
		remote.URL(source), remote.KeyFile, remote.HostKeys["ed25519"]))
	arrive(t, source, "start")
	arrive(t, source, "night-1", "--night", "1", "--delta", "--change", "20")
	server := folder.Serve()
	await := func(what string, isDone func() bool) {
		t.Helper()
		for deadline := time.Now().Add(2 * time.Minute); !isDone(); time.Sleep(100 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("still waiting for %s:\n%s", what, server.Log())
			}
		}
	}
	await("the backlog", func() bool { return runsSoFar(t, folder) == "rennes/start applied, rennes/night-1 applied" })
	if pupils := countEntries(ldapsearch(t, folder, server, "(objectClass=ENTEleve)", "1.1")); pupils < 60 {
		t.Errorf("%d pupils", pupils)
	}

	// A spoilt delta is mailed, and holds up the next.
	mustContain(t, folder.Must("feed", "suspend", "rennes"), "next look: suspended")
	const spoilt = "Delta-ENT2D.20250917.tgz"
	if err := os.WriteFile(filepath.Join(source, spoilt), []byte("\x1f\x8bspoilt"), 0o600); err != nil {
		t.Fatal(err)
	}
	arrive(t, source, "night-3", "--night", "3", "--delta", "--change", "20")
	if got := folder.Run("feed", "run", "rennes"); got.Status != 1 || !strings.Contains(got.Stderr, "suspended") {
		t.Errorf("%+v", got)
	}
	folder.Must("feed", "resume", "rennes")
	await("the mail", func() bool {
		for _, message := range relay.Take() {
			if strings.Contains(message.Subject, "alimentation en échec") {
				return message.Secured && message.SignedIn
			}
		}
		return false
	})
	mustContain(t, folder.Must("feed", "status", "rennes"), spoilt+": failed, run 3", "night-3: held (after "+spoilt+")")
	if err := server.Stop(); err != nil || strings.Contains(server.Log(), mailtest.Password) {
		t.Fatalf("%v\n%s", err, server.Log())
	}

	// The rest is done with the server stopped.
	if got := folder.Run("feed", "run", "rennes"); got.Status != 1 || !strings.Contains(got.Stderr, "truncated or corrupt") {
		t.Errorf("%+v", got)
	}
	if got := folder.Run("feed", "suspend", "brest"); got.Status != 1 || !strings.Contains(got.Stderr, "choose one of: rennes") {
		t.Errorf("%+v", got)
	}
	folder.Must("feed", "skip", "rennes", spoilt)
	mustContain(t, folder.Must("feed", "run", "rennes", "--json"), `"input": "rennes/night-3"`)
	if got := runsSoFar(t, folder); !strings.HasSuffix(got, "night-1 applied, rennes/"+spoilt+" failed, rennes/night-3 applied") {
		t.Error(got)
	}
	if status := sourceStatus(t, folder); len(status.Pending) > 0 || status.MailWaiting > 0 || status.LastTaken.IsZero() {
		t.Errorf("%+v", status)
	}
	folder.Must("check")
}
