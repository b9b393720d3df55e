package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// RightsReport ties a profile, a role or an application to the two other kinds,
// and counts its people, as far as the reader sees them (SDET SRV-32).
type RightsReport struct {
	Summary
	Profiles     []Summary `json:"profiles"`
	Roles        []Summary `json:"roles"`
	Applications []Summary `json:"applications"`
	People       int       `json:"people"`
	// RuleFault says why a rule that came in an import chooses nobody.
	RuleFault string `json:"rule_fault,omitempty"`
}

// Holder is someone who has a profile, a role or an application.
type Holder struct {
	Summary
	// Login is empty if the reader may not read it.
	Login  string `json:"login,omitempty"`
	Active bool   `json:"active"`
}

// reporter writes the reports of one view.
type reporter struct {
	w    *viewer
	v    *store.View
	book *rulebook
	// seen and unseen hold the people who have been looked at.
	seen, unseen *roaring.Bitmap
}

func (w *viewer) newReporter(v *store.View) (*reporter, error) {
	if w.role == rolePerson && len(w.powers) == 0 || w.role == roleAccount {
		return nil, errDenied("the rights reports are for administrators, heads, managers and applications")
	}
	return &reporter{w, v, w.d.rulebookOf(v), roaring.New(), roaring.New()}, nil
}

func checkReportKind(kind Kind) error {
	if kind == KindProfile || kind == KindRole || kind == KindApplication {
		return nil
	}
	return result.Errorf(result.ProtocolError, "a report is on a profile, a role or an application, not %.40q", kind)
}

// Reports gives the report of one entry of a kind or, with no reference, of up
// to limit entries from a position on, and then the next position or 0.
func (d *Directory) Reports(actor *Actor, kind Kind, reference string, from uint32, limit int) (reports []RightsReport, next uint32, err error) {
	reports, err = reading(d, actor, func(w *viewer, v *store.View) ([]RightsReport, error) {
		rep, subjects, err := w.reportOn(v, kind, reference)
		if err != nil {
			return nil, err
		}
		subjects.RemoveRange(0, uint64(from))
		found := []RightsReport{}
		for r := range v.Each(subjects) {
			if w.d.kindOf(r) != kind || w.sight(v, r) == nil {
				continue
			} else if len(found) == limit {
				next = r.ID
				break
			}
			found = append(found, rep.report(r))
		}
		return found, nil
	})
	return reports, next, err
}

func (w *viewer) reportOn(v *store.View, kind Kind, reference string) (*reporter, *roaring.Bitmap, error) {
	rep, err := w.newReporter(v)
	if err == nil {
		err = checkReportKind(kind)
	}
	switch d := w.d; {
	case err != nil:
		return nil, nil, err
	case reference != "":
		r, err := w.lookUp(v, kind, reference)
		if err != nil {
			return nil, nil, err
		}
		return rep, roaring.BitmapOf(r.ID), nil
	case kind == KindApplication:
		return rep, roaring.Or(d.ofCategory(v, categoryApplication), d.Find(v, filter.Has(d.types.grant.Name))), nil
	default:
		return rep, roaring.Or(d.ofClass(v, d.rights.profile), d.ofClass(v, d.rights.role)), nil
	}
}

func (rep *reporter) report(r *store.Record) RightsReport {
	d, v := rep.w.d, rep.v
	related := roaring.New()
	switch d.kindOf(r) {
	case KindProfile:
		given := rep.book.withInherited(roaring.Or(roaring.BitmapOf(r.ID), v.AllGroups(r.ID)))
		related = roaring.Or(v.AllGroups(r.ID), d.applicationsUsing(v, given))
	case KindRole:
		related = roaring.Or(rep.profilesIn(r.ID), d.applicationsUsing(v, roaring.BitmapOf(r.ID)))
	default:
		for _, gate := range rep.gatesOf(r).ToArray() {
			related.Add(gate)
			related.Or(rep.profilesIn(gate))
		}
	}
	for other := range v.Each(related.Clone()) {
		if other.ID == r.ID || rep.w.sight(v, other) == nil {
			related.Remove(other.ID)
		}
	}
	report := RightsReport{
		Summary: *rep.w.summary(v, r), Profiles: d.catalogue(v, related, KindProfile), Roles: d.catalogue(v, related, KindRole),
		Applications: d.catalogue(v, related, KindApplication), People: int(rep.peopleOf(r).GetCardinality()),
	}
	if g := rep.book.groups[r.ID]; g != nil && g.fault != nil && rep.w.role == roleAdministrator {
		report.RuleFault = g.fault.Error()
	}
	return report
}

