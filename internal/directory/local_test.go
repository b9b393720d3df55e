package directory_test

import (
	"slices"
	"testing"

	"annuaire/internal/directory"
)

func TestASchoolKeepsToItsOwnProfilesRolesAndApplications(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	own, owned := "owner: "+schoolA, "ENTApplicationProprietaire: "+schoolA
	profile, tool, role := group(uaiA+"_cdi"), app(uaiA+"_pret"), group(uaiA+"_preter")
	w.Load(application("budget", "read:ENTEleveINE") + ofClass("ENTProfil", group("L00_tous")) + ofClass("ENTRoleAppli", group("L00_payer"), "owner: "+app("budget")))
	w.must(w.add(w.chef, ofClass("ENTProfil", profile, own, "member: "+person("eleve"))))
	w.must(w.add(w.chef, ofClass("ENTApplication", tool, owned, "annuaireGrant: read:ENTEleveINE", "ENTApplicationProfils: "+group("L00_tous"))))
	w.must(w.add(w.chef, ofClass("ENTRoleAppli", role, "owner: "+tool, "ENTRoleAppliProfils: "+profile)))

	for _, shared := range []string{
		ofClass("ENTProfil", group(uaiA+"_x")), ofClass("ENTApplication", app(uaiA+"_x")), ofClass("ENTApplication", app("moodle"), owned),
		ofClass("ENTApplication", app(uaiB+"_x"), "ENTApplicationProprietaire: "+schoolB), ofClass("ENTApplication", app(uaiA+"_x"), owned, "annuaireGrant: all-groups"),
		ofClass("ENTApplication", app(uaiA+"_x"), owned, "annuaireGrant: school:"+uaiB), ofClass("ENTRoleAppli", group(uaiA+"_x"), "owner: "+app("budget")),
		ofClass("ENTRoleAppli", group(uaiA+"_x"), "owner: "+tool, "owner: "+app("budget")), ofClass("ENTProfil", group(uaiA+"_x"), own, "ENTProfilHerite: "+group("L00_tous")),
	} {
		w.wants(denied, w.add(w.chef, shared))
	}
	w.wants(denied, w.Replace(w.chef, profile, "owner"), "shared")
	w.wants(denied, w.Replace(w.chef, profile, "owner", person("chef")), "shared")
	w.wants(denied, w.Replace(w.chef, tool, "ENTApplicationProprietaire"))
	w.wants(denied, w.modify(w.chef, role, plus("owner", app("budget"))))
	w.wants(denied, w.modify(w.chef, role, plus("ENTRoleAppliProfils", group("National_ENS"))))
	for _, shared := range []string{group("L00_tous"), group("L00_payer"), app("budget")} {
		w.wants(denied, w.remove(w.chef, shared))
		w.wants(denied, w.Replace(w.chef, shared, "description", "à moi"))
	}
	w.same(w.values(w.chef, app("budget"), "annuaireGrant"))
	w.same(w.values(w.chef, tool, "annuaireGrant"), "read:ENTEleveINE")
	for _, local := range []string{profile, tool, role} {
		w.wants(absent, w.tryRead(w.who("chefb"), local))
	}
	w.wants(absent, w.tryRead(w.who("camarade"), role))

	// A manager of applications cannot read through one what she may not read herself.
	secretary := w.who("secretaire")
	w.give(w.chef, amended(passing(onSchoolA("login.secretaire", "*")), func(r *directory.GrantRequest) { r.Kinds = []directory.Kind{directory.KindApplication} }))
	w.wants(ok, w.Replace(secretary, tool, "ENTApplicationDesc", "Prêts"))
	w.wants(denied, w.Replace(secretary, tool, "annuaireGrant", "manage"), "must hold")
	w.wants(denied, w.Replace(secretary, tool, "userPassword", "un mot de passe"), "must hold")

	w.wants(ok, w.remove(w.chef, role))
	w.wants(ok, w.remove(w.chef, tool))
	w.wants(ok, w.remove(w.chef, profile))
}

