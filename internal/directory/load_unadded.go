package directory

import (
	"slices"
	"strings"

	"annuaire/internal/conformity"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// unadded holds the entries that a file meant to add, and that an error kept out.
// That error discards the load, so what merely follows from it is not reported.
type unadded struct {
	schema *schema.Schema
	// names are normal DNs, and entityCodes are in their matching form.
	names, entityCodes map[string]bool
}

func newUnadded(s *schema.Schema) *unadded {
	return &unadded{schema: s, names: map[string]bool{}, entityCodes: map[string]bool{}}
}

func (u *unadded) entityCode() *schema.AttributeType {
	return u.schema.MustAttribute("supannCodeEntite")
}

// note takes as much of the entry as could be read.
func (u *unadded) note(name string, attributes []entry.Attribute) {
	normal, err := u.schema.NormalizeDN(name)
	if err != nil || normal == "" {
		return
	}
	u.names[normal] = true
	code := u.entityCode()
	codes := slices.Clone((&entry.Entry{Attributes: attributes}).Get(code.Name))
	if parsed, err := dn.Parse(name); err == nil && u.schema.Attribute(parsed[0][0].Type) == code {
		codes = append(codes, parsed[0][0].Value)
	}
	for _, value := range codes {
		u.entityCodes[matchForm(code, value)] = true
	}
}

func (u *unadded) has(name string) bool {
	normal, err := u.schema.NormalizeDN(name)
	return err == nil && u.names[normal]
}

// explainsRefusal reports whether a change names one of them.
func (u *unadded) explainsRefusal(request *entry.Request) bool {
	if u.has(request.DN) || request.NewSuperior != nil && u.has(*request.NewSuperior) {
		return true
	}
	return slices.ContainsFunc(request.Changes, func(c entry.Modification) bool {
		t := u.schema.Attribute(c.Name)
		return t != nil && t.Reference != schema.NoReference && slices.ContainsFunc(c.Values, func(value string) bool {
			target, _ := cutReference(t, value)
			return u.has(target)
		})
	})
}

// explainsFinding reports whether the entity that is missed is one of them. Its
// code is the whole value, or a field of a composite (SupAnn 2.4).
func (u *unadded) explainsFinding(finding conformity.Finding) bool {
	if finding.Rule != "entity-unknown" {
		return false
	}
	parts := strings.FieldsFunc(finding.Value, func(r rune) bool { return r == '=' || r == ']' })
	return slices.ContainsFunc(parts, func(part string) bool { return u.entityCodes[matchForm(u.entityCode(), part)] })
}
