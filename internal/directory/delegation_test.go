package directory_test

import (
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/result"
)

func TestAGrantGivesItsScopeAndNoMore(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	secretary := w.who("secretaire")
	w.wants(denied, w.annotate(secretary, "eleve"))
	w.give(w.chef, amended(onSchoolA("login.secretaire", "description"), func(r *directory.GrantRequest) { r.Kinds = []directory.Kind{directory.KindPerson} }))
	w.same(w.values(secretary, person("eleve"), "description"), "note eleve")
	w.wants(ok, w.annotate(secretary, "eleve"))
	w.same(w.values(secretary, person("eleve"), "ENTEleveINE"))
	w.wants(denied, w.Replace(secretary, person("eleve"), "sn", "Autre"))
	w.wants(denied, w.Replace(secretary, classA, "description", "une classe"))
	w.wants(denied, w.annotate(secretary, "secretaire"))
	w.wants(denied, w.remove(secretary, person("camarade")))
	w.wants(denied, w.add(secretary, pupil("nouveau", schoolA)))
	w.wants(absent, w.annotate(secretary, "ailleurs"))
	w.wants(absent, w.annotate(secretary, "rouge"))

	// A second grant, elsewhere, lends nothing to the first.
	w.give(w.Admin, amended(onSchoolA("login.secretaire", "ENTEleveINE", "ENTPersonListeRouge"), func(r *directory.GrantRequest) { r.Schools = []string{uaiB} }))
	w.same(w.values(secretary, person("ailleurs"), "ENTEleveINE"), "INE-ailleurs")
	w.same(w.values(secretary, person("ailleurs"), "description"))
	w.same(w.values(secretary, person("eleve"), "ENTEleveINE"))
	w.wants(denied, w.annotate(secretary, "ailleurs"))
	w.wants(denied, w.Replace(secretary, person("eleve"), "ENTEleveINE", "1"))
	w.wants(absent, w.tryRead(secretary, person("rouge")))
	found, err := w.SearchAs(secretary, "(ENTEleveINE=INE-*)")
	w.must(err)
	w.same(names(found), person("ailleurs"))

	w.give(w.chef, onSchoolA("login.secretaire", "sn", "ENTPersonListeRouge"))
	w.wants(ok, w.modify(secretary, person("eleve"), set("sn", "Autre"), set("description", "les deux")))
	w.wants(ok, w.Replace(secretary, person("rouge"), "sn", "Autre"))
	w.wants(denied, w.annotate(secretary, "rouge"))
}

func TestEachRightIsItsOwn(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	secretary := w.who("secretaire")
	for _, right := range []directory.Right{directory.RightRead, directory.RightCreate, directory.RightModify, directory.RightDelete, directory.RightAudit} {
		id := w.give(w.chef, amended(onSchoolA("login.secretaire", "*"), func(r *directory.GrantRequest) { r.Rights = []directory.Right{right} }))
		w.Load(pupil("a"+string(right), schoolA))
		for act, err := range map[directory.Right]error{
			directory.RightCreate: w.add(secretary, pupil("n"+string(right), schoolA)),
			directory.RightModify: w.annotate(secretary, "eleve"),
			directory.RightDelete: w.remove(secretary, person("a"+string(right))),
		} {
			if (err == nil) != (act == right) {
				t.Errorf("%s with the right %s: %v", act, right, err)
			}
		}
		w.wants(denied, w.rename(secretary, person("camarade"), "uid=renomme"))
		w.same(w.values(secretary, person("eleve"), "ENTEleveINE"), "INE-eleve")
		if here, elsewhere := w.MayAudit(secretary, person("eleve")), w.MayAudit(secretary, person("ailleurs")); here != (right == directory.RightAudit) || elsewhere {
			t.Errorf("with the right %s, audits her school: %t, another: %t", right, here, elsewhere)
		}
		w.must(w.revoke(w.chef, id))
	}
	w.give(w.chef, amended(onSchoolA("login.secretaire", "ENTPersonStructRattach"), func(r *directory.GrantRequest) {
		r.Rights = []directory.Right{directory.RightCreate}
	}))
	w.wants(ok, w.add(secretary, pupil("simple", schoolA)))
	w.wants(denied, w.add(secretary, pupil("avec", schoolA, "ENTEleveINE: 1")), "ENTEleveINE")
	w.wants(denied, w.add(secretary, pupil("loin", schoolB)), "your school")
}

