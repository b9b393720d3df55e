package store

import "annuaire/internal/change"

// Sequel lets a change set, small or large, go on from what it has done so far.
type Sequel interface {
	// View shows all that was appended before it began, and nothing appended since.
	View(read func(*View) error) error
	Append(change.Op) error
}

// Sequel returns the batch's own. Each View waits for the copy to catch up.
func (b *Batch) Sequel() Sequel { return batchSequel{b.Draft(), b} }

type batchSequel struct {
	*Store
	batch *Batch
}

func (s batchSequel) Append(op change.Op) error { return s.batch.Append(op) }

// smallDraft is a change set within its write transaction.
type smallDraft struct {
	applier *applier
	waiting []change.Op
	writer  change.ChunkWriter
}

func (d *smallDraft) Append(op change.Op) error {
	d.waiting = append(d.waiting, op)
	return nil
}

func (d *smallDraft) View(read func(*View) error) error {
	if err := d.catchUp(); err != nil {
		return err
	}
	v := newView(d.applier.file, d.applier.tx)
	defer v.recycle()
	v.words = d.applier.words
	return read(v)
}

// catchUp applies the waiting operations, indexes included.
func (d *smallDraft) catchUp() error {
	a, ops := d.applier, d.waiting
	d.waiting = nil
	for i := range ops {
		d.writer.Append(&ops[i])
	}
	if err := a.apply(ops); err != nil {
		return err
	}
	if err := a.finish(); err != nil {
		return err
	}
	for _, pending := range []*pendingLists{&a.index, &a.links} {
		for lists := range pending.drain(a.file.model.limits.listsPerTransaction) {
			if err := writeLists(a.tx.Bucket(pending.bucket), lists); err != nil {
				return err
			}
		}
	}
	return nil
}
