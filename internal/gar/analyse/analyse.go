// Package analyse checks anybody's GAR archive as the GAR would: names,
// completeness, checksum, grammar, keys, and the coherence rules of contract 9.1.
//
// A fault in an archive is a finding, never a Go error, and never ends the run.
// The report does not depend on the order in which files arrive. Each node of a
// complete archive leaves only a key of four numbers, a digest and its place.
//
// Coherence is a rehearsal of the import (8.4): the differences from the previous
// archive are applied to what the GAR would hold of it, and a refused node keeps
// its old value. Stage runs the same import over a stored state.
package analyse

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
)

// Options adjusts an analysis.
type Options struct {
	// XSDDir holds the official grammars. By default the embedded ones are used.
	XSDDir string
	// IsENT says that the project is an ENT's, whose RespAff file the GAR reads.
	IsENT bool
	// Limits bounds the reading of a tar.gz file.
	Limits archive.Limits
}

// Analysis gathers the files of one archive.
type Analysis struct {
	name     archive.Name
	options  Options
	grammars map[string]grammar // by kind of file; nil to skip validation
	symbols  *symbols
	previous *snapshot // what the archive is compared with, if anything
	findings findings
	// reference is the previous archive in whole nodes, for a delta to be merged into them.
	reference      *complet.Nodes
	resultGrammars map[string]grammar
	changes        *delta.Delta
	// keepsValues keeps what lies outside the keys, for a base to store.
	keepsValues bool
	tooLong     atomic.Int64 // the faults of grammar that are only a value's length

	mutex      sync.Mutex
	files      int
	parts      map[string][]int // by kind of file
	read       []*fileNodes
	deltaFiles []deltaFile
	cutShort   bool // the archive could not be read to its end
}

// New starts the analysis of an archive. It fails only if a grammar is unusable.
func New(name archive.Name, options Options) (*Analysis, error) {
	a := newAnalysis(name, newSymbols())
	a.options = options
	var err error
	if a.grammars, err = loadGrammars(name, options.XSDDir); err != nil {
		return nil, err
	}
	return a, nil
}

func newAnalysis(name archive.Name, table *symbols) *Analysis {
	return &Analysis{name: name, symbols: table, parts: map[string][]int{}}
}

// Add checks one file, and keeps no reference to its content. Several goroutines
// may call it at once, in any order.
func (a *Analysis) Add(member string, content []byte) {
	kind, readable := a.admit(member)
	if !readable {
		return
	}
	if a.name.IsDelta() {
		a.addDelta(member, kind, content)
		return
	}
	file := a.readComplete(member, kind, content)
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.read = append(a.read, file)
}

// Finish runs the checks that span files. Call it once, after every Add has returned.
func (a *Analysis) Finish() *Report {
	report := &Report{Archive: a.name.Archive(), Delta: a.name.IsDelta(), Degree: a.name.Degree(), Files: a.files}
	a.checkParts()
	if a.name.IsDelta() {
		a.finishDelta(report)
	} else {
		a.rehearse(a.snapshot(), report)
	}
	for _, grammar := range a.grammars {
		if grammar.path != "" && !slices.Contains(report.Grammars, grammar.path) {
			report.Grammars = append(report.Grammars, grammar.path)
		}
	}
	slices.Sort(report.Grammars)
	a.findings.fill(report)
	return report
}

// rehearse imports next over the previous archive, or into an empty base.
func (a *Analysis) rehearse(next *snapshot, report *Report) {
	if len(next.partial) > 0 {
		a.findings.add(checksSkipped, Finding{File: report.Archive, Value: strings.Join(next.partial, ", ")})
	}
	held := newBase(a.name.Degree(), a.symbols)
	previous := &snapshot{}
	if a.previous != nil {
		previous, report.Previous = a.previous, a.previous.name.Archive()
		held.apply(&snapshot{}, previous, nil)
	}
	report.Counts = count(a.name.Degree(), previous, next)
	held.apply(previous, next, &a.findings)
}
