package feed_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
)

const (
	brestDN   = "ENTStructureUAI=0290009C," + directorytest.Structures
	quimperDN = "ENTStructureUAI=0291595B," + directorytest.Structures
)

func groupDN(cn string) string { return "cn=" + cn + "," + directorytest.Groups }

func TestAFamilyIsMapped(t *testing.T) {
	s := newSite(t)
	report := s.complete(family(chloe.with("ENTEleveGroupes", "77$6A", "77$LATIN, 6e"), brest.with("ENTStructureClasses", "6A$Sixième A$"+mefCode, "5A$")))
	alerted(t, report)
	if report.Source != "AC-RENNES" || report.Created != 13 || report.Changed+report.Unchanged != 0 {
		t.Errorf("report: %s, %+v", report.Title(), report.Counts)
	}
	child, parent, staff := s.entryOf(chloe), s.entryOf(mother), s.entryOf(teacher)
	if id, err := uuid.Parse(child.First("GARPersonIdentifiant")); err != nil || id.Version() != 4 {
		t.Errorf("GARPersonIdentifiant: %v, %v", id, err)
	}
	if !regexp.MustCompile(`^uid=[a-z0-9]{12},ou=personnes,`).MatchString(child.DN) {
		t.Errorf("DN: %s", child.DN)
	}
	s.has(child, "structuralObjectClass", "ENTEleve")
	s.has(child, "cn", "LE GOFF Chloé")
	s.has(child, "displayName", "Chloé Le Goff")
	s.has(child, "ENTPersonLogin", "chloe.le-goff")
	s.has(child, "ENTPersonJointure", "AC-RENNES$10")
	s.has(child, "ENTPersonStructRattach", brestDN)
	s.has(child, "ENTEleveClasses", brestDN+"$6A")
	s.has(child, "ENTElevePersRelEleve", parent.DN+"$10$1$1$0$0")
	s.has(child, "ENTEleveMajeur", "N")
	s.has(child, "memberOf", groupDN("National_ELV"), groupDN("0290009C_6A"), groupDN("0290009C_GRP_6A"), groupDN(`0290009C_GRP_LATIN\, 6e`))

	s.has(parent, "ENTAuxPersRelEleveEleve", child.DN, s.entryOf(yann).DN)
	s.has(parent, "ENTPersonProfils", "National_TUT")
	s.has(staff, "cn", "OEUVRAY Marc")
	s.has(staff, "objectClass", "top", "person", "organizationalPerson", "inetOrgPerson", "ENTPerson", "ENTAuxEnseignant")
	s.has(staff, "ENTAuxEnsClasses", brestDN+"$6A")
	s.has(s.group("National_ENS"), "member", staff.DN)

	class := s.group("0290009C_6A")
	s.has(class, "owner", brestDN)
	s.has(class, "description", "Sixième A")
	s.has(class, "ENTClasseMEF", mefCode)
	s.has(s.group("0290009C_5A"), "member")
	s.has(s.entryOf(brest), "ENTStructureDegre", "2D")
	s.has(s.One("(objectClass=ENTMef)"), "ENTLibelleMef", "6EME")
}

func TestProfilesFollowFunctions(t *testing.T) {
	for _, c := range []struct {
		functions       []string
		teaches         string
		profiles, class string
	}{
		{[]string{"77$DOC$$$"}, "", "National_DOC", "ENTAuxEnseignant"},
		{[]string{"77$EDU$$$", "78$DIR$$$"}, "O", "National_EVS National_DIR", "ENTAuxNonEnsEtab"},
		{[]string{"77$INS$$$"}, "", "National_ACA", "ENTAuxNonEnsServAc"},
		{[]string{"77$XYZ"}, "", "National_ETA", "ENTAuxNonEnsEtab"},
		{[]string{"77$-$SANS OBJET$-$SANS OBJET"}, "O", "National_ENS", "ENTAuxEnseignant"},
		{nil, "N", "National_ETA", "ENTAuxNonEnsEtab"},
	} {
		s, staff := newSite(t), person(aaf.PersEducNat, "30", "A", "B").with("ENTPersonFonctions", c.functions...)
		s.complete(family(staff.with("PersEducNatPresenceDevantEleves", c.teaches).with("ENTAuxEnsCategoDiscipline", "13$MATHS")))
		s.has(s.entryOf(staff), "ENTPersonProfils", strings.Fields(c.profiles)...)
		s.has(s.entryOf(staff), "objectClass", "top", "person", "organizationalPerson", "inetOrgPerson", "ENTPerson", c.class)
	}
}

