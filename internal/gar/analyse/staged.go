package analyse

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"annuaire/internal/gar/archive"
)

// ErrGrammar is the cause of a failure of Stage that is not the archive's doing.
var ErrGrammar = errors.New("unusable grammar")

// Staged is a complete archive that has been read and checked by itself, ready to be
// imported into a base: the preliminary import of contract 8.4.
type Staged struct {
	// Name is zero if neither the archive nor its files are named as a complete archive.
	Name archive.Name
	// Faults holds the errors that forbid the import. Ignored holds the empty and repeated keys.
	Faults, Ignored *Report
	// Conforms says that no fault is other than the size of a field or an invalid code.
	Conforms bool

	symbols *symbols
	next    *snapshot
}

// Stage reads a tar.gz file, and takes the name of its files if its own is not valid.
// It fails only if it is cancelled, or cannot read the file or a grammar.
func Stage(ctx context.Context, path string, options Options) (*Staged, error) {
	name, _, err := nameOf(ctx, path, options.Limits)
	if err != nil {
		return nil, err
	}
	if name == (archive.Name{}) || name.IsDelta() {
		var found findings
		found.add(notComplete, Finding{File: filepath.Base(path)})
		return &Staged{Faults: found.errorsOf(anyRule), Ignored: &Report{}}, nil
	}
	a, err := New(name, options)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrGrammar, err)
	}
	a.keepsValues = true
	if _, err := a.readArchive(ctx, path, a.Add); err != nil {
		return nil, err
	}
	a.checkParts()
	s := &Staged{Name: name, symbols: a.symbols, next: a.snapshot()}
	isIgnored := func(broken *rule) bool { return broken == keyEmpty || broken == keyDuplicate }
	s.Ignored = a.findings.errorsOf(isIgnored)
	s.Faults = a.findings.errorsOf(func(broken *rule) bool { return !isIgnored(broken) })
	s.Conforms = s.Faults.Errors == int(a.tooLong.Load())+a.findings.counts[statusUnknown]
	return s, nil
}

func anyRule(*rule) bool { return true }

// errorsOf reports the errors of some rules, and no warning.
func (f *findings) errorsOf(wanted func(*rule) bool) *Report {
	some, report := findings{counts: map[*rule]int{}, kept: f.kept}, &Report{}
	for broken, count := range f.counts {
		if broken.severity == Error && wanted(broken) {
			some.counts[broken] = count
		}
	}
	some.fill(report)
	return report
}

// Import is the effect of an archive on a stored state.
type Import struct {
	// Differences compares the archive with the last one (contract 8.5.1), and
	// Integrated what is held now with what was.
	Differences, Integrated []Count
	// Rejected holds the errors of coherence.
	Rejected *Report

	symbols        *symbols
	previous, next *snapshot
}

// Import applies an archive without Faults to its state, once. Operations are
// reckoned from what is held, so whatever was refused before is tried again.
func (s *Staged) Import(state *State, outside Outside) *Import {
	degree := s.Name.Degree()
	held, listed := state.split()
	done := &Import{Differences: count(degree, listed, s.next), symbols: s.symbols, previous: held, next: s.next}
	var found findings
	b := newBase(degree, s.symbols)
	b.outside = outside
	b.apply(held, s.next, &found)
	done.Rejected = found.errorsOf(anyRule)
	done.Integrated = count(degree, held, heldNodes(held, s.next))
	return done
}

// heldNodes gathers what is held after an import, to be counted.
func heldNodes(previous, next *snapshot) *snapshot {
	held := &snapshot{}
	for k := range kindCount {
		held.nodes[k] = make([]node, 0, len(next.nodes[k]))
		for _, source := range []*snapshot{next, previous} {
			for _, n := range source.nodes[k] {
				if n.held {
					held.nodes[k] = append(held.nodes[k], n)
				}
			}
		}
		sortByKey(held.nodes[k])
	}
	return held
}
