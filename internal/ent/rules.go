package ent

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Rules holds the limits of the SDET's integrity constraints (3.3.4, 4.4.5).
type Rules struct {
	MinGuardians    int `toml:"min_guardians"`     // CI-2
	MaxGuardians    int `toml:"max_guardians"`     // CI-1
	MaxFormTeachers int `toml:"max_form_teachers"` // CI-4
	MaxDelegates    int `toml:"max_delegates"`     // CI-6
	MaxPhotoBytes   int `toml:"max_photo_bytes"`
	// Off lists the constraints, such as "CI-5", that writes need not meet.
	Off []string `toml:"off"`
}

// DefaultRules are the SDET's own figures; it gives none for photos.
func DefaultRules() Rules {
	return Rules{MinGuardians: 1, MaxGuardians: 3, MaxFormTeachers: 2, MaxDelegates: 2, MaxPhotoBytes: 200 << 10}
}

// Constraints lists those that can be broken. CI-3 is a permission, and CI-8 a default.
var Constraints = []string{"CI-1", "CI-2", "CI-4", "CI-5", "CI-6", "CI-7", "CI-9"}

// Breach is one broken constraint, or one fault of shape.
type Breach struct {
	Constraint, Text string
	attribute, value string
	// subject tells apart the breaches of one value that cannot be quoted.
	subject string
	// extent grows as the breach gets worse.
	extent int
}

// Breaches lists the constraints that an entry breaks on its own.
func (r Rules) Breaches(e *entry.Entry, now time.Time) []Breach {
	var breaches []Breach
	if ContainsFold(e.Get("objectClass"), "ENTEleve") {
		const relatives = "ENTElevePersRelEleve"
		switch guardians := countGuardians(e); {
		case guardians > r.MaxGuardians:
			text := fmt.Sprintf("at most %d people have parental authority over a pupil", r.MaxGuardians)
			breaches = append(breaches, Breach{Constraint: "CI-1", Text: text, attribute: relatives, extent: guardians})
		case guardians < r.MinGuardians && !isOfAge(e, now): // CI-3 exempts adults
			text := fmt.Sprintf("at least %d person has parental authority over a minor", r.MinGuardians)
			breaches = append(breaches, Breach{Constraint: "CI-2", Text: text, attribute: relatives, extent: -guardians})
		}
		if isDelegate(e) && e.Get("ENTEleveClasses") == nil {
			breaches = append(breaches, Breach{Constraint: "CI-7", Text: "a class delegate belongs to a class", attribute: "ENTEleveClasses"})
		}
	}
	for _, attribute := range []string{"ENTMEFRattach", "ENTEleveMEFRattach"} {
		if code := e.First(attribute); code != "" && !strings.HasSuffix(code, "0") {
			breaches = append(breaches, Breach{Constraint: "CI-9", Text: attribute + " names a national MEF, whose code ends in 0", attribute: attribute, value: code})
		}
	}
	return breaches
}

func countGuardians(pupil *entry.Entry) int {
	var guardians []string
	for _, value := range pupil.Get("ENTElevePersRelEleve") {
		if relation := Relation(value); relation.HasAuthority() && !slices.Contains(guardians, relation.Relative()) {
			guardians = append(guardians, relation.Relative())
		}
	}
	return len(guardians)
}

func isOfAge(pupil *entry.Entry, now time.Time) bool {
	adult, _ := IsAdult(pupil.First("ENTPersonDateNaissance"), now)
	return adult || ContainsFold(pupil.Get("ENTEleveMajeur"), "O") || ContainsFold(pupil.Get("ENTEleveMajeurAnticipe"), "O")
}

func isDelegate(pupil *entry.Entry) bool { return ContainsFold(pupil.Get("ENTEleveDelegClasse"), "O") }

// Write is a change to one entry, with what is needed to judge it.
type Write struct {
	Schema *schema.Schema
	View   *store.View
	Now    time.Time
	// ID is 0 and Before is empty for a new entry.
	ID            store.ID
	Before, After *entry.Entry
}

// Check judges a write made by hand. It refuses only what the write itself
// breaks or worsens: real feeds break these rules, and their entries must stay editable.
func (r Rules) Check(w Write) error {
	after := r.allBreaches(w, w.After)
	if len(after) == 0 {
		return nil
	}
	extents := map[Breach]int{}
	for _, breach := range r.allBreaches(w, w.Before) {
		extents[breach.kind()] = breach.extent
	}
	for _, breach := range after {
		// A pupil is created first, and linked to relatives afterwards.
		excused := w.ID == 0 && breach.Constraint == "CI-2"
		if extent, was := extents[breach.kind()]; !excused && (!was || breach.extent > extent) {
			return breach.refusal()
		}
	}
	return nil
}