func TestNobodyGivesMoreThanTheyHold(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	type request = directory.GrantRequest
	held := amended(onSchoolA("login.secretaire", "description", "sn"), func(r *request) {
		r.Kinds, r.Group, r.End = []directory.Kind{directory.KindPerson}, classA, w.inDays(30)
	})
	wanted, secretary := amended(held, func(r *request) { r.Holder = person("aide") }), w.who("secretaire")
	w.wants(denied, w.tryGive(secretary, wanted), "pass on")
	w.give(w.chef, held)
	w.wants(denied, w.tryGive(secretary, wanted), "pass on")
	w.give(w.chef, passing(held))
	for word, amend := range map[string]func(*request){
		"schools":    func(r *request) { r.Schools = []string{uaiA, uaiB} },
		"schools:":   func(r *request) { r.Schools, r.WholeDirectory = nil, true },
		"group":      func(r *request) { r.Group = "" },
		"kinds":      func(r *request) { r.Kinds = nil },
		"attributes": func(r *request) { r.Attributes = []string{"description", "mail"} },
		"attribute":  func(r *request) { r.Attributes = []string{"*"} },
		"rights":     func(r *request) { r.Rights = []directory.Right{directory.RightDelete} },
		"end":        func(r *request) { r.End = w.inDays(31) },
	} {
		w.wants(denied, w.tryGive(secretary, amended(wanted, amend)), word)
	}
	w.wants(absent, w.tryGive(secretary, amended(wanted, func(r *request) { r.Holder = person("profb") })))
	grant, err := w.GiveGrant(t.Context(), secretary, amended(wanted, func(r *request) { r.End = request{}.End }))
	if w.must(err); grant.End.Unix() != held.End.Unix() || grant.Parent == "" {
		t.Errorf("a grant with no end does not take its parent's: %+v", grant)
	}
	w.wants(ok, w.annotate(w.who("aide"), "eleve"))
	w.wants(denied, w.annotate(w.who("aide"), "camarade"))
	w.wants(denied, w.tryGive(w.chef, amended(onSchoolA("login.prof", "sn"), func(r *request) { r.Schools = []string{uaiB} })), "schools")

	for word, amend := range map[string]func(*request){
		"either":          func(r *request) { r.WholeDirectory = true },
		"not in the":      func(r *request) { r.Attributes = []string{"inconnu"} },
		"name some, or":   func(r *request) { r.Attributes = nil },
		"name some of":    func(r *request) { r.Rights = nil },
		"is not one of":   func(r *request) { r.Kinds = []directory.Kind{"branch"} },
		"audit needs":     func(r *request) { r.Rights = []directory.Right{directory.RightAudit} },
		"cannot create":   func(r *request) { r.Rights = []directory.Right{directory.RightCreate} },
		"after now":       func(r *request) { r.End = w.inDays(-1) },
		"person or a":     func(r *request) { r.Holder = schoolA },
		"is a named pers": func(r *request) { *r = directory.CentralGrant(classA) },
	} {
		w.wants(violates, w.tryGive(w.Admin, amended(wanted, amend)), word)
	}
}

