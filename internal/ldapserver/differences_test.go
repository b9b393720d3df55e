package ldapserver_test

import (
	"strings"
	"testing"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/result"
)

// Each test here shows a row of "Differences from OpenLDAP" in docs/ldap.md.

// differ sends a request to both servers, and requires these two results.
func (w *twins) differ(ourCode, theirCode result.Code, r request, controls ...control) {
	w.t.Helper()
	w.ours.expect(ourCode, r, controls...)
	w.theirs.expect(theirCode, r, controls...)
}

func (w *twins) both(r request, controls ...control) (ours, theirs *reply) {
	w.t.Helper()
	return w.ours.ok(r, controls...), w.theirs.ok(r, controls...)
}

// show requires the values that each server holds, joined by " | ".
func (w *twins) show(name, attribute, ours, theirs string) {
	w.t.Helper()
	same(w.t, strings.Join(w.ours.get(name, attribute), " | "), ours)
	same(w.t, strings.Join(w.theirs.get(name, attribute), " | "), theirs)
}

func (w *twins) count(text string, ours, theirs int) {
	w.t.Helper()
	found, theyFound := w.both(find(text, "1.1"))
	same(w.t, [2]int{len(found.entries), len(theyFound.entries)}, [2]int{ours, theirs})
}

func class(names ...string) entry.Attribute { return attribute("objectClass", names...) }

const ghost = "uid=ghost," + people

var differences = map[string]func(*testing.T, *twins){
	"member is optional": func(_ *testing.T, w *twins) {
		w.differ(0, 65, add("cn=empty,"+groups, class("groupOfNames")))
		w.ours.expect(result.CompareFalse, compare("cn=empty,"+groups, "member", bob))
		w.both(modify(groupA, replacing("member", "cn=empty-membership-placeholder")))
		w.show(groupA, "member", "", "cn=empty-membership-placeholder")
	},
	"references name an entry": func(_ *testing.T, w *twins) {
		w.differ(19, 0, modify(groupA, adding("member", ghost)))
		w.differ(19, 0, modify(groupA, adding("member", "cn=x,o=other")))
		w.differ(19, 0, modify(eve, adding("seeAlso", ghost)))
	},
	"references and new names take the spelling of their target": func(t *testing.T, w *twins) {
		w.both(modify(eve, replacing("seeAlso", "uid=ZOE,"+people)))
		w.show(eve, "seeAlso", zoe, "uid=ZOE,"+people)
		w.both(add("ou=x,ou=GROUPES,"+suffix, class("organizationalUnit")))
		same(t, w.ours.ok(read("ou=x," + groups)).names()[0], "ou=x,"+groups)
	},
	"references follow deletes and renames": func(_ *testing.T, w *twins) {
		w.both(rename(bob, "uid=rob", true, ""))
		w.show(eve, "seeAlso", "uid=rob,"+people, bob)
		w.both(remove(zoe))
		w.show(groupA, "member", "uid=rob,"+people, bob+" | "+zoe)
	},
	"memberOf needs no overlay": func(_ *testing.T, w *twins) { w.show(zoe, "memberOf", groupA, "") },
	"identifiers are unique": func(_ *testing.T, w *twins) {
		w.differ(19, 0, modify(eve, adding("uid", "bob")))
	},
	"the SDET's rules hold": func(_ *testing.T, w *twins) {
		w.differ(19, 0, modify(zoe, adding("sn", "Second")))
		w.differ(65, 0, modify(zoe, adding("objectClass", "ENTAuxEnseignant")))
	},
	"GARPersonIdentifiant is generated": func(_ *testing.T, w *twins) {
		w.both(add("uid=new,"+people, class("ENTEleve"), attribute("cn", "N"), attribute("sn", "N"), attribute("ENTPersonLogin", "n")))
		w.count("(&(uid=new)(GARPersonIdentifiant=*))", 1, 0)
	},
	"userPassword is never read": func(_ *testing.T, w *twins) {
		w.show(bob, "userPassword", "", bobPassword)
		w.count("(&(uid=bob)(userPassword=*))", 0, 1)
		w.differ(50, 6, compare(bob, "userPassword", bobPassword))
	},
	"anonymous clients read nothing": func(_ *testing.T, w *twins) {
		w.both(bind("", ""))
		w.differ(50, 0, read(bob))
		w.differ(8, 8, remove(bob))
	},
	"a login signs in": func(_ *testing.T, w *twins) { w.differ(0, 34, bind("bob.muller", bobPassword)) },
	"there are no aliases": func(_ *testing.T, w *twins) {
		w.differ(53, 0, add("cn=alias,"+people, class("alias", "extensibleObject"), attribute("aliasedObjectName", bob)))
	},
	"the layout stays": func(_ *testing.T, w *twins) { w.differ(53, 0, remove("ou=applications,"+suffix)) },
	"a reference or a password names no entry": func(_ *testing.T, w *twins) {
		w.differ(64, 0, add("userPassword=x,"+people, class("person"), attribute("cn", "N"), attribute("sn", "N")))
		w.differ(64, 0, add(`seeAlso=o\=other,`+people, class("person"), attribute("cn", "N"), attribute("sn", "N")))
	},
	"ruled attributes take no language tag": func(_ *testing.T, w *twins) {
		w.differ(17, 0, modify(eve, adding("uid;lang-fr", "bob")))
	},
	"a write that changes nothing is not dated": func(t *testing.T, w *twins) {
		before, theirsBefore := w.ours.get(eve, "modifyTimestamp"), w.theirs.get(eve, "modifyTimestamp")[0]
		w.ahead.Add(int64(time.Hour))
		eventually(t, "slapd dates the write", func() bool {
			w.both(modify(eve, replacing("description", "two", "one")))
			return w.theirs.get(eve, "modifyTimestamp")[0] != theirsBefore
		})
		sameList(t, w.ours.get(eve, "modifyTimestamp"), before...)
	},
	"approximate means without accents": func(_ *testing.T, w *twins) {
		w.count("(sn~=Mullar)", 0, 2)
		w.count("(sn~=Lefevre)", 1, 1)
	},
	"a substring stays within one line of an address": func(_ *testing.T, w *twins) {
		w.both(modify(eve, adding("postalAddress", "1 rue Haute$Rennes")))
		w.count("(postalAddress=*Haute$Ren*)", 0, 1)
	},
	"names keep their plain escapes and their order": func(t *testing.T, w *twins) {
		const name = `ou=a\,b+l=c,` + suffix
		w.both(add(name, class("organizationalUnit")))
		w.show(name, "entryDN", name, `l=c+ou=a\2Cb,`+suffix)
		same(t, w.ours.ok(read(`l=c+ou=a\2Cb,` + suffix)).names()[0], name)
	},
	"any attribute can be compared": func(_ *testing.T, w *twins) {
		w.differ(6, 53, compare(bob, "entryDN", bob))
		w.differ(6, 53, compare(bob, "subschemaSubentry", "cn=Subschema"))
	},
	"permissive forgives an absent value": func(_ *testing.T, w *twins) {
		w.differ(0, 16, modify(eve, deleting("description", "three")), critical(oidPermissive, ""))
	},
	"a rename gives matchedDN": func(t *testing.T, w *twins) {
		orphan := rename("cn=a,ou=nowhere,"+people, "cn=b", true, "")
		same(t, w.ours.expect(32, orphan).matched, people)
		same(t, w.theirs.expect(32, orphan).matched, "")
	},
	"a cookie works on any connection": func(t *testing.T, w *twins) {
		ours, theirs := w.both(find("(sn=*)"), paged(1, ""))
		w.admin().ok(find("(sn=*)"), paged(1, ours.cookie(t)))
		dial(t, w.theirAddress).expect(result.ProtocolError, find("(sn=*)"), paged(1, theirs.cookie(t)))
	},
	"a first page of size 0 lists everything": func(t *testing.T, w *twins) {
		ours, theirs := w.both(find("(sn=*)"), paged(0, ""))
		same(t, [2]int{len(ours.entries), len(theirs.entries)}, [2]int{3, 0})
	},
}

