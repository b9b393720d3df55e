package requests

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/web/site"
)

const aliasAttribute = "ENTPersonAlias"

var ownCrumbs = []site.Link{{Text: "Mes demandes", Href: ownPath}}

var errNotOffered = &site.Refusal{Status: http.StatusNotFound, Text: "Ce type de demande ne se fait pas en ligne. Adressez-vous à votre établissement."}

func offeredCircuit(v *site.Visit, actor *directory.Actor, id string) (directory.Circuit, error) {
	offered, err := v.Directory.OfferedCircuits(actor)
	if i := slices.IndexFunc(offered, func(c directory.Circuit) bool { return c.ID == id }); i >= 0 {
		return offered[i], nil
	}
	return directory.Circuit{}, cmp.Or[error](err, errNotOffered)
}

func submit(v *site.Visit) error {
	c, err := offeredCircuit(v, v.Actor, v.R.PathValue("circuit"))
	if err != nil {
		return err
	}
	form := v.NewForm("", "Envoyer la demande", versionField(c))
	form.Cancel = ownPath
	corrections := func() []directory.Correction { return nil }
	switch c.Kind {
	case directory.CircuitCorrection:
		corrections, err = addCorrections(v, form)
	case directory.CircuitAlias:
		form.Add(&site.Field{Name: "alias", Label: "Alias souhaité", Required: true, Attribute: aliasAttribute, Hint: "Une fois validé, il vous permet de vous connecter, comme votre identifiant."})
		corrections = func() []directory.Correction {
			return []directory.Correction{{Attribute: aliasAttribute, New: []string{form.Value("alias")}}}
		}
	}
	if err != nil {
		return err
	}
	if schools := v.Abilities.Schools; len(schools) > 1 {
		field := &site.Field{Name: "etablissement", Label: "Établissement concerné", Type: site.Radios, Required: true}
		for _, school := range schools {
			field.Choices = append(field.Choices, site.Choice{Value: school.ID, Text: site.NameOf(school)})
		}
		form.Add(field)
	}
	addQuestions(form, c.Fields)
	return v.ServeForm(site.Frame{Title: c.Name, Lead: c.Description, Crumbs: ownCrumbs}, form, func() error {
		// A sign-in name with one is taken for a DN.
		if alias := form.Field("alias"); strings.Contains(alias.Value, "=") {
			alias.Error = "Un alias ne contient pas le signe égal."
			return nil
		}
		id, err := v.Directory.SubmitRequest(v.Context(), v.Actor, directory.Submission{
			Circuit: c.ID, Version: numberOf(form.Value("version")), School: form.Value("etablissement"), Answers: answersOf(form, c.Fields), Corrections: corrections(),
		})
		if err != nil {
			return err
		}
		return v.Redirect(pathOf(id), "Votre demande est envoyée.")
	})
}

// addCorrections shows the visitor's record for editing (SDET SRV-19), and returns
// what reads the lines that they changed.
func addCorrections(v *site.Visit, form *site.Form) (func() []directory.Correction, error) {
	all, err := v.Directory.Correctable(v.Actor)
	hint := "Ne modifiez que ce qui est faux\u00a0: rien ne change sur votre fiche avant la validation."
	if slices.ContainsFunc(all, func(c directory.Correction) bool { return c.AtSource }) {
		hint += " Ce qui est tenu par l’académie devra ensuite être corrigé par votre établissement dans ses propres logiciels."
	}
	form.Add(&site.Field{Type: site.Heading, Label: "Vos informations", Hint: hint})
	var fields []*site.Field
	var shown []string
	for i, c := range all {
		field := correctionField(c)
		field.Name = "valeur-" + strconv.Itoa(i+1)
		fields, shown = append(fields, field), append(shown, field.Text())
	}
	form.Add(fields...)
	form.Add(&site.Field{Type: site.Heading, Label: "Votre demande"})
	return func() (changed []directory.Correction) {
		for i, field := range fields {
			if field.Text() != shown[i] {
				changed = append(changed, directory.Correction{Attribute: all[i].Attribute, New: storedValues(field)})
			}
		}
		return changed
	}, err
}

const addressAttribute = "ENTPersonAdresse"

// correctionField takes a strict control only for a value that it accepts, so that
// an odd one does not block the correction of another.
func correctionField(c directory.Correction) *site.Field {
	field := &site.Field{Label: site.Label(c.Attribute), Attribute: c.Attribute, Value: strings.TrimSpace(strings.Join(c.Old, "\n"))}
	if c.AtSource {
		field.Hint = "Tenu par l’académie"
	}
	day, errDate := time.Parse(ent.DateLayout, field.Value)
	name := strings.ToLower(c.Attribute)
	switch isEmpty := field.Value == ""; {
	case c.Attribute == addressAttribute:
		field.Type, field.Value = site.Lines, strings.ReplaceAll(field.Value, "$", "\n")
	case len(c.Old) > 1, c.Attribute == "ENTPersonAutresPrenoms":
		field.Type, field.Hint = site.Lines, strings.TrimPrefix(field.Hint+". Une valeur par ligne.", ". ")
	case c.Attribute == birthDate && errDate == nil:
		field.Type, field.Value = site.Date, day.Format(time.DateOnly)
	case c.Attribute == birthDate && isEmpty:
		field.Type = site.Date
	case name == "mail" && (isEmpty || site.IsEmail(field.Value)):
		field.Type = site.Email
	case (name == "mobile" || strings.Contains(name, "phone")) && (isEmpty || site.IsPhone(field.Value)):
		field.Type = site.Phone
	}
	if field.Type == site.Lines {
		for line := range strings.Lines(field.Value) {
			if line = strings.TrimSpace(line); line != "" && !slices.Contains(field.Values, line) {
				field.Values = append(field.Values, line)
			}
		}
		field.Value = ""
	}
	field.Required = c.Attribute == "sn"
	return field
}

func storedValues(field *site.Field) []string {
	day, errDate := time.Parse(time.DateOnly, field.Value)
	switch {
	case field.Text() == "":
		return nil
	case field.Attribute == addressAttribute:
		return []string{strings.Join(field.Values, "$")}
	case field.Type == site.Lines:
		return field.Values
	case field.Type == site.Date && errDate == nil:
		return []string{day.Format(ent.DateLayout)}
	}
	return []string{field.Value}
}

func withdraw(v *site.Visit) error {
	r, err := v.Directory.ReadRequest(v.Actor, v.R.PathValue("id"))
	if err != nil {
		return err
	} else if !r.IsOwn {
		return site.ErrForbidden
	}
	form := v.NewForm("", "Retirer la demande")
	form.IsDangerous, form.Cancel = true, pathOf(r.ID)
	frame := site.Frame{Title: "Retirer cette demande\u00a0?", Lead: "«\u00a0" + r.Circuit.Name + "\u00a0» sera close sans suite. Vous pourrez en faire une autre.", Crumbs: ownCrumbs}
	return v.ServeForm(frame, form, func() error {
		if err := v.Directory.WithdrawRequest(v.Context(), v.Actor, r.ID); err != nil {
			return err
		}
		return v.Redirect(pathOf(r.ID), "Votre demande est retirée.")
	})
}
