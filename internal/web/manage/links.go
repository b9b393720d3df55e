package manage

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/nomenclature"
	"annuaire/internal/web/site"
)

func (s *subject) hasLink(l link) bool {
	return slices.Contains(s.Writable, l.attribute) && (l.shape != function || !s.Is("ENTEleve"))
}

func (s *subject) mayLink(l link) bool {
	return s.hasLink(l) && s.mayChange(l.attribute) && (l.key != "direction" || s.v.Abilities.Administers)
}

func (s *subject) takesOne(l link) bool {
	return ent.TakesOneValue(s.v.Directory.Schema().MustAttribute(l.attribute))
}

func linksSummary(s *subject) string {
	switch {
	case isUniversity(s.v):
		return "Choisir les entités de rattachement."
	case s.isPerson():
		return "Établissements, classes, fonctions, famille, stages."
	}
	return "Direction, contact et rattachements."
}

type linkBlock struct {
	Title, Add, AddHref, Locked string
	Values                      []linkValue
}

type linkValue struct {
	site.Link
	RemoveHref string
}

var linksPage = site.NewPage[[]linkBlock](files, "links")

func showLinks(v *site.Visit, s *subject) error {
	var blocks []linkBlock
	for _, l := range links {
		if !s.hasLink(l) {
			continue
		}
		block, values := linkBlock{Title: site.Label(l.attribute), Add: "Ajouter"}, s.Entry.Get(l.attribute)
		switch {
		case s.mayLink(l):
			if block.AddHref = s.path("/liens/" + l.key); s.takesOne(l) && values != nil {
				block.Add = "Changer"
			}
		case slices.Contains(s.Owned, l.attribute):
			block.Locked = "Verrouillé\u00a0: fourni par l’alimentation " + sourceOf(s.Record) + "."
		default:
			block.Locked = "Réservé aux administrateurs centraux."
		}
		for i, worded := range s.Worded(l.attribute, values) {
			value := linkValue{Link: worded}
			if value.Text = cmp.Or(value.Text, goneText); block.AddHref != "" {
				value.RemoveHref = block.AddHref + "/retirer?valeur=" + fingerprint(values[i])
			}
			block.Values = append(block.Values, value)
		}
		blocks = append(blocks, block)
	}
	if blocks == nil {
		return site.ErrForbidden
	}
	return linksPage.Show(v, s.frame("Liens", s.Name()+" · "+s.Category()), blocks)
}

func (s *subject) askedLink() (link, error) {
	l := linkNamed(s.v.R.PathValue("link"))
	if l.key == "" {
		return l, site.ErrNotFound
	} else if !s.mayLink(l) {
		return l, site.ErrForbidden
	}
	return l, nil
}

func (s *subject) linkForm(l link) (form *site.Form, err error) {
	target := l.targetField(s.v, true)
	form = s.newForm("Enregistrer", target)
	form.Cancel = s.path("/liens")
	switch l.shape {
	case classCode:
		target.Type, target.Hint = site.Select, "Parmi celles et ceux des établissements de la personne."
		target.Choices, err = s.classChoices(l.class)
	case function:
		field := &site.Field{Name: "fonction", Label: "Fonction", Type: site.Select, Required: true}
		field.Choices, err = choicesOfList(s.v, nomenclature.Ref{Name: "fonctions"}, "")
		form.Add(field)
	case taughtMatter:
		form.Add(&site.Field{Name: "matiere", Label: "Matière", Required: true})
	case relation:
		err = addRelationFields(s.v, form)
	}
	return form, err
}

const maxClasses = 1000

func (s *subject) classChoices(class string) (choices []site.Choice, err error) {
	var owners []filter.Filter
	for _, attribute := range []string{"ENTPersonStructRattach", "ENTPersonAutresStructRattach", "ENTPersonFonctions"} {
		for _, value := range s.Entry.Get(attribute) {
			owners = append(owners, filter.Eq("owner", ent.Field(value, 0)))
		}
	}
	wanted := filter.All(filter.Eq("objectClass", class), filter.Has("ENTGroupeCode"), filter.Any(owners...))
	groups, _, err := s.v.Find(directory.Search{Filter: wanted, Attributes: []string{"owner"}, SizeLimit: maxClasses})
	for _, group := range groups {
		choices = append(choices, site.Choice{Value: group.ID, Text: group.Name(), Note: group.Text("owner")})
	}
	slices.SortFunc(choices, func(a, b site.Choice) int { return cmp.Or(cmp.Compare(a.Note, b.Note), cmp.Compare(a.Text, b.Text)) })
	return choices, err
}

