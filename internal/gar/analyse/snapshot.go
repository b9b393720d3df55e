package analyse

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"annuaire/internal/gar/archive"
)

// snapshot is a complete archive, less the nodes that the GAR ignores (contract 8.5.5).
type snapshot struct {
	name  archive.Name
	files []string          // in order of name
	nodes [kindCount][]node // in order of key, each key once
	// partial lists the kinds of file that are missing or were not read whole.
	partial []string
	earlier bool               // its files are those of the previous archive
	values  []map[uint32]Value // by file and ordinal, if a base is to store it
}

// origin identifies a child of a root.
type origin struct {
	file    uint16
	ordinal uint32
}

func (n *node) origin() origin { return origin{n.file, n.ordinal} }

// comparePlace follows the order of the files, then the order within one.
func (n *node) comparePlace(other *node) int {
	return cmp.Or(cmp.Compare(n.file, other.file), cmp.Compare(n.ordinal, other.ordinal))
}

// snapshot gathers the files that were read, and reports repeated keys.
func (a *Analysis) snapshot() *snapshot {
	s := &snapshot{name: a.name}
	slices.SortFunc(a.read, func(left, right *fileNodes) int { return strings.Compare(left.name, right.name) })
	for _, file := range a.read {
		s.files, s.values = append(s.files, file.name), append(s.values, file.values)
	}
	for _, kind := range completeFiles {
		broken := slices.ContainsFunc(a.read, func(file *fileNodes) bool { return file.kind == kind && !file.whole })
		if broken || a.cutShort || len(a.parts[kind]) == 0 {
			s.partial = append(s.partial, kind)
		}
	}
	ignored := map[origin]bool{}
	for k := range kindCount {
		s.nodes[k] = a.gather(k)
		a.dropRepeats(s, k, ignored)
	}
	a.read = nil
	return s
}

// gather sorts the nodes of a kind so that those with one key follow each other.
func (a *Analysis) gather(k kind) []node {
	total := 0
	for _, file := range a.read {
		total += len(file.nodes[k])
	}
	nodes := make([]node, 0, total)
	for i, file := range a.read {
		for _, n := range file.nodes[k] {
			n.file = uint16(i) // the limits of the reader, and four-digit numbers, keep it in range
			nodes = append(nodes, n)
		}
		file.nodes[k] = nil
	}
	slices.SortFunc(nodes, func(left, right node) int {
		if order := left.withoutDetail().compare(right.withoutDetail()); order != 0 {
			return order
		}
		return cmp.Or(left.comparePlace(&right), cmp.Compare(left.detail, right.detail), cmp.Compare(left.line, right.line))
	})
	return nodes
}

func (k key) withoutDetail() key {
	k.detail = 0
	return k
}

// dropRepeats keeps the first node of each key. The others are added to ignored,
// so that what they nest goes with them.
func (a *Analysis) dropRepeats(s *snapshot, k kind, ignored map[origin]bool) {
	kept := s.nodes[k][:0]
	for _, n := range s.nodes[k] {
		if len(ignored) > 0 && ignored[n.origin()] {
			continue
		}
		if len(kept) > 0 {
			switch last := &kept[len(kept)-1]; {
			case last.withoutDetail() != n.withoutDetail():
			case last.origin() != n.origin():
				ignored[n.origin()] = true
				n.detail = 0
				found := s.describe(a.symbols, k, &n, cmp.Or(n.code, n.person, n.school))
				found.Row = rowOf(keyDuplicate, k, Add, n.status)
				found.Related = &Related{Count: 1, File: s.files[last.file], Line: int(last.line), Tag: kinds[k].tag}
				a.findings.add(keyDuplicate, found)
				continue
			case last.detail == n.detail: // one node says the same thing twice
				continue
			}
		}
		kept = append(kept, n)
	}
	s.nodes[k] = kept
}

// describe starts a finding about a node of this snapshot.
func (s *snapshot) describe(table *symbols, k kind, n *node, value symbol) Finding {
	return Finding{
		File: s.files[n.file], InPrevious: s.earlier, Line: int(n.line), Tag: kinds[k].tag, Value: table.text(value),
		Key: n.spelt(table),
	}
}

func (s *snapshot) isPartial(k kind) bool { return slices.Contains(s.partial, kinds[k].file) }

// from returns the nodes of a kind from a key onwards.
func (s *snapshot) from(k kind, start key) []node {
	at, _ := slices.BinarySearchFunc(s.nodes[k], start, func(n node, target key) int { return n.compare(target) })
	return s.nodes[k][at:]
}

// units yields, for each unit of a kind, its nodes in both snapshots. One side may be empty.
func units(k kind, previous, next *snapshot) iter.Seq2[[]node, []node] {
	return func(yield func(before, after []node) bool) {
		left, right := previous.nodes[k], next.nodes[k]
		for len(left) > 0 || len(right) > 0 {
			var unit key
			if len(left) == 0 || len(right) > 0 && right[0].compare(left[0].key) < 0 {
				unit = k.unit(right[0].key)
			} else {
				unit = k.unit(left[0].key)
			}
			take := func(nodes *[]node) (taken []node) {
				size := 0
				for size < len(*nodes) && k.unit((*nodes)[size].key) == unit {
					size++
				}
				taken, *nodes = (*nodes)[:size], (*nodes)[size:]
				return taken
			}
			if !yield(take(&left), take(&right)) {
				return
			}
		}
	}
}

// operationOf returns "" for a unit that has not changed.
func operationOf(before, after []node) Operation {
	switch {
	case len(before) == 0:
		return Add
	case len(after) == 0:
		return Delete
	case slices.EqualFunc(before, after, func(left, right node) bool { return left.key == right.key && left.digest == right.digest }):
		return ""
	}
	return Modify
}

// count gives the figures of contract 8.5.1, which precede the coherence checks.
func count(degree archive.Degree, previous, next *snapshot) []Count {
	var counts []Count
	for k, info := range kinds {
		if info.only != "" && info.only != degree || next.isPartial(kind(k)) {
			continue
		}
		line := Count{Name: kind(k).name()}
		for before, after := range units(kind(k), previous, next) {
			line.tally(operationOf(before, after))
			if len(after) > 0 {
				line.Total++
			}
		}
		counts = append(counts, line)
	}
	return counts
}
