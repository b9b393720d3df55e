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
}

func newBase(degree archive.Degree, table *symbols) *base {
	b := &base{degree: degree, symbols: table, presence: map[key]int{}}
	for _, k := range []kind{school, mef, subject, respAff, pupil, staff, group} {
		b.cited[k] = map[key]status{}
	}
	return b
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
}

// apply takes the base from previous, which it must have imported last, to next.
//
// The contract gives no order. This one lets any coherent archive follow any
// other: schools are added, then deletions run from the nodes that cite to those
// that are cited, then additions and modifications run the other way.
func (b *base) apply(previous, next *snapshot, found *findings) {
	r := &rehearsal{base: b, previous: previous, next: next, findings: found, uses: map[citation]map[key]*use{}}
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
	found := source.describe(r.symbols, k, n, why.value)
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
