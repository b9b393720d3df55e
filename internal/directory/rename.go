package directory

import (
	"bytes"
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// MaxMovedEntries bounds the subtree that one rename carries along.
const MaxMovedEntries = 10_000

// Rename asks for a new name (RFC 4511 4.9).
type Rename struct {
	DN, NewRDN   string
	DeleteOldRDN bool
	// NewSuperior, if set, is the new parent.
	NewSuperior *string
}

// Rename moves an entry with all below it, and updates every reference to them.
func (d *Directory) Rename(ctx context.Context, actor *Actor, request Rename, options WriteOptions) (Written, error) {
	rdn, err := d.schema.PrettyDN(request.NewRDN)
	if _, rest := dn.Cut(rdn); err != nil || rdn == "" || rest != "" {
		return Written{}, result.Errorf(result.InvalidDNSyntax, "the new RDN is not valid")
	}
	return d.write(ctx, actor, "rename", options, false, func(t *transaction) error {
		target, err := t.open(actor, request.DN)
		if err != nil {
			return err
		}
		if err := t.checkRemovable(target); err != nil {
			return err
		}
		parent, err := t.newParent(target, request.NewSuperior)
		if err != nil {
			return err
		}
		name, err := t.freeName(rdn+","+parent, target.ID)
		if err != nil {
			return err
		}
		return t.rename(target, name, request.DeleteOldRDN)
	})
}

func (t *transaction) newParent(target *store.Record, superior *string) (string, error) {
	if superior == nil {
		_, parent := dn.Cut(string(target.DN))
		return parent, nil
	}
	var parent store.Record
	if err := t.viewer.locate(t.v, *superior, nil, &parent); err != nil {
		return "", err
	}
	if parent.Within(target.ID, store.ScopeSubtree) {
		return "", result.Errorf(result.UnwillingToPerform, "an entry cannot move below itself")
	}
	return string(parent.DN), nil
}

func (t *transaction) rename(target *store.Record, name string, deleteOldRDN bool) error {
	d, v := t.d, t.v
	below, err := t.movingBelow(target)
	if err != nil {
		return err
	}
	m, referrers := moves{}, roaring.New()
	for _, r := range append(below, target) {
		moved := string(bytes.TrimSuffix(r.DN, target.DN)) + name
		if len(moved) > dn.MaxLength {
			return result.Errorf(result.InvalidDNSyntax, "a DN has at most %d bytes", dn.MaxLength)
		}
		m.add(string(r.DN), moved)
		referrers.Or(v.Referrers(r.DN))
	}

	r := &revision{record: target, before: target.Entry(), after: target.Entry(), members: membershipOf(v, target)}
	if deleteOldRDN {
		for _, naming := range d.namingEdits(r.before.DN, entry.ModDelete) {
			if err := naming.applyTo(r.after, true); err != nil {
				return err
			}
		}
	}
	r.after.DN = name
	if err := t.addNamingValues(r.after); err != nil {
		return err
	}
	// Referrers change first, while the operations can still find them by name.
	if err := m.follow(d.schema, v, referrers, t.emit); err != nil {
		return err
	}
	if err := t.settle(change.Rename, r); err != nil {
		return err
	}
	for _, r := range below {
		if old := string(r.DN); m[old] != old {
			t.ops = append(t.ops, change.Op{Kind: change.Rename, DN: old, NewDN: m[old]})
		}
	}
	return nil
}

// movingBelow returns the entries below one that is renamed, parents first.
func (t *transaction) movingBelow(target *store.Record) ([]*store.Record, error) {
	ids := t.v.InScope(target.ID, store.ScopeDescendants)
	switch {
	case !ids.IsEmpty() && t.viewer.role != roleAdministrator:
		return nil, result.Errorf(result.NotAllowedOnNonLeaf, "the entry has entries below it")
	case ids.GetCardinality() > MaxMovedEntries:
		return nil, result.Errorf(result.AdminLimitExceeded, "a rename moves at most %d entries", MaxMovedEntries)
	}
	var below []*store.Record
	for id := range roaring.Values(ids) {
		below = append(below, t.v.Record(id))
	}
	slices.SortStableFunc(below, func(a, b *store.Record) int { return len(a.DN) - len(b.DN) })
	return below, nil
}
