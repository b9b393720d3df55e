package feed

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
)

// roster is a school's classes, groups and people, as the records have them.
type roster struct {
	// groups is by groupKey.
	groups map[string]*group
	staff  []name
	pupils int
	// head is the DN of whoever heads it, if the records say.
	head string
}

// group is a class or a group of pupils. It exists if its school declares it or
// a pupil is in it.
type group struct {
	kind groupKind
	code string
	// label and content, its MEF or its classes, come from the declaration.
	label   string
	content []string
	// names counts the names that the pupils of a 1D class give it.
	names   map[string]int
	sources []string
	members []string
	// drawsOn holds the codes of its pupils' classes.
	drawsOn      []string
	formTeachers []string
}

func groupKey(kind groupKind, code string) (key string, valid bool) {
	folded, valid := foldCode(code)
	return groupKinds[kind].class + "$" + folded, valid
}

// find returns a group, or nil.
func (ro *roster) find(kind groupKind, code string) *group {
	key, _ := groupKey(kind, code)
	return ro.groups[key]
}

// open returns a group, made if need be, or nil if its code cannot be one.
func (ro *roster) open(kind groupKind, code, source string) *group {
	key, valid := groupKey(kind, code)
	if !valid {
		return nil
	}
	if ro.groups[key] == nil {
		ro.groups[key] = &group{kind: kind, code: code}
	}
	g := ro.groups[key]
	g.code, g.sources = min(g.code, code), include(g.sources, source)
	return g
}

func include(list []string, value string) []string {
	if slices.Contains(list, value) {
		return list
	}
	return append(list, value)
}

// title is the declared label, or else the name that most pupils give.
func (g *group) title() string {
	title := g.label
	for _, label := range slices.Sorted(maps.Keys(g.names)) {
		if g.label == "" && g.names[label] > g.names[title] {
			title = label
		}
	}
	return title
}

func (r *run) rosterOf(s *school) *roster {
	if s.roster != nil {
		return s.roster
	}
	s.roster = &roster{groups: map[string]*group{}}
	if !r.isOpen(s) {
		return s.roster
	}
	citers := slices.Clone(r.readCiters(s.nameByUAI()).names)
	for _, h := range r.holdingsOfSchool(s) {
		if h.isLive() {
			citers = append(citers, r.readCiters(h.name).names...)
			s.roster.declare(h)
		}
	}
	slices.Sort(citers)
	// Pupils come before staff, whose classes they make exist.
	for _, citer := range slices.Backward(slices.Compact(citers)) {
		switch n := name(citer); n.space() {
		case spacePupil:
			r.enrol(s, r.peek(n))
		case spaceAdult:
			s.roster.staff = append(s.roster.staff, n)
			r.appoint(s, r.peek(n))
		}
	}
	return s.roster
}

// declare reads "<code>$<label>$<MEF or class>...".
func (ro *roster) declare(structure *holding) {
	for _, held := range structure.records {
		content := held.body.read()
		for kind, k := range groupKinds {
			for _, value := range content.Get(k.declared) {
				parts := append(strings.Split(value, "$"), "")
				g := ro.open(groupKind(kind), strings.TrimSpace(parts[0]), structure.name.source())
				if g == nil {
					continue
				}
				if g.label == "" {
					g.label = strings.TrimSpace(parts[1])
				}
				g.content = append(g.content, parts[2:]...)
			}
		}
	}
}

func (r *run) enrol(s *school, pupil *holding) {
	s.roster.pupils++
	source := pupil.name.source()
	var classCodes []string
	for _, held := range pupil.records {
		for _, p := range placementsOf(held.body.readOnly(placementFields)) {
			if r.schoolNamed(structureName(source, p.structure)) != s {
				continue
			}
			g := s.roster.open(p.kind, p.code, source)
			if g == nil {
				continue
			}
			g.members = append(g.members, pupil.dn)
			if p.label != "" {
				if g.names == nil {
					g.names = map[string]int{}
				}
				g.names[p.label]++
			}
			if p.kind == classes {
				classCodes = append(classCodes, p.code)
			}
			for _, code := range classCodes {
				g.drawsOn = include(g.drawsOn, code)
			}
		}
	}
}

// isHeadPost tells the head from the deputies, whose function is the same.
func isHeadPost(function string) bool {
	return ent.IsHeadship(function) && ent.Field(function, 3) == "D0010"
}

func (r *run) appoint(s *school, member *holding) {
	inSchool := func(content *entry.Entry, attribute string) []string {
		return slices.DeleteFunc(slices.Clone(content.Get(attribute)), func(value string) bool {
			return r.schoolNamed(structureName(member.name.source(), ent.Field(value, 0))) != s
		})
	}
	for _, held := range member.records {
		if held.category != aaf.PersEducNat {
			continue
		}
		content := held.body.read()
		if len(inSchool(content, "ENTEnsFonctionDir")) > 0 || slices.ContainsFunc(inSchool(content, "ENTPersonFonctions"), isHeadPost) {
			s.roster.head = member.dn
		}
		for _, value := range inSchool(content, "ENTAuxEnsClassesPrincipal") {
			if g := s.roster.find(classes, ent.Field(value, 1)); g != nil {
				g.formTeachers = include(g.formTeachers, member.dn)
			}
		}
	}
}

// checkClass applies the constraints that involve a whole class (SDET 3.3.4).
// Delegates are chosen by hand, but a feed can bring three into one class.
func (r *run) checkClass(s *school, g *group, delegates map[string]bool) {
	rules, count := r.directory.Rules(), 0
	if len(g.formTeachers) > rules.MaxFormTeachers {
		r.alerts.note("CI-4", fmt.Sprintf("class %s of %s has %d", g.code, s.title(), len(g.formTeachers)))
	}
	for _, member := range g.members {
		if delegates[member] {
			count++
		}
	}
	if count > rules.MaxDelegates {
		r.alerts.note("CI-6", fmt.Sprintf("class %s of %s has %d", g.code, s.title(), count))
	}
}
