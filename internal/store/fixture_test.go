package store

import (
	"context"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
)

const (
	suffix = "dc=test"
	people = "ou=people," + suffix
	groups = "ou=groups," + suffix
	admin  = "cn=admin," + suffix
	// epoch is 2026-01-01, when the clock of a fixture starts.
	epoch = 1767225600
)

var (
	builtin     = schema.Builtin()
	byAdmin     = change.Origin{Actor: admin, Entrance: "test", Action: "write"}
	fullSight   = &Sight{Attributes: builtin.UserAttributes().Union(builtin.OperationalAttributes())}
	testIndexes = []Index{
		{Attribute: "cn", Substring: true}, {Attribute: "sn"}, {Attribute: "uid", Selective: true},
		{Attribute: "uidNumber"}, {Attribute: "userPassword"}, {Attribute: "ENTEleveClasses"},
		{Attribute: "telephoneNumber", Substring: true}, {Attribute: "dnQualifier"},
	}
)

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Cleanup(func())
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// fixture is an open store that is verified when its test ends.
type fixture struct {
	*Store
	t       tester
	options Options
	// second is the time of the last change set; each takes one second.
	second atomic.Int64
	// damage lists what the final check must report, and nothing else.
	damage []string
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantError(t tester, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got the error %v, want one that says %q", err, part)
		}
	}
}

func wantList(t tester, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s:\n got %q\nwant %q", what, got, want)
	}
}

// newFixture creates a store that holds the suffix, two branches and ops.
func newFixture(t tester, ops ...change.Op) *fixture {
	t.Helper()
	dir, err := os.MkdirTemp("", "store")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	f := &fixture{t: t}
	f.second.Store(epoch)
	f.options = Options{Schema: builtin, Indexes: testIndexes, Now: func() time.Time { return time.Unix(f.second.Add(1), 0) }}
	must(t, Create(dir, f.options, byAdmin, append(treeOps(), ops...)))
	f.Store, err = Open(dir, f.options)
	must(t, err)
	t.Cleanup(func() {
		defer func() { must(t, f.Close()) }()
		f.verify()
	})
	return f
}

func (f *fixture) check() (report *CheckReport) {
	f.t.Helper()
	must(f.t, f.View(func(v *View) (err error) {
		report, err = v.Check(context.Background())
		return err
	}))
	must(f.t, f.CheckPages(report))
	return report
}

// verify runs what "annuaire check" runs.
func (f *fixture) verify() {
	f.t.Helper()
	problems := f.check().Problems
	if !slices.EqualFunc(problems, f.damage, strings.Contains) {
		f.t.Errorf("the check reports %q, want %q", problems, f.damage)
	}
}

func (f *fixture) reopen() {
	f.t.Helper()
	must(f.t, f.Close())
	f.open()
}

func (f *fixture) open() {
	f.t.Helper()
	reopened, err := Open(f.dir, f.options)
	must(f.t, err)
	f.Store = reopened
}

func writeOf(ops ...change.Op) Write {
	return Write{Origin: byAdmin, Decide: func(*View) ([]change.Op, error) { return ops, nil }}
}

func (f *fixture) write(ops ...change.Op) {
	f.t.Helper()
	must(f.t, f.Update(context.Background(), writeOf(ops...)))
}

func appendAll(b *Batch, ops ...change.Op) error {
	for _, op := range ops {
		if err := b.Append(op); err != nil {
			return err
		}
	}
	return nil
}

func (f *fixture) batch(ops ...change.Op) {
	f.t.Helper()
	must(f.t, f.RunBatch(context.Background(), byAdmin, func(b *Batch) error { return appendAll(b, ops...) }))
}

func (f *fixture) read(read func(*View)) {
	f.t.Helper()
	must(f.t, f.View(func(v *View) error {
		read(v)
		return nil
	}))
}

func (f *fixture) compile(text string) *Query {
	f.t.Helper()
	parsed, err := filter.Parse(text)
	must(f.t, err)
	return f.Compile(parsed)
}

// indexedSearch searches as the layer above does, and returns names in ID order.
func indexedSearch(v *View, q *Query, base ID, scope Scope, sight *Sight) (names []string) {
	for r := range v.Each(v.Candidates(q, base, scope)) {
		if r.Within(base, scope) && v.Match(q, r, sight) == True {
			names = append(names, string(r.DN))
		}
	}
	return names
}

func (f *fixture) searchWith(sight *Sight, text string) (names []string) {
	f.t.Helper()
	f.read(func(v *View) { names = indexedSearch(v, f.compile(text), 1, ScopeSubtree, sight) })
	return names
}

func (f *fixture) wantFound(text string, want ...string) {
	f.t.Helper()
	wantList(f.t, text, f.searchWith(fullSight, text), want...)
}

// answer returns "name: value" for each value that a search would send.
func (f *fixture) answer(sight *Sight, name string, attributes ...string) (lines []string) {
	f.t.Helper()
	f.read(func(v *View) {
		r := v.Find(name)
		if r == nil {
			f.t.Fatalf("%s does not exist", name)
		}
		for _, attribute := range v.Attributes(nil, r, sight, f.Select(attributes)) {
			for value := range entry.Values(attribute.Values) {
				lines = append(lines, attribute.Name+": "+string(value))
			}
		}
	})
	return lines
}

// newEntry takes attributes as "name: value".
func newEntry(name string, lines ...string) *entry.Entry {
	e := &entry.Entry{DN: name}
	for _, line := range lines {
		attribute, value, _ := strings.Cut(line, ": ")
		e.Add(attribute, value)
	}
	return e
}

func treeOps() []change.Op {
	return []change.Op{
		change.AddEntry(newEntry(suffix, "objectClass: domain", "dc: test")),
		change.AddEntry(newEntry(people, "objectClass: organizationalUnit", "ou: people")),
		change.AddEntry(newEntry(groups, "objectClass: organizationalUnit", "ou: groups")),
	}
}

func person(uid string) string { return "uid=" + uid + "," + people }
func group(cn string) string   { return "cn=" + cn + "," + groups }

func addPerson(uid string, lines ...string) change.Op {
	common := []string{"objectClass: inetOrgPerson", "objectClass: extensibleObject", "uid: " + uid, "cn: " + uid, "sn: " + uid}
	return change.AddEntry(newEntry(person(uid), append(common, lines...)...))
}

func addGroup(cn string, members ...string) change.Op {
	e := newEntry(group(cn), "objectClass: groupOfNames", "cn: "+cn)
	e.Set("member", members...)
	return change.AddEntry(e)
}

func addValues(name, attribute string, values ...string) change.Op {
	return change.Op{Kind: change.Modify, DN: name, Values: []change.Values{{Attribute: attribute, Added: values}}}
}

func removeValues(name, attribute string, values ...string) change.Op {
	return change.Op{Kind: change.Modify, DN: name, Values: []change.Values{{Attribute: attribute, Removed: values}}}
}

func deleteEntry(name string) change.Op { return change.Op{Kind: change.Delete, DN: name} }
