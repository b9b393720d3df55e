package operations

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/web/site"
)

var categoryNames = map[string]string{
	"EtabEducNat": "Établissements", "MefEducNat": "Formations (MEF)", "MatiereEducNat": "Matières", "Eleve": "Élèves", "PersRelEleve": "Responsables",
	"PersEducNat": "Personnels", "Classe": "Classes", "Groupe": "Groupes d’élèves", "Entries": "Fiches",
}

// reportView is a feed's report in French. The template "report" shows it.
type reportView struct {
	feed.Counts
	// IsForced says that someone went past the Stops.
	IsForced            bool
	Stops, Warnings     []alertView
	Categories, Schools tallyTable
}

type tallyTable struct {
	Heading string
	Rows    []tallyRow
	Pager   pager
}

type tallyRow struct {
	Name site.Link
	feed.Counts
}

type alertView struct {
	Meaning  string
	Count    int
	Examples []string
}

func wordReport(v *site.Visit, report *feed.Report) (view reportView, err error) {
	view = reportView{Counts: report.Counts, IsForced: report.Forced, Categories: tallyTable{Heading: "Catégorie"}, Schools: tallyTable{Heading: "Établissement"}}
	for _, alert := range report.Warnings {
		if alert.Level == feed.Stop {
			view.Stops = append(view.Stops, wordAlert(alert))
		} else {
			view.Warnings = append(view.Warnings, wordAlert(alert))
		}
	}
	for _, category := range report.Categories {
		if category.Counts != (feed.Counts{Unchanged: category.Unchanged}) {
			view.Categories.Rows = append(view.Categories.Rows, tallyRow{site.Link{Text: categoryNames[category.Name]}, category.Counts})
		}
	}
	schools := slices.Clone(report.Schools)
	slices.SortStableFunc(schools, func(a, b feed.Tally) int { return b.Left - a.Left })
	schools, view.Schools.Pager = pageOf(v, "etablissements", schools)
	for _, school := range schools {
		code, name := splitSchool(school.Name)
		link, err := linkOr(v, directory.KindStructure, code, name)
		if err != nil {
			return view, err
		}
		link.Note = code
		view.Schools.Rows = append(view.Schools.Rows, tallyRow{link, school.Counts})
	}
	return view, nil
}

// splitSchool takes a school as a report names it.
func splitSchool(title string) (code, name string) {
	code, name, _ = strings.Cut(title, " ")
	return code, site.NameOf(directory.Summary{Kind: directory.KindStructure, Name: name})
}

var (
	massDeparture = regexp.MustCompile(`^stream .*: (\d+) of (\d+) (\w+)$`)
	schoolEmptied = regexp.MustCompile(`^(.*) would (?:lose its|leave while|leave with) (\d+) `)
	columnsUnread = regexp.MustCompile(`:\d+: (column .*)`)
	faultyRecord  = regexp.MustCompile(`^(\w+) ([^\s$]+) \((.+):(\d+)\)|^(\w+) (?:[^\s$]+\$)?([^\s$:]+)`)
	quotedColumn  = regexp.MustCompile(`"((?:[^"\\]|\\.)*)"`)
)

func wordAlert(alert feed.Alert) alertView {
	view := alertView{Meaning: sentence(inbox.FrenchAlert(alert.Kind)), Count: alert.Count}
	for _, example := range alert.Examples {
		if text := wordExample(example); text != "" && !slices.Contains(view.Examples, text) {
			view.Examples = append(view.Examples, text)
		}
	}
	return view
}

// wordExample keeps the facts of an English example, or returns "".
func wordExample(example string) string {
	if m := massDeparture.FindStringSubmatch(example); m != nil {
		return categoryNames[m[3]] + "\u00a0: " + m[1] + " départs sur " + m[2]
	} else if m := schoolEmptied.FindStringSubmatch(example); m != nil {
		code, name := splitSchool(m[1])
		return name + " (" + code + ")\u00a0: " + m[2] + " élèves"
	} else if m := columnsUnread.FindStringSubmatch(example); m != nil {
		return "Colonnes non lues\u00a0: " + frenchQuotes(strings.ReplaceAll(strings.ReplaceAll(m[1], "column ", ""), "(no header)", "(sans titre)"))
	}
	m := faultyRecord.FindStringSubmatch(example)
	if m == nil || categoryNames[m[1]+m[5]] == "" {
		return ""
	}
	text := categoryNames[m[1]+m[5]] + ", clé " + cmp.Or(m[2], m[6])
	if m[3] != "" {
		text += " (" + m[3] + ", ligne " + m[4] + ")"
	}
	for _, word := range strings.FieldsFunc(example[len(m[0]):], func(r rune) bool { return r == ' ' || r == ':' || r == ',' }) {
		if site.HasLabel(word) {
			return text + "\u00a0: " + site.Label(word)
		}
	}
	return text
}

func frenchQuotes(text string) string {
	return quotedColumn.ReplaceAllString(text, "«\u00a0${1}\u00a0»")
}
