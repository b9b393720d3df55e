// Package warning gathers what an export left out or altered.
//
// It keeps counts and the names of a few entries, never a value. The summary
// does not depend on the order in which warnings came.
package warning

import (
	"maps"
	"slices"
)

// Kind is a stable code for one sort of problem.
type Kind string

// The kinds of warning.
const (
	SchoolUAI           Kind = "school-uai"
	SchoolDuplicate     Kind = "school-duplicate"
	SchoolUnknown       Kind = "school-unknown"
	SchoolNotFound      Kind = "school-not-found"
	SchoolBothDegrees   Kind = "school-both-degrees"
	GroupCode           Kind = "group-code"
	GroupDuplicate      Kind = "group-duplicate"
	GroupSuffixed       Kind = "group-suffixed"
	GroupUnknown        Kind = "group-unknown"
	PersonIdentifier    Kind = "person-identifier"
	PersonDuplicate     Kind = "person-duplicate"
	PersonName          Kind = "person-name"
	PersonNoSchool      Kind = "person-no-school"
	PersonNoFunction    Kind = "person-no-function"
	PupilBothDegrees    Kind = "pupil-both-degrees"
	PupilLevel          Kind = "pupil-level"
	RespAffMail         Kind = "respaff-mail"
	RespAffNone         Kind = "respaff-none"
	BirthDate           Kind = "birth-date"
	NomenclatureUnknown Kind = "nomenclature-unknown"
	ValueDropped        Kind = "value-dropped"
	TextAltered         Kind = "text-altered"
)

var messages = map[Kind]string{
	SchoolUAI:           "school left out: its UAI is missing or unusable",
	SchoolDuplicate:     "school has the UAI of another, and is exported as that one",
	SchoolUnknown:       "reference left out: it names no exported school",
	SchoolNotFound:      "listed UAI left out: the directory has no such school, or it has departed",
	SchoolBothDegrees:   "school is in both degrees, and is exported in one only",
	GroupCode:           "class or group left out: its code is missing or unusable",
	GroupDuplicate:      "class or group has the code of another, and is exported as that one",
	GroupSuffixed:       "group has the code of a class, and is exported under a suffixed code",
	GroupUnknown:        "reference left out: the school has no such class or group",
	PersonIdentifier:    "person left out: GARPersonIdentifiant is missing or unusable",
	PersonDuplicate:     "person left out: someone else has the same GARPersonIdentifiant",
	PersonName:          "person left out: no surname or no given name",
	PersonNoSchool:      "person left out: in no exported school",
	PersonNoFunction:    "staff member has no function, and is placed by home school and classes",
	PupilBothDegrees:    "pupil left out of the first degree: also in a second-degree school",
	PupilLevel:          "pupil exported with no level: ENTEleveNiveau does not start with a MEFSTAT4 code",
	RespAffMail:         "member of the RespAff group left out of that file: no usable e-mail",
	RespAffNone:         "the RespAff group has no member among the exported staff",
	BirthDate:           "birth date left out: not a date in the form DD/MM/YYYY",
	NomenclatureUnknown: "school uses a MEF or subject that has no label; its code stands in",
	ValueDropped:        "code, e-mail or phone number left out: too long, or holds a control character",
	TextAltered:         "name or label cut to length, or cleared of control characters",
}

const maxExamples = 3

// Group sums up the warnings of one kind.
type Group struct {
	Kind     Kind     `json:"kind"`
	Message  string   `json:"message"`
	Count    int      `json:"count"`
	Examples []string `json:"examples"`
}

// List gathers warnings. The zero value is ready; it is not for concurrent use.
type List struct {
	groups map[Kind]*Group
}

// Add records one case, met in the entry, record or listed school named origin.
func (l *List) Add(kind Kind, origin string) {
	group := l.groups[kind]
	if group == nil {
		if l.groups == nil {
			l.groups = map[Kind]*Group{}
		}
		group = &Group{Kind: kind, Message: messages[kind]}
		l.groups[kind] = group
	}
	group.Count++
	if at, found := slices.BinarySearch(group.Examples, origin); !found && at < maxExamples {
		group.Examples = slices.Insert(group.Examples, at, origin)
		group.Examples = group.Examples[:min(len(group.Examples), maxExamples)]
	}
}

// Groups returns the summary, sorted by kind.
func (l *List) Groups() []Group {
	groups := make([]Group, 0, len(l.groups))
	for _, kind := range slices.Sorted(maps.Keys(l.groups)) {
		groups = append(groups, *l.groups[kind])
	}
	return groups
}
