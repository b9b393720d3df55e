package feed_test

import (
	"testing"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/feed"
)

func TestAFeedAdoptsEntriesThatCarryItsKeys(t *testing.T) {
	s := newSite(t)
	s.Load("dn: " + brestDN + "\nobjectClass: ENTEtablissement\nou: old\nENTStructureNomCourant: old\n\n" +
		"dn: uid=F0800123," + directorytest.People + "\nobjectClass: ENTEleve\ncn: x\nsn: x\nENTPersonLogin: clegoff\n" +
		"GARPersonIdentifiant: kept\nENTPersonJointure: ac-rennes$10\n\n" +
		"dn: " + groupDN("0290009C_6A") + "\nobjectClass: ENTClasse\nowner: " + brestDN + "\n")
	alerted(t, s.complete(family()))
	child := s.entryOf(chloe)
	s.has(child, "uid", "F0800123")
	s.has(child, "ENTPersonLogin", "clegoff")
	s.has(child, "GARPersonIdentifiant", "kept")
	s.has(s.group("0290009C_6A"), "member", child.DN)
	s.has(s.entryOf(brest), "ou", "CLG 77")
	s.complete(family(chloe.with("sn", "Morvan")))
	s.has(s.entryOf(chloe), "sn", "Morvan")
}

func TestAdoptingAMEFUnderItsUsualNameIsNoClash(t *testing.T) {
	s := newSite(t)
	s.Load("dn: cn=AC-RENNES_MEF_" + mefCode + ",ou=nomenclatures," + directorytest.Suffix +
		"\nobjectClass: ENTMef\nENTMefJointure: AC-RENNES$" + mefCode + "\n")
	alerted(t, s.complete(family()))
	s.has(s.One("(objectClass=ENTMef)"), "ENTLibelleMef", "6EME")
}

func formerPupil(uid, givenName, surname, joinKey string) string {
	return "dn: uid=" + uid + "," + directorytest.People + "\nobjectClass: ENTEleve\ncn: " + uid + "\nsn: " + surname + "\ngivenName: " + givenName +
		"\nENTPersonDateNaissance: 14/07/2014\nENTPersonLogin: " + uid + "\nENTPersonJointure: " + joinKey + "\n\n"
}

func TestAKeyWithoutItsSourceJoinsTheSamePersonOnly(t *testing.T) {
	s := newSite(t)
	s.Load(formerPupil("F1", "Chloe", "LE GOFF", "10") + formerPupil("F2", "Lou", "Riou", "11"))
	s.complete(family())
	s.complete(family(chloe.with("sn", "Morvan")))
	s.has(s.entryOf(chloe), "uid", "F1")
	s.has(s.entryOf(chloe), "sn", "Morvan")
	s.has(s.One("(uid=F2)"), "ENTPersonJointure", "11")
	s.has(s.entryOf(yann), "ENTPersonLogin", "yann.le-goff")
}

func TestAFeedStopsRatherThanMakeImportedPeopleTwice(t *testing.T) {
	for kind, imported := range map[feed.AlertKind]string{
		feed.AlertNotJoined: formerPupil("F1", "Chloé", "Le Goff", "RENNES$10") + formerPupil("F2", "Yann", "Le Goff", "RENNES$11"),
		feed.AlertKeyClash:  formerPupil("F1", "Lou", "Riou", "AC-RENNES$10"),
	} {
		s := newSite(t, func(policy *feed.Policy) { policy.MaxLeavingCount = 1 })
		s.Load(imported)
		export := s.tonight("ENT2D", "Complet", family())
		report := s.run(export, feed.AAFOptions{}, feed.Options{})
		if alerted(t, report, kind); report.Succeeded() {
			t.Errorf("%s did not stop the feed", kind)
		}
		if kind == feed.AlertNotJoined {
			alerted(t, s.run(export, feed.AAFOptions{Source: "RENNES"}, feed.Options{}))
			s.has(s.One("(uid=F2)"), "annuaireSource", "RENNES")
		}
	}
}

func TestImportedClassesKeepTheirNames(t *testing.T) {
	s := newSite(t)
	class := func(cn, owner string) string {
		return "dn: " + groupDN(cn) + "\nobjectClass: ENTClasse\nowner: " + owner + "\n\n"
	}
	s.Load("dn: " + brestDN + "\nobjectClass: ENTEtablissement\nou: old\nENTStructureNomCourant: old\nENTStructureJointure: 77\n\n" +
		"dn: " + quimperDN + "\nobjectClass: ENTEtablissement\nou: old\nENTStructureNomCourant: old\n\n" +
		class("77$6A", brestDN) + class("6b", brestDN) + class("6A", quimperDN))
	s.complete(family())
	s.has(s.group("77$6A"), "member", s.entryOf(chloe).DN)
	s.has(s.group("6b"), "member", s.entryOf(yann).DN)
	s.has(s.group("6A"), "member")
	s.complete(family(yann.with("ENTEleveClasses", "77$6A")))
	if classes := s.All("(objectClass=ENTClasse)"); len(classes) != 2 {
		t.Errorf("got %v", classes)
	}
}

func TestASchoolImportedAsAnotherKindOfStructureFailsNoFeed(t *testing.T) {
	s := newSite(t)
	s.Load("dn: " + brestDN + "\nobjectClass: ENTCollLoc\nou: old\nENTStructureNomCourant: old\nENTCollLocLieuGeographique: Brest\n")
	s.complete(family())
	s.has(s.entryOf(brest), "ENTCollLocLieuGeographique", "Brest")
	s.has(s.entryOf(chloe), "ENTPersonStructRattach", brestDN)
}

func TestAnImportedClassStaysAPosixGroup(t *testing.T) {
	s := newSite(t)
	s.Load("dn: " + brestDN + "\nobjectClass: ENTEtablissement\nou: old\nENTStructureNomCourant: old\n\n" +
		"dn: " + groupDN("6A") + "\nobjectClass: ENTClasse\nobjectClass: posixGroup\ngidNumber: 600\nowner: " + brestDN + "\n")
	alerted(t, s.complete(family()))
	s.has(s.One("(&(objectClass=posixGroup)(gidNumber=600))"), "member", s.entryOf(chloe).DN)
}
