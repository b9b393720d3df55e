package operations

import (
	"net/url"
	"slices"

	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/web/site"
)

func registerSources(s *site.Site) {
	const source = sourcesPath + "/{source}"
	s.Handle("POST "+source+"/relever", site.Administrators, withSource(runSource))
	s.Handle("POST "+source+"/reprendre", site.Administrators, withSource(resumeSource))
	s.HandleForm(source+"/suspendre", site.Administrators, withSource(suspendSource))
	s.HandleForm(source+"/abandonner", site.Administrators, withSource(skipDelivery))
}

func statuses(v *site.Visit) ([]inbox.Status, error) {
	if v.Site.Sources == nil || !v.Abilities.Administers {
		return nil, nil
	}
	return v.Site.Sources.Status("")
}

func withSource(handle func(*site.Visit, inbox.Status) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		if err := v.Directory.RequireAdministrator(v.Actor); err != nil {
			return err
		} else if v.Site.Sources == nil {
			return site.ErrNotFound
		}
		found, err := v.Site.Sources.Status(v.R.PathValue("source"))
		if err != nil {
			return err
		}
		return handle(v, found[0])
	}
}

type sourceCard struct {
	inbox.Status
	Path, State, Tone, Trouble string
	Deliveries                 []deliveryLine
	// MoreDeliveries counts those that are not listed.
	MoreDeliveries int
}

type deliveryLine struct {
	Name, State string
	Actions     []site.Link
}

const deliveriesOnCard = 10

func awaitsDecision(p inbox.Pending) bool { return p.State.AwaitsDecision() && p.Run != 0 }

func isStuck(p inbox.Pending) bool { return p.State == inbox.Failed || p.State == inbox.Mismatch }

func sourceCards(v *site.Visit) (cards []sourceCard, err error) {
	all, err := statuses(v)
	for _, status := range all {
		card := sourceCard{Status: status, Path: sourcesPath + "/" + url.PathEscape(status.Name), MoreDeliveries: max(len(status.Pending)-deliveriesOnCard, 0)}
		if card.State, card.Tone = stateOf(status); status.Fault != "" {
			card.Trouble = causeInFrench(status.Fault)
		}
		for _, p := range status.Pending[:len(status.Pending)-card.MoreDeliveries] {
			line := deliveryLine{Name: p.Name, State: sentence(p.State.French())}
			switch {
			case awaitsDecision(p):
				line.State, line.Actions = "Attend votre décision", []site.Link{{Text: "Examiner", Href: runPath(p.Run) + "/differences"}}
			case p.State == inbox.Running:
				line.State = "En cours de traitement"
			case isStuck(p):
				if p.Run != 0 {
					line.Actions = []site.Link{{Text: "Compte rendu", Href: runPath(p.Run)}}
				}
				line.Actions = append(line.Actions, site.Link{Text: "Abandonner", Href: withQuery(card.Path+"/abandonner", url.Values{"livraison": {p.Name}})})
			}
			card.Deliveries = append(card.Deliveries, line)
		}
		cards = append(cards, card)
	}
	return cards, err
}

func stateOf(s inbox.Status) (text, tone string) {
	switch {
	case s.Suspended:
		return "Suspendue", "warning"
	case s.Running:
		return "Relève en cours", ""
	case s.Fault != "":
		return "En panne", "error"
	case slices.ContainsFunc(s.Pending, awaitsDecision):
		return "Livraison retenue", "warning"
	case slices.ContainsFunc(s.Pending, isStuck):
		return "Livraison en échec", "error"
	case s.Overdue:
		return "En retard", "error"
	case s.LastTaken.IsZero():
		return "Rien reçu", ""
	}
	return "À jour", "success"
}

func tiles(v *site.Visit) (tiles []site.Tile, err error) {
	if !v.Abilities.Audits {
		return nil, nil
	}
	all, err := statuses(v)
	for _, s := range all {
		urgent := func(title, text, href string) {
			tiles = append(tiles, site.Tile{Title: title, Text: "Source " + s.Name + "\u00a0: " + text, Href: href, IsUrgent: true})
		}
		switch held := slices.IndexFunc(s.Pending, awaitsDecision); {
		case held >= 0:
			urgent("Une alimentation est retenue", "une livraison attend votre décision.", runPath(s.Pending[held].Run)+"/differences")
		case s.Suspended:
		case s.Fault != "", slices.ContainsFunc(s.Pending, isStuck):
			urgent("Une alimentation est en échec", "la dernière relève n’a pas abouti.", dashboardPath)
		case s.Overdue:
			urgent("Une alimentation est en retard", "rien n’a été appliqué dans le délai prévu.", dashboardPath)
		}
	}
	return append(tiles, site.Tile{Title: "Tableau de bord", Text: "Suivre les effectifs et les derniers changements.", Href: dashboardPath}), err
}

func runSource(v *site.Visit, s inbox.Status) error {
	reports, err := v.Site.Sources.Run(feed.AskedBy(v.Context(), v.Actor), s.Name, inbox.Request{})
	if err != nil {
		return err
	}
	notice := "Relève terminée\u00a0: " + site.Count(len(reports), "livraison traitée", "livraisons traitées") + "."
	if len(reports) == 0 {
		notice = "Relève terminée\u00a0: rien de nouveau à appliquer."
	} else if slices.ContainsFunc(reports, func(r *feed.Report) bool { return !r.Succeeded() }) {
		notice = "Relève terminée, mais tout n’a pas été appliqué\u00a0: voyez l’état de la source."
	}
	return v.Redirect(dashboardPath, notice)
}

func resumeSource(v *site.Visit, s inbox.Status) error {
	if err := v.Site.Sources.Resume(feed.AskedBy(v.Context(), v.Actor), s.Name); err != nil {
		return err
	}
	return v.Redirect(dashboardPath, "La source "+s.Name+" a repris.")
}

func suspendSource(v *site.Visit, s inbox.Status) error {
	frame := site.Frame{
		Title: "Suspendre la source «\u00a0" + s.Name + "\u00a0»", Crumbs: []site.Link{dashboardCrumb},
		Lead: "Aucune livraison ne sera appliquée jusqu’à sa reprise. Un traitement en cours est abandonné, puis refait à la reprise.",
	}
	return confirm(v, frame, "Suspendre", dashboardPath, func() error {
		if err := v.Site.Sources.Suspend(feed.AskedBy(v.Context(), v.Actor), s.Name); err != nil {
			return err
		}
		return v.Redirect(dashboardPath, "La source "+s.Name+" est suspendue.")
	})
}

const skipConsequence = "Elle ne sera jamais appliquée, et ses changements manqueront jusqu’au prochain export complet. Les livraisons suivantes passeront à la prochaine relève."

func skipDelivery(v *site.Visit, s inbox.Status) error {
	name := v.Query("livraison")
	if !slices.ContainsFunc(s.Pending, func(p inbox.Pending) bool { return p.Name == name && isStuck(p) }) {
		return site.ErrNotFound
	}
	frame := site.Frame{Title: "Abandonner la livraison " + name, Lead: skipConsequence, Crumbs: []site.Link{dashboardCrumb}}
	return confirm(v, frame, "Abandonner", dashboardPath, func() error {
		if err := v.Site.Sources.Skip(feed.AskedBy(v.Context(), v.Actor), s.Name, name); err != nil {
			return err
		}
		return v.Redirect(dashboardPath, "La livraison est abandonnée.")
	})
}
