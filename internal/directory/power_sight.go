package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// widening is a sight, or nil, and some attributes to add to it.
type widening struct {
	base  *store.Sight
	added *schema.Set
	// strict hides the references to all that the viewer does not see.
	strict bool
}

// sightAsManager adds to what a person sees of an entry what each of their powers shows of it.
func (w *viewer) sightAsManager(v *store.View, r *store.Record, sight *store.Sight) *store.Sight {
	d, kind := w.d, w.d.administeredKind(r)
	if sight == &w.whole || kind == KindEntry || w.isWithheld(v, r) ||
		kind == KindPerson && d.standingOf(r).departed || kind == KindStructure && sight == nil {
		return sight
	}
	for _, p := range w.powers {
		var shown widening
		switch {
		case !d.isInScope(v, p, r):
			shown = w.shownBeside(v, p, r, kind)
		case p.allAttributes && kind == KindPerson:
			return &w.whole
		default:
			shown = widening{added: d.readsOf(p, kind), strict: kind == KindApplication || kind == KindRole}
		}
		if shown.base = sight; shown.added != nil {
			sight = w.widened(shown)
		}
	}
	return sight
}

// shownBeside gives what a power needs to see outside its scope in order to be
// used: whom to put in groups, and the shared entries of SDET 8.2.3.3 and 8.2.4.3.
func (w *viewer) shownBeside(v *store.View, p *power, r *store.Record, kind Kind) widening {
	d := w.d
	has := func(kinds ...Kind) bool {
		return slices.ContainsFunc(kinds, func(kind Kind) bool { return slices.Contains(p.kinds, kind) })
	}
	named := false
	switch kind {
	case KindPerson:
		if has(KindGroup, KindProfile, KindRole) && p.lists(d.types.member) && d.spans(v, p, r) {
			return widening{added: &d.readable.names}
		}
	case KindApplication:
		named = has(KindRole, KindApplication) && (!d.isLocalApplication(v, r) || d.encloses(v, p, r))
	case KindProfile, KindRole:
		if has(kind) && w.isOpenToSchools(v, r) {
			return widening{added: d.readsOf(p, kind), strict: true}
		}
		named = d.isNationalProfile(r) || has(KindRole, KindApplication) && (!d.isLocalGroup(v, r) || d.encloses(v, p, r))
	}
	if named || r.ID == p.group {
		return widening{added: &d.readable.catalogue, strict: true}
	}
	return widening{}
}

// isOpenToSchools reports whether a group is a shared profile or role, in which
// each school puts its own people.
func (w *viewer) isOpenToSchools(v *store.View, r *store.Record) bool {
	d := w.d
	return d.isProfileOrRole(r) && !d.fixed[string(r.DN)] && !d.isLocalGroup(v, r) && !w.isWithheld(v, r)
}

func (d *edition) isProfileOrRole(r *store.Record) bool {
	return r.Class.Is(d.rights.profile) || r.Class.Is(d.rights.role)
}

// readsOf returns what a person's power shows of a kind of entry in its scope.
func (d *edition) readsOf(p *power, kind Kind) *schema.Set {
	if p.reads == nil {
		listed := d.readable.all
		if !p.allAttributes {
			listed = d.readable.names
			if listed.Add(p.attributes...); p.lists(d.types.member) {
				listed.Add(d.rights.manual)
			}
		}
		p.reads = &[2]schema.Set{listed.Intersect(d.readable.all), listed.Intersect(d.readable.managed)}
	}
	if kind == KindPerson {
		return &p.reads[0]
	}
	return &p.reads[1]
}

func (w *viewer) widened(key widening) *store.Sight {
	if sight := w.widenings[key]; sight != nil {
		return sight
	}
	sight := &store.Sight{Attributes: *key.added, Conceals: w.whole.Conceals, Omits: w.whole.Omits}
	if key.base != nil {
		sight.Attributes, sight.Conceals = key.base.Attributes.Union(*key.added), key.base.Conceals
	} else if key.strict {
		sight.Conceals = w.isOutOfSight
	}
	if w.widenings == nil {
		w.widenings = map[widening]*store.Sight{}
	}
	w.widenings[key] = sight
	return sight
}

// ownGroups returns the groups that hold the viewer and have not ended.
func (w *viewer) ownGroups(v *store.View) *roaring.Bitmap {
	if w.groupsHeld == nil {
		w.groupsHeld = store.Keep(w.d.lastingGroups(v, w.self))
	}
	return w.groupsHeld
}

// lastingGroups returns the groups that hold an entry, less those that have ended.
func (d *edition) lastingGroups(v *store.View, member store.ID) *roaring.Bitmap {
	if !v.IsHeld(d.access.groupEnd) {
		return v.AllGroups(member)
	}
	return v.GroupsExcept(member, func(_ *store.View, group *store.Record) bool { return d.isPastItsEnd(group) })
}

func (d *edition) isPastItsEnd(group *store.Record) bool {
	return compareTime(group, d.access.groupEnd, d.Now()) < 0
}
