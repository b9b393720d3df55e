package directory_test

import (
	"fmt"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

func TestShapeOfEntries(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(o *directory.Options) { o.Rules.MaxPhotoBytes = 100 })
	w.Load(pupil("lea", schoolA) + adult("paul") + record(classA, "objectClass: ENTClasse", "owner: "+schoolA) +
		record(person("simple"), "objectClass: inetOrgPerson", "cn: Simple", "sn: Simple"))
	const misfit = result.ObjectClassViolation
	for _, dn := range []string{person("lea"), person("simple"), schoolA, classA} {
		w.wants(misfit, w.modify(w.Admin, dn, plus("objectClass", "ENTAuxEnseignant")), "4.2.1.1")
	}
	w.wants(misfit, w.add(w.Admin, pupil("zoe", schoolA, "objectClass: ENTNonEnsEtab")), "pupil")
	w.wants(misfit, w.modify(w.Admin, person("paul"), plus("objectClass", "ENTAuxRespEntrp")), "ENTAuxRespEntrpSociete")
	w.wants(ok, w.modify(w.Admin, person("paul"), plus("objectClass", "ENTAuxEnseignant", "ENTAuxPersRelEleve")))

	for dn, attributes := range map[string]string{person("lea"): "cn sn givenName uid telephoneNumber", schoolA: "l street", classA: "description"} {
		for attribute := range strings.FieldsSeq(attributes) {
			w.wants(violates, w.modify(w.Admin, dn, plus(attribute, "1", "2")), attribute, "one value")
		}
	}
	w.wants(ok, w.modify(w.Admin, person("simple"), plus("sn", "Double")))

	photo := func(size int) string { return "\xff\xd8\xff" + strings.Repeat("x", size-3) }
	w.wants(ok, w.Replace(w.Admin, person("lea"), "jpegPhoto", photo(100)))
	w.wants(violates, w.Replace(w.Admin, person("lea"), "jpegPhoto", photo(101)), "101", "100")

	lea, addresses := w.as(person("lea")), []string{}
	for i := range 11 {
		addresses = append(addresses, fmt.Sprint(i, "@maison.example"))
	}
	w.wants(ok, w.Replace(lea, person("lea"), "ENTPersonAutresMails", addresses[:10]...))
	w.wants(violates, w.Replace(lea, person("lea"), "ENTPersonAutresMails", addresses...), "at most 10")
	w.wants(violates, w.Replace(lea, person("lea"), "ENTPersonAutresMobiles", strings.Repeat("6", 255)), "254")
	w.must(w.Replace(w.Admin, person("paul"), "mail", "paul@ecole.example"))
	w.wants(violates, w.Replace(lea, person("lea"), "ENTPersonAutresMails", "Paul@ecole.example"), "cannot be used")
}

func TestSignInNamesAreUniqueAcrossLoginAndAlias(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea", "ENTPersonAlias: Léa") + adult("paul"))
	dn := person("paul")
	for _, attribute := range []string{"ENTPersonLogin", "ENTPersonAlias"} {
		for _, taken := range []string{"login.lea", " LOGIN.LEA", "léa", "le\u0301a"} {
			w.wants(violates, w.Replace(w.Admin, dn, attribute, taken), "someone else's")
		}
		for _, unfit := range []string{"uid=lea", " ", "deux\nlignes", "pa\u202eul", strings.Repeat("x", 129)} {
			w.wants(violates, w.Replace(w.Admin, dn, attribute, unfit), "sign-in name")
		}
	}
	paul := w.as(dn)
	w.wants(violates, w.Replace(paul, dn, "ENTPersonAlias", "lea"), "someone else's")
	// An alias goes to the first who asks, and is free once given up (SDET 4.4.3).
	w.must(w.Replace(w.as(person("lea")), person("lea"), "ENTPersonAlias"))
	w.wants(ok, w.Replace(paul, dn, "ENTPersonAlias", "Léa"))

	w.wants(violates, w.add(w.Admin, record("ou=double,"+directorytest.Structures, "objectClass: ENTEtablissement", "ENTStructureNomCourant: Double", "ENTStructureUAI: "+uaiA)))
	w.wants(violates, w.add(w.Admin, record("cn=double,"+directorytest.People, "objectClass: inetOrgPerson", "sn: Double", "uid: LEA")))
}

