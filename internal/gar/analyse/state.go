package analyse

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"slices"
	"strings"
)

// Node is what a base must remember of a node from one import to the next.
type Node struct {
	Kind   string // the Name of its Count
	Key    Key
	Value  Value  // empty for a link, and for what is not held
	Digest uint32 // of the value; bases store it, so the way it is computed is part of their format
	// Held says that the base accepted this version, and Listed that the last archive has it.
	Held, Listed bool
	Place        Place
}

// Place is where a node was last seen, which its deletion must cite (contract 8.5.4).
type Place struct {
	File string
	// Rank is that of the child of the root that holds the node.
	Line, Rank uint32
}

// State gathers the stored nodes of one project in one degree.
type State struct {
	symbols      *symbols
	files        map[string]uint16
	held, listed snapshot
}

// NewState returns an empty state, for this archive alone to be imported into.
func (s *Staged) NewState() *State {
	return &State{symbols: s.symbols, files: map[string]uint16{}, held: snapshot{earlier: true}}
}

var kindsByName = func() map[string]kind {
	byName := map[string]kind{}
	for k := range kindCount {
		byName[k.name()] = k
	}
	return byName
}()

// Add takes the nodes that the last import gave, in any order.
func (s *State) Add(stored *Node) error {
	k, known := kindsByName[stored.Kind]
	if !known {
		return errors.New("a node is of an unknown kind")
	}
	file, known := s.files[stored.Place.File]
	if !known {
		if len(s.files) > math.MaxUint16 {
			return errors.New("the nodes come from too many files")
		}
		file = uint16(len(s.files))
		s.files[stored.Place.File] = file
		s.held.files, s.held.values = append(s.held.files, stored.Place.File), append(s.held.values, map[uint32]Value{})
	}
	n := node{
		key:    key{s.symbol(stored.Key.UAI), s.symbol(stored.Key.Person), s.symbol(stored.Key.Code), s.symbol(stored.Key.Detail)},
		digest: stored.Digest, line: stored.Place.Line, ordinal: stored.Place.Rank, file: file, held: stored.Held,
	}
	if k == group {
		n.status = stored.Value.status()
	}
	if stored.Listed {
		s.listed.nodes[k] = append(s.listed.nodes[k], n)
	}
	if stored.Held {
		s.held.nodes[k] = append(s.held.nodes[k], n)
		if k.hasValue() {
			s.held.values[file][n.ordinal] = stored.Value
		}
	}
	return nil
}

func (s *State) symbol(text string) symbol {
	if text == "" {
		return 0
	}
	return s.symbols.intern(text)
}

func (v Value) status() status {
	for name, text := range v.Elements() {
		if name == tagNames[statusTag] {
			return statusNamed(text)
		}
	}
	return otherStatus
}

// split empties the state into two snapshots.
func (s *State) split() (held, listed *snapshot) {
	held, listed = new(s.held), new(s.listed)
	*s = State{}
	// Places are compared by file number, which must follow the names.
	names := slices.Sorted(slices.Values(held.files))
	numbers, values := make([]uint16, len(names)), make([]map[uint32]Value, len(names))
	for old, name := range held.files {
		at, _ := slices.BinarySearch(names, name)
		numbers[old], values[at] = uint16(at), held.values[old]
	}
	held.files, held.values = names, values
	for k := range kindCount {
		for i := range held.nodes[k] {
			held.nodes[k][i].file = numbers[held.nodes[k][i].file]
		}
		sortByKey(held.nodes[k])
		sortByKey(listed.nodes[k])
	}
	return held, listed
}

func sortByKey(nodes []node) {
	slices.SortFunc(nodes, func(left, right node) int { return left.compare(right.key) })
}

// remembered is a node of the new state.
type remembered struct {
	*node
	owner  uint32 // the rank of its person, or of its school if it names nobody
	kind   kind
	listed bool
}

// Nodes yields the new state: for each school the nodes that name nobody, then the
// nodes of each person. Schools and people come in byte order, and the order of their
// nodes depends on nothing but those nodes. A slice is valid until the next one.
func (m *Import) Nodes() iter.Seq[[]Node] {
	return func(yield func([]Node) bool) {
		all := m.sorted()
		var nodes []Node
		for i, n := range all {
			nodes = append(nodes, m.export(n))
			if i+1 == len(all) || all[i+1].owner != n.owner {
				if !yield(nodes) {
					return
				}
				nodes = nodes[:0]
			}
		}
	}
}

func (m *Import) sorted() []remembered {
	ranks, total := m.symbols.ranks(), 0
	for k := range kindCount {
		total += len(m.next.nodes[k])
	}
	all := make([]remembered, 0, total)
	for _, source := range []*snapshot{m.next, m.previous} {
		for k := range kindCount {
			for i := range source.nodes[k] {
				n := remembered{node: &source.nodes[k][i], kind: k, listed: source == m.next}
				if n.owner = ranks[n.school]; n.person != 0 {
					n.owner = uint32(len(ranks)) + ranks[n.person]
				}
				if n.held || n.listed {
					all = append(all, n)
				}
			}
		}
	}
	slices.SortFunc(all, func(left, right remembered) int {
		if left.owner != right.owner {
			return cmp.Compare(left.owner, right.owner)
		}
		order := cmp.Or(cmp.Compare(left.kind, right.kind), cmp.Compare(ranks[left.school], ranks[right.school]),
			cmp.Compare(ranks[left.code], ranks[right.code]), cmp.Compare(ranks[left.detail], ranks[right.detail]))
		return cmp.Or(order, cmp.Compare(left.digest, right.digest))
	})
	return all
}

// ranks gives each symbol the rank of its text.
func (s *symbols) ranks() []uint32 {
	order, ranks := make([]symbol, len(s.texts)), make([]uint32, len(s.texts))
	for i := range order {
		order[i] = symbol(i)
	}
	slices.SortFunc(order, func(left, right symbol) int { return strings.Compare(s.text(left), s.text(right)) })
	for rank, id := range order {
		ranks[id] = uint32(rank)
	}
	return ranks
}

func (m *Import) export(n remembered) Node {
	source := m.previous
	if n.listed {
		source = m.next
	}
	exported := Node{
		Kind: n.kind.name(), Key: n.spelt(m.symbols), Digest: n.digest, Held: n.held, Listed: n.listed,
		Place: Place{File: source.files[n.file], Line: n.line, Rank: n.ordinal},
	}
	if n.held && n.kind.hasValue() {
		exported.Value = source.values[n.file][n.ordinal]
	}
	return exported
}
