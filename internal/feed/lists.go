package feed

import (
	"slices"
	"strings"

	"annuaire/internal/nomenclature"
)

// listOfSpace names the lists that a feed brings its own codes to.
var listOfSpace = map[space]string{spaceMEF: nomenclature.MEF, spaceSubject: nomenclature.Subjects}

// checkLists reports the fed values that the lists bound to their attributes
// lack. It quotes only MEF and subjects, since a list can be bound to anything
// personal.
func (d *draft) checkLists() {
	for _, stray := range d.r.lists.Strays(d.Entry) {
		subject, isTonights := stray.Attribute, false
		for s, list := range listOfSpace {
			if slices.Contains(stray.Lists, list) && len(stray.Code) <= MaxKeyLength {
				// The catalogue sees the directory as it was before this run.
				subject += " " + stray.Code
				isTonights = d.from != nil && d.r.peek(nameOf(s, d.from.name.source(), stray.Code)).isLive()
			}
		}
		switch detail := subject + ", list " + strings.Join(stray.Lists, " or "); {
		case isTonights:
		case d.from == nil:
			d.r.alerts.note(AlertUnlistedValue, d.First("cn")+": "+detail)
		default:
			d.warn(AlertUnlistedValue, detail)
		}
	}
}

// labelled adds its label to a MEF or a subject, if the official list is loaded.
func (r *run) labelled(s space, code string) string {
	if label := r.lists.LabelIn(listOfSpace[s], code); label != "" {
		return code + " (" + label + ")"
	}
	return code
}
