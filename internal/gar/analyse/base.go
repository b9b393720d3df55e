package analyse

import (
	"slices"

	"annuaire/internal/gar/archive"
)

// base is what the GAR holds. The flag held says it of each node; the maps index
// the nodes that others cite.
type base struct {
	degree   archive.Degree
	symbols  *symbols
	cited    [kindCount]map[key]status
	presence map[key]int // profiles by school and person
	outside  Outside     // nil where nothing is known of other projects and degrees
}

func newBase(degree archive.Degree, table *symbols) *base {
	return &base{degree: degree, symbols: table}
}

// index starts again from the nodes of a snapshot that are held.
func (b *base) index(s *snapshot) {
	b.presence = map[key]int{}
	for k := range kindCount {
		if k.hasValue() {
			b.cited[k] = map[key]status{}
		}
		for i := range s.nodes[k] {
			if n := &s.nodes[k][i]; n.held {
				b.hold(k, n)
			}
		}
	}
}

func (b *base) hold(k kind, n *node) {
	n.held = true
	if k == pupilProfile || k == staffProfile {
		b.presence[n.ofPresence()]++
	} else if b.cited[k] != nil {
		b.cited[k][n.key] = n.status
	}
}

func (b *base) release(k kind, n *node) {
	n.held = false
	if k == pupilProfile || k == staffProfile {
		b.presence[n.ofPresence()]--
	} else {
		delete(b.cited[k], n.key)
	}
}

func (b *base) holds(k kind, wanted key) bool {
	_, held := b.cited[k][wanted]
	return held
}

// rehearsal is the import of one archive over another.
type rehearsal struct {
	*base
	previous, next *snapshot
	findings       *findings // nil to refuse in silence
	uses           map[citation]map[key]*use
	// givenUp lists what was released because the new archive replaces it, and
	// pinned what may not be, because an earlier attempt refused the replacement.
	givenUp, pinned map[replaced]bool
}

// replaced is a modified unit, or the profiles of a person in a school.
type replaced struct {
	kind kind
	key  key
}

// apply takes the base from the held nodes of previous to next.
//
// Old values are given up before their replacements can be judged. If one of these
// is then refused, the import starts again with the old value pinned (contract 8.4).
func (b *base) apply(previous, next *snapshot, found *findings) {
	before, pinned := previous.heldFlags(), map[replaced]bool{}
	for {
		r := &rehearsal{base: b, previous: previous, next: next, uses: map[citation]map[key]*use{}, givenUp: map[replaced]bool{}, pinned: pinned}
		if found != nil {
			r.findings = &findings{}
		}
		b.index(previous)
		r.attempt()
		if !r.pinUnreplaced() {
			if found != nil {
				found.merge(r.findings)
			}
			return
		}
		for k := range kindCount {
			for i, held := range before[k] {
				previous.nodes[k][i].held = held
			}
			for i := range next.nodes[k] {
				next.nodes[k][i].held = false
			}
		}
	}
}

func (s *snapshot) heldFlags() (flags [kindCount][]bool) {
	for k := range kindCount {
		flags[k] = make([]bool, len(s.nodes[k]))
		for i := range s.nodes[k] {
			flags[k][i] = s.nodes[k][i].held
		}
	}
	return flags
}

// pinUnreplaced reports whether anything was given up for nothing.
func (r *rehearsal) pinUnreplaced() (found bool) {
	for old := range r.givenUp {
		if isProfile := old.kind == pupilProfile || old.kind == staffProfile; !isProfile || !r.present(old.key) {
			r.pinned[old], found = true, true
		}
	}
	return found
}

// attempt follows an order that the contract does not give, and that lets any
// coherent archive follow any other: schools are added, then deletions run from the
// nodes that cite to those that are cited, then additions and modifications run the other way.
func (r *rehearsal) attempt() {
	for k := range kindCount {
		r.carryOver(k)
	}
	r.addAndModify(school)
	for k := range slices.Backward(kinds[:]) {
		r.delete(kind(k))
	}
	for k := school + 1; k < kindCount; k++ {
		r.addAndModify(k)
	}
}