func TestHomonymsAreNumberedAndLoginsAreNeverReused(t *testing.T) {
	s := newSite(t)
	twin := func(key string) item { return person(aaf.PersEducNat, key, "Chloé", "Le Goff") }
	s.Load("dn: uid=guest," + directorytest.People + "\nobjectClass: ENTPerson\ncn: x\nsn: x\nENTPersonLogin: guest\nENTPersonAlias: Chloe.Le-Goff2\n")
	s.complete(family(twin("31")))
	s.has(s.entryOf(twin("31")), "ENTPersonLogin", "chloe.le-goff3")
	s.complete(family())
	if done := s.upkeepAfter(90); done.Deleted != 1 {
		t.Fatalf("upkeep: %+v", done)
	}
	s.complete(family(twin("32")))
	s.has(s.entryOf(twin("32")), "ENTPersonLogin", "chloe.le-goff4")
}

func TestIdentitySurvivesANewNameAndANewSchool(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	before, bystander := s.entryOf(chloe), s.entryOf(yann)
	report := s.complete(family(pupil("10", "Chloé", "Morvan", "78$5C", "20")))
	after := s.entryOf(chloe)
	for _, attribute := range []string{"entryDN", "uid", "entryUUID", "ENTPersonLogin", "GARPersonIdentifiant", "createTimestamp"} {
		s.has(after, attribute, before.Get(attribute)...)
	}
	s.has(after, "cn", "MORVAN Chloé")
	s.has(after, "memberOf", groupDN("National_ELV"), groupDN("0291595B_5C"))
	s.has(s.entryOf(yann), "modifyTimestamp", bystander.First("modifyTimestamp"))
	if after.First("modifyTimestamp") == before.First("modifyTimestamp") || len(report.Schools) != 2 {
		t.Errorf("modifyTimestamp %s, schools %+v", after.First("modifyTimestamp"), report.Schools)
	}
}

func TestShuffledValuesAreNoChange(t *testing.T) {
	s := newSite(t)
	s.complete(family(chloe.with("ENTEleveGroupes", "77$A", "77$B")))
	before := s.entryOf(chloe).First("modifyTimestamp")
	if report := s.complete(family(chloe.with("ENTEleveGroupes", "77$B", "77$A"))); report.Changed != 0 {
		t.Errorf("counts: %+v", report.Counts)
	}
	s.has(s.entryOf(chloe), "modifyTimestamp", before)
}

func TestFaultyValuesAreReportedAndEveryoneGetsAnEntry(t *testing.T) {
	nameless := person(aaf.PersRelEleve, "20", "", "")
	for _, c := range []struct {
		faulty    item
		kind      feed.AlertKind
		attribute string
		want      []string
	}{
		{mother.with("mail", "hélène@example.org", "h@example.org"), feed.AlertInvalidValue, "mail", []string{"h@example.org"}},
		{mother.with("homePhone", "02 61 91 00 01", "02 61 91 00 02"), feed.AlertExtraValue, "homePhone", []string{"02 61 91 00 01"}},
		{mother.with("ENTPersonDateNaissance", "31/02/1980"), feed.AlertInvalidValue, "ENTPersonDateNaissance", nil},
		{nameless.with("ENTPersonNomPatro", "Riou"), feed.AlertMissingValue, "sn", []string{"Riou"}},
		{nameless, feed.AlertMissingValue, "cn", []string{"INCONNU"}},
		{chloe.with("ENTEleveCodeEnseignements", "999999"), feed.AlertUnknownCode, "ENTEleveCodeEnseignements", []string{"999999"}},
		{chloe.with("ENTEleveGroupes", "77$"), feed.AlertInvalidValue, "ENTEleveGroupes", nil},
		{chloe.with("ENTEleveGroupes", "77$"+strings.Repeat("x", 5000)), feed.AlertInvalidValue, "ENTEleveGroupes", nil},
		{chloe.with("ENTPersonStructRattach", strings.Repeat("7", 40_000)), feed.AlertUnknownStructure, "ENTPersonStructRattach", nil},
		{chloe.with("ENTElevePersRelEleve"), "CI-2", "ENTElevePersRelEleve", nil},
		{teacher.with("ENTAuxEnsClassesPrincipal", "77$6B"), "CI-5", "ENTAuxEnsClassesPrincipal", []string{brestDN + "$6B"}},
		{teacher.with("ENTAuxEnsGroupes", "77$NOBODY"), feed.AlertUnknownClass, "ENTAuxEnsGroupes", nil},
		{school("78", "0291595A"), feed.AlertUAILetter, "ENTStructureUAI", []string{"0291595A"}},
		{quimper.with("ENTStructureUAI"), feed.AlertMissingValue, "entryDN", []string{"ou=AC-RENNES_78," + directorytest.Structures}},
	} {
		s := newSite(t)
		// The second report is the same, although nothing changes.
		for range 2 {
			report := s.complete(family(c.faulty))
			if alerted(t, report, c.kind); len(report.Warnings) == 1 {
				example := report.Warnings[0].Examples[0]
				if !strings.Contains(example, " "+c.faulty.key+" (ENT2D_Complet_") || strings.Contains(example, "example.org") || len(example) > 400 {
					t.Errorf("example: %.500s", example)
				}
			}
		}
		s.has(s.entryOf(c.faulty), c.attribute, c.want...)
	}
}

