package ent

import (
	"slices"
	"strings"
	"unicode"

	"annuaire/internal/entry"
	"annuaire/internal/result"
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

// checkShape applies the rules that need nothing but the entry.
func (r Rules) checkShape(s *schema.Schema, before, after *entry.Entry) error {
	if err := checkCategories(s, after); err != nil {
		return err
	}
	for _, rule := range singleValued {
		for _, attribute := range rule.attributes {
			if len(after.Get(attribute)) > 1 && HasClass(s, after, rule.classes...) {
				return result.Errorf(result.ConstraintViolation, "%s: the SDET allows one value on this kind of entry", attribute)
			}
		}
	}
	for _, link := range neededLinks {
		lacks := func(e *entry.Entry) bool { return e.Get(link.attribute) == nil && HasClass(s, e, link.class) }
		if lacks(after) && !lacks(before) {
			return result.Errorf(result.ObjectClassViolation, "object class %s requires attribute %s", link.class, link.attribute)
		}
	}
	for _, attribute := range []string{"jpegPhoto", "photo"} {
		for _, photo := range after.Get(attribute) {
			if len(photo) > r.MaxPhotoBytes && !slices.Contains(before.Get(attribute), photo) {
				return result.Errorf(result.ConstraintViolation, "%s: %d bytes is over the limit of %d (SDET 4.4.5)", attribute, len(photo), r.MaxPhotoBytes)
			}
		}
	}
	if err := checkProfiles(s, after); err != nil {
		return err
	}
	return checkChosenValues(before, after)
}

// checkProfiles refuses what filters would take for a national profile, and the
// rules on profiles would not.
func checkProfiles(s *schema.Schema, e *entry.Entry) error {
	rule := s.MustAttribute("ENTPersonProfils").Equality
	for _, value := range e.Get("ENTPersonProfils") {
		normal, _ := rule.Append(nil, []byte(value))
		if name := strings.TrimSpace(string(normal)); IsNationalProfile(name) && !IsNationalProfile(value) {
			return result.Errorf(result.ConstraintViolation, "ENTPersonProfils: write %s with no space or unusual character", name)
		}
	}
	return nil
}

// Bounds on what anyone may write in their own entry.
const (
	maxSignInName = 128
	maxOwnValues  = 10
	maxOwnValue   = 254 // the longest address (RFC 5321 4.5.3.1.3)
)

func checkChosenValues(before, after *entry.Entry) error {
	for _, attribute := range []string{"ENTPersonLogin", "ENTPersonAlias"} {
		name := after.First(attribute)
		// Bind takes a name with an equals sign for a DN.
		unfit := len(name) > maxSignInName || strings.TrimSpace(name) == "" ||
			strings.ContainsFunc(name, func(r rune) bool { return r == '=' || !unicode.IsPrint(r) })
		if unfit && name != "" && name != before.First(attribute) {
			return result.Errorf(result.ConstraintViolation, "%s: a sign-in name has at most %d bytes of visible text, and no equals sign", attribute, maxSignInName)
		}
	}
	for _, attribute := range []string{"ENTPersonAutresMails", "ENTPersonAutresMobiles"} {
		values := after.Get(attribute)
		unfit := len(values) > maxOwnValues || slices.ContainsFunc(values, func(value string) bool { return len(value) > maxOwnValue })
		if unfit && !slices.Equal(values, before.Get(attribute)) {
			return result.Errorf(result.ConstraintViolation, "%s: at most %d values of %d bytes", attribute, maxOwnValues, maxOwnValue)
		}
	}
	return nil
}

// checkCategories follows SDET 4.2.1.1. ENTPersonRelation is no category: a
// pupil's accounts can be reconciled too.
func checkCategories(s *schema.Schema, e *entry.Entry) error {
	for _, listed := range e.Get("objectClass") {
		class := s.Class(listed)
		if class.Kind != schema.Auxiliary || !strings.HasPrefix(class.Name, "ENT") {
			continue
		}
		if !HasClass(s, e, "ENTPerson") {
			return result.Errorf(result.ObjectClassViolation, "%s can only be added to an ENTPerson (SDET 4.2.1.1)", class.Name)
		}
		if class.Name != "ENTPersonRelation" && HasClass(s, e, "ENTEleve") {
			return result.Errorf(result.ObjectClassViolation, "%s cannot be added to a pupil (SDET 4.2.1.1)", class.Name)
		}
	}
	return nil
}
