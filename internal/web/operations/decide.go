package operations

import (
	"errors"
	"math"
	"slices"

	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/web/site"
)

func registerDecisions(s *site.Site) {
	const run = runsPath + "/{numero}"
	s.Handle("GET "+run+"/differences", site.Administrators, withHeld(showDifferences))
	s.HandleForm(run+"/approuver", site.Administrators, withHeld(approve))
	s.HandleForm(run+"/refuser", site.Administrators, withHeld(reject))
}

// held is a delivery that awaits a decision. Its run tells it from a later file of the same name.
type held struct {
	inbox.Pending
	source string
	report *feed.Report
}

func heldUnder(v *site.Visit, run int) (*held, error) {
	all, err := statuses(v)
	for _, status := range all {
		if i := slices.IndexFunc(status.Pending, func(p inbox.Pending) bool { return p.Run == run && awaitsDecision(p) }); i >= 0 {
			return &held{Pending: status.Pending[i], source: status.Name}, nil
		}
	}
	return nil, err
}

func withHeld(handle func(*site.Visit, *held) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		if err := v.Directory.RequireAdministrator(v.Actor); err != nil {
			return err
		}
		report, err := requestedRun(v)
		if err != nil {
			return err
		}
		h, err := heldUnder(v, report.Run)
		if err != nil {
			return err
		} else if h == nil {
			return inbox.ErrOutdated
		}
		h.report = report
		return handle(v, h)
	}
}

// rehearsal is a dry run, which a session keeps so that turning a page does not make another.
type rehearsal struct {
	// run is the delivery's, and lastRun the history's at the time.
	run, lastRun int
	report       *feed.Report
	moves        *moves
}

const lastRehearsal site.Slot[rehearsal] = "operations.rehearsal"

// rehearse falls back on the report of the night, which names nobody, if the files cannot be read again.
func (h *held) rehearse(v *site.Visit) (r rehearsal, trouble string, err error) {
	newest, err := v.Site.Importer.Recent(math.MaxInt, 1)
	if err != nil {
		return r, "", err
	} else if r = lastRehearsal.Get(v.Session); r.run == h.Run && r.lastRun == newest[0].Run {
		return r, "", nil
	}
	r = rehearsal{run: h.Run, lastRun: newest[0].Run, moves: new(moves)}
	r.report, err = v.Site.Sources.Rehearse(feed.AskedBy(v.Context(), v.Actor), h.source, h.Run, r.moves.watch)
	switch {
	case errors.Is(err, inbox.ErrOutdated):
		trouble = "Elle a été remplacée ou retirée de la source."
	case err != nil:
		trouble = causeInFrench(err.Error())
	case r.report.Outcome == feed.Failed:
		trouble = causeInFrench(r.report.Cause)
	default:
		lastRehearsal.Set(v.Session, r)
		return r, "", nil
	}
	return rehearsal{report: h.report}, trouble, v.Context().Err()
}

type differences struct {
	Trouble   string
	WasUndone bool
	Report    reportView
	Moves     movesView
}

var differencesPage = site.NewPage[differences](files, "differences")

func showDifferences(v *site.Visit, h *held) error {
	r, trouble, err := h.rehearse(v)
	if err != nil {
		return err
	}
	view := differences{Trouble: trouble, WasUndone: h.State == inbox.Undone}
	if view.Report, err = wordReport(v, r.report); err != nil {
		return err
	}
	frame := site.Frame{
		Title: "Livraison retenue", Crumbs: runsCrumbs, Actions: []site.Link{{Text: "Refuser", Href: runPath(h.Run) + "/refuser"}},
		Lead: "Voici ce que changerait la livraison «\u00a0" + h.Name + "\u00a0» de la source " + h.source + ". Rien n’est appliqué tant que vous ne l’approuvez pas.",
	}
	if trouble == "" {
		frame.Actions = slices.Insert(frame.Actions, 0, site.Link{Text: "Approuver", Href: runPath(h.Run) + "/approuver"})
		if view.Moves, err = r.moves.word(v); err != nil {
			return err
		}
	}
	return differencesPage.Show(v, frame, view)
}

func (h *held) frame(title, lead string) (frame site.Frame, back string) {
	back = runPath(h.Run) + "/differences"
	return site.Frame{Title: title + " «\u00a0" + h.Name + "\u00a0»", Lead: lead, Crumbs: append(slices.Clone(runsCrumbs), site.Link{Text: "Livraison retenue", Href: back})}, back
}

func approve(v *site.Visit, h *held) error {
	counts := h.report.Counts
	if r := lastRehearsal.Get(v.Session); r.run == h.Run {
		counts = r.report.Counts
	}
	frame, back := h.frame("Approuver la livraison", "Elle sera appliquée malgré ses alertes\u00a0: "+site.Count(counts.Created+counts.Returned, "arrivée ou retour", "arrivées ou retours")+", "+
		site.Count(counts.Changed, "modification", "modifications")+" et "+site.Count(counts.Left, "départ", "départs")+
		". Les personnes qui partent ne pourront plus se connecter. Gardez la page ouverte jusqu’à la fin du traitement.")
	return confirm(v, frame, "Appliquer la livraison", back, func() error {
		report, err := v.Site.Sources.Approve(feed.AskedBy(v.Context(), v.Actor), h.source, h.Run)
		if err != nil {
			return err
		} else if !report.Succeeded() {
			return site.Refuse("Rien n’a été appliqué. " + causeInFrench(report.Cause))
		}
		lastRehearsal.Take(v.Session)
		return v.Redirect(runPath(report.Run), "La livraison est approuvée et appliquée.")
	})
}

func reject(v *site.Visit, h *held) error {
	frame, back := h.frame("Refuser la livraison", skipConsequence)
	return confirm(v, frame, "Refuser la livraison", back, func() error {
		if err := v.Site.Sources.Reject(feed.AskedBy(v.Context(), v.Actor), h.source, h.Run); err != nil {
			return err
		}
		lastRehearsal.Take(v.Session)
		return v.Redirect(dashboardPath, "La livraison est refusée. L’annuaire n’a pas changé.")
	})
}
