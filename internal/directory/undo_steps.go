package directory

import (
	"context"
	"errors"

	"annuaire/internal/change"
	"annuaire/internal/store"
)

// undoStep is one ordinary write of an undo.
type undoStep func(*transaction) error

// stepper makes several ordinary writes in one change set. Each is decided on
// all that those before it have led to, with the actor's rights then.
type stepper struct {
	d     *edition
	actor *Actor
	steps []undoStep
	// decided is the step in hand, and nil after the last.
	decided *transaction
}

// writeInSteps is write for the steps that plan returns.
func (d *edition) writeInSteps(ctx context.Context, actor *Actor, action string, plan func(*store.View) ([]undoStep, error), then func(*store.View) error) error {
	waiting, cancel := context.WithTimeout(ctx, d.options.FeedWait)
	defer cancel()
	s := &stepper{d: d, actor: actor}
	start := func(v *store.View) (ops []change.Op, err error) {
		if s.steps, err = plan(v); err != nil {
			return nil, err
		} else if err := s.decideNext(ctx, v); err != nil {
			return nil, err
		} else if s.decided == nil {
			return nil, errCannotUndo("there is nothing left to reverse")
		}
		return s.decided.ops, nil
	}
	err := d.store.Update(waiting, store.Write{
		Origin: actor.origin(action), Decide: start, Then: then,
		Follow: func(sequel store.Sequel) error { return s.finish(ctx, sequel, true) },
	})
	if !errors.Is(err, errManyPlacements) {
		return writeRefusal(err)
	}
	err = d.store.RunBatch(ctx, actor.origin(action), func(batch *store.Batch) error {
		if _, err := start(batch.View); err != nil {
			return err
		} else if err := s.appendDecided(batch.Sequel()); err != nil {
			return err
		}
		return s.finish(ctx, batch.Sequel(), false)
	})
	if err != nil {
		return writeRefusal(err)
	}
	return d.store.View(then)
}

// decideNext decides steps until one has something to write.
func (s *stepper) decideNext(ctx context.Context, v *store.View) (err error) {
	for s.decided = nil; s.decided == nil && len(s.steps) > 0; s.steps = s.steps[1:] {
		t := &transaction{d: s.d}
		if t.viewer, err = s.d.viewerOf(v, s.actor); err != nil {
			return err
		} else if err := t.decideOn(ctx, v, s.steps[0]); err != nil {
			return err
		} else if len(t.ops) > 0 {
			s.decided = t
		}
	}
	return nil
}

func (s *stepper) appendDecided(sequel store.Sequel) error {
	for i := 0; s.decided != nil && i < len(s.decided.ops); i++ {
		if err := sequel.Append(s.decided.ops[i]); err != nil {
			return err
		}
	}
	return nil
}

// finish goes on from a first step whose operations have been appended.
func (s *stepper) finish(ctx context.Context, sequel store.Sequel, isSmall bool) error {
	for s.decided != nil {
		if err := s.decided.derive(sequel, isSmall); err != nil {
			return err
		} else if err := sequel.View(func(v *store.View) error { return s.decideNext(ctx, v) }); err != nil {
			return err
		} else if err := s.appendDecided(sequel); err != nil {
			return err
		}
	}
	return nil
}
