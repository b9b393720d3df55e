package requests

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

var circuitCrumbs = []site.Link{{Text: "Circuits de validation", Href: circuitsPath}}

var effects = map[directory.CircuitKind]string{
	directory.CircuitPlain: "Aucun effet sur les fiches", directory.CircuitRegistration: "Crée un compte",
	directory.CircuitCorrection: "Corrige une fiche", directory.CircuitAlias: "Attribue un alias",
}

func registerCircuits(s *site.Site) {
	const one = circuitsPath + "/{circuit}"
	s.Handle("GET "+circuitsPath, site.Administrators, listCircuits)
	s.HandleForm(circuitsPath+"/nouveau", site.Administrators, createCircuit)
	s.Handle("GET "+one, site.Administrators, onCircuit(showCircuit))
	for path, handle := range map[string]func(*site.Visit, directory.Circuit) error{
		"/modifier": editCircuit, "/supprimer": deleteCircuit,
		"/etapes/{step}": editStep, "/etapes/{step}/supprimer": deleteStep,
		"/formulaires/{form}/champs/{field}": editField, "/formulaires/{form}/champs/{field}/supprimer": deleteField,
	} {
		s.HandleForm(one+path, site.Administrators, onCircuit(handle))
	}
}

func onCircuit(handle func(*site.Visit, directory.Circuit) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		all, err := v.Directory.Circuits(v.Actor)
		if i := slices.IndexFunc(all, func(c directory.Circuit) bool { return slugOf(c) == v.R.PathValue("circuit") }); i >= 0 {
			return handle(v, all[i])
		}
		return cmp.Or[error](err, site.ErrNotFound)
	}
}

// slugOf keeps addresses in French.
func slugOf(c directory.Circuit) string {
	if c.Kind == directory.CircuitRegistration {
		return "inscription"
	}
	return c.ID
}

func circuitPath(c directory.Circuit) string { return circuitsPath + "/" + slugOf(c) }

// circuitForm starts a form that changes part of a circuit, and gives the frame of its page.
func circuitForm(v *site.Visit, c directory.Circuit, title, submit string) (site.Frame, *site.Form) {
	form := v.NewForm("", submit, versionField(c))
	form.Cancel = circuitPath(c)
	return site.Frame{Title: title, Crumbs: append(slices.Clone(circuitCrumbs), site.Link{Text: c.Name, Href: form.Cancel})}, form
}

func saveCircuit(v *site.Visit, form *site.Form, c directory.Circuit, notice string) (err error) {
	if c.ID != "" {
		c.Version = numberOf(form.Value("version"))
	}
	if c.ID, err = v.Directory.SaveCircuit(v.Context(), v.Actor, c); err != nil {
		return err
	}
	return v.Redirect(circuitPath(c), notice)
}

type circuitView struct {
	directory.Circuit
	Href, Effect, Mails string
	Questions           fieldsView
	Flow                [][]stepView
	HasRoom             bool
}

type stepView struct {
	Name, Href, Approver, Deadline string
	Questions                      fieldsView
}

type fieldsView struct {
	Lines []site.Link
	// Add is empty for a form that is full, and Owner tells its link from the others.
	Add, Owner string
}

var (
	circuitsPage = site.NewPage[[]circuitView](files, "circuits")
	circuitPage  = site.NewPage[circuitView](files, "circuit")
)

func listCircuits(v *site.Visit) error {
	all, err := v.Directory.Circuits(v.Actor)
	if err != nil {
		return err
	}
	views := make([]circuitView, len(all))
	for i, c := range all {
		views[i] = circuitView{Circuit: c, Href: circuitPath(c), Effect: effects[c.Kind]}
	}
	return circuitsPage.Show(v, site.Frame{
		Title: "Circuits de validation", Lead: "Un circuit dit qui valide une demande, dans quel ordre et dans quel délai.",
		Actions: []site.Link{{Text: "Créer un circuit", Href: circuitsPath + "/nouveau"}},
	}, views)
}

func showCircuit(v *site.Visit, c directory.Circuit) error {
	href := circuitPath(c)
	view := circuitView{Circuit: c, Href: href, Effect: effects[c.Kind], Mails: mailsText(v, c.Mail), HasRoom: len(c.Steps) < directory.MaxCircuitSteps}
	view.Questions = fieldsViewOf(href+"/formulaires/"+requesterForm, "au formulaire de demande", c.Fields)
	for _, stage := range c.Stages() {
		var steps []stepView
		for _, i := range stage {
			step, number := c.Steps[i], strconv.Itoa(i+1)
			line := stepView{Name: step.Name, Href: href + "/etapes/" + number, Approver: nameApprover(v, step.Approver), Deadline: "Aucun"}
			if line.Questions = fieldsViewOf(href+"/formulaires/"+number, "à l’étape "+step.Name, step.Fields); step.Days > 0 {
				line.Deadline = site.Count(step.Days, "jour", "jours") + ", puis\u00a0: " + nameApprover(v, step.Escalation)
			}
			steps = append(steps, line)
		}
		view.Flow = append(view.Flow, steps)
	}
	frame := site.Frame{Title: c.Name, Lead: c.Description, Crumbs: circuitCrumbs, Actions: []site.Link{{Text: "Réglages", Href: href + "/modifier"}}}
	if c.Kind == directory.CircuitPlain {
		frame.Actions = append(frame.Actions, site.Link{Text: "Supprimer le circuit", Href: href + "/supprimer"})
	}
	return circuitPage.Show(v, frame, view)
}