func TestALocalApplicationReachesItsSchoolAlone(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	tool := app(uaiB + "_pret")
	w.Load(application(uaiB+"_pret") + application("moodle"))
	session := w.as(tool)
	w.wants(ok, w.tryRead(session, person("eleve")))
	w.wants(violates, w.Replace(w.Admin, app("moodle"), "ENTApplicationProprietaire", schoolB), uaiB+"_")
	w.must(w.Replace(w.Admin, tool, "ENTApplicationProprietaire", schoolB))
	w.wants(absent, w.tryRead(session, person("eleve")))
	w.must(w.Replace(w.Admin, tool, "annuaireGrant", "school:"+uaiA))
	w.wants(absent, w.tryRead(session, person("eleve")))
	w.wants(ok, w.tryRead(session, person("ailleurs")))

	// Losing its school does not free it.
	w.must(w.Replace(w.Admin, tool, "annuaireGrant"))
	w.must(w.remove(w.Admin, schoolB))
	w.wants(denied, w.tryRead(session, person("eleve")), "removed")
}

func TestEachSchoolFillsItsOwnPartOfWhatIsShared(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	shared, role, ours, theirs := group("L00_tous"), group("L00_payer"), group(uaiA+"_cdi"), group(uaiB+"_cdi")
	w.Load(application("budget") + ofClass("ENTProfil", shared, "member: "+person("ailleurs"), "member: "+person("camarade"), "member: "+person("rouge")) +
		ofClass("ENTProfil", ours, "owner: "+schoolA) + ofClass("ENTProfil", theirs, "owner: "+schoolB) +
		ofClass("ENTRoleAppli", role, "owner: "+app("budget"), "ENTRoleAppliProfils: "+theirs))
	w.same(w.values(w.chef, shared, "member"), person("camarade"), person("rouge"))
	w.same(w.values(w.chef, role, "ENTRoleAppliProfils"))
	w.wants(absent, w.tryRead(w.who("prof"), shared))
	w.same(w.values(w.who("camarade"), shared, "member"))

	w.give(w.chef, amended(onSchoolA("login.secretaire", "member"), func(r *directory.GrantRequest) { r.Kinds = []directory.Kind{directory.KindProfile} }))
	secretary := w.who("secretaire")
	w.must(w.Replace(secretary, shared, "member", person("eleve")))
	w.same(w.values(w.Admin, shared, "member"), person("eleve"), person("rouge"), person("ailleurs"))
	w.wants(absent, w.modify(secretary, role, plus("member", person("eleve"))))
	w.wants(violates, w.modify(w.chef, shared, plus("member", person("profb"))), "names no entry")
	w.wants(denied, w.modify(w.chef, shared, plus("member", classA)))
	w.wants(denied, w.modify(w.chef, group("National_DOC"), plus("member", person("prof"))))
	w.wants(denied, w.modify(w.chef, role, plus("ENTRoleAppliProfils", shared)))
	if !w.MayPopulate(secretary, shared, person("prof")) || w.MayPopulate(secretary, role, person("prof")) ||
		w.MayPopulate(w.chef, shared, person("profb")) || w.MayPopulate(w.who("prof"), ours, person("prof")) {
		t.Error("mayPopulate differs from the writes")
	}
	w.must(w.Replace(w.chef, role, "ENTRoleAppliProfils", ours))
	w.same(w.values(w.Admin, role, "ENTRoleAppliProfils"), ours, theirs)
	w.must(w.modify(w.chef, role, plus("member", person("eleve"))))
	for _, reader := range []*directory.Actor{w.who("eleve"), w.as(app("budget"))} {
		if groups := w.values(reader, person("eleve"), "memberOf"); !slices.Contains(groups, role) || !slices.Contains(groups, shared) {
			t.Errorf("%s reads memberOf %q", reader.DN, groups)
		}
	}
}

func TestAnAdhocGroupTakesGuestsAndGivesThemNothingElse(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	choir, profile := group(uaiA+"_chorale"), group(uaiA+"_cdi")
	w.must(w.Replace(w.Admin, person("chef"), "ENTPersonAutresStructRattach", schoolB))
	w.Load(ofClass("ENTProfil", profile, "owner: "+schoolA))
	w.must(w.add(w.chef, ofClass("ENTGroupeAdhoc", choir, "owner: "+schoolA, "member: "+person("eleve"), "member: "+person("ailleurs"))))
	w.wants(ok, w.takeOver(w.who("chefb"), "ailleurs"))
	w.wants(denied, w.modify(w.chef, profile, plus("member", person("ailleurs"))))
	w.wants(denied, w.modify(w.chef, profile, plus("member", choir)))
	w.must(w.modify(w.chef, choir, minus("member", person("ailleurs"))))
	w.must(w.modify(w.chef, profile, plus("member", choir)))
	w.wants(denied, w.modify(w.chef, choir, plus("member", person("ailleurs"))))
}
