package directory_test

import (
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/result"
)

const ownedByA = "owner: " + schoolA

// withSecretary adds some entries, and a manager of members and rules in the first school.
func withSecretary(t *testing.T, entries string) (delegating, *directory.Actor) {
	t.Helper()
	t.Parallel()
	w := newDelegating(t)
	w.Load(application("budget") + entries)
	w.give(w.chef, amended(onSchoolA("login.secretaire", "member", "ENTProfilExclusif", "ENTEleveRegime", "ENTPersonListeRouge"),
		func(r *directory.GrantRequest) { r.Rights = append(r.Rights, directory.RightDelete) }))
	return w, w.who("secretaire")
}

func (w delegating) lendRole(lender *directory.Actor, role, borrower string, start int) (directory.Loan, error) {
	return w.Lend(w.t.Context(), lender, directory.LoanRequest{Role: role, Borrower: borrower, Start: w.inDays(start), End: w.inDays(start + 5)})
}

func lendableRole(name, application string) string {
	return roleOf(name, application, "ENTRoleAppliDelegable: TRUE", "member: "+person("secretaire"))
}

func TestLiftingAnExclusionGivesNoGrant(t *testing.T) {
	barred, holder := uaiA+"_ecartes", uaiA+"_gestion"
	w, secretary := withSecretary(t, profileOf(barred, ownedByA, "ENTProfilExclusif: TRUE", "member: "+person("eleve"))+profileOf(holder, ownedByA, byRule(isPupil)))
	w.give(w.chef, onSchoolA(group(holder), "ENTEleveINE"))
	w.wants(denied, w.modify(secretary, group(barred), minus("member", person("eleve"))), "holds a grant")
	w.wants(denied, w.modify(secretary, group(barred), set("ENTProfilExclusif")), "holds a grant")
	w.wants(denied, w.remove(secretary, group(barred)), "holds a grant")
	w.hasProfiles("eleve", "National_ELV", barred)
	w.wants(ok, w.remove(w.chef, group(barred)))
	w.hasProfiles("eleve", "National_ELV", holder)
}

func TestDeletingAGroupThatARuleNegatesGivesNoGrant(t *testing.T) {
	inner, barred, holder := group(uaiA+"_stagiaires"), uaiA+"_ecartes", uaiA+"_gestion"
	w, secretary := withSecretary(t, groupOf(inner, ownedByA, "member: "+person("eleve"))+profileOf(barred, ownedByA, "member: "+inner)+
		profileOf(holder, ownedByA, byRule("(&"+isPupil+"(!(ENTPersonProfils="+barred+")))")))
	w.give(w.chef, onSchoolA(group(holder), "ENTEleveINE"))
	w.wants(denied, w.remove(secretary, inner), "holds a grant")
	// The rule does not take a teacher, in that group or out of it.
	w.wants(ok, w.modify(secretary, inner, plus("member", person("prof"))))
	w.wants(ok, w.modify(secretary, inner, minus("member", person("prof"))))
}

func TestGivingSomeoneASchoolGivesNoGrant(t *testing.T) {
	holder := uaiA + "_gestion"
	w, secretary := withSecretary(t, profileOf(holder, ownedByA, byRule(isTeacher)))
	w.give(w.Admin, onSchoolA(group(holder), "ENTEleveINE"))
	w.give(w.Admin, amended(onSchoolA("login.aide", "ENTPersonAutresStructRattach"), func(r *directory.GrantRequest) { r.Schools = []string{uaiA, uaiB} }))
	w.must(w.modify(w.Admin, group(holder), set("ENTProfilPeuplement", "(&"+isTeacher+"(ENTPersonStructRattach="+schoolB+"))")))
	w.wants(denied, w.modify(w.who("aide"), person("profb"), plus("ENTPersonAutresStructRattach", schoolA)), "holds a grant")
	w.wants(ok, w.modify(w.who("aide"), person("ailleurs"), plus("ENTPersonAutresStructRattach", schoolA)))
	w.wants(ok, w.modify(secretary, person("eleve"), set("ENTEleveRegime", "externe")))
}

func TestGivingSomeoneASchoolWakesNoGrant(t *testing.T) {
	project := group(uaiA + "_projet")
	w, _ := withSecretary(t, ofClass("ENTGroupeAdhoc", project, ownedByA, "member: "+person("prof"), "member: "+person("profb")))
	w.give(w.chef, onSchoolA(project, "ENTEleveINE"))
	w.give(w.chef, onSchoolA(person("camarade"), "ENTEleveINE"))
	w.give(w.chef, onSchoolA(person("parent"), "ENTEleveINE"))
	w.must(w.Replace(w.Admin, person("camarade"), "ENTPersonStructRattach", schoolB))
	w.must(w.Replace(w.Admin, person("eleve"), "ENTPersonStructRattach", schoolB))
	w.give(w.Admin, amended(onSchoolA("login.aide", "ENTPersonAutresStructRattach"), func(r *directory.GrantRequest) { r.Schools = []string{uaiA, uaiB} }))
	for uid, want := range map[string]result.Code{"profb": denied, "camarade": denied, "eleve": denied, "ailleurs": ok} {
		w.wants(want, w.modify(w.who("aide"), person(uid), plus("ENTPersonAutresStructRattach", schoolA)))
	}
}

