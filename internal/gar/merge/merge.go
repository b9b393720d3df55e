// Package merge turns a reference and a delta into the next reference (contract 7.3).
//
// Invariants:
//   - The same archives give the same bytes, however their files were saved or ordered.
//   - People whom no request names keep their nodes, less the links to what the delta deletes.
//   - The new reference passes the grammar. A fault of coherence that the old one
//     had is left to the collection, and refuses nothing.
//   - A run that fails leaves nothing in its folder.
package merge

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"sync"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
)

// Request describes one merge.
type Request struct {
	// Reference and Delta are paths, whose base names are those of archives of one series.
	Reference, Delta string
	// Out is an empty folder.
	Out string
	// XSDDir holds the official grammars. By default the embedded ones are used.
	XSDDir string
	Limits archive.Limits
}

// Result describes what a merge left in Out.
type Result struct {
	// Reference has the delta's timestamp (contract 7.3.2), and its checksum file beside it.
	Reference archive.Name
	Counts    delta.MergeCounts
	// SideArchives are the base names of the archives "ignores" and "transformes"
	// (contract 5.5.5). Each is written only if it has a request.
	SideArchives []string
	// Detached counts the people whom no request names, and who lost a link
	// because the delta no longer lists its school, class, group, MEF or subject.
	Detached int
	// Repeated counts the nodes of the old reference that were dropped because an
	// earlier one has the same key.
	Repeated int
}

// run is one merge under way.
type run struct {
	Request
	reference, delta archive.Name
}

// Run merges the delta into the reference, and syncs what it writes. A *Refusal
// rejects the delta. Any other error says nothing about it: try again later.
func Run(ctx context.Context, request Request) (Result, error) {
	r := &run{Request: request}
	if err := r.readNames(); err != nil {
		return Result{}, err
	}
	result, err := r.merge(ctx)
	if err != nil && ctx.Err() != nil { // a reading that was cut short is no fault of its archive
		return Result{}, fmt.Errorf("the merge was interrupted: %w", context.Cause(ctx))
	}
	return result, err
}

func (r *run) readNames() error {
	if err := r.reference.UnmarshalText([]byte(filepath.Base(r.Reference))); err != nil {
		return fmt.Errorf("%s: %w", r.Reference, err)
	}
	if err := r.delta.UnmarshalText([]byte(filepath.Base(r.Delta))); err != nil {
		return fmt.Errorf("%s: %w", r.Delta, err)
	}
	if r.reference.IsDelta() || !r.delta.IsDelta() || !r.reference.SameSeries(r.delta) {
		return fmt.Errorf("%s and %s: want a complete archive and a delta of one project and degree", r.reference.Archive(), r.delta.Archive())
	}
	return nil
}

func (r *run) analysis(name archive.Name) (*analyse.Analysis, error) {
	return analyse.New(name, analyse.Options{XSDDir: r.XSDDir})
}

func (r *run) merge(ctx context.Context) (Result, error) {
	checks, err := r.analysis(r.delta.AsComplete())
	if err != nil {
		return Result{}, err
	}
	changes, reference, err := r.readBoth(ctx)
	if err != nil {
		return Result{}, err
	}
	merged, conflicts := changes.Merge(reference)
	if len(conflicts) > 0 {
		return Result{}, r.refuseConflicts(conflicts)
	}
	// libxml2 allocates outside Go's heap, so it cannot reuse what the old reference held.
	debug.FreeOSMemory()
	return r.write(ctx, checks, changes, merged)
}

// readBoth reports the delta's faults before the reference's, whichever are found first.
func (r *run) readBoth(ctx context.Context) (changes *delta.Delta, reference *complet.Nodes, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var reading sync.WaitGroup
	var referenceErr error
	reading.Go(func() { reference, referenceErr = r.readReference(ctx) })
	if changes, err = r.readDelta(ctx); err != nil {
		cancel()
	}
	reading.Wait()
	if err != nil {
		return nil, nil, err
	}
	return changes, reference, referenceErr
}