func TestAGrantEndsWithWhatItRestsOn(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	// A head gives a team a grant, of which one member passes some on. Each case has its own.
	var chief, giver, holder, team, parent string
	for name, end := range map[string]func(){
		"parent-revoked":    func() { w.must(w.revoke(w.chef, parent)) },
		"parent-expired":    func() { w.wait(11) },
		"head-replaced":     func() { w.setAsFeed(chief, "ENTPersonFonctions") },
		"head-suspended":    func() { w.must(w.Replace(w.Admin, chief, "ENTPersonSuspendu", "TRUE")) },
		"giver-left":        func() { w.setAsFeed(giver, "ENTPersonDateDepart", "20250901000000Z") },
		"giver-moved":       func() { w.must(w.Replace(w.Admin, giver, "ENTPersonStructRattach", schoolB)) },
		"holder-moved":      func() { w.must(w.Replace(w.Admin, holder, "ENTPersonStructRattach", schoolB)) },
		"giver-deleted":     func() { w.must(w.remove(w.Admin, giver)) },
		"giver-out-of-team": func() { w.must(w.Replace(w.chef, team, "member")) },
	} {
		chief, giver, holder, team = person("c-"+name), person("g-"+name), person("h-"+name), group(uaiA+"_"+name)
		w.Load(head("c-"+name, schoolA) + teacher("g-"+name, schoolA) + teacher("h-"+name, schoolA) + groupOf(team, "owner: "+schoolA, "member: "+giver))
		parent = w.give(w.as(chief), amended(passing(onSchoolA(team, "description")), func(r *directory.GrantRequest) { r.End = w.inDays(10) }))
		w.give(w.as(giver), onSchoolA(holder, "description"))
		session := w.as(holder)
		w.wants(ok, w.annotate(session, "eleve"))
		end()
		if code := result.CodeOf(w.annotate(session, "eleve")); code != denied && code != absent {
			t.Errorf("%s: the grant outlasts it, with code %d", name, code)
		}
	}
}

func TestGrantsAreListedAndRevokedByLevel(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	secretary, aide := w.who("secretaire"), w.who("aide")
	top := w.give(w.chef, passing(onSchoolA("login.secretaire", "description")))
	below := w.give(secretary, amended(onSchoolA(person("aide"), "description"), func(r *directory.GrantRequest) { r.Start = w.inDays(2) }))
	fromAbove := w.give(w.Admin, onSchoolA("login.prof", "sn"))
	other := w.give(w.who("chefb"), amended(onSchoolA("login.profb", "sn"), func(r *directory.GrantRequest) { r.Schools = []string{uaiB} }))
	list := func(actor *directory.Actor, relation directory.GrantRelation) (ids []string) {
		for query := (directory.GrantQuery{Relation: relation, Limit: 1}); ; {
			page, err := w.ListGrants(actor, query)
			w.must(err)
			for _, grant := range page.Grants {
				ids = append(ids, grant.ID)
			}
			if query.After = page.Next; page.Next == "" {
				return ids
			}
		}
	}
	w.same(list(w.Admin, ""), top, below, fromAbove, other)
	w.same(list(w.chef, ""), top, below, fromAbove)
	w.same(list(secretary, directory.GrantsHeld), top)
	w.same(list(secretary, directory.GrantsGiven), below)
	w.same(list(aide, ""), below)
	w.same(list(w.who("eleve"), ""))

	if grant, err := w.ReadGrant(aide, below); err != nil || grant.State != directory.GrantPending || grant.Parent != top || grant.Giver.DN != person("secretaire") {
		t.Errorf("got %+v, %v", grant, err)
	}
	w.wants(denied, w.annotate(aide, "eleve"))
	w.wait(3)
	w.wants(ok, w.annotate(aide, "eleve"))

	w.wants(absent, w.revoke(w.chef, other))
	w.wants(absent, w.revoke(aide, top))
	w.wants(denied, w.revoke(w.chef, fromAbove))
	w.wants(ok, w.revoke(w.who("prof"), fromAbove))
	if revoked, err := w.RevokeGrant(t.Context(), w.chef, top); revoked != 2 || err != nil {
		t.Errorf("revoked %d, %v", revoked, err)
	}
	w.same(list(w.Admin, ""), other)
}

