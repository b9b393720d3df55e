package pages

import (
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/transfer"
	"annuaire/internal/web/site"
)

// The most records in one file (SDET SRV-28), and on one page to print (SRV-29).
const maxExported, maxPrinted = 5000, 200

var shownAttributes = func() (names []string) {
	for _, attribute := range site.Attributes {
		if attribute.Zone != "" {
			names = append(names, attribute.Name)
		}
	}
	return names
}()

// usualFields are ticked at first. None is a personal detail.
var usualFields = strings.Fields("ENTEleveClasses ENTPersonStructRattach supannEntiteAffectationPrincipale ENTStructureUAI l")

// exportForm offers the fields that some record has, and so only those that the visitor reads.
func exportForm(v *site.Visit, entries []*entry.Entry) *site.Form {
	isHeld := map[string]bool{}
	for _, e := range entries {
		for _, attribute := range e.Attributes {
			isHeld[attribute.Name] = true
		}
	}
	form := v.NewForm("", "Télécharger", &site.Field{Name: "format", Label: "Format", Type: site.Radios, Required: true, Value: "csv", Choices: []site.Choice{
		{Value: "csv", Text: "CSV", Note: "pour un tableur"}, {Value: "pdf", Text: "PDF", Note: "pour imprimer"},
	}}, &site.Field{Type: site.Heading, Label: "Informations à exporter", Hint: "Le nom et la catégorie y figurent toujours."})
	for _, zone := range site.Zones {
		field := &site.Field{Name: "champs-" + zone.Key, Label: zone.Title, Type: site.Checks}
		for _, attribute := range site.Attributes {
			if attribute.Zone != zone.Key || !isHeld[attribute.Name] {
				continue
			}
			if field.Choices = append(field.Choices, site.Choice{Value: attribute.Name, Text: attribute.Label}); slices.Contains(usualFields, attribute.Name) {
				field.Values = append(field.Values, attribute.Name)
			}
		}
		if field.Choices != nil {
			form.Add(field)
		}
	}
	return form
}

// tableOf gives a header, then a row for each record.
func tableOf(records []*site.Record, attributes []string) [][]string {
	rows := [][]string{{"Nom", "Catégorie"}}
	for _, attribute := range attributes {
		rows[0] = append(rows[0], site.Label(attribute))
	}
	for _, r := range records {
		cells := []string{site.TextOf([]site.Link{linkTo(r)}), r.Category()}
		for _, attribute := range attributes {
			if attribute == "ENTPersonDateNaissance" { // as it is stored, a spreadsheet takes it for a date
				cells = append(cells, r.Entry.First(attribute))
			} else {
				cells = append(cells, r.Text(attribute))
			}
		}
		rows = append(rows, cells)
	}
	return rows
}

func export(v *site.Visit) error {
	exported, err := selectionOf(v)
	if err != nil {
		return err
	}
	roll, err := exported.whole(v, maxExported, "exporter", shownAttributes...)
	if err != nil {
		return err
	}
	form := exportForm(v, roll.Entries)
	frame := site.Frame{Title: "Exporter " + site.Count(roll.Count, "fiche", "fiches"), Lead: exported.title, Crumbs: directoryCrumbs}
	return v.ServeForm(frame, form, func() error {
		var chosen []string
		for _, field := range form.Fields {
			chosen = append(chosen, slices.DeleteFunc(slices.Clone(shownAttributes), func(name string) bool { return !slices.Contains(field.Values, name) })...)
		}
		records, err := v.Word(roll.Entries...)
		if err != nil {
			return err
		}
		rows := tableOf(records, chosen)
		if form.Value("format") == "pdf" {
			return sendPDF(v, "annuaire", tablePDF(v, exported.title, rows))
		}
		v.Download(fileName(v, "annuaire", "csv"), "text/csv; charset=utf-8")
		_, err = v.W.Write(transfer.Sheet(rows))
		return err
	})
}

func fileName(v *site.Visit, stem, extension string) string {
	return stem + v.Directory.Now().Local().Format("-2006-01-02.") + extension
}

type printedRecord struct {
	Name, Category string
	Badges         []string
	Sections       []site.Section
}

var printPage = site.NewPage[[]printedRecord](files, "printout")

func showPrintout(v *site.Visit) error {
	printed, err := selectionOf(v)
	if err != nil {
		return err
	}
	roll, err := printed.whole(v, maxPrinted, "imprimer", slices.Concat(shownAttributes, badgeAttributes)...)
	if err != nil {
		return err
	}
	records, err := v.Word(roll.Entries...)
	if err != nil {
		return err
	}
	view := make([]printedRecord, len(records))
	for i, r := range records {
		view[i] = printedRecord{r.Name(), r.Category(), badgesOf(r), r.Sections()}
	}
	return printPage.Show(v, site.Frame{Title: printed.title, Lead: site.Count(roll.Count, "fiche", "fiches"), Crumbs: directoryCrumbs}, view)
}
