// Package feed turns what sources send into directory entries.
//
// The store keeps the last record that each stream gave for each key. An entry
// is derived from its records, plus whatever people added to it. A complete
// export and a delta differ only in how they change the records.
//
// Invariants:
//   - A run is one batch: all of it takes effect, or none.
//   - What is derived depends on the records alone, never on the order in which
//     they came, identifiers apart. Those are given once.
//   - Only the entries whose records, or whose references' targets, changed are
//     derived again.
//   - A feed neither reads nor writes passwords and other account attributes.
//   - Reports name keys, files and lines, and no personal value.
package feed

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

// NameCase says how a name from a feed is written.
type NameCase string

// The case rules (SDET SRV-2).
const (
	AsFed       NameCase = "as-fed"
	Upper       NameCase = "upper"
	Capitalized NameCase = "capitalized"
)

func (c NameCase) apply(text string) string {
	switch c {
	case Upper:
		return strings.ToUpper(text)
	case Capitalized:
		return ent.Capitalized(text)
	}
	return text
}

// Policy is the operator's rules for feeds.
type Policy struct {
	// GraceDays is how long whoever left is kept before deletion.
	GraceDays int `toml:"grace_days"`
	// A feed is a mass departure when it goes past both of these.
	MaxLeavingPercent int `toml:"max_leaving_percent"`
	MaxLeavingCount   int `toml:"max_leaving_count"`

	SurnameCase   NameCase            `toml:"surname_case"`
	GivenNameCase NameCase            `toml:"given_name_case"`
	Alerts        map[AlertKind]Level `toml:"alerts"`
}

// DefaultPolicy is safe to leave unattended.
func DefaultPolicy() Policy {
	return Policy{GraceDays: 90, MaxLeavingPercent: 10, MaxLeavingCount: 20, SurnameCase: AsFed, GivenNameCase: AsFed}
}

// Importer applies deliveries to a directory, one at a time.
type Importer struct {
	directory *directory.Directory
	actor     *directory.Actor
	policy    Policy
	turn      sync.Mutex
}

// NewImporter returns the importer of a directory. There should be only one.
func NewImporter(d *directory.Directory, policy Policy) *Importer {
	return &Importer{directory: d, actor: d.Administrator("feed"), policy: policy}
}

type actorKey struct{}

// AskedBy has the log name an administrator for the runs that they ask for.
func AskedBy(ctx context.Context, administrator *directory.Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, administrator)
}

// ActorOf returns whom AskedBy named, or else the usual actor.
func ActorOf(ctx context.Context, usual *directory.Actor) *directory.Actor {
	if asking, isSet := ctx.Value(actorKey{}).(*directory.Actor); isSet {
		return asking
	}
	return usual
}

// Options qualify one run.
type Options struct {
	DryRun bool
	// Force goes past the alerts that would stop the run.
	Force    bool
	Progress func(done, total int64)
	// Watch, if set, is shown each person and structure that the run changes, whom a report cannot name.
	Watch func(Move)
}

// Move is what a run does to one entry: one of its Counts is 1.
type Move struct {
	// Entry must not be changed. It has no entryUUID if it is new.
	Entry *entry.Entry
	// Category is named as in a report, and School is a DN or empty.
	Category, School string
	Counts
}

var errStopped = errors.New("stopped by an alert")

// Import reads a delivery and applies it. Whatever happens it returns a report,
// which it also adds to the history unless this is a dry run.
func (i *Importer) Import(ctx context.Context, input string, read func() (*Delivery, error), options Options) *Report {
	report := &Report{
		Time: i.directory.Now(), Input: input, Forced: options.Force,
		Streams: []string{}, Categories: []Tally{}, Schools: []Tally{}, Warnings: []Alert{},
	}
	delivery, err := read()
	i.turn.Lock()
	defer i.turn.Unlock()
	var r *run
	if err == nil {
		err = i.inBatch(ctx, "import "+delivery.format, func(b *directory.Batch) error {
			r = i.newRun(b, report, options)
			return r.apply(delivery)
		})
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted before it took effect, by a signal or by the server's shutdown")
	}
	if err != nil {
		report.Run, report.Generation = 0, 0
		if report.Outcome = Refused; !errors.Is(err, errStopped) {
			report.Outcome, report.Cause = Failed, err.Error()
			report.Counts, report.Categories, report.Schools = Counts{}, []Tally{}, []Tally{}
		}
	}
	if options.DryRun || report.Outcome == Applied {
		return report
	}
	var streams []*stream
	if report.Outcome == Unchanged {
		streams = r.streams
	}
	// An interrupted run belongs in the history too.
	if err := i.record(context.WithoutCancel(ctx), report, streams); err != nil {
		report.Run, report.Outcome = 0, Failed
		report.Cause = strings.TrimPrefix(report.Cause+"; the report could not be kept: "+err.Error(), "; ")
	}
	return report
}

// inBatch keeps a fault in one feed from taking the server down with it.
func (i *Importer) inBatch(ctx context.Context, action string, decide func(*directory.Batch) error) error {
	if i.directory.Layout().Profile != ent.ProfileENT {
		return result.Errorf(result.UnwillingToPerform, "feeds need a directory made with the profile %s", ent.ProfileENT)
	}
	return i.directory.RunBatch(ctx, ActorOf(ctx, i.actor), action, func(b *directory.Batch) (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("internal fault, to be reported: %v", cause)
			}
		}()
		return decide(b)
	})
}
