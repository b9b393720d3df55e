package feed

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
)

// Outcome is how a run ended.
type Outcome string

// The outcomes of a run. Only Applied and Undone change the directory.
const (
	Applied   Outcome = "applied"
	Unchanged Outcome = "unchanged"
	Rehearsed Outcome = "dry-run"
	Refused   Outcome = "refused"
	Failed    Outcome = "failed"
	Undone    Outcome = "undone"
)

// Counts says what happened to some entries.
type Counts struct {
	Created   int `json:"created"`
	Changed   int `json:"changed"`
	Unchanged int `json:"unchanged"`
	// Left counts people and structures that departed, and other entries deleted.
	Left     int `json:"left"`
	Returned int `json:"returned"`
}

// fate is what happened to one entry.
type fate uint8

const (
	unchanged fate = iota
	created
	changed
	left
	returned
)

func (c *Counts) add(f fate, n int) {
	*[...]*int{&c.Unchanged, &c.Created, &c.Changed, &c.Left, &c.Returned}[f] += n
}

// Tally is the counts of one category or of one school.
type Tally struct {
	Name string `json:"name"`
	Counts
}

// Report tells what a run did. It is kept in the store as JSON.
type Report struct {
	// Run numbers the run in the history. A dry run has no number.
	Run     int       `json:"run,omitempty"`
	Time    time.Time `json:"time"`
	Input   string    `json:"input"`
	Source  string    `json:"source"`
	Streams []string  `json:"streams"`
	Delta   bool      `json:"delta"`
	// Date is the export's own, as YYYYMMDD.
	Date    string  `json:"date,omitempty"`
	Outcome Outcome `json:"outcome"`
	// Cause says why a run was refused or failed.
	Cause  string `json:"cause,omitempty"`
	Forced bool   `json:"forced,omitempty"`
	// Generation is the one that the run started, if it did.
	Generation uint64 `json:"generation,omitempty"`
	Counts
	Categories []Tally `json:"categories"`
	// Schools counts people and groups by school, where something changed.
	Schools  []Tally `json:"schools"`
	Warnings []Alert `json:"warnings"`
}

// Succeeded reports whether the run was neither refused nor failed.
func (r *Report) Succeeded() bool { return r.Outcome != Refused && r.Outcome != Failed }

// Title sums the run up in one line.
func (r *Report) Title() string {
	kind := "complete"
	if r.Delta {
		kind = "delta"
	}
	streams := strings.Join(r.Streams, ", ")
	if len(r.Streams) > 3 {
		streams = fmt.Sprint(len(r.Streams), " streams")
	}
	if r.Source == "" {
		return printable(fmt.Sprintf("%s: %s", r.Input, r.Outcome))
	}
	return printable(fmt.Sprintf("%s (%s): %s", r.Input, strings.TrimSpace(strings.Join([]string{r.Source, streams, kind, r.Date}, " ")), r.Outcome))
}

// WriteText writes the whole report for people.
func (r *Report) WriteText(w io.Writer) {
	r.WriteCounts(w, true)
	if r.Cause != "" {
		fmt.Fprintln(w)
		for line := range strings.SplitSeq(r.Cause, "\n") {
			fmt.Fprintln(w, printable(line))
		}
	}
	r.WriteAlerts(w)
}

// WriteCounts writes what changed; bySchool adds a line for each school.
func (r *Report) WriteCounts(w io.Writer, bySchool bool) {
	fmt.Fprintln(w, r.Title())
	if len(r.Categories) > 0 {
		if r.Outcome == Rehearsed || r.Outcome == Refused {
			fmt.Fprintln(w, "Nothing has changed. Applied, it would give:")
		}
		writeTallies(w, "", append(r.Categories[:len(r.Categories):len(r.Categories)], Tally{"Total", r.Counts}))
	}
	if bySchool && len(r.Schools) > 0 {
		writeTallies(w, "School", r.Schools)
	}
}

// WriteAlerts writes the alerts, kind by kind.
func (r *Report) WriteAlerts(w io.Writer) {
	for _, alert := range r.Warnings {
		label := "warning"
		if alert.Level == Stop {
			label = "STOP"
		}
		fmt.Fprintf(w, "\n%s %s (%d): %s\n", label, alert.Kind, alert.Count, alert.Meaning)
		for _, example := range alert.Examples {
			fmt.Fprintf(w, "    %s\n", printable(example))
		}
	}
}

func writeTallies(w io.Writer, heading string, tallies []Tally) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	width := len(heading)
	for _, t := range tallies {
		width = max(width, len([]rune(t.Name)))
	}
	fmt.Fprintf(table, "\n%-*s\tcreated\tchanged\tunchanged\tleft\treturned\t\n", width, heading)
	for _, t := range tallies {
		fmt.Fprintf(table, "%-*s\t%d\t%d\t%d\t%d\t%d\t\n", width, printable(t.Name), t.Created, t.Changed, t.Unchanged, t.Left, t.Returned)
	}
	_ = table.Flush()
}

// printable keeps a feed's text from driving a terminal or breaking a line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
