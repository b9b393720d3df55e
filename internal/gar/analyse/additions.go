package analyse

import (
	"slices"

	"annuaire/internal/gar/archive"
)

var (
	pupilProfiles = []string{"National_elv"}
	// Table 10. The last one is for the second degree only.
	staffProfiles = []string{"National_ens", "National_dir", "National_evs", "National_eta", "National_col", "National_doc"}
)

func allowedProfiles(k kind, degree archive.Degree) []string {
	switch {
	case k == pupilProfile:
		return pupilProfiles
	case degree == archive.FirstDegree:
		return staffProfiles[:len(staffProfiles)-1]
	}
	return staffProfiles
}

// statusObstacles lists, by old status, what forbids changing it (table 17).
var statusObstacles = map[status][]obstacle{
	groupStatus: {{citation{groupClass, toCode}, statusHasClasses}, {citation{groupTeaching, toCode}, statusHasTeaching}},
	classStatus: {{citation{classTeaching, toCode}, statusHasTeaching}, {citation{groupClass, toDetail}, statusHasGroups}},
}

// addAndModify applies tables 7, 8, 10, 11, 13, 14, 16 and 17 to one kind. A unit
// is taken whole or not at all.
func (r *rehearsal) addAndModify(k kind) {
	for before, after := range units(k, r.previous, r.next) {
		if len(after) == 0 {
			continue
		}
		unit := replaced{k, k.unit(after[0].key)}
		if !slices.ContainsFunc(after, func(n node) bool { return !n.held }) && !r.hasMovedUp(k, &after[0]) {
			delete(r.givenUp, unit) // it only loses codes, which nothing forbids
			continue
		}
		operation := operationOf(before, after)
		if operation == "" {
			operation = Add // it was refused last time, and is still worth reporting
		}
		if !r.acceptable(k, operation, before, after) {
			continue
		}
		delete(r.givenUp, unit)
		for i := range before {
			before[i].held = false
		}
		for i := range after {
			if !after[i].held {
				r.hold(k, &after[i])
			}
		}
	}
}

func (r *rehearsal) acceptable(k kind, operation Operation, before, after []node) bool {
	n, accepted := &after[0], true
	check := func(holds bool, n *node, broken *rule, value symbol) {
		if !holds {
			accepted = false
			r.refuse(k, n, operation, refusal{rule: broken, value: value})
		}
	}
	// Nothing can exist in an unknown school, so the other checks would say nothing new.
	if k != school && k != respAffSchool && n.school != 0 && !r.exists(school, n.ofSchool()) {
		for i := range after {
			if i == 0 || after[i].origin() != n.origin() {
				check(false, &after[i], schoolUnknown, n.school)
			}
		}
		return false
	}
	if r.cited[k] != nil && operation == Modify && !before[0].held {
		check(false, n, modifyAbsent, n.ownName(k))
		return false
	}
	if broken := r.clashOutside(k, operation, n); broken != nil {
		check(false, n, broken, n.ownName(k))
		return false
	}
	switch k {
	case respAff: // no table has it, but the clash is the same whichever comes first
		check(operation == Modify || !r.holds(pupil, n.key), n, pupilIsRespAff, n.person)
	case pupil:
		check(operation == Modify || !r.holds(staff, n.key), n, personExists, n.person)
		check(operation == Modify || !r.holds(respAff, n.key), n, pupilIsRespAff, n.person)
	case staff:
		check(operation == Modify || !r.holds(pupil, n.key), n, personExists, n.person)
	case pupilProfile, staffProfile:
		check(r.holds(ownerOf(k), n.ofPerson()), n, personUnknown, n.person)
		check(slices.Contains(allowedProfiles(k, r.degree), r.symbols.text(n.code)), n, profileNotAllowed, n.code)
	case group:
		if operation == Modify && before[0].status != n.status {
			accepted = !r.blocked(k, n, operation, statusObstacles[before[0].status])
		}
	case groupClass:
		check(r.hasStatus(n.ofCode(), groupStatus), n, notAGroup, n.code)
		check(r.hasStatus(n.ofDetail(), classStatus), n, notAClass, n.detail)
	case membership:
		check(r.present(n.key), n, personNotInSchool, n.person)
		check(r.exists(group, n.ofCode()), n, groupUnknown, n.code)
	case classTeaching, groupTeaching:
		check(r.present(n.key), n, personNotInSchool, n.person)
		if k == classTeaching {
			check(r.hasStatus(n.ofCode(), classStatus), n, notAClass, n.code)
		} else {
			check(r.hasStatus(n.ofCode(), groupStatus), n, notAGroup, n.code)
		}
		for i := range after {
			check(r.exists(subject, after[i].ofDetail()), &after[i], subjectUnknown, after[i].detail)
		}
	case discipline, speciality:
		check(r.present(n.key), n, personNotInSchool, n.person)
	case pupilMEF, staffMEF, pupilLevel, staffLevel, pupilSubject:
		present, unknownMEF := r.present(n.key), mefUnknown
		// Table 13 alone does not tell "some" from "all".
		if (k == staffMEF || k == pupilMEF && operation == Modify) &&
			!slices.ContainsFunc(after, func(n node) bool { return r.exists(mef, n.ofCode()) }) {
			unknownMEF = mefNoneKnown
		}
		for i := range after {
			link := &after[i]
			check(present, link, personNotInSchool, link.person)
			switch k {
			case pupilMEF, staffMEF:
				check(r.exists(mef, link.ofCode()), link, unknownMEF, link.code)
			case pupilSubject:
				check(r.exists(subject, link.ofCode()), link, subjectUnknown, link.code)
			}
		}
	}
	return accepted
}

func ownerOf(profile kind) kind {
	if profile == pupilProfile {
		return pupil
	}
	return staff
}

// exists gives the benefit of the doubt to what an unread file might declare.
func (r *rehearsal) exists(k kind, wanted key) bool {
	return r.holds(k, wanted) || r.next.isPartial(k)
}

// present says that a person exists for a school, which we take to mean has a
// profile there: table 12 ties a person's links to their last profile.
func (r *rehearsal) present(link key) bool {
	if r.presence[link.ofPresence()] > 0 {
		return true
	}
	declared := r.holds(pupil, link.ofPerson()) || r.holds(staff, link.ofPerson())
	return !declared && (r.next.isPartial(pupil) || r.next.isPartial(staff))
}

// hasStatus lets pass an unknown status, which has its own finding.
func (r *rehearsal) hasStatus(wanted key, want status) bool {
	got, held := r.cited[group][wanted]
	if !held {
		return r.next.isPartial(group)
	}
	return got == want || got == otherStatus
}
