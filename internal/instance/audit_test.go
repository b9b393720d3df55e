package instance

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/feed"
	"annuaire/internal/store"
)

func TestAServerPrunesAnchorsAndWatchesItsLogs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		must := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		d := directorytest.New(t, func(options *directory.Options) { options.Audit.ChangeDays = 1 })
		stores, err := filepath.Glob(filepath.Join(filepath.Dir(t.TempDir()), "*", store.FileName))
		must(err)
		remote := d.Admin.Through(directory.Client{Entrance: "api", Address: "192.0.2.7"})
		must(d.Replace(remote, directorytest.People, "description", "élèves"))
		written, err := d.SearchChanges(t.Context(), d.Admin, directory.LogQuery{Address: remote.Address}, "", 1)
		if err != nil || len(written.Items) != 1 {
			t.Fatalf("%+v, %v", written, err)
		}

		log, err := os.OpenFile(filepath.Join(t.TempDir(), "log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
		must(err)
		defer func() { _ = log.Close() }()
		server := &Server{Instance: &Instance{Directory: d.Directory, Importer: feed.NewImporter(d.Directory, feed.DefaultPolicy())}, log: slog.New(slog.NewTextHandler(log, nil))}
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go server.keepLogs(ctx)
		says := func(within time.Duration, want string) string {
			t.Helper()
			time.Sleep(within)
			synctest.Wait()
			said, err := os.ReadFile(log.Name())
			must(errors.Join(err, log.Truncate(0)))
			if !strings.Contains(string(said), want) {
				t.Fatalf("no %q after %v:\n%s", want, within, said)
			}
			return string(said)
		}

		// A file in the folder's place stands for a disk that refuses the search's record.
		journal := filepath.Join(filepath.Dir(stores[0]), "journal")
		must(os.WriteFile(journal, nil, 0o600))
		says(time.Minute, "cannot be written")
		must(os.Remove(journal))
		says(time.Minute, "written again")

		firstDay := says(24*time.Hour, "audit checkpoint")
		checkpoints := regexp.MustCompile(`annuaire1:\S+`).FindAllString(firstDay, -1)
		if len(checkpoints) != 1 || strings.Contains(firstDay, "retention") {
			t.Fatalf("the first day:\n%s", firstDay)
		}
		says(25*time.Hour, "change_sets=2")
		if set, err := d.ReadChangeSet(ctx, d.Admin, written.Items[0].Sequence, 1); err != nil || !set.Pruned || set.Actor != change.ErasedName || set.Address != "" {
			t.Errorf("%+v, %v", set, err)
		}
		if verified, err := d.VerifyLogs(ctx, d.Admin, checkpoints[0]); err != nil || verified.ProblemCount > 0 {
			t.Errorf("%+v, %v", verified, err)
		}
	})
}
