package csv

import (
	"fmt"
	"strings"
)

// shape is how a file writes the ends of its rows. Some programs leave out the
// last empty cells and others add separators, but a separator too many or too few
// within a row would put values under the wrong header.
type shape struct {
	separator byte
	// header counts the header's cells, and named those up to the last name.
	header, named int
	// usual is the most frequent number of cells.
	usual int
	// writesEmptyEnds is set when a row writes out an empty last column.
	writesEmptyEnds bool
	// cutLine is that of a last row that the file seems to end within, or 0.
	cutLine int
}

func (t *Table) measure() (shape, *fault) {
	s := shape{separator: t.body.separator, header: len(t.Header.Cells), named: t.width}
	widths, rows, shortRows := map[int]int{}, 0, 0
	for row, err := range t.each {
		if rows++; rows > MaxRows {
			return s, &fault{row.Line, fmt.Sprintf("the file is over the limit of %d rows: split it", MaxRows)}
		}
		width := len(row.Cells)
		if s.cutLine = 0; err != nil {
			continue
		}
		if widths[width]++; widths[width] > widths[s.usual] {
			s.usual = width
		}
		if width < s.named {
			shortRows, s.cutLine = shortRows+1, row.Line
		} else if row.Cells[s.named-1] == "" {
			s.writesEmptyEnds = true
		}
	}
	if shortRows > 1 || strings.HasSuffix(t.body.rest, "\n") {
		s.cutLine = 0
	}
	if rows == 0 {
		return s, &fault{t.Header.Line, "there is no row under the header"}
	}
	return s, nil
}

func (s shape) check(row Row) error {
	width := len(row.Cells)
	isIrregular := s.writesEmptyEnds && width != s.header && width != s.usual
	var cause string
	switch {
	case row.Line == s.cutLine:
		cause = "the file ends within it, and may be cut short"
	case width > s.header && (isIrregular || filledWidth(row.Cells) > s.named):
		cause = fmt.Sprintf("put quotes round a cell that holds %q, or take out the extra one", string(s.separator))
	case width < s.named && isIrregular:
		cause = fmt.Sprintf("a %q is missing, a cell with a line break lacks its quotes, or this is a note to delete", string(s.separator))
	default:
		return nil
	}
	return fmt.Errorf("the header has %d cells and this row %d: %s", s.header, width, cause)
}