func TestDeliberateDifferencesFromOpenLDAP(t *testing.T) {
	t.Parallel()
	for name, show := range differences {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			show(t, serveTwins(t, cast))
		})
	}
}

// These are too rare, or too far from the lab, for the random test to meet.
func TestEdgeCasesGetTheSameAnswersAsFromOpenLDAP(t *testing.T) {
	t.Parallel()
	w := serveTwins(t, cast)
	for _, r := range []request{
		search{scope: scopeOne}.request(), search{scope: scopeSubtree}.request(), search{filter: "(cn=x)"}.request(),
		search{base: "CN=subschema", attributes: []string{"cn"}}.request(), search{base: "cn=Subschema", scope: scopeOne}.request(),
		search{base: bob, scope: 4}.request(), search{base: bob, sizeLimit: -1}.request(), search{base: bob, timeLimit: -1}.request(),
		find("(objectClass= top)"), find("(uid;lang-fr:dn:=bob)"),
		compare("", "objectClass", "top"), compare("", "supportedFeatures", "1.3.6.1.1.14"), compare(people, "hasSubordinates", "TRUE"),
		modify("", adding("cn", "x")), modify("cn=Subschema", adding("cn", "x")), remove(""), remove("cn=Subschema"), rename("", "cn=x", true, ""),
		modify(eve), modify(eve, adding("cn")), modify(eve, incrementing("uidNumber")), modify(eve, deleting("jpegPhoto", "x")),
		modify(eve, deleting("description", "one", "ONE")), modify(groupB, deleting("member", bob, bob)), modify(eve, deleting("cn;lang-fr-")),
		add("ou=x," + suffix), add("ou=x,"+suffix, class()), add(suffix, class("domain")),
		add("displayName=a,"+people, class("inetOrgPerson"), attribute("cn", "N"), attribute("sn", "N"), attribute("displayName", "b")),
		add("jpegPhoto=1,"+people, class("device", "extensibleObject"), attribute("cn", "N")), rename(eve, "jpegPhoto=1", false, ""),
		add("ou=x,"+suffix, class("organizationalUnit")), add("ou=y,ou=x,"+suffix, class("organizationalUnit")),
		rename("ou=x,"+suffix, "ou=x", true, "ou=y,ou=x,"+suffix), rename("ou=y,ou=x,"+suffix, "ou=x", true, suffix),
		rename("ou=x,"+suffix, "ou=x", true, "o=other"), rename("ou=x,"+suffix, "ou=x", true, ""), rename("ou=x,"+suffix, "ou=X", true, ""),
		extended("1.2.3.4", ""), extended(oidWhoAmI, "x"), find("(!(cn=admin))"),
		bind(bob, "wrong"), bind(ghost, "wrong"), bind(bob, ""), bind("", "no name"), bind("cn=a,,", "x"),
	} {
		w.agree(r)
	}
}
