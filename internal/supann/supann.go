// Package supann holds what the SupAnn 2009 recommendations say about the
// content of a university's directory.
//
// Invariants:
//   - It decides and never writes. Of other entries it knows only what Entities tells.
//   - An entry with no SupAnn or eduPerson class or attribute breaks no rule.
//   - A subtype obeys the rules of its supertype, whatever its options, and values
//     compare as filters compare them.
//   - No finding depends on an attribute that Context.Reads hides.
package supann

import (
	"strings"

	"annuaire/internal/conformity"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// The attributes that several rules name.
const (
	affiliation        = "eduPersonAffiliation"
	primaryAffiliation = "eduPersonPrimaryAffiliation"
	population         = "supannCodePopulation"
	entityCode         = "supannCodeEntite"
	entityParent       = "supannCodeEntiteParent"
	assignment         = "supannEntiteAffectation"
	mainAssignment     = "supannEntiteAffectationPrincipale"
	institution        = "supannEtablissement"
	enrolmentYear      = "supannEtuAnneeInscription"
	studyLevel         = "supannEtuCursusAnnee"
)

// Checker applies the rules under one schema. It is safe for concurrent use.
type Checker struct {
	schema *schema.Schema
	// ruledAs gives, by ordinal, the SupAnn or eduPerson type that a type is or derives from.
	ruledAs []*schema.AttributeType
	classes map[*schema.ObjectClass]classSet
}

// classSet says which of SupAnn's classes an entry has.
type classSet uint8

const (
	isPerson classSet = 1 << iota
	isEduPerson
	isOrganisation
	isEntity
	isGroup
)

var classNames = map[string]classSet{
	"supannPerson": isPerson, "eduPerson": isEduPerson, "supannOrg": isOrganisation, "supannEntite": isEntity, "supannGroupe": isGroup,
}

// NewChecker prepares the rules for a schema.
func NewChecker(s *schema.Schema) *Checker {
	c := &Checker{schema: s, ruledAs: make([]*schema.AttributeType, len(s.Attributes())), classes: map[*schema.ObjectClass]classSet{}}
	for _, t := range s.Attributes() {
		c.ruledAs[t.Ordinal] = ruledType(t)
	}
	for name, flag := range classNames {
		for _, class := range s.Classes() {
			if class.Is(s.Class(name)) {
				c.classes[class] |= flag
			}
		}
	}
	return c
}

// ruledType goes by OID, since local attributes are often named supannSomething.
func ruledType(t *schema.AttributeType) *schema.AttributeType {
	const supannArc, eduPersonArc = "1.3.6.1.4.1.7135.1.2.1.", "1.3.6.1.4.1.5923.1.1.1."
	for ; t != nil; t = t.Superior {
		if strings.HasPrefix(t.OID, supannArc) || strings.HasPrefix(t.OID, eduPersonArc) {
			return t
		}
	}
	return nil
}

// HoldsCodes reports whether a type is one of SupAnn's or eduPerson's, other than
// those that hold words of a language and those of cards, which no rule reads.
func HoldsCodes(t *schema.AttributeType) bool {
	ruled := ruledType(t)
	if ruled == nil {
		return false
	}
	switch ruled.Name {
	case "eduPersonNickname", "eduPersonDisplayPronouns", "supannNomDeNaissance", "supannPrenomsEtatCivil",
		"supannAdressePostalePrivee", "supannAffectation", "supannRole":
		return false
	}
	return !strings.HasPrefix(ruled.Name, "supannCMS")
}

// DomainOf returns the DNS name that a suffix ends in (SupAnn 3.2), or "".
func DomainOf(suffix string) string {
	name, _ := dn.Parse(suffix)
	var labels []string
	for _, rdn := range name {
		if !strings.EqualFold(rdn[0].Type, "dc") {
			labels = nil
			continue
		}
		labels = append(labels, strings.ToLower(rdn[0].Value))
	}
	return strings.Join(labels, ".")
}

// Context is what an entry is judged within.
type Context struct {
	Entities *Entities
	// Domain, unless empty, is that of the institution.
	Domain string
	// Reads, unless nil, holds the attributes that findings may depend on.
	Reads *schema.Set
}

// Applies reports whether an entry uses SupAnn's classes or attributes.
func (c *Checker) Applies(e *entry.Entry) bool {
	if c.classesOf(e) != 0 {
		return true
	}
	for _, attribute := range e.Attributes {
		if t := c.typeOf(attribute.Name); t != nil && c.ruledAs[t.Ordinal] != nil {
			return true
		}
	}
	return false
}

func (c *Checker) classesOf(e *entry.Entry) (all classSet) {
	for _, name := range e.Get("objectClass") {
		all |= c.classes[c.schema.Class(name)]
	}
	return all
}

func (c *Checker) typeOf(description string) *schema.AttributeType {
	name, _, _ := strings.Cut(description, ";")
	return c.schema.Attribute(name)
}

// Findings lists the rules that an entry breaks, but for uniqueness.
func (c *Checker) Findings(e *entry.Entry, context Context) []conformity.Finding {
	if !c.Applies(e) {
		return nil
	}
	x := c.examine(e, context)
	for _, v := range x.all {
		x.checkValue(v)
	}
	x.checkAffiliations()
	x.checkPrincipals()
	x.checkAncestry()
	x.checkProfile()
	return x.findings
}
