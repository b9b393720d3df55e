// Package university makes up a university and writes it as LDIF, for demos,
// tests and benchmarks.
//
// Invariants:
//   - The same options give the same bytes.
//   - Every entry follows SupAnn 2009, and comes after those that it names.
//   - People are written as they are drawn: only their logins and numbers are kept.
//   - No entry has a password, and no number or address reaches anyone.
package university

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"

	"annuaire/internal/dn"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/schema"
	"annuaire/internal/uai"
)

// Bounds on the number of students.
const (
	MinStudents = 10
	MaxStudents = 1_000_000
)

// uaiDigits are in a département that does not exist.
const uaiDigits = "9990001"

var uaiCode = uaiDigits + string(uai.CheckLetter(uaiDigits))

// Layout returns the tree of the university under a suffix, whose dc values give its domain.
func Layout(suffix string) (ent.Layout, error) {
	layout := ent.Layout{Profile: ent.ProfileSupAnn, Suffix: suffix, Name: "Université des Trois Rivières", Etablissement: uaiCode}
	layout, err := layout.Complete(schema.Builtin())
	if err == nil && domainOf(layout.Suffix) == "" {
		err = fmt.Errorf("the suffix %q must spell a domain, as dc=univ-exemple,dc=fr does (SupAnn 3.2)", suffix)
	}
	return layout, err
}

func domainOf(suffix string) string {
	name, _ := dn.Parse(suffix)
	var labels []string
	for _, rdn := range name {
		if rdn[0].Type != "dc" {
			return ""
		}
		labels = append(labels, strings.ToLower(rdn[0].Value))
	}
	return strings.Join(labels, ".")
}

// Options say which university to write.
type Options struct {
	// Layout comes from the function of that name.
	Layout   ent.Layout
	Students int
	Seed     uint64
}

// Summary counts what was written, and points to entries worth a look.
type Summary struct {
	Students int `json:"etudiants"`
	Staff    int `json:"personnels"`
	Guests   int `json:"invites"`
	Entities int `json:"entites"`
	Groups   int `json:"groupes"`

	// Student and RedListed are the logins of two members of Class, and
	// Secretary that of someone who administers it.
	Student, RedListed, Secretary string `json:"-"`
	// Class, Closed and Ended are DNs of groups.
	Class, Closed, Ended string `json:"-"`
}

type maker struct {
	Options
	random  *rand.Rand
	domain  string
	out     *ldif.Writer
	err     error
	summary Summary

	// logins counts the holders of each stem.
	logins map[string]int
	// classes and staff list, by faculty, the numbers of people.
	classes [len(faculties)][len(levels)][]int32
	staff   [len(faculties)][]int32
}

// Write writes the whole university, top entry and branches included.
func Write(ctx context.Context, w io.Writer, options Options) (Summary, error) {
	if options.Students < MinStudents || options.Students > MaxStudents {
		return Summary{}, fmt.Errorf("a university has from %d to %d students", MinStudents, MaxStudents)
	}
	m := &maker{
		Options: options, random: rand.New(rand.NewPCG(options.Seed, 0)), domain: domainOf(options.Layout.Suffix),
		out: ldif.NewWriter(w), logins: map[string]int{},
	}
	for _, e := range m.Layout.FirstEntries() {
		if e.DN != m.Layout.AdminDN() {
			m.write(e)
		}
	}
	m.writeEntities()
	for _, population := range []struct {
		count *int
		size  int
		draw  func(number int) *entry.Entry
	}{
		{&m.summary.Staff, max(ranks*len(faculties), m.Students/12), m.employee},
		{&m.summary.Students, m.Students, m.student},
		{&m.summary.Guests, 1 + m.Students/200, m.guest},
	} {
		for ; *population.count < population.size && m.err == nil; *population.count++ {
			m.write(population.draw(*population.count))
			m.err = cmp.Or(m.err, ctx.Err())
		}
	}
	if m.err != nil {
		return m.summary, m.err
	}
	m.writeGroups()
	return m.summary, cmp.Or(m.err, m.out.Flush())
}

// write keeps the first error, so that drawing needs no error path.
func (m *maker) write(e *entry.Entry) {
	if m.err == nil {
		m.err = m.out.Write(e)
	}
}

func (m *maker) chance(percent int) bool { return m.random.IntN(100) < percent }
