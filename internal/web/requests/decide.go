package requests

import (
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

type stepTab struct {
	Name, Href string
	IsCurrent  bool
}

var acts = map[string]directory.RequestAct{"valider": directory.ActApprove, "refuser": directory.ActRefuse, "transmettre": directory.ActForward}

var decisionNotices = map[directory.RequestAct]string{
	directory.ActApprove: "Votre validation est enregistrée.", directory.ActRefuse: "La demande est refusée.", directory.ActForward: "La demande est transmise.",
}

var (
	errStaleStep    = site.Refuse("Cette étape ne vous revient pas, ou quelqu’un vient de la traiter.")
	errBeyondRights = site.Refuse("La dernière validation applique la demande avec vos propres droits, qui ne le permettent pas. " +
		"Rien n’est enregistré\u00a0: transmettez la demande, ou demandez ces droits à votre direction.")
)

type codeView struct {
	directory.IssuedCodes
	SiteURL string
}

var codePage = site.NewPage[codeView](files, "code")

// decide puts the form of a step in the view and, on a POST, acts on it. isDone says
// that it has answered.
func decide(v *site.Visit, r directory.Request, view *requestView) (isDone bool, err error) {
	step := numberOf(v.Query("etape")) - 1
	if !slices.Contains(r.Decidable, step) {
		if isPost(v) {
			return false, errStaleStep
		}
		step = r.Decidable[0]
	}
	form := addDecisionForm(v, r, step, view)
	if !isPost(v) {
		return false, nil
	}
	fields, act := r.Circuit.Steps[step].Fields, acts[v.Posted("decision")]
	isRead := form.Read()
	if act != directory.ActApprove {
		// The step's fields are asked only of an approval.
		for i := range fields {
			form.Field(answerName(i)).Error = ""
		}
		if comment := form.Field("commentaire"); act == directory.ActRefuse && comment.Value == "" {
			comment.Error = "Donnez le motif du refus."
		}
		isRead = form.IsSound()
	}
	if !isRead {
		return false, nil
	}
	issued, err := v.Directory.DecideRequest(v.Context(), v.Actor, r.ID, directory.RequestDecision{
		Step: step, Act: act, Comment: form.Value("commentaire"), Answers: answersOf(form, fields), ShowsCode: v.Site.Relay == nil || form.Value("code") == "afficher",
	})
	switch {
	case result.CodeOf(err) == result.InsufficientAccessRights && act == directory.ActApprove && view.Effect != "":
		v.Directory.RecordRefusal(v.Actor, v.R.Pattern, "", err)
		return false, form.Refuse(errBeyondRights)
	case err != nil:
		return false, form.Refuse(err)
	case issued.Codes != nil:
		frame := site.Frame{Title: "Le compte est créé", Crumbs: []site.Link{{Text: r.Circuit.Name, Href: pathOf(r.ID)}}, MenuPath: inboxPath}
		return true, codePage.Show(v, frame, codeView{issued, strings.TrimSuffix(v.Site.URL, "/")})
	}
	return true, v.Redirect(pathOf(r.ID), decisionNotices[act])
}

func addDecisionForm(v *site.Visit, r directory.Request, step int, view *requestView) *site.Form {
	href := func(i int) string { return pathOf(r.ID) + "?etape=" + strconv.Itoa(i+1) }
	defined := r.Circuit.Steps[step]
	decision := &site.Field{Name: "decision", Label: "Décision", Type: site.Radios, Required: true, Choices: []site.Choice{
		{Value: "valider", Text: "Valider"}, {Value: "refuser", Text: "Refuser", Note: "clôt la demande"},
	}}
	if !r.Progress[step].Escalated && defined.Escalation != defined.Approver {
		decision.Choices = append(decision.Choices, site.Choice{Value: "transmettre", Text: "Transmettre", Note: approverText(defined.Escalation, r.Entries[defined.Escalation.Entry])})
	}
	form := v.NewForm(href(step), "Enregistrer ma décision", decision)
	addQuestions(form, defined.Fields)
	comment := &site.Field{Name: "commentaire", Label: "Commentaire", Type: site.LongText, Hint: "Obligatoire pour un refus. L’auteur de la demande peut lire vos réponses."}
	form.Add(comment)
	switch {
	case !r.AwaitsOne:
	case r.Applicant != nil:
		view.Effect = "Votre validation est la dernière\u00a0: elle crée le compte. Assurez-vous d’abord de l’identité de cette personne."
		if v.Site.Relay != nil {
			form.Add(&site.Field{Name: "code", Label: "Code d’activation", Type: site.Radios, Value: "envoyer", Choices: []site.Choice{
				{Value: "envoyer", Text: "L’envoyer à l’adresse déclarée"}, {Value: "afficher", Text: "L’afficher, pour le remettre en main propre"},
			}})
		}
	case changesRecord(r):
		view.Effect = "Votre validation est la dernière\u00a0: elle modifie la fiche."
	}
	view.Form, view.Step = form, defined.Name
	for _, i := range r.Decidable {
		view.Steps = append(view.Steps, stepTab{r.Circuit.Steps[i].Name, href(i), i == step})
	}
	return form
}
