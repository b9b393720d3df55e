package directory

import (
	"bytes"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// viewer is an actor's rights at one moment. Only an application's that has no
// groupRules, and cn=admin's, may be shared between operations.
type viewer struct {
	d    *edition
	role role
	self store.ID
	// mustChangePassword shuts out everything but that change.
	mustChangePassword bool

	// schools are those of a person, or those that an application is narrowed to.
	schools schoolSet
	// headed are the schools that a person heads.
	headed schoolSet
	// children are the pupils that a person answers for.
	children []store.ID

	// powers are what the viewer administers by. An application has exactly one.
	powers []*power
	// groupsHeld and widenings are filled at need, for a person alone.
	groupsHeld *roaring.Bitmap
	widenings  map[widening]*store.Sight

	// standsAs is what a university's person is to the white pages.
	standsAs audience

	// groupRules is nil while no group has administrators, readers or an end date.
	groupRules *groupRules

	grants       grants
	packedGrants string
	// isLocal says that a school owns the application.
	isLocal bool

	// whole is for the entries that are wholly open to the viewer, general for
	// those that are not people, shared for the groups of no school that a
	// narrowed application sees, ended for the ended groups that an application
	// administers, and the last three for other people.
	whole, general, shared, ended, person, staff, redListed store.Sight
}

// viewerOf works out what an actor may do, unless their password must change first.
func (d *edition) viewerOf(v *store.View, actor *Actor) (*viewer, error) {
	w, err := d.signedInViewer(v, actor)
	if err == nil && w.mustChangePassword {
		return nil, errMustChangePassword
	}
	return w, err
}

func (d *edition) signedInViewer(v *store.View, actor *Actor) (*viewer, error) {
	var account store.Record
	switch {
	case actor.role == roleAnonymous:
		return nil, errAnonymous
	case actor.id == 0: // holds the folder
	case !v.Load(actor.id, &account) || !d.isActive(&account):
		return nil, errInactive
	case !actor.credential.holds(d, &account):
		return nil, errOutdated
	}
	last := actor.lastViewer.Load()
	if last != nil && last.d != d {
		last = nil
	}
	if actor.role == roleAdministrator {
		if last == nil {
			last = &viewer{d: d, role: actor.role, self: v.Resolve([]byte(actor.DN)), whole: store.Sight{Attributes: d.readable.all}}
			actor.lastViewer.Store(last)
		}
		return last, nil
	}
	mustChange, packedGrants := isTrue(&account, d.types.reset), account.Values(d.types.grant)
	if actor.tokenGrants != nil {
		packedGrants = *actor.tokenGrants
	}
	hasGroupRules := d.hasGroupRules(v)
	if last != nil && !hasGroupRules && last.packedGrants == string(packedGrants) && last.mustChangePassword == mustChange && !d.isLocalApplication(v, &account) {
		return last, nil
	}
	w := &viewer{d: d, role: d.roleOf(&account), self: actor.id, mustChangePassword: mustChange, packedGrants: string(packedGrants)}
	w.whole.Attributes, w.general.Attributes = d.readable.all, d.readable.public
	switch {
	case w.role == roleApplication:
		w.asApplication(v, &account, packedGrants)
	case actor.role == roleApplication:
		return nil, errNoLongerApplication
	case w.role == rolePerson:
		w.asPerson(v, &account)
		if w.withholdPowers(v, actor, &account); slices.ContainsFunc(w.powers, (*power).isCentral) {
			return &viewer{d: d, role: roleAdministrator, self: w.self, mustChangePassword: mustChange, powers: w.powers, whole: store.Sight{Attributes: d.readable.all}}, nil
		}
	default:
		w.general.Conceals = w.isOutOfSight
	}
	if hasGroupRules {
		w.applyGroupRules()
	} else if w.role == roleApplication && !w.isNarrowed() {
		// Schools come and go, so a viewer that names some is not kept.
		actor.lastViewer.Store(w)
	}
	return w, nil
}

func (w *viewer) asPerson(v *store.View, account *store.Record) {
	d := w.d
	if d.isUniversity() {
		w.asUniversityPerson(account)
	} else {
		w.asSchoolPerson(v, account)
	}
	w.powers = d.powersOf(v, account, w.headed)
	conceals := func(v *store.View, target *store.Record) bool {
		switch d.categories[target.Class] {
		case categoryPerson:
			return w.sight(v, target) == nil
		case categoryGroup:
			return w.isWithheld(v, target)
		}
		return false
	}
	w.whole.Conceals, w.general.Conceals, w.person.Conceals, w.staff.Conceals = conceals, conceals, conceals, conceals
}

func (w *viewer) asSchoolPerson(v *store.View, account *store.Record) {
	d := w.d
	w.headed, w.children = d.headedBy(v, account), d.childrenOf(v, account)
	// A mere contact gets no school from a pupil: it would tell them where the child is.
	w.schools = d.schoolsOf(v, account, func(pupil *store.Record, _ standing) bool { return slices.Contains(w.children, pupil.ID) })
	for name := range w.headed {
		w.schools.add([]byte(name))
	}
	w.person.Attributes = d.readable.peer
}

func (w *viewer) asApplication(v *store.View, account *store.Record, packedGrants []byte) {
	d := w.d
	for _, value := range entry.Unpack(packedGrants) {
		_ = w.grants.add(d, value) // checked when written
	}
	granted := w.grants.opened(&d.readable)
	w.person.Attributes = d.readable.ordinary.Union(granted)
	w.general.Attributes = d.readable.ordinaryOnGroups.Union(granted)
	w.staff, w.redListed.Attributes = w.person, d.readable.redListed
	if w.grants.gar {
		w.person.Attributes = d.readable.gar.Union(granted)
		// memberOf finds the responsables d'affectation.
		w.staff.Attributes = w.person.Attributes.Union(d.schema.SetOf("mail", "memberOf"))
		w.general.Attributes = w.general.Attributes.Minus(d.access.members)
	}
	if w.isLocal = d.isLocalApplication(v, account); w.isLocal {
		d.addSchool(v, &w.schools, []byte(account.First(d.rights.applicationOwner)))
	} else {
		for _, code := range w.grants.schools {
			for _, school := range d.holders(v, categoryStructure, d.types.uai, code) {
				w.schools.add(school.DN)
			}
		}
	}
	if w.powers = []*power{w.grants.asPower(w.schools, w.isNarrowed())}; !w.isNarrowed() {
		return
	}
	w.shared.Attributes = w.general.Attributes.Minus(d.readable.memberUIDs)
	for _, sight := range []*store.Sight{&w.general, &w.shared, &w.person, &w.staff, &w.redListed} {
		sight.Conceals = w.isOutOfSight
	}
}

func (w *viewer) isOutOfSight(v *store.View, r *store.Record) bool { return w.sight(v, r) == nil }

func (w *viewer) isNarrowed() bool { return w.isLocal || len(w.grants.schools) > 0 }

// sight returns what the viewer sees of an entry, or nil if it is absent for them.
func (w *viewer) sight(v *store.View, r *store.Record) *store.Sight {
	if w.role == roleAdministrator || r.ID == w.self {
		return &w.whole
	}
	sight := w.sightByRole(v, r)
	if w.role == rolePerson && len(w.powers) > 0 {
		return w.sightAsManager(v, r, sight)
	}
	return sight
}

func (w *viewer) sightByRole(v *store.View, r *store.Record) *store.Sight {
	d, visible := w.d, false
	switch category := d.categories[r.Class]; {
	case category == categoryPublic:
		visible = true
	case w.role == roleAccount:
	case category == categoryPerson && w.role == rolePerson && d.isUniversity():
		return w.whitePageOf(r)
	case category == categoryPerson && w.role == rolePerson:
		return w.sightOfPeer(v, r)
	case category == categoryPerson:
		return w.applicationSight(v, r)
	case category == categoryStructure:
		visible = r.Values(d.types.structureDeparted) == nil && (!w.isNarrowed() || w.schools.has(r.DN))
	case category == categoryGroup:
		return w.sightOfGroup(v, r)
	}
	if visible {
		return &w.general
	}
	return nil
}

func (w *viewer) sightOfGroup(v *store.View, r *store.Record) *store.Sight {
	switch d := w.d; {
	case w.isWithheld(v, r):
		return nil
	case w.role == rolePerson:
		// Who has which role in a school's application is not the whole school's business.
		if d.isUniversity() || !r.Class.Is(d.rights.role) && d.isIn(v, r, w.schools) || w.isNamedBy(v, r) {
			return &w.general
		}
		if d.isProfileOrRole(r) && !d.fixed[string(r.DN)] && w.ownGroups(v).Contains(r.ID) {
			return w.widened(widening{added: &d.readable.catalogue, strict: true})
		}
	case w.isNarrowed() && !d.isIn(v, r, w.schools) && d.isLocalGroup(v, r):
	case w.hasEnded(r):
		return &w.ended
	case w.isNarrowed() && !d.isIn(v, r, w.schools):
		return &w.shared
	default:
		return &w.general
	}
	return nil
}

func (w *viewer) sightOfPeer(v *store.View, r *store.Record) *store.Sight {
	switch standing := w.d.standingOf(r); {
	case standing.departed, standing.application:
		return nil
	case slices.Contains(w.children, r.ID), w.d.isIn(v, r, w.headed):
		return &w.whole
	case !standing.redListed && len(w.schools) > 0 && w.d.eachSchool(v, r, w.mayKnowOf, w.schools.has):
		return &w.person
	}
	return nil
}

// mayKnowOf keeps a relative from giving away the school of a red-listed pupil.
func (w *viewer) mayKnowOf(pupil *store.Record, s standing) bool {
	return !s.redListed || pupil.ID == w.self || slices.Contains(w.children, pupil.ID)
}

func (w *viewer) applicationSight(v *store.View, r *store.Record) *store.Sight {
	standing := w.d.standingOf(r)
	switch {
	case standing.departed, standing.application, w.isNarrowed() && !w.d.isIn(v, r, w.schools):
		return nil
	case !w.grants.gar && standing.redListed && !w.grants.redList:
		return &w.redListed
	case !w.grants.gar:
		return &w.person
	case standing.suspended:
		return nil
	case w.d.isPupil(r):
		return &w.person
	case w.d.isStaff(r):
		return &w.staff
	}
	return nil // the GAR carries no relatives
}

// standing decides who sees a person's entry. An application's account may be one.
// An account that was reconciled with another counts as departed.
type standing struct{ suspended, redListed, departed, application bool }

func (d *edition) standingOf(r *store.Record) (s standing) {
	for t, values := range r.Among(d.access.standing) {
		value, _ := entry.CutValue(values)
		switch t {
		case d.types.departed, d.types.reconciled:
			s.departed = true
		case d.types.suspended:
			s.suspended = bytes.Equal(value, []byte("TRUE"))
		case d.types.redListed, d.access.redListed:
			s.redListed = s.redListed || bytes.Equal(value, []byte("TRUE"))
		case d.types.grant:
			s.application = true
		}
	}
	return s
}
