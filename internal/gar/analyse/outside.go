package analyse

import "annuaire/internal/gar/archive"

// Outside is what a base holds beside the project and degree being imported.
type Outside interface {
	// School says whether another project has a UAI, or this one in its other degree.
	School(uai string) (inOtherProject, inOtherDegree bool)
	// Person says what the project's other degree holds under an identifier.
	Person(identifiant string) (isPupil, isStaff bool)
}

// clashOutside applies row 7.1 and contract 8.4.1, and returns the rule that a node breaks, if any.
func (r *rehearsal) clashOutside(k kind, operation Operation, n *node) *rule {
	switch {
	case r.hasMovedUp(k, n):
		return pupilInBothDegrees
	case r.outside == nil || operation != Add:
	case k == school:
		if inOtherProject, inOtherDegree := r.outside.School(r.symbols.text(n.school)); inOtherProject {
			return schoolTaken
		} else if inOtherDegree {
			return schoolInOtherDegree
		}
	case k == pupil, k == staff:
		if isPupil, isStaff := r.outside.Person(r.symbols.text(n.person)); k == pupil && isStaff || k == staff && isPupil {
			return personExists
		}
	}
	return nil
}

// hasMovedUp blames only the first degree for a pupil who is in both: the archive
// of their collège may well come before the one in which their école lets them go.
func (r *rehearsal) hasMovedUp(k kind, n *node) bool {
	if k != pupil || r.outside == nil || r.degree != archive.FirstDegree {
		return false
	}
	isPupil, _ := r.outside.Person(r.symbols.text(n.person))
	return isPupil
}
