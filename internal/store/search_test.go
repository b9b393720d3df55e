package store

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/change"
	"annuaire/internal/entry"
)

func (f *fixture) wantTruths(sight *Sight, name string, truths map[string]Truth) {
	f.t.Helper()
	for text, want := range truths {
		f.read(func(v *View) {
			if got := v.Match(f.compile(text), v.Find(name), sight); got != want {
				f.t.Errorf("%s on %s: got %d, want %d", text, name, got, want)
			}
		})
		if found := slices.Contains(f.searchWith(sight, text), name); found != (want == True) {
			f.t.Errorf("%s: a search finds %s: %t", text, name, found)
		}
	}
}

func TestFiltersHaveThreeOutcomes(t *testing.T) {
	f := newFixture(t,
		addPerson("ana", "cn: Anaïs Le Bœuf", "title;lang-fr: Élève", "uidNumber: 90", "telephoneNumber: +33 1-23", "seeAlso: "+groups),
		addGroup("class", person("ana")), addGroup("school", group("class")), addGroup("other"))
	f.wantTruths(fullSight, person("ana"), map[string]Truth{
		"(cn= ANAÏS  le bœuf)": True, "(cn=anais le boeuf)": False, "(cn~=anais le boeuf)": True,
		"(cn=an*le*uf)": True, "(cn=*le*an*)": False, "(telephoneNumber=*3312*)": True,
		"(name=élève)": True, "(title;lang-fr=élève)": True, "(title;lang-en=élève)": False,
		"(uidNumber>=100)": False, "(uidNumber<=100)": True, "(uidNumber>=90)": True, "(uidNumber:integerOrderingMatch:=90)": False,
		"(objectClass=2.5.6.6)": True, "(objectClass=device)": False, "(objectClass;lang-fr=person)": False,
		"(seeAlso=OU=Groups, DC=test)": True, "(entryDN=UID=ana," + people + ")": True, "(hasSubordinates=FALSE)": True,
		"(memberOf=" + group("school") + ")": True, "(memberOf=" + group("other") + ")": False, "(memberOf=" + group("none") + ")": False,
		"(ou:dn:=People)": True, "(ou=people)": False, "(:caseExactMatch:=ana)": True, "(sn:caseExactMatch:=Ana)": False,
		"(modifyTimestamp=20260101010001+0100)": True, "(modifyTimestamp>=20260101000001.5Z)": False,
		"(mail=*)": False, "(&)": True, "(|)": False,
		"(unknown=x)": Undefined, "(!(unknown=x))": Undefined, "(uidNumber=many)": Undefined, "(seeAlso>=a)": Undefined,
		"(|(unknown=x)(uid=ana))": True, "(&(unknown=x)(uid=ana))": Undefined, "(&(unknown=x)(uid=bob))": False,
	})
}

func TestAHiddenValueMatchesNothing(t *testing.T) {
	f := newFixture(t,
		addPerson("red", "title: hidden"), addGroup("secret"), addValues(group("secret"), "description", "hidden"),
		addPerson("ana", "userPassword: hash", "seeAlso: "+groups, "seeAlso: "+person("red"), "ENTElevePersRelEleve: "+person("red")+"$1"),
		addGroup("class", person("ana"), person("red")), addGroup("alone", person("red")), addValues(group("secret"), "member", person("ana")))
	byRed := writeOf(addValues(person("ana"), "title", "Dr"))
	byRed.Origin.Actor = person("red")
	must(t, f.Update(t.Context(), byRed))
	// The callback itself matches and answers, while values are being gathered.
	isHidden := f.compile("(&(entryDN=*)(|(title=hidden)(description=hidden)))")
	sight := &Sight{
		Attributes: fullSight.Attributes.Minus(builtin.SetOf("userPassword", "createTimestamp", "title")),
		Conceals: func(v *View, target *Record) bool {
			return len(v.Attributes(nil, target, fullSight, f.Select([]string{"+"}))) > 0 && v.Match(isHidden, target, fullSight) == True
		},
	}
	for text, outcome := range map[string]Truth{
		"(userPassword=hash)": Undefined, "(userPassword=*)": Undefined, "(createTimestamp>=20000101000000Z)": Undefined,
		"(:octetStringMatch:=hash)": False, "(name=Dr)": False, "(seeAlso=" + person("red") + ")": False,
		"(ENTElevePersRelEleve=*)": False, "(ENTElevePersRelEleve=*red*)": False, "(:distinguishedNameMatch:=" + person("red") + ")": False,
		"(memberOf=" + group("secret") + ")": False, "(modifiersName=" + person("red") + ")": False,
	} {
		f.wantTruths(fullSight, person("ana"), map[string]Truth{text: True})
		f.wantTruths(sight, person("ana"), map[string]Truth{text: outcome, "(!" + text + ")": True - outcome})
	}
	f.wantTruths(sight, group("class"), map[string]Truth{"(member=" + person("red") + ")": False, "(member=" + person("ana") + ")": True})
	f.wantTruths(sight, group("alone"), map[string]Truth{"(member=*)": False})
	wantList(t, "ana", f.answer(sight, person("ana"), "userPassword", "seeAlso", "ENTElevePersRelEleve", "memberOf", "entryDN", "modifiersName"),
		"seeAlso: "+groups, "memberOf: "+group("class"), "entryDN: "+person("ana"))
	wantList(t, "class", f.answer(sight, group("class"), "member"), "member: "+person("ana"))
}

