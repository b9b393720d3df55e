package schema

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/testenv/slapd"
)

// openLDAP returns the administrator's connection to a slapd that has the exported schema.
func openLDAP(t *testing.T, target OpenLDAPTarget, modules ...string) *ldap.Conn {
	t.Helper()
	target.AttributeOptions = true // or it would take x- tags on any attribute
	var exported strings.Builder
	if err := Builtin().WriteOpenLDAPFor(&exported, target); err != nil {
		t.Fatal(err)
	}
	config := slapd.Config{Suffix: "o=test", Schema: exported.String(), Global: modules, Database: []string{"dbnosync"}}
	server := slapd.Serve(t, config, "dn: o=test\nobjectClass: organization\no: test\n")
	client, err := ldap.DialURL(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	if err := client.Bind(server.RootDN, server.RootPassword); err != nil {
		t.Fatal(err)
	}
	return client
}

func codeOf(t *testing.T, err error) result.Code {
	t.Helper()
	if err == nil {
		return result.Success
	}
	refusal, ok := errors.AsType[*ldap.Error](err)
	if !ok || refusal.ResultCode >= ldap.ErrorNetwork {
		t.Fatal(err)
	}
	return result.Code(refusal.ResultCode)
}

func add(t *testing.T, client *ldap.Conn, e *entry.Entry) result.Code {
	t.Helper()
	request := ldap.NewAddRequest(e.DN, nil)
	for _, attribute := range e.Attributes {
		request.Attribute(attribute.Name, attribute.Values)
	}
	return codeOf(t, client.Add(request))
}

// holder is an entry that may hold any one value.
func holder(number int, name, value string) *entry.Entry {
	return entryOf(fmt.Sprintf("ou=%d,o=test", number), "objectClass: organizationalUnit|extensibleObject", fmt.Sprint("ou: ", number)).with(name, value)
}

func finds(t *testing.T, client *ldap.Conn, name, filter string) bool {
	t.Helper()
	found, err := client.Search(&ldap.SearchRequest{BaseDN: name, Filter: filter, Attributes: []string{"1.1"}})
	if err != nil {
		t.Fatalf("%s on %s: %v", filter, name, err)
	}
	return len(found.Entries) == 1
}

// slapdSchema builds a Schema from what slapd publishes about the elements that we define too.
func slapdSchema(t *testing.T, client *ldap.Conn) *Schema {
	t.Helper()
	found, err := client.Search(&ldap.SearchRequest{BaseDN: "cn=Subschema", Filter: "(objectClass=*)", Attributes: []string{"+"}})
	if err != nil {
		t.Fatal(err)
	}
	var definitions []definition
	for _, name := range []string{"attributeTypes", "objectClasses"} {
		g := map[string]*grammar{"attributeTypes": attributeGrammar, "objectClasses": classGrammar}[name]
		for _, value := range found.Entries[0].GetAttributeValues(name) {
			d, err := g.parse(value)
			if err != nil {
				t.Fatalf("%s: %v", value, err)
			}
			if Builtin().Attribute(d.oid) != nil || Builtin().Class(d.oid) != nil {
				definitions = append(definitions, d)
			}
		}
	}
	// slapd has these built in, and its classes cite them, but it does not publish them.
	for _, hidden := range []string{"dITStructureRules", "dITContentRules", "nameForms", "subtreeSpecification"} {
		if d := Builtin().MustAttribute(hidden).definition; !slices.ContainsFunc(definitions, func(other definition) bool { return other.oid == d.oid }) {
			definitions = slices.Insert(definitions, 0, d)
		}
	}
	s, err := build(definitions)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func summarizeType(a *AttributeType) string {
	summary := fmt.Sprint(a.Syntax.Description, " single:", a.SingleValue)
	for _, rule := range []*MatchingRule{a.Equality, a.Ordering, a.Substring} {
		if rule != nil {
			summary += " " + rule.Name
		}
	}
	if a.Superior != nil {
		summary += " under " + a.Superior.Name
	}
	return summary
}

func summarizeClass(c *ObjectClass, s *Schema) string {
	oids := func(types []*AttributeType) (list []string) {
		for _, a := range types {
			if !s.Attribute(a.OID).Operational {
				list = append(list, a.OID)
			}
		}
		return slices.Sorted(slices.Values(list))
	}
	return fmt.Sprint(c.Kind, len(c.Lineage()), oids(c.Must), oids(c.May))
}

func TestSlapdHoldsTheSameDefinitions(t *testing.T) {
	ours, theirs := Builtin(), slapdSchema(t, openLDAP(t, OpenLDAPTarget{}))
	departures := map[string]string{
		"groupOfNames":       "member is optional (SDET 4.2.5.1)",
		"groupOfUniqueNames": "deleting a person can empty it",
	}
	for _, a := range ours.Attributes() {
		other := theirs.Attribute(a.OID)
		if other == nil {
			t.Errorf("slapd lacks %s", a.Name)
			continue
		}
		if got, want := summarizeType(a), summarizeType(other); (got != want) != (departures[a.Name] != "") {
			t.Errorf("%s is %q here and %q in slapd", a.Name, got, want)
		}
		for _, name := range slices.Concat(a.Names, other.Names) {
			if ours.Attribute(name) != a || theirs.Attribute(name) != other {
				t.Errorf("only one side knows %s as %s", a.Name, name)
			}
		}
	}
	for _, c := range ours.Classes() {
		other := theirs.Class(c.Name)
		if other == nil || other.OID != c.OID {
			t.Errorf("slapd lacks %s", c.Name)
			continue
		}
		departs := departures[c.Name] != "" || c.Is(ours.Class("groupOfNames"))
		if got, want := summarizeClass(c, ours), summarizeClass(other, ours); (got != want) != departs {
			t.Errorf("%s is\n%s here and\n%s in slapd", c.Name, got, want)
		}
	}
}

func TestSlapdTakesOurOperationalAttributes(t *testing.T) {
	e := pupil().with("annuaireSource", "AC-RENNES")
	e.Set("annuaireGrant", "gar")
	e.Set("memberOf", "cn=6A,o=test")
	if code := add(t, openLDAP(t, OpenLDAPTarget{}), e); code != result.Success {
		t.Errorf("plain slapd: result %d", code)
	}
	e.Set("memberOf")
	withOverlays := openLDAP(t, OpenLDAPTarget{MemberOf: true, PasswordPolicy: true}, "moduleload memberof", "moduleload ppolicy")
	if code := add(t, withOverlays, e); code != result.Success {
		t.Errorf("slapd with overlays: result %d", code)
	}
}

func TestSlapdGivesTheCodesOfCheck(t *testing.T) {
	client := openLDAP(t, OpenLDAPTarget{})
	for _, c := range checkCases() {
		code := add(t, client, c.entry)
		if agrees := code == result.CodeOf(Builtin().Check(c.entry)); agrees != (c.slapdDiffers == "") {
			t.Errorf("%s: slapd gives %d and we give %d (known difference: %q)", c.name, code, c.want, c.slapdDiffers)
		}
		if code == result.Success {
			if err := client.Del(ldap.NewDelRequest(c.entry.DN, nil)); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestSlapdAgreesOnSyntaxes(t *testing.T) {
	client, number := openLDAP(t, OpenLDAPTarget{}), 0
	for _, c := range syntaxCases(t) {
		for _, value := range slices.Concat(c.valid, c.invalid) {
			number++
			e := holder(number, c.attribute, value)
			if got, want := result.CodeOf(Builtin().Check(e)), add(t, client, e); got != want {
				t.Errorf("%s %q: we give %d and slapd gives %d", c.attribute, value, got, want)
			}
		}
	}
}

func TestSlapdAgreesOnMatching(t *testing.T) {
	client := openLDAP(t, OpenLDAPTarget{})
	for number, c := range matchCases {
		e := holder(number, c.attribute, c.value)
		if code := add(t, client, e); code != result.Success {
			t.Errorf("slapd refuses %s %q: %d", c.attribute, c.value, code)
			continue
		}
		for _, a := range c.assertions() {
			operator, assertion := splitAssertion(a.text)
			filter := "(" + c.attribute + operator + strings.ReplaceAll(ldap.EscapeFilter(assertion), `\2a`, "*") + ")"
			if agrees := finds(t, client, e.DN, filter) == matches(c.attribute, c.value, a.text); agrees == a.slapdDiffers {
				t.Errorf("%s %+q against %+q: slapd agrees: %v", c.attribute, c.value, a.text, agrees)
			}
		}
	}
}

func TestSlapdAgreesOnWhichNamesAreEqual(t *testing.T) {
	client := openLDAP(t, OpenLDAPTarget{})
	for number, c := range equalNames {
		e := holder(number, "seeAlso", c.normal)
		if code := add(t, client, e); code != result.Success {
			t.Errorf("slapd refuses the normal form %q: %d", c.normal, code)
			continue
		}
		for otherNumber, other := range equalNames {
			for _, spelling := range other.spellings {
				if got := finds(t, client, e.DN, "(seeAlso="+ldap.EscapeFilter(spelling)+")"); got != (number == otherNumber) {
					t.Errorf("for slapd, %q equals %q: %v", spelling, c.normal, got)
				}
			}
		}
	}
}
