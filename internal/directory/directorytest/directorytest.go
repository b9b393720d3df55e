// Package directorytest gives tests a real directory, in a temporary folder.
// Every test that uses one ends with the same check as "annuaire check".
package directorytest

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/ldif"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// What every test directory has.
const (
	Suffix        = "dc=ent,dc=example"
	AdminDN       = "cn=admin," + Suffix
	AdminPassword = "the admin's password"
	People        = "ou=personnes," + Suffix
	Structures    = "ou=structures," + Suffix
	Groups        = "ou=groupes," + Suffix
	Applications  = "ou=applications," + Suffix
)

// Directory is an open directory, with its administrator.
type Directory struct {
	*directory.Directory
	Admin *directory.Actor
	t     testing.TB
}

// New makes a directory with the default layout; tune may change its options.
func New(t testing.TB, tune ...func(*directory.Options)) *Directory {
	t.Helper()
	return WithLayout(t, ent.Layout{}, tune...)
}

// WithLayout is New with other branch names, or another RDN for schools.
func WithLayout(t testing.TB, layout ent.Layout, tune ...func(*directory.Options)) *Directory {
	t.Helper()
	dir := t.TempDir()
	layout.Suffix = Suffix
	layout, err := layout.Complete(schema.Builtin())
	if err == nil {
		err = directory.Create(dir, layout, AdminPassword)
	}
	if err != nil {
		t.Fatal(err)
	}
	return Open(t, dir, tune...)
}

// Open is New for a folder that holds a store already.
func Open(t testing.TB, dir string, tune ...func(*directory.Options)) *Directory {
	t.Helper()
	options := directory.DefaultOptions()
	for _, change := range tune {
		change(&options)
	}
	opened, err := directory.Open(dir, options)
	if err != nil {
		t.Fatal(err)
	}
	d := &Directory{opened, opened.Administrator("test"), t}
	t.Cleanup(func() {
		d.MustBeSound()
		if err := d.Close(); err != nil {
			t.Error(err)
		}
	})
	return d
}

// MustBeSound fails the test if the directory has any problem.
func (d *Directory) MustBeSound() {
	d.t.Helper()
	if report, err := d.Check(context.Background(), d.Admin); err != nil {
		d.t.Errorf("check: %v", err)
	} else if report.ProblemCount > 0 {
		d.t.Errorf("check finds %d problems:\n%s", report.ProblemCount, strings.Join(report.Problems, "\n"))
	}
}

// Load adds the entries of an LDIF text, in order, as the administrator.
func (d *Directory) Load(text string) {
	d.t.Helper()
	for reader := ldif.NewReader(strings.NewReader(text), "fixture"); ; {
		e, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			d.t.Fatal(err)
		}
		if _, err := d.Add(context.Background(), d.Admin, e, directory.WriteOptions{}); err != nil {
			d.t.Fatalf("adding %s: %v", e.DN, err)
		}
	}
}

// Entries gathers the results of a search.
type Entries []*entry.Entry

// Add implements directory.Results.
func (all *Entries) Add(dn []byte, attributes []entry.Packed) bool {
	e := &entry.Entry{DN: string(dn)}
	for _, attribute := range attributes {
		e.Set(attribute.Name, entry.Unpack(attribute.Values)...)
	}
	*all = append(*all, e)
	return false
}

// Flush implements directory.Results.
func (*Entries) Flush() error { return nil }

// SearchAs searches the whole tree. With no attributes it asks for all of them.
func (d *Directory) SearchAs(actor *directory.Actor, text string, attributes ...string) (found Entries, err error) {
	d.t.Helper()
	parsed, err := filter.Parse(text)
	if err != nil {
		d.t.Fatal(err)
	}
	if attributes == nil {
		attributes = []string{"*", "+"}
	}
	_, err = d.Search(actor, &directory.Search{Base: Suffix, Scope: store.ScopeSubtree, Filter: parsed, Attributes: attributes}, &found)
	return found, err
}

// All returns what the administrator finds.
func (d *Directory) All(text string, attributes ...string) Entries {
	d.t.Helper()
	found, err := d.SearchAs(d.Admin, text, attributes...)
	if err != nil {
		d.t.Fatalf("searching %s: %v", text, err)
	}
	return found
}

// One returns the only entry that the administrator finds.
func (d *Directory) One(text string) *entry.Entry {
	d.t.Helper()
	found := d.All(text)
	if len(found) != 1 {
		d.t.Fatalf("%s finds %d entries, want 1", text, len(found))
	}
	return found[0]
}

// Replace sets an attribute as an actor.
func (d *Directory) Replace(actor *directory.Actor, dn, attribute string, values ...string) error {
	change := entry.Modification{Op: entry.ModReplace, Attribute: entry.Attribute{Name: attribute, Values: slices.Clone(values)}}
	_, err := d.Modify(context.Background(), actor, dn, []entry.Modification{change}, directory.WriteOptions{})
	return err
}
