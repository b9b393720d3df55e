package directory

import (
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Regrouping is a reconciliation being made or undone. The directory first moves
// what people entered; a Deriver then sees to what feeds give.
type Regrouping struct {
	*Reconciled
	Reference, Secondary *store.Record
	// Joins is false when the reconciliation is undone.
	Joins bool

	t   *transaction
	row *reconciliationRow
	// entries and groups hold what the operations so far have made of them.
	entries map[store.ID]*entry.Entry
	groups  map[store.ID]*roaring.Bitmap
}

func (t *transaction) newRegrouping(reference, secondary *store.Record, row *reconciliationRow, joins bool) *Regrouping {
	g := &Regrouping{
		Reconciled: t.d.newReconciled(t.v), Reference: reference, Secondary: secondary, Joins: joins, t: t, row: row,
		entries: map[store.ID]*entry.Entry{},
		groups:  map[store.ID]*roaring.Bitmap{reference.ID: t.v.Groups(reference.ID), secondary.ID: t.v.Groups(secondary.ID)},
	}
	g.pending = g
	return g
}

// Own returns the values that the reference had before a feed's took their place.
func (g *Regrouping) Own() map[string][]string { return g.row.Own }

// Revise changes an entry, with the national profiles that mirror it.
func (g *Regrouping) Revise(r *store.Record, after *entry.Entry) {
	before := g.Entry(r)
	if values := change.Diff(before, after); len(values) > 0 {
		g.t.ops = append(g.t.ops, change.Op{Kind: change.Modify, DN: before.DN, Values: values})
		g.t.mirrorProfiles(&revision{record: r, before: before, after: after})
		g.entries[r.ID] = after
	}
}

func (g *Regrouping) conclude(ctx context.Context, derive Deriver) error {
	t, row := g.t, g.row
	if !g.Joins {
		row = nil
	}
	if op := putRow(t.v, reconciliationTable, g.Secondary.First(g.d.types.uuid), row); op.Old != op.New {
		t.ops = append(t.ops, op)
	}
	for _, r := range []*store.Record{g.Reference, g.Secondary} {
		if err := g.d.schema.Check(g.Entry(r)); err != nil {
			return result.Errorf(result.ConstraintViolation, "the classes of the two accounts do not fit together: %v", err)
		}
	}
	if !t.isFed(g.Reference) {
		return nil
	}
	return t.asBatch(ctx, func(b *Batch) error { return derive(b, g) })
}

// handMadeGroups returns the groups whose member values someone wrote.
func (g *Regrouping) handMadeGroups(member store.ID) *roaring.Bitmap {
	groups := roaring.New()
	for group := range g.v.Each(g.Groups(member)) {
		if !g.d.fixed[string(group.DN)] && !g.t.isFed(group) && !g.d.isComputed(group) {
			groups.Add(group.ID)
		}
	}
	return groups
}

// move makes a value of an entry name one account, in place of another unless that
// one stays. isShared says that the new value was there already.
func (g *Regrouping) move(r *store.Record, t *schema.AttributeType, rest string, from, to *store.Record, stays bool) (isMoved, isShared bool) {
	if t == g.d.types.member {
		return g.moveMember(r, from, to, stays)
	}
	after := g.Entry(r)
	values, old := newValueSet(t, after.Get(t.Name)), joinReference(t, string(from.DN), rest)
	if !values.has(old) {
		return false, false
	}
	if !stays {
		values.remove(old)
	}
	isShared = !values.add(joinReference(t, string(to.DN), rest))
	after.Set(t.Name, values.list()...)
	g.Revise(r, after)
	return true, isShared
}

func (g *Regrouping) moveMember(group, from, to *store.Record, stays bool) (isMoved, isShared bool) {
	if !g.groups[from.ID].Contains(group.ID) {
		return false, false
	}
	values := change.Values{Attribute: g.d.types.member.Name}
	if !stays {
		g.groups[from.ID].Remove(group.ID)
		values.Removed = []string{string(from.DN)}
	}
	if isShared = !g.groups[to.ID].CheckedAdd(group.ID); !isShared {
		values.Added = []string{string(to.DN)}
	}
	if len(values.Added)+len(values.Removed) > 0 {
		g.t.ops = append(g.t.ops, change.Op{Kind: change.Modify, DN: string(group.DN), Values: []change.Values{values}})
	}
	return true, isShared
}

// protections follow the person: reconciling and undoing spread them, and lift none.
var protections = []string{"ENTPersonListeRouge", "supannListeRouge", "ENTPersonSuspendu"}

// protect sets a protection, in the attribute that every ENTPerson may have.
func protect(e *entry.Entry, protection string) {
	if protection == "supannListeRouge" {
		protection = "ENTPersonListeRouge"
	}
	e.Set(protection, "TRUE")
}

func nationalProfilesOf(e *entry.Entry) []string {
	return slices.DeleteFunc(slices.Clone(e.Get("ENTPersonProfils")), func(profile string) bool { return !ent.IsNationalProfile(profile) })
}
