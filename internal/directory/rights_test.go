package directory_test

import (
	"fmt"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

const unwilling = result.UnwillingToPerform

func profileOf(name string, lines ...string) string {
	return record(group(name), append(lines, "objectClass: ENTProfil")...)
}

func roleOf(name, application string, lines ...string) string {
	return record(group(name), append(lines, "objectClass: ENTRoleAppli", "owner: "+app(application))...)
}

func byRule(filter string) string { return "ENTProfilPeuplement: " + filter }

const isPupil, isTeacher = "(objectClass=ENTEleve)", "(objectClass=ENTAuxEnseignant)"

// small has one pupil in each school, a parent, a teacher and a head.
func small(t *testing.T, tune ...func(*directory.Options)) world {
	t.Helper()
	t.Parallel()
	w := newWorld(t, tune...)
	w.Load(pupil("a", schoolA, "ENTPersonProfils: National_ELV") + pupil("b", schoolB, "ENTPersonProfils: National_ELV") +
		relative("parent", "a") + teacher("prof", schoolA) + head("chef", schoolA) + application("budget"))
	return w
}

func (w world) hasMembers(name string, want ...string) {
	w.t.Helper()
	w.same(w.values(w.Admin, group(name), "member"), want...)
}

func (w world) hasProfiles(uid string, want ...string) {
	w.t.Helper()
	w.same(w.values(w.Admin, person(uid), "ENTPersonProfils"), want...)
}

func (w world) changeSets() int {
	w.t.Helper()
	report, err := w.Check(w.t.Context(), w.Admin)
	w.must(err)
	return report.ChangeSets
}

func TestMembershipChangesInTheChangeSetOfItsCause(t *testing.T) {
	w := small(t)
	w.Load(profileOf("Internes", byRule("(ENTEleveRegime=interne)")) + roleOf("Dortoir", "budget", "ENTRoleAppliProfils: "+group("Internes")))
	before := w.changeSets()
	written, err := w.Modify(t.Context(), w.Admin, person("a"), []entry.Modification{set("ENTEleveRegime", "INTERNE")}, directory.WriteOptions{ReadAfter: []string{"ENTPersonProfils"}})
	w.must(err)
	if sets := w.changeSets() - before; sets != 1 || !strings.Contains(string(written.After.Attributes[0].Values), "Internes") {
		t.Errorf("%d change sets, and the entry reads %q right after", sets, written.After.Attributes)
	}
	w.hasMembers("Internes", person("a"))
	w.same(w.values(w.Admin, person("a"), "memberOf"), group("National_ELV"), group("Internes"), group("Dortoir"))
	w.must(w.modify(w.Admin, person("a"), set("ENTEleveRegime")))
	w.hasMembers("Internes")
	w.hasProfiles("a", "National_ELV")
}

func TestAMixedGroupTellsMembersByHandFromMembersByRule(t *testing.T) {
	w := small(t)
	w.Load(profileOf("Mixte", "member: "+person("prof")))
	w.must(w.modify(w.Admin, group("Mixte"), set("ENTProfilPeuplement", isPupil)))
	w.hasMembers("Mixte", person("prof"), person("a"), person("b"))
	w.wants(unwilling, w.modify(w.Admin, group("Mixte"), minus("member", person("a"))), "comes from a rule")

	// A tool that sends back what it read pins nobody.
	w.must(w.modify(w.Admin, group("Mixte"), set("member", person("a"), person("b"), person("chef"))))
	w.same(w.values(w.Admin, group("Mixte"), "ENTGroupeMembreManuel"), person("chef"))
	w.must(w.modify(w.Admin, group("Mixte"), plus("member", person("a"), person("b"))))
	written, err := w.Modify(t.Context(), w.Admin, group("Mixte"), []entry.Modification{minus("member", person("b"))}, directory.WriteOptions{})
	if w.must(err); len(written.Warnings) != 1 || written.Warnings[0].Rule != "still-member" {
		t.Errorf("removing someone whom the rule keeps gives the warnings %v", written.Warnings)
	}
	w.must(w.modify(w.Admin, group("Mixte"), set("ENTProfilPeuplement")))
	w.hasMembers("Mixte", person("chef"), person("a"))
	w.same(w.values(w.Admin, group("Mixte"), "ENTGroupeMembreManuel"))
	w.hasProfiles("b", "National_ELV")
}

func TestWhoeverLeavesLosesEveryProfileUntilTheyReturn(t *testing.T) {
	w := small(t)
	w.Load(profileOf("Mixte", byRule(isPupil), "member: "+person("prof")))
	w.setAsFeed(person("prof"), "ENTPersonDateDepart", "20260101000000Z")
	w.must(w.modify(w.Admin, group("Mixte"), set("member", person("chef"))))
	w.hasProfiles("prof")
	w.setAsFeed(person("prof"), "ENTPersonDateDepart")
	w.hasProfiles("prof", "Mixte")
}

func TestALocalRuleKeepsToItsSchoolAndGoesWithIt(t *testing.T) {
	w := small(t)
	w.Load(profileOf(uaiA+"_Familles", "owner: "+schoolA, byRule("(!"+isTeacher+")")))
	w.hasMembers(uaiA+"_Familles", person("a"), person("parent"))
	w.must(w.modify(w.Admin, person("a"), set("ENTPersonStructRattach", schoolB)))
	w.hasMembers(uaiA + "_Familles")
	w.Load(record(app(uaiA+"_cdi"), "objectClass: ENTApplication", "ENTApplicationProprietaire: "+schoolA) + roleOf(uaiA+"_Lecteur", uaiA+"_cdi", byRule("(objectClass=*)")))
	w.hasMembers(uaiA+"_Lecteur", person("prof"), person("chef"))

	w.must(w.remove(w.Admin, schoolA))
	for _, gone := range []string{group(uaiA + "_Familles"), app(uaiA + "_cdi"), group(uaiA + "_Lecteur")} {
		w.wants(absent, w.tryRead(w.Admin, gone))
	}
}

func TestARuleMayChooseSchools(t *testing.T) {
	w := small(t)
	w.Load(record(group("Bassin"), "objectClass: ENTGroupementEtabs", byRule("(!(ENTStructureUAI="+uaiB+"))")))
	w.hasMembers("Bassin", schoolA)
}

func TestNestingInheritanceAndRulesOnProfiles(t *testing.T) {
	w := small(t)
	w.Load(profileOf("Profs", byRule(isTeacher)) + roleOf("Saisie", "budget", "ENTRoleAppliProfils: "+group("Profs")) +
		profileOf("Adultes", "member: "+group("Profs")) + profileOf("Heritier", "ENTProfilHerite: "+group("Profs"), "member: "+person("parent")) +
		profileOf("Autres", byRule("(!(ENTPersonProfils=adultes))")))
	w.hasProfiles("prof", "Profs", "Adultes", "Heritier")
	// An heir's own members get the roles of the other profile, and not that profile.
	w.same(w.values(w.Admin, person("parent"), "memberOf"), group("Heritier"), group("Saisie"), group("Autres"))

	w.wants(violates, w.modify(w.Admin, group("Profs"), set("ENTProfilPeuplement", "(ENTPersonProfils=Autres)")), "its own members")
	w.wants(violates, w.remove(w.Admin, group("Adultes")), "a rule names the profile Adultes")
	w.wants(violates, w.rename(w.Admin, group("Adultes"), "cn=Grands"), "a rule names the profile Adultes")
	w.must(w.rename(w.Admin, group("Profs"), "cn=Enseignants"))
	w.hasProfiles("prof", "Enseignants", "Adultes", "Heritier")
	w.must(w.remove(w.Admin, group("Enseignants")))
	w.hasProfiles("prof", "Autres")
}

func TestExclusiveProfiles(t *testing.T) {
	w := small(t)
	w.Load(profileOf("Eleves", byRule(isPupil)) + profileOf("Club") + profileOf("Exclus", "ENTProfilExclusif: TRUE", "member: "+person("a")))
	w.hasProfiles("a", "National_ELV", "Exclus")
	w.wants(violates, w.modify(w.Admin, group("Club"), plus("member", person("a"))), "exclude each other", person("a"))
	why, err := w.Explain(w.Admin, "login.a", "Eleves")
	w.must(err)
	w.same(why.ExcludedBy, "Exclus")

	w.must(w.modify(w.Admin, group("Exclus"), set("member"), set("ENTProfilPeuplement", "(ENTPersonStructRattach="+schoolB+")")))
	w.hasProfiles("a", "National_ELV", "Eleves")
	w.hasProfiles("b", "National_ELV", "Exclus")
	w.wants(violates, w.modify(w.Admin, group("Club"), plus("member", person("b"))), "exclude each other")

	// A school's exclusive profile says nothing of the shared ones.
	w.Load(profileOf(uaiA+"_Seul", "owner: "+schoolA, "ENTProfilExclusif: TRUE", "member: "+person("a")))
	w.hasProfiles("a", "National_ELV", "Eleves", uaiA+"_Seul")
}

func TestAFeedIsNotRefusedForAConflictWhichIsThenReported(t *testing.T) {
	w := small(t)
	w.Load(profileOf("Jury", "ENTProfilIncompatible: "+group("National_TUT"), "member: "+person("prof")))
	w.must(w.RunBatch(t.Context(), w.Admin, "test", func(b *directory.Batch) error {
		return b.ChangeMembers(group("National_TUT"), nil, []string{person("prof")})
	}))
	w.must(w.modify(w.Admin, person("prof"), set("description", "still editable")))
	conflicts, err := w.Conflicts(w.Admin)
	if w.must(err); len(conflicts) != 1 || conflicts[0].Person.Login != "login.prof" || conflicts[0].Profiles != [2]string{"Jury", "National_TUT"} {
		t.Errorf("conflicts: %+v", conflicts)
	}
}

func TestProfileNamesOnPeopleFollowTheProfiles(t *testing.T) {
	w := small(t)
	w.must(w.modify(w.Admin, person("prof"), set("ENTPersonProfils", "Anciens", "Etiquette")))
	w.Load(profileOf("Anciens"))
	w.hasMembers("Anciens", person("prof"))
	w.wants(unwilling, w.modify(w.Admin, person("chef"), plus("ENTPersonProfils", "anciens")), "follows the members")
	w.wants(unwilling, w.modify(w.Admin, person("prof"), minus("ENTPersonProfils", "Anciens")), "follows the members")
	w.must(w.modify(w.Admin, person("prof"), set("ENTPersonProfils", "National_ENS")))
	w.hasProfiles("prof", "National_ENS", "Anciens")
	w.wants(violates, w.add(w.Admin, record("cn=Anciens,"+schoolA, "objectClass: ENTProfil")), "another profile")
}

func TestAnAdhocGroupGoesWithItsLastMember(t *testing.T) {
	w := small(t)
	adhoc := func(name string, lines ...string) string {
		return record(group(name), append(lines, "objectClass: ENTGroupeAdhoc", "owner: "+schoolA)...)
	}
	w.Load(adhoc("Neuf") + adhoc("Club", "member: "+person("prof"), "member: "+person("b")) + adhoc("Clubs", "member: "+group("Club")))
	w.must(w.modify(w.Admin, group("Club"), minus("member", person("prof"))))
	w.hasMembers("Club", person("b"))
	w.must(w.remove(w.Admin, person("b")))
	w.same(names(w.All("(objectClass=ENTGroupeAdhoc)")), group("Neuf"))
}

func TestDeletingAnApplicationTakesTheRolesThatAreItsAlone(t *testing.T) {
	w := small(t)
	w.Load(application("cantine") + roleOf("Seul", "budget", "member: "+person("prof")) + roleOf("Commun", "budget", "owner: "+app("cantine"), "member: "+person("prof")))
	w.must(w.remove(w.Admin, app("budget")))
	w.same(w.values(w.Admin, person("prof"), "memberOf"), group("Commun"))
	w.same(w.values(w.Admin, group("Commun"), "owner"), app("cantine"))
}

func TestUnsoundDefinitionsAreRefused(t *testing.T) {
	w := small(t, func(options *directory.Options) {
		options.Rights = directory.RightsPolicy{AddedAttributes: []string{"sn"}, RemovedAttributes: []string{"ENTEleveRegime"}}
	})
	w.Load(roleOf("Role", "budget") + profileOf("Noms", byRule("(sn=Nom-a)")))
	w.hasMembers("Noms", person("a"))
	for text, words := range map[string]string{
		profileOf("P", byRule("(objectClass=ENTEleve")):                           "not an LDAP filter",
		profileOf("P", byRule("(inconnu=1)")):                                     "not in the schema",
		profileOf("P", byRule("(userPassword=x)")):                                "no rule can rest on userPassword",
		profileOf("P", byRule("(ENTPersonSuspendu=TRUE)")):                        "no rule can rest",
		profileOf("P", byRule("(memberOf="+group("Noms")+")")):                    "no rule can rest",
		profileOf("P", byRule("(ENTEleveRegime=INTERNE)")):                        "not among the attributes",
		profileOf("P", byRule("(ENTEleveBoursier=O)")):                            "not among the attributes",
		profileOf("P", byRule("(!(objectClass=ENTElève))")):                       "cannot be tested",
		profileOf("P", byRule("(:caseIgnoreMatch:=x)")):                           "no extensible match",
		profileOf("P", byRule("(ENTPersonProfils=Nom*)")):                         "equality alone",
		profileOf("P", byRule("(ENTPersonProfils=Faute)")):                        `no profile named "faute"`,
		profileOf("P", byRule("(|"+strings.Repeat(isPupil, 200)+")")):             "at most 200 terms",
		profileOf("P", "member: "+group("Role")):                                  "no group holds one",
		profileOf("P", "ENTProfilHerite: "+group("Role")):                         "not another profile",
		roleOf("R", "budget", "ENTRoleAppliProfils: "+person("a")):                "not another profile",
		record(group("R"), "objectClass: ENTRoleAppli"):                           "at least one application",
		record(group("R"), "objectClass: ENTRoleAppli", "owner: "+person("prof")): "not another application",
	} {
		w.wants(violates, w.add(w.Admin, text), words)
	}
	w.wants(unwilling, w.modify(w.Admin, group("National_ELV"), set("ENTProfilPeuplement", isTeacher)), "takes no rule")
	if mistakes := (directory.RightsPolicy{AddedAttributes: []string{"pwdReset"}, RemovedAttributes: []string{"sn"}}).Check(); len(mistakes) != 2 {
		t.Errorf("mistakes of the settings: %v", mistakes)
	}
}

func TestAPreviewSaysWhatSavingDoes(t *testing.T) {
	w := small(t)
	w.Load(profileOf(uaiA+"_P", "owner: "+schoolA, byRule(isTeacher), "member: "+person("chef")))
	before := w.changeSets()
	preview, err := w.PreviewRule(w.as(person("chef")), directory.PreviewRequest{Rule: isPupil, Group: uaiA + "_P"})
	if w.must(err); fmt.Sprint(preview.Matches, preview.Joining, preview.Leaving) != "1 1 1" || preview.Sample[0].DN != person("a") || w.changeSets() != before {
		t.Errorf("preview: %+v", preview)
	}
	w.must(w.modify(w.as(person("chef")), group(uaiA+"_P"), set("ENTProfilPeuplement", isPupil)))
	w.hasMembers(uaiA+"_P", person("chef"), person("a"))
	for _, caller := range []string{person("chef"), person("prof")} {
		_, err = w.PreviewRule(w.as(caller), directory.PreviewRequest{Rule: isPupil, Schools: []string{uaiB}})
		w.wants(denied, err)
	}
}

// It changes a limit of the package, so it does not run beside other tests.
func TestAPreviewRefusesWhatSavingWould(t *testing.T) {
	w := small(t)
	w.Load(profileOf("Base") + profileOf("Suite", byRule("(ENTPersonProfils=Base)")) + profileOf("Autre"))
	for _, c := range []struct {
		group, cited string
		want         result.Code
	}{{"Base", "Base", violates}, {"Base", "Suite", violates}, {"National_ELV", "Autre", unwilling}, {"Base", "Autre", ok}, {"Suite", "Base", ok}} {
		rule := "(ENTPersonProfils=" + c.cited + ")"
		_, err := w.PreviewRule(w.Admin, directory.PreviewRequest{Rule: rule, Group: c.group})
		w.wants(c.want, err)
		w.wants(c.want, w.modify(w.Admin, group(c.group), set("ENTProfilPeuplement", rule)))
	}
}

func TestAWriteThatMovesManyPeopleBecomesABatch(t *testing.T) {
	w := newWorld(t)
	w.Load(pupil("a", schoolA) + pupil("b", schoolB) + profileOf("Club"))
	defer directory.SetMaxSmallChanges(1)()
	w.Load(profileOf("Eleves", byRule(isPupil)))
	w.hasProfiles("b", "Eleves")
	w.wants(violates, w.modify(w.Admin, group("Club"), set("ENTProfilPeuplement", "(ENTPersonProfils=Club)")), "its own members")
	if report, err := w.Check(t.Context(), w.Admin); err != nil || report.Generation != 1 {
		t.Errorf("after one large write: %+v, %v", report, err)
	}
}

func TestAnImportLosesNoMember(t *testing.T) {
	w := small(t)
	w.Load(profileOf("Eleves", byRule(isPupil)))
	wantLoad(t, w.Directory, loadOf(
		profileOf("Texte", byRule("les élèves de sixième"), "member: "+person("a"))+
			profileOf("Mixte", byRule(isTeacher), "member: "+person("prof"), "member: "+person("c"), "member: "+group("Texte"))+
			profileOf("Cercle", byRule("(ENTPersonProfils=Cercle)"))+
			pupil("c", schoolB, "ENTPersonProfils: Texte", "ENTPersonProfils: Eleves"),
	), true, "1 rule-unusable", "13 rule-unusable", "17 CI-2")
	w.same(w.values(w.Admin, group("Texte"), "ENTGroupeMembreManuel"), person("a"), person("c"))
	w.same(w.values(w.Admin, group("Mixte"), "ENTGroupeMembreManuel"), person("c"), group("Texte"))
	w.same(w.values(w.Admin, group("Eleves"), "ENTGroupeMembreManuel"))
	w.hasMembers("Mixte", person("prof"), person("chef"), person("c"), group("Texte"))
	w.hasProfiles("c", "Texte", "Eleves", "Mixte")
}
