package ldapserver_test

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

// Each test here replays a fault reported against another LDAP server or
// library. The comment gives the report's path on GitHub.

// library signs the administrator in with go-ldap, whose codec is not ours.
func library(t *testing.T, s *site) *ldap.Conn {
	t.Helper()
	c, err := ldap.DialURL("ldap://" + s.plain)
	check(t, err)
	t.Cleanup(func() { _ = c.Close() })
	check(t, c.Bind(adminDN, directorytest.AdminPassword))
	return c
}

func reported(t *testing.T) *client {
	t.Helper()
	t.Parallel()
	return serve(t).admin()
}

// lldap/lldap/issues/1343
func TestReport01AMissingBaseIsNoSuccess(t *testing.T) {
	c := reported(t)
	same(t, c.expect(result.NoSuchObject, read("uid=ghost,"+people)).matched, people)
	sameList(t, c.ok(search{base: bob, filter: "(uid=ghost)"}.request()).names())
}

// lldap/lldap/issues/255
func TestReport02TheScopeIsHonoured(t *testing.T) {
	c := reported(t)
	for scope, want := range map[int][]string{scopeBase: nil, scopeOne: {bob, eve, zoe}} {
		sameList(t, c.ok(search{base: people, scope: scope, filter: "(objectClass=person)"}.request()).names(), want...)
	}
}

// libregraph/idm/issues/72
func TestReport03TruncationIsNoSuccess(t *testing.T) {
	c := reported(t)
	limited := search{base: suffix, scope: scopeSubtree, filter: "(objectClass=person)", sizeLimit: 1}
	same(t, len(c.expect(result.SizeLimitExceeded, limited.request()).entries), 1)
	limited.filter = "(uid=bob)"
	sameList(t, c.ok(limited.request()).names(), bob)
}

// glauth/glauth/issues/272
func TestReport04EveryPageCarriesTheControl(t *testing.T) {
	t.Parallel()
	c := library(t, serve(t))
	for text, want := range map[string][]int{"(objectClass=person)": {2, 1}, "(uid=ghost)": {0}} {
		paging := ldap.NewControlPaging(2)
		for i, size := range want {
			page, err := c.Search(&ldap.SearchRequest{BaseDN: people, Scope: scopeOne, Filter: text, Controls: []ldap.Control{paging}})
			check(t, err)
			paging.SetCookie(ldap.FindControl(page.Controls, oidPaged).(*ldap.ControlPaging).Cookie)
			same(t, len(page.Entries), size)
			same(t, len(paging.Cookie) == 0, i == len(want)-1)
		}
	}
}

// kanidm/ldap3/issues/46
func TestReport05AControlWithoutAValueIsDecoded(t *testing.T) {
	c := reported(t)
	c.ok(bind(bob, bobPassword), nonCritical(oidPolicy, ""), nonCritical("1.2.3.4", ""))
	c.expect(result.UnavailableCriticalExtension, bind(bob, bobPassword), critical("1.2.3.4", ""))
}

// 389ds/389-ds-base/issues/5816
func TestReport06ASupportedControlMayBeCritical(t *testing.T) {
	same(t, reported(t).ok(bind(bob, bobPassword), critical(oidPolicy, "")).controls[oidPolicy], "\x30\x00")
}

// lldap/lldap/issues/949
func TestReport07ABadTermIsUndefined(t *testing.T) {
	c := reported(t)
	sameList(t, c.ok(find("(|(member=bob)(member="+bob+"))")).names(), groupA, groupB)
	sameList(t, c.ok(find("(!(member=bob))")).names())
}

// lldap/lldap/issues/872
func TestReport08EachTermOfAnAndSeesAllValues(t *testing.T) {
	sameList(t, reported(t).ok(find("(&(memberOf="+groupA+")(memberOf="+groupB+"))")).names(), bob)
}

// lldap/lldap/issues/189
func TestReport09CaseIsIgnored(t *testing.T) {
	c := reported(t)
	sameList(t, c.ok(find("(OBJECTCLASS=Person)")).names(), bob, eve, zoe)
	sameList(t, c.ok(find("(cn=A)")).names(), groupA)
}

// nmcclain/ldap/pull/9
func TestReport10CaseAndCompositionFoldAndAccentsDoNot(t *testing.T) {
	c := reported(t)
	for _, text := range []string{"(sn=Müller)", "(sn=MÜLLER)", "(sn=Mu\u0308ller)", "(l=Münster*)"} {
		sameList(t, c.ok(find(text)).column("sn"), "Müller")
	}
	sameList(t, c.ok(find("(sn=Muller)")).names(), eve)
}

