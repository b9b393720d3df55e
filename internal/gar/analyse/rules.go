package analyse

import "slices"

// rule is a check. Its code never changes: operators' scripts depend on it.
type rule struct {
	code     string
	severity Severity
	english  wording
	french   wording
}

type wording struct{ problem, advice string }

func define(code string, severity Severity, english, french wording) *rule {
	return &rule{code: code, severity: severity, english: english, french: french}
}

// rules holds every rule in the order of reports, where causes come before their effects.
var rules = []*rule{
	archiveName, notComplete, archiveUnreadable, archiveLimit, archivePath, md5Malformed, md5Mismatch, previousUnusable,
	timestampEarlier, timestampSame, fileUnexpected, fileInFolder, fileName, fileRepeated, fileMissing,
	fileNumbering, fileTooLarge, fileTooDense, xmlMalformed, encodingDoubtful, rootMismatch, xsdInvalid, grammar2021,
	grammarNotSupplied, keyEmpty, keyDuplicate, statusUnknown, profileCase, schoolWithoutProfile, respAffIgnored,
	deltaInvalid, deltaOperation, deltaCategory, deltaAttribute, deltaMissing, deltaValue, deltaUndeclared,
	deltaNoSchool, deltaTransformed, deltaIgnored, deltaDetaches, mergeIdentifierTaken, mergePersonIncomplete,
	mergePersonNoSchool, mergePersonStranded, mergeValueUnfit, checksSkipped, schoolTaken, schoolInOtherDegree,
	pupilInBothDegrees, schoolUnknown, personExists, pupilIsRespAff,
	personUnknown, profileNotAllowed, personNotInSchool, mefNoneKnown, mefUnknown, subjectUnknown, groupUnknown,
	notAGroup, notAClass, modifyAbsent, statusHasClasses, statusHasTeaching, statusHasGroups, schoolHasProfiles,
	schoolHasGroups, schoolHasSubjects, schoolHasMEFs, mefInUse, subjectInGroup, subjectInClass, subjectFollowed,
	profileInUse, pupilInGroup, personHasProfiles, groupHasMembers, classHasGroups, groupHasTeaching,
	deleteAbsent, deleteNoSchool, deleteNoSubject,
}

func ruleNamed(code string) *rule {
	return rules[slices.IndexFunc(rules, func(known *rule) bool { return known.code == code })]
}

// French returns the Message and the Advice in French.
func (f *Finding) French() (message, advice string) {
	french := ruleNamed(f.Rule).french
	return french.problem, french.advice
}

var frenchOperations = map[Operation]string{Add: "ajout", Modify: "modification", Delete: "suppression"}

// French names the operation, or returns "" for none.
func (o Operation) French() string { return frenchOperations[o] }