func TestThePlannerReadsFewCandidates(t *testing.T) {
	var ops []change.Op
	for i := range 200 {
		ops = append(ops, addPerson(fmt.Sprintf("p%03d", i), fmt.Sprint("uidNumber: ", i)))
	}
	f := newFixture(t, ops...)
	f.batch(addGroup("class", person("p001"), person("p002")), addValues(person("p003"), "seeAlso", groups))
	for text, want := range map[string]uint64{
		"(uid=P007)": 1, "(&(objectClass=person)(uid=p007))": 1, "(|(uid=p007)(sn=p008))": 2, "(sn=p01*)": 10, "(cn=*123*)": 1,
		"(cn~=p123)": 10, "(uidNumber>=190)": 10, "(uidNumber<=9)": 10, "(memberOf=" + group("class") + ")": 2,
		"(member=" + person("p001") + ")": 1, "(member=*)": 1, "(seeAlso=" + groups + ")": 1, "(entryDN=" + people + ")": 1,
		"(modifyTimestamp>=20260101000002Z)": 2, "(mail=*)": 0, "(unknown=x)": 0, "(!(uid=p007))": 204,
	} {
		f.read(func(v *View) {
			if got := v.Candidates(f.compile(text), 1, ScopeSubtree).GetCardinality(); got != want {
				t.Errorf("%s has %d candidates, want %d", text, got, want)
			}
		})
	}
}

func TestValuesLongerThanAKeyAreToldApart(t *testing.T) {
	long := strings.Repeat("x", 40_000)
	longUID := strings.Repeat("u", 1900)
	f := newFixture(t, addPerson("ana", "sn: "+long+"a"), addPerson(longUID, "sn: "+long+"b"))
	f.wantFound("(sn="+long+"a)", person("ana"))
	f.wantFound("(sn="+long+"b*)", person(longUID))
	f.wantFound("(entryDN="+person(longUID)+")", person(longUID))
}

func TestARangeOfOctetsCrossesSegments(t *testing.T) {
	f := newFixture(t)
	f.skipTo(1 << 16)
	f.write(addPerson("ana", "userPassword: a"))
	f.wantFound(`(userPassword:octetStringOrderingMatch:=a\00\00\00)`, person("ana"))
}

func TestASubstringOfOctetsMayCutACharacter(t *testing.T) {
	f := newFixture(t, addPerson("ana", "userPassword: abé"))
	f.options.Indexes = []Index{{Attribute: "userPassword", Substring: true}}
	f.reopen()
	f.wantFound(`(userPassword:octetStringSubstringsMatch:=\2aab\c3\2a)`, person("ana"))
}

func TestHoldersAndReferrers(t *testing.T) {
	f := newFixture(t, addPerson("ana", "ENTEleveClasses: "+groups+"$6A"), addPerson("bob", "seeAlso: "+groups, "cn;lang-fr: ana"), addGroup("class"))
	f.read(func(v *View) {
		for _, test := range []struct{ got, want []ID }{
			{v.Holders(builtin.MustAttribute("cn"), "ANA"), []ID{4}},
			{v.Holders(builtin.MustAttribute("objectClass"), "groupOfNames"), []ID{6}},
			{v.Holders(builtin.MustAttribute("uidNumber"), "many"), nil},
			{v.Referrers([]byte("OU=Groups," + suffix)).ToArray(), []ID{4, 5}},
		} {
			if !slices.Equal(test.got, test.want) {
				t.Errorf("got %v, want %v", test.got, test.want)
			}
		}
	})
}

func TestSelectionOfAttributes(t *testing.T) {
	f := newFixture(t, addPerson("ana", "cn;lang-fr: Anne"))
	wantList(t, "supertype", f.answer(fullSight, person("ana"), "NAME"), "cn: ana", "sn: ana", "cn;lang-fr: Anne")
	wantList(t, "range", f.answer(fullSight, person("ana"), "cn;lang-"), "cn;lang-fr: Anne")
	wantList(t, "none", f.answer(fullSight, person("ana"), "1.1", "unknown"))
	wantList(t, "default", f.answer(fullSight, people), "objectClass: organizationalUnit", "ou: people")
}

func TestASyntheticRecordHasOnlyItsOwnValues(t *testing.T) {
	f := newFixture(t)
	root := f.Synthetic(newEntry("", "objectClass: top", "subschemaSubentry: "+SubschemaDN))
	f.read(func(v *View) {
		attributes := v.Attributes(nil, root, fullSight, f.Select([]string{"+"}))
		if len(attributes) != 1 || entry.Unpack(attributes[0].Values)[0] != SubschemaDN {
			t.Errorf("got %q", attributes)
		}
		if got := v.Match(f.compile("(&(objectClass=top)(!(createTimestamp=*)))"), root, fullSight); got != True {
			t.Errorf("got %d", got)
		}
	})
}

func TestARecordGivesItsStoredValues(t *testing.T) {
	f := newFixture(t, addGroup("class", people, groups), addValues(group("class"), "description;lang-fr", "sixième"))
	f.read(func(v *View) {
		r := v.Find(group("class"))
		var among []string
		for attribute, values := range r.Among(builtin.SetOf("cn", "description", "member")) {
			among = append(among, attribute.Name+": "+entry.Unpack(values)[0])
		}
		wantList(t, "Among", among, "cn: class", "description: sixième")
		if r.First(builtin.MustAttribute("cn")) != "class" || r.First(builtin.MustAttribute("description")) != "" || r.MemberCount() != 2 {
			t.Errorf("got %v with %d members", r.Entry(), r.MemberCount())
		}
	})
}
