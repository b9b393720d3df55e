package delta

import (
	"strings"
	"time"

	"annuaire/internal/gar/model"
)

// The contract gives no layout for any value: these are the AAF's. It has no
// escape for its separator, so a field cannot hold one.
const separator = "$"

func compose(fields ...string) string { return strings.Join(fields, separator) }

// field returns one field of a composite value, or "".
func field(value string, index int) string {
	for range index {
		_, value, _ = strings.Cut(value, separator)
	}
	value, _, _ = strings.Cut(value, separator)
	return strings.TrimSpace(value)
}

// plain is a layout that is written as it stands in the record.
func plain(read func(value string, in *scope) string) layout[string] {
	return layout[string]{
		write: func(value string) string { return value },
		read:  func(value string, in *scope) (string, bool) { return read(value, in), true },
	}
}

var (
	asText = plain(func(value string, _ *scope) string { return value })
	asCode = plain(func(value string, _ *scope) string { return model.Code(value) })

	// asSchool is a school's join key. Ours is its UAI, so a reader that expects either is served.
	asSchool = plain(func(value string, in *scope) string { return in.school(value) })

	// asDivision is the code, or else the join key, of a class of the group's school.
	asDivision = plain(func(value string, in *scope) string { return in.division(value) })
)

// asLevel is a MEFSTAT4 code. Labels may follow it, and are not sent.
var asLevel = layout[string]{
	fields: 1,
	write:  asCode.write,
	read:   func(value string, _ *scope) (string, bool) { return model.Code(field(value, 0)), true },
}

// asDate is DD/MM/YYYY. The form of a complete archive is understood too.
var asDate = layout[time.Time]{
	write: func(date time.Time) string {
		if date.IsZero() {
			return ""
		}
		return date.Format("02/01/2006")
	},
	read: func(value string, in *scope) (time.Time, bool) {
		for _, form := range []string{"2/1/2006", time.DateOnly} {
			// xs:date, which the merged archive needs, has no year 0000.
			if date, err := time.Parse(form, value); err == nil && date.Year() > 0 {
				return date, true
			}
		}
		in.fault(FaultDate, value, "not a real date: write it as DD/MM/YYYY")
		return time.Time{}, false
	},
}

// asFunction is school$function$label$discipline$label. Labels are sent empty:
// no complete archive holds them.
var asFunction = layout[model.Fonction]{
	fields: 5,
	write:  func(f model.Fonction) string { return compose(f.UAI, f.Code, "", f.Discipline, "") },
	read: func(value string, in *scope) (model.Fonction, bool) {
		if field(value, 0) == "" || field(value, 1) == "" {
			in.fault(FaultLayout, value, "write it as school$function$label$discipline$label")
			return model.Fonction{}, false
		}
		function := model.Fonction{UAI: in.school(field(value, 0)), Code: model.Code(field(value, 1))}
		if discipline := field(value, 3); discipline != "-" { // the AAF's "sans objet"
			function.Discipline = model.Code(discipline)
		}
		return function, true
	},
}

// asTaughtMEF is school$MEF$label, with an empty label.
var asTaughtMEF = layout[model.MEFRef]{
	fields: 3,
	write:  func(mef model.MEFRef) string { return compose(mef.UAI, mef.Code, "") },
	read: func(value string, in *scope) (model.MEFRef, bool) {
		if field(value, 0) == "" || field(value, 1) == "" {
			in.fault(FaultLayout, value, "write it as school$MEF$label")
			return model.MEFRef{}, false
		}
		return model.MEFRef{UAI: in.school(field(value, 0)), Code: model.Code(field(value, 1))}, true
	},
}

// groupKey is the join key of a class or group. It is school$code, so that a
// reference to it is right whether the GAR expects a join key or the AAF's pair.
func groupKey(ref model.GroupeRef) string { return compose(ref.UAI, ref.Code) }

// asMembership is school$code. A join key is understood too, alone or as the
// fourth of the five fields of the first-degree AAF.
func asMembership(kindName string) layout[model.GroupeRef] {
	return layout[model.GroupeRef]{fields: 2, write: groupKey, read: func(value string, in *scope) (model.GroupeRef, bool) {
		if ref, ok := in.groupByKey(kindName, value); ok {
			return ref, true
		}
		switch strings.Count(value, separator) + 1 {
		case 2:
			return in.group(kindName, field(value, 0), field(value, 1), value), true
		case 5:
			if ref, ok := in.groupByKey(kindName, field(value, 3)); ok {
				return ref, true
			}
			return in.group(kindName, field(value, 0), field(value, 3), value), true
		}
		in.fault(FaultLayout, value, "write it as school$code, or as a join key of the "+kindName+" files")
		return model.GroupeRef{}, false
	}}
}

// asService is a membership, then $ and a subject that may be empty. A membership
// alone is understood too.
func asService(kindName string) layout[model.Service] {
	membership := asMembership(kindName)
	return layout[model.Service]{
		fields: 3,
		write:  func(service model.Service) string { return compose(groupKey(service.GroupeRef), service.Matiere) },
		read: func(value string, in *scope) (model.Service, bool) {
			subject := ""
			if last := strings.LastIndex(value, separator); last >= 0 {
				_, whole := in.groupByKey(kindName, value)
				_, keyed := in.groupByKey(kindName, value[:last])
				if !whole && (keyed || strings.Count(value, separator) == 2) {
					value, subject = value[:last], model.Code(value[last+1:])
				}
			}
			ref, ok := membership.read(value, in)
			return model.Service{GroupeRef: ref, Matiere: subject}, ok
		},
	}
}
