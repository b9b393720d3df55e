package rights

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// relation is an attribute that names other entries of one kind.
type relation struct {
	slug, attribute  string
	kind             directory.Kind
	title, add, hint string
}

const memberSlug = "membre"

var (
	people       = relation{memberSlug, "member", directory.KindPerson, "Membres", "Ajouter une personne", ""}
	schools      = relation{memberSlug, "member", directory.KindStructure, "Membres", "Ajouter un établissement", ""}
	nestedGroups = relation{"groupe", "member", directory.KindGroup, "Membres", "Inclure un groupe", "Ses membres, présents et à venir, le seront aussi ici."}

	nestedProfiles = relation{"profil-inclus", "member", directory.KindProfile, "Membres", "Inclure un profil", nestedGroups.hint}
	inherited      = relation{
		"heritage", "ENTProfilHerite", directory.KindProfile, "Hérite de", "Hériter d’un profil",
		"Ce profil reçoit les membres, les rôles et les applications des profils dont il hérite.",
	}
	incompatible = relation{
		"incompatibilite", "ENTProfilIncompatible", directory.KindProfile, "Incompatible avec", "Exclure un profil",
		"Personne ne peut avoir à la fois ce profil et un profil incompatible.",
	}
	roleApplications    = relation{"application", "owner", directory.KindApplication, "Applications", "Associer une application", "Ce rôle vaut dans chacune de ses applications."}
	roleProfiles        = relation{"profil", "ENTRoleAppliProfils", directory.KindProfile, "Profils associés", "Associer un profil", "Les membres de ces profils ont aussi ce rôle."}
	applicationProfiles = relation{"profil", "ENTApplicationProfils", directory.KindProfile, "Profils admis", "Admettre un profil", "Les membres de ces profils ont accès à l’application."}
)

func (s *subject) relations() []relation {
	switch {
	case s.family == profiles:
		return []relation{inherited, incompatible, people, nestedGroups, nestedProfiles}
	case s.family == roles:
		return []relation{roleApplications, roleProfiles, people, nestedGroups}
	case s.family == applications && s.Is("ENTApplication"):
		return []relation{applicationProfiles}
	case s.family == applications:
		return nil
	case s.holdsSchools():
		return []relation{schools, nestedGroups}
	}
	return []relation{people, nestedGroups}
}

// offers keeps a school to putting its people in what is shared (SDET 8.2.3.3, 8.2.4.3).
func (s *subject) offers(v *site.Visit, r relation) bool {
	return s.Writes[r.attribute] && (r.slug == memberSlug || s.Schools != nil || v.Abilities.Everywhere)
}

func (s *subject) relationAt(v *site.Visit) (relation, error) {
	for _, r := range s.relations() {
		if r.slug == v.R.PathValue("lien") && s.Writes[r.attribute] {
			return r, nil
		} else if r.slug == v.R.PathValue("lien") {
			return r, site.ErrForbidden
		}
	}
	return relation{}, site.ErrNotFound
}

// candidates lists the profiles or the applications that could be added.
func (s *subject) candidates(v *site.Visit, r relation) ([]site.Choice, error) {
	terms, owner := []filter.Filter{v.Directory.FilterOfKind(v.Actor, r.kind)}, "owner"
	if r.kind == directory.KindApplication {
		owner = "ENTApplicationProprietaire"
	}
	switch {
	case !v.Abilities.Everywhere && r != applicationProfiles:
		terms = append(terms, ownedBy(owner, v.Abilities.Managed))
	case s.Schools != nil:
		terms = append(terms, filter.Any(ownedBy(owner, s.Schools), filter.Negate(filter.Has(owner))))
	}
	choices, err := choicesOf(v, terms...)
	held := s.Values(r.attribute)
	return slices.DeleteFunc(choices, func(c site.Choice) bool {
		return c.Value == s.ID || slices.ContainsFunc(held, func(link site.Link) bool { return link.Href == site.PathOf(c.Value) })
	}), err
}

