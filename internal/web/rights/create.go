package rights

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"annuaire/internal/csv"
	"annuaire/internal/directory"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/web/site"
)

const (
	ofSchools  = "etablissements"
	ownerField = "portee"
	// sharedChoice is the scope that is no school's.
	sharedChoice = "annuaire"
	maxNameRunes = 100
)

// owner is whom a new entry will belong to. It is empty for what is shared.
type owner struct {
	dn, prefix string
	schools    []directory.Summary
}

// ownerControl offers schools or, for a role, applications.
func (f *family) ownerControl(v *site.Visit, holdsSchools bool) (field *site.Field, err error) {
	field = &site.Field{Name: ownerField, Label: "Portée", Type: site.Select, Required: true}
	switch {
	case f == roles:
		terms := v.Directory.FilterOfKind(v.Actor, directory.KindApplication)
		if !v.Abilities.Everywhere {
			terms = ownedBy("ENTApplicationProprietaire", v.Abilities.Managed)
		}
		field.Label, field.Value = "Application", v.Query("application")
		if field.Choices, err = choicesOf(v, terms); len(field.Choices) == 0 {
			field.Hint = "Un rôle appartient à une application\u00a0: déclarez-en une d’abord."
		}
	case holdsSchools || isUniversity(v):
		return &site.Field{Name: ownerField, Type: site.Hidden}, nil
	default:
		var records []*site.Record
		records, err = schoolsInReach(v)
		if field.Choices = asChoices(records); v.Abilities.Everywhere {
			field.Choices = slices.Insert(field.Choices, 0, site.Choice{Value: sharedChoice, Text: sharedScope})
			field.Value, field.Hint = sharedChoice, "Tous les établissements, ou un seul."
		}
	}
	if len(field.Choices) == 1 {
		field.Value = field.Choices[0].Value
	}
	return field, err
}

func (f *family) ownerNamed(v *site.Visit, id string) (owner, error) {
	if id == "" || id == sharedChoice {
		return owner{}, nil
	}
	if f == roles {
		// The identifier of a school's application starts with its UAI.
		application, err := applications.open(v, id)
		if err != nil {
			return owner{}, err
		}
		return owner{application.Entry.DN, cmp.Or(application.Entry.First("ENTApplicationId"), application.Entry.First("cn"), application.Name()) + "_", application.Schools}, nil
	}
	school, err := v.Record(directory.KindStructure, id)
	if err != nil {
		return owner{}, err
	}
	summary := directory.Summary{ID: school.ID, Kind: directory.KindStructure, DN: school.Entry.DN, Name: school.Name()}
	return owner{school.Entry.DN, school.Entry.First("ENTStructureUAI") + "_", []directory.Summary{summary}}, nil
}

func nameControl(value string) *site.Field {
	return &site.Field{Name: "nom", Label: "Nom", Required: true, Attribute: "cn", Value: value}
}

// checkName keeps a name from passing for a school's, or for a national profile's.
func checkName(name string) error {
	refuse := func(text string) error {
		return &site.Refusal{Status: http.StatusUnprocessableEntity, Text: text, Attribute: "cn"}
	}
	switch {
	case len([]rune(name)) > maxNameRunes:
		return refuse("Un nom compte au plus " + site.Number(maxNameRunes) + " caractères.")
	case len(csv.Words(name)) == 0:
		return refuse("Un nom compte au moins une lettre ou un chiffre.")
	case localPrefix.MatchString(name):
		return refuse("Ne saisissez pas le code de l’établissement\u00a0: il est ajouté d’office.")
	}
	for national, french := range site.ProfileNames {
		if strings.EqualFold(name, french) || strings.EqualFold(name, national) {
			return refuse("Ce nom est celui d’un profil national\u00a0: précisez-le.")
		}
	}
	return nil
}