func TestACentralAdministratorActsUnderTheirOwnNameAndCannotStay(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	central := w.who("centrale")
	w.wants(denied, w.RequireAdministrator(central))
	id := w.give(w.Admin, amended(passing(directory.CentralGrant("login.centrale")), func(r *directory.GrantRequest) { r.End = w.inDays(10) }))
	w.give(w.Admin, directory.CentralGrant("login.autre"))
	w.wants(ok, w.RequireAdministrator(central))
	w.wants(ok, w.add(central, ofClass("ENTProfil", group("L00_tous"))))
	w.wants(ok, w.takeOver(central, "chef"))
	w.wants(ok, w.annotate(central, "ailleurs"))
	w.same(w.values(w.Admin, person("ailleurs"), "modifiersName"), person("centrale"))

	w.Load(groupOf(group("assistance")) + application("idm", "manage"))
	w.give(w.Admin, onSchoolA("assistance", "*"))
	w.wants(denied, w.Replace(central, directorytest.AdminDN, "userPassword"))
	w.wants(denied, w.takeOver(central, "autre"))
	w.wants(denied, w.Replace(central, person("autre"), "mail", "moi@maison.example"))
	w.wants(denied, w.remove(central, person("autre")))
	w.wants(denied, w.Replace(central, person("centrale"), "ENTPersonFonctions", schoolA+"$DIR"))
	w.wants(denied, w.Replace(central, schoolB, "ENTStructureResponsable", person("centrale")))
	w.wants(denied, w.Replace(central, group("assistance"), "member", person("centrale")))
	w.wants(ok, w.Replace(central, group("assistance"), "member", person("profb")))
	w.wants(denied, w.tryGive(central, amended(directory.CentralGrant("login.prof"), func(r *directory.GrantRequest) { r.End = w.inDays(11) })), "end")

	// An application that may have any head's account does not get theirs, but can shut it.
	idm := w.as(app("idm"))
	w.wants(denied, w.takeOver(idm, "autre"))
	w.wants(denied, w.rename(idm, person("autre"), "uid=pris"))
	w.wants(ok, w.Replace(idm, person("autre"), "ENTPersonSuspendu", "TRUE"))

	w.give(central, directory.CentralGrant("login.prof"))
	heir := w.who("prof")
	w.wants(ok, w.RequireAdministrator(heir))
	w.wants(denied, w.takeOver(w.chef, "prof"))
	w.wants(denied, w.takeOver(heir, "centrale"))
	w.wants(denied, w.revoke(heir, id))
	w.must(w.revoke(w.Admin, id))
	w.wants(denied, w.RequireAdministrator(central))
	w.wants(denied, w.RequireAdministrator(heir))
	w.wants(absent, w.annotate(central, "ailleurs"))
}

func TestAManagerTakesOverNoAccountThatHoldsMore(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	secretary := w.who("secretaire")
	w.give(w.chef, onSchoolA("login.secretaire", "userPassword", "mail", "ENTPersonAlias", "ENTAuxPersRelEleveEleve"))
	w.give(w.chef, amended(onSchoolA("login.aide", "ENTEleveINE"), func(r *directory.GrantRequest) { r.Start = w.inDays(5) }))
	w.Load(application("budget") + teacher("intendant", schoolA) + relative("mere", "rouge", "ENTPersonStructRattach: "+schoolA) +
		ofClass("ENTProfil", group("L00_lecteurs"), "member: "+person("eleve"), "ENTProfilPeuplement: (objectClass=ENTAuxEnseignant)") +
		groupOf(group("internes"), "objectClass: annuaireRuledGroup", "ENTProfilPeuplement: (ENTEleveRegime=interne)") +
		ofClass("ENTRoleAppli", group("L00_lire"), "owner: "+app("budget"), "ENTRoleAppliProfils: "+group("L00_lecteurs")) +
		ofClass("ENTRoleAppli", group("L00_payer"), "owner: "+app("budget")))
	w.must(w.modify(w.chef, group("L00_payer"), plus("member", person("intendant"))))
	w.Load(teacher("suppleant", schoolA))
	w.must(w.Replace(w.Admin, group("L00_payer"), "ENTRoleAppliDelegable", "TRUE"))
	_, err := w.Lend(t.Context(), w.who("intendant"), directory.LoanRequest{Role: "L00_payer", Borrower: person("suppleant"), End: w.inDays(5)})
	w.must(err)
	w.wants(violates, w.tryGive(w.Admin, onSchoolA("L00_payer", "sn")), "lent")
	for _, uid := range []string{"eleve", "parent", "prof"} {
		w.wants(ok, w.takeOver(secretary, uid))
	}
	for _, uid := range []string{"chef", "aide", "intendant", "suppleant", "mere"} {
		w.wants(denied, w.takeOver(secretary, uid), "beyond yours")
		w.wants(denied, w.Replace(secretary, person(uid), "mail", "moi@maison.example"))
		w.wants(denied, w.Replace(secretary, person(uid), "ENTPersonAlias", "pris"))
		w.wants(ok, w.takeOver(w.chef, uid))
	}
	// All that a head holds does not make her one.
	everything := amended(passing(directory.CentralGrant("login.prof")), func(r *directory.GrantRequest) { r.WholeDirectory, r.Schools = false, []string{uaiA} })
	w.give(w.chef, everything)
	w.wants(ok, w.takeOver(w.who("prof"), "aide"))
	w.wants(denied, w.takeOver(w.who("prof"), "chef"))
	// A parent reads the whole entry, which she does not.
	w.wants(denied, w.modify(secretary, person("parent"), plus("ENTAuxPersRelEleveEleve", person("camarade"))))
	w.wants(ok, w.passwd(secretary, "login.eleve", "remis au guichet"))
	w.same(w.values(w.Admin, person("eleve"), "pwdReset"), "TRUE")
}

