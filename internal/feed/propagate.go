package feed

import (
	"slices"

	"annuaire/internal/varbin"
)

// citerList holds the live keys whose records name a key, known or not. It is
// how a reference resolves when its target arrives, and how a relative finds
// their pupils and a school its people.
type citerList struct {
	stored string
	names  []string // sorted
}

func (c *citerList) encode() string {
	if len(c.names) == 0 {
		return ""
	}
	return string(varbin.AppendStrings(nil, c.names))
}

func (r *run) readCiters(target name) *citerList {
	if list := r.citers[target]; list != nil {
		return list
	}
	stored := string(r.view.Row(citersTable, string(target)))
	return &citerList{stored, decodeCiters(stored)}
}

func decodeCiters(row string) []string { return varbin.NewReader(row).Texts() }

func (r *run) setCiter(target, citer name, cites bool) {
	list := r.readCiters(target)
	r.citers[target] = list
	if position, isListed := slices.BinarySearch(list.names, string(citer)); cites && !isListed {
		list.names = slices.Insert(list.names, position, string(citer))
	} else if isListed && !cites {
		list.names = slices.Delete(list.names, position, position+1)
	}
}

func (r *run) keepCiters(target name) {
	for _, citer := range r.readCiters(target).names {
		r.keep(r.peek(name(citer)))
	}
}

// propagate opens whatever else depends on the holdings that changed.
func (r *run) propagate() {
	changedSoFar := r.opened
	for _, h := range changedSoFar {
		before := h.previous()
		old, now := linksOf(before), linksOf(h)
		for _, target := range old.cited {
			if !slices.Contains(now.cited, target) {
				r.setCiter(target, h.name, false)
			}
		}
		for _, target := range now.cited {
			if !slices.Contains(old.cited, target) {
				r.setCiter(target, h.name, true)
			}
		}
		for _, target := range slices.Concat(old.cited, now.cited) {
			if target.space() == spaceAdult {
				if !slices.Equal(old.relations, now.relations) {
					r.keep(r.peek(target))
				}
			} else if old.isStaff || now.isStaff || !slices.Equal(old.placements, now.placements) || !slices.Equal(old.cited, now.cited) {
				r.schools.touched[target] = true
			}
		}
	}
	for _, h := range changedSoFar {
		before := h.previous()
		hasMoved := before.isLive() != h.isLive() || before.isRelative() != h.isRelative() || before.dn != h.dn
		if hasMoved {
			r.keepCiters(h.name)
		}
		if h.name.space() != spaceStructure {
			continue
		}
		for _, dn := range []string{before.dn, h.dn} {
			if school := r.schoolAt(dn); school != nil {
				if school.isTouched = true; hasMoved || before.uai() != h.uai() {
					r.keepCiters(school.nameByUAI())
				}
			}
		}
	}
	for target := range r.schools.touched {
		if school := r.schoolNamed(target); school != nil {
			school.isTouched = true
		}
	}
}
