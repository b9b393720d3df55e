package directory

import (
	"context"
	"errors"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/conformity"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// WriteOptions qualify one write.
type WriteOptions struct {
	// Assertion, if set, must hold of the entry (RFC 4528).
	Assertion *filter.Filter
	// Precondition, if set, judges the entry of a Modify, a Delete or a Rename as
	// the writer sees it, within the write.
	Precondition func(current *Snapshot) error
	// ReadBefore and ReadAfter, unless nil, ask for those attributes of the entry
	// as it was and as it becomes (RFC 4527).
	ReadBefore, ReadAfter []string
	// Permissive forgives adding a value that is there or deleting one that is not.
	Permissive bool
}

// Written is what a write that succeeded has to say.
type Written struct {
	// Before and After are what WriteOptions asked to read.
	Before, After *Snapshot
	// Warnings are the rules that the write newly breaks, as far as the writer may read.
	Warnings []conformity.Finding
}

// Snapshot is an entry as its reader sees it.
type Snapshot struct {
	DN         string
	Attributes []entry.Packed
}

// transaction is one write made by hand, while it is being decided.
type transaction struct {
	d       *edition
	v       *store.View
	viewer  *viewer
	options WriteOptions

	ops     []change.Op
	written Written
	// newDN is where the entry is once written.
	newDN string

	isBesideFeed, addsProfile bool
	// isRequested says that the change goes through its circuit.
	isRequested bool
	// drawnUUID, if set, is that of the entry that is added.
	drawnUUID string
	// isVouched says that the code which decided the operations has judged them whole.
	isVouched  bool
	derivation *derivation
	// held are the grants that a deputy had before the write.
	held []*power
	// released holds the members that a computed group no longer has by hand.
	released *roaring.Bitmap
	// claimed holds the profiles that a new person came with.
	claimed []string
}

// write runs decide under the store's write lock, and commits its operations with
// all that follows from them. decide may run twice.
func (d *edition) write(ctx context.Context, actor *Actor, action string, options WriteOptions, besideFeed bool, decide func(*transaction) error) (Written, error) {
	waiting, cancel := context.WithTimeout(ctx, d.options.FeedWait)
	defer cancel()
	t := &transaction{d: d, options: options, isBesideFeed: besideFeed}
	err := d.store.Update(waiting, store.Write{
		Origin: actor.origin(action), BesideBatch: besideFeed, Then: t.readAfter,
		Decide: func(v *store.View) ([]change.Op, error) {
			err := t.decideOn(ctx, v, decide)
			return t.ops, err
		},
		Follow: func(sequel store.Sequel) error { return t.derive(sequel, true) },
	})
	if errors.Is(err, errManyPlacements) {
		t = &transaction{d: d, options: options}
		err = t.inBatch(ctx, actor.origin(action), decide)
	}
	if err != nil {
		return Written{}, writeRefusal(err)
	}
	return t.written, nil
}

func (t *transaction) decideOn(ctx context.Context, v *store.View, decide func(*transaction) error) error {
	t.v = v
	err := decide(t)
	if err == nil && len(t.ops) > 0 && !t.isBesideFeed && !t.d.isDraft {
		if t.derivation = t.d.newDerivation(ctx, v); t.isByDeputy() {
			t.held = t.d.grantsOf(v, v.Record(t.viewer.self), GrantSuspended)
		}
	}
	return err
}

func (t *transaction) derive(sequel store.Sequel, isSmall bool) error {
	f := t.derivation
	if f == nil {
		return nil
	}
	for i := range t.ops {
		f.note(&t.ops[i])
	}
	f.isSmall, f.writer, f.judgesMoves = isSmall, t.viewer, t.viewer != nil && !t.isVouched
	if t.addsProfile {
		// People may have carried its name before it existed.
		f.adopts = func(v *store.View, g *keptGroup, member *store.Record) bool {
			return g.dn == t.newDN && (t.viewer.role == roleAdministrator || t.viewer.mayPopulate(v, v.Record(g.id), member))
		}
	}
	if err := f.run(sequel); err != nil || !t.isByDeputy() {
		return err
	}
	return sequel.View(func(v *store.View) error { return t.viewer.mayHoldAsDeputy(v, t.held) })
}

func (t *transaction) isByDeputy() bool { return t.viewer != nil && t.viewer.isDeputy() }

func (t *transaction) readAfter(v *store.View) error {
	if t.warnOfOverruled(v); t.options.ReadAfter == nil {
		return nil
	}
	// An ad hoc group may have gone with its last member.
	if r := v.Find(t.newDN); r != nil {
		t.written.After = t.viewer.snapshot(v, r, t.options.ReadAfter)
	}
	return nil
}

// writeRefusal gives the codes that clients know from OpenLDAP.
func writeRefusal(err error) error {
	switch {
	case errors.Is(err, errAnonymous):
		return result.Errorf(result.StrongerAuthRequired, "sign in first: anonymous clients write nothing")
	case errors.Is(err, store.ErrBusy):
		return result.Errorf(result.Busy, "%v", err)
	}
	return err
}

// open loads the entry that a Delete or a Rename names.
func (t *transaction) open(actor *Actor, name string) (r *store.Record, err error) {
	if t.viewer, err = t.d.viewerOf(t.v, actor); err != nil {
		return nil, err
	}
	r = new(store.Record)
	if err := t.viewer.locateToWrite(t.v, name, t.options.Assertion, r); err != nil {
		return nil, err
	}
	if err := t.viewer.mayManage(t.v, r); err != nil {
		return nil, err
	}
	return r, t.readBefore(r)
}

// locateToWrite refuses a name outside the tree as OpenLDAP does, and with it
// the root DSE and the subschema.
func (w *viewer) locateToWrite(v *store.View, name string, assertion *filter.Filter, r *store.Record) error {
	err := w.locate(v, name, assertion, r)
	if result.CodeOf(err) == result.NoSuchObject && !w.d.isInTree(v, name) {
		return w.d.errOutsideTree()
	}
	return err
}

func (d *edition) errOutsideTree() error {
	return result.Errorf(result.UnwillingToPerform, "only entries within %s can be written", d.layout.Suffix)
}

func (t *transaction) readBefore(r *store.Record) error {
	if t.options.ReadBefore != nil {
		t.written.Before = t.viewer.snapshot(t.v, r, t.options.ReadBefore)
	}
	if t.options.Precondition == nil {
		return nil
	}
	return t.options.Precondition(t.viewer.snapshot(t.v, r, []string{"*", "+"}))
}

func (w *viewer) snapshot(v *store.View, r *store.Record, attributes []string) *Snapshot {
	sight := w.sight(v, r)
	if sight == nil {
		return nil
	}
	packed := v.Attributes(nil, r, sight, w.d.store.Select(attributes))
	for i := range packed {
		packed[i].Values = slices.Clone(packed[i].Values)
	}
	return &Snapshot{string(r.DN), packed}
}
