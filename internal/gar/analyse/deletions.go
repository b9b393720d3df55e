package analyse

import "slices"

func citing(what target, broken *rule, by ...kind) []obstacle {
	obstacles := make([]obstacle, len(by))
	for i, k := range by {
		obstacles[i] = obstacle{citation{k, what}, broken}
	}
	return obstacles
}

var personLinks = []kind{discipline, speciality, pupilMEF, staffMEF, pupilLevel, staffLevel, pupilSubject, classTeaching, groupTeaching}

// deletionObstacles lists what forbids deleting a node (tables 9, 12, 15 and 18).
var deletionObstacles = [kindCount][]obstacle{
	school: slices.Concat(citing(toSchool, schoolHasProfiles, pupilProfile, staffProfile), citing(toSchool, schoolHasGroups, group),
		citing(toSchool, schoolHasSubjects, subject), citing(toSchool, schoolHasMEFs, mef)),
	mef: citing(toCode, mefInUse, pupilMEF, staffMEF),
	subject: slices.Concat(citing(toDetail, subjectInGroup, groupTeaching), citing(toDetail, subjectInClass, classTeaching),
		citing(toCode, subjectFollowed, pupilSubject)),
	pupil: citing(toPerson, personHasProfiles, pupilProfile),
	staff: citing(toPerson, personHasProfiles, staffProfile),
	// Table 15 names only groups, but any other link would be left dangling too.
	pupilProfile: slices.Concat(citing(toPresence, pupilInGroup, membership), citing(toPresence, profileInUse, personLinks...)),
	staffProfile: slices.Concat(citing(toPresence, profileInUse, membership), citing(toPresence, profileInUse, personLinks...)),
	group: slices.Concat(citing(toCode, groupHasMembers, membership), citing(toDetail, classHasGroups, groupClass),
		citing(toCode, groupHasTeaching, classTeaching, groupTeaching)),
}

// delete removes what the new archive no longer has, of one kind.
func (r *rehearsal) delete(k kind) {
	if len(r.previous.nodes[k]) == 0 {
		return
	}
	for before, after := range units(k, r.previous, r.next) {
		switch operation := operationOf(before, after); {
		case operation == Delete && r.next.isPartial(k):
			// It may be in what could not be read: drop it, and blame nobody.
			r.releaseAll(k, before)
		case operation == Delete && !before[0].held:
			r.refuseAbsent(k, before)
		case operation == Delete && !r.stillCited(k, &before[0]):
			r.releaseAll(k, before)
		case operation == Modify && r.cited[k] == nil:
			r.giveUp(k, before)
		}
	}
}

func (r *rehearsal) releaseAll(k kind, nodes []node) {
	for i := range nodes {
		if nodes[i].held {
			r.release(k, &nodes[i])
		}
	}
}

func (r *rehearsal) stillCited(k kind, n *node) bool {
	if k == pupilProfile || k == staffProfile {
		// Links need a profile in the school, not this one.
		old := replaced{k, n.ofPresence()}
		for _, profiles := range []kind{pupilProfile, staffProfile} {
			if rest := r.next.from(profiles, old.key); len(rest) > 0 && rest[0].ofPresence() == old.key && !r.pinned[old] {
				r.givenUp[old] = true
				return false
			}
		}
		if r.presence[n.ofPresence()] > 1 && !r.firstProfileHeld(k, n) {
			return false
		}
	}
	return r.blocked(k, n, Delete, deletionObstacles[k])
}

// firstProfileHeld picks, by its name, the profile that answers for all those
// of a person in a school, so that the report does not depend on symbols.
func (r *rehearsal) firstProfileHeld(k kind, n *node) bool {
	for _, other := range r.previous.from(k, n.ofPresence()) {
		if other.ofPresence() != n.ofPresence() {
			break
		}
		if other.held && r.symbols.text(other.code) < r.symbols.text(n.code) {
			return false
		}
	}
	return true
}

// giveUp releases the codes that a modified unit loses, so that what they cite may be deleted.
func (r *rehearsal) giveUp(k kind, before []node) {
	unit := replaced{k, k.unit(before[0].key)}
	// carryOver has left only the codes that go.
	if !r.pinned[unit] && slices.ContainsFunc(before, func(n node) bool { return n.held }) {
		r.givenUp[unit] = true
		r.releaseAll(k, before)
	}
}

// refuseAbsent reports the deletion of a unit that the previous import refused.
func (r *rehearsal) refuseAbsent(k kind, before []node) {
	n := &before[0]
	why := refusal{rule: deleteAbsent, value: n.ownName(k)}
	switch k {
	case mef, subject:
		if !r.holds(school, n.ofSchool()) {
			why = refusal{rule: deleteNoSchool, value: n.school}
		}
	case pupilMEF, staffMEF, pupilLevel, staffLevel: // tables 12 and 15 ask only for the person
		if r.holds(pupil, n.ofPerson()) || r.holds(staff, n.ofPerson()) {
			return
		}
		why.value = n.person
	case discipline, speciality, pupilSubject:
		why.value = n.person
	case classTeaching, groupTeaching:
		unknown := false
		for i := range before {
			if taught := &before[i]; !r.holds(subject, taught.ofDetail()) {
				unknown = true
				r.refuse(k, taught, Delete, refusal{rule: deleteNoSubject, value: taught.detail})
			}
		}
		if unknown {
			return
		}
	}
	r.refuse(k, n, Delete, why)
}
