package ldapserver_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/ber"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

func TestTheRootDSEListsExactlyWhatWorks(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	values := map[string]string{
		oidPaged: element(0x30, integer(5), octets("")), oidSort: sortKeys("cn"), oidAssertion: encodeFilter("(cn=*)"),
		oidPreRead: element(0x30), oidPostRead: element(0x30), oidPermissive: "", oidManageDsaIT: "", oidPolicy: "",
		// Others that clients try: VLV, syncrepl, subentries, tree delete, proxied
		// authorization, matched values, relax, dereference.
		"2.16.840.1.113730.3.4.9": "", "1.3.6.1.4.1.4203.1.9.1.1": "", "1.3.6.1.4.1.4203.1.10.1": "", "1.2.840.113556.1.4.805": "",
		"2.16.840.1.113730.3.4.18": "", "1.2.826.0.1.3344810.2.3": "", "1.3.6.1.4.1.4203.666.5.12": "", "1.3.6.1.4.1.4203.666.5.16": "",
	}
	works := slices.DeleteFunc(slices.Collect(maps.Keys(values)), func(oid string) bool {
		c.ok(read(bob), nonCritical(oid, values[oid]))
		onSearch, onModify := c.do(read(bob), critical(oid, values[oid])), c.do(modify(bob), critical(oid, values[oid]))
		return onSearch.code == result.UnavailableCriticalExtension && onModify.code == onSearch.code
	})
	same(t, len(works), 8)
	sameSet(t, c.get("", "supportedControl"), works...)

	const cancel, startTransaction = "1.3.6.1.1.8", "1.3.6.1.1.21.1"
	root := c.ok(read("", "*", "+"))
	sameList(t, root.values("supportedLDAPVersion"), "3")
	sameList(t, root.values("namingContexts"), suffix)
	sameList(t, root.values("vendorName"), "annuaire")
	sameList(t, root.values("vendorVersion"), "test")
	sameList(t, root.values("supportedSASLMechanisms"))
	sameList(t, c.ok(read("")).types(), "objectClass")
	sameSet(t, root.values("supportedExtension"), slices.DeleteFunc([]string{cancel, startTransaction, oidWhoAmI, oidPasswordModify, oidStartTLS},
		func(oid string) bool { return c.do(extended(oid, "")).code != result.Success })...)
}

func TestAControlMustFitItsOperationAndBeWellFormed(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	c.expect(result.UnavailableCriticalExtension, describeEve, paged(5, ""))
	c.expect(result.UnavailableCriticalExtension, remove(eve), critical(oidPostRead, element(0x30)))
	c.expect(result.ProtocolError, read(bob), paged(5, ""), paged(6, ""))
	for _, oid := range []string{oidPaged, oidSort, oidAssertion} {
		c.expect(result.ProtocolError, read(bob), nonCritical(oid, ""))
		c.expect(result.ProtocolError, read(bob), nonCritical(oid, "garbage"))
	}
	c.expect(result.ProtocolError, describeEve, nonCritical(oidPreRead, "garbage"))
	same(t, len(c.get(eve, "description")), 2)
}

const newGroup = "cn=new," + groups

// everyOperation leaves the directory as it finds it.
var everyOperation = []request{
	add(newGroup, class("groupOfNames"), attribute("member", bob)), read(newGroup), compare(newGroup, "cn", "new"),
	modify(newGroup, adding("description", "x")), rename(newGroup, "cn=NEW", true, ""), remove(newGroup),
}

func (c *client) succeeds(r request, controls ...control) {
	c.t.Helper()
	if answer := c.do(r, controls...); answer.code != result.Success && answer.code != result.CompareTrue {
		c.t.Fatalf("%s: result %d (%s)", r.text, answer.code, answer.text)
	}
}

func TestAnAssertionGuardsEveryOperation(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	for _, r := range everyOperation {
		before := c.ok(find("(objectClass=*)")).lines()
		c.expect(result.AssertionFailed, r, asserting("(member="+zoe+")"))
		c.expect(result.AssertionFailed, r, asserting("(!(nothing=x))"))
		sameList(t, c.ok(find("(objectClass=*)")).lines(), before...)
		c.succeeds(r, asserting("(&(objectClass=groupOfNames)(member="+bob+"))"))
	}
	// In a search it is about the base, not about what is found.
	c.expect(result.AssertionFailed, find("(uid=bob)"), asserting("(uid=bob)"))
	c.expect(result.AssertionFailed, read(bob), asserting("(userPassword=*)"))
}

func TestManageDsaITChangesNothing(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	for _, r := range everyOperation {
		c.succeeds(r, critical(oidManageDsaIT, ""))
	}
}

func (a *reply) snapshot(t *testing.T, oid string) *reply {
	t.Helper()
	r := ber.NewReader(a.controls[oid])
	e := decodeEntry(&r)
	check(t, r.Err())
	return &reply{entries: []*entry.Entry{e}}
}

func reading(oid string, attributes ...string) control { return critical(oid, list(0x30, attributes)) }

