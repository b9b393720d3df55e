package requests

import (
	"cmp"
	"slices"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

type requestView struct {
	State       badge
	Facts       []fact
	Corrections []correctionLine
	// AtSource says that some of them are not for the directory to make.
	AtSource, IsApproved bool
	Stages               [][]stepLine
	Trail                []trailLine

	// Form is nil unless the visitor can decide. Steps are tabs, where they can decide several.
	Form     *site.Form
	Step     string
	Steps    []stepTab
	Effect   string
	Withdraw string
}

type correctionLine struct {
	Label, Old, New string
	AtSource        bool
}

type stepLine struct {
	Name, Approver, Note string
	State                badge
}

type trailLine struct {
	Time          time.Time
	Text, Comment string
	Facts         []fact
}

var requestPage = site.NewPage[requestView](files, "request")

func serveRequest(v *site.Visit) error {
	r, err := v.Directory.ReadRequest(v.Actor, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	view := describe(r)
	frame := site.Frame{Title: r.Circuit.Name, Lead: "Demande n° " + r.Number(), Crumbs: []site.Link{{Text: "Demandes à traiter", Href: inboxPath}}}
	if frame.MenuPath = inboxPath; r.IsOwn {
		frame.Crumbs, frame.MenuPath = ownCrumbs, ownPath
	}
	if isPost(v) || r.Decidable != nil {
		if isDone, err := decide(v, r, &view); isDone || err != nil {
			return err
		}
		frame.Status = view.Form.Status()
	}
	return requestPage.Show(v, frame, view)
}

func describe(r directory.Request) requestView {
	view := requestView{State: stateBadges[r.State], IsApproved: r.State == directory.RequestApproved, Trail: trailOf(r)}
	requester := newFact("Faite par", r.RequesterName)
	if r.Requester != nil {
		requester.Href = site.PathOf(r.Requester.ID)
	}
	view.Facts = []fact{requester}
	if r.School != nil {
		view.Facts = append(view.Facts, fact{"Établissement", site.LinkTo(*r.School)})
	}
	if a := r.Applicant; a != nil {
		view.Facts = append(view.Facts, fact{"Adresse électronique", site.Link{Text: a.Mail, Note: "déclarée, non vérifiée"}})
		if a.Category != "" {
			view.Facts = append(view.Facts, newFact("Catégorie", categoryNames[a.Category]))
		}
	}
	view.Facts = append(view.Facts, factsOf(r.Circuit.Fields, r.Answers)...)
	for _, c := range r.Corrections {
		line := correctionLine{site.Label(c.Attribute), cmp.Or(valuesText(c.Attribute, c.Old), "—"), cmp.Or(valuesText(c.Attribute, c.New), "À effacer"), c.AtSource}
		view.Corrections, view.AtSource = append(view.Corrections, line), view.AtSource || c.AtSource
	}
	view.AtSource = view.AtSource && (view.IsApproved || r.State == directory.RequestOpen)
	for _, stage := range r.Circuit.Stages() {
		var lines []stepLine
		for _, i := range stage {
			lines = append(lines, stepLineOf(r, i))
		}
		view.Stages = append(view.Stages, lines)
	}
	if r.IsOwn && r.State == directory.RequestOpen {
		view.Withdraw = pathOf(r.ID) + "/retirer"
	}
	return view
}

func stepLineOf(r directory.Request, i int) stepLine {
	step, p := r.Circuit.Steps[i], r.Progress[i]
	line := stepLine{Name: step.Name, Approver: approverText(step.Approver, r.Entries[step.Approver.Entry]), State: badge{"En attente", "warning"}}
	switch {
	case p.Approved:
		line.State = badge{"Validée", "success"}
	case slices.ContainsFunc(r.Trail, func(e directory.RequestEvent) bool { return e.Step == i && e.Act == directory.ActRefuse }):
		line.State = stateBadges[directory.RequestRefused]
	case r.State != directory.RequestOpen:
		line.State = badge{"Sans suite", "neutral"}
	case p.Opened.IsZero():
		line.State = badge{"À venir", "neutral"}
	case p.Escalated:
		line.Note = "Transmise aussi à\u00a0: " + approverText(step.Escalation, r.Entries[step.Escalation.Entry])
	case p.Unattended:
		line.Note = "Confiée aux administrateurs centraux"
	case !p.Deadline.IsZero():
		line.Note = "Réponse attendue avant le " + site.Day(p.Deadline)
	}
	return line
}

func trailOf(r directory.Request) []trailLine {
	trail := []trailLine{{Time: r.Opened, Text: "Demande envoyée par " + r.RequesterName + "."}}
	for _, event := range r.Trail {
		step, by := r.Circuit.Steps[event.Step], ""
		if author := r.Entries[event.By]; author != nil {
			by = " par " + site.NameOf(*author)
		}
		second := approverText(step.Escalation, r.Entries[step.Escalation.Entry])
		text := map[directory.RequestAct]string{
			directory.ActApprove: "validée" + by, directory.ActRefuse: "refusée" + by,
			directory.ActForward:    "transmise" + by + " (" + second + ")",
			directory.ActEscalate:   "délai dépassé, demande transmise (" + second + ")",
			directory.ActUnattended: "confiée aux administrateurs centraux, faute d’une autre personne pour en décider",
		}[event.Act]
		trail = append(trail, trailLine{event.Time, step.Name + "\u00a0: " + text + ".", event.Comment, factsOf(step.Fields, event.Answers)})
	}
	if text := closingText(r); text != "" {
		trail = append(trail, trailLine{Time: r.Closed, Text: text})
	}
	return trail
}

func closingText(r directory.Request) string {
	switch {
	case r.State == directory.RequestWithdrawn:
		return "Demande retirée par son auteur."
	case r.State == directory.RequestExpired:
		return "Demande close, faute de réponse en " + site.Count(directory.RequestLifeDays, "jour", "jours") + "."
	case r.State != directory.RequestApproved:
		return ""
	case r.Applicant != nil:
		return "Demande acceptée\u00a0: le compte est créé."
	case changesRecord(r):
		return "Demande acceptée\u00a0: la fiche est mise à jour."
	}
	return "Demande acceptée."
}

func changesRecord(r directory.Request) bool {
	return slices.ContainsFunc(r.Corrections, func(c directory.Correction) bool { return !c.AtSource })
}
