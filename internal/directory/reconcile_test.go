package directory_test

import (
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/result"
)

// These accounts are made by hand, so no Deriver is needed. Package feed tests the others.

func (w world) reconcile(actor *directory.Actor, reference, secondary string) error {
	_, err := w.Reconcile(w.t.Context(), actor, person(reference), person(secondary), nil)
	return err
}

func (w world) unreconcile(actor *directory.Actor, secondary string) error {
	_, err := w.Unreconcile(w.t.Context(), actor, person(secondary), nil)
	return err
}

func TestWhoReconcilesWhat(t *testing.T) {
	t.Parallel()
	w := populated(t)
	w.Load(teacher("profb", schoolB) + teacher("prof2", schoolA))
	chef := w.as(person("chef"))
	w.wants(denied, w.reconcile(w.as(person("eleve")), "prof", "parent"))
	w.wants(denied, w.reconcile(w.as(app("plain")), "prof", "parent"))
	w.wants(absent, w.reconcile(chef, "prof", "profb"))
	w.wants(denied, w.reconcile(chef, "chef", "parent"), "both passwords")
	w.wants(result.UnwillingToPerform, w.reconcile(chef, "prof", "eleve"), "only with a pupil")
	w.wants(result.UnwillingToPerform, w.reconcile(chef, "prof", "prof"))
	w.wants(result.UnwillingToPerform, w.reconcile(w.Admin, "eleve", "parti"), "has left")

	w.must(w.reconcile(chef, "prof", "parent"))
	w.wants(result.UnwillingToPerform, w.reconcile(w.Admin, "prof2", "parent"), "already the secondary")
	w.wants(result.UnwillingToPerform, w.reconcile(w.Admin, "parent", "prof2"), "already the secondary")
	w.wants(result.UnwillingToPerform, w.reconcile(w.Admin, "prof2", "prof"), "reference of others")
	w.wants(absent, w.tryRead(chef, person("parent")))
	w.wants(absent, w.unreconcile(w.as(person("chefb")), "parent"))
	w.wants(denied, w.unreconcile(w.as(person("prof")), "parent"), "above you")
	w.must(w.unreconcile(chef, "parent"))

	w.must(w.reconcile(w.Admin, "prof", "parent"))
	w.wants(denied, w.unreconcile(chef, "parent"), "above you")
	// The account now reaches another school.
	w.must(w.reconcile(w.Admin, "prof", "profb"))
	w.wants(denied, w.reconcile(chef, "prof", "prof2"))
	for uid, want := range map[string]int{"prof": 2, "chef": 0, "eleve": 0} {
		if listed, err := w.Reconciliations(w.as(person(uid)), ""); err != nil || len(listed) != want {
			t.Errorf("%s lists %d reconciliations (%v), want %d", uid, len(listed), err, want)
		}
	}
}

func TestAMergeMovesRightsAndGivesThemBack(t *testing.T) {
	t.Parallel()
	w := populated(t)
	one, other := person("prof"), person("parent")
	plain, shared, lost, ruled := group("plain"), group("shared"), group("lost"), group("ruled")
	w.Load(groupOf(plain, "member: "+other, "owner: "+other) + groupOf(shared, "member: "+other, "member: "+one) + groupOf(lost, "member: "+other) +
		record(ruled, "objectClass: ENTProfil", "ENTProfilPeuplement: (ENTPersonProfils=National_ACA)", "ENTGroupeMembreManuel: "+other))
	own := w.values(w.Admin, one, "description")

	w.must(w.reconcile(w.Admin, "prof", "parent"))
	w.same(w.values(w.Admin, one, "memberOf"), plain, shared, lost, ruled)
	w.same(w.values(w.Admin, one, "ENTPersonProfils"), "ruled")
	w.same(w.values(w.Admin, other, "memberOf"))
	w.same(w.values(w.Admin, plain, "owner"), one)
	w.same(w.values(w.Admin, one, "sn"), "Nom-prof")
	w.same(w.values(w.as(one), person("eleve"), "ENTEleveINE"), "INE-eleve")

	w.must(w.Replace(w.Admin, lost, "member"))
	w.must(w.unreconcile(w.Admin, "parent"))
	w.same(w.values(w.Admin, one, "memberOf"), shared)
	w.same(w.values(w.Admin, other, "memberOf"), plain, shared, ruled)
	w.same(w.values(w.Admin, one, "description"), own...)
	w.same(w.values(w.as(one), person("eleve"), "ENTEleveINE"))
	w.same(w.values(w.as(other), person("eleve"), "ENTEleveINE"), "INE-eleve")

	// Taking the link back from the first pupil would leave it on the second.
	w.must(w.reconcile(w.Admin, "prof", "parent"))
	w.must(w.reconcile(w.Admin, "camarade", "eleve"))
	w.wants(result.UnwillingToPerform, w.unreconcile(w.Admin, "parent"), "undo that first")
	w.must(w.unreconcile(w.Admin, "eleve"))
	w.must(w.unreconcile(w.Admin, "parent"))
}

