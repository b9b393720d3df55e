package directory

import (
	"slices"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// audience is what a university's person is to its white pages. SupAnn 1.6 leaves
// these to the law on personal data, so each sees what their place calls for:
// how to reach the staff concerns everyone, and who studies what only the staff.
type audience uint8

const (
	audienceOutsider audience = iota
	audienceMember
	audienceStaff
)

var (
	// Annexe 2 also gives researcher to doctoral students, and teacher to outside tutors.
	staffAffiliations  = []string{"employee", "staff", "faculty", "emeritus"}
	memberAffiliations = []string{"member", "student"}
)

// audienceOf takes someone with no affiliation for an outsider: annexe 2 gives
// none to a passing visitor (PNGNH10).
func (d *edition) audienceOf(person *store.Record) audience {
	found := audienceOutsider
	for value := range entry.Values(person.Values(d.access.affiliation)) {
		if ent.ContainsFold(staffAffiliations, string(value)) {
			return audienceStaff
		} else if ent.ContainsFold(memberAffiliations, string(value)) {
			found = audienceMember
		}
	}
	return found
}

func (w *viewer) asUniversityPerson(account *store.Record) {
	readable := &w.d.readable
	w.staff.Attributes, w.person.Attributes = readable.staffPage, readable.namePage
	if w.standsAs = w.d.audienceOf(account); w.standsAs == audienceStaff {
		// A doctoral student who teaches is both.
		w.staff.Attributes, w.person.Attributes = readable.staffPage.Union(readable.enrolmentPage), readable.enrolmentPage
	}
}

func (w *viewer) whitePageOf(person *store.Record) *store.Sight {
	switch standing := w.d.standingOf(person); {
	case standing.redListed, standing.departed, standing.application:
		return nil
	case w.d.audienceOf(person) == audienceStaff:
		return &w.staff
	case w.standsAs == audienceOutsider:
		return nil
	}
	return &w.person
}

// Bounds on what a university's people write in their own entry.
const (
	maxOwnValues = 10
	maxOwnValue  = 512
)

func (w *viewer) mayKeepOwnValues(r *revision) error {
	if w.role != rolePerson || !w.d.isUniversity() {
		return nil
	}
	for _, name := range selfService[ent.ProfileSupAnn] {
		values := r.after.Get(name)
		unfit := len(values) > maxOwnValues || slices.ContainsFunc(values, func(value string) bool { return len(value) > maxOwnValue })
		if unfit && !slices.Equal(values, r.before.Get(name)) {
			return result.Errorf(result.ConstraintViolation, "%s: at most %d values of %d bytes", name, maxOwnValues, maxOwnValue)
		}
	}
	return nil
}
