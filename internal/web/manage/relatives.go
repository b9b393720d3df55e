package manage

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/nomenclature"
	"annuaire/internal/web/site"
)

func addRelationFields(v *site.Visit, form *site.Form) error {
	kinds, err := choicesOfList(v, nomenclature.Ref{Name: "types_relation"}, "")
	// One-digit codes are those of older feeds, and 70 is the pupil themselves.
	kinds = slices.DeleteFunc(kinds, func(kind site.Choice) bool { return len(kind.Value) == 1 || kind.Value == "70" })
	form.Add(
		&site.Field{Name: "parente", Label: "Lien avec l’élève", Type: site.Select, Required: true, Choices: kinds},
		&site.Field{Name: "niveau", Label: "Responsabilité", Type: site.Radios, Required: true, Choices: []site.Choice{
			{Value: "1", Text: "Représentant légal", Note: "(a l’autorité parentale et lit la fiche de l’élève)"},
			{Value: "2", Text: "Personne en charge", Note: "(lit la fiche de l’élève)"},
			{Value: "3", Text: "Simple contact", Note: "(ne lit rien de l’élève)"},
		}},
		&site.Field{Name: "financier", Label: "Paie les frais scolaires", Type: site.Check},
	)
	return err
}

// family is the two entries that hold one relation (SDET 4.2.1.3).
type family struct{ pupil, adult *subject }

func (s *subject) familyWith(otherID string) (family, error) {
	other, err := openSubject(s.v, directory.KindPerson, otherID)
	if err != nil {
		return family{}, err
	}
	f := family{s, other}
	if !s.Is("ENTEleve") {
		f = family{other, s}
	}
	switch {
	case slices.Contains(f.pupil.Owned, relativesAttribute), slices.Contains(f.adult.Owned, childrenAttribute):
		return f, site.Refuse("La famille de " + other.Name() + " vient de l’alimentation académique\u00a0: elle se corrige à la source.")
	case !f.pupil.mayChange(relativesAttribute), !f.adult.mayChange(childrenAttribute):
		return f, site.Refuse("Ce lien s’écrit sur les deux fiches, et vous ne gérez pas celle de " + other.Name() + ".")
	}
	return f, nil
}

func (s *subject) relate(other *site.Record, form *site.Form) error {
	f, err := s.familyWith(other.ID)
	if err != nil {
		return err
	}
	level, isContact := form.Value("niveau"), "0"
	if level == "3" {
		isContact = "1"
	}
	fields := []string{ent.AsField(f.adult.Entry.DN), form.Value("parente"), cmp.Or(form.Value("financier"), "0"), level, isContact, "0"}
	return f.set(entry.ModAdd, strings.Join(fields, "$"))
}

func (s *subject) unrelate(otherID string) error {
	f, err := s.familyWith(otherID)
	if err != nil {
		return err
	}
	return f.set(entry.ModDelete)
}

// set replaces the pupil's relations to the adult, then adds or removes the pupil on
// the adult's side. If that is refused, it puts the pupil's side back.
func (f family) set(op entry.ModOp, relations ...string) error {
	v := f.pupil.v
	former := slices.DeleteFunc(slices.Clone(f.pupil.Entry.Get(relativesAttribute)), func(value string) bool {
		return ent.Relation(value).Relative() != ent.AsField(f.adult.Entry.DN)
	})
	write := func(s *subject, changes ...entry.Modification) error {
		if changes = slices.DeleteFunc(changes, func(change entry.Modification) bool { return len(change.Values) == 0 }); len(changes) == 0 {
			return nil
		}
		options := s.unchanged()
		options.Permissive = true
		// A browser that leaves must not stop it halfway.
		_, err := v.Directory.Modify(context.WithoutCancel(v.Context()), v.Actor, s.Entry.DN, changes, options)
		return err
	}
	swap := func(from, to []string) error {
		return write(f.pupil, modification(entry.ModDelete, relativesAttribute, from...), modification(entry.ModAdd, relativesAttribute, to...))
	}
	if err := swap(former, relations); err != nil {
		return err
	}
	err := write(f.adult, modification(op, childrenAttribute, f.pupil.Entry.DN))
	if err != nil && swap(relations, former) != nil {
		return site.Refuse("La fiche de l’élève est modifiée, mais pas celle du responsable. Recommencez, ou adressez-vous à un administrateur central.")
	}
	return err
}