func TestIdentifiersAreNeverGivenToSomeoneElse(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(pupil("lea", schoolB) + pupil("paul", schoolA) + head("chef", schoolA) + adult("voisin"))
	garID := w.stored(person("lea")).First("GARPersonIdentifiant")
	if garID == "" || garID == w.stored(person("paul")).First("GARPersonIdentifiant") || w.stored(person("voisin")).Get("GARPersonIdentifiant") != nil {
		t.Fatal("pupils, and not everyone, get a GARPersonIdentifiant of their own")
	}
	w.must(w.Replace(w.Admin, person("lea"), "ENTPersonLogin", "lea.mariee"))
	w.wants(violates, w.Replace(w.Admin, person("paul"), "ENTPersonLogin", "login.lea"), "was someone else's")
	w.wants(ok, w.Replace(w.Admin, person("lea"), "ENTPersonLogin", "login.lea"))

	w.must(w.remove(w.Admin, person("lea")))
	for attribute, value := range map[string]string{"ENTPersonLogin": "LOGIN.lea", "ENTPersonAlias": "lea.mariee", "GARPersonIdentifiant": garID} {
		w.wants(violates, w.Replace(w.Admin, person("paul"), attribute, value), "was someone else's")
	}
	w.wants(violates, w.rename(w.Admin, person("paul"), "uid=lea"), "was someone else's")
	w.must(w.RunBatch(t.Context(), w.Admin, "test", func(b *directory.Batch) error {
		w.same([]string{b.NewLogin("Login", "Léa"), b.NewLogin("Login", "Léa")}, "login.lea2", "login.lea3")
		return nil
	}))
	// The same uid and login are the same person, but not on a head's word.
	w.wants(violates, w.add(w.as(person("chef")), pupil("lea", schoolA)), "was someone else's")
	w.wants(ok, w.add(w.Admin, pupil("lea", schoolB, "GARPersonIdentifiant: "+garID)))

	w.setAsFeed(person("voisin"), "ENTPersonAlias", "login.paul")
	report, err := w.Check(t.Context(), w.Admin)
	if w.must(err); report.ProblemCount != 2 {
		t.Errorf("check reports %q of two people with one name", report.Problems)
	}
	w.must(w.Replace(w.Admin, person("voisin"), "ENTPersonAlias"))
}

func TestGuardians(t *testing.T) {
	t.Parallel()
	for _, most := range []int{3, 2} {
		w := newWorld(t, func(o *directory.Options) {
			if most != 3 {
				o.Rules.MaxGuardians = most
			}
		})
		w.Load(pupil("lea", schoolA, "ENTPersonDateNaissance: 01/01/2090"))
		var all []string
		for i := range most + 2 {
			w.Load(relative(fmt.Sprint("r", i), "lea"))
			all = append(all, guardian(fmt.Sprint("r", i)))
		}
		relate := func(relations ...string) error {
			return w.Replace(w.Admin, person("lea"), "ENTElevePersRelEleve", relations...)
		}
		w.wants(violates, relate(all[:most+1]...), "CI-1", fmt.Sprint("at most ", most))
		w.wants(ok, relate(append([]string{contact(fmt.Sprint("r", most))}, all[:most]...)...))
		w.wants(violates, relate(contact("r0")), "CI-2")

		// What a feed broke stays editable, but gets no worse.
		w.setAsFeed(person("lea"), "ENTElevePersRelEleve", all[:most+1]...)
		w.wants(ok, w.Replace(w.Admin, person("lea"), "description", "sans rapport"))
		w.wants(violates, relate(all...), "CI-1")

		w.must(w.Replace(w.Admin, person("lea"), "ENTPersonDateNaissance", "01/01/2000"))
		w.wants(ok, relate()) // CI-3
	}
}

