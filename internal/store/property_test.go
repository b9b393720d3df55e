package store

import (
	"maps"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"
	"pgregory.net/rapid"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
)

// skipTo makes the next entry take the ID after last.
func (f *fixture) skipTo(last ID) {
	f.t.Helper()
	must(f.t, f.current.db.Update(func(tx *bolt.Tx) error { return tx.Bucket(bucketEntries).SetSequence(uint64(last)) }))
}

func TestStoreFollowsTheModelAndIndexesEqualAScan(t *testing.T) {
	searches, selective := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		f, w := newFixture(t), newWorld(t)
		w.date(f.second.Load())
		f.skipTo(pick(t, "last ID", []ID{1<<16 - 3, 3, 1<<16 - 70, 1 << 24}))
		f.model.limits = pick(t, "limits", []limits{defaultLimits, {chunkSize: 2000, pendingSize: 20_000, listsPerTransaction: 100}})
		for range rapid.IntRange(2, 6).Draw(t, "change sets") {
			if ops := w.drawChangeSet(); rapid.Bool().Draw(t, "batch") {
				f.batch(ops...)
			} else {
				f.write(ops...)
			}
			w.date(f.second.Load())
		}
		if rapid.Bool().Draw(t, "reopen") {
			f.options.Indexes = pick(t, "indexes", [][]Index{
				testIndexes, {{Attribute: "name", Substring: true}, {Attribute: "userPassword", Substring: true}, {Attribute: "seeAlso"}}, nil,
			})
			f.reopen()
		}
		f.read(func(v *View) {
			w.compareContent(f, v)
			for range 80 {
				if found, scoped := w.compareSearch(f, v); 0 < found && found < scoped {
					selective++
				}
				searches++
			}
		})
	})
	// Searches that find all or nothing would prove little.
	if t.Logf("%d of %d searches found a part of their scope", selective, searches); selective*10 < searches {
		t.Error("too few searches were selective")
	}
}

func (w *world) compareContent(f *fixture, v *View) {
	all := f.Select([]string{"*", "+"})
	var stored []string
	for r := range v.Records(1) {
		stored = append(stored, string(r.DN))
	}
	wantList(w.t, "entries", stored, namesOf(w.nodes)...)
	for _, n := range w.nodes {
		got := map[string][]string{}
		for _, attribute := range v.Attributes(nil, v.Find(n.name()), fullSight, all) {
			got[attribute.Name] = entry.Unpack(attribute.Values)
		}
		if want := w.expected(n); !maps.EqualFunc(got, want, slices.Equal) {
			w.t.Fatalf("%s:\n got %q\nwant %q", n.name(), got, want)
		}
	}
	rows := map[string]string{}
	for key, value := range v.Rows("table", "") {
		rows[string(key)] = string(value)
	}
	if !maps.Equal(rows, w.rows) {
		w.t.Fatalf("rows: got %q, want %q", rows, w.rows)
	}
}

// compareSearch returns how many entries matched, and how many were in scope.
func (w *world) compareSearch(f *fixture, v *View) (found, scoped int) {
	base, scope := w.nodes[0], ScopeSubtree
	if rapid.Bool().Draw(w.t, "narrow") {
		base, scope = pick(w.t, "base", w.nodes), pick(w.t, "scope", []Scope{ScopeChildren, ScopeDescendants, ScopeSubtree, ScopeBase})
	}
	sight := pick(w.t, "sight", []*Sight{fullSight, fullSight, {
		Attributes: fullSight.Attributes.Minus(builtin.SetOf("sn", "userPassword")),
		Conceals:   func(_ *View, target *Record) bool { return target.ID%2 == 0 },
	}})
	drawn := w.drawFilter(2)
	inScope := w.having(func(n *node) bool { return n.within(base, scope) })
	var want []string
	for _, name := range namesOf(inScope) {
		// A new query for each entry, so that nothing it remembers is trusted.
		if v.Match(f.Compile(drawn), v.Find(name), sight) == True {
			want = append(want, name)
		}
	}
	wantList(w.t, drawn.String(), indexedSearch(v, f.Compile(drawn), v.Find(base.name()).ID, scope, sight), want...)
	return len(want), len(inScope)
}