func addLink(v *site.Visit, s *subject) error {
	r, err := s.relationAt(v)
	if err != nil {
		return err
	}
	field := &site.Field{Name: "nom", Label: "Nom", Hint: "Quelques lettres suffisent\u00a0: s’il y a plusieurs réponses, vous choisirez.", Required: true, Attribute: r.attribute}
	if r.kind == directory.KindProfile || r.kind == directory.KindApplication {
		field.Type, field.Label, field.Hint = site.Select, familyOf(r.kind).one, ""
		if field.Choices, err = s.candidates(v, r); err != nil {
			return err
		} else if len(field.Choices) == 0 {
			field.Hint = "Il n’y a rien à proposer dans votre périmètre."
		}
		if !v.Abilities.Everywhere && r.kind == directory.KindProfile && r != applicationProfiles && s.takesRuleFrom(v) {
			field.Hint = "Seuls les profils de votre établissement sont proposés. Pour les autres, une règle peut tester le critère «\u00a0Profil\u00a0»."
		}
	}
	form := v.NewForm("", "Ajouter", field)
	form.Cancel = s.path()
	return v.ServeForm(s.frame(r.add, r.hint), form, func() error {
		target, err := chosen(v, form, "nom", r.kind)
		if target == nil {
			return err
		}
		if _, err := s.change(v, entry.ModAdd, r.attribute, target.Entry.DN); err != nil {
			return err
		}
		return v.Redirect(s.path(), "Ajout enregistré\u00a0: "+target.Name()+".")
	})
}

// chosen returns the entry that a field names, by a list or by words, or nil.
func chosen(v *site.Visit, form *site.Form, name string, kind directory.Kind) (*site.Record, error) {
	if form.Field(name).Type == site.Select {
		return v.Record(kind, form.Value(name))
	}
	return form.Pick(name, kind)
}

func (s *subject) change(v *site.Visit, op entry.ModOp, attribute string, values ...string) (directory.Written, error) {
	changes := []entry.Modification{{Op: op, Attribute: entry.Attribute{Name: attribute, Values: values}}}
	return v.Directory.Modify(v.Context(), v.Actor, s.Entry.DN, changes, directory.WriteOptions{ReadAfter: []string{"1.1"}})
}

// findToRemove spares going through the pages of a large group.
func findToRemove(v *site.Visit, s *subject) error {
	r, err := s.relationAt(v)
	if err != nil {
		return err
	}
	form := v.NewForm("", "Continuer", &site.Field{Name: "nom", Label: "Nom", Required: true})
	form.Cancel = s.path()
	return v.ServeForm(s.frame("Retirer un membre", ""), form, func() error {
		target, err := form.Pick("nom", r.kind)
		if target == nil {
			return err
		}
		return v.Redirect(s.path()+"/retirer/"+r.slug+"/"+target.ID, "")
	})
}

func removeLink(v *site.Visit, s *subject) error {
	r, err := s.relationAt(v)
	if err != nil {
		return err
	}
	target, err := v.Directory.LookUp(v.Actor, directory.KindEntry, v.R.PathValue("cible"))
	if err != nil {
		return err
	}
	lead := "«\u00a0" + nameOf(v, target) + "\u00a0» ne figurera plus dans la rubrique «\u00a0" + r.title + "\u00a0» de «\u00a0" + s.Name() + "\u00a0»."
	if s.Is("ENTGroupeAdhoc") && s.Entry.First(ruleAttribute) == "" {
		lead += " Un groupe libre est supprimé avec son dernier membre."
	}
	form := v.NewForm("", "Retirer")
	form.Cancel, form.IsDangerous = s.path(), true
	return v.ServeForm(s.frame("Retirer "+nameOf(v, target)+"\u00a0?", lead), form, func() error {
		written, err := s.change(v, entry.ModDelete, r.attribute, target.DN)
		switch {
		case err != nil:
			return err
		case written.After == nil && s.Is("ENTGroupeAdhoc"):
			return v.Redirect(s.family.path(), "Le groupe est supprimé, car c’était son dernier membre.")
		case len(written.Warnings) > 0 && r.attribute == "member":
			return v.Redirect(s.path(), nameOf(v, target)+" reste membre par une règle, un profil ou un prêt.")
		}
		return v.Redirect(s.path(), "Retrait enregistré\u00a0: "+nameOf(v, target)+".")
	})
}