func TestConstraintsOnClasses(t *testing.T) {
	t.Parallel()
	w, class := newWorld(t), schoolA+"$6A"
	teaches, leads := "ENTAuxEnsClasses: "+class, "ENTAuxEnsClassesPrincipal: "+class
	w.wants(violates, w.add(w.Admin, teacher("t0", schoolA, leads, "ENTAuxEnsClasses: "+schoolB+"$6A")), "CI-5", "6A")
	w.Load(pupil("latiniste", schoolA, "ENTEleveClasses: "+class, "ENTEleveGroupes: "+schoolA+"$LATIN") +
		record(group("grec"), "objectClass: ENTGroupe", "owner: "+schoolA, "ENTGroupeCode: GREC", "ENTGroupeClasses: 6A"))
	w.wants(ok, w.add(w.Admin, teacher("t1", schoolA, leads, "ENTAuxEnsGroupes: "+schoolA+"$LATIN")))
	w.wants(ok, w.add(w.Admin, teacher("t2", schoolA, leads, "ENTAuxEnsGroupesMatieres: "+schoolA+"$GREC$020200")))
	w.wants(violates, w.add(w.Admin, teacher("t3", schoolA, leads, teaches)), "CI-4", "at most 2")
	w.wants(violates, w.Replace(w.Admin, person("t1"), "ENTAuxEnsGroupes"), "CI-5")
	w.setAsFeed(person("t2"), "ENTPersonDateDepart", "20250901000000Z")
	w.wants(ok, w.add(w.Admin, teacher("t3", schoolA, leads, teaches)))
	// A breach in one school's 6A does not excuse one in another's.
	w.setAsFeed(person("t1"), "ENTAuxEnsGroupes")
	w.wants(violates, w.modify(w.Admin, person("t1"), plus("ENTAuxEnsClassesPrincipal", schoolB+"$6A")), "CI-5")

	const delegate = "ENTEleveDelegClasse: O"
	w.wants(violates, w.add(w.Admin, pupil("d0", schoolA, delegate)), "CI-7")
	w.Load(pupil("d1", schoolA, delegate, "ENTEleveClasses: "+class) + pupil("d2", schoolA, delegate, "ENTEleveClasses: "+class) +
		pupil("d3", schoolA, delegate, "ENTEleveClasses: "+schoolA+"$6B"))
	w.wants(violates, w.Replace(w.Admin, person("latiniste"), "ENTEleveDelegClasse", "O"), "CI-6", "at most 2")
	w.wants(violates, w.Replace(w.Admin, person("d3"), "ENTEleveClasses", class), "CI-6")
	w.wants(violates, w.Replace(w.Admin, person("d1"), "ENTEleveClasses"), "CI-7")

	mef := "cn=10010012112," + w.Layout().NomenclaturesDN()
	w.wants(violates, w.add(w.Admin, record(mef, "objectClass: ENTMef", "ENTMEFRattach: 10010012112")), "CI-9")
	w.wants(ok, w.add(w.Admin, record(mef, "objectClass: ENTMef", "ENTMEFRattach: 10010012110")))
}

func TestLimitsCanBeSetAndConstraintsTurnedOff(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(o *directory.Options) {
		o.Rules.MaxFormTeachers, o.Rules.MaxDelegates, o.Rules.MinGuardians, o.Rules.Off = 1, 1, 2, []string{"CI-5"}
	})
	leads, class := "ENTAuxEnsClassesPrincipal: "+schoolA+"$6A", "ENTEleveClasses: "+schoolA+"$6A"
	w.wants(ok, w.add(w.Admin, teacher("t1", schoolA, leads)))
	w.wants(violates, w.add(w.Admin, teacher("t2", schoolA, leads)), "CI-4", "at most 1")
	w.wants(ok, w.add(w.Admin, pupil("d1", schoolA, class, "ENTEleveDelegClasse: O")))
	w.wants(violates, w.add(w.Admin, pupil("d2", schoolA, class, "ENTEleveDelegClasse: O")), "CI-6", "at most 1")
	w.wants(ok, w.Replace(w.Admin, person("d1"), "ENTElevePersRelEleve", guardian("t1")))
	w.wants(violates, w.Replace(w.Admin, person("d1"), "ENTElevePersRelEleve"), "CI-2", "at least 2")
}

func TestTheHeadIsTheDefaultContact(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("a") + adult("b") + adult("c"))
	for _, step := range []struct{ attribute, uid, contact string }{
		{"ENTStructureResponsable", "a", "a"},
		{"ENTStructureResponsable", "b", "b"},
		{"ENTStructureContactENT", "c", "c"},
		{"ENTStructureResponsable", "a", "c"},
	} {
		w.must(w.Replace(w.Admin, schoolA, step.attribute, person(step.uid)))
		w.same(w.stored(schoolA).Get("ENTStructureContactENT"), person(step.contact))
	}
}

func TestNationalProfilesMirrorTheAttribute(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea", "ENTPersonProfils: national_ens", "ENTPersonProfils: Local"))
	w.same(w.values(w.Admin, person("lea"), "memberOf"), group("National_ENS"))
	w.must(w.Replace(w.Admin, person("lea"), "ENTPersonProfils", "National_DOC", "National_TUT"))
	w.same(w.values(w.Admin, person("lea"), "memberOf"), group("National_DOC"), group("National_TUT"))
	for _, lookalike := range []string{"National_DIR ", "National_D\u00adIR", "Ｎational_DIR"} {
		w.wants(violates, w.modify(w.Admin, person("lea"), plus("ENTPersonProfils", lookalike)), "unusual character")
	}
	w.wants(result.UnwillingToPerform, w.modify(w.Admin, group("National_DIR"), plus("member", person("lea"))), "ENTPersonProfils")
	for _, fixed := range []string{group("National_DIR"), directorytest.AdminDN, directorytest.Applications} {
		w.wants(result.UnwillingToPerform, w.remove(w.Admin, fixed), "layout")
		w.wants(result.UnwillingToPerform, w.rename(w.Admin, fixed, "cn=autre"), "layout")
	}
	w.must(w.remove(w.Admin, person("lea")))
	w.same(w.values(w.Admin, group("National_DOC"), "member"))
}
