package nomenclature_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/nomenclature"
	"annuaire/internal/store"
)

const (
	brest, quimper = "0290009C", "0291595B"
	structures     = ",ou=structures," + directorytest.Suffix
	brestDN        = "ENTStructureUAI=" + brest + structures
	quimperDN      = "ENTStructureUAI=" + quimper + structures
)

// site is a directory with two schools.
type site struct {
	*directorytest.Directory
	t *testing.T
}

func newSite(t *testing.T) *site {
	s := &site{directorytest.New(t), t}
	for _, code := range []string{brest, quimper} {
		s.Load("dn: ENTStructureUAI=" + code + structures + "\nobjectClass: ENTEtablissement\nENTStructureUAI: " + code +
			"\nou: Collège\nENTStructureNomCourant: Collège " + code + "\n")
	}
	return s
}

// write returns the number of operations, or the refusal.
func (s *site) write(plan func(*store.View) ([]change.Op, error)) (count int, refusal error) {
	s.t.Helper()
	if err := s.PutRows(s.t.Context(), s.Admin, "test", func(v *store.View) (ops []change.Op) {
		ops, refusal = plan(v)
		count = len(ops)
		return ops
	}); err != nil {
		s.t.Fatal(err)
	}
	return count, refusal
}

func (s *site) edit(edits ...nomenclature.Edit) {
	s.t.Helper()
	for _, edit := range edits {
		if _, err := s.write(edit.Plan); err != nil {
			s.t.Fatalf("%+v: %v", edit, err)
		}
	}
}

// load imports lines of "code;label".
func (s *site) load(ref nomenclature.Ref, lines ...string) (report nomenclature.Imported, ops int) {
	s.t.Helper()
	file := &nomenclature.File{Name: ref.Name, Base: ref.Name + ".csv"}
	for _, line := range lines {
		code, label, _ := strings.Cut(line, ";")
		file.Codes = append(file.Codes, nomenclature.Code{Code: code, Label: label})
	}
	ops, err := s.write(func(v *store.View) ([]change.Op, error) {
		ops, reports, err := nomenclature.Import{Files: []*nomenclature.File{file}, School: ref.School, Time: time.Now()}.Plan(v)
		if err == nil {
			report = reports[0]
		}
		return ops, err
	})
	if err != nil {
		s.t.Fatal(err)
	}
	return report, ops
}

func (s *site) inspect(use func(*nomenclature.Catalogue)) {
	s.t.Helper()
	if err := s.Inspect(s.Admin, func(v *store.View) error { use(nomenclature.NewCatalogue(v)); return nil }); err != nil {
		s.t.Fatal(err)
	}
}

// holding returns an entry of a school, which may be "", with one value.
func holding(schoolDN, attribute, value string) *entry.Entry {
	e := new(entry.Entry)
	if e.Set(attribute, value); schoolDN != "" {
		e.Set("ENTPersonStructRattach", schoolDN)
	}
	return e
}

// wants checks the label of a value, and the severities of its findings.
func (s *site) wants(schoolDN, attribute, value, label string, severities ...string) {
	s.t.Helper()
	s.inspect(func(c *nomenclature.Catalogue) {
		s.t.Helper()
		e := holding(schoolDN, attribute, value)
		var got []string
		for _, finding := range c.Findings(e) {
			got = append(got, string(finding.Severity))
		}
		if gotLabel := c.Label(e, attribute, value); gotLabel != label || !slices.Equal(got, severities) {
			s.t.Errorf("%s %q: got %q and %v, want %q and %v", attribute, value, gotLabel, c.Findings(e), label, severities)
		}
	})
}

func bind(ref nomenclature.Ref, place nomenclature.Place, check nomenclature.Check) nomenclature.Bind {
	return nomenclature.Bind{Ref: ref, Binding: nomenclature.Binding{Place: place, Check: check}}
}