func TestACentralAdministratorJoinsNoHolderByARuleOrAsAnHeir(t *testing.T) {
	w, _ := withSecretary(t, profileOf("Gestion")+profileOf("Siege", "member: "+person("centrale")))
	w.give(w.Admin, onSchoolA(group("Gestion"), "ENTEleveINE"))
	w.give(w.Admin, passing(directory.CentralGrant("login.centrale")))
	central := w.who("centrale")
	w.wants(denied, w.modify(central, group("Gestion"), set("ENTProfilPeuplement", "(objectClass=ENTPerson)")), "outlast")
	w.wants(denied, w.modify(central, group("Gestion"), set("ENTProfilHerite", group("Siege"))), "outlast")
	w.wants(ok, w.modify(central, group("Gestion"), set("ENTProfilPeuplement", isTeacher)))
	// This one ends with her own.
	w.wants(ok, w.tryGive(central, onSchoolA(group("Siege"), "description")))
}

func TestALoanWidensNoScopeOfItsLender(t *testing.T) {
	w, secretary := withSecretary(t, lendableRole("Saisie", "budget"))
	w.give(w.Admin, amended(onSchoolA("login.secretaire", "description"), func(r *directory.GrantRequest) { r.Group = "Saisie" }))
	for _, borrower := range []string{person("prof"), classA, group("National_ELV")} {
		for start := range 2 {
			_, err := w.lendRole(secretary, "Saisie", borrower, start)
			w.wants(denied, err, "widen")
		}
	}
}

func TestNoGrantComesBackToALentRole(t *testing.T) {
	role := uaiA + "_Saisie"
	w, secretary := withSecretary(t, record(app(uaiA+"_cdi"), "objectClass: ENTApplication", "ENTApplicationProprietaire: "+schoolA)+lendableRole(role, uaiA+"_cdi"))
	id := w.give(w.chef, onSchoolA(group(role), "ENTEleveINE"))

	// The grant has ended only for as long as its giver heads no school.
	w.must(w.Replace(w.Admin, person("chef"), "ENTPersonFonctions"))
	_, err := w.lendRole(secretary, role, person("prof"), 0)
	w.wants(denied, err, "holds a grant")
	w.must(w.Replace(w.Admin, person("chef"), "ENTPersonFonctions", schoolA+"$DIR$DIRECTION"))

	revocation := w.did(w.revoke(w.chef, id))
	loan, err := w.lendRole(secretary, role, person("prof"), 0)
	w.must(err)
	w.wants(unwilling, w.undo(w.chef, revocation), "is lent")
	w.must(w.EndLoan(t.Context(), secretary, loan.ID))
	w.wants(ok, w.undo(w.chef, revocation))
}

func TestASchoolsRoleIsNotLentToGuests(t *testing.T) {
	role, project := uaiA+"_Saisie", group(uaiA+"_projet")
	w, secretary := withSecretary(t, record(app(uaiA+"_cdi"), "objectClass: ENTApplication", "ENTApplicationProprietaire: "+schoolA)+lendableRole(role, uaiA+"_cdi")+
		ofClass("ENTGroupeAdhoc", project, ownedByA, "member: "+person("prof"), "member: "+person("profb")))
	_, err := w.lendRole(secretary, role, project, 0)
	w.wants(denied, err, "within that school")
	w.must(w.modify(w.Admin, project, minus("member", person("profb"))))
	_, err = w.lendRole(secretary, role, project, 0)
	w.must(err)
}

func TestALoanPastTheYear9999IsRefused(t *testing.T) {
	w, secretary := withSecretary(t, lendableRole("Saisie", "budget"))
	end := time.Date(9999, 12, 31, 23, 0, 0, 0, time.FixedZone("", -5*3600))
	_, err := w.Lend(t.Context(), secretary, directory.LoanRequest{Role: "Saisie", Borrower: person("prof"), Start: end.Add(-oneDay), End: end})
	w.wants(violates, err, "9999")
}

