package webtest

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"annuaire/internal/feed/generate"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/web/site"
)

// Source is a folder that a world's site takes exports from, when it is asked to.
type Source struct {
	Name, Folder string
	t            testing.TB
}

// NewWithSource is New, with a source that is late after 26 hours.
func NewWithSource(t testing.TB) (*World, Source) {
	t.Helper()
	source := Source{"rennes", t.TempDir(), t}
	schedule, err := inbox.ParseSchedule("0 4 * * *")
	if err != nil {
		t.Fatal(err)
	}
	return New(t, func(o *site.Options) {
		o.Sources = inbox.New(o.Directory, o.Importer, inbox.Options{
			Sources: []inbox.Source{{Name: source.Name, Folder: source.Folder, Schedule: schedule, Pattern: "*", MissingAfter: 26 * time.Hour}},
			Dir:     t.TempDir(), Log: slog.New(slog.DiscardHandler),
		})
	}), source
}

// Deliver writes a complete export of Feed, in place of any of that name. The first of
// a later year makes so many people leave that it is held.
func (s Source) Deliver(name string, year, night int) {
	s.t.Helper()
	export := Feed
	export.Out, export.Year, export.Night = filepath.Join(s.Folder, name), year, night
	if err := os.RemoveAll(export.Out); err != nil {
		s.t.Fatal(err)
	}
	if _, err := generate.AAF(s.t.Context(), export); err != nil {
		s.t.Fatal(err)
	}
}
