package schema

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/dn"
)

// Limits that keep a schema quick to build, and within what a store can name.
const (
	maxAdded     = 10_000
	maxAncestors = 64
)

// With returns the additions after those of some files, in any order, have
// joined them. It fails as a whole, with every error and its line.
//
// A definition is recognised by any of its names. A class then gains, as
// optional, the attributes that it did not allow; all else stays as it is.
func (a Additions) With(files []File) (Additions, *Report, error) {
	return a.withOver(releaseDefinitions(), files)
}

func (a Additions) withOver(release []definition, files []File) (Additions, *Report, error) {
	s, err := a.over(release)
	if err != nil {
		return a, nil, err
	}
	m := &merger{
		findings: findings{files: files}, schema: s, macros: macros{earlier: a.Macros, defined: map[macroKey]macro{}},
		substitutes: map[string]string{}, offered: map[candidateKey]*candidate{},
		next:   Additions{AttributeTypes: slices.Clone(a.AttributeTypes), ObjectClasses: slices.Clone(a.ObjectClasses), Widenings: map[string][]string{}},
		report: Report{AttributeTypes: []string{}, ObjectClasses: []string{}, Widened: []Widening{}},
	}
	maps.Copy(m.next.Widenings, a.Widenings)
	candidates := m.read()
	if len(candidates) > 2*maxAdded {
		m.failf(candidates[2*maxAdded].at, "one command takes %d definitions at most", 2*maxAdded)
		candidates = nil
	}
	for _, c := range candidates {
		if !c.isMachinery() && !slices.ContainsFunc(c.fields["NAME"], IsCarrier) { // it is still added if another cites it
			m.visit(c)
		}
	}
	if err := m.err(); err != nil {
		return a, nil, err
	}
	m.report.Warnings = m.sortedWarnings()
	return m.next, &m.report, nil
}

// candidateKey has a lower-case name, or an OID.
type candidateKey struct {
	grammar *grammar
	name    string
}

// merger is one call of With.
type merger struct {
	findings
	// schema is private to the call, and grows as candidates are added.
	schema *Schema
	macros macros
	// substitutes gives a known syntax for each declared one.
	substitutes map[string]string
	offered     map[candidateKey]*candidate

	next   Additions
	report Report
}

func (m *merger) fail(c *candidate, at place, err error) {
	if c.failed = true; c.has("NAME") {
		err = fmt.Errorf("%.140s: %w", c.name(), err)
	}
	m.failf(at, "%v", err)
}

func (m *merger) read() (candidates []*candidate) {
	var statements []statement
	for rank, file := range m.files {
		statements = append(statements, readStatements(rank, file.Content, &m.findings)...)
	}
	for _, s := range statements {
		if s.directive == macroDirective {
			m.macros.define(s, &m.findings)
		}
	}
	m.next.Macros, m.report.Macros = m.macros.settle(&m.findings)
	for _, s := range statements {
		switch s.directive {
		case attributeDirective:
			candidates = append(candidates, m.readCandidate(attributeGrammar, s))
		case classDirective:
			candidates = append(candidates, m.readCandidate(classGrammar, s))
		case syntaxDirective:
			m.declareSyntax(s)
		case contentDirective:
			m.warnf(s.place, Ignored, "", "this DIT content rule is not applied: any auxiliary class goes on any entry, and only classes allow attributes")
		case optionsDirective:
			if len(without(strings.Fields(strings.ReplaceAll(s.text, `"`, " ")), []string{languagePrefix, privatePrefix})) > 0 {
				m.warnf(s.place, Ignored, "", "attribute options are not added: only lang-, binary and, on added attributes and SupAnn's cards, x- are known")
			}
		case includeDirective:
			m.warnf(s.place, Ignored, "", "include is not followed: name that file in the command")
		}
	}
	for _, c := range slices.Backward(candidates) { // so that the first of each name stays
		for _, name := range append([]string{c.oid}, c.fields["NAME"]...) {
			m.offered[candidateKey{c.grammar, strings.ToLower(name)}] = c
		}
	}
	return candidates
}

// inForce returns the first name of what the schema has under a name or an OID, or "".
func (m *merger) inForce(g *grammar, name string) string {
	if t := m.schema.Attribute(name); g == attributeGrammar && t != nil {
		return t.Name
	}
	if c := m.schema.Class(name); g == classGrammar && c != nil {
		return c.Name
	}
	return ""
}

// errReported stands for an error that was reported where it is.
var errReported = errors.New("a cited definition is faulty")

// resolve returns the first name of what a candidate cites, after adding it if need be.
func (m *merger) resolve(g *grammar, from *candidate, cited string) (string, error) {
	key := cited
	if _, offered := m.offered[candidateKey{g, strings.ToLower(key)}]; !offered && m.inForce(g, key) == "" {
		if oid, err := m.macros.expand(from.at.file, cited); err == nil {
			key = oid
		}
	}
	// An OID means what the files say, which may not be what has it here.
	c, name := m.offered[candidateKey{g, strings.ToLower(key)}], m.inForce(g, key)
	switch {
	case name != "" && (c == nil || !dn.IsNumericOID(key)):
		return name, nil
	case c == nil:
		return "", fmt.Errorf("the %s %.140q is not defined: also name the file that has it", g.noun, cited)
	}
	switch m.visit(c); {
	case c.failed:
		return "", errReported
	case c.becomes == "":
		return "", fmt.Errorf("it derives from itself, through %.140s", cited)
	}
	return c.becomes, nil
}