func (r Rules) allBreaches(w Write, e *entry.Entry) []Breach {
	all := slices.Concat(r.shapeBreaches(w.Schema, e), r.Breaches(e, w.Now), r.classBreaches(w, e))
	return slices.DeleteFunc(all, func(breach Breach) bool { return slices.Contains(r.Off, breach.Constraint) })
}

// kind is the same for one breach, however bad.
func (b Breach) kind() Breach {
	b.extent = 0
	return b
}

func (b Breach) refusal() error {
	switch {
	case strings.HasPrefix(b.Constraint, "CI-"):
		return result.Errorf(result.ConstraintViolation, "%s (SDET %s)", b.Text, b.Constraint)
	case b.Constraint == ruleCategory, b.Constraint == ruleLink:
		return result.Errorf(result.ObjectClassViolation, "%s", b.finding())
	}
	return result.Errorf(result.ConstraintViolation, "%s", b.finding())
}

// classBreaches lists the constraints that involve the rest of a class.
func (r Rules) classBreaches(w Write, e *entry.Entry) []Breach {
	var breaches []Breach
	note := func(constraint, attribute, class, text string) {
		breaches = append(breaches, Breach{Constraint: constraint, Text: text, attribute: attribute, value: class})
	}
	const formClasses = "ENTAuxEnsClassesPrincipal"
	for _, class := range e.Get(formClasses) {
		code := Field(class, 1)
		if len(w.others(formClasses, class)) >= r.MaxFormTeachers {
			note("CI-4", formClasses, class, fmt.Sprintf("class %s has at most %d form teachers", code, r.MaxFormTeachers))
		}
		if !Teaches(e, class, w.classesOfGroup) {
			note("CI-5", formClasses, class, "a form teacher teaches class "+code+" or one of its groups")
		}
	}
	if !isDelegate(e) {
		return breaches
	}
	for _, class := range e.Get("ENTEleveClasses") {
		delegates := slices.DeleteFunc(w.others("ENTEleveClasses", class), func(pupil *entry.Entry) bool { return !isDelegate(pupil) })
		if len(delegates) >= r.MaxDelegates {
			note("CI-6", "ENTEleveClasses", class, fmt.Sprintf("class %s has at most %d delegates", Field(class, 1), r.MaxDelegates))
		}
	}
	return breaches
}

// others returns the other entries that hold a value, less those who have left.
func (w Write) others(attribute, value string) []*entry.Entry {
	var entries []*entry.Entry
	for _, id := range w.View.Holders(w.Schema.MustAttribute(attribute), value) {
		if e := w.View.Record(id).Entry(); id != w.ID && e.Get("ENTPersonDateDepart") == nil {
			entries = append(entries, e)
		}
	}
	return entries
}

// classesOfGroup returns the classes that a group declares or that its pupils are in.
func (w Write) classesOfGroup(group string) []string {
	var classes []string
	school := Field(group, 0)
	for _, e := range w.others("ENTGroupeCode", Field(group, 1)) {
		if AsField(e.First("owner")) == school {
			for _, code := range e.Get("ENTGroupeClasses") {
				classes = append(classes, school+"$"+code)
			}
		}
	}
	for _, pupil := range w.others("ENTEleveGroupes", group) {
		classes = append(classes, pupil.Get("ENTEleveClasses")...)
	}
	return classes
}

// Teaches reports whether a teacher has a class, or a group that draws on it
// (SDET CI-5). Classes and groups are spelt "<school DN>$<code>".
func Teaches(teacher *entry.Entry, class string, classesOfGroup func(group string) []string) bool {
	firstTwo := func(value string) string { return Field(value, 0) + "$" + Field(value, 1) }
	for _, value := range slices.Concat(teacher.Get("ENTAuxEnsClasses"), teacher.Get("ENTAuxEnsClassesMatieres")) {
		if strings.EqualFold(firstTwo(value), class) {
			return true
		}
	}
	for _, value := range slices.Concat(teacher.Get("ENTAuxEnsGroupes"), teacher.Get("ENTAuxEnsGroupesMatieres")) {
		if ContainsFold(classesOfGroup(firstTwo(value)), class) {
			return true
		}
	}
	return false
}