func TestUndoingGivesBackNoRightThatWasTakenMeanwhile(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const children, direction = "ENTAuxPersRelEleveEleve", schoolB + "$DIR$DIRECTION"
	w.Load(pupil("shared", schoolA) + pupil("brought", schoolA) + pupil("kept", schoolA) + relative("one", "shared") + relative("third", "kept") +
		relative("other", "shared", children+": "+person("brought"), children+": "+person("kept"), "objectClass: ENTAuxEnseignant", "ENTPersonFonctions: "+direction))
	w.must(w.reconcile(w.Admin, "one", "other"))
	w.must(w.reconcile(w.Admin, "one", "third"))
	w.must(w.Replace(w.Admin, person("one"), children, person("kept")))
	w.must(w.Replace(w.Admin, person("one"), "ENTPersonFonctions"))
	for _, uid := range []string{"other", "third"} {
		w.must(w.unreconcile(w.Admin, uid))
		w.same(w.values(w.Admin, person(uid), children), person("kept"))
	}
	w.same(w.values(w.Admin, person("other"), "ENTPersonFonctions"))
}

func TestReconcilingShedsNoProtection(t *testing.T) {
	t.Parallel()
	w := populated(t)
	w.must(w.reconcile(w.Admin, "camarade", "rouge"))
	w.wants(absent, w.tryRead(w.as(person("prof")), person("camarade")))
	w.must(w.reconcile(w.Admin, "eleve", "suspendu"))
	w.same(w.values(w.Admin, person("eleve"), "ENTPersonSuspendu"), "TRUE")

	// What protects the person meanwhile goes to both accounts.
	w.must(w.Replace(w.Admin, person("eleve"), "ENTPersonListeRouge", "TRUE"))
	w.must(w.unreconcile(w.Admin, "rouge"))
	w.must(w.unreconcile(w.Admin, "suspendu"))
	w.same(names(w.All("(ENTPersonListeRouge=TRUE)")), person("camarade"), person("rouge"), person("eleve"), person("suspendu"))
	w.same(names(w.All("(ENTPersonSuspendu=TRUE)")), person("eleve"), person("suspendu"))
}

func TestDeletingTheReferenceDoesNotReopenTheSecondary(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(teacher("prof", schoolA) + adult("parent"))
	w.must(w.reconcile(w.Admin, "prof", "parent"))
	w.must(w.remove(w.Admin, person("prof")))
	_, err := w.AuthenticateCertificate(local, person("parent"), "", "")
	w.wants(result.InvalidCredentials, err)
	w.must(w.Replace(w.Admin, person("parent"), "ENTPersonSuspendu"))
	w.as(person("parent"))
}

func TestAPersonReconcilesWithBothPasswords(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(teacher("prof", schoolA, withPassword, "ENTPersonDateFinValidite: 20990101000000Z") + adult("parent", withPassword, "mail: parent@example.org"))
	try := func(own directory.OwnAccounts) (directory.Reconciliation, error) {
		return w.ReconcileOwn(t.Context(), w.as(person("parent")), own, nil)
	}
	var refusals []string
	for _, own := range []directory.OwnAccounts{
		{Password: "wrong", OtherLogin: "login.prof", OtherPassword: firstPassword},
		{Password: firstPassword, OtherLogin: "login.prof", OtherPassword: "wrong"},
		{Password: firstPassword, OtherLogin: "nobody", OtherPassword: firstPassword},
		{Password: firstPassword, OtherLogin: "no=body,", OtherPassword: firstPassword},
	} {
		_, err := try(own)
		w.wants(denied, err)
		refusals = append(refusals, err.Error())
	}
	if len(slices.Compact(refusals)) != 1 {
		t.Errorf("the refusals differ: %q", refusals)
	}
	own := directory.OwnAccounts{Password: firstPassword, OtherLogin: "login.prof", OtherPassword: firstPassword}
	_, err := try(own)
	w.wants(result.UnwillingToPerform, err, "end date")

	own.KeepOther = true
	w.must(w.Replace(w.Admin, person("prof"), "pwdReset", "TRUE"))
	_, err = try(own)
	w.wantsReason(directory.ChangeAfterReset, err)
	w.must(w.Replace(w.Admin, person("prof"), "pwdReset"))
	session := w.as(person("parent"))
	if done, err := try(own); err != nil || done.Reference.Login != "login.prof" {
		t.Fatalf("got %+v, %v", done, err)
	}
	w.wants(denied, w.tryRead(session, person("parent")))
	if due, err := w.DueNotices(t.Context(), w.Admin); err != nil || len(due) != 1 || due[0].Address != "parent@example.org" {
		t.Errorf("the holder of the secondary account is not told: %+v, %v", due, err)
	}
	w.must(w.unreconcile(w.as(person("prof")), "parent"))
	w.must(w.tryRead(session, person("parent")))
}