// resolveAll rewrites the names under a keyword, and reports those that fail.
func (m *merger) resolveAll(g *grammar, c *candidate, keyword string) {
	var names []string
	for _, cited := range c.fields[keyword] {
		switch name, err := m.resolve(g, c, cited); {
		case errors.Is(err, errReported):
			c.failed = true
		case err != nil:
			m.fail(c, c.at, err)
		default:
			names = append(names, name)
		}
	}
	c.definition = c.with(keyword, without(names, nil)...)
}

func (m *merger) recognise(c *candidate) bool {
	for _, name := range c.fields["NAME"] {
		if c.becomes = m.inForce(c.grammar, name); c.becomes != "" {
			return true
		}
	}
	return false
}

func (m *merger) visit(c *candidate) {
	if c.visited || c.failed {
		return
	}
	c.visited = true
	if m.recognise(c) && c.ofServer {
		return
	}
	m.resolveAll(c.grammar, c, "SUP")
	m.resolveAll(attributeGrammar, c, "MUST")
	m.resolveAll(attributeGrammar, c, "MAY")
	var notes []string
	if c.grammar == attributeGrammar {
		c.definition, notes = m.adapt(c.definition)
	}
	switch {
	case c.failed:
	case !m.recognise(c):
		if err := m.admit(c); err != nil {
			m.fail(c, c.at, err)
		} else if len(notes) > 0 {
			m.warnf(c.at, Substituted, c.name(), "%s", strings.Join(notes, "; "))
		}
	case c.grammar == attributeGrammar:
		ours := m.schema.Attribute(c.becomes)
		m.keep(c, ours.definition, m.attributeDifferences(c.definition, ours))
	default:
		ours := m.schema.Class(c.becomes)
		m.widen(ours, slices.Concat(c.fields["MUST"], c.fields["MAY"]))
		m.keep(c, ours.definition, m.classDifferences(c.definition, ours))
	}
}

func (m *merger) admit(c *candidate) error {
	if len(m.next.AttributeTypes)+len(m.next.ObjectClasses) >= maxAdded {
		return fmt.Errorf("a directory takes %d added definitions at most", maxAdded)
	}
	if m.countAncestors(c) > maxAncestors {
		return fmt.Errorf("it derives from more than %d others", maxAncestors)
	}
	if err := m.schema.add(c.definition); err != nil {
		return err
	}
	if c.becomes = c.name(); c.grammar == attributeGrammar {
		m.next.AttributeTypes, m.report.AttributeTypes = append(m.next.AttributeTypes, c.String()), append(m.report.AttributeTypes, c.becomes)
	} else {
		m.next.ObjectClasses, m.report.ObjectClasses = append(m.next.ObjectClasses, c.String()), append(m.report.ObjectClasses, c.becomes)
	}
	return nil
}

func (m *merger) countAncestors(c *candidate) int {
	ancestors := map[string]bool{}
	for _, name := range c.fields["SUP"] {
		if c.grammar == classGrammar {
			for _, ancestor := range m.schema.Class(name).lineage {
				ancestors[ancestor.OID] = true
			}
			continue
		}
		for t := m.schema.Attribute(name); t != nil; t = t.Superior {
			ancestors[t.OID] = true
		}
	}
	return len(ancestors)
}

func (m *merger) widen(class *ObjectClass, attributes []string) {
	// Any entry may hold an operational attribute.
	attributes = slices.DeleteFunc(attributes, func(name string) bool {
		t := m.schema.Attribute(name)
		return t.Operational || class.Allows(t)
	})
	gained := without(attributes, m.next.Widenings[class.Name])
	if len(gained) == 0 {
		return
	}
	m.next.Widenings[class.Name] = slices.Concat(m.next.Widenings[class.Name], gained)
	m.report.Widened = append(m.report.Widened, Widening{class.Name, gained})
}

// keep leaves a recognised definition as it is, and says how the file's differs.
func (m *merger) keep(c *candidate, ours definition, differences []string) {
	m.report.Known++
	if c.oid != ours.oid {
		m.warnf(c.at, OtherOID, c.name(), "the OID stays %s, not %s", ours.oid, c.oid)
	}
	if !strings.EqualFold(c.name(), ours.name()) {
		differences = append(differences, "it is returned as "+ours.name())
	}
	if others := without(c.fields["NAME"], ours.fields["NAME"]); len(others) > 0 {
		differences = append(differences, "it does not take the name "+strings.Join(others, ", "))
	}
	if len(differences) > 0 {
		m.warnf(c.at, Different, c.name(), "ours is kept: %s", strings.Join(differences, "; "))
	}
}