func TestConstraintsOnWholeClassesAndFamilies(t *testing.T) {
	s, items := newSite(t), []item{sixieme.with("ENTMEFRattach", "1001001211A")}
	for i := range 4 {
		items = append(items, person(aaf.PersRelEleve, fmt.Sprint(40+i), "R", fmt.Sprint(i)))
		items = append(items, item{aaf.Add, aaf.PersEducNat, fmt.Sprint(50 + i), teacher.with("ENTAuxEnsClassesPrincipal", "77$6A").values})
	}
	items = append(items, pupil("12", "Lou", "Riou", "77$5A", "40", "41", "42", "43"))
	alerted(t, s.complete(family(items...)), "CI-1", "CI-4", "CI-9")

	for _, delegate := range []item{chloe, yann, items[9]} {
		s.must(s.Replace(s.Admin, s.entryOf(delegate).DN, "ENTEleveDelegClasse", "O"))
	}
	alerted(t, s.delta(yann.modified("ENTEleveClasses", "77$6A"), items[9].modified("ENTEleveClasses", "77$6A")), "CI-1", "CI-4", "CI-6")
	alerted(t, s.delta(yann.modified("ENTEleveClasses")), "CI-4", "CI-7", feed.AlertMissingValue)
}

func TestAFormTeacherMayTeachOnlyAGroupOfTheClass(t *testing.T) {
	s := newSite(t)
	alerted(t, s.complete(family(yann.with("ENTEleveGroupes", "77$LATIN"),
		teacher.with("ENTAuxEnsClassesPrincipal", "77$6B").with("ENTAuxEnsGroupesMatieres", "77$LATIN$061300"))))
}

func TestTheHeadIsTheDefaultContact(t *testing.T) {
	s, head := newSite(t), person(aaf.PersEducNat, "31", "Anne", "Cariou").with("ENTPersonFonctions", "77$DIR$DIRECTION$D0010$CHEF")
	s.complete(family(head))
	s.has(s.entryOf(brest), "ENTStructureContactENT", s.entryOf(head).DN)
	s.must(s.Replace(s.Admin, brestDN, "ENTStructureContactENT", s.entryOf(teacher).DN))
	s.delta(head.modified("ENTPersonFonctions", "78$DIR$DIRECTION$D0010$CHEF"))
	s.has(s.entryOf(brest), "ENTStructureResponsable")
	s.has(s.entryOf(brest), "ENTStructureContactENT", s.entryOf(teacher).DN)
	s.has(s.entryOf(quimper), "ENTStructureResponsable", s.entryOf(head).DN)
}

func TestRelationCodesOldAndNew(t *testing.T) {
	for relation, want := range map[string]struct{ isTutor, hasAuthority bool }{
		"2$1$1$0$0": {true, true}, "1$0$2$0$0": {true, true}, "6$0$0$1$0": {false, false}, "7$1$1$0$0": {false, false},
		"10$1$1$0$0": {true, true}, "42$0$2$0$0": {true, false}, "38$0$3$1$0": {false, false},
	} {
		s := newSite(t)
		report := s.complete(family(chloe.with("ENTElevePersRelEleve", "20$"+relation), yann.deleted()))
		parent := s.entryOf(mother)
		s.has(parent, "ENTAuxPersRelEleveEleve", s.entryOf(chloe).DN)
		if isTutor := parent.Get("ENTPersonProfils") != nil; isTutor != want.isTutor || (len(report.Warnings) == 0) != want.hasAuthority {
			t.Errorf("%s: National_TUT is %v, with alerts %+v", relation, isTutor, report.Warnings)
		}
	}
}

