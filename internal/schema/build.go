package schema

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/ldif"
)

// readDefinitions reads files in OpenLDAP's cn=config form, in name order.
func readDefinitions(files fs.FS, pattern string) ([]definition, error) {
	names, err := fs.Glob(files, pattern)
	if err != nil {
		return nil, err
	}
	var definitions []definition
	for _, name := range names {
		content, err := fs.ReadFile(files, name)
		if err != nil {
			return nil, err
		}
		if definitions, err = appendDefinitions(definitions, ldif.NewReader(bytes.NewReader(content), name), name); err != nil {
			return nil, err
		}
	}
	return definitions, nil
}

// orderPrefix is the rank that OpenLDAP puts before the values of cn=config.
var orderPrefix = regexp.MustCompile(`^\{\d+\}`)

func appendDefinitions(definitions []definition, reader *ldif.Reader, fileName string) ([]definition, error) {
	kinds := []struct {
		attribute string
		grammar   *grammar
	}{{"olcAttributeTypes", attributeGrammar}, {"olcObjectClasses", classGrammar}}
	for {
		e, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return definitions, nil
		}
		if err != nil {
			return nil, err
		}
		for _, kind := range kinds {
			for i, value := range e.Get(kind.attribute) {
				place := fmt.Sprintf("%s:%d: value %d of %s", fileName, reader.Line(), i+1, kind.attribute)
				d, err := kind.grammar.parse(orderPrefix.ReplaceAllString(value, ""))
				if err != nil {
					return nil, fmt.Errorf("%s: %w", place, err)
				}
				d.place, d.module = place, orderPrefix.ReplaceAllString(e.First("cn"), "")
				definitions = append(definitions, d)
			}
		}
	}
}

// build resolves definitions into a Schema that shares nothing with any other.
// Each may refer only to earlier ones, which rules out cycles. To extend a
// schema, build it again from a longer list.
func build(definitions []definition) (*Schema, error) {
	s := &Schema{
		syntaxes:       standardSyntaxes(),
		rules:          standardRules(),
		ruleNamed:      index[MatchingRule]{},
		attributeNamed: index[AttributeType]{},
		classNamed:     index[ObjectClass]{},
	}
	for _, syntax := range s.syntaxes {
		syntax.schema = s
	}
	for _, rule := range s.rules {
		rule.schema = s
		if err := s.ruleNamed.add(rule, rule.OID, rule.Name); err != nil {
			return nil, err
		}
	}
	for _, d := range definitions {
		if err := s.add(d); err != nil {
			return nil, fmt.Errorf("%s (%s): %w", d.place, d.name(), err)
		}
	}
	s.objectClass, s.extensibleObject = s.Attribute("objectClass"), s.Class("extensibleObject")
	return s, nil
}

func (s *Schema) add(d definition) error {
	// Kinds may share a name but not an OID, which objectIdentifierMatch compares.
	if holder := s.nameOf(d.oid); holder != "" {
		return fmt.Errorf("%s is already defined, as %s", d.oid, holder)
	}
	if d.grammar == classGrammar {
		return s.addClass(d)
	}
	return s.addAttribute(d)
}

func (s *Schema) nameOf(oid string) string {
	if t := s.Attribute(oid); t != nil {
		return t.Name
	}
	if c := s.Class(oid); c != nil {
		return c.Name
	}
	if r := s.Rule(oid); r != nil {
		return r.Name
	}
	return ""
}

func (s *Schema) syntax(oid string) *Syntax {
	if i := slices.IndexFunc(s.syntaxes, func(syntax *Syntax) bool { return syntax.OID == oid }); i >= 0 {
		return s.syntaxes[i]
	}
	return nil
}

func (s *Schema) addAttribute(d definition) error {
	t := &AttributeType{
		OID: d.oid, Name: d.name(), Names: d.fields["NAME"], Description: d.first("DESC"),
		Ordinal: len(s.attributes), SingleValue: d.has("SINGLE-VALUE"), NoUserModification: d.has("NO-USER-MODIFICATION"),
		lowerName: strings.ToLower(d.name()), definition: d,
	}
	if d.has("SUP") {
		superior := s.Attribute(d.first("SUP"))
		if superior == nil {
			return fmt.Errorf("the supertype %s is unknown", d.first("SUP"))
		}
		t.Superior, t.Syntax, t.Reference = superior, superior.Syntax, superior.Reference
		t.Equality, t.Ordering, t.Substring = superior.Equality, superior.Ordering, superior.Substring
	}
	if err := cmp.Or(s.resolveSyntax(t), s.resolveRules(t), resolveUsage(t), s.attributeNamed.add(t, t.OID, t.Names...)); err != nil {
		return err
	}
	t.foldsPlainly = t.Equality != nil && t.Equality.form == caseIgnoreForm &&
		(t.Syntax.OID == directoryStringSyntax || t.Syntax.OID == ia5StringSyntax)
	for ancestor := t.Superior; ancestor != nil; ancestor = ancestor.Superior {
		ancestor.Subtypes = slices.Clip(append(ancestor.Subtypes, t))
	}
	s.attributes = append(s.attributes, t)
	if t.Operational {
		s.operational.Add(t)
	} else {
		s.user.Add(t)
	}
	return nil
}

