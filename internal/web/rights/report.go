package rights

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

const (
	reportsPath      = "/gestion/rapports"
	personReportPath = reportsPath + "/personnes/"
	conflictsPath    = reportsPath + "/conflits"
)

var (
	reportsCrumb     = site.Link{Text: "Rapports de droits", Href: reportsPath}
	reportedFamilies = []*family{profiles, roles, applications}
)

func (f *family) reportPath() string { return reportsPath + "/" + f.slug }

func registerReports(s *site.Site) {
	s.HandleForm(reportsPath, site.Managers, choosePerson)
	s.Handle("GET "+personReportPath+"{id}", site.Managers, reportOnPerson)
	s.Handle("GET "+conflictsPath, site.Managers, reportConflicts)
	for _, f := range reportedFamilies {
		s.Handle("GET "+f.reportPath(), site.Managers, f.reportOnAll)
		s.Handle("GET "+f.reportPath()+"/{id}", site.Managers, f.reportOnOne)
	}
}

func reportTabs(v *site.Visit) []tab {
	all := []site.Link{{Text: "Une personne", Href: reportsPath}}
	for _, f := range reportedFamilies {
		all = append(all, site.Link{Text: f.title, Href: f.reportPath()})
	}
	return tabsAt(v.R.URL.Path, append(all, site.Link{Text: "Conflits", Href: conflictsPath})...)
}

func wantsFile(v *site.Visit) bool { return v.Query("format") == "csv" }

// extent is one page of a report, or all of it for a file.
func extent(v *site.Visit) (from uint32, limit int) {
	if wantsFile(v) {
		return 0, math.MaxInt32
	}
	return position(v), pageSize
}

// showReport answers with a page, or with its table as a file of that name.
func showReport(v *site.Visit, frame site.Frame, name string, view listView) error {
	if wantsFile(v) {
		return view.Table.download(v, name)
	}
	if view.Table.Rows != nil {
		view.Export = v.R.URL.EscapedPath() + "?format=csv"
	}
	return listPage.Show(v, frame, view)
}

// reportLinks lead from one report to the others.
func reportLinks(v *site.Visit, summaries ...directory.Summary) (found cell) {
	for _, each := range summaries {
		found.Values = append(found.Values, site.Link{Text: nameOf(v, each), Href: familyOf(each.Kind).reportPath() + "/" + each.ID})
	}
	return found
}

func (f *family) tiedTo(v *site.Visit, report directory.RightsReport) cell {
	return reportLinks(v, map[*family][]directory.Summary{profiles: report.Profiles, roles: report.Roles, applications: report.Applications}[f]...)
}

// reportName tells apart the namesakes of several schools.
func reportName(v *site.Visit, s directory.Summary) cell {
	name := reportLinks(v, s)
	if prefix := localPrefix.FindString(s.Name); prefix != "" {
		if school, err := v.Directory.LookUp(v.Actor, directory.KindStructure, prefix[:len(prefix)-1]); err == nil {
			name.Values[0].Note = site.NameOf(school)
		}
	}
	return name
}

func (f *family) reportOnAll(v *site.Visit) error {
	from, limit := extent(v)
	reports, next, err := v.Directory.Reports(v.Actor, f.kind, "", from, limit)
	if err != nil {
		return err
	}
	t := &table{Columns: []string{f.one}, Empty: f.nothing}
	others := slices.DeleteFunc(slices.Clone(reportedFamilies), func(other *family) bool { return other == f })
	t.Columns = append(t.Columns, others[0].title, others[1].title, "Personnes")
	sortByName(reports, func(report directory.RightsReport) string { return site.NameOf(report.Summary) })
	for _, report := range reports {
		people := site.Number(report.People)
		if wantsFile(v) {
			people = strconv.Itoa(report.People)
		}
		t.add(reportName(v, report.Summary), others[0].tiedTo(v, report), others[1].tiedTo(v, report), text(people))
	}
	t.turnToNumber(v, next)
	frame := site.Frame{Title: "Rapport\u00a0: " + strings.ToLower(f.title), Lead: "Seules les personnes de votre périmètre sont comptées."}
	return showReport(v, frame, f.slug, listView{Tabs: reportTabs(v), Table: t})
}

var accountStates = map[bool]string{true: "Actif", false: "Inactif"}

func holderLink(holder directory.Holder) cell {
	return links(site.Link{Text: site.NameOf(holder.Summary), Href: personReportPath + holder.ID})
}

func (f *family) reportOnOne(v *site.Visit) error {
	reports, _, err := v.Directory.Reports(v.Actor, f.kind, v.R.PathValue("id"), 0, 1)
	if err != nil || len(reports) == 0 {
		return cmp.Or[error](err, site.ErrNotFound)
	}
	report := reports[0]
	from, limit := extent(v)
	holders, next, err := v.Directory.Holders(v.Actor, f.kind, report.ID, from, limit)
	if err != nil {
		return err
	}
	view := listView{Table: &table{Columns: []string{"Personne", "Identifiant", "Compte"}, Empty: "Personne dans votre périmètre."}}
	sortByName(holders, func(holder directory.Holder) string { return holder.Name })
	for _, holder := range holders {
		view.Table.add(holderLink(holder), text(holder.Login), text(accountStates[holder.Active]))
	}
	view.Table.turnToNumber(v, next)
	view.Facts.add(f.one, links(site.Link{Text: nameOf(v, report.Summary), Href: f.path() + "/" + report.ID}))
	for _, other := range reportedFamilies {
		view.Facts.add(other.title, other.tiedTo(v, report))
	}
	view.Facts.add("Personnes", text(site.Number(report.People)))
	if report.RuleFault != "" {
		view.Warning = "Sa règle, venue d’un import, est inutilisable\u00a0: elle ne retient personne."
	}
	frame := site.Frame{Title: "Rapport\u00a0: " + nameOf(v, report.Summary), Crumbs: []site.Link{reportsCrumb, {Text: f.title, Href: f.reportPath()}}}
	return showReport(v, frame, "personnes", view)
}

func reportConflicts(v *site.Visit) error {
	conflicts, err := v.Directory.Conflicts(v.Actor)
	if err != nil {
		return err
	}
	t := &table{Columns: []string{"Personne", "Identifiant", "Profil", "Incompatible avec"}, Empty: "Aucun conflit."}
	if !wantsFile(v) {
		var next uint32
		conflicts, next = pageOf(v, conflicts)
		t.turnToNumber(v, next)
	}
	for _, c := range conflicts {
		t.add(holderLink(c.Person), text(c.Person.Login), text(profileName(c.Profiles[0])), text(profileName(c.Profiles[1])))
	}
	frame := site.Frame{Title: "Rapport\u00a0: conflits", Lead: "Les personnes à qui une alimentation ou un import a donné deux profils qui s’excluent."}
	return showReport(v, frame, "conflits", listView{Tabs: reportTabs(v), Table: t})
}
