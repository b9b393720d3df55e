package store

import (
	"context"
	"errors"

	"annuaire/internal/change"
)

// ErrOvertaken means that an entry was written both by a draft and beside it.
var ErrOvertaken = errors.New("an account that this changes was also changed by someone else meanwhile; nothing was applied, so try again")

// Draft returns a store that shows what the batch has done so far, and whose
// writes join the batch. It serves the batch's own goroutine, for reading and for
// Update, less its Then. Each use waits for the copy to catch up, so bulk work goes through Append.
func (b *Batch) Draft() *Store { return &Store{shared: b.store.shared, model: b.model, draft: b} }

// CatchUp returns a way to read, until the batch ends, all that was appended so
// far. It never waits again, so it shows an unknown part of what comes later.
func (b *Batch) CatchUp() (view func(read func(*View) error) error, err error) {
	reader, err := b.catchUp()
	if err != nil {
		return nil, err
	}
	defer reader.Close() // the batch keeps its copy open
	return reader.View, nil
}

// catchUp applies all that was appended, indexes included.
func (b *Batch) catchUp() (Reader, error) {
	if err := b.sendChunk(); err != nil {
		return Reader{}, err
	}
	b.Prepare()
	reached := make(chan struct{})
	if err := b.send(stagedChunk{reached: reached}); err != nil {
		return Reader{}, err
	}
	select {
	case <-reached:
		b.staged.users.Add(1)
		return Reader{b.staged}, nil
	case <-b.ctx.Done():
		return Reader{}, context.Cause(b.ctx)
	}
}

func (s *Store) updateDraft(w Write) error {
	var ops []change.Op
	err := s.View(func(v *View) (err error) {
		ops, err = w.Decide(v)
		return err
	})
	for i := 0; i < len(ops) && err == nil; i++ {
		err = s.draft.Append(ops[i])
	}
	return err
}

// Insist is for a batch that may modify what writes beside it do. It then fails
// with ErrOvertaken if both touch one entry, since their order would matter.
func (b *Batch) Insist() { b.insists = true }

func (b *Batch) checkNotOvertaken(meanwhile []replay) error {
	if !b.insists {
		return nil
	}
	return b.staged.view(func(v *View) error {
		for _, write := range meanwhile {
			for _, id := range write.targets {
				if r := v.Record(id); r != nil && r.modified == -stamp(b.header.Generation) {
					return ErrOvertaken
				}
			}
		}
		return nil
	})
}
