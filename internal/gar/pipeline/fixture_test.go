package pipeline

import (
	"crypto/md5"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/outbox"
	"annuaire/internal/gar/platform"
	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
)

const (
	ident   = "MEN014"
	uai     = gartest.A
	contact = "exploitant@example.org"
)

// site is a root as one project sees it. Its mail goes through a real SMTP server.
type site struct {
	*Pipeline
	t     *testing.T
	ident string
	relay *mailtest.Server
}

func newSite(t *testing.T, options Options) *site {
	t.Parallel()
	root := platform.Root(t.TempDir())
	must(t, Init(root, platform.Project{Ident: ident, QuotaMiB: 1, Contacts: []string{contact}}))
	p, err := Open(root, options)
	must(t, err)
	return &site{Pipeline: p, t: t, ident: ident, relay: mailtest.Start(t, mail.None)}
}

// neighbour adds a project to the same root.
func (s *site) neighbour(ident string) *site {
	must(s.t, Init(s.Root, platform.Project{Ident: ident, QuotaMiB: 1, Contacts: []string{contact}}))
	return &site{Pipeline: s.Pipeline, t: s.t, ident: ident, relay: s.relay}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func nameOf(t testing.TB, ident string, day int, degree archive.Degree) archive.Name {
	name, err := archive.NewName(ident, fmt.Sprintf("202609%02d_010000", day), degree)
	must(t, err)
	return name
}

// night names the project's second-degree complete archive of a day in September.
func (s *site) night(day int) archive.Name { return nameOf(s.t, s.ident, day, archive.SecondDegree) }

func (s *site) dir(top folder.Name, file ...string) string {
	return filepath.Join(s.Root.Folder(top, s.ident), filepath.Join(file...))
}

func (s *site) write(top folder.Name, file, content string) {
	must(s.t, os.WriteFile(s.dir(top, file), []byte(content), 0o600))
}

func (s *site) read(top folder.Name, file string) string { return readFile(s.t, s.dir(top, file)) }

func readFile(t testing.TB, path string) string {
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

// deposit writes any content as an archive, with the right checksum.
func (s *site) deposit(top folder.Name, file, content string) string {
	s.write(top, file, content)
	s.write(top, checksumOf(file), fmt.Sprintf("%x", md5.Sum([]byte(content))))
	return file
}

func checksumOf(file string) string { return strings.TrimSuffix(file, archiveExtension) + ".MD5" }

func pair(file string) []string { return []string{checksumOf(file), file} }

// sound is the content of a valid complete archive.
func (s *site) sound(name archive.Name) string {
	return readFile(s.t, archivetest.Complete(s.t, s.t.TempDir(), name, uai))
}

func (s *site) depositComplete(top folder.Name, day int) string {
	return s.deposit(top, s.night(day).Archive(), s.sound(s.night(day)))
}

func (s *site) depositDelta(day int, changes ...archivetest.Change) string {
	return filepath.Base(archivetest.Delta(s.t, s.dir(folder.EntrantPC), s.night(day), uai, changes...))
}

// depositSample takes the nodes of gartest.WriteSample.
func (s *site) depositSample(top folder.Name, day int, nodes string) string {
	file := s.night(day).Archive()
	return s.deposit(top, file, readFile(s.t, gartest.WriteSample(file, nodes).Pack(s.t)))
}

func (s *site) age(top folder.Name, file string, by time.Duration) {
	must(s.t, os.Chtimes(s.dir(top, file), time.Time{}, time.Now().Add(-by)))
}

// run checks how the treatments end, each written "result" or "result:cause".
func (s *site) run(task Task, want ...string) {
	s.t.Helper()
	pass, err := s.Do(s.t.Context(), s.ident, task)
	must(s.t, err)
	var got []string
	for _, ended := range pass.Ended {
		got = append(got, strings.TrimSuffix(string(ended.Result)+":"+ended.Cause, ":"))
	}
	if !slices.Equal(got, want) {
		s.t.Fatalf("got %v, want %v\n%+v", got, want, pass.Ended)
	}
	for _, top := range []folder.Name{folder.EncoursPC, folder.TempPC, folder.ATraiter, folder.Temp} {
		s.wantFiles(top)
	}
}

func (s *site) wantFiles(top folder.Name, want ...string) {
	s.t.Helper()
	if got := gartest.Listing(s.t, s.dir(top)); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		s.t.Errorf("%s holds %q, want %q", top, got, want)
	}
}

// mails checks the start of each subject, and returns the texts.
func (s *site) mails(subjects ...string) (texts []string) {
	s.t.Helper()
	received := s.takeMail()
	for i, message := range received {
		if i >= len(subjects) || !strings.HasPrefix(message.Subject, "[GAR]["+s.ident+"]"+subjects[i]) || !slices.Equal(message.To, []string{contact}) {
			s.t.Fatalf("mail %d is %q to %v, want %q\n%s", i+1, message.Subject, message.To, subjects, message.Text)
		}
		wantText(s.t, message.Text, "Date : ", "Module expéditeur : ", "Fonction du destinataire : ")
		texts = append(texts, message.Text)
	}
	if len(received) != len(subjects) {
		s.t.Fatalf("%d mails, want %q", len(received), subjects)
	}
	return texts
}

func (s *site) takeMail() []mailtest.Received {
	must(s.t, outbox.Post{Root: s.Root, Relay: s.relay.Relay}.Flush(s.t.Context(), s.ident, time.Now()))
	return s.relay.Take()
}

func wantText(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func (s *site) series() ledger.Series {
	series, err := s.Ledger.Series(s.ident, archive.SecondDegree)
	must(s.t, err)
	return series
}

// start makes the archive of day 2 the reference, and clears its traces away.
func (s *site) start() {
	s.depositComplete(folder.EntrantPC, 2)
	s.run(Precollecte, "success")
	must(s.t, emptyFolder(s.Root.Outbox(s.ident)))
	must(s.t, emptyFolder(s.dir(folder.Entrant)))
	must(s.t, emptyFolder(s.dir(folder.SuccesPC)))
}

// once acts the first time that the pipeline reaches a point.
func (s *site) once(point string, act func()) {
	s.reached = func(at string) {
		if at == point {
			s.reached = func(string) {}
			act()
		}
	}
}