func (rep *reporter) profilesIn(group store.ID) *roaring.Bitmap {
	return roaring.And(rep.v.AllMembers(group), rep.w.d.ofClass(rep.v, rep.w.d.rights.profile))
}

// gatesOf returns the roles and the profiles that open an application.
func (rep *reporter) gatesOf(application *store.Record) *roaring.Bitmap {
	d := rep.w.d
	named := idsNamed(rep.v, application.Values(d.rights.applicationProfiles))
	gates := roaring.Or(d.rolesOf(rep.v, application), named)
	for id, g := range rep.book.groups {
		if !g.inherited.IsEmpty() && rep.book.withInherited(g.inherited).Intersects(named) {
			gates.Add(id)
		}
	}
	return gates
}

// peopleOf returns those in whose memberOf the reader finds a profile, a role, or what opens an application.
func (rep *reporter) peopleOf(r *store.Record) *roaring.Bitmap {
	w, v, d := rep.w, rep.v, rep.w.d
	gates, people := roaring.BitmapOf(r.ID), roaring.New()
	var school schoolSet
	if d.categories[r.Class] != categoryGroup {
		gates = rep.gatesOf(r)
		d.addSchool(v, &school, []byte(r.First(d.rights.applicationOwner)))
	}
	for _, gate := range gates.ToArray() {
		people.Or(v.AllMembers(gate))
	}
	w.narrow(v, people)
	for person := range v.Each(roaring.AndNot(people, roaring.Or(rep.seen, rep.unseen))) {
		if sight := w.sight(v, person); d.kindOf(person) == KindPerson && sight != nil && sight.Attributes.Has(d.rights.memberOf) {
			rep.seen.Add(person.ID)
		} else {
			rep.unseen.Add(person.ID)
		}
	}
	if people.And(rep.seen); school != nil || w.groupRules != nil {
		for person := range v.Each(people.Clone()) {
			if school != nil && !d.isIn(v, person, school) || !v.GroupsExcept(person.ID, w.sight(v, person).Omits).Intersects(gates) {
				people.Remove(person.ID)
			}
		}
	}
	return people
}

// Holders lists up to limit of the people of a report from a position on, and
// returns the next position or 0.
func (d *Directory) Holders(actor *Actor, kind Kind, reference string, from uint32, limit int) (holders []Holder, next uint32, err error) {
	holders, err = reading(d, actor, func(w *viewer, v *store.View) ([]Holder, error) {
		if reference == "" {
			return nil, result.Errorf(result.ProtocolError, "name a %s", kind)
		}
		rep, subject, err := w.reportOn(v, kind, reference)
		if err != nil {
			return nil, err
		}
		rep.unseen.AddRange(0, uint64(from))
		found := []Holder{}
		for person := range v.Each(rep.peopleOf(v.Record(subject.Minimum()))) {
			if len(found) == limit {
				next = person.ID
				break
			}
			found = append(found, w.holder(v, person))
		}
		return found, nil
	})
	return holders, next, err
}

func (w *viewer) holder(v *store.View, person *store.Record) Holder {
	sight := w.sight(v, person)
	holder := Holder{Summary: w.d.summarize(person, sight), Active: w.d.isActive(person)}
	if t := w.d.access.signIn[0]; sight.Attributes.Has(t) {
		holder.Login = person.First(t)
	}
	return holder
}

// Conflict is someone who holds two profiles that exclude each other. A write by
// hand cannot bring that about, but a feed or an import can.
type Conflict struct {
	Person   Holder    `json:"person"`
	Profiles [2]string `json:"profiles"`
}

// Conflicts lists those among the people whom the actor reads whole.
func (d *Directory) Conflicts(actor *Actor) ([]Conflict, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]Conflict, error) {
		rep, err := w.newReporter(v)
		if err != nil {
			return nil, err
		}
		exposed, conflicts := roaring.New(), []Conflict{}
		for id, g := range rep.book.groups {
			if g.hasExclusion() {
				exposed.Or(v.AllMembers(id))
			}
		}
		w.narrow(v, exposed)
		p := w.d.newPlacer(v, rep.book, rep.book)
		for person := range v.Each(exposed) {
			if w.d.kindOf(person) == KindPerson && w.sight(v, person) == &w.whole {
				for _, c := range clashes(p.place(person).profiles, nil) {
					names := [2]string{c.one.name, c.other.name}
					slices.Sort(names[:])
					conflicts = append(conflicts, Conflict{w.holder(v, person), names})
				}
			}
		}
		return conflicts, nil
	})
}
