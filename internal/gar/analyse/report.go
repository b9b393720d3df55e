package analyse

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"annuaire/internal/gar/archive"
)

// Severity says whether a finding should stop a delivery.
type Severity string

// An Error makes the GAR refuse a node or the archive. A Warning is not known to.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Operation is what the GAR would do with a node.
type Operation string

// The operations of contract 9.1.
const (
	Add    Operation = "add"
	Modify Operation = "modify"
	Delete Operation = "delete"
)

// Report is the outcome of an analysis. It quotes the archive, so it may hold personal data.
type Report struct {
	Archive  string         `json:"archive"`
	Previous string         `json:"previous,omitempty"` // set if the comparison was made
	Delta    bool           `json:"delta"`
	Degree   archive.Degree `json:"degree,omitempty"`
	Files    int            `json:"files"`
	Checksum string         `json:"checksum,omitempty"` // the MD5 file that was compared
	Grammars []string       `json:"grammars,omitempty"` // the operator's, if any
	Errors   int            `json:"errors"`
	Warnings int            `json:"warnings"`
	// Rules counts the findings of each broken rule, exactly.
	Rules []RuleCount `json:"rules"`
	// Findings are in order of rule, then of place; MaxFindings bounds those of one rule.
	Findings []Finding `json:"findings"`
	Counts   []Count   `json:"counts"`
}

// HasErrors reports whether the GAR would refuse all or part of the archive.
func (r *Report) HasErrors() bool { return r.Errors > 0 }

// RuleCount is the number of findings of one rule.
type RuleCount struct {
	Rule     string   `json:"rule"`
	Severity Severity `json:"severity"`
	Count    int      `json:"count"`
}

// Finding is one fault in one place.
type Finding struct {
	Rule     string   `json:"rule"`
	Severity Severity `json:"severity"`
	File     string   `json:"file"`
	// InPrevious says that the file is the previous archive's, as for a deletion.
	InPrevious bool      `json:"in_previous,omitempty"`
	Line       int       `json:"line"` // 0 for a whole file
	Tag        string    `json:"tag"`
	Value      string    `json:"value"`
	Expected   string    `json:"expected,omitempty"`
	Key        Key       `json:"key,omitzero"`
	Operation  Operation `json:"operation,omitempty"`
	Row        string    `json:"row,omitempty"` // table of the contract, and rank in it
	Related    *Related  `json:"related,omitempty"`
	Detail     string    `json:"detail,omitempty"` // from a parser, in English
	Message    string    `json:"message"`
	Advice     string    `json:"advice"`
}

// Key names a node. The codes whose case the GAR ignores are in capitals.
type Key struct {
	UAI    string `json:"uai,omitempty"`
	Person string `json:"person,omitempty"`
	Code   string `json:"code,omitempty"`
	Detail string `json:"detail,omitempty"` // a teaching's subject, or a group's class
}

func (k Key) String() string {
	return strings.Join(slices.DeleteFunc([]string{k.UAI, k.Person, k.Code, k.Detail}, func(part string) bool { return part == "" }), " / ")
}

// Related counts the other nodes that a finding involves, and places the first.
type Related struct {
	Count      int    `json:"count"`
	Tag        string `json:"tag"`
	File       string `json:"file"`
	InPrevious bool   `json:"in_previous,omitempty"`
	Line       int    `json:"line"`
}

// Count is a line of contract 8.5.1. With no previous archive, all is added.
type Count struct {
	Name     string `json:"name"`
	Total    int    `json:"total"`
	Added    int    `json:"added"`
	Modified int    `json:"modified"`
	Deleted  int    `json:"deleted"`
}

func (c *Count) tally(operation Operation) {
	switch operation {
	case Add:
		c.Added++
	case Modify:
		c.Modified++
	case Delete:
		c.Deleted++
	}
}

const (
	// MaxFindings bounds the findings kept for one rule. They are the first by place.
	MaxFindings = 50_000
	// maxQuoted keeps whole any value that the grammar allows.
	maxQuoted = 600
)

// ruled is a finding that has yet to be recorded.
type ruled struct {
	rule *rule
	Finding
}

// findings collects from several goroutines.
type findings struct {
	mutex  sync.Mutex
	counts map[*rule]int
	kept   map[*rule][]Finding
}

func (f *findings) add(broken *rule, found Finding) {
	found.Rule, found.Severity = broken.code, broken.severity
	found.Message, found.Advice = broken.english.problem, broken.english.advice
	for _, text := range []*string{&found.Tag, &found.Value, &found.Detail, &found.Key.UAI, &found.Key.Person, &found.Key.Code, &found.Key.Detail} {
		*text = shorten(*text)
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.counts == nil {
		f.counts, f.kept = map[*rule]int{}, map[*rule][]Finding{}
	}
	f.counts[broken]++
	if f.kept[broken] = append(f.kept[broken], found); len(f.kept[broken]) == 2*MaxFindings {
		f.kept[broken] = firstByPlace(f.kept[broken])
	}
}

// merge takes over what another collector, now idle, has gathered.
func (f *findings) merge(other *findings) {
	if f.counts == nil {
		f.counts, f.kept = map[*rule]int{}, map[*rule][]Finding{}
	}
	for broken, count := range other.counts {
		f.counts[broken] += count
		f.kept[broken] = append(f.kept[broken], other.kept[broken]...)
	}
}

func shorten(text string) string {
	if len(text) <= maxQuoted || utf8.RuneCountInString(text) <= maxQuoted {
		return text
	}
	return string([]rune(text[:min(len(text), utf8.UTFMax*maxQuoted)])[:maxQuoted]) + "…"
}

func firstByPlace(list []Finding) []Finding {
	slices.SortFunc(list, func(left, right Finding) int {
		if order := cmp.Or(strings.Compare(left.File, right.File), cmp.Compare(left.Line, right.Line)); order != 0 {
			return order
		}
		return slices.Compare(left.tieBreakers(), right.tieBreakers())
	})
	return list[:min(len(list), MaxFindings)]
}

func (f *Finding) tieBreakers() []string {
	texts := []string{f.Tag, f.Value, f.Key.String(), f.Detail, f.Expected}
	if f.Related != nil {
		texts = append(texts, f.Related.Tag, f.Related.File)
	}
	return texts
}

func (f *findings) fill(report *Report) {
	report.Rules, report.Findings = []RuleCount{}, []Finding{}
	if report.Counts == nil {
		report.Counts = []Count{}
	}
	for _, broken := range rules {
		total := f.counts[broken]
		if total == 0 {
			continue
		}
		if broken.severity == Error {
			report.Errors += total
		} else {
			report.Warnings += total
		}
		report.Rules = append(report.Rules, RuleCount{broken.code, broken.severity, total})
		report.Findings = append(report.Findings, firstByPlace(f.kept[broken])...)
	}
}

// section is the findings of one rule, cut for display.
type section struct {
	RuleCount
	Shown  []Finding
	Hidden int
}

func (r *Report) sections(limit int) []section {
	sections, rest := make([]section, len(r.Rules)), r.Findings
	for i, counted := range r.Rules {
		size := 0
		for size < len(rest) && rest[size].Rule == counted.Rule {
			size++
		}
		shown := min(size, limit)
		sections[i], rest = section{counted, rest[:shown], counted.Count - shown}, rest[size:]
	}
	return sections
}
