package store

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"annuaire/internal/change"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
)

// node is an entry of the in-memory model.
type node struct {
	rdn        string
	parent     *node
	attributes *entry.Entry
	members    []*node
	// created and modified are seconds; 0 is the change set being drawn.
	created, modified int64
}

func (n *node) name() string {
	if n.parent == nil {
		return n.rdn
	}
	return n.rdn + "," + n.parent.name()
}

func (n *node) within(base *node, scope Scope) bool {
	if n == base {
		return scope == ScopeBase || scope == ScopeSubtree
	}
	if scope == ScopeBase || n.parent == nil {
		return false
	}
	return n.parent == base || scope != ScopeChildren && n.parent.within(base, ScopeSubtree)
}

// holds reports whether n contains member through any nesting.
func (n *node) holds(member *node, visited map[*node]bool) bool {
	visited[n] = true
	return slices.ContainsFunc(n.members, func(m *node) bool { return m == member || !visited[m] && m.holds(member, visited) })
}

func namesOf(nodes []*node) (names []string) {
	for _, n := range nodes {
		names = append(names, n.name())
	}
	return names
}

// world is the model, and draws the operations that change it.
type world struct {
	t     *rapid.T
	nodes []*node // in order of creation
	rows  map[string]string
	// fresh numbers the RDNs; freed holds those that may be given again.
	fresh int
	freed []string
	ops   []change.Op
}

func newWorld(t *rapid.T) *world {
	w := &world{t: t, rows: map[string]string{}}
	for _, op := range treeOps() {
		n := &node{attributes: new(entry.Entry)}
		if n.rdn, _ = dn.Cut(op.DN); len(w.nodes) > 0 {
			n.parent = w.nodes[0]
		}
		for _, values := range op.Values {
			n.attributes.Set(values.Attribute, values.Added...)
		}
		w.nodes = append(w.nodes, n)
	}
	return w
}

func pick[T any](t *rapid.T, label string, among []T) T {
	return among[rapid.IntRange(0, len(among)-1).Draw(t, label)]
}

var longText = strings.Repeat("long ", maxKeyValue/5)

// pools holds, for each attribute, values that differ under its equality rule.
var pools = func() map[string][]string {
	texts := []string{"Éloïse Le Bœuf", "eloise le boeuf", "Le", "LEA", "léa  martin", "Martine", "x", longText + "a", longText + "b"}
	return map[string][]string{
		"cn": texts, "cn;lang-fr": texts, "sn": texts, "description": texts, "dnQualifier": {"a", "ab", "B", "b c"},
		"uidNumber":       {"-20", "-3", "0", "7", "1000"},
		"telephoneNumber": {"+33 1 23-45", "0123", "99"},
		"userPassword":    {"a", "a\x00", "a\x00\x00", "a\x00\x00\x00", "a\x00\x00\x01", "b\xff", "é"},
		"seeAlso":         {people, "OU=Groups, dc=test", "cn=far,dc=elsewhere"},
		"ENTEleveClasses": {people + "$6A", people + "$6B", groups + "$6A"},
	}
}()

var pooled = slices.Sorted(maps.Keys(pools))

func (w *world) drawValues(e *entry.Entry) {
	for range rapid.IntRange(1, 4).Draw(w.t, "attributes") {
		name := pick(w.t, "attribute", pooled)
		most := 3
		if name == "uidNumber" {
			most = 1
		}
		e.Set(name, rapid.SliceOfNDistinct(rapid.SampledFrom(pools[name]), 0, most, rapid.ID).Draw(w.t, name)...)
	}
}

func (w *world) drawUID() string {
	if last := len(w.freed) - 1; last >= 0 && rapid.Bool().Draw(w.t, "reuse") {
		uid := w.freed[last]
		w.freed = w.freed[:last]
		return uid
	}
	w.fresh++
	return fmt.Sprint("u", w.fresh)
}

// add creates entries that share a parent and values, so that lists grow long.
func (w *world) add(count int) {
	template := newEntry("", "objectClass: account", "objectClass: extensibleObject")
	if rapid.Bool().Draw(w.t, "other class") {
		template = newEntry("", "objectClass: organizationalUnit", "objectClass: extensibleObject", "ou: unit")
	}
	w.drawValues(template)
	parent := pick(w.t, "parent", w.nodes)
	for range count {
		uid := w.drawUID()
		n := &node{rdn: "uid=" + uid, parent: parent, attributes: template.Clone()}
		n.attributes.Set("uid", uid)
		w.nodes = append(w.nodes, n)
		e := n.attributes.Clone()
		if count == 1 {
			n.members = rapid.SliceOfNDistinct(rapid.SampledFrom(w.nodes), 0, 2, rapid.ID).Draw(w.t, "members")
			e.Set("member", namesOf(n.members)...)
		}
		e.DN = n.name()
		w.ops = append(w.ops, change.AddEntry(e))
	}
}

func (w *world) modify(n *node) {
	before := n.attributes.Clone()
	w.drawValues(n.attributes)
	n.modified = 0
	w.ops = append(w.ops, change.Op{Kind: change.Modify, DN: strings.ToUpper(n.name()), Values: change.Diff(before, n.attributes)})
}

