package supann

import (
	"bytes"

	"annuaire/internal/conformity"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// profiles holds what chapters 3 and 7 ask of each kind of entry.
var profiles = []struct {
	class classSet
	// requested are marked "demandé"; single are multi-valued, but should hold one value.
	requested, single []string
	naming            string
	unaccented        bool
}{
	{
		class: isPerson, naming: "uid", unaccented: true,
		requested: []string{"givenName", "uid", institution, "supannListeRouge"},
		single:    []string{"cn", "givenName", "mail", "telephoneNumber", "uid", "supannCodeINE", "supannEmpId", "supannEtuId"},
	},
	{class: isOrganisation, requested: []string{institution}, single: []string{"eduOrgLegalName"}},
	{class: isEntity, naming: entityCode},
	{class: isGroup, naming: "cn", unaccented: true},
}

func (x *examination) checkProfile() {
	for _, profile := range profiles {
		if x.classes&profile.class == 0 {
			continue
		}
		for _, name := range profile.requested {
			if x.lacks(name) {
				x.report(ruleRequested, value{attribute: name}, "SupAnn asks for it")
			}
		}
		for _, name := range profile.single {
			if len(x.plain(name)) > 1 {
				x.report(ruleOneValue, value{attribute: name}, "it should have one value")
			}
		}
		for _, name := range x.plain("cn") {
			form := []byte(normalForm(x.schema.MustAttribute("cn"), name))
			if profile.unaccented && !bytes.Equal(schema.AppendUnaccented(nil, form), form) {
				x.report(ruleAccent, value{attribute: "cn", whole: name}, "it is written without diacritics")
			}
		}
		// 4.2 names an institution by o, and 4.1 by its code.
		if profile.naming != "" && x.classes&isOrganisation == 0 && !x.isNamedBy(profile.naming) {
			x.report(ruleRDN, value{attribute: profile.naming}, "it names this kind of entry")
		}
	}
}

func (x *examination) isNamedBy(attribute string) bool {
	name, _ := dn.Parse(x.entry.DN)
	return len(name) > 0 && len(name[0]) == 1 && x.schema.Attribute(name[0][0].Type) == x.schema.MustAttribute(attribute)
}

// MissingClasses lists what a person lacks to be a SupAnn person (5.1). That is
// for a report: a write need not use SupAnn at all.
func (c *Checker) MissingClasses(person *entry.Entry) (findings []conformity.Finding) {
	has := c.classesOf(person)
	for _, name := range []string{"eduPerson", "supannPerson"} {
		if has&classNames[name] == 0 {
			findings = append(findings, RuleClass.Broken("objectClass", "", "a person has the class "+name))
		}
	}
	return findings
}
