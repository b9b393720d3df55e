package rights

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/csv"
	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// delegableAttributes are offered one by one, beside "all".
var delegableAttributes = strings.Fields(`userPassword ENTPersonSuspendu ENTPersonListeRouge supannListeRouge ENTPersonDateDebutValidite ENTPersonDateFinValidite
	ENTPersonLogin ENTPersonAlias supannAliasLogin sn givenName ENTPersonDateNaissance jpegPhoto mail ENTPersonAutresMails supannMailPerso telephoneNumber
	homePhone mobile ENTPersonAutresMobiles ENTPersonAdresse ENTPersonCodePostal ENTPersonVille postalAddress roomNumber ENTEleveClasses ENTEleveGroupes
	ENTEleveRegime ENTPersonFonctions ENTPersonProfils eduPersonAffiliation supannEntiteAffectation description member`)

func bundleFields(v *site.Visit) []*site.Field {
	field := &site.Field{Name: "tache", Label: "Tâche", Type: site.Radios, Required: true}
	for _, b := range bundles {
		if b.Value != centralBundle || v.Abilities.Administers {
			field.Choices = append(field.Choices, b.Choice)
		}
	}
	return []*site.Field{field}
}

func customFields(v *site.Visit) []*site.Field {
	return []*site.Field{
		{Name: "droits", Label: "Droits", Type: site.Checks, Required: true, Choices: rightChoices},
		{Name: "fiches", Label: "Sur quelles fiches", Type: site.Checks, Required: true, Choices: kindChoices},
		{
			Name: "informations", Label: "Sur quelles informations", Type: site.Checks, Required: true,
			Hint:    "Les personnes sur liste rouge ne sont atteintes qu’avec «\u00a0Toutes\u00a0» ou «\u00a0Liste rouge\u00a0».",
			Choices: append([]site.Choice{{Value: directory.AllAttributes, Text: "Toutes"}}, attributeChoices(v, "", delegableAttributes)...),
		},
	}
}

func scopeFields(v *site.Visit) ([]*site.Field, error) {
	group := &site.Field{Name: "limite", Label: "Limiter à un groupe", Hint: "Une classe, un groupe ou un profil, par exemple 6A ou Élèves."}
	if isUniversity(v) {
		group.Hint = "Le nom d’un groupe, par exemple celui d’un département."
		return []*site.Field{group}, nil
	}
	field, err := schoolsControl(v, "Établissements", "")
	if v.Abilities.Everywhere {
		return []*site.Field{{Name: "partout", Label: sharedScope, Type: site.Check}, field, group}, err
	}
	if field.Required = true; len(field.Choices) == 1 {
		field.Values = []string{field.Choices[0].Value}
	}
	return []*site.Field{field, group}, err
}

func giveGrant(isCustom bool) func(*site.Visit) error {
	return func(v *site.Visit) error {
		if !v.Abilities.Delegates {
			return site.ErrForbidden
		}
		frame := site.Frame{Title: "Déléguer une tâche", Lead: "Vous ne déléguez que des droits que vous avez.", Crumbs: []site.Link{delegationsCrumb}}
		acts := customFields(v)
		if isCustom {
			frame.Title = "Délégation sur mesure"
		} else {
			acts, frame.Actions = bundleFields(v), []site.Link{{Text: "Composer sur mesure", Href: customDelegationPath}}
		}
		scope, err := scopeFields(v)
		if err != nil {
			return err
		}
		heading := func(label string) []*site.Field {
			return []*site.Field{{Name: label, Label: label, Type: site.Heading}}
		}
		form := v.NewForm("", "Déléguer", slices.Concat(heading("À qui"), []*site.Field{
			{Name: "personne", Label: "Personne", Hint: "Son nom, ou quelques lettres."},
			{Name: "groupe", Label: "Ou tous les membres d’un groupe"},
		}, heading("Quoi"), acts, heading("Où"), scope, heading("Quand"), []*site.Field{
			{Name: "debut", Label: "À partir du", Hint: "Sans date, dès maintenant.", Type: site.Date},
			{Name: "fin", Label: "Jusqu’au", Hint: "Ce jour compris. Sans date, aussi longtemps que vos propres droits.", Type: site.Date},
			{Name: "transmissible", Label: "Autoriser à déléguer à son tour", Type: site.Check},
		})...)
		form.Cancel = delegationsPath
		return v.ServeForm(frame, form, func() error {
			request, err := readGrant(v, form)
			if err != nil || !form.IsSound() {
				return err
			}
			grant, err := v.Directory.GiveGrant(v.Context(), v.Actor, request)
			if err != nil {
				return err
			}
			return v.Redirect(delegationsPath+"/"+grant.ID, "La délégation est enregistrée.")
		})
	}
}

// pickGroup also knows the national profiles by their French names.
func pickGroup(v *site.Visit, form *site.Form, name string) (*site.Record, error) {
	for national, french := range site.ProfileNames {
		if slices.Equal(csv.Words(french), csv.Words(form.Value(name))) && !isUniversity(v) {
			return v.Record(directory.KindProfile, national)
		}
	}
	return form.Pick(name, directory.KindGroup)
}

// readGrant leaves in the form what its user must mend.
func readGrant(v *site.Visit, form *site.Form) (request directory.GrantRequest, err error) {
	if (form.Value("personne") == "") == (form.Value("groupe") == "") {
		form.Field("personne").Error = "Nommez soit une personne, soit un groupe."
	}
	person, errPerson := form.Pick("personne", directory.KindPerson)
	group, errGroup := pickGroup(v, form, "groupe")
	limit, errLimit := pickGroup(v, form, "limite")
	schools := form.Field("etablissements")
	if err := cmp.Or(errPerson, errGroup, errLimit, checkSchools(v, schools)); err != nil || !form.IsSound() {
		return request, err
	}
	request = directory.GrantRequest{
		Holder: cmp.Or(person, group).ID, WholeDirectory: isUniversity(v) || form.Value("partout") != "", Schools: schools.Values,
		Kinds: typed[directory.Kind](form.Field("fiches").Values), Rights: typed[directory.Right](form.Field("droits").Values),
		Attributes: form.Field("informations").Values, Start: form.Day("debut"), End: endOfDay(form, "fin"), PassOn: form.Value("transmissible") != "",
	}
	if limit != nil {
		request.Group = limit.ID
	}
	for _, b := range bundles {
		if b.Value == form.Value("tache") {
			request.Kinds, request.Attributes, request.Rights = b.kinds, b.attributes, b.rightsFor(limit != nil)
		}
	}
	switch {
	case slices.Contains(request.Attributes, directory.AllAttributes) && len(request.Attributes) > 1:
		form.Field("informations").Error = "Cochez soit «\u00a0Toutes\u00a0», soit quelques-unes."
	case form.Value("tache") == centralBundle && (!request.WholeDirectory || limit != nil):
		form.Field("tache").Error = "L’administration centrale porte sur tout l’annuaire, sans limite à un groupe."
	case request.WholeDirectory == (len(request.Schools) > 0):
		schools.Error = "Choisissez soit tout l’annuaire, soit des établissements."
	}
	return request, nil
}
