package transfer

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/result"
)

// LogExport asks for what a search finds in a log, as a file (SDET SRV-31).
type LogExport struct {
	Log   directory.LogName
	Query directory.LogQuery
	// Format is "jsonl" or "csv".
	Format string
}

// Run writes the file. A refusal comes before its first byte.
func (x LogExport) Run(ctx context.Context, d *directory.Directory, actor *directory.Actor, to io.Writer) (err error) {
	if x.Format != "jsonl" && x.Format != "csv" {
		return result.Errorf(result.ProtocolError, "the format is jsonl or csv")
	}
	if err := x.Query.Check(x.Log); err != nil {
		return err
	}
	out := bufio.NewWriterSize(to, 64<<10)
	if x.Log == directory.ChangeLog {
		err = d.ExportChanges(ctx, actor, x.Query, logWriter(out, x.Format, changeColumns, changeRows))
	} else {
		err = d.ExportAccesses(ctx, actor, x.Query, logWriter(out, x.Format, accessColumns, accessRows))
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

func logWriter[T any](out *bufio.Writer, format, columns string, rows func(*T) [][]string) func(*T) error {
	if format == "jsonl" {
		encoder := json.NewEncoder(out)
		return func(record *T) error { return encoder.Encode(record) }
	}
	_, _ = out.WriteString("\ufeff") // a writer's error lasts
	_ = writeLogRow(out, strings.Fields(columns))
	return func(record *T) (err error) {
		for _, row := range rows(record) {
			err = writeLogRow(out, row)
		}
		return err
	}
}

// writeLogRow follows export csv: semicolons, quotes, and no cell that a spreadsheet would run.
func writeLogRow(out *bufio.Writer, cells []string) error {
	for i, cell := range cells {
		if cell, _ = joinInCell([]string{printable(cell, false)}); needsApostrophe(cell) {
			cell = "'" + cell
		}
		cells[i] = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	_, err := out.WriteString(strings.Join(cells, ";") + "\r\n")
	return err
}

const (
	changeColumns = "sequence time started actor entrance address action kind entry new_dn table key consequence redacted attribute removed added"
	accessColumns = "number time kind account entrance address method failure subject application detail milliseconds count"
)

func timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

// changeRows gives a row to each attribute, so that a spreadsheet can sort by it.
func changeRows(c *directory.Change) (rows [][]string) {
	row := func(attribute, removed, added string) {
		rows = append(rows, []string{
			strconv.FormatUint(c.Sequence, 10), timeCell(c.Time), timeCell(c.Started), c.Actor, c.Entrance, c.Address, c.Action, c.Kind,
			c.Entry, c.NewDN, c.Table, c.Key, strconv.FormatBool(c.Consequence), strconv.FormatBool(c.Redacted), attribute, removed, added,
		})
	}
	for _, a := range c.Attributes {
		row(a.Name, strings.Join(a.Removed, "|"), strings.Join(a.Added, "|"))
	}
	if rows == nil {
		row("", "", string(c.Report))
	}
	return rows
}

func accessRows(a *directory.Access) [][]string {
	return [][]string{{
		strconv.FormatUint(a.Number, 10), timeCell(a.Time), string(a.Kind), a.Account, a.Entrance, a.Address, a.Method, a.Failure,
		a.Subject, a.Application, a.Detail, strconv.FormatInt(a.Milliseconds, 10), strconv.Itoa(max(a.Count, 1)),
	}}
}
