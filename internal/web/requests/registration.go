package requests

import (
	"net/http"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/httpgate"
	"annuaire/internal/web/site"
)

// What one address may do in a minute. The form lists every school, so it has a limit too.
const (
	formsPerMinute         = 120
	registrationsPerMinute = 5
)

var errHasty = &site.Refusal{Status: http.StatusTooManyRequests, Text: "Trop d’inscriptions en peu de temps. Réessayez dans une minute."}

var registeredPage = site.NewPage[bool](files, "registered")

type registration struct{ forms, submissions *httpgate.RateLimit }

func registerRegistration(s *site.Site) {
	r := registration{httpgate.NewRateLimit(formsPerMinute, s.Directory.Now), httpgate.NewRateLimit(registrationsPerMinute, s.Directory.Now)}
	s.HandleForm(registrationPath, site.Anyone, r.serve)
	s.AddSignInOffer(func(v *site.Visit) []site.Link {
		if _, err := registrationCircuit(v); err != nil {
			return nil
		}
		return []site.Link{{Text: "Demander un compte", Href: registrationPath}}
	})
}

func registrationCircuit(v *site.Visit) (directory.Circuit, error) {
	return offeredCircuit(v, directory.Anonymous(v.Client), string(directory.CircuitRegistration))
}

func (r registration) serve(v *site.Visit) error {
	network := httpgate.NetworkOf(v.Client.Address)
	c, err := registrationCircuit(v)
	switch {
	case err != nil:
		return err
	case v.Actor != nil:
		return v.Redirect("/", "Vous avez déjà un compte.")
	case v.Query("envoyee") != "":
		return registeredPage.Show(v, site.Frame{Title: "Demande envoyée"}, v.Site.Relay != nil)
	case r.forms.Take(network) > 0:
		return errHasty
	}
	form := v.NewForm("", "Envoyer la demande", versionField(c),
		&site.Field{Name: "prenom", Label: "Prénom", Required: true, Autocomplete: "given-name", Attribute: "givenName"},
		&site.Field{Name: "nom", Label: "Nom", Required: true, Autocomplete: "family-name", Attribute: "sn"},
		&site.Field{Name: "courriel", Label: "Adresse électronique", Type: site.Email, Required: true, Autocomplete: "email", Attribute: "mail"})
	if v.Directory.Layout().Profile != ent.ProfileSupAnn {
		if err := addSchoolAndCategory(v, form); err != nil {
			return err
		}
	}
	addQuestions(form, c.Fields)
	lead := c.Description + " Vos réponses ne sont lues que par les personnes chargées de les valider."
	return v.ServeForm(site.Frame{Title: c.Name, Lead: lead}, form, func() error {
		if r.submissions.Take(network) > 0 {
			return errHasty
		}
		_, err := v.Directory.SubmitRequest(v.Context(), directory.Anonymous(v.Client), directory.Submission{
			Circuit: c.ID, Version: numberOf(form.Value("version")), School: form.Value("etablissement"), Answers: answersOf(form, c.Fields),
			Applicant: &directory.Applicant{GivenName: form.Value("prenom"), Surname: form.Value("nom"), Mail: form.Value("courriel"), Category: form.Value("categorie")},
		})
		if err != nil {
			return err
		}
		return v.Redirect(registrationPath+"?envoyee=1", "")
	})
}

func addSchoolAndCategory(v *site.Visit, form *site.Form) error {
	schools, err := v.Directory.OpenSchools()
	school := &site.Field{Name: "etablissement", Label: "Établissement", Type: site.Select, Required: true}
	for _, each := range schools {
		school.Choices = append(school.Choices, site.Choice{Value: each.ID, Text: site.NameOf(each.Summary), Note: each.Town})
	}
	order := french()
	slices.SortFunc(school.Choices, func(a, b site.Choice) int { return order.CompareString(a.Text+" "+a.Note, b.Text+" "+b.Note) })
	category := &site.Field{Name: "categorie", Label: "Vous êtes", Type: site.Radios, Required: true, Hint: "Les élèves et les personnels reçoivent leur compte de leur établissement."}
	for _, name := range directory.ApplicantCategories {
		category.Choices = append(category.Choices, site.Choice{Value: name, Text: categoryNames[name]})
	}
	form.Add(school, category)
	return err
}
