package directory

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// Batch is a feed's change set, of any size, being decided. Its entries are
// checked against the schema; the feed vouches for their references.
type Batch struct {
	// View is the state before the batch. It does not show what the batch does.
	View *store.View

	d        *edition
	ctx      context.Context
	appendOp func(change.Op) error
	prepare  func()
	// rehearsing drops operations; asked counts them, dropped or not.
	rehearsing bool
	asked      int

	removal *removal
	// rewritten holds the entries whose references already follow the removal.
	rewritten *roaring.Bitmap
	// given holds the logins given out in this batch, and nextNumber where the
	// numbering of each stem has got to.
	given      map[string]bool
	nextNumber map[string]int
}

func (d *edition) RunBatch(ctx context.Context, actor *Actor, action string, decide func(*Batch) error) error {
	if err := d.RequireAdministrator(actor); err != nil {
		return err
	}
	return d.store.RunBatch(ctx, actor.origin(action), func(staged *store.Batch) error {
		f := d.newDerivation(ctx, staged.View)
		b := d.newBatch(ctx, staged.View, func(op change.Op) error {
			f.note(&op)
			return staged.Append(op)
		})
		b.prepare = staged.Prepare
		if err := b.decideBy(decide); err != nil {
			return err
		}
		return f.run(staged.Sequel())
	})
}

func (d *edition) newBatch(ctx context.Context, v *store.View, appendOp func(change.Op) error) *Batch {
	return &Batch{
		View: v, d: d, ctx: ctx, appendOp: appendOp, prepare: func() {}, removal: d.newRemoval(v, roaring.New()),
		rewritten: roaring.New(), given: map[string]bool{}, nextNumber: map[string]int{},
	}
}

func (b *Batch) decideBy(decide func(*Batch) error) error {
	if err := decide(b); err != nil {
		return err
	}
	return b.removal.emit(b.rewritten, b.emit)
}

// asBatch adds to a write by hand what a feed's code decides, with no check of
// rights and no copy of the store.
func (t *transaction) asBatch(ctx context.Context, decide func(*Batch) error) error {
	t.isVouched = true
	return t.d.newBatch(ctx, t.v, t.emit).decideBy(decide)
}

// KeepsMembersOf reports whether the directory works a group's members out.
func (b *Batch) KeepsMembersOf(group *store.Record) bool { return b.d.isComputed(group) }

// HoldsByHand tells of a direct member of a group that no feed fills whether someone chose it.
func (b *Batch) HoldsByHand(group, member *store.Record) bool { return b.d.wasPutByHand(group, member) }

// Rehearse makes the batch a dry run. It is called before anything is asked.
func (b *Batch) Rehearse() { b.rehearsing = true }

// Prepare says early that something will be asked, so the store can get ready.
func (b *Batch) Prepare() { b.prepare() }

// IsEmpty reports whether nothing has been asked so far.
func (b *Batch) IsEmpty() bool { return b.asked == 0 && b.removal.ids.IsEmpty() }

func (b *Batch) emit(op change.Op) error {
	b.asked++
	if err := b.ctx.Err(); err != nil || b.rehearsing {
		return err
	}
	return b.appendOp(op)
}

// Remove has entries deleted at the end of the batch, with every reference to
// them. It is called once, before any Modify.
func (b *Batch) Remove(ids *roaring.Bitmap) { b.removal = b.d.newRemoval(b.View, ids) }

// Add creates an entry. Its members must exist by now.
func (b *Batch) Add(e *entry.Entry, members []string) error {
	if err := b.d.schema.Check(e); err != nil {
		return fmt.Errorf("%s: %w", e.DN, err)
	}
	op := change.AddEntry(e)
	if len(members) > 0 {
		op.Values = append(op.Values, change.Values{Attribute: "member", Added: members})
	}
	return b.emit(op)
}

// Modify turns an entry into after, once per batch, and reports whether that
// changes anything.
func (b *Batch) Modify(id store.ID, before, after *entry.Entry) (changed bool, err error) {
	if len(b.removal.moves) > 0 {
		after = b.removal.moves.apply(b.d.schema, after)
		b.rewritten.Add(id)
	}
	values := change.Diff(before, after)
	if len(values) == 0 {
		return false, nil
	}
	if err := b.d.schema.Check(after); err != nil {
		return false, fmt.Errorf("%s: %w", after.DN, err)
	}
	return true, b.emit(change.Op{Kind: change.Modify, DN: before.DN, Values: values})
}

// membersPerOp keeps one operation small, however large the group.
const membersPerOp = 20_000

// ChangeMembers takes entries out of a group and puts others in.
func (b *Batch) ChangeMembers(group string, leaving, joining []string) error {
	// Those being removed leave all their groups, and lose all their members, at the end.
	isRemoved := func(name string) bool {
		_, removed := b.removal.moves[name]
		return removed
	}
	if isRemoved(group) {
		return nil
	}
	// A computed group keeps on its list those who leave, and its members follow that list.
	if r := b.View.Find(group); r != nil && b.d.isComputed(r) {
		manual := b.d.rights.manual
		return emitInParts(group, manual.Name, nil, absentFrom(entry.Unpack(r.Values(manual)), joining), b.emit)
	}
	return emitInParts(group, "member", slices.DeleteFunc(leaving, isRemoved), joining, b.emit)
}

func emitInParts(group, attribute string, leaving, joining []string, emit func(change.Op) error) error {
	for len(leaving)+len(joining) > 0 {
		out, in := min(len(leaving), membersPerOp), min(len(joining), membersPerOp)
		values := []change.Values{{Attribute: attribute, Removed: leaving[:out], Added: joining[:in]}}
		if err := emit(change.Op{Kind: change.Modify, DN: group, Values: values}); err != nil {
			return err
		}
		leaving, joining = leaving[out:], joining[in:]
	}
	return nil
}

// Put changes a row of a state table, where "" is no row.
func (b *Batch) Put(table, key, before, after string) error {
	if before == after {
		return nil
	}
	return b.emit(change.PutRow(table, key, before, after))
}

// NewLogin returns prenom.nom, with a number if anyone has or had it.
func (b *Batch) NewLogin(givenName, surname string) string {
	stem := ent.LoginStem(givenName, surname)
	login := stem
	for n := max(b.nextNumber[stem], 2); ; n++ {
		if b.ClaimSignInName(login) {
			if login != stem {
				b.nextNumber[stem] = n
			}
			return login
		}
		login = stem + strconv.Itoa(n)
	}
}

// ClaimSignInName takes a name as a login or an alias, if nobody has it and it
// was never a login.
func (b *Batch) ClaimSignInName(name string) bool {
	names, form := b.d.types.namespaces.signInNames, matchForm(b.d.types.login, name)
	if b.given[form] || b.d.hasOtherHolder(b.View, names.types, categoryPerson, name, 0) || b.View.Row(retiredTable, names.retiredKey(name)) != nil {
		return false
	}
	b.given[form] = true
	return true
}

func (d *edition) PutRows(ctx context.Context, actor *Actor, action string, decide func(*store.View) []change.Op) error {
	if err := d.RequireAdministrator(actor); err != nil {
		return err
	}
	return d.store.Update(ctx, store.Write{Origin: actor.origin(action), Decide: func(v *store.View) ([]change.Op, error) {
		ops := decide(v)
		if slices.ContainsFunc(ops, func(op change.Op) bool { return op.Kind != change.Put }) {
			return nil, fmt.Errorf("%s: an entry cannot be written as a row", action)
		}
		return ops, nil
	}})
}
