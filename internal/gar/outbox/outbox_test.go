package outbox

import (
	"bytes"
	"mime"
	netmail "net/mail"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/gar/platform"
	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
)

const ident = "MEN014"

var written = time.Date(2026, 9, 1, 1, 0, 0, 0, time.UTC)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newPost has two letters waiting.
func newPost(t *testing.T, relay mail.Relay, contacts ...string) Post {
	root := platform.Root(t.TempDir())
	must(t, root.SaveProject(platform.Project{Ident: ident, QuotaMiB: 1, Contacts: contacts}))
	for _, label := range []string{"2", "1"} {
		_, err := Draft(root.Outbox(ident), label, written, "Reçue "+label, "Élève\nsuite\n")
		must(t, err)
	}
	return Post{Root: root, Relay: relay}
}

func wantWaiting(t *testing.T, p Post, count int) {
	t.Helper()
	if paths, err := Waiting(p.Root, ident); err != nil || len(paths) != count {
		t.Errorf("waiting: %v, %v", paths, err)
	}
}

func TestLettersWaitForTheRelayAndGoInOrder(t *testing.T) {
	server := mailtest.Start(t, mail.StartTLS)
	p := newPost(t, server.Relay, "a@example.org", "b@example.org")
	p.To = []string{"b@example.org", "c@example.org"}
	server.Refuse("a@example.org")
	if err := p.Flush(t.Context(), ident, written); err == nil || !strings.Contains(err.Error(), "still waiting: 2") || strings.Contains(err.Error(), "a@example") {
		t.Errorf("got %v", err)
	}
	wantWaiting(t, p, 2)
	server.Refuse()
	must(t, p.Flush(t.Context(), ident, written))
	wantWaiting(t, p, 0)
	got := server.Take()
	if len(got) != 2 || got[0].Subject != "Reçue 1" || got[1].Subject != "Reçue 2" || !slices.Equal(got[0].To, []string{"a@example.org", "b@example.org", "c@example.org"}) {
		t.Errorf("got %+v", got)
	}
}

func TestALetterSentAgainAfterACrashIsTheSameMessage(t *testing.T) {
	server := mailtest.Start(t, mail.None)
	p := newPost(t, server.Relay, "a@example.org")
	before := t.TempDir()
	must(t, os.CopyFS(before, os.DirFS(p.Root.Outbox(ident))))
	must(t, p.Flush(t.Context(), ident, written))
	must(t, os.CopyFS(p.Root.Outbox(ident), os.DirFS(before)))
	must(t, p.Flush(t.Context(), ident, written))
	var ids []string
	for _, message := range server.Take() {
		ids = append(ids, message.Header.Get("Message-ID"))
		if date, err := message.Header.Date(); err != nil || !date.Equal(written) {
			t.Errorf("date: %v, %v", date, err)
		}
	}
	if len(ids) != 4 || ids[0] != ids[2] || ids[1] != ids[3] || ids[0] == ids[1] {
		t.Errorf("got %v", ids)
	}
}

func TestALetterThatCannotGoBecomesAFile(t *testing.T) {
	server := mailtest.Start(t, mail.None)
	server.Refuse("a@example.org")
	for name, c := range map[string]struct {
		post    Post
		warning string
	}{
		"no relay":     {newPost(t, mail.Relay{From: "gar@example.org"}, "a@example.org"), ""},
		"no recipient": {newPost(t, server.Relay), ""},
		"too late":     {newPost(t, server.Relay, "a@example.org"), "given up"},
	} {
		err := c.post.Flush(t.Context(), ident, written.Add(Patience))
		if (err == nil) != (c.warning == "") || err != nil && !strings.Contains(err.Error(), c.warning) {
			t.Errorf("%s: %v", name, err)
		}
		wantWaiting(t, c.post, 0)
		file, err := os.ReadFile(filepath.Join(c.post.Root.MailFolder(ident), "2.eml"))
		must(t, err)
		message, err := netmail.ReadMessage(bytes.NewReader(file))
		must(t, err)
		subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
		if err != nil || subject != "Reçue 2" || !bytes.HasSuffix(file, []byte("\r\n\r\nÉlève\r\nsuite\r\n")) {
			t.Errorf("%s: %v in\n%q", name, err, file)
		}
	}
}

func TestADamagedLetterHoldsBackNoOther(t *testing.T) {
	server := mailtest.Start(t, mail.None)
	p := newPost(t, server.Relay, "a@example.org")
	must(t, os.WriteFile(filepath.Join(p.Root.Outbox(ident), "1.json"), []byte("{"), 0o600))
	if err := p.Flush(t.Context(), ident, written); err == nil || !strings.Contains(err.Error(), "1.damaged") || len(server.Take()) != 1 {
		t.Errorf("got %v", err)
	}
}

func TestAnEMLFileThatACrashCutShortIsClearedAway(t *testing.T) {
	p := newPost(t, mail.Relay{From: "gar@example.org"})
	dir := p.Root.MailFolder(ident)
	must(t, os.WriteFile(filepath.Join(dir, ".1.eml.167363883"), []byte("Subj"), 0o600))
	must(t, p.Flush(t.Context(), ident, written))
	if files, err := os.ReadDir(dir); err != nil || len(files) != 2 || files[0].Name() != "1.eml" {
		t.Errorf("got %v, %v", files, err)
	}
}
