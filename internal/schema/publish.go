package schema

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/entry"
)

// Subschema returns the attributes that publish the schema (RFC 4512 4.2).
// Each call builds them anew.
func (s *Schema) Subschema() []entry.Attribute {
	var syntaxes, rules, uses, types, classes []string
	for _, syntax := range s.syntaxes {
		syntaxes = append(syntaxes, syntax.definition())
	}
	for _, rule := range s.rules {
		assertionSyntax := rule.syntaxes[0]
		if rule.Kind == SubstringRule && rule.form != octetsForm {
			assertionSyntax = substringAssertionSyntax
		}
		rules = append(rules, fmt.Sprintf("( %s NAME '%s' SYNTAX %s )", rule.OID, rule.Name, assertionSyntax))
		var names []string
		for _, t := range s.attributes {
			if rule.AppliesTo(t) {
				names = append(names, t.Name)
			}
		}
		if len(names) > 0 {
			uses = append(uses, fmt.Sprintf("( %s NAME '%s' %s )", rule.OID, rule.Name, clause(field{"APPLIES", manyOIDs}, names)))
		}
	}
	for _, t := range s.attributes {
		types = append(types, t.definition.String())
	}
	for _, c := range s.classes {
		classes = append(classes, c.definition.String())
	}
	return []entry.Attribute{
		{Name: "ldapSyntaxes", Values: syntaxes},
		{Name: "matchingRules", Values: rules},
		{Name: "matchingRuleUse", Values: uses},
		{Name: "attributeTypes", Values: types},
		{Name: "objectClasses", Values: classes},
	}
}

// definition carries the two extensions by which clients know not to decode values as text.
func (s *Syntax) definition() string {
	definition := fmt.Sprintf("( %s DESC '%s'", s.OID, s.Description)
	if s.BinaryTransfer {
		definition += " X-BINARY-TRANSFER-REQUIRED 'TRUE'"
	}
	if s.Binary {
		definition += " X-NOT-HUMAN-READABLE 'TRUE'"
	}
	return definition + " )"
}

// openLDAPModules are the files whose definitions OpenLDAP already has.
var openLDAPModules = []string{"system", "core", "cosine", "inetorgperson", "nis"}

const openLDAPHeader = `# The schema of annuaire, for slapd.conf. Include it after core, cosine,
# inetorgperson and nis.
#
# slapd takes no operational attribute from a schema file, so those of annuaire
# are user attributes here, and the structural classes below allow them.
`

// WriteOpenLDAP writes, in the form that slapd.conf includes, every definition
// that OpenLDAP lacks once core, cosine, inetorgperson and nis are loaded.
func (s *Schema) WriteOpenLDAP(w io.Writer) error { return s.WriteOpenLDAPWithout(w, Set{}) }

// WriteOpenLDAPWithout is WriteOpenLDAP less some operational attributes, for a
// slapd whose overlays define them: memberOf, or pwdChangedTime and pwdReset.
func (s *Schema) WriteOpenLDAPWithout(w io.Writer, omitted Set) error {
	var out strings.Builder
	out.WriteString(openLDAPHeader)
	write := func(directive string, d definition) {
		fmt.Fprintf(&out, "\n%s ( %s )\n", directive, strings.Join(d.clauses(), "\n\t"))
	}
	var demoted []string
	for _, t := range s.attributes {
		d := t.definition
		if slices.Contains(openLDAPModules, d.module) || t.Operational && omitted.Has(t) {
			continue
		}
		if t.Operational {
			d.fields = maps.Clone(d.fields)
			delete(d.fields, "USAGE")
			delete(d.fields, "NO-USER-MODIFICATION")
			demoted = append(demoted, t.Name)
		}
		write("attributetype", d)
	}
	isStandard := func(c *ObjectClass) bool { return slices.Contains(openLDAPModules, c.definition.module) }
	for _, c := range s.classes {
		if isStandard(c) {
			continue
		}
		d := c.definition
		if c.Kind == Structural && len(demoted) > 0 && slices.ContainsFunc(c.Superiors, isStandard) {
			d.fields = maps.Clone(d.fields)
			d.fields["MAY"] = slices.Concat(d.fields["MAY"], demoted)
		}
		write("objectclass", d)
	}
	_, err := io.WriteString(w, out.String())
	return err
}
