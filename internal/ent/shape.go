package ent

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// singleValued lists what LDAP allows many of and the SDET one of (4.2.3.1,
// 4.2.3.3, 4.2.4.1, 4.2.5.1).
var singleValued = []struct{ classes, attributes []string }{
	{[]string{"ENTPerson"}, []string{
		"uid", "cn", "sn", "givenName", "displayName", "personalTitle", "userPassword", "title", "roomNumber",
		"telephoneNumber", "facsimileTelephoneNumber", "homePhone", "jpegPhoto", "ENTEleveEntrTutStage",
	}},
	{[]string{"ENTStructure"}, []string{"l", "street", "postalCode", "postOfficeBox", "telephoneNumber", "facsimileTelephoneNumber"}},
	{[]string{"ENTClasse", "ENTGroupe", "ENTGroupementEtabs", "ENTProfil", "ENTRoleAppli", "ENTRelEleve"}, []string{"cn", "description"}},
	{[]string{"ENTApplication"}, []string{"userPassword"}},
}

// TakesOneValue reports whether the schema, or the SDET on any kind of entry,
// allows an attribute only one value.
func TakesOneValue(t *schema.AttributeType) bool { return t.SingleValue || takesOneValue[t.Name] }

var takesOneValue = func() map[string]bool {
	all := map[string]bool{}
	for _, rule := range singleValued {
		for _, attribute := range rule.attributes {
			all[attribute] = true
		}
	}
	return all
}()

// neededLinks are mandatory in the SDET (4.2.3.10, 4.2.3.11, 4.2.4.6). They are
// optional in the schema, so that the entry that they name can be deleted.
var neededLinks = []struct{ class, attribute string }{
	{"ENTAuxTuteurStage", "ENTAuxTuteurStageSociete"},
	{"ENTAuxTuteurStage", "ENTAuxTuteurStageEleves"},
	{"ENTAuxRespEntrp", "ENTAuxRespEntrpSociete"},
	{"ENTEntreprise", "ENTEntrepriseEtabs"},
}

// HasClass reports whether an entry belongs to a class, under any of its names
// or through a subclass.
func HasClass(s *schema.Schema, e *entry.Entry, names ...string) bool {
	for _, listed := range e.Get("objectClass") {
		for _, name := range names {
			if class := s.Class(listed); class != nil && class.Is(s.Class(name)) {
				return true
			}
		}
	}
	return false
}

// shapeBreaches applies the rules that need nothing but the entry.
func (r Rules) shapeBreaches(s *schema.Schema, e *entry.Entry) []Breach {
	breaches := categoryBreaches(s, e)
	for _, rule := range singleValued {
		for _, attribute := range rule.attributes {
			if count := len(e.Get(attribute)); count > 1 && HasClass(s, e, rule.classes...) {
				breaches = append(breaches, Breach{Constraint: ruleOneValue, Text: "the SDET allows one value on this kind of entry", attribute: attribute, extent: count})
			}
		}
	}
	for _, link := range neededLinks {
		if e.Get(link.attribute) == nil && HasClass(s, e, link.class) {
			breaches = append(breaches, Breach{Constraint: ruleLink, Text: "object class " + link.class + " requires it", attribute: link.attribute})
		}
	}
	for _, attribute := range []string{"jpegPhoto", "photo"} {
		for _, photo := range e.Get(attribute) {
			if len(photo) > r.MaxPhotoBytes {
				text := fmt.Sprintf("%d bytes is over the limit of %d", len(photo), r.MaxPhotoBytes)
				breaches = append(breaches, Breach{Constraint: rulePhoto, Text: text, attribute: attribute, subject: photo})
			}
		}
	}
	return slices.Concat(breaches, profileBreaches(s, e), chosenValueBreaches(e))
}

// profileBreaches finds what filters would take for a national profile, and the
// rules on profiles would not.
func profileBreaches(s *schema.Schema, e *entry.Entry) (breaches []Breach) {
	const attribute = "ENTPersonProfils"
	for _, value := range e.Get(attribute) {
		if IsNationalProfile(value) {
			continue
		}
		normal, _ := s.MustAttribute(attribute).Equality.Append(nil, []byte(value))
		if name := strings.TrimSpace(string(normal)); IsNationalProfile(name) {
			breaches = append(breaches, Breach{Constraint: ruleProfile, Text: "write " + name + " with no space or unusual character", attribute: attribute, value: value})
		}
	}
	return breaches
}

// Bounds on what anyone may write in their own entry.
const (
	maxSignInName = 128
	maxOwnValues  = 10
	maxOwnValue   = 254 // the longest address (RFC 5321 4.5.3.1.3)
)

// SignInNameRule says what CanSignIn asks.
const SignInNameRule = "a sign-in name has at most 128 bytes of visible text, and no equals sign"

// CanSignIn reports whether a name is fit for Bind, which takes one with an
// equals sign for a DN.
func CanSignIn(name string) bool {
	return len(name) <= maxSignInName && strings.TrimSpace(name) != "" &&
		!strings.ContainsFunc(name, func(r rune) bool { return r == '=' || !unicode.IsPrint(r) })
}

func chosenValueBreaches(e *entry.Entry) (breaches []Breach) {
	for _, attribute := range []string{"ENTPersonLogin", "ENTPersonAlias"} {
		if name := e.First(attribute); name != "" && !CanSignIn(name) {
			breaches = append(breaches, Breach{Constraint: ruleSignInName, Text: SignInNameRule, attribute: attribute, value: name})
		}
	}
	for _, attribute := range []string{"ENTPersonAutresMails", "ENTPersonAutresMobiles"} {
		values := e.Get(attribute)
		if len(values) > maxOwnValues {
			breaches = append(breaches, Breach{Constraint: ruleOwnValues, Text: fmt.Sprintf("at most %d values", maxOwnValues), attribute: attribute, extent: len(values)})
		}
		for _, value := range values {
			if len(value) > maxOwnValue {
				breaches = append(breaches, Breach{Constraint: ruleOwnValues, Text: fmt.Sprintf("a value has at most %d bytes", maxOwnValue), attribute: attribute, value: value})
			}
		}
	}
	return breaches
}

// categoryBreaches follows SDET 4.2.1.1. ENTPersonRelation is no category: a
// pupil's accounts can be reconciled too.
func categoryBreaches(s *schema.Schema, e *entry.Entry) (breaches []Breach) {
	for _, listed := range e.Get("objectClass") {
		class := s.Class(listed)
		switch {
		case class.Kind != schema.Auxiliary || !strings.HasPrefix(class.Name, "ENT"):
		case !HasClass(s, e, "ENTPerson"):
			breaches = append(breaches, Breach{Constraint: ruleCategory, Text: "it can only be added to an ENTPerson", attribute: "objectClass", value: class.Name})
		case class.Name != "ENTPersonRelation" && HasClass(s, e, "ENTEleve"):
			breaches = append(breaches, Breach{Constraint: ruleCategory, Text: "it cannot be added to a pupil", attribute: "objectClass", value: class.Name})
		}
	}
	return breaches
}
