package operations

import (
	"math"

	"annuaire/internal/feed"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

type figure struct {
	Label string
	Count int
}

type dashboard struct {
	Figures []figure
	// Sources and Administers are for those who run the feeds.
	Sources                 []sourceCard
	Administers, TakesFeeds bool
	Chart                   chart
	Runs                    []runRow
}

var dashboardPage = site.NewPage[dashboard](files, "dashboard")

const runsOnDashboard = 5

func showDashboard(v *site.Visit) (err error) {
	view := dashboard{Administers: v.Abilities.Administers, TakesFeeds: takesFeeds(v)}
	frame := site.Frame{Title: "Tableau de bord", Lead: "Les effectifs de l’annuaire et ce qui y change.", Actions: []site.Link{{Text: "Lire le journal", Href: logPath}}}
	scope, err := scopeOf(v)
	if err != nil {
		return err
	}
	if view.Figures, err = headCounts(v); err != nil {
		return err
	}
	if view.Administers {
		frame.Actions = append([]site.Link{{Text: "Vérifier la conformité", Href: conformityPath}}, frame.Actions...)
		if view.Sources, err = sourceCards(v); err != nil {
			return err
		}
	} else if managed := v.Abilities.Managed; !v.Abilities.Everywhere && len(managed) == 1 {
		frame.Lead = site.NameOf(managed[0]) + "\u00a0: les effectifs et ce qui y change."
	} else if !v.Abilities.Everywhere {
		frame.Lead = "Les effectifs de vos établissements et ce qui y change."
	}
	reports, err := reportsOfLastNights(v)
	if err != nil {
		return err
	}
	reports = scope.narrowAll(reports)
	view.Chart, view.Runs = chartOf(reports, v.Directory.Now()), runRows(reports[:min(len(reports), runsOnDashboard)])
	return dashboardPage.Show(v, frame, view)
}

// reportsOfLastNights goes back at least as far as the chart does.
func reportsOfLastNights(v *site.Visit) (reports []*feed.Report, err error) {
	start := v.Directory.Now().AddDate(0, 0, -nights)
	for below := math.MaxInt; ; below = reports[len(reports)-1].Run {
		some, err := v.Site.Importer.Recent(below, pageSize)
		if reports = append(reports, some...); err != nil || len(some) < pageSize || some[pageSize-1].Time.Before(start) {
			return reports, err
		}
	}
}

type population struct {
	label  string
	filter filter.Filter
}

func populationsOf(v *site.Visit) []population {
	anyOf := func(attribute string, values ...string) filter.Filter {
		var ways []filter.Filter
		for _, value := range values {
			ways = append(ways, filter.Eq(attribute, value))
		}
		return filter.Any(ways...)
	}
	class := func(names ...string) filter.Filter { return anyOf("objectClass", names...) }
	if !takesFeeds(v) {
		const affiliation = "eduPersonAffiliation"
		return []population{
			{"Personnes", class("person")}, {"Étudiants", anyOf(affiliation, "student")}, {"Enseignants et chercheurs", anyOf(affiliation, "faculty", "teacher", "researcher")},
			{"Autres personnels", anyOf(affiliation, "staff")}, {"Entités", class("supannEntite")}, {"Groupes", class("groupOfNames")},
		}
	}
	pupils, teachers := population{"Élèves", class("ENTEleve")}, population{"Enseignants", class("ENTAuxEnseignant")}
	staff, classes := population{"Autres personnels", class("ENTAuxNonEnsEtab", "ENTAuxNonEnsServAc", "ENTAuxNonEnsCollLoc")}, population{"Classes", class("ENTClasse")}
	if v.Abilities.Everywhere {
		return []population{pupils, {"Responsables", class("ENTAuxPersRelEleve")}, teachers, staff, classes, {"Établissements", class("ENTEtablissement")}}
	}
	var schools []string
	for _, school := range v.Abilities.Managed {
		schools = append(schools, school.DN)
	}
	within := func(p population, attribute string) population {
		return population{p.label, filter.All(p.filter, anyOf(attribute, schools...))}
	}
	const home = "ENTPersonStructRattach"
	return []population{within(pupils, home), within(teachers, home), within(staff, home), within(classes, "owner")}
}

func headCounts(v *site.Visit) (figures []figure, err error) {
	for _, p := range populationsOf(v) {
		count, err := v.Directory.HeadCount(v.Actor, p.filter)
		if err != nil {
			return nil, err
		}
		figures = append(figures, figure{p.label, count})
	}
	return figures, nil
}
