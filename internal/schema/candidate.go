package schema

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// candidate is a definition from a file, with its macros expanded.
type candidate struct {
	definition
	at place
	// ofServer is as in its statement.
	ofServer bool
	// becomes is its name in the schema, once it is added or recognised.
	becomes         string
	visited, failed bool
}

// readCandidate reports a faulty definition, and still returns what it read of
// it, so that those which cite it raise no second error.
func (m *merger) readCandidate(g *grammar, s statement) *candidate {
	in := tokens{source: s.text, loose: true}
	d, err := g.read(&in)
	c := &candidate{definition: d, at: s.place, ofServer: s.ofServer}
	c.module = addedModule
	lineReached := func() place {
		return place{s.file, s.line + strings.Count(strings.TrimRight(s.text[:in.end], " \t\n"), "\n")}
	}
	if err != nil {
		m.fail(c, lineReached(), err)
		return c
	}
	if in.next() != "" {
		m.warnf(lineReached(), Ignored, d.name(), "what follows the closing parenthesis is ignored, from %.40q on", in.current)
	}
	if err := m.tidy(c); err != nil {
		m.fail(c, c.at, err)
	}
	return c
}

// tidy leaves a definition that the strict grammar takes.
func (m *merger) tidy(c *candidate) (err error) {
	for keyword, values := range c.fields {
		shape, known := c.grammar.shapeOf(keyword)
		if shape == quotedText || shape == quotedTexts {
			for i, text := range values {
				values[i] = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || unicode.IsControl(r) }), " ")
			}
			values = slices.DeleteFunc(values, func(text string) bool { return text == "" })
		}
		if c.fields[keyword] = values; !known || shape != bare && len(values) == 0 {
			delete(c.fields, keyword)
		}
	}
	if !c.has("NAME") {
		return errors.New("the definition has no NAME")
	}
	c.fields["NAME"] = without(c.fields["NAME"], nil)
	// Sun's and Red Hat's servers take "name-oid" where there is no OID.
	if _, isMacro := m.macros.find(c.at.file, c.oid); !isMacro && strings.HasSuffix(strings.ToLower(c.oid), "-oid") {
		m.warnf(c.at, Substituted, c.name(), "%.140q is no OID, so one is made from the name", c.oid)
		c.oid = c.substituteOID()
	}
	if c.oid, err = m.macros.expand(c.at.file, c.oid); err != nil || !c.has("SYNTAX") {
		return err
	}
	parts := boundedSyntax.FindStringSubmatch(c.first("SYNTAX"))
	if parts == nil {
		return fmt.Errorf("after SYNTAX: expected an OID with an optional {length}, found %.40q", c.first("SYNTAX"))
	}
	oid, err := m.macros.expand(c.at.file, parts[1])
	c.fields["SYNTAX"] = []string{oid + parts[2]}
	return err
}

var (
	boundedSyntax = regexp.MustCompile(`^([^{}]+)(?:\{0*\}|(\{[1-9]\d*\}))?$`)
	// OpenLDAP declares a syntax by naming one that stands in for it.
	substitutedSyntax = regexp.MustCompile(`(?is)^\s*\(\s*([^\s()]+)\s.*X-SUBST\s+'([^']+)'`)
)

func (m *merger) declareSyntax(s statement) {
	if parts := substitutedSyntax.FindStringSubmatch(s.text); parts != nil {
		oid, oidErr := m.macros.expand(s.file, parts[1])
		substitute, substituteErr := m.macros.expand(s.file, parts[2])
		if oidErr == nil && substituteErr == nil && m.schema.syntax(substitute) != nil {
			m.substitutes[oid] = substitute
			return
		}
	}
	if !s.ofServer {
		m.warnf(s.place, Ignored, "", "this syntax is not added: it has no X-SUBST that names a known one")
	}
}

// adapt replaces what an attribute type needs and this server lacks by what
// accepts all its values, and says what it replaced.
func (m *merger) adapt(d definition) (adapted definition, notes []string) {
	oid, _, _ := strings.Cut(d.first("SYNTAX"), "{")
	if oid != "" && m.schema.syntax(oid) == nil {
		substitute, declared := m.substitutes[oid]
		if !declared {
			substitute = octetStringSyntax
			if rule := m.schema.Rule(d.first("EQUALITY")); rule != nil && (rule.form == caseIgnoreForm || rule.form == caseExactForm) {
				substitute = directoryStringSyntax
			}
		}
		notes = append(notes, fmt.Sprintf("the syntax %s is unknown, so %s stands in", oid, m.schema.syntax(substitute).Description))
		d, oid = d.with("SYNTAX", substitute), substitute
	}
	for kind, keyword := range ruleKeywords {
		name := d.first(keyword)
		switch rule := m.schema.Rule(name); {
		case name == "":
		case rule != nil && rule.Kind == RuleKind(kind):
			d = d.with(keyword, rule.Name)
		case RuleKind(kind) == EqualityRule && oid != "":
			d = d.with(keyword, m.usualEquality(oid))
			notes = append(notes, fmt.Sprintf("%.140q is not a known %s rule, so %s stands in", name, keyword, d.first(keyword)))
		default:
			d = d.with(keyword)
			notes = append(notes, fmt.Sprintf("%.140q is not a known %s rule, and is left out", name, keyword))
		}
	}
	if d.has("COLLECTIVE") {
		d, notes = d.with("COLLECTIVE"), append(notes, "COLLECTIVE is left out, so values are not inherited")
	}
	if d.has("NO-USER-MODIFICATION") && !d.isOperational() {
		d, notes = d.with("NO-USER-MODIFICATION"), append(notes, "NO-USER-MODIFICATION is left out, as the usage is not operational")
	}
	return d, notes
}

func (m *merger) usualEquality(syntax string) string {
	for _, rule := range m.schema.rules {
		if rule.Kind == EqualityRule && rule.syntaxes[0] == syntax {
			return rule.Name
		}
	}
	return "octetStringMatch"
}

func (d definition) isOperational() bool {
	return d.has("USAGE") && !strings.EqualFold(d.first("USAGE"), "userApplications")
}

// openLDAPArc holds slapd's configuration, monitoring and replication.
const openLDAPArc = "1.3.6.1.4.1.4203."

// isMachinery tells what a server lists about its own workings from what its
// entries may hold, such as the classes of its overlays.
func (c *candidate) isMachinery() bool {
	_, inOpenLDAP := c.inOpenLDAP()
	return c.ofServer && (inOpenLDAP || c.isOperational() || strings.HasPrefix(c.oid, openLDAPArc))
}
