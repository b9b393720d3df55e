package inbox

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/feed"
	"annuaire/internal/filter"
	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// files has the content of each file of an export, by name.
type files map[string]string

// export has one pupil for each key. Its start is as in "ENT2D_Complet_20260901".
func export(start string, keys ...string) files {
	document := func(requests string) string {
		return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- codeAcademieExport=\"14\" -->\n<ficAlimMENESR>\n" + requests + "</ficAlimMENESR>\n"
	}
	var requests strings.Builder
	for _, key := range keys {
		fmt.Fprintf(&requests, `<addRequest><operationalAttributes><attr name="categoriePersonne"><value>Eleve</value></attr></operationalAttributes>`+
			`<identifier><id>%[1]s</id></identifier><attributes><attr name="sn"><value>Kerbrat</value></attr>`+
			`<attr name="givenName"><value>%[1]s</value></attr></attributes></addRequest>`+"\n", key)
	}
	return files{start + "_Eleve_0000.xml": document(requests.String()), start + "_EtabEducNat_0000.xml": document("")}
}

func (f files) tgz() string {
	var packed bytes.Buffer
	compressed, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	archive := tar.NewWriter(compressed)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		_ = archive.WriteHeader(&tar.Header{Name: name, Mode: 0o600, Size: int64(len(f[name]))})
		_, _ = io.WriteString(archive, f[name])
	}
	_, _ = archive.Close(), compressed.Close()
	return packed.String()
}

func (f files) zip() string {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for name, content := range f {
		member, _ := archive.Create(name)
		_, _ = io.WriteString(member, content)
	}
	_ = archive.Close()
	return packed.String()
}

// world is a directory with one source, "aaf", a mailbox and a clock.
type world struct {
	*testing.T
	directory *directory.Directory
	importer  *feed.Importer
	options   Options
	runner    *Runner
	folder    string
	relay     *mailtest.Server
	clock     atomic.Pointer[time.Time]
	// betweenListings stands for the pause between two listings, and onLog sees each line.
	betweenListings func()
	onLog           func(line string)

	mutex    sync.Mutex
	log      strings.Builder
	seenRuns int
}

// A world starts at its source's scheduled time. A feed that makes three people leave is refused.
var start = time.Date(2026, 9, 10, 4, 0, 0, 0, time.UTC)

const day = 24 * time.Hour

func newWorld(t *testing.T, tune ...func(*Source)) *world {
	t.Helper()
	t.Parallel()
	w := &world{T: t, folder: t.TempDir(), relay: mailtest.Start(t, mail.None), betweenListings: func() {}, onLog: func(string) {}}
	w.clock.Store(new(start))
	dir := t.TempDir()
	w.openDirectory(dir)
	policy := feed.DefaultPolicy()
	policy.MaxLeavingCount = 2
	policy.Alerts = map[feed.AlertKind]feed.Level{feed.AlertMissingCategory: feed.Ignore, feed.AlertMissingValue: feed.Ignore, "CI-2": feed.Ignore}
	w.importer = feed.NewImporter(w.directory, policy)
	schedule, err := ParseSchedule("0 4 * * *")
	must(t, err)
	source := Source{Name: "aaf", Folder: w.folder, Schedule: schedule, Pattern: "*", StillFor: 5 * time.Minute, MaxDownloadBytes: 1 << 20}
	for _, change := range tune {
		change(&source)
	}
	w.options = Options{
		Sources: []Source{source}, Dir: dir, Relay: w.relay.Relay, Recipients: []string{"ops@ent.example"},
		Log: slog.New(slog.NewTextHandler(w, nil)),
	}
	w.restart()
	t.Cleanup(func() {
		if log := w.log.String(); strings.Contains(log, "Kerbrat") || strings.Contains(log, "@ent.example") || t.Failed() {
			t.Errorf("the log, which must name nobody:\n%s", log)
		}
		if left, _ := filepath.Glob(filepath.Join(w.options.Dir, "*", "*")); len(left) > 0 {
			t.Errorf("downloads were left: %v", left)
		}
	})
	return w
}

// emptyStore is made once: hashing the administrator's password is most of a test's time.
var emptyStore = sync.OnceValues(func() ([]byte, error) {
	dir, err := os.MkdirTemp("", "annuaire-inbox-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	layout, err := ent.Layout{Suffix: "dc=ent,dc=example"}.Complete(schema.Builtin())
	if err = errors.Join(err, directory.Create(dir, layout, "the admin's password")); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(dir, store.FileName))
})

