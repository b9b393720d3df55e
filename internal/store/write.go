package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"annuaire/internal/change"
)

// ErrBusy means that a batch held the store for as long as the caller waited.
var ErrBusy = errors.New("a feed is being applied; try again when it has ended")

// changeSet is a write small enough for one transaction.
type changeSet struct {
	origin change.Origin
	time   time.Time
	ops    []change.Op
	follow func(Sequel) error
	// seed is decided with the rest, so that a replay gives the same digests.
	seed    change.Seed
	pruning change.Pruning
}

func newChangeSet(origin change.Origin, at time.Time, ops []change.Op) changeSet {
	return changeSet{origin: origin, time: at, ops: ops, seed: change.NewSeed()}
}

// Write describes one small change set.
type Write struct {
	Origin change.Origin
	// BesideBatch lets the write go ahead while a batch is staged. The caller
	// vouches that it only modifies attributes which batches neither read nor
	// write, so that the two give the same result in either order. It may also
	// put rows, on the same terms; it may not change names or members.
	BesideBatch bool
	// Decide returns the operations, given the state that they will apply to.
	// With none, nothing is written or logged.
	Decide func(*View) ([]change.Op, error)
	// Follow, if set, adds to the change set what its operations lead to. Its
	// error undoes them. It runs neither beside a batch nor on a draft.
	Follow func(Sequel) error
	// Then, if set, sees the state right after the write.
	Then func(*View) error
}

// Update decides and applies a write. It is on disk when Update returns.
func (s *Store) Update(ctx context.Context, w Write) error {
	if s.draft != nil {
		return s.updateDraft(w)
	}
	if !w.BesideBatch {
		if err := s.takeTurn(ctx); err != nil {
			return err
		}
		defer s.endTurn()
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	var ops []change.Op
	var targets map[string]ID
	err := s.View(func(v *View) (err error) {
		if ops, err = w.Decide(v); err == nil && w.BesideBatch {
			targets, err = v.replayTargets(ops)
		}
		return err
	})
	if err != nil {
		return err
	}
	if len(ops) > 0 {
		set := newChangeSet(w.Origin, s.now(), ops)
		if !w.BesideBatch {
			set.follow = w.Follow
		}
		if err := s.current.commit(set, nil); err != nil {
			return err
		}
		if s.meanwhile != nil {
			*s.meanwhile = append(*s.meanwhile, replay{set, targets})
		}
	}
	if w.Then != nil {
		return s.View(w.Then)
	}
	return nil
}

// replay is a write to make again on the copy that a batch is staged in.
type replay struct {
	changeSet
	// targets holds the IDs of the names it modifies, since the batch may
	// rename those entries or give their names to others.
	targets map[string]ID
}

func (v *View) replayTargets(ops []change.Op) (map[string]ID, error) {
	targets := map[string]ID{}
	isMember := func(values change.Values) bool { return v.model.schema.Attribute(values.Attribute) == v.model.member }
	for _, op := range ops {
		if op.Kind == change.Put {
			continue
		}
		if op.Kind != change.Modify || slices.ContainsFunc(op.Values, isMember) {
			return nil, errors.New("a write beside a batch may not change names or members")
		}
		targets[op.DN] = v.Resolve([]byte(op.DN))
	}
	return targets, nil
}

func (s *Store) takeTurn(ctx context.Context) error {
	if err := ctx.Err(); errors.Is(err, context.Canceled) {
		return err
	}
	// A deadline only bounds the wait: a store that is free is never busy.
	select {
	case s.turn <- struct{}{}:
		return nil
	default:
	}
	select {
	case s.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return ErrBusy
		}
		return ctx.Err()
	}
}

func (s *Store) endTurn() { <-s.turn }

// commit applies and logs a change set in one transaction.
func (f *file) commit(set changeSet, replayed map[string]ID) error {
	a := newApplier(f, stamp(set.time.Unix()), set.origin.Actor)
	a.replayed = replayed
	return a.update(func() error {
		draft := &smallDraft{applier: a, waiting: slices.Clip(set.ops), writer: change.NewChunkWriter(set.seed)}
		if set.follow != nil {
			if err := set.follow(draft); err != nil {
				return err
			}
		}
		if err := draft.catchUp(); err != nil {
			return err
		}
		chunk := draft.writer.Seal()
		header := change.Header{Origin: set.origin, Time: set.time, Chunks: []change.Digest{chunk.Digest}, Pruning: set.pruning}
		header.Sign(draft.writer.Salt())
		if err := prune(a.tx, set.pruning); err != nil {
			return err
		}
		if err := appendHeader(a.tx, &header, []change.Summary{a.summarize(chunk)}); err != nil {
			return err
		}
		return putPayload(a.tx, &header, 0, chunk)
	})
}