func mailsText(v *site.Visit, m directory.CircuitMail) string {
	var told []string
	if m.ToApprovers {
		told = append(told, "aux valideurs")
	}
	if m.ToRequester {
		told = append(told, "à l’auteur de la demande")
	}
	if v.Site.Relay == nil {
		return "Aucun\u00a0: l’annuaire n’a pas de serveur de messagerie"
	} else if told == nil {
		return "Aucun"
	}
	return "Envoyés " + strings.Join(told, " et ")
}

func addNameAndDescription(form *site.Form, c directory.Circuit) {
	form.Add(&site.Field{Name: "nom", Label: "Nom", Required: true, Value: c.Name, Hint: "Il figure dans l’objet des courriels."},
		&site.Field{Name: "description", Label: "Présentation", Type: site.LongText, Value: c.Description, Hint: "Lue par celles et ceux qui font une demande."})
}

func createCircuit(v *site.Visit) error {
	form := v.NewForm("", "Créer le circuit")
	form.Cancel = circuitsPath
	addNameAndDescription(form, directory.Circuit{})
	frame := site.Frame{Title: "Créer un circuit", Lead: "Il reste fermé le temps que vous en décriviez les étapes.", Crumbs: circuitCrumbs}
	return v.ServeForm(frame, form, func() error {
		c := directory.Circuit{Name: form.Value("nom"), Description: form.Value("description"), Mail: directory.CircuitMail{ToApprovers: true, ToRequester: true}}
		return saveCircuit(v, form, c, "Le circuit est créé. Ajoutez ses étapes, puis ouvrez-le dans ses réglages.")
	})
}

var openingHints = map[directory.CircuitKind]string{
	directory.CircuitRegistration: "N’importe quel visiteur peut alors demander un compte depuis la page de connexion.",
	directory.CircuitAlias:        "Plus personne ne peut alors se donner un alias sans validation.",
}

func editCircuit(v *site.Visit, c directory.Circuit) error {
	frame, form := circuitForm(v, c, "Réglages du circuit", "Enregistrer")
	addNameAndDescription(form, c)
	form.Add(
		&site.Field{Name: "ouvert", Label: "Ouvrir le circuit aux demandes", Type: site.Check, Value: ticked(c.Enabled), Hint: openingHints[c.Kind]},
		&site.Field{Type: site.Heading, Label: "Courriels", Hint: "Ils donnent le nom du circuit et un lien, jamais le contenu de la demande. Vos textes s’y ajoutent."},
		&site.Field{Name: "aux-valideurs", Label: "Prévenir les valideurs quand une demande les attend", Type: site.Check, Value: ticked(c.Mail.ToApprovers)},
		&site.Field{Name: "texte-attente", Label: "Texte pour les valideurs", Type: site.LongText, Value: c.Mail.Awaited},
		&site.Field{Name: "au-demandeur", Label: "Prévenir l’auteur de la décision finale", Type: site.Check, Value: ticked(c.Mail.ToRequester)},
		&site.Field{Name: "texte-accord", Label: "Texte en cas d’accord", Type: site.LongText, Value: c.Mail.Approved},
		&site.Field{Name: "texte-refus", Label: "Texte en cas de refus", Type: site.LongText, Value: c.Mail.Refused})
	return v.ServeForm(frame, form, func() error {
		c.Name, c.Description, c.Enabled = form.Value("nom"), form.Value("description"), form.Value("ouvert") != ""
		c.Mail = directory.CircuitMail{
			ToApprovers: form.Value("aux-valideurs") != "", ToRequester: form.Value("au-demandeur") != "",
			Awaited: form.Value("texte-attente"), Approved: form.Value("texte-accord"), Refused: form.Value("texte-refus"),
		}
		return saveCircuit(v, form, c, "Les réglages sont enregistrés.")
	})
}

func deleteCircuit(v *site.Visit, c directory.Circuit) error {
	frame, form := circuitForm(v, c, "Supprimer ce circuit\u00a0?", "Supprimer le circuit")
	frame.Lead, form.IsDangerous = "Les demandes en cours iront à leur terme.", true
	return v.ServeForm(frame, form, func() error {
		if err := v.Directory.DeleteCircuit(v.Context(), v.Actor, c.ID); err != nil {
			return err
		}
		return v.Redirect(circuitsPath, "Le circuit est supprimé.")
	})
}