func TestTwinsAreNotOnePerson(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const born = "ENTPersonDateNaissance: 01/01/2015"
	w.Load(pupil("lea", schoolA, withPassword, born, "givenName: Léa") + pupil("zoe", schoolA, withPassword, born, "givenName: Zoé"))
	own := directory.OwnAccounts{Password: firstPassword, OtherLogin: "login.zoe", OtherPassword: firstPassword}
	_, err := w.ReconcileOwn(t.Context(), w.as(person("lea")), own, nil)
	w.wants(result.UnwillingToPerform, err, "given names")
	w.must(w.Replace(w.Admin, person("zoe"), "givenName", "LEA"))
	_, err = w.ReconcileOwn(t.Context(), w.as(person("lea")), own, nil)
	w.must(err)
}

func TestReconcilingTellsAnApplicationNoRedListedName(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(pupil("a", schoolA) + pupil("b", schoolA) + pupil("c", schoolA) + pupil("rouge", schoolA, "ENTPersonListeRouge: TRUE") + application("manager", "manage"))
	manager := w.as(app("manager"))
	w.same(w.values(manager, person("rouge"), "cn"))
	w.wants(denied, w.reconcile(manager, "a", "rouge"))
	w.must(w.reconcile(w.Admin, "rouge", "a"))
	w.must(w.reconcile(manager, "b", "c"))
	if listed, err := w.Reconciliations(manager, ""); err != nil || len(listed) != 1 || listed[0].Reference.Name != "b" {
		t.Errorf("got %+v, %v", listed, err)
	}
}

func TestDuplicatesAreSuggestedWithinScope(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	named := func(text string) string {
		_, rest, _ := strings.Cut(text, "\nsn: Nom-")
		uid, _, _ := strings.Cut(rest, "\n")
		return strings.Replace(text, "sn: Nom-"+uid, "sn: Riou\ngivenName: Zoé", 1)
	}
	w.Load(head("chef", schoolA) + application("manager", "manage") +
		pupil("a", schoolA, "ENTEleveINE: 123456789AB") + pupil("b", schoolB, "ENTEleveINE: 123456789ab") +
		named(pupil("c", schoolA, "ENTPersonDateNaissance: 01/01/2015", "mail: riou@example.org")) +
		named(pupil("d", schoolA, "ENTPersonDateNaissance: 01/01/2015")) + named(pupil("namesake", schoolA, "ENTPersonDateNaissance: 02/01/2015")) +
		named(teacher("e", schoolA, "mail: riou@example.org")) + named(teacher("f", schoolA, "mail: RIOU@example.org")))
	suggested := func(actor *directory.Actor, school string) (pairs []string) {
		found, err := w.Duplicates(actor, school)
		w.must(err)
		for _, pair := range found {
			pairs = append(pairs, strings.ReplaceAll(pair.First.Login+pair.Second.Login, "login.", "")+" "+strings.Join(pair.Same, " "))
		}
		return pairs
	}
	w.same(suggested(w.Admin, ""), "ab ine", "cd birth_date", "ef mail")
	w.same(suggested(w.Admin, uaiA), "cd birth_date", "ef mail")
	w.same(suggested(w.as(person("chef")), ""), "cd birth_date", "ef mail")
	w.same(suggested(w.as(app("manager")), ""), "ef mail") // it reads neither INE nor birth dates
	w.same(suggested(w.as(person("e")), ""))
	w.must(w.reconcile(w.Admin, "e", "f"))
	w.same(suggested(w.Admin, ""), "ab ine", "cd birth_date")
}