func addLink(v *site.Visit, s *subject) error {
	l, err := s.askedLink()
	if err != nil {
		return err
	}
	form, err := s.linkForm(l)
	if err != nil {
		return err
	}
	return v.ServeForm(s.frame(site.Label(l.attribute), s.Name()+" · "+s.Category()), form, func() error {
		picked, err := l.pick(form)
		if picked == nil {
			return err
		}
		target, err := v.Record(l.kind, picked.ID)
		if err != nil {
			return err
		}
		if l.shape == relation {
			err = s.relate(target, form)
		} else {
			err = s.link(l, target, l.valueOf(target, form))
		}
		if err != nil {
			return err
		}
		return s.backToLinks("Le lien est enregistré.")
	})
}

// backToLinks goes by the overview if that has warnings to show.
func (s *subject) backToLinks(notice string) error {
	if warnings.Get(s.v.Session) != nil {
		return s.v.Redirect(s.home(), notice)
	}
	return s.v.Redirect(s.path("/liens"), notice)
}

func (l link) valueOf(target *site.Record, form *site.Form) string {
	school := ent.AsField(target.Entry.DN)
	asField := func(text string) string { return strings.ReplaceAll(text, "$", " ") }
	switch l.shape {
	case entityCode:
		return target.Entry.First("supannCodeEntite")
	case classCode:
		return ent.AsField(target.Entry.First("owner")) + "$" + target.Entry.First("ENTGroupeCode")
	case function:
		field := form.Field("fonction")
		chosen := field.Choices[slices.IndexFunc(field.Choices, func(c site.Choice) bool { return c.Value == field.Value })]
		return school + "$" + asField(chosen.Value) + "$" + asField(chosen.Text) + "$$"
	case taughtMatter:
		return school + "$" + asField(form.Value("matiere"))
	}
	return target.Entry.DN
}

func (s *subject) link(l link, target *site.Record, value string) error {
	op := entry.ModAdd
	if s.takesOne(l) {
		op = entry.ModReplace
	}
	if err := s.modify(modification(op, l.attribute, value)); err != nil || !l.makesMember() {
		return err
	}
	return s.followMembership(target.ID, entry.ModAdd)
}

func (l link) makesMember() bool {
	return l.attribute == "ENTEleveClasses" || l.attribute == "ENTEleveGroupes"
}

// followMembership keeps a class's list in step with its pupil's entry, unless a feed owns that list.
func (s *subject) followMembership(groupID string, op entry.ModOp) error {
	group, err := s.v.Directory.LookUp(s.v.Actor, directory.KindGroup, groupID)
	if err == nil {
		changes := []entry.Modification{modification(op, "member", s.Entry.DN)}
		_, err = s.v.Directory.Modify(s.v.Context(), s.v.Actor, group.DN, changes, directory.WriteOptions{Permissive: true})
	}
	if refusal := s.v.Explain(err); refusal != nil {
		warn(s.v, "La fiche est à jour, mais pas la liste des membres de la classe ou du groupe. "+refusal.Text)
		return nil //nolint:nilerr // the next page shows it
	}
	return err
}

func removeLink(v *site.Visit, s *subject) error {
	l, err := s.askedLink()
	if err != nil {
		return err
	}
	values := s.Entry.Get(l.attribute)
	i := slices.IndexFunc(values, func(value string) bool { return fingerprint(value) == v.Query("valeur") })
	if i < 0 {
		return errOvertaken
	}
	worded := s.Worded(l.attribute, values)[i]
	view := confirmation{
		Text: "Ce lien sera retiré de la fiche de " + s.Name() + ", avec les droits qui en découlent.", Form: s.newForm("Retirer le lien"),
		Items: []site.Link{{Text: site.Label(l.attribute) + "\u00a0: " + cmp.Or(worded.Text, goneText), Note: worded.Note}},
	}
	view.Form.Cancel = s.path("/liens")
	return confirm(v, s.frame("Retirer un lien", ""), view, func() (err error) {
		// The page of a target ends in its id.
		targetID := strings.TrimPrefix(worded.Href, site.PathOf(""))
		if l.shape == relation && targetID != "" {
			err = s.unrelate(targetID)
		} else if err = s.modify(modification(entry.ModDelete, l.attribute, values[i])); err == nil && l.makesMember() && targetID != "" {
			err = s.followMembership(targetID, entry.ModDelete)
		}
		if err != nil {
			return err
		}
		return s.backToLinks("Le lien est retiré.")
	})
}
