package ldapserver_test

import (
	"slices"
	"testing"

	"annuaire/internal/ber"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

func TestPagesMakeUpTheWholeListing(t *testing.T) {
	t.Parallel()
	s := serve(t)
	names, c := s.addCrowd(2100, 0), s.admin()
	// 1024 entries are examined in one transaction.
	for size, want := range map[int]int{250: 9, 700: 3, 1024: 3, 2099: 2, 2100: 1, 5000: 1} {
		all, count := c.pages(size, "", crowd.request())
		sameList(t, all.order(), names...)
		same(t, count, want)
	}
}

func TestACookieIsAllTheStateOfAListing(t *testing.T) {
	t.Parallel()
	s := serve(t)
	names, c := s.addCrowd(20, 0), s.admin()
	cookie := c.ok(crowd.request(), paged(3, "")).cookie(t)
	c.ok(find("(sn=*)"), paged(1, "")) // another sequence, which is dropped

	respelt := search{base: "OU=Crowd, " + suffix, scope: scopeOne, attributes: []string{"ou"}}
	sameList(t, c.ok(respelt.request(), paged(5, cookie)).order(), names[3:8]...)
	sameList(t, c.ok(crowd.request(), paged(1, cookie)).order(), names[3])
	rest, _ := s.admin().pages(7, cookie, crowd.request())
	sameList(t, rest.order(), names[3:]...)

	givenUp := c.ok(crowd.request(), paged(0, cookie))
	sameList(t, givenUp.order())
	same(t, givenUp.cookie(t), "")
	s.anonymous().expect(result.InsufficientAccessRights, crowd.request(), paged(3, cookie))
}

func TestAForeignCookieIsRefused(t *testing.T) {
	t.Parallel()
	s, other := serve(t), serve(t, func(s *setup) { s.ldif += "\n# Another store, with the same entries.\n" })
	s.addCrowd(5, 0)
	other.addCrowd(5, 0)
	c := s.admin()
	cookie := c.ok(crowd.request(), paged(2, "")).cookie(t)
	c.expect(result.ProtocolError, crowd.request(), paged(2, "not a cookie"))
	c.expect(result.UnwillingToPerform, search{base: crowdBase, scope: scopeSubtree}.request(), paged(2, cookie))
	c.expect(result.UnwillingToPerform, search{base: crowdBase, scope: scopeOne, filter: "(ou=*)"}.request(), paged(2, cookie))
	c.expect(result.UnwillingToPerform, crowd.request(), paged(2, cookie), sorted("ou"))
	other.admin().expect(result.UnwillingToPerform, crowd.request(), paged(2, cookie))
}

func TestWhoeverStaysIsListedOnceWhateverIsWrittenBetweenPages(t *testing.T) {
	t.Parallel()
	s := serve(t)
	names, c := s.addCrowd(8, 0), s.admin()
	cookie := c.ok(crowd.request(), paged(3, "")).cookie(t)
	for _, write := range []request{
		remove(names[2]), remove(names[4]), rename(names[0], "ou=zz", true, ""), rename(names[7], "ou=!", true, ""),
		modify(names[1], adding("l", "Brest")), add("ou=new,"+crowdBase, class("organizationalUnit")),
	} {
		c.ok(write)
	}
	s.feed(unit("ou=fed,"+crowdBase, "fed"))
	rest, _ := c.pages(2, cookie, crowd.request())
	sameList(t, rest.column("ou"), "00003", "00005", "00006", "!", "new", "fed")
}

func TestTheSizeLimitCountsAcrossPages(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addCrowd(5, 0)
	c, limited := s.admin(), crowd
	limited.sizeLimit = 4
	cookie := c.ok(limited.request(), paged(2, "")).cookie(t)
	last := c.expect(result.SizeLimitExceeded, limited.request(), paged(2, cookie))
	same(t, len(last.entries), 2)
	same(t, last.cookie(t), "")
}

func (a *reply) sortResult(t *testing.T) (code result.Code, attribute string) {
	t.Helper()
	r := ber.NewReader(a.controls[oidSortResult])
	r.Enter(0x30)
	code = result.Code(r.Int(0x0a))
	attribute, _ = r.Optional(0x80)
	check(t, r.Err())
	return code, attribute
}

// frenchOrder is that of a dictionary. By code point, Zola would precede Éluard.
var frenchOrder = []string{"abel", "Adam", "Çelik", "Cohen", "Eco", "Éluard", "Erard", "lefevre", "Lefèvre", "Œuvrard", "Oury", "Zola"}

func TestTextSortsInFrenchOrder(t *testing.T) {
	t.Parallel()
	s := serve(t)
	entries := []*entry.Entry{unit(crowdBase, "crowd")}
	for i := range frenchOrder {
		e := unit(crowdMember(i), crowdMember(i)[3:8])
		e.Set("l", frenchOrder[i*5%len(frenchOrder)])
		entries = append(entries, e)
	}
	s.feed(entries...)
	c := s.admin()
	for _, key := range []string{"l", "localityName:caseIgnoreOrderingMatch", "l:2.5.13.3"} {
		answer := c.ok(crowd.request(), sorted(key))
		sameList(t, answer.column("l"), frenchOrder...)
		same(t, answer.controls[oidSortResult], "\x30\x03\x0a\x01\x00")
	}
	inPages, _ := c.pages(5, "", crowd.request(), sorted("l"))
	sameList(t, inPages.column("l"), frenchOrder...)

	backward := c.ok(crowd.request(), sorted("-l")).column("l")
	slices.Reverse(backward)
	sameList(t, backward, frenchOrder...)
	sameList(t, c.ok(crowd.request(), sorted("l:caseExactOrderingMatch")).column("l"), slices.Sorted(slices.Values(frenchOrder))...)

	limited := crowd
	limited.sizeLimit = 2
	sameList(t, c.expect(result.SizeLimitExceeded, limited.request(), sorted("l")).column("l"), frenchOrder[:2]...)
}

func TestASortTakesTheLeastValueAndPutsAbsentOnesLast(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	for name, attributes := range map[string][]entry.Attribute{
		"nine": {attribute("gidNumber", "9"), attribute("description", "m")},
		"ten":  {attribute("gidNumber", "10"), attribute("description", "z", "a")},
		"low":  {attribute("gidNumber", "-2")},
		"tie":  {attribute("gidNumber", "100"), attribute("description", "m")},
	} {
		c.ok(add("cn="+name+","+groups, append(attributes, class("posixGroup"))...))
	}
	order := func(keys ...string) []string { return c.ok(find("(gidNumber=*)", "cn"), sorted(keys...)).column("cn") }
	sameList(t, order("gidNumber"), "low", "nine", "ten", "tie")
	sameList(t, order("description", "-gidNumber"), "ten", "tie", "nine", "low")
	sameList(t, order("-description", "gidNumber"), "low", "nine", "tie", "ten")
}

func TestASortThatCannotBeHadFailsOnlyIfCritical(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	for key, want := range map[string]result.Code{
		"nothing": result.NoSuchAttribute, "jpegPhoto": result.InappropriateMatching, "sn:integerOrderingMatch": result.InappropriateMatching,
		"sn:noSuchMatch": result.InappropriateMatching, "commonName": result.UnwillingToPerform,
	} {
		refused := c.expect(result.UnavailableCriticalExtension, find("(sn=*)"), sorted("cn", key))
		unsorted := c.ok(find("(sn=*)"), nonCritical(oidSort, sortKeys("cn", key)))
		same(t, [2]int{len(refused.entries), len(unsorted.entries)}, [2]int{0, 3})
		for _, answer := range []*reply{refused, unsorted} {
			code, faulty := answer.sortResult(t)
			same(t, code, want)
			same(t, faulty != "" && faulty == key[:len(faulty)], true)
		}
	}
	same(t, len(c.expect(result.NoSuchObject, read(ghost), sorted("cn")).controls), 0)
}

func TestASortedListingNeverSkipsAnyone(t *testing.T) {
	t.Parallel()
	s := serve(t)
	names, c := s.addCrowd(1500, 0), s.admin()
	slices.Reverse(names)
	bySt := sorted("st")
	cookie := c.ok(crowd.request(), bySt, paged(100, "")).cookie(t)
	rest, _ := s.admin().pages(600, cookie, crowd.request(), bySt)
	sameList(t, rest.order(), names[100:]...)

	// The last now sorts first. Its own connection remembers the order; others must start again.
	c.ok(modify(names[1499], replacing("st", "0")))
	s.admin().expect(result.UnwillingToPerform, crowd.request(), bySt, paged(600, cookie))
	rest, _ = c.pages(600, cookie, crowd.request(), bySt)
	sameList(t, rest.order(), names[100:]...)
}

func TestABindForgetsTheOrderOfAnotherIdentity(t *testing.T) {
	t.Parallel()
	c := serve(t).anonymous()
	c.ok(bind(bob, bobPassword))
	// Bob does not see Ève, who would then be missing from the administrator's list.
	cookie := c.ok(find("(sn=*)"), sorted("sn"), paged(1, "")).cookie(t)
	c.ok(bind(adminDN, directorytest.AdminPassword))
	c.expect(result.UnwillingToPerform, find("(sn=*)"), sorted("sn"), paged(5, cookie))
}
