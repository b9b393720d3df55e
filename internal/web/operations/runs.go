package operations

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"annuaire/internal/feed"
	"annuaire/internal/web/site"
)

func registerRuns(s *site.Site) {
	s.Handle("GET "+runsPath, site.Managers, forAuditors(listRuns))
	s.Handle("GET "+runsPath+"/{numero}", site.Managers, forAuditors(showRun))
	s.HandleForm(runsPath+"/{numero}/annuler", site.Administrators, undoRun)
}

func runPath(run int) string { return runsPath + "/" + strconv.Itoa(run) }

func runLink(run int) site.Link {
	return site.Link{Text: "Alimentation n°\u00a0" + strconv.Itoa(run), Href: runPath(run)}
}

var runsCrumbs = []site.Link{dashboardCrumb, {Text: "Alimentations", Href: runsPath}}

type runRow struct {
	Href, Input, Outcome, Tone string
	Time                       time.Time
	// TookEffect says that the counts are of real changes.
	TookEffect bool
	feed.Counts
}

var (
	outcomeNames = map[feed.Outcome]string{feed.Applied: "Appliquée", feed.Unchanged: "Sans changement", feed.Refused: "Retenue", feed.Failed: "En échec", feed.Undone: "Annulation"}
	outcomeTones = map[feed.Outcome]string{feed.Applied: "success", feed.Refused: "warning", feed.Failed: "error"}
	inputNames   = []site.Phrase{site.Say(`^undo of run (\d+)`, "Annulation du n°\u00a0${1}"), site.Say(`^end of (.*)`, "Fin du flux ${1}")}
)

func rowOf(r *feed.Report) runRow {
	row := runRow{runPath(r.Run), translate(inputNames, r.Input, r.Input), outcomeNames[r.Outcome], outcomeTones[r.Outcome], r.Time, r.Succeeded(), r.Counts}
	if r.Forced && r.Outcome == feed.Applied {
		row.Outcome = "Approuvée"
	}
	return row
}

func runRows(reports []*feed.Report) (rows []runRow) {
	for _, report := range reports {
		rows = append(rows, rowOf(report))
	}
	return rows
}

type runList struct {
	Runs  []runRow
	Pager pager
}

var runsPage = site.NewPage[runList](files, "runs")

func listRuns(v *site.Visit) error {
	scope, err := scopeOf(v)
	if err != nil {
		return err
	}
	below, errNumber := strconv.Atoi(v.Query("avant"))
	if errNumber != nil {
		below = math.MaxInt
	}
	reports, err := v.Site.Importer.Recent(below, pageSize+1)
	if err != nil {
		return err
	}
	var view runList
	if len(reports) > pageSize {
		reports = reports[:pageSize]
		view.Pager.Next = hereWith(v, "avant", strconv.Itoa(reports[pageSize-1].Run))
	}
	view.Runs = runRows(scope.narrowAll(reports))
	return runsPage.Show(v, site.Frame{Title: "Alimentations", Lead: "Le compte rendu de chaque livraison, de la plus récente à la plus ancienne.", Crumbs: runsCrumbs[:1]}, view)
}

// requestedRun returns the whole report that the address names.
func requestedRun(v *site.Visit) (*feed.Report, error) {
	run, errNumber := strconv.Atoi(v.R.PathValue("numero"))
	if errNumber != nil {
		return nil, site.ErrNotFound
	}
	reports, err := v.Site.Importer.Recent(run+1, 1)
	if err != nil {
		return nil, err
	} else if len(reports) == 0 || reports[0].Run != run {
		return nil, site.ErrNotFound
	}
	return reports[0], nil
}

type runView struct {
	Row          runRow
	Export       string
	Faults       []faultRow
	Cause        string
	IsHeld       bool
	Report       reportView
	IsWithCounts bool
}

var (
	runPage  = site.NewPage[runView](files, "run")
	csvInput = regexp.MustCompile(`(?i)\.(csv|txt|tsv)$`)
)

func showRun(v *site.Visit) error {
	scope, err := scopeOf(v)
	if err != nil {
		return err
	}
	report, err := requestedRun(v)
	if err != nil {
		return err
	} else if report = scope.narrow(report); report == nil {
		return site.ErrNotFound
	}
	view := runView{Row: rowOf(report), Export: exportOf(report), IsHeld: report.Outcome == feed.Refused, IsWithCounts: report.Outcome != feed.Failed}
	if report.Outcome == feed.Failed && csvInput.MatchString(report.Input) {
		view.Faults = csvFaults(report.Input, report.Cause)
	} else if report.Outcome == feed.Failed {
		view.Cause = causeInFrench(report.Cause)
	}
	if view.Report, err = wordReport(v, report); err != nil {
		return err
	}
	frame := site.Frame{Title: runLink(report.Run).Text, Lead: "Traitée le " + site.Moment(report.Time) + ".", Crumbs: runsCrumbs}
	if frame.Actions, err = actionsOnRun(v, report); err != nil {
		return err
	}
	return runPage.Show(v, frame, view)
}

func exportOf(r *feed.Report) string {
	day, err := time.ParseInLocation("20060102", r.Date, time.Local)
	switch {
	case err != nil:
		return ""
	case r.Delta:
		return "Changements du " + site.Day(day)
	}
	return "Export complet du " + site.Day(day)
}

func actionsOnRun(v *site.Visit, report *feed.Report) ([]site.Link, error) {
	if !v.Abilities.Administers {
		return nil, nil
	} else if held, err := heldUnder(v, report.Run); err != nil || held != nil {
		return []site.Link{{Text: "Examiner et décider", Href: runPath(report.Run) + "/differences"}}, err
	} else if isLast, err := isLastApplied(v, report); err != nil || !isLast {
		return nil, err
	}
	return []site.Link{{Text: "Annuler cette alimentation", Href: runPath(report.Run) + "/annuler"}}, nil
}

func isLastApplied(v *site.Visit, report *feed.Report) (bool, error) {
	for below := math.MaxInt; report.Outcome == feed.Applied; {
		reports, err := v.Site.Importer.Recent(below, runsOnDashboard)
		if err != nil || len(reports) == 0 {
			return false, err
		} else if i := slices.IndexFunc(reports, func(r *feed.Report) bool { return r.Outcome == feed.Applied || r.Outcome == feed.Undone }); i >= 0 {
			return reports[i].Run == report.Run, nil
		}
		below = reports[len(reports)-1].Run
	}
	return false, nil
}

func undoRun(v *site.Visit) error {
	report, err := requestedRun(v)
	if err != nil {
		return err
	}
	frame := site.Frame{
		Title: "Annuler l’alimentation", Crumbs: append(slices.Clone(runsCrumbs), runLink(report.Run)),
		Lead: "L’annuaire reviendra à son état d’avant le " + site.Moment(report.Time) + "\u00a0: " + site.Count(report.Created, "fiche à supprimer", "fiches à supprimer") +
			", " + site.Number(report.Changed+report.Left+report.Returned) + " à rétablir" + ". Ce qui a été saisi à la main depuis est conservé.",
	}
	return confirm(v, frame, "Confirmer l’annulation", runPath(report.Run), func() error {
		undone, err := v.Site.Importer.UndoRun(feed.AskedBy(v.Context(), v.Actor), report.Run, false)
		if err != nil {
			return err
		}
		return v.Redirect(runPath(undone.Run), "L’alimentation est annulée.")
	})
}