func (w *world) drawFilter(depth int) filter.Filter {
	kind := pick(w.t, "kind", []filter.Kind{
		filter.Equal, filter.And, filter.Substrings, filter.Or, filter.GreaterOrEqual,
		filter.LessOrEqual, filter.Extensible, filter.Approx, filter.Not, filter.Present,
	})
	switch {
	case kind > filter.Not:
		return w.drawItem(kind)
	case depth == 0:
		return w.drawItem(filter.Equal)
	case kind == filter.Not:
		return filter.Negate(w.drawFilter(depth - 1))
	}
	f := filter.Filter{Kind: kind}
	for range pick(w.t, "operands", []int{2, 3, 1, 0}) {
		f.Children = append(f.Children, w.drawFilter(depth-1))
	}
	return f
}

// drawAssertion mostly returns an attribute and a value that an entry holds.
func (w *world) drawAssertion() (attribute, value string) {
	n := w.nodes[len(w.nodes)-1-rapid.IntRange(0, len(w.nodes)-1).Draw(w.t, "holder")]
	switch pick(w.t, "source", []string{"held", "held", "pool", "group", "name", "stamp", "other"}) {
	case "held":
		held := n.attributes.Attributes
		chosen := held[len(held)-1-rapid.IntRange(0, len(held)-1).Draw(w.t, "attribute")]
		return chosen.Name, pick(w.t, "value", chosen.Values)
	case "pool":
		attribute = pick(w.t, "attribute", pooled)
		return attribute, pick(w.t, "value", pools[attribute])
	case "group":
		nesting := w.having(func(n *node) bool {
			return slices.ContainsFunc(n.members, func(member *node) bool { return member != n && len(member.members) > 0 })
		})
		return "memberOf", pick(w.t, "group", append(nesting, n)).name()
	case "name":
		return pick(w.t, "attribute", []string{"memberOf", "member", "entryDN", "distinguishedName"}), pick(w.t, "named", w.nodes).name()
	case "stamp":
		return pick(w.t, "attribute", []string{"modifyTimestamp", "createTimestamp"}),
			strings.TrimSuffix(formatSecond(n.modified), "Z") + pick(w.t, "zone", []string{"Z", ".5Z", "+0100"})
	}
	attribute, value, _ = strings.Cut(pick(w.t, "assertion", []string{
		"name=Martine", "cn;lang-=LEA", "objectClass=top", "structuralObjectClass=account", "hasSubordinates=TRUE",
		"creatorsName=" + admin, "unknown=x", "uidNumber=seven", "memberOf=no name", "mail=a@b", "objectClass=nothing",
	}), "=")
	return attribute, value
}

// namedRules gives, by attribute, rules that an extensible match may name.
var namedRules = map[string][]string{
	"userPassword":      {"octetStringOrderingMatch", "octetStringSubstringsMatch", "octetStringMatch"},
	"uidNumber":         {"integerOrderingMatch", "integerMatch", "integerFirstComponentMatch"},
	"objectClass":       {"objectIdentifierMatch"},
	"modifyTimestamp":   {"generalizedTimeOrderingMatch", "generalizedTimeMatch"},
	"seeAlso":           {"distinguishedNameMatch"},
	"member":            {"distinguishedNameMatch"},
	"distinguishedName": {"distinguishedNameMatch"},
}

func (w *world) drawItem(kind filter.Kind) filter.Filter {
	f := filter.Filter{Kind: kind}
	f.Attribute, f.Value = w.drawAssertion()
	if rapid.IntRange(0, 3).Draw(w.t, "case") == 3 {
		f.Value = strings.ToUpper(f.Value)
	}
	// Cutting by bytes also yields pieces that are not text.
	cuts := rapid.SliceOfN(rapid.IntRange(0, len(f.Value)), 4, 4).Draw(w.t, "cuts")
	slices.Sort(cuts)
	initial, middle, final := f.Value[:cuts[0]], f.Value[cuts[1]:cuts[2]], f.Value[cuts[3]:]
	switch kind {
	case filter.Substrings:
		f.Initial, f.Middle, f.Final = initial, []string{middle}, final
	case filter.Extensible:
		rules, listed := namedRules[f.Attribute]
		if !listed {
			rules = []string{"caseIgnoreOrderingMatch", "caseExactMatch", "caseIgnoreSubstringsMatch", "", "caseIgnoreMatch", "noSuchMatch"}
		}
		if f.Rule = pick(w.t, "rule", rules); strings.Contains(f.Rule, "Substrings") {
			f.Value = initial + "*" + final
		}
		switch pick(w.t, "reach", []string{"attribute", "attribute", "dn", "all"}) {
		case "dn":
			f.DNAttributes = true
		case "all":
			f.Attribute = ""
		}
	}
	return f
}
