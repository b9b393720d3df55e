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

// Breach is one broken constraint.
type Breach struct {
	Constraint, Text string
	// subject tells apart the breaches of one constraint.
	subject string
}

// Breaches lists the constraints that an entry breaks on its own.
func (r Rules) Breaches(e *entry.Entry, now time.Time) []Breach {
	var breaches []Breach
	if ContainsFold(e.Get("objectClass"), "ENTEleve") {
		switch guardians := countGuardians(e); {
		case guardians > r.MaxGuardians:
			breaches = append(breaches, Breach{"CI-1", fmt.Sprintf("at most %d people have parental authority over a pupil", r.MaxGuardians), ""})
		case guardians < r.MinGuardians && !isOfAge(e, now): // CI-3 exempts adults
			breaches = append(breaches, Breach{"CI-2", fmt.Sprintf("at least %d person has parental authority over a minor", r.MinGuardians), ""})
		}
		if isDelegate(e) && e.Get("ENTEleveClasses") == nil {
			breaches = append(breaches, Breach{"CI-7", "a class delegate belongs to a class", ""})
		}
	}
	for _, attribute := range []string{"ENTMEFRattach", "ENTEleveMEFRattach"} {
		if code := e.First(attribute); code != "" && !strings.HasSuffix(code, "0") {
			breaches = append(breaches, Breach{"CI-9", attribute + " names a national MEF, whose code ends in 0", code})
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
	if err := r.checkShape(w.Schema, w.Before, w.After); err != nil {
		return err
	}
	breaches := func(e *entry.Entry) []Breach { return append(r.Breaches(e, w.Now), r.classBreaches(w, e)...) }
	for _, breach := range breaches(w.After) {
		// A pupil is created first, and linked to relatives afterwards.
		excused := slices.Contains(r.Off, breach.Constraint) || w.ID == 0 && breach.Constraint == "CI-2"
		gained := countGuardians(w.After) - countGuardians(w.Before)
		worsened := breach.Constraint == "CI-1" && gained > 0 || breach.Constraint == "CI-2" && gained < 0
		if !excused && (worsened || !slices.Contains(breaches(w.Before), breach)) {
			return result.Errorf(result.ConstraintViolation, "%s (SDET %s)", breach.Text, breach.Constraint)
		}
	}
	return nil
}

// classBreaches lists the constraints that involve the rest of a class.
func (r Rules) classBreaches(w Write, e *entry.Entry) []Breach {
	var breaches []Breach
	for _, class := range e.Get("ENTAuxEnsClassesPrincipal") {
		code := Field(class, 1)
		if len(w.others("ENTAuxEnsClassesPrincipal", class)) >= r.MaxFormTeachers {
			breaches = append(breaches, Breach{"CI-4", fmt.Sprintf("class %s has at most %d form teachers", code, r.MaxFormTeachers), class})
		}
		if !Teaches(e, class, w.classesOfGroup) {
			breaches = append(breaches, Breach{"CI-5", "a form teacher teaches class " + code + " or one of its groups", class})
		}
	}
	if !isDelegate(e) {
		return breaches
	}
	for _, class := range e.Get("ENTEleveClasses") {
		delegates := slices.DeleteFunc(w.others("ENTEleveClasses", class), func(pupil *entry.Entry) bool { return !isDelegate(pupil) })
		if len(delegates) >= r.MaxDelegates {
			breaches = append(breaches, Breach{"CI-6", fmt.Sprintf("class %s has at most %d delegates", Field(class, 1), r.MaxDelegates), class})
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
