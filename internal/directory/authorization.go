package directory

import (
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Question asks whether a person meets all of some conditions (SDET SRV-22, types
// 1 to 3). Entries are named as for LookUp.
type Question struct {
	Person           string
	Attribute, Value string
	Profile          string
	// With Application, Role is the one chosen at sign-in (SRV-21).
	Role, Application string
}

// Verdict answers a Question.
type Verdict struct {
	Granted bool `json:"granted"`
	// Roles are those to choose from in the application, or the one that was chosen.
	Roles []Summary `json:"roles,omitempty"`
	// Preferred is the one among them that the person asked to start in.
	Preferred *Summary `json:"preferred,omitempty"`
}

// Rights is all that a person holds, as far as the reader sees (SRV-22, types 4 and 5).
type Rights struct {
	Person Summary `json:"person"`
	// Active is false for someone suspended or outside their dates, who is granted nothing.
	Active       bool      `json:"active"`
	Profiles     []Summary `json:"profiles"`
	Roles        []Summary `json:"roles"`
	Applications []Summary `json:"applications"`
}

// holding is a person's groups, as a viewer reads them in memberOf.
type holding struct {
	w      *viewer
	v      *store.View
	person *store.Record
	sight  *store.Sight
	groups *roaring.Bitmap
}

func (w *viewer) holdingOf(v *store.View, reference string) (*holding, error) {
	person, err := w.lookUp(v, KindPerson, reference)
	if err != nil {
		return nil, err
	}
	h := &holding{w: w, v: v, person: person, sight: w.sight(v, person)}
	if !h.sight.Attributes.Has(w.d.rights.memberOf) {
		return nil, errDenied("you may not read this person's rights")
	}
	h.groups = v.GroupsExcept(person.ID, h.sight.Omits)
	if h.sight.Conceals != nil {
		for group := range v.Each(h.groups.Clone()) {
			if h.sight.Conceals(v, group) {
				h.groups.Remove(group.ID)
			}
		}
	}
	return h, nil
}

// Authorize grants nothing to someone who could not sign in (SRV-14).
func (d *Directory) Authorize(actor *Actor, question Question) (Verdict, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (verdict Verdict, err error) {
		if question == (Question{Person: question.Person}) || (question.Attribute == "") != (question.Value == "") {
			return verdict, result.Errorf(result.ProtocolError, "ask about an attribute and its value, a profile, a role or an application")
		}
		h, err := w.holdingOf(v, question.Person)
		if err != nil {
			return verdict, err
		}
		hasValue, errValue := h.hasValue(question.Attribute, question.Value)
		profile, errProfile := h.optional(KindProfile, question.Profile)
		role, errRole := h.optional(KindRole, question.Role)
		application, errApplication := h.optional(KindApplication, question.Application)
		if err := cmp.Or(errValue, errProfile, errRole, errApplication); err != nil {
			return verdict, err
		}
		holds := func(group *store.Record) bool { return group == nil || h.groups.Contains(group.ID) }
		if verdict.Granted = hasValue && holds(profile) && holds(role) && w.d.isActive(h.person); application == nil || !verdict.Granted {
			return verdict, nil
		}
		roles := h.rolesIn(application)
		if verdict.Granted = h.reaches(application); role != nil {
			roles.And(roaring.BitmapOf(role.ID))
			verdict.Granted = !roles.IsEmpty()
		}
		if verdict.Granted {
			verdict.Roles = w.d.catalogue(v, roles, KindRole)
			verdict.Preferred = h.preferredAmong(verdict.Roles, application)
			w.d.noteAccess(actor, w, h.person, application)
		}
		return verdict, nil
	})
}

func (h *holding) optional(kind Kind, reference string) (*store.Record, error) {
	if reference == "" {
		return nil, nil
	}
	return h.find(kind, reference)
}

// find also knows what the person holds, which the reader has in memberOf though
// they may not see its entry.
func (h *holding) find(kind Kind, reference string) (*store.Record, error) {
	d := h.w.d
	r, err := h.w.lookUp(h.v, kind, reference)
	if result.CodeOf(err) != result.NoSuchObject {
		return r, err
	}
	if r, _ = d.unbounded().lookUp(h.v, kind, reference); r != nil && (h.groups.Contains(r.ID) || h.applications().Contains(r.ID)) {
		return r, nil
	}
	return nil, err
}

func (h *holding) hasValue(attribute, value string) (bool, error) {
	if attribute == "" {
		return true, nil
	}
	d := h.w.d
	switch t := d.schema.Attribute(attribute); {
	case t == nil:
		return false, errUnknownAttribute(attribute)
	case !h.sight.Attributes.Has(t):
		return false, errDenied("you may not read " + t.Name + " here")
	case !d.rights.ruleAttributes.Has(t):
		return false, result.Errorf(result.UnwillingToPerform, "%s is not among the attributes on which an authorisation may rest", t.Name)
	}
	return h.v.Match(h.v.Compile(filter.Eq(attribute, value)), h.person, h.sight) == store.True, nil
}

// rolesOf returns the roles that an application owns, or says that it uses.
func (d *edition) rolesOf(v *store.View, application *store.Record) *roaring.Bitmap {
	roles := roaring.Or(v.Referrers(application.DN), idsNamed(v, application.Values(d.rights.applicationRoles)))
	for r := range v.Each(roles.Clone()) {
		if !r.Class.Is(d.rights.role) || !cites(r, d.types.owner, application) && !cites(application, d.rights.applicationRoles, r) {
			roles.Remove(r.ID)
		}
	}
	return roles
}

func idsNamed(v *store.View, packed []byte) *roaring.Bitmap {
	ids := roaring.New()
	for name := range entry.Values(packed) {
		ids.Add(v.Resolve(name))
	}
	ids.Remove(0)
	return ids
}

// applicationsUsing returns those that own or name one of some profiles and roles.
func (d *edition) applicationsUsing(v *store.View, groups *roaring.Bitmap) *roaring.Bitmap {
	found := roaring.New()
	for group := range v.Each(groups) {
		if group.Class.Is(d.rights.role) {
			found.Or(idsNamed(v, group.Values(d.types.owner)))
		} else if !group.Class.Is(d.rights.profile) {
			continue
		}
		for other := range v.Each(v.Referrers(group.DN)) {
			if cites(other, d.rights.applicationProfiles, group) || cites(other, d.rights.applicationRoles, group) {
				found.Add(other.ID)
			}
		}
	}
	return found
}

func (h *holding) rolesIn(application *store.Record) *roaring.Bitmap {
	if !h.isServedBy(application) {
		return roaring.New()
	}
	return roaring.And(h.groups, h.w.d.rolesOf(h.v, application))
}

// isServedBy keeps a school's application to that school, whatever profiles it names.
func (h *holding) isServedBy(application *store.Record) bool {
	var school schoolSet
	h.w.d.addSchool(h.v, &school, []byte(application.First(h.w.d.rights.applicationOwner)))
	return school == nil || h.w.d.isIn(h.v, h.person, school)
}

// reaches reports whether the person has a profile or a role of an application (SDET 3.2.3).
func (h *holding) reaches(application *store.Record) bool {
	d := h.w.d
	profiles := idsNamed(h.v, application.Values(d.rights.applicationProfiles))
	return !h.rolesIn(application).IsEmpty() || h.isServedBy(application) && d.rulebookOf(h.v).withInherited(h.groups).Intersects(profiles)
}

// applications returns those that the person reaches. An application is told of no other.
func (h *holding) applications() *roaring.Bitmap {
	d, reached := h.w.d, roaring.New()
	for application := range h.v.Each(d.applicationsUsing(h.v, d.rulebookOf(h.v).withInherited(h.groups))) {
		if h.isServedBy(application) && (h.w.role != roleApplication || h.w.sight(h.v, application) != nil) {
			reached.Add(application.ID)
		}
	}
	return reached
}

// catalogue names, in order, the entries of one kind among some.
func (d *edition) catalogue(v *store.View, ids *roaring.Bitmap, kind Kind) []Summary {
	summaries, names := []Summary{}, &store.Sight{Attributes: d.readable.all}
	for r := range v.Each(ids) {
		if d.kindOf(r) == kind {
			summaries = append(summaries, d.summarize(r, names))
		}
	}
	slices.SortFunc(summaries, func(a, b Summary) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.DN, b.DN)) })
	return summaries
}