// glauth/glauth/issues/68
func TestReport11ADNIsParsed(t *testing.T) {
	c := reported(t)
	sameList(t, c.ok(read("dc=ent, dc=example")).names(), suffix)
	sameList(t, c.ok(read(`UserID=\62ob , OU=Personnes,dc=ent, dc=example`)).names(), bob)
}

// lldap/lldap/issues/158
func TestReport12WildcardsGiveEachAttributeOnce(t *testing.T) {
	sameSet(t, reported(t).ok(read(eve, "*", "+", "cn", "*", "entryUUID")).types(),
		"objectClass", "uid", "cn", "sn", "description", "seeAlso", "entryUUID", "entryDN", "memberOf", "hasSubordinates",
		"structuralObjectClass", "subschemaSubentry", "creatorsName", "createTimestamp", "modifiersName", "modifyTimestamp")
}

// kanidm/kanidm/issues/2367
func TestReport13UnknownAttributesAreIgnored(t *testing.T) {
	c := reported(t)
	answer := c.ok(read(bob, "dn"))
	sameList(t, answer.names(), bob)
	sameList(t, answer.types())
	asked := append(slices.Repeat([]string{"sAMAccountName", "", "cn;odd", "1.2.3", "@person"}, 7), "sn")
	sameList(t, c.ok(read(bob, asked...)).types(), "sn")
}

// lldap/lldap/issues/1299
func TestReport14TimesAreGeneralized(t *testing.T) {
	c := reported(t)
	for _, name := range []string{"pwdChangedTime", "createTimestamp", "modifyTimestamp"} {
		if value := strings.Join(c.get(bob, name), ""); !regexp.MustCompile(`^2\d{13}Z$`).MatchString(value) {
			t.Errorf("%s: %q", name, value)
		}
	}
}

// glauth/glauth/issues/379
func TestReport15TheSchemaCanBeDiscovered(t *testing.T) {
	t.Parallel()
	c := serve(t).anonymous()
	name := c.get("", "subschemaSubentry")[0]
	schema := c.ok(search{base: name, filter: "(objectClass=subschema)", attributes: []string{"+"}}.request())
	for attribute, want := range map[string]string{
		"attributeTypes": "( 2.5.4.3 NAME ( 'cn' 'commonName' )", "objectClasses": " NAME 'ENTEleve' ",
		"ldapSyntaxes": "( 1.3.6.1.4.1.1466.115.121.1.15 ", "matchingRules": "( 2.5.13.2 NAME 'caseIgnoreMatch' ", "modifyTimestamp": "Z",
	} {
		if !slices.ContainsFunc(schema.values(attribute), func(value string) bool { return strings.Contains(value, want) }) {
			t.Errorf("%s lacks %q", attribute, want)
		}
	}
}

// goauthentik/authentik/issues/7522
func TestReport16CompareTestsMembership(t *testing.T) {
	t.Parallel()
	c := library(t, serve(t))
	for name, want := range map[string]bool{"UID=Zoe, " + people: true, eve: false, "uid=ghost," + people: false} {
		isMember, err := c.Compare(groupA, "member", name)
		check(t, err)
		same(t, isMember, want)
	}
}

// goauthentik/authentik/issues/12686
func TestReport17WhoAmIGivesTheBoundName(t *testing.T) {
	t.Parallel()
	c := library(t, serve(t))
	identity := func() string {
		answer, err := c.WhoAmI(nil)
		check(t, err)
		return answer.AuthzID
	}
	check(t, c.Bind("bob.muller", bobPassword))
	same(t, identity(), "dn:"+bob)
	check(t, c.UnauthenticatedBind(""))
	same(t, identity(), "")
}

// jimlambrt/gldap/issues/71
func TestReport18VersionTwoIsRefused(t *testing.T) {
	c := reported(t)
	c.expect(result.ProtocolError, request{element(0x60, integer(2), octets(bob), element(0x80, bobPassword)), "bind in version 2"})
	same(t, c.ok(whoAmI).value, "")
}

// go-asn1-ber/asn1-ber/issues/49
func TestReport19NestedSequencesEndTheConnection(t *testing.T) {
	t.Parallel()
	s := serve(t)
	nested := ""
	for len(nested) < 65_000 {
		nested = element(0x30, nested)
	}
	c := s.anonymous()
	c.write(nested)
	c.awaitNotice(result.ProtocolError, "malformed")
	s.anonymous().ok(read(""))
}

// glauth/glauth/pull/471
func TestReport20ABindWithNothingToCheckFails(t *testing.T) {
	t.Parallel()
	c := library(t, serve(t))
	for want, err := range map[uint16]error{49: c.Bind(zoe, "anything at all"), 53: c.UnauthenticatedBind(bob)} {
		if refusal, ok := errors.AsType[*ldap.Error](err); !ok || refusal.ResultCode != want {
			t.Errorf("got %v, want %d", err, want)
		}
	}
}