func TestARefusalNamesNoHiddenProfile(t *testing.T) {
	w, secretary := withSecretary(t, teacher("partage", schoolA, "ENTPersonAutresStructRattach: "+schoolB)+
		profileOf("Invites", "ENTProfilExclusif: TRUE")+profileOf(uaiB+"_suivi", "owner: "+schoolB, "member: "+person("partage")))
	err := w.modify(secretary, group("Invites"), plus("member", person("partage")))
	if w.wants(violates, err, "Invites", "exclude each other"); err != nil && strings.Contains(err.Error(), "suivi") {
		t.Errorf("it names another school's profile: %v", err)
	}
}

func TestAPreviewCountsNoHiddenMembers(t *testing.T) {
	role := uaiA + "_Saisie"
	w, _ := withSecretary(t, record(app(uaiA+"_cdi"), "objectClass: ENTApplication", "ENTApplicationProprietaire: "+schoolA)+
		roleOf(role, uaiA+"_cdi", "member: "+person("aide"), "member: "+person("eleve")))
	w.give(w.chef, onSchoolA("login.aide", "ENTEleveRegime", "ENTPersonListeRouge"))
	request := directory.PreviewRequest{Rule: "(ENTEleveRegime=interne)", Group: role}
	_, err := w.PreviewRule(w.who("aide"), request)
	w.wants(denied, err, "members")
	if preview, err := w.PreviewRule(w.chef, request); err != nil || preview.Matches != 3 || preview.Joining != 2 {
		t.Errorf("the head gets %+v, %v", preview, err)
	}
}

func TestASchoolsRuleDoesNotOverruleASharedExclusiveOne(t *testing.T) {
	w, _ := withSecretary(t, profileOf("Internes", "ENTProfilExclusif: TRUE", byRule("(ENTEleveRegime=interne)")))
	w.must(w.add(w.chef, profileOf(uaiA+"_tous", ownedByA, "ENTProfilExclusif: TRUE", byRule(isPupil))))
	w.hasProfiles("eleve", "National_ELV", "Internes")
}

func TestAnAuthorIsToldThatAnUndoReachesTooFar(t *testing.T) {
	w, _ := withSecretary(t, ofClass("ENTGroupeAdhoc", group(uaiB+"_projet"), "owner: "+schoolB, "member: "+person("prof"), "member: "+person("profb")))
	deletion := w.did(w.remove(w.chef, person("prof")))
	w.wants(denied, w.undo(w.chef, deletion), "ask an administrator")
	w.wants(ok, w.undo(w.Admin, deletion))
	w.hasMembers(uaiB+"_projet", person("prof"), person("profb"))
}

func TestALoanOfASchoolsRolePausesOutsideThatSchool(t *testing.T) {
	role, project := uaiA+"_Saisie", group(uaiA+"_projet")
	w, secretary := withSecretary(t, record(app(uaiA+"_cdi"), "objectClass: ENTApplication", "ENTApplicationProprietaire: "+schoolA)+lendableRole(role, uaiA+"_cdi")+
		ofClass("ENTGroupeAdhoc", project, ownedByA, "member: "+person("prof")))
	_, err := w.lendRole(secretary, role, person("eleve"), 0)
	w.must(err)
	w.hasMembers(role, person("secretaire"), person("eleve"))
	w.must(w.Replace(w.Admin, person("eleve"), "ENTPersonStructRattach", schoolB))
	w.hasMembers(role, person("secretaire"))

	// Until its loan starts, the group is in no role and takes guests.
	_, err = w.lendRole(secretary, role, project, 1)
	w.must(err)
	w.must(w.modify(w.Admin, project, plus("member", person("profb"))))
	w.wait(2)
	_, err = w.ReviewLoans(t.Context(), w.Admin)
	w.must(err)
	w.hasMembers(role, person("secretaire"))
	w.must(w.modify(w.Admin, project, minus("member", person("profb"))))
	_, err = w.ReviewLoans(t.Context(), w.Admin)
	w.must(err)
	w.hasMembers(role, person("secretaire"), project)
}

func TestAManagersGrantReachesNobodyOfAnotherSchool(t *testing.T) {
	project := group(uaiA + "_projet")
	w, secretary := withSecretary(t, ofClass("ENTGroupeAdhoc", project, ownedByA, "member: "+person("prof"), "member: "+person("profb")))
	w.give(w.Admin, passing(onSchoolA("login.secretaire", "description")))
	w.give(secretary, onSchoolA(project, "description"))
	w.give(secretary, onSchoolA(person("camarade"), "description"))
	w.wants(ok, w.annotate(w.who("prof"), "eleve"))
	w.wants(absent, w.annotate(w.who("profb"), "eleve"))
	w.wants(ok, w.annotate(w.who("camarade"), "eleve"))
	w.must(w.Replace(w.Admin, person("camarade"), "ENTPersonStructRattach", schoolB))
	w.wants(absent, w.annotate(w.who("camarade"), "eleve"))
}