// RightsOf lists a person's profiles, roles and applications. An application, if
// one is named, narrows the last two.
func (d *Directory) RightsOf(actor *Actor, person, application string) (Rights, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Rights, error) {
		h, err := w.holdingOf(v, person)
		if err != nil {
			return Rights{}, err
		}
		named, err := h.optional(KindApplication, application)
		if err != nil {
			return Rights{}, err
		}
		roles, applications := h.groups, h.applications()
		if named != nil {
			roles, applications = h.rolesIn(named), roaring.And(applications, roaring.BitmapOf(named.ID))
		}
		return Rights{
			Person: w.d.summarize(h.person, h.sight), Active: w.d.isActive(h.person), Profiles: w.d.catalogue(v, h.groups, KindProfile),
			Roles: w.d.catalogue(v, roles, KindRole), Applications: w.d.catalogue(v, applications, KindApplication),
		}, nil
	})
}

// Held lists the profiles or the roles that count for a person now (SRV-22, types 4 and 5).
func (d *Directory) Held(actor *Actor, person string, kind Kind, application string) ([]Summary, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]Summary, error) {
		h, err := w.holdingOf(v, person)
		if err != nil {
			return nil, err
		}
		named, err := h.optional(KindApplication, application)
		switch {
		case err != nil || !w.d.isActive(h.person):
			return []Summary{}, err
		case named != nil:
			return w.d.catalogue(v, h.rolesIn(named), kind), nil
		}
		return w.d.catalogue(v, h.groups, kind), nil
	})
}

// noteAccess records that an application let a person in (SRV-30). Someone
// else's question is no access.
func (d *edition) noteAccess(actor *Actor, w *viewer, person, application *store.Record) {
	if w.role == roleApplication || w.self == person.ID {
		d.recordAccess(actor, string(person.DN), string(application.DN))
	}
}
