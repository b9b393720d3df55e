package service

import (
	"context"
	"log/slog"
	"os"
	"slices"
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/outbox"
	"annuaire/internal/gar/pipeline"
	"annuaire/internal/gar/platform"
	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, what string, isTrue func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !isTrue(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("still waiting for " + what)
		}
	}
}

// atOnce is a schedule that is always due.
type atOnce struct{}

func (atOnce) Next(now time.Time) time.Time { return now }

// addProject has an archive of 2020 waiting.
func addProject(t *testing.T, root platform.Root, ident string) archive.Name {
	must(t, pipeline.Init(root, platform.Project{Ident: ident, QuotaMiB: 1, Contacts: []string{ident + "@example.org"}}))
	name, err := archive.NewName(ident, "20200901_010000", archive.SecondDegree)
	must(t, err)
	archivetest.Complete(t, root.Folder(folder.EntrantPC, ident), name, ident)
	return name
}

func start(t *testing.T, root platform.Root, relay mail.Relay) *Service {
	p, err := pipeline.Open(root, pipeline.Options{Settle: 100 * time.Millisecond})
	must(t, err)
	options := Options{Pipeline: p, Post: outbox.Post{Root: root, Relay: relay}, SFTP: Off, HTTP: Off, Interval: 20 * time.Millisecond, Purge: atOnce{}, Log: slog.New(slog.DiscardHandler)}
	s, err := Listen(options)
	must(t, err)
	if _, err := Listen(options); err == nil {
		t.Error("two services share a root")
	}
	ctx, stop := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- s.Serve(ctx) }()
	t.Cleanup(func() { stop(); must(t, <-served) })
	return s
}

func stagesOf(t *testing.T, s *Service, ident string) (stages []ledger.Stage) {
	journal, err := s.Pipeline.Ledger.Journal(0, func(t ledger.Treatment) bool { return t.Project == ident && t.Result == ledger.Success })
	must(t, err)
	for _, treatment := range journal {
		stages = append(stages, treatment.Stage)
	}
	// A purge that is always due may come between any two of the others.
	return slices.Compact(slices.Sorted(slices.Values(stages)))
}

var wholeChain = []ledger.Stage{ledger.Collecte, ledger.DailyPurge, ledger.Precollecte}

func TestTheServiceTreatsPurgesAndRetriesItsMail(t *testing.T) {
	t.Parallel()
	root, relay := platform.Root(t.TempDir()), mailtest.Start(t, mail.None)
	name := addProject(t, root, "MEN014")
	relay.Refuse("MEN014@example.org")
	s := start(t, root, relay.Relay)
	await(t, "the purge", func() bool { return slices.Equal(stagesOf(t, s, "MEN014"), wholeChain) })
	if kept := gartest.Listing(t, root.Folder(folder.ReferencePC, "MEN014")); !slices.Contains(kept, name.Archive()) {
		t.Errorf("REFERENCE_PC holds %v", kept)
	}
	relay.Refuse()
	received := 0
	await(t, "the mails", func() bool { received += len(relay.Take()); return received >= 5 })
}

func TestProjectsComeFailAndRecoverOnTheirOwn(t *testing.T) {
	t.Parallel()
	root := platform.Root(t.TempDir())
	addProject(t, root, "MEN001")
	addProject(t, root, "MEN002")
	temporary := root.Folder(folder.TempPC, "MEN001")
	must(t, os.Remove(temporary))
	must(t, os.WriteFile(temporary, nil, 0o600))
	must(t, ledger.At(root.LedgerFile()).Save(&ledger.Work{Treatment: ledger.Treatment{ID: 900, Project: "MEN002", Stage: ledger.DailyPurge}, Runs: toleratedCrashes + 1}))
	s := start(t, root, mail.Relay{From: "gar@example.org"})
	await(t, "two failures", func() bool { return s.isFailing("MEN001") && s.isFailing("MEN002") })

	addProject(t, root, "MEN014")
	await(t, "the new project", func() bool { return slices.Equal(stagesOf(t, s, "MEN014"), wholeChain) })
	must(t, os.Remove(temporary))
	await(t, "the mended project", func() bool { return slices.Equal(stagesOf(t, s, "MEN001"), wholeChain) && !s.isFailing("MEN001") })
	if done := stagesOf(t, s, "MEN002"); len(done) > 0 {
		t.Errorf("the project that keeps crashing did not wait: %v", done)
	}
}
