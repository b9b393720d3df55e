package directory

import (
	"bytes"
	"cmp"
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

func (d *edition) Rename(ctx context.Context, actor *Actor, request Rename, options WriteOptions) (Written, error) {
	rdn, err := d.schema.PrettyDN(request.NewRDN)
	if _, rest := dn.Cut(rdn); err != nil || rdn == "" || rest != "" {
		return Written{}, result.Errorf(result.InvalidDNSyntax, "the new RDN is not valid")
	}
	if err := d.checkDestination(request, rdn); err != nil {
		return Written{}, err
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

// checkDestination refuses what the names alone rule out. As in OpenLDAP, that
// comes before any entry is looked at.
func (d *edition) checkDestination(request Rename, rdn string) error {
	from, err := d.schema.NormalizeDN(request.DN)
	if err != nil {
		return err
	}
	_, parent := dn.Cut(from)
	if request.NewSuperior != nil {
		if parent, err = d.schema.NormalizeDN(*request.NewSuperior); err != nil {
			return err
		}
	}
	suffix, _ := d.schema.NormalizeDN(d.layout.Suffix)
	normalRDN, _ := d.schema.NormalizeDN(rdn)
	switch to := normalRDN + "," + parent; {
	case !isBelow(from, suffix):
		return nil // the top entry, or none: the write says which
	case isBelow(to, from):
		return result.Errorf(result.UnwillingToPerform, "an entry cannot move below itself")
	case isBelow(from, to):
		return result.Errorf(result.UnwillingToPerform, "an entry cannot take the place of one above it")
	case !isBelow(to, suffix):
		return result.Errorf(result.AffectsMultipleDSAs, "an entry cannot move out of %s", d.layout.Suffix)
	}
	return nil
}

// isBelow compares two normal forms.
func isBelow(name, ancestor string) bool {
	for name != "" {
		if _, name = dn.Cut(name); name == ancestor {
			return true
		}
	}
	return false
}

func (t *transaction) newParent(target *store.Record, superior *string) (string, error) {
	if superior == nil {
		_, parent := dn.Cut(string(target.DN))
		return parent, nil
	}
	var parent store.Record
	err := t.viewer.locate(t.v, *superior, nil, &parent)
	return string(parent.DN), err
}

func (t *transaction) rename(target *store.Record, name string, deleteOldRDN bool) error {
	d, v := t.d, t.v
	below, err := t.movingBelow(target)
	if err != nil {
		return err
	}
	m, referrers, listed := moves{}, roaring.New(), memberships{}
	for _, r := range append(below, target) {
		moved := string(bytes.TrimSuffix(r.DN, target.DN)) + name
		if len(moved) > dn.MaxLength {
			return result.Errorf(result.InvalidDNSyntax, "a DN has at most %d bytes", dn.MaxLength)
		}
		if m.add(string(r.DN), moved); moved != string(r.DN) {
			referrers.Or(v.Referrers(r.DN))
			listed.add(v, r)
		}
	}

	r := &revision{record: target, before: target.Entry(), after: target.Entry(), members: d.handMembership(v, target)}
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
	// Links would follow by themselves, but then the groups' modifyTimestamp would
	// hide from clients that their member values have changed.
	leaving := listed.leaving(v)
	t.ops = append(t.ops, leaving...)
	if err := t.settle(change.Rename, r); err != nil {
		return err
	}
	for _, r := range below {
		if old := string(r.DN); m[old] != old {
			t.ops = append(t.ops, change.Op{Kind: change.Rename, DN: old, NewDN: m[old]})
		}
	}
	for _, left := range leaving {
		back := change.Values{Attribute: "member"}
		for _, old := range left.Values[0].Removed {
			back.Added = append(back.Added, m[old])
		}
		t.ops = append(t.ops, change.Op{Kind: change.Modify, DN: cmp.Or(m[left.DN], left.DN), Values: []change.Values{back}})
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
