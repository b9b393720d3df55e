package base

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
)

// Request asks for the import of one archive.
type Request struct {
	// Treatment makes the call safe to repeat.
	Treatment uint64
	// Archive is the path of a complete archive, validly named. Its MD5 is the caller's to check.
	Archive string
	// ProjectName goes into the reports.
	ProjectName string
	// Out is an existing folder. Earlier reports there on the same archive are replaced or removed.
	Out string
	// XSDDir holds the official grammars, if any.
	XSDDir string
	Limits archive.Limits
	// Now dates the reports.
	Now time.Time
}

// Import takes what is coherent of an archive, and leaves the rest as it was (contract 8.4).
// It fails only if it is cancelled or a grammar is unusable. A technical fault is a
// refusal that the base does not remember, so that a repeat tries again.
func (b Base) Import(ctx context.Context, request Request) (*Outcome, error) {
	name, isValid := importableName(request.Archive)
	if !isValid {
		return misnamed(request.Archive).outcome(), nil
	}
	staged, refused, err := stage(ctx, request.Archive, request.XSDDir, request.Limits)
	if err != nil {
		return nil, err
	}
	job := &importJob{Request: request, name: name, staged: staged, refused: refused}
	err = b.update(ctx, func(tx *bolt.Tx) error { return job.run(ctx, tx) })
	switch {
	case err == nil:
		return job.outcome, nil
	case ctx.Err() != nil:
		return nil, fmt.Errorf("importing %s: %w", name.Archive(), ctx.Err())
	case refused != nil:
		refused.reason += "; " + err.Error()
	case errors.Is(err, errUnwritable):
		refused = technicalFault(Integration, name.Archive(), err)
	default:
		refused = technicalFault(Differences, name.Archive(), err)
	}
	refused.previous = job.previous
	outcome, err := refused.publish(request, name)
	if err != nil {
		outcome.Reason += "; no report: " + err.Error()
	}
	return outcome, nil
}

func importableName(path string) (name archive.Name, isValid bool) {
	err := name.UnmarshalText([]byte(filepath.Base(path)))
	return name, err == nil && !name.IsDelta() && name.Ident() != transitProject
}

// Examine is the ANALYSEUR (contract 8.8): it checks a file of any name as a first
// import into an empty base would, and writes nothing.
func Examine(ctx context.Context, path string, xsdDir string, limits archive.Limits) (*Outcome, error) {
	staged, refused, err := stage(ctx, path, xsdDir, limits)
	if err != nil {
		return nil, err
	}
	if refused != nil {
		return refused.outcome(), nil
	}
	return imported(staged, staged.Import(staged.NewState(), nil)).outcome(), nil
}

// stage returns an archive that may be imported, or why it may not.
func stage(ctx context.Context, path, xsdDir string, limits archive.Limits) (*analyse.Staged, *verdict, error) {
	staged, err := analyse.Stage(ctx, path, analyse.Options{XSDDir: xsdDir, Limits: limits})
	switch {
	case ctx.Err() != nil:
		return nil, nil, fmt.Errorf("reading %s: %w", filepath.Base(path), ctx.Err())
	case errors.Is(err, analyse.ErrGrammar):
		return nil, nil, err
	case err != nil:
		return nil, technicalFault(Preliminary, filepath.Base(path), err), nil
	case staged.Faults.HasErrors():
		return nil, faulty(staged), nil
	}
	return staged, nil, nil
}

// importJob is the part of an import that needs the base.
type importJob struct {
	Request
	name    archive.Name
	staged  *analyse.Staged
	refused *verdict // instead of staged

	previous string
	outcome  *Outcome
}

func (j *importJob) run(ctx context.Context, tx *bolt.Tx) error {
	call := treatment{tx, j.name.Ident(), j.Treatment, j.name.Archive()}
	earlier, err := call.earlier()
	if j.outcome = earlier.Import; j.outcome != nil || err != nil {
		return err
	}
	reached, err := j.apply(ctx, series{tx, j.name.Ident(), j.name.Degree()})
	if err != nil {
		return err
	}
	reached.previous = j.previous
	if j.outcome, err = reached.publish(j.Request, j.name); err != nil {
		return unwritable(err)
	}
	if reached.isTechnical {
		return nil
	}
	if err := call.record(result{Import: j.outcome}); err != nil {
		return unwritable(err)
	}
	return commit(ctx, tx)
}

func (j *importJob) apply(ctx context.Context, s series) (*verdict, error) {
	holding, err := s.holding()
	if err != nil {
		return nil, err
	}
	if j.previous = holding.Archive; j.refused != nil {
		return j.refused, nil
	}
	state := j.staged.NewState()
	var oldKeys []string
	if j.previous != "" {
		if j.name.Archive() <= j.previous { // within a series, names sort as their timestamps
			j.refused = outOfOrder(j.name, j.previous)
			return j.refused, nil
		}
		if oldKeys, err = s.load(ctx, state); err != nil {
			return nil, err
		}
	}
	rest := &outside{series: s}
	done := j.staged.Import(state, rest)
	if err := errors.Join(rest.err, ctx.Err()); err != nil {
		return nil, err
	}
	return imported(j.staged, done), unwritable(s.save(j.name, done, oldKeys))
}