func TestNoWayRoundThroughGroups(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	team, inner, club := group(uaiA+"_equipe"), group(uaiA+"_dedans"), group(uaiA+"_club")
	ruled, cited, parent := group(uaiA+"_cantine"), group(uaiA+"_cite"), group(uaiA+"_source")
	own := "owner: " + schoolA
	w.Load(groupOf(inner, own) + groupOf(team, own, "member: "+inner) + groupOf(club, own) + ofClass("ENTProfil", cited, own) + ofClass("ENTProfil", parent, own) +
		ofClass("ENTProfil", ruled, own, "ENTProfilHerite: "+parent, "ENTProfilPeuplement: (|(ENTEleveRegime=externe)(ENTPersonProfils="+uaiA+"_cite))"))
	for _, holder := range []string{team, ruled, group("National_DOC")} {
		w.give(w.Admin, onSchoolA(holder, "ENTEleveINE"))
	}
	w.give(w.chef, amended(onSchoolA("login.secretaire", "member", "ENTProfilPeuplement", "ENTProfilHerite", "ENTEleveRegime", "ENTPersonProfils", "ENTPersonListeRouge"),
		func(r *directory.GrantRequest) { r.Rights = append(r.Rights, directory.RightDelete) }))
	secretary := w.who("secretaire")
	for _, filled := range []string{team, inner, ruled, cited, parent} {
		w.wants(denied, w.modify(secretary, filled, plus("member", person("secretaire"))), "holds a grant")
		w.wants(ok, w.modify(w.chef, filled, plus("member", person("prof"))))
	}
	w.wants(denied, w.modify(secretary, team, plus("member", club)), "holds a grant")
	w.wants(denied, w.Replace(secretary, ruled, "ENTProfilPeuplement", "(ENTEleveRegime=interne)"), "holds a grant")
	w.wants(denied, w.Replace(secretary, cited, "ENTProfilPeuplement", "(ENTEleveRegime=interne)"), "holds a grant")
	w.wants(denied, w.modify(secretary, ruled, plus("ENTProfilHerite", cited)), "holds a grant")
	w.wants(denied, w.Replace(secretary, person("eleve"), "ENTEleveRegime", "externe"), "holds a grant")
	w.wants(denied, w.modify(secretary, person("aide"), plus("ENTPersonProfils", "National_DOC")), "holds a grant")
	w.wants(denied, w.remove(secretary, team))
	w.wants(ok, w.Replace(secretary, person("eleve"), "ENTEleveRegime", "demi-pension"))
	w.wants(ok, w.modify(secretary, club, plus("member", person("camarade"))))

	// Nor does she widen a scope of her own, by its group or by someone's school.
	w.give(w.chef, amended(onSchoolA("login.secretaire", "description"), func(r *directory.GrantRequest) { r.Group = club }))
	w.wants(ok, w.annotate(secretary, "camarade"))
	w.wants(denied, w.modify(secretary, club, plus("member", person("eleve"))), "widen")
	w.give(w.Admin, amended(onSchoolA("login.secretaire", "ENTPersonAutresStructRattach"), func(r *directory.GrantRequest) { r.Schools = []string{uaiA, uaiB} }))
	w.wants(denied, w.modify(secretary, person("ailleurs"), plus("ENTPersonAutresStructRattach", schoolA)), "widen")
	w.wants(ok, w.modify(secretary, person("camarade"), plus("ENTPersonAutresStructRattach", schoolB)))
}

