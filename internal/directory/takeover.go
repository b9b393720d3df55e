package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/nomenclatures"
)

// What marks those who work above the schools.
var (
	profilesAboveSchools = []string{nomenclatures.ProfileAcademie, nomenclatures.ProfileCollectivite}
	classesAboveSchools  = []string{"ENTAuxNonEnsServAc", "ENTAuxNonEnsCollLoc"}
)

// covers reports whether a confined writer may link to an entry. A link to a
// red-listed pupil makes a parent, who sees more of them than an application does.
func (w *viewer) covers(v *store.View, p *power, r *store.Record) bool {
	return w.d.encloses(v, p, r) && (w.role != roleApplication || w.sight(v, r) != &w.redListed)
}

// controls reports whether the viewer may set an account's password, and would
// gain no right by taking it over.
func (w *viewer) controls(v *store.View, r *store.Record) bool {
	if w.role == roleAdministrator {
		return w.controlsAsAdministrator(v, r)
	}
	return slices.ContainsFunc(w.powersToChange(v, r, w.d.types.password), func(p *power) bool { return w.controlsUnder(v, p, r) })
}

// controlsUnder reports whether an entry holds no right that the viewer lacks, so
// that taking it over by a power gains nothing and losing it harms no other school.
func (w *viewer) controlsUnder(v *store.View, p *power, r *store.Record) bool {
	d, held := w.d, w.d.grantsOf(v, r, GrantSuspended)
	if !w.isConfined() {
		// It may have any head's account, so only the whole directory is beyond it.
		return !slices.ContainsFunc(held, func(other *power) bool { return other.everywhere })
	}
	if headed := d.headedBy(v, r); len(headed) > 0 {
		held = append(held, headship(headed))
	}
	if slices.ContainsFunc(held, func(other *power) bool { return !w.holds(other) }) || !w.covers(v, p, r) || !d.spans(v, p, r) {
		return false
	}
	isAbove := func(profile string) bool { return ent.ContainsFold(profilesAboveSchools, profile) }
	staysWithin := p.everywhere || d.schoolsOf(v, r, allPupils).isWithin(p.schools) &&
		!d.hasAuxiliary(r, classesAboveSchools) && !slices.ContainsFunc(entry.Unpack(r.Values(d.types.profiles)), isAbove)
	return staysWithin && w.coversLinks(v, p, r) && (!p.isGrant() || w.gainsNothingAsManager(v, p, r))
}

func (w *viewer) coversLinks(v *store.View, p *power, r *store.Record) bool {
	d := w.d
	links := roaring.Or(v.Referrers(r.DN), v.Groups(r.ID))
	for _, t := range []*schema.AttributeType{d.types.owner, d.types.children} {
		for name := range entry.Values(r.Values(t)) {
			links.Add(v.Resolve(name))
		}
	}
	for linked := range v.Each(links) {
		// The fixed ones are the national profiles, which are judged by name.
		if !d.fixed[string(linked.DN)] && !d.standingOf(linked).departed && !w.covers(v, p, linked) && !w.isOrdinaryLink(v, linked, r) {
			return false
		}
	}
	return true
}

// isOrdinaryLink reports whether a group outside the writer's schools holds an
// entry in a way that any head could have brought about.
func (w *viewer) isOrdinaryLink(v *store.View, group, r *store.Record) bool {
	d := w.d
	switch {
	case d.categories[group.Class] != categoryGroup, cites(group, d.access.groupAdmins, r), cites(group, d.access.groupReaders, r):
		return false
	case group.Class.Is(d.rights.adhoc), w.isOpenToSchools(v, group):
		return true
	}
	return v.IsMember(group.ID, r.ID) && !d.wasPutByHand(group, r)
}

func cites(r *store.Record, t *schema.AttributeType, target *store.Record) bool {
	for name := range entry.Values(r.Values(t)) {
		if string(name) == string(target.DN) {
			return true
		}
	}
	return false
}

// wasPutByHand tells of a direct member whether someone chose it.
func (d *edition) wasPutByHand(group, member *store.Record) bool {
	return !d.fixed[string(group.DN)] && (!d.isComputed(group) || cites(group, d.rights.manual, member))
}

// gainsNothingAsManager looks at what a head could give and a manager perhaps
// not. What follows from being a pupil or a teacher comes with the scope; what
// someone was singled out for does not.
func (w *viewer) gainsNothingAsManager(v *store.View, p *power, r *store.Record) bool {
	d := w.d
	if d.categories[r.Class] != categoryPerson {
		return true
	}
	for _, child := range d.childrenOf(v, r) {
		if !d.spans(v, p, v.Record(child)) {
			return false
		}
	}
	for group := range v.Each(v.Groups(r.ID)) {
		singlesOut := group.Class.Is(d.rights.role) || !d.isPupil(r) && group.Class.Is(d.rights.profile) && d.carriesRole(v, group)
		isGiven := singlesOut && (d.wasPutByHand(group, r) || d.borrowersOf(v, group).Contains(r.ID))
		if isGiven && !w.ownGroups(v).Contains(group.ID) && len(w.powersToChange(v, group, d.types.member)) == 0 {
			return false
		}
	}
	return !w.administersMore(v, r)
}

// borrowersOf returns those who are in a role by a loan.
func (d *edition) borrowersOf(v *store.View, role *store.Record) *roaring.Bitmap {
	if kept := d.rulebookOf(v).groups[role.ID]; kept != nil {
		return kept.lent
	}
	return roaring.New()
}

func (d *edition) carriesRole(v *store.View, profile *store.Record) bool {
	for other := range v.Each(roaring.Or(v.AllGroups(profile.ID), v.Referrers(profile.DN))) {
		if other.Class.Is(d.rights.role) {
			return true
		}
	}
	return false
}

// administersMore reports whether an account administers a group that the viewer cannot fill.
func (w *viewer) administersMore(v *store.View, r *store.Record) bool {
	if !v.IsHeld(w.d.access.groupAdmins) {
		return false
	}
	names := w.d.lastingGroups(v, r.ID)
	names.Add(r.ID)
	for name := range v.Each(names) {
		for group := range v.Each(v.Referrers(name.DN)) {
			if cites(group, w.d.access.groupAdmins, name) && !w.holdsRightsOf(v, string(name.DN), group) {
				return true
			}
		}
	}
	return false
}
