package directory

import (
	"slices"

	"annuaire/internal/conformity"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/internal/supann"
)

var ruleNotUnique = conformity.Rule{
	Code: "not-unique", Severity: conformity.Error, Section: "SDET 4.4, SupAnn 5.5", Summary: "Two entries have the same identifier",
}

// namespace is a set of attributes whose values are unique across them all.
type namespace struct {
	name string
	// types has the subtypes too, since filters read them.
	types []*schema.AttributeType
	// lasting values are retired when their holder gives them up.
	lasting []*schema.AttributeType
}

// rivalry keeps the values of some attributes of a person out of some other
// attributes of everyone else, and the reverse.
type rivalry struct {
	rule   conformity.Rule
	these  []*schema.AttributeType
	others []*schema.AttributeType
}

// namespaces says what is unique.
type namespaces struct {
	uids, signInNames                              namespace
	ofPerson, ofStructure, ofApplication, ofEntity []namespace
	rivalries                                      []rivalry
}

func newNamespaces(s *schema.Schema) namespaces {
	family := func(names ...string) (all []*schema.AttributeType) {
		for _, name := range names {
			t := s.MustAttribute(name)
			all = append(append(all, t), t.Subtypes...)
		}
		return all
	}
	uid, garID := family("uid"), family("GARPersonIdentifiant")
	principalNames, otherMails := family("eduPersonPrincipalName", "eduPersonPrincipalNamePrior"), family("supannAutreMail")
	entities := namespace{"entity", family("supannCodeEntite"), nil}
	n := namespaces{
		uids: namespace{"uid", uid, uid},
		// SDET 4.4.2 and 4.4.3, SupAnn 7
		signInNames:   namespace{"login", family("ENTPersonLogin", "ENTPersonAlias", "supannAliasLogin"), family("ENTPersonLogin")},
		ofStructure:   []namespace{{"uai", family("ENTStructureUAI"), nil}, entities},
		ofApplication: []namespace{{"application", family("ENTApplicationId"), nil}},
		ofEntity:      []namespace{entities},
		rivalries: []rivalry{
			// All three sign in.
			{supann.RuleSignInClash, family("supannAliasLogin"), slices.Concat(uid, family("eduPersonPrincipalName"))},
			{supann.RuleSignInClash, family("eduPersonPrincipalName"), uid},
			// mail may be shared, but a filter on it also reads supannAutreMail, which may not.
			{supann.RuleMailTaken, otherMails, slices.DeleteFunc(family("mail"), func(t *schema.AttributeType) bool { return slices.Contains(otherMails, t) })},
		},
	}
	n.ofPerson = []namespace{n.uids, n.signInNames, {"gar", garID, garID}, {"eppn", principalNames, principalNames}, {"other-mail", otherMails, nil}}
	return n
}

// takesEntityCode is false for what applications and heads may add.
func (c category) takesEntityCode() bool {
	return c != categoryPerson && c != categoryGroup && c != categoryApplication
}

func (d *edition) namespacesOf(class *schema.ObjectClass) []namespace {
	switch n := &d.types.namespaces; d.categories[class] {
	case categoryPerson:
		return n.ofPerson
	case categoryStructure:
		return n.ofStructure
	case categoryApplication:
		return n.ofApplication
	case categoryGroup:
		return nil
	default:
		return n.ofEntity
	}
}

// holders returns the entries of one category that have a value. An
// extensibleObject of another may carry any attribute, and means nothing by it.
func (d *edition) holders(v *store.View, kind category, t *schema.AttributeType, value string) (found []*store.Record) {
	for _, id := range v.Holders(t, value) {
		if r := v.Record(id); d.categories[r.Class] == kind {
			found = append(found, r)
		}
	}
	return found
}

// hasOtherHolder reports whether an entry of the same category but self has the
// value in one of the types. Entities are of several categories.
func (d *edition) hasOtherHolder(v *store.View, types []*schema.AttributeType, kind category, value string, self store.ID) bool {
	return slices.ContainsFunc(types, func(t *schema.AttributeType) bool {
		return slices.ContainsFunc(v.Holders(t, value), func(id store.ID) bool {
			if id == self {
				return false
			}
			other := d.categories[v.Record(id).Class]
			return other == kind || t.Is(d.types.entityCode) && other.takesEntityCode()
		})
	})
}

// duplicates lists the identifiers that a stored entry shares with another.
func (d *edition) duplicates(v *store.View, r *store.Record) (findings []conformity.Finding) {
	for _, n := range d.namespacesOf(r.Class) {
		for _, t := range n.types {
			for _, value := range entry.Unpack(r.Values(t)) {
				if d.hasOtherHolder(v, n.types, d.categories[r.Class], value, r.ID) {
					findings = append(findings, ruleNotUnique.Broken(t.Name, value, "another entry has this value"))
				}
			}
		}
	}
	return findings
}

// clashes lists all that a stored entry has and should not share.
func (d *edition) clashes(v *store.View, r *store.Record) []conformity.Finding {
	findings := d.duplicates(v, r)
	if d.categories[r.Class] == categoryPerson {
		findings = append(findings, d.rivals(v, r.ID, func(t *schema.AttributeType) []string { return entry.Unpack(r.Values(t)) })...)
	}
	return findings
}

// rivals lists those of a person's values that lose a rivalry with someone else.
func (d *edition) rivals(v *store.View, self store.ID, valuesOf func(*schema.AttributeType) []string) (findings []conformity.Finding) {
	for _, rivalry := range d.types.namespaces.rivalries {
		for _, side := range [][2][]*schema.AttributeType{{rivalry.these, rivalry.others}, {rivalry.others, rivalry.these}} {
			for _, t := range side[0] {
				for _, value := range valuesOf(t) {
					if d.hasOtherHolder(v, side[1], categoryPerson, value, self) {
						findings = append(findings, rivalry.rule.Broken(t.Name, value, "someone else is known by this value"))
					}
				}
			}
		}
	}
	return findings
}
