package operations

import (
	"bufio"
	"bytes"
	"cmp"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/transfer"
	"annuaire/internal/web/site"
)

// exportLog streams a search in words, with a row for each detail so that a spreadsheet can sort by it (SDET SRV-31).
func exportLog(v *site.Visit, s *logSearch) (err error) {
	if !s.form.IsSound() {
		return errCriteria
	}
	v.Download("journal-"+logSlugs[s.Log]+".csv", "text/csv; charset=utf-8")
	// The buffer holds the heading back, so that a refusal still gets its page.
	out, words := bufio.NewWriterSize(v.W, 64<<10), newLogWords(v)
	heading := []string{"Date", "Auteur", "Origine", "Adresse IP", "Nature", "Fiche", "Champ", "Valeur retirée", "Valeur ajoutée"}
	if s.Log == directory.AccessLog {
		heading = append(heading[:6], "Précision", "Valeur")
	}
	_, _ = out.Write(transfer.Sheet([][]string{heading})) // a writer's error lasts
	write := func(row logRow) error {
		var cells [][]string
		if row.Details == nil {
			row.Details = []logDetail{{}}
		}
		for _, detail := range row.Details {
			line := []string{row.Time.Local().Format(time.DateTime), row.Who.Text, row.Entrance, row.Address, row.What, row.About.Text, detail.Label}
			if s.Log == directory.ChangeLog {
				line = append(line, detail.Removed)
			}
			cells = append(cells, append(line, detail.Added))
		}
		_, err := out.Write(bytes.TrimPrefix(transfer.Sheet(cells), []byte("\ufeff")))
		return cmp.Or(err, words.err)
	}
	if s.Log == directory.AccessLog {
		err = v.Directory.ExportAccesses(v.Context(), v.Actor, s.Query, func(a *directory.Access) error { return write(words.access(a)) })
	} else {
		err = v.Directory.ExportChanges(v.Context(), v.Actor, s.Query, func(c *directory.Change) error { return write(words.change(c, valuesInExport)) })
	}
	if err != nil {
		return err
	}
	return out.Flush()
}