// carryOver passes the flag of each unchanged node to the new archive, so that
// findings point there whenever they can.
func (r *rehearsal) carryOver(k kind) {
	after := r.next.nodes[k]
	for i := range r.previous.nodes[k] {
		old := &r.previous.nodes[k][i]
		for len(after) > 0 && after[0].compare(old.key) < 0 {
			after = after[1:]
		}
		if old.held && len(after) > 0 && after[0].key == old.key && after[0].digest == old.digest {
			old.held, after[0].held = false, true
		}
	}
}

// refusal is a broken rule, and the value that breaks it.
type refusal struct {
	rule  *rule
	value symbol
	use   *use // what stands in the way, if anything
}

// refuse reports a node of the new archive or, for a deletion, of the previous one (contract 8.5.4).
func (r *rehearsal) refuse(k kind, n *node, operation Operation, why refusal) {
	if r.findings == nil {
		return
	}
	source := r.next
	if operation == Delete {
		source = r.previous
	}
	blamed := *n
	// Which node of these units comes first depends on the order in which files were read.
	if k == discipline || k == speciality || k.isTeaching() && why.rule != subjectUnknown && why.rule != deleteNoSubject {
		blamed.key = k.unit(n.key)
	}
	found := source.describe(r.symbols, k, &blamed, why.value)
	found.Operation, found.Row = operation, rowOf(why.rule, k, operation, n.status)
	if why.use != nil {
		found.Related = &why.use.Related
	}
	r.findings.add(why.rule, found)
}

// citation is one way in which the nodes of a kind cite others.
type citation struct {
	by   kind
	what target
}

type target uint8

const (
	toSchool target = iota
	toPerson
	toPresence
	toCode
	toDetail
)

var targets = [...]func(key) key{toSchool: key.ofSchool, toPerson: key.ofPerson, toPresence: key.ofPresence, toCode: key.ofCode, toDetail: key.ofDetail}

// use sums up the held nodes that cite one key.
type use struct {
	Related
	first *node
}

// usedBy returns the held nodes that cite a key, or nil. Its index is built on
// first need, which comes after the deletions of the citing kind and before its additions.
func (r *rehearsal) usedBy(c citation, cited key) *use {
	index, built := r.uses[c]
	if built {
		return index[cited]
	}
	index = map[key]*use{}
	for _, source := range []*snapshot{r.next, r.previous} {
		inPrevious := source.earlier
		for i := range source.nodes[c.by] {
			n := &source.nodes[c.by][i]
			if !n.held {
				continue
			}
			u := index[targets[c.what](n.key)]
			if u == nil {
				u = &use{}
				index[targets[c.what](n.key)] = u
			}
			if u.first == nil || u.InPrevious == inPrevious && n.comparePlace(u.first) < 0 {
				u.first, u.File, u.Line, u.Tag, u.InPrevious = n, source.files[n.file], int(n.line), kinds[c.by].tag, inPrevious
			}
			// The subjects of one teaching are one element.
			if !c.by.isTeaching() || c.what == toDetail || i == 0 || source.nodes[c.by][i-1].origin() != n.origin() {
				u.Count++
			}
		}
	}
	r.uses[c] = index
	return index[cited]
}

// obstacle is a citation that forbids a change.
type obstacle struct {
	citation
	rule *rule
}

// blocked reports each obstacle that cites the node, and whether there was one.
func (r *rehearsal) blocked(k kind, n *node, operation Operation, obstacles []obstacle) bool {
	found := false
	for _, o := range obstacles {
		cited := n.key
		if o.what == toPresence {
			cited = n.ofPresence()
		}
		if u := r.usedBy(o.citation, cited); u != nil {
			found = true
			r.refuse(k, n, operation, refusal{o.rule, n.ownName(k), u})
		}
	}
	return found
}

// ownName is the part of its key by which one would look for a node.
func (n *node) ownName(k kind) symbol {
	switch {
	case k == pupilProfile, k == staffProfile:
		return n.person
	case k == groupClass:
		return n.detail
	case n.code != 0:
		return n.code
	case n.person != 0:
		return n.person
	}
	return n.school
}