func TestARuleRestsOnWhatItsAuthorReadsOfEveryone(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	w.Load(application("idm", "manage") + application("mail", "manage", "red-list") + application("local", "manage", "red-list", "school:"+uaiA))
	w.give(w.chef, onSchoolA("login.secretaire", "ENTEleveRegime", "ENTPersonListeRouge"))
	w.give(w.chef, onSchoolA("login.aide", "ENTEleveRegime"))
	w.give(w.chef, amended(onSchoolA("login.prof", "*"), func(r *directory.GrantRequest) { r.Group = classA }))
	for _, c := range []struct{ school, attribute, allowed string }{
		{schoolA, "ENTEleveRegime", "chef secretaire mail local"},
		{schoolA, "ENTEleveMEF", "chef mail local"},
		{schoolA, "ENTPersonProfils", "chef idm mail local"},
		{schoolA, "ENTEleveBoursier", "chef"},
		{schoolB, "ENTEleveRegime", "mail"},
		{"", "ENTEleveRegime", "mail"},
	} {
		for _, dn := range []string{person("chef"), person("secretaire"), person("aide"), person("prof"), person("eleve"), app("idm"), app("mail"), app("local")} {
			_, name, _ := strings.Cut(strings.Split(dn, ",")[0], "=")
			if err := w.MayRestRuleOn(w.as(dn), c.school, c.attribute); (err == nil) != strings.Contains(" "+c.allowed+" ", " "+name+" ") {
				t.Errorf("%s, on %s in %q: %v", name, c.attribute, c.school, err)
			}
		}
	}
}

func TestGrantsInAUniversity(t *testing.T) {
	t.Parallel()
	w := delegating{world: world{directorytest.WithLayout(t, ent.Layout{Profile: ent.ProfileSupAnn}), t}}
	at := func(uid string) string { return "uid=" + uid + "," + w.Layout().PeopleDN() }
	course := "cn=licence," + w.Layout().GroupsDN()
	for _, uid := range []string{"guichet", "tuteur", "inscrit", "libre"} {
		w.Load(record(at(uid), "objectClass: inetOrgPerson", "cn: "+uid, "sn: "+uid, "description: note"))
	}
	w.Load(groupOf(course, "member: "+at("inscrit")))
	everywhere := func(holder string, attributes ...string) directory.GrantRequest {
		return amended(onSchoolA(holder, attributes...), func(r *directory.GrantRequest) { r.Schools, r.WholeDirectory = nil, true })
	}
	desk, tutor := w.as(at("guichet")), w.as(at("tuteur"))
	w.give(w.Admin, passing(everywhere("guichet", "userPassword", "description", "member", "annuaireGrant")))
	w.give(desk, amended(everywhere("tuteur", "description", "userPassword"), func(r *directory.GrantRequest) { r.Group = course }))
	w.wants(ok, w.Replace(tutor, at("inscrit"), "description", "suivi"))
	w.wants(ok, w.Replace(tutor, at("inscrit"), "userPassword"))
	w.wants(absent, w.Replace(tutor, at("libre"), "description", "suivi"))
	w.wants(denied, w.modify(tutor, course, plus("member", at("tuteur"))))
	w.wants(denied, w.Replace(desk, at("libre"), "sn", "Autre"))
	w.wants(denied, w.Replace(desk, at("libre"), "annuaireGrant", "manage"), "makes an application")
	w.wants(ok, w.Replace(desk, at("tuteur"), "userPassword"))
	w.wants(ok, w.modify(desk, course, plus("member", at("libre")), plus("member", at("guichet"))))
	w.wants(ok, w.Replace(tutor, at("libre"), "description", "suivi"))
	w.wants(denied, w.Replace(tutor, at("guichet"), "userPassword"), "beyond yours")
}