func (w *world) toggleMembers(n *node, members []*node) {
	values := change.Values{Attribute: "member"}
	for _, member := range members {
		if i := slices.Index(n.members, member); i >= 0 {
			n.members, values.Removed = slices.Delete(n.members, i, i+1), append(values.Removed, member.name())
		} else {
			n.members, values.Added = append(n.members, member), append(values.Added, member.name())
		}
	}
	n.modified = 0
	w.ops = append(w.ops, change.Op{Kind: change.Modify, DN: n.name(), Values: []change.Values{values}})
}

func (w *world) having(test func(*node) bool) []*node {
	return slices.DeleteFunc(slices.Clone(w.nodes), func(n *node) bool { return !test(n) })
}

// rename moves a whole subtree, parents first.
func (w *world) rename(n *node) {
	old, before, uid := n.name(), n.attributes.Clone(), w.drawUID()
	w.freed = append(w.freed, before.First("uid"))
	n.attributes.Set("uid", uid)
	n.rdn, n.parent = "uid="+uid, pick(w.t, "parent", w.having(func(other *node) bool { return !other.within(n, ScopeSubtree) }))
	var follow func(*node, string, []change.Values)
	follow = func(moved *node, old string, values []change.Values) {
		moved.modified = 0
		w.ops = append(w.ops, change.Op{Kind: change.Rename, DN: old, NewDN: moved.name(), Values: values})
		for _, child := range w.having(func(other *node) bool { return other.parent == moved }) {
			follow(child, child.rdn+","+old, nil)
		}
	}
	follow(n, old, change.Diff(before, n.attributes))
}

func (w *world) remove(n *node) {
	for _, child := range w.having(func(other *node) bool { return other.parent == n }) {
		w.remove(child)
	}
	for _, holder := range w.having(func(other *node) bool { return other != n && slices.Contains(other.members, n) }) {
		w.toggleMembers(holder, []*node{n})
	}
	e := n.attributes.Clone()
	e.DN = n.name()
	e.Set("member", namesOf(n.members)...)
	w.ops, w.freed = append(w.ops, change.DeleteEntry(e)), append(w.freed, e.First("uid"))
	w.nodes = w.having(func(other *node) bool { return other != n })
}

func (w *world) putRow() {
	key, value := pick(w.t, "key", []string{"", "a", "ab", "b"}), pick(w.t, "value", []string{"", "1", "2"})
	w.ops = append(w.ops, change.PutRow("table", key, w.rows[key], value))
	if w.rows[key] = value; value == "" {
		delete(w.rows, key)
	}
}

// drawChangeSet changes the model and returns the operations that do the same.
func (w *world) drawChangeSet() []change.Op {
	w.ops = nil
	for range rapid.IntRange(1, 8).Draw(w.t, "steps") {
		// The first three entries stay, since values name them.
		changeable := w.nodes[3:]
		step := pick(w.t, "step", []string{"modify", "nest", "add", "crowd", "rename", "enrol", "delete", "row"})
		if len(changeable) == 0 || step == "add" {
			w.add(1)
			continue
		}
		switch n := pick(w.t, "entry", changeable); step {
		case "modify":
			w.modify(n)
		case "nest":
			// Drawing from few entries makes chains and cycles likely.
			few := changeable[:min(4, len(changeable))]
			w.toggleMembers(pick(w.t, "group", few), []*node{pick(w.t, "member", few)})
		case "enrol":
			w.toggleMembers(n, w.nodes[rapid.IntRange(0, len(w.nodes)-1).Draw(w.t, "first"):])
		case "crowd":
			if len(w.nodes) < 120 {
				w.add(pick(w.t, "crowd", []int{maxShortSegment, fewCandidates + 1, 5}))
			}
		case "rename":
			w.rename(n)
		case "delete":
			w.remove(n)
		case "row":
			w.putRow()
		}
	}
	return w.ops
}

// date stamps what the last change set touched.
func (w *world) date(second int64) {
	for _, n := range w.nodes {
		if n.created == 0 {
			n.created = second
		}
		if n.modified == 0 {
			n.modified = second
		}
	}
}

func formatSecond(second int64) string { return FormatTime(time.Unix(second, 0)) }

// expected returns, by attribute, all that the store should answer for a node.
func (w *world) expected(n *node) map[string][]string {
	e := n.attributes.Clone()
	e.Set("member", namesOf(w.having(func(other *node) bool { return slices.Contains(n.members, other) }))...)
	e.Set("memberOf", namesOf(w.having(func(other *node) bool { return len(other.members) > 0 && other.holds(n, map[*node]bool{}) }))...)
	e.Set("entryDN", n.name())
	e.Set("structuralObjectClass", e.First("objectClass"))
	e.Set("hasSubordinates", strings.ToUpper(fmt.Sprint(slices.ContainsFunc(w.nodes, func(other *node) bool { return other.parent == n }))))
	e.Set("createTimestamp", formatSecond(n.created))
	e.Set("modifyTimestamp", formatSecond(n.modified))
	e.Set("creatorsName", admin)
	e.Set("modifiersName", admin)
	e.Set("subschemaSubentry", SubschemaDN)
	values := map[string][]string{}
	for _, attribute := range e.Attributes {
		values[attribute.Name] = attribute.Values
	}
	return values
}
