package ldapserver_test

import (
	"testing"
	"time"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

func TestMatchedDNIsTheNearestEntryInItsOwnSpelling(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c := s.admin()
	const absent = "cn=a,ou=b,UID=Eve, OU=Personnes," + suffix
	for _, r := range []request{
		read(absent), compare(absent, "cn", "a"), modify(absent, adding("cn", "b")), remove(absent), rename(absent, "cn=b", true, ""),
		add(absent, class("device")), rename(zoe, "uid=zoe", true, absent),
	} {
		same(t, c.expect(result.NoSuchObject, r).matched, eve)
	}
	// Bob does not see Ève, so he must not learn that she exists.
	c.ok(bind(bob, bobPassword))
	same(t, c.expect(result.NoSuchObject, read(absent)).matched, people)
	same(t, c.expect(result.NoSuchObject, read(eve)).matched, people)
}

func TestFiltersBeyondEquality(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	for text, want := range map[string][]string{
		"(sn~=muller)": {bob, eve}, "(givenName~=ZOE)": {zoe}, "(sn~=Lefévre)": {zoe}, "(sn~=Mull)": nil,
		"(sn:caseExactMatch:=Müller)": {bob}, "(sn:2.5.13.5:=müller)": nil, "(sn:=MULLER)": {eve}, "(:caseExactMatch:=Zoé)": {zoe},
		"(&(cn=a)(ou:dn:=groupes))": {groupA}, "(&(sn=*)(:dn:caseIgnoreMatch:=PERSONNES))": {bob, eve, zoe},
		"(sn:caseIgnoreOrderingMatch:=m)": {zoe}, `(sn:caseIgnoreSubstringsMatch:=m\2aer)`: {bob, eve},
		"(sn:noSuchMatch:=x)": nil, "(!(sn:noSuchMatch:=x))": nil, "(!(sn:integerMatch:=1))": nil,
		"(&(&)(uid=bob))": {bob}, "(|)": nil, "(name=Zoé)": {zoe},
		"(entryDN=UID=Bob, " + people + ")": {bob}, "(&(ou=personnes)(hasSubordinates=TRUE))": {people}, "(&(sn=*)(hasSubordinates=TRUE))": nil,
	} {
		found := c.ok(find(text)).names()
		t.Run(text, func(t *testing.T) { sameList(t, found, want...) })
	}
}

func TestOperationalAttributesFollowTheTree(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	sameList(t, c.get(eve, "hasSubordinates"), "FALSE")
	c.ok(add("cn=laptop,"+eve, class("device")))
	sameList(t, c.get(eve, "hasSubordinates"), "TRUE")
	identity := c.get("cn=laptop,"+eve, "entryUUID")
	c.ok(rename("cn=laptop,"+eve, "cn=Laptop", true, people))
	sameList(t, c.get(eve, "hasSubordinates"), "FALSE")
	sameList(t, c.ok(find("(entryUUID="+identity[0]+")", "entryDN")).values("entryDN"), "cn=Laptop,"+people)
	for _, name := range []string{"entryDN", "memberOf", "creatorsName"} {
		c.expect(result.ConstraintViolation, modify(eve, replacing(name, bob)))
	}
}

func TestLanguageTagsAreSubtypes(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	c.ok(modify(eve, adding("Description;Lang-FR", "un"), adding("description;lang-fr-ca", "un char"), adding("description;lang-en", "one")))
	for asked, want := range map[string][]string{
		"description":          {"description", "description;lang-en", "description;lang-fr", "description;lang-fr-ca"},
		"description;lang-fr":  {"description;lang-fr"},
		"description;lang-fr-": {"description;lang-fr", "description;lang-fr-ca"},
		"description;lang-de":  nil,
	} {
		sameList(t, c.ok(read(eve, asked)).types(), want...)
	}
	sameList(t, c.ok(find("(description=un)")).names(), eve)
	sameList(t, c.ok(find("(description;lang-en=un)")).names())
	c.ok(modify(eve, deleting("description")))
	same(t, len(c.ok(read(eve, "description")).types()), 3)
}

func TestBinaryValuesComeBackWhole(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	photo := make([]byte, 70_000)
	for i := range photo {
		photo[i] = byte(i)
	}
	certificate := string(clientCertificate(t, "eve").Leaf.Raw)
	c.expect(result.UndefinedAttributeType, modify(eve, adding("userCertificate", certificate)))
	c.expect(result.InvalidAttributeSyntax, modify(eve, adding("userCertificate;binary", "not DER")))
	c.ok(modify(eve, adding("jpegPhoto", string(photo)), adding("userCertificate;binary", certificate)))
	sameList(t, c.get(eve, "jpegPhoto"), string(photo))
	sameList(t, c.ok(read(eve, "userCertificate")).values("userCertificate;binary"), certificate)
	c.ok(modify(eve, deleting("userCertificate;binary", certificate)))
	sameList(t, c.ok(read(eve, "userCertificate")).types())
}

func TestMemberOfFollowsNestingAndSurvivesCycles(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	c.ok(add(newGroup, class("groupOfNames"), attribute("member", groupA)))
	sameList(t, c.get(zoe, "memberOf"), groupA, newGroup)

	c.ok(modify(groupB, adding("member", newGroup, groupB)))
	c.ok(modify(groupA, adding("member", groupB)))
	for _, name := range []string{zoe, eve, groupA} {
		sameList(t, c.get(name, "memberOf"), groupA, groupB, newGroup)
	}
	sameSet(t, c.ok(find("(memberOf="+newGroup+")")).names(), bob, eve, zoe, groupA, groupB, newGroup)
	c.expect(result.CompareTrue, compare(eve, "memberOf", newGroup))
	c.expect(result.CompareFalse, compare(newGroup, "member", eve))

	c.ok(rename(groupB, "cn=c", true, ""))
	sameSet(t, c.get("cn=c,"+groups, "member"), bob, eve, newGroup, "cn=c,"+groups)
	c.ok(remove("cn=c," + groups))
	sameList(t, c.get(zoe, "memberOf"), groupA, newGroup)
	sameList(t, c.get(eve, "memberOf"))
}

func TestReferencesFollowInsideCompositeValues(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	const renamed = "ou=Ormes $ Co," + directorytest.Structures
	c.ok(rename(school, "ou=Ormes $ Co", false, ""))
	sameList(t, c.get(zoe, "ENTPersonStructRattach"), renamed)
	// A dollar sign would end the field, so it is escaped there.
	const class = `ou=Ormes \24 Co,` + directorytest.Structures + "$6A"
	sameList(t, c.get(zoe, "ENTEleveClasses"), class)
	sameList(t, c.get(bob, "ENTAuxEnsClasses"), class)

	c.ok(remove(renamed))
	sameList(t, c.ok(find("(|(ENTPersonStructRattach=*)(ENTEleveClasses=*)(ENTAuxEnsClasses=*))")).names())
}

func TestReferencesFollowAWholeSubtree(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	const top, moved = "ou=old," + suffix, "ou=new," + people
	c.ok(add(top, class("organizationalUnit"), attribute("seeAlso", top)))
	c.ok(add("ou=in,"+top, class("organizationalUnit"), attribute("seeAlso", top)))
	c.ok(add("cn=club,ou=in,"+top, class("groupOfNames"), attribute("member", "ou=in,"+top, bob), attribute("owner", top)))
	c.ok(modify(groupA, adding("member", "cn=club,ou=in,"+top)))
	c.ok(modify(eve, adding("seeAlso", "cn=club,ou=in,"+top)))

	c.ok(rename(top, "ou=new", true, people))
	const club = "cn=club,ou=in," + moved
	c.expect(result.NoSuchObject, read("ou=in,"+top))
	sameList(t, c.ok(search{base: moved, scope: scopeSubtree}.request()).values("seeAlso"), moved, moved)
	sameList(t, c.get(club, "owner"), moved)
	sameSet(t, c.get(club, "member"), "ou=in,"+moved, bob)
	sameSet(t, c.get(groupA, "member"), bob, zoe, club)
	sameSet(t, c.get(eve, "seeAlso"), bob, club)
	sameSet(t, c.get(bob, "memberOf"), groupA, groupB, club)
	c.expect(result.NotAllowedOnNonLeaf, remove(moved))
}

func TestAModifyIsWholeOrNothing(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	before := c.ok(read(groupA)).lines()
	c.expect(result.NoSuchAttribute, modify(groupA, adding("description", "x"), adding("member", eve), deleting("owner")))
	sameList(t, c.ok(read(groupA)).lines(), before...)
}

func TestModifyTimestampMovesOnlyWhereAValueDoes(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c := s.admin()
	const rob = "uid=rob," + people
	for _, step := range []struct {
		request
		dated []string
	}{
		{modify(eve), nil},
		{modify(eve, replacing("description", "one", "two"), replacing("title")), nil},
		{modify(eve, replacing("description", "two", "one")), nil},
		{modify(eve, deleting("description", "ONE"), adding("description", "one")), nil},
		{modify(eve, replacing("seeAlso", "UID=Bob, "+people)), nil},
		{modify(groupA, replacing("member", zoe, bob)), nil},
		{rename(eve, "uid=eve", true, people), nil},
		{modify(eve, replacing("description", "One", "two")), []string{eve}},
		{modify(groupA, adding("member", eve)), []string{groupA}},
		{rename(bob, "uid=rob", true, ""), []string{rob, eve, groupA, groupB}},
		{remove(zoe), []string{groupA}},
	} {
		s.ahead.Add(int64(time.Hour))
		since := s.now().UTC().Format("20060102150405Z")
		c.ok(step.request)
		dated := c.ok(find("(modifyTimestamp>=" + since + ")")).names()
		t.Run(step.text, func(t *testing.T) { sameSet(t, dated, step.dated...) })
	}
}
