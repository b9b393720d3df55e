// Package export runs an export from end to end: directory, records, archive,
// checks, delivery, state.
//
// Invariants:
//   - An archive is published only if it comes from one state of the directory,
//     has passed the guards on its size, and the analyser finds no error in it.
//   - A delta is written only when the GAR is known to hold its base.
//   - The timestamps of a project and degree increase, and their runs never overlap.
package export

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delivery"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ldapsource"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/state"
	"annuaire/internal/gar/warning"
)

// Mode says which kind of archive to write.
type Mode int

// The modes. Delta and Auto need a state.
const (
	Complete Mode = iota
	Delta
	Auto // a delta when it can, or else a complete archive
)

// Flavour is the kind of project that exports.
type Flavour string

// The flavours.
const (
	RDMEN Flavour = "rdmen"
	ENT   Flavour = "ent"
)

// Inbox is where a flavour deposits: only RDMEN projects have a pre-collection.
func (f Flavour) Inbox() folder.Name {
	if f == ENT {
		return folder.Entrant
	}
	return folder.EntrantPC
}

// Options describes one export.
type Options struct {
	Mode    Mode
	Flavour Flavour
	LDAP    ldapsource.Options
	Mapping mapping.Options
	// Name is that of a complete archive. Its timestamp is moved past the last
	// archive's if need be, unless IsNameExact.
	Name        archive.Name
	IsNameExact bool
	Out         string
	// State and XSDDir are folders, or "".
	State, XSDDir string
	// Push is nil when the archive is only written.
	Push *delivery.Server
	// CompleteOn holds the days on which Auto sends a complete archive.
	CompleteOn []time.Weekday
	// MaxShrink is a percentage, which Force overrides.
	MaxShrink float64
	Force     bool
	// Keep is how many archives stay in Out; nil is all.
	Keep *int
}

// Report describes an export. After a failure only Notes and Warnings count.
type Report struct {
	archive.Published
	Kind string `json:"kind"` // "complet" or "delta"
	// Reason is why Auto chose that kind.
	Reason string `json:"reason,omitempty"`
	Files  int    `json:"files"`
	// Counts is what the GAR holds once it has taken the archive.
	Counts  Counts        `json:"counts"`
	Changes *delta.Counts `json:"changes,omitempty"`
	SentTo  string        `json:"sent_to,omitempty"`
	// Removed are the archives that Keep deleted.
	Removed []archive.Name `json:"removed,omitempty"`
	// Notes are warnings about the run, and Warnings about the directory's data.
	Notes    []string        `json:"notes,omitempty"`
	Warnings []warning.Group `json:"warnings"`
}

// Counts is what a complete archive holds.
type Counts struct {
	Schools int `json:"schools"`
	Pupils  int `json:"pupils"`
	Staff   int `json:"staff"`
	Classes int `json:"classes"`
	Groups  int `json:"groups"`
}

func (c Counts) size() archive.Size {
	return archive.Size{Schools: c.Schools, Pupils: c.Pupils, Staff: c.Staff}
}

// run is one export under way.
type run struct {
	Options
	report Report
	state  *state.State     // nil without Options.State
	survey *delivery.Survey // nil without Options.Push
	local  []archive.Listed
	// needsComplete is why no delta can be sent, or "".
	needsComplete string
}

// Run writes an archive, and delivers it.
func Run(ctx context.Context, options Options) (Report, error) {
	if options.Mode != Complete && options.State == "" {
		return Report{}, errors.New("no delta was written: without --state, nothing says what the GAR holds;" +
			" run gar-export complet --state DIR, then give each delta the same --state")
	}
	if err := os.MkdirAll(options.Out, 0o750); err != nil {
		return Report{}, err
	}
	// Both folders are locked: two runs may share only one of them.
	lock, err := state.TakeLock(filepath.Join(options.Out, ".gar-export-"+options.Name.Series()+".lock"))
	if err != nil {
		return Report{}, err
	}
	defer lock.Release()
	r := &run{Options: options}
	if options.State != "" {
		if r.state, err = state.Open(options.State, options.Name); err != nil {
			return Report{}, err
		}
		defer r.state.Close()
	}
	err = r.export(ctx)
	return r.report, err
}