func (f *family) add(v *site.Visit) error {
	if !f.isCreatedBy(v) {
		return site.ErrForbidden
	}
	frame := site.Frame{Title: f.create, Crumbs: []site.Link{f.crumb()}}
	holdsSchools := f == groups && v.Query("type") == ofSchools
	if holdsSchools {
		frame.Title = "Créer un groupement d’établissements"
	}
	control, err := f.ownerControl(v, holdsSchools)
	if err != nil {
		return err
	}
	own, err := f.ownerNamed(v, cmp.Or(v.Posted(ownerField), control.Value))
	if err != nil {
		return err
	}
	details := f.detailFields()
	e := editor{Form: v.NewForm("", "Enregistrer", append([]*site.Field{nameControl(""), control}, details...)...)}
	e.Form.Cancel = f.path()
	if f != applications {
		e.Builder = newBuilder(newVocabulary(v, own.schools, holdsSchools), "", "")
	}
	return e.serve(v, frame, func() error {
		name := e.Form.Value("nom")
		if err := checkName(name); err != nil {
			return err
		}
		draft := f.draft(v, own, name, holdsSchools)
		for _, field := range details {
			draft.Set(field.Attribute, valuesOf(field)...)
		}
		if e.Builder != nil && e.Builder.rule() != "" {
			draft.Set(ruleAttribute, e.Builder.rule())
		}
		written, err := v.Directory.AddOfKind(v.Context(), v.Actor, directory.NewEntry{Kind: f.kind, Entry: draft}, directory.WriteOptions{ReadAfter: []string{"1.1"}})
		if err != nil {
			return err
		} else if written.After == nil {
			return v.Redirect(f.path(), f.created)
		}
		made, err := v.Directory.LookUp(v.Actor, f.kind, written.After.DN)
		if err != nil {
			return err
		}
		return v.Redirect(f.path()+"/"+made.ID, f.created)
	})
}

func (f *family) draft(v *site.Visit, own owner, name string, holdsSchools bool) *entry.Entry {
	draft, ownerAttribute := new(entry.Entry), "owner"
	if f == applications {
		ownerAttribute = "ENTApplicationProprietaire"
		draft.Set("ENTApplicationId", own.prefix+strings.Join(csv.Words(name), "-"))
		draft.Set("ENTApplicationNom", name)
	} else {
		draft.Set("cn", own.prefix+name)
	}
	if own.dn != "" {
		draft.Set(ownerAttribute, own.dn)
	}
	switch {
	case f != groups:
	case holdsSchools:
		draft.Set("objectClass", "ENTGroupementEtabs")
	case own.dn != "":
		draft.Set("objectClass", "ENTGroupeAdhoc")
	case isUniversity(v):
		draft.Set("objectClass", "groupOfNames", "supannGroupe", ruledClass)
	default:
		draft.Set("objectClass", "groupOfNames", ruledClass)
	}
	return draft
}

// namePrefix is the start of the name that its users do not type.
func (s *subject) namePrefix() string {
	name := s.Entry.First("cn")
	for _, application := range s.Values("owner") {
		if s.family == roles && strings.HasPrefix(name, application.Text+"_") {
			return application.Text + "_"
		}
	}
	return localPrefix.FindString(name)
}

func rename(v *site.Visit, s *subject) error {
	if !s.Manages {
		return site.ErrForbidden
	}
	form := v.NewForm("", "Renommer", nameControl(strings.TrimPrefix(s.Entry.First("cn"), s.namePrefix())))
	form.Cancel = s.path()
	return v.ServeForm(s.frame("Renommer", "Les applications qui s’appuient sur l’ancien nom devront être réglées à nouveau."), form, func() error {
		if err := checkName(form.Value("nom")); err != nil {
			return err
		}
		request := directory.Rename{DN: s.Entry.DN, NewRDN: "cn=" + dn.Escape(s.namePrefix()+form.Value("nom")), DeleteOldRDN: true}
		if _, err := v.Directory.Rename(v.Context(), v.Actor, request, directory.WriteOptions{}); err != nil {
			return err
		}
		return v.Redirect(s.path(), "Le nouveau nom est enregistré.")
	})
}