func TestPreReadAndPostReadAgreeWithOpenLDAP(t *testing.T) {
	t.Parallel()
	w := serveTwins(t, cast)
	before, after := reading(oidPreRead), reading(oidPostRead, "cn", "description", "member", "createTimestamp")
	for _, step := range []struct {
		request
		controls []control
	}{
		{add(newGroup, class("groupOfNames"), attribute("member", bob)), []control{after}},
		{modify(newGroup, adding("description", "x"), adding("member", zoe)), []control{before, after}},
		{rename(newGroup, "cn=newer", true, people), []control{before, after}},
		{remove("cn=newer," + people), []control{before}},
	} {
		ours, theirs := w.both(step.request, step.controls...)
		same(t, len(ours.controls), len(step.controls))
		for oid := range ours.controls {
			sameList(t, ours.snapshot(t, oid).lines(), theirs.snapshot(t, oid).lines()...)
		}
	}
}

func TestPreReadAndPostReadShowNoMoreThanASearch(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	before, after := reading(oidPreRead, "userPassword", "sn"), reading(oidPostRead, "userPassword", "sn")
	answer := c.ok(modify(bob, replacing("userPassword", "another password")), before, after)
	sameList(t, answer.snapshot(t, oidPreRead).types(), "sn")
	sameList(t, answer.snapshot(t, oidPostRead).types(), "sn")
	same(t, len(c.expect(result.NoSuchAttribute, modify(bob, deleting("title")), before, after).controls), 0)
}

func TestPermissiveModifyForgivesWhatIsAlreadySo(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	permissive := critical(oidPermissive, "")
	for code, requests := range map[result.Code][]request{
		result.AttributeOrValueExists: {modify(eve, adding("description", "ONE", "three")), modify(groupA, adding("member", bob, eve))},
		result.NoSuchAttribute:        {modify(eve, deleting("title"), deleting("description", "two", "nine")), modify(groupA, deleting("member", zoe, ghost))},
	} {
		for _, r := range requests {
			c.expect(code, r)
			c.ok(r, permissive)
		}
	}
	sameList(t, c.get(eve, "description"), "one", "three")
	sameList(t, c.get(groupA, "member"), bob, eve)
	c.expect(result.ObjectClassViolation, modify(eve, deleting("sn")), permissive)
}

func TestThePasswordPolicyControlSaysWhy(t *testing.T) {
	t.Parallel()
	s := serve(t)
	admin, c, policy := s.admin(), s.anonymous(), nonCritical(oidPolicy, "")
	const none, locked, afterReset, quality, tooShort = "\x30\x00", "\x30\x03\x81\x01\x01", "\x30\x03\x81\x01\x02", "\x30\x03\x81\x01\x05", "\x30\x03\x81\x01\x06"
	says := func(want string, code result.Code, r request) {
		t.Helper()
		same(t, c.expect(code, r, policy).controls[oidPolicy], want)
	}
	says(none, result.InvalidCredentials, bind(bob, "wrong"))
	same(t, len(c.ok(bind(bob, bobPassword)).controls), 0)

	admin.ok(changePassword("u:bob.muller", "", "given by the admin"))
	independent, err := library(t, s).SimpleBind(ldap.NewSimpleBindRequest(bob, "given by the admin", []ldap.Control{ldap.NewControlBeheraPasswordPolicy()}))
	check(t, err)
	same(t, independent.Controls[0].(*ldap.ControlBeheraPasswordPolicy).Error, ldap.BeheraChangeAfterReset)

	says(afterReset, result.Success, bind(bob, "given by the admin"))
	says(afterReset, result.InsufficientAccessRights, read(bob))
	says(tooShort, result.ConstraintViolation, changePassword("", "", "short"))
	says(quality, result.ConstraintViolation, modify(bob, replacing("userPassword", "given by the admin")))
	says(none, result.Success, changePassword("", "given by the admin", bobPassword))
	c.ok(read(bob))

	admin.ok(modify(bob, adding("ENTPersonSuspendu", "TRUE")))
	says(locked, result.InvalidCredentials, bind(bob, bobPassword))
}

func TestPasswordModifyChecksTheOldPasswordAndCanMakeANewOne(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.anonymous().expect(result.StrongerAuthRequired, changePassword(bob, bobPassword, "another password"))
	raw := s.admin()
	raw.expect(result.UnwillingToPerform, changePassword("dn:"+bob, "wrong", "another password"))
	raw.expect(result.NoSuchObject, changePassword(ghost, "", "another password"))
	raw.expect(result.ProtocolError, extended(oidPasswordModify, "garbage"))

	c := library(t, s)
	check(t, c.Bind(bob, bobPassword))
	made, err := c.PasswordModify(ldap.NewPasswordModifyRequest("", bobPassword, ""))
	check(t, err)
	raw.expect(result.InvalidCredentials, bind(bob, bobPassword))
	raw.ok(bind(bob, made.GeneratedPassword))
}