func (r *run) export(ctx context.Context) error {
	// First, so that all that can be known is known before a long read.
	if err := r.plan(ctx); err != nil {
		return interruptedOr(ctx, err)
	}
	files, err := r.compose(ctx)
	if err != nil {
		return interruptedOr(ctx, err)
	}
	// libxml2 allocates outside Go's heap, so it cannot reuse what the records held.
	debug.FreeOSMemory()
	writer, err := archive.Create(r.Out, r.Name)
	if err != nil {
		return err
	}
	defer writer.Discard()
	writer.SetSize(r.report.Counts.size())
	if err := r.pack(ctx, writer, files); err != nil {
		return interruptedOr(ctx, err)
	}
	if err := r.deliver(ctx, writer); err != nil {
		return err
	}
	r.tidy()
	return nil
}

// interruptedOr hides the errors of a socket that was closed on purpose.
func interruptedOr(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("interrupted, and nothing was published: %w", context.Cause(ctx))
	}
	return err
}

func (r *run) note(format string, args ...any) {
	r.report.Notes = append(r.report.Notes, fmt.Sprintf(format, args...))
}

// compose reads the directory and settles the archive's kind. The records do not
// outlive it, which leaves their memory to the files and their checks.
func (r *run) compose(ctx context.Context) (members, error) {
	records, warnings, err := r.read(ctx)
	if err != nil {
		return nil, err
	}
	nodes := complet.Build(records, warnings)
	r.report.Warnings, r.report.Counts = warnings.Groups(), count(nodes)
	if err := errors.Join(r.refuseEmpty(), r.refuseShrinking()); err != nil {
		return nil, err
	}
	var files members
	if r.Mode == Complete || r.needsComplete != "" {
		files = r.complete(nodes)
	} else if files, err = r.deltaOrComplete(records); err != nil {
		return nil, err
	}
	if r.state != nil {
		err = r.state.Stage(r.delivery(), records)
	}
	return files, err
}

func (r *run) read(ctx context.Context) (records *model.Records, warnings *warning.List, err error) {
	source, err := ldapsource.Open(ctx, r.LDAP)
	if err != nil {
		return nil, nil, err
	}
	defer source.Close()
	err = source.Consistently(func() (err error) {
		records, warnings = nil, &warning.List{}
		records, err = mapping.Read(source, r.Mapping, warnings)
		return err
	})
	return records, warnings, err
}

func (r *run) complete(nodes *complet.Nodes) members {
	r.report.Kind, r.report.Reason = "complet", r.needsComplete
	return membersOf(r.Name, nodes.Files())
}

const diffGCPercent = 20

func (r *run) deltaOrComplete(records *model.Records) (members, error) {
	// Two nights are in memory at once, and by default garbage would double them.
	defer debug.SetGCPercent(debug.SetGCPercent(diffGCPercent))
	var changes *delta.Delta
	previous, err := r.state.Records()
	if err == nil {
		changes, err = delta.Diff(previous, records)
	}
	if _, isUnusable := errors.AsType[*state.UnusableError](err); isUnusable || errors.Is(err, delta.ErrNeedsComplete) {
		if err := r.giveUpDelta(err.Error()); err != nil {
			return nil, err
		}
		// Built again rather than held through Diff, which is the peak of memory.
		return r.complete(complet.Build(records, &warning.List{})), nil
	} else if err != nil {
		return nil, err
	}
	r.Name = r.Name.AsDelta()
	r.report.Kind, r.report.Changes = "delta", new(changes.Counts())
	if base, err := r.state.Base(); err == nil && r.Mode == Auto {
		r.report.Reason = "it can follow " + base.Archive.Archive()
	}
	return membersOf(r.Name, changes.Files()), nil
}

func count(nodes *complet.Nodes) Counts {
	counts := Counts{Schools: len(nodes.Etabs), Pupils: len(nodes.Eleves), Staff: len(nodes.Enseignants)}
	for _, group := range nodes.Groupes {
		if group.Statut == complet.StatutDivision {
			counts.Classes++
		} else {
			counts.Groups++
		}
	}
	return counts
}