func TestTheOldestFeedsHaveNoComposite(t *testing.T) {
	s, aunt := newSite(t), person(aaf.PersRelEleve, "21", "Marie", "Riou")
	alerted(t, s.complete(family(aunt, chloe.with("ENTElevePersRelEleve").
		with("ENTEleveAutoriteParentale", "20").with("ENTEleveMere", "20").with("ENTElevePersRelEleve1", "21"))))
	s.has(s.entryOf(chloe), "ENTElevePersRelEleve", s.entryOf(mother).DN+"$10$$1$$", s.entryOf(aunt).DN+"$90$$3$1$")
	s.has(s.entryOf(aunt), "ENTPersonProfils")
}

func TestAClashOfNamesGetsASuffixForGood(t *testing.T) {
	s := newSite(t)
	s.Load("dn: " + groupDN("0290009C_6B") + "\nobjectClass: groupOfNames\n")
	clashing := chloe.with("ENTEleveClasses", "77$GRP_X").with("ENTEleveGroupes", "77$X")
	alerted(t, s.complete(family(clashing, teacher.deleted())), feed.AlertNameClash)
	s.has(s.group("0290009C_6B_2"), "member", s.entryOf(yann).DN)
	group := s.group("0290009C_GRP_X_2")
	s.has(group, "structuralObjectClass", "ENTGroupe")

	s.complete(family())
	s.complete(family(chloe.with("ENTEleveGroupes", "77$x")))
	s.has(s.group("0290009C_GRP_X_2"), "entryUUID", group.First("entryUUID"))
}

func TestCaseRules(t *testing.T) {
	s := newSite(t)
	shouting := family(pupil("10", "ANNE-SOPHIE", "d'Éon", "77$6A", "20"))
	s.complete(shouting)
	s.has(s.entryOf(chloe), "displayName", "ANNE-SOPHIE d'Éon")
	policy := feed.DefaultPolicy()
	policy.SurnameCase, policy.GivenNameCase = feed.Upper, feed.Capitalized
	s.Importer = feed.NewImporter(s.Directory.Directory, policy)
	s.complete(shouting)
	s.has(s.entryOf(chloe), "displayName", "Anne-Sophie D'ÉON")
	s.has(s.entryOf(chloe), "cn", "D EON Anne Sophie")
}

func TestWhatPeopleMaintainSurvivesAFeed(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	child, staff := s.entryOf(chloe), s.entryOf(teacher)
	byHand := values{
		"ENTPersonAlias": {"cloclo"}, "ENTPersonAutresMails": {"c@example.org"}, "mail": {"chloe@ent.example"},
		"ENTPersonListeRouge": {"TRUE"}, "ENTPersonProfils": {"National_ELV", "Chorale"},
	}
	for attribute, list := range byHand {
		s.must(s.Replace(s.Admin, child.DN, attribute, list...))
	}
	s.must(s.Replace(s.Admin, staff.DN, "ENTAuxEnsTutStage", child.DN))
	if err := s.Replace(s.Admin, child.DN, "sn", "Autre"); err == nil || !strings.Contains(err.Error(), "AC-RENNES") {
		t.Errorf("changing a fed name: %v", err)
	}

	s.complete(family(chloe.with("sn", "Morvan"), person(aaf.PersEducNat, "30", "Marc", "Œuvray").with("ENTPersonFonctions", "77$EDU")))
	for attribute, list := range byHand {
		s.has(s.entryOf(chloe), attribute, list...)
	}
	s.has(s.entryOf(teacher), "ENTAuxEnsTutStage", child.DN)
	s.has(s.entryOf(teacher), "ENTAuxEnsClasses")
}

func TestMajorityFollowsTheCalendar(t *testing.T) {
	s := newSite(t)
	s.complete(family(chloe.with("ENTPersonDateNaissance", "04/09/2008")))
	if done := s.upkeepAfter(1); done != (feed.Upkept{}) {
		t.Errorf("the day before: %+v", done)
	}
	if done := s.upkeepAfter(1); done.CameOfAge != 1 {
		t.Errorf("on the day: %+v", done)
	}
	s.has(s.entryOf(chloe), "ENTEleveMajeur", "O")
	s.has(s.entryOf(yann), "ENTEleveMajeur", "N")
}

func TestAGroupThatReturnsToFindItsNameTakenGetsAnother(t *testing.T) {
	s, odd := newSite(t), school("79", "0290009C_GRP")
	inGroup, inClass := chloe.with("ENTEleveGroupes", "77$X"), pupil("12", "Lou", "Riou", "79$X", "20")
	s.complete(family(odd, inClass))
	s.complete(family(odd))
	s.complete(family(odd, inClass, inGroup))
	s.has(s.group("0290009C_GRP_X"), "member", s.entryOf(chloe).DN)
	s.has(s.group("0290009C_GRP_X_2"), "member", s.entryOf(inClass).DN)
}
