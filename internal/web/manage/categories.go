package manage

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// editsCategories is false for a pupil, who has no other (SDET 4.2.1.1).
func (s *subject) editsCategories() bool {
	return s.Is("ENTPerson") && !s.Is("ENTEleve") && slices.Contains(s.Writable, "objectClass")
}

type categoryLine struct {
	Name, Href, Locked string
	IsHeld             bool
}

var categoriesPage = site.NewPage[[]categoryLine](files, "categories")

func editCategories(v *site.Visit, s *subject) error {
	if !s.editsCategories() {
		return site.ErrForbidden
	}
	var lines []categoryLine
	for _, m := range personMoulds {
		line := categoryLine{Name: site.ClassName(m.class), IsHeld: s.Is(m.class)}
		switch {
		case m.class == "ENTEleve", m.isAboveSchools() && !v.Abilities.Everywhere:
			continue
		case slices.Contains(s.Owned, "objectClass") && ent.IsFedValue(v.Directory.Schema(), "objectClass", m.class):
			line.Locked = "Dépend de l’alimentation " + sourceOf(s.Record)
		case line.IsHeld && m.class == "ENTAuxPersRelEleve" && s.Entry.Get(childrenAttribute) != nil:
			line.Locked = "Retirez d’abord ses élèves, dans les liens"
		case v.Query("ajouter") == m.key && !line.IsHeld, v.Query("retirer") == m.key && line.IsHeld:
			return changeCategory(v, s, m)
		case line.IsHeld:
			line.Href = s.path("/categories?retirer=" + m.key)
		default:
			line.Href = s.path("/categories?ajouter=" + m.key)
		}
		lines = append(lines, line)
	}
	return categoriesPage.Show(v, s.frame("Catégories", s.Name()+" peut en cumuler plusieurs. Chacune apporte son profil et ses informations."), lines)
}

func changeCategory(v *site.Visit, s *subject, m mould) error {
	category, err := directory.PersonCategoryNamed(m.key)
	if err != nil {
		return err
	}
	whole, _, err := v.Find(directory.Search{Filter: filter.Eq("entryUUID", s.ID), Attributes: []string{"*"}})
	if err != nil {
		return err
	} else if len(whole) == 0 {
		return site.ErrNotFound
	}
	name := "«\u00a0" + site.ClassName(m.class) + "\u00a0»"
	if s.Is(m.class) {
		changes := category.Leaving(v.Directory.Schema(), whole[0].Entry)
		view := confirmation{Form: s.newForm("Retirer la catégorie"), Text: s.Name() + " perdra la catégorie " + name + ", et les droits qui en découlent."}
		for _, change := range changes {
			if text := s.Text(change.Name); change.Values == nil && text != "" {
				view.Items = append(view.Items, site.Link{Text: site.Label(change.Name) + "\u00a0: " + text, Note: "sera retiré de la fiche"})
			}
		}
		return confirm(v, s.frame("Retirer une catégorie", ""), view, func() error { return s.save("La catégorie est retirée.", changes...) })
	}
	form, needed := s.newForm("Ajouter la catégorie"), neededLinks(m.class)
	for _, l := range needed {
		form.Add(l.targetField(v, true))
	}
	return v.ServeForm(s.frame("Ajouter une catégorie", s.Name()+" recevra la catégorie "+name+", et les droits qui en découlent."), form, func() error {
		var picked entry.Entry
		if err := pickAll(form, needed, &picked); err != nil || !form.IsSound() {
			return err
		}
		changes := category.Joining(v.Directory.Schema(), whole[0].Entry)
		for _, attribute := range picked.Attributes {
			changes = append(changes, entry.Modification{Op: entry.ModAdd, Attribute: attribute})
		}
		return s.save("La catégorie est ajoutée.", changes...)
	})
}

func (s *subject) save(notice string, changes ...entry.Modification) error {
	if err := s.modify(changes...); err != nil {
		return err
	}
	return s.v.Redirect(s.home(), notice)
}