func (w *world) openDirectory(dir string) {
	content, err := emptyStore()
	must(w, errors.Join(err, os.WriteFile(filepath.Join(dir, store.FileName), content, 0o600)))
	options := directory.DefaultOptions()
	options.Now = w.now
	w.directory, err = directory.Open(dir, options)
	must(w, err)
	w.Cleanup(func() {
		if report, err := w.directory.Check(context.Background(), w.runner.actor); err != nil || report.ProblemCount > 0 {
			w.Errorf("check: %+v, %v", report, err)
		}
		must(w, w.directory.Close())
	})
}

func (w *world) Write(line []byte) (int, error) {
	w.onLog(string(line))
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.log.Write(line)
}

func (w *world) now() time.Time { return *w.clock.Load() }

// restart forgets all that is not in the store.
func (w *world) restart() {
	w.runner = New(w.directory, w.importer, w.options)
	w.runner.sleep = func(context.Context, time.Duration) { w.betweenListings() }
}

// after moves the clock, then does what Serve does each second.
func (w *world) after(duration time.Duration) {
	w.clock.Store(new(w.now().Add(duration)))
	for _, watch := range w.runner.watches {
		watch.tick(w.Context())
		watch.tickMail(w.Context())
	}
}

// write dates a file some time before now.
func (w *world) write(name, content string, age time.Duration) {
	w.Helper()
	path := filepath.Join(w.folder, name)
	must(w, os.MkdirAll(filepath.Dir(path), 0o700))
	must(w, errors.Join(os.WriteFile(path, []byte(content), 0o600), os.Chtimes(path, time.Time{}, w.now().Add(-age))))
}

// put leaves a file that is an hour old.
func (w *world) put(name, content string) { w.write(name, content, time.Hour) }

func (w *world) putAll(under string, all files) {
	for name, content := range all {
		w.put(filepath.Join(under, name), content)
	}
}

// deliver leaves an export as an archive of the same name.
func (w *world) deliver(start string, keys ...string) {
	w.put(start+".tgz", export(start, keys...).tgz())
}

func (w *world) remove(name string) { must(w, os.RemoveAll(filepath.Join(w.folder, name))) }

func (w *world) importByHand(all files, force bool) {
	w.Helper()
	path := filepath.Join(w.TempDir(), "by-hand.tgz")
	must(w, os.WriteFile(path, []byte(all.tgz()), 0o600))
	w.importer.Import(w.Context(), "by-hand.tgz", func() (*feed.Delivery, error) {
		return feed.ReadAAF(w.Context(), path, feed.AAFOptions{})
	}, feed.Options{Force: force})
	w.wantRuns("by-hand.tgz applied")
}

func (w *world) run(request Request) []*feed.Report {
	w.Helper()
	reports, err := w.runner.Run(w.Context(), "aaf", request)
	must(w, err)
	w.runner.SendMail(w.Context())
	return reports
}

func (w *world) want(what string, want, got []string) {
	w.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		w.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// newRuns returns what the history has gained since the last call.
func (w *world) newRuns() []*feed.Report {
	w.Helper()
	history, err := w.importer.History()
	must(w, err)
	runs := history[w.seenRuns:]
	w.seenRuns = len(history)
	return runs
}

func (w *world) wantRuns(want ...string) []*feed.Report {
	w.Helper()
	runs, got := w.newRuns(), []string{}
	for _, report := range runs {
		got = append(got, strings.TrimPrefix(report.Input, "aaf/")+" "+string(report.Outcome))
		if !report.Succeeded() {
			w.Log(report.Cause)
		}
	}
	w.want("runs", want, got)
	return runs
}

func (w *world) status() Status {
	w.Helper()
	all, err := w.runner.Status("aaf")
	must(w, err)
	return all[0]
}

func (w *world) wantPending(want ...string) {
	w.Helper()
	var got []string
	for _, pending := range w.status().Pending {
		got = append(got, pending.Name+" "+string(pending.State))
	}
	w.want("pending", want, got)
}

// wantMail checks the ends of the new messages' subjects, and returns their text.
func (w *world) wantMail(want ...string) (text string) {
	w.Helper()
	var got []string
	for _, message := range w.relay.Take() {
		got, text = append(got, strings.TrimPrefix(message.Subject, "[annuaire] aaf : ")), text+message.Text
	}
	w.want("mail", want, got)
	return text
}

func (w *world) wantPupils(keys ...string) {
	w.Helper()
	var got []string
	must(w, w.directory.Inspect(w.runner.actor, func(v *store.View) error {
		for record := range v.Each(w.directory.Find(v, filter.Eq("sn", "Kerbrat"))) {
			if pupil := record.Entry(); pupil.First("ENTPersonDateDepart") == "" {
				got = append(got, pupil.First("givenName"))
			}
		}
		return nil
	}))
	w.want("pupils", slices.Sorted(slices.Values(keys)), slices.Sorted(slices.Values(got)))
}

func contains(t testing.TB, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}
