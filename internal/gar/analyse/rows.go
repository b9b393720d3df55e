package analyse

// row is a line of tables 7 to 18 of the contract, named by table and rank.
type row struct {
	id        string
	operation Operation
	kind      kind
	rule      *rule  // nil where no import can break the row
	status    status // for the rows that tell classes from groups
}

var rows = []row{
	{"7.1", Add, school, schoolTaken, 0},
	{"7.2", Add, school, keyDuplicate, 0},
	{"7.3", Add, mef, schoolUnknown, 0},
	{"7.4", Add, subject, schoolUnknown, 0},

	{"8.1", Modify, school, nil, 0},

	{"9.1", Delete, school, nil, 0},
	{"9.2", Delete, school, schoolHasProfiles, 0},
	{"9.3", Delete, school, schoolHasGroups, 0},
	{"9.4", Delete, school, schoolHasSubjects, 0},
	{"9.5", Delete, school, schoolHasMEFs, 0},
	{"9.6", Delete, mef, deleteNoSchool, 0},
	{"9.7", Delete, mef, deleteAbsent, 0},
	{"9.8", Delete, mef, mefInUse, 0},
	{"9.9", Delete, subject, deleteNoSchool, 0},
	{"9.10", Delete, subject, deleteAbsent, 0},
	{"9.11", Delete, subject, subjectInGroup, 0},
	{"9.12", Delete, subject, subjectInClass, 0},
	{"9.13", Delete, subject, subjectFollowed, 0},

	{"10.1", Add, staff, personExists, 0},
	{"10.2", Add, staffMEF, schoolUnknown, 0},
	{"10.3", Add, staffMEF, personNotInSchool, 0},
	{"10.4", Add, staffMEF, mefNoneKnown, 0},
	{"10.5", Add, staffMEF, mefUnknown, 0},
	{"10.6", Add, staffLevel, schoolUnknown, 0},
	{"10.7", Add, staffLevel, personNotInSchool, 0},
	{"10.8", Add, staffProfile, schoolUnknown, 0},
	{"10.9", Add, staffProfile, personUnknown, 0},
	{"10.10", Add, staffProfile, profileNotAllowed, 0},
	{"10.11", Add, discipline, schoolUnknown, 0},
	{"10.12", Add, discipline, personNotInSchool, 0},
	{"10.13", Add, speciality, schoolUnknown, 0},
	{"10.14", Add, speciality, personNotInSchool, 0},

	{"11.1", Modify, staff, modifyAbsent, 0},
	{"11.2", Modify, staffMEF, schoolUnknown, 0},
	{"11.3", Modify, staffMEF, personNotInSchool, 0},
	{"11.4", Modify, staffMEF, mefNoneKnown, 0},
	{"11.5", Modify, staffMEF, mefUnknown, 0},
	{"11.6", Modify, staffLevel, schoolUnknown, 0},
	{"11.7", Modify, staffLevel, personNotInSchool, 0},

	{"12.1", Delete, staff, deleteAbsent, 0},
	{"12.2", Delete, staff, personHasProfiles, 0},
	{"12.3", Delete, staffMEF, deleteAbsent, 0},
	{"12.4", Delete, staffLevel, deleteAbsent, 0},
	{"12.5", Delete, staffProfile, deleteAbsent, 0},
	{"12.6", Delete, staffProfile, profileInUse, 0},
	{"12.7", Delete, discipline, deleteAbsent, 0},
	{"12.8", Delete, speciality, deleteAbsent, 0},

	{"13.1", Add, pupil, personExists, 0},
	{"13.2", Add, pupil, pupilIsRespAff, 0},
	{"13.3", Add, pupilMEF, schoolUnknown, 0},
	{"13.4", Add, pupilMEF, personNotInSchool, 0},
	{"13.5", Add, pupilMEF, mefUnknown, 0},
	{"13.6", Add, pupilSubject, schoolUnknown, 0},
	{"13.7", Add, pupilSubject, personNotInSchool, 0},
	{"13.8", Add, pupilSubject, subjectUnknown, 0},
	{"13.9", Add, pupilLevel, schoolUnknown, 0},
	{"13.10", Add, pupilLevel, personNotInSchool, 0},
	{"13.11", Add, pupilProfile, schoolUnknown, 0},
	{"13.12", Add, pupilProfile, personUnknown, 0},

	{"14.1", Modify, pupil, modifyAbsent, 0},
	{"14.2", Modify, pupilMEF, schoolUnknown, 0},
	{"14.3", Modify, pupilMEF, personNotInSchool, 0},
	{"14.4", Modify, pupilMEF, mefNoneKnown, 0},
	{"14.5", Modify, pupilMEF, mefUnknown, 0},
	{"14.6", Modify, pupilSubject, schoolUnknown, 0},
	{"14.7", Modify, pupilSubject, personNotInSchool, 0},
	{"14.8", Modify, pupilSubject, subjectUnknown, 0},
	{"14.9", Modify, pupilLevel, schoolUnknown, 0},
	{"14.10", Modify, pupilLevel, personNotInSchool, 0},

	{"15.1", Delete, pupil, deleteAbsent, 0},
	{"15.2", Delete, pupil, personHasProfiles, 0},
	{"15.3", Delete, pupilMEF, deleteAbsent, 0},
	{"15.4", Delete, pupilSubject, deleteAbsent, 0},
	{"15.5", Delete, pupilLevel, deleteAbsent, 0},
	{"15.6", Delete, pupilProfile, deleteAbsent, 0},
	{"15.7", Delete, pupilProfile, pupilInGroup, 0},

	{"16.1", Add, group, schoolUnknown, 0},
	{"16.2", Add, group, keyDuplicate, groupStatus},
	{"16.3", Add, group, keyDuplicate, classStatus},
	{"16.4", Add, membership, schoolUnknown, 0},
	{"16.5", Add, membership, personNotInSchool, 0},
	{"16.6", Add, membership, groupUnknown, 0},
	{"16.7", Add, groupTeaching, schoolUnknown, 0},
	{"16.8", Add, groupTeaching, personNotInSchool, 0},
	{"16.9", Add, groupTeaching, notAGroup, 0},
	{"16.10", Add, groupTeaching, subjectUnknown, 0},
	{"16.11", Add, classTeaching, schoolUnknown, 0},
	{"16.12", Add, classTeaching, personNotInSchool, 0},
	{"16.13", Add, classTeaching, notAClass, 0},
	{"16.14", Add, classTeaching, subjectUnknown, 0},
	{"16.15", Add, groupClass, schoolUnknown, 0},
	{"16.16", Add, groupClass, notAGroup, 0},
	{"16.17", Add, groupClass, notAClass, 0},

	{"17.1", Modify, group, schoolUnknown, 0},
	{"17.2", Modify, group, modifyAbsent, groupStatus},
	{"17.3", Modify, group, modifyAbsent, classStatus},
	{"17.4", Modify, group, statusHasClasses, 0},
	{"17.5", Modify, group, statusHasTeaching, classStatus},
	{"17.6", Modify, group, statusHasTeaching, groupStatus},
	{"17.7", Modify, group, statusHasGroups, 0},
	{"17.8", Modify, groupTeaching, schoolUnknown, 0},
	{"17.9", Modify, groupTeaching, notAGroup, 0},
	{"17.10", Modify, groupTeaching, subjectUnknown, 0},
	{"17.11", Modify, classTeaching, schoolUnknown, 0},
	{"17.12", Modify, classTeaching, notAClass, 0},
	{"17.13", Modify, classTeaching, subjectUnknown, 0},

	{"18.1", Delete, group, deleteAbsent, groupStatus},
	{"18.2", Delete, group, groupHasMembers, groupStatus},
	{"18.3", Delete, group, deleteAbsent, classStatus},
	{"18.4", Delete, group, classHasGroups, 0},
	{"18.5", Delete, group, groupHasMembers, classStatus},
	{"18.6", Delete, group, groupHasTeaching, classStatus},
	{"18.7", Delete, group, groupHasTeaching, groupStatus},
	{"18.8", Delete, membership, deleteAbsent, 0},
	{"18.9", Delete, groupTeaching, deleteAbsent, 0},
	{"18.10", Delete, groupTeaching, deleteNoSubject, 0},
	{"18.11", Delete, classTeaching, deleteAbsent, 0},
	{"18.12", Delete, classTeaching, deleteNoSubject, 0},
	{"18.13", Delete, groupClass, deleteAbsent, 0},
}

// rowOf returns "" for a check that the tables lack.
func rowOf(broken *rule, k kind, operation Operation, of status) string {
	for _, r := range rows {
		if r.rule == broken && r.kind == k && r.operation == operation && (r.status == 0 || r.status == of) {
			return r.id
		}
	}
	return ""
}
