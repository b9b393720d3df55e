package cli

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
)

// PrintTable aligns rows under a header whose cells are parted by tabs, or prints
// ifEmpty. A cell that a terminal might obey is quoted.
func PrintTable(w io.Writer, header string, rows [][]string, ifEmpty string) error {
	if len(rows) == 0 {
		_, err := fmt.Fprintln(w, ifEmpty)
		return err
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, header)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if strings.ContainsFunc(cell, func(r rune) bool { return !strconv.IsGraphic(r) }) {
				cell = strconv.QuoteToGraphic(cell)
			}
			cells[i] = cmp.Or(cell, "-")
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return table.Flush()
}