func (s *Schema) resolveSyntax(t *AttributeType) error {
	// A {length} is a size that servers should allow, not a limit (RFC 4512 4.1.2).
	if oid, _, _ := strings.Cut(t.definition.first("SYNTAX"), "{"); oid != "" {
		if t.Syntax = s.syntax(oid); t.Syntax == nil {
			return fmt.Errorf("the syntax %s is unknown", oid)
		}
	}
	switch composite := t.definition.has("X-COMPOSITE"); {
	case t.Syntax == nil:
		return errors.New("SUP or SYNTAX is required")
	case composite && !t.definition.settled && (t.definition.first("X-COMPOSITE") != "DN" || t.Syntax.OID != directoryStringSyntax):
		return errors.New("X-COMPOSITE takes 'DN', on a Directory String")
	case composite:
		t.Reference = LeadingDN
	case t.Syntax.OID == dnSyntax, t.Syntax.OID == nameAndUIDSyntax:
		t.Reference = WholeDN
	}
	return nil
}

var ruleKeywords = [...]string{EqualityRule: "EQUALITY", OrderingRule: "ORDERING", SubstringRule: "SUBSTR"}

func (s *Schema) resolveRules(t *AttributeType) error {
	slots := [...]**MatchingRule{EqualityRule: &t.Equality, OrderingRule: &t.Ordering, SubstringRule: &t.Substring}
	for kind, keyword := range ruleKeywords {
		if name := t.definition.first(keyword); name != "" {
			rule := s.Rule(name)
			if rule == nil || rule.Kind != RuleKind(kind) {
				return fmt.Errorf("%s is not a known %s rule", name, keyword)
			}
			*slots[kind] = rule
		}
		// An index holds one normal form per value, and serves only the rules that share
		// it. Deployed schemas do mix them, as eduMember does, and then cost a scan.
		if rule := *slots[kind]; rule != nil && !t.IsAdded() && t.Equality != nil && rule.form != t.Equality.form {
			return fmt.Errorf("%s does not go with %s", rule.Name, t.Equality.Name)
		}
	}
	return nil
}

// resolveUsage applies the constraints of RFC 4512 4.1.2.
func resolveUsage(t *AttributeType) error {
	switch usage := t.definition.first("USAGE"); strings.ToLower(usage) {
	case "", "userapplications":
	case "directoryoperation", "distributedoperation", "dsaoperation":
		t.Operational = true
	default:
		return fmt.Errorf("the usage %s is unknown", usage)
	}
	switch {
	case t.definition.has("COLLECTIVE"):
		return errors.New("collective attributes are not supported")
	case t.NoUserModification && !t.Operational:
		return errors.New("NO-USER-MODIFICATION needs an operational USAGE")
	case t.Superior != nil && t.Superior.Operational != t.Operational && !t.definition.settled:
		return fmt.Errorf("the usage differs from that of %s", t.Superior.Name)
	}
	return nil
}

var kindKeywords = [...]string{Abstract: "ABSTRACT", Structural: "STRUCTURAL", Auxiliary: "AUXILIARY"}

func (s *Schema) addClass(d definition) error {
	c := &ObjectClass{OID: d.oid, Name: d.name(), Names: d.fields["NAME"], Description: d.first("DESC"), Kind: Structural, definition: d}
	kinds := 0
	for kind, keyword := range kindKeywords {
		if d.has(keyword) {
			c.Kind = ClassKind(kind)
			kinds++
		}
	}
	if kinds > 1 {
		return errors.New("a class is only one of ABSTRACT, STRUCTURAL and AUXILIARY")
	}
	if err := s.resolveSuperiors(c); err != nil {
		return err
	}
	var err error
	if c.Must, err = s.inheritAttributes(c, "MUST"); err != nil {
		return err
	}
	if c.May, err = s.inheritAttributes(c, "MAY"); err != nil {
		return err
	}
	s.classes = append(s.classes, c)
	return s.classNamed.add(c, c.OID, c.Names...)
}

func (s *Schema) resolveSuperiors(c *ObjectClass) error {
	names := c.definition.fields["SUP"]
	if len(names) == 0 && c.Kind == Structural {
		names = []string{"top"} // RFC 4512 2.4.1
	}
	for _, name := range names {
		superior := s.Class(name)
		if superior == nil {
			return fmt.Errorf("the superclass %s is unknown", name)
		}
		if superior.Kind != Abstract && superior.Kind != c.Kind && !c.definition.settled { // RFC 4512 2.4.1 to 2.4.3
			return fmt.Errorf("the superclass %s is neither abstract nor of the same kind", name)
		}
		c.Superiors = append(c.Superiors, superior)
		for _, ancestor := range superior.lineage {
			if !c.Is(ancestor) {
				c.lineage = append(c.lineage, ancestor)
			}
		}
	}
	c.lineage = slices.Clip(append(c.lineage, c))
	return nil
}

// inheritAttributes allows, and returns, the types that the lineage lists
// under a keyword and that c does not allow yet.
func (s *Schema) inheritAttributes(c *ObjectClass, keyword string) ([]*AttributeType, error) {
	var types []*AttributeType
	for _, ancestor := range c.lineage {
		for _, name := range ancestor.definition.fields[keyword] {
			t := s.Attribute(name)
			if t == nil {
				return nil, fmt.Errorf("the attribute type %s is unknown", name)
			}
			if !c.Allows(t) {
				c.allowed.Add(t)
				types = append(types, t)
			}
		}
	}
	return slices.Clip(types), nil
}
