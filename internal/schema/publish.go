package schema

import (
	"fmt"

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
