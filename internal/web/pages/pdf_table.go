package pages

import (
	"fmt"
	"math"

	"annuaire/internal/web/site"
)

const (
	lineHeight, cellPadding = 4.4, 1.2
	// A table turns the page sideways past portraitColumns, and past maxColumns gives way to a block for each record.
	portraitColumns, maxColumns = 4, 8
)

// tablePDF lays out a header and its rows.
func tablePDF(v *site.Visit, title string, rows [][]string) document {
	header, orientation := rows[0], "P"
	if len(header) > portraitColumns && len(header) <= maxColumns {
		orientation = "L"
	}
	d := newDocument(v, orientation, title)
	d.SetFooterFunc(func() {
		d.SetY(-12)
		d.style("", 8, muted)
		d.CellFormat(0, 4, drawable(fmt.Sprintf("%s – %s – page %d", v.Site.Name, site.Day(v.Directory.Now()), d.PageNo())), "", 0, "C", false, 0, "")
	})
	d.AddPage()
	d.style("B", 16, brand)
	d.paragraph(title, 0)
	d.style("", 10, muted)
	d.paragraph(site.Count(len(rows)-1, "fiche", "fiches"), 3)
	if len(header) <= maxColumns {
		d.table(d.columnWidths(rows), rows)
		return d
	}
	for _, cells := range rows[1:] {
		block := [][]string{cells[:2]}
		for i := 2; i < len(cells); i++ {
			if cells[i] != "" {
				block = append(block, []string{header[i], cells[i]})
			}
		}
		d.table([]float64{0.4 * d.width(), 0.6 * d.width()}, block)
		d.Ln(5)
	}
	return d
}

func (d document) width() float64 {
	width, _ := d.GetPageSize()
	return width - 2*margin
}

// columnWidths shares the page by the longest text of each column, within bounds.
func (d document) columnWidths(rows [][]string) []float64 {
	const narrowest, widest = 20, 70
	d.style("B", 9, ink)
	widths, total := make([]float64, len(rows[0])), 0.0
	for i := range widths {
		longest := ""
		for _, cells := range rows {
			if len(cells[i]) > len(longest) {
				longest = cells[i]
			}
		}
		widths[i] = min(max(d.GetStringWidth(drawable(longest))+4, narrowest), widest)
		total += widths[i]
	}
	for i := range widths {
		widths[i] *= d.width() / total
	}
	return widths
}

// room is the number of lines that the page still takes.
func (d document) room() int {
	_, height := d.GetPageSize()
	return int(math.Floor((height - footerHeight - d.GetY() - 2*cellPadding) / lineHeight))
}

// table repeats the first row on each page. A row stays whole unless it is very tall.
func (d document) table(widths []float64, rows [][]string) {
	const keptTogether = 10
	d.style("B", 9, brand)
	header, headerHeight := d.wrap(widths, rows[0])
	start := func() {
		d.style("B", 9, brand)
		d.Rect(margin, d.GetY(), d.width(), float64(headerHeight)*lineHeight+2*cellPadding, "F")
		d.lines(widths, header, 0, headerHeight)
		d.style("", 9, ink)
	}
	if d.room() < headerHeight+4 {
		d.AddPage()
	}
	start()
	for _, cells := range rows[1:] {
		wrapped, height := d.wrap(widths, cells)
		for done := 0; done < height; {
			if d.room() < min(height-done, keptTogether) {
				d.AddPage()
				start()
			}
			until := min(height, done+max(d.room(), 1))
			d.lines(widths, wrapped, done, until)
			done = until
		}
	}
}

func (d document) wrap(widths []float64, cells []string) (wrapped [][]string, height int) {
	for i, cell := range cells {
		wrapped = append(wrapped, d.SplitText(drawable(cell), widths[i]))
		height = max(height, len(wrapped[i]), 1)
	}
	return wrapped, height
}

func (d document) lines(widths []float64, wrapped [][]string, from, until int) {
	d.Ln(cellPadding)
	for n := from; n < until; n++ {
		for i, lines := range wrapped {
			text := ""
			if n < len(lines) {
				text = lines[n]
			}
			d.CellFormat(widths[i], lineHeight, text, "", 0, "L", false, 0, "")
		}
		d.Ln(lineHeight)
	}
	d.Ln(cellPadding)
	d.Line(margin, d.GetY(), margin+d.width(), d.GetY())
}
