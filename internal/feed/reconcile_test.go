package feed_test

import (
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/store"
)

func (s *site) reconcile(reference, secondary string) {
	s.t.Helper()
	_, err := s.Reconcile(s.t.Context(), s.Admin, reference, secondary, s.Regroup)
	s.must(err)
}

func (s *site) unreconcile(secondary string) {
	s.t.Helper()
	_, err := s.Unreconcile(s.t.Context(), s.Admin, secondary, s.Regroup)
	s.must(err)
}

// at returns an entry by its DN, or nil. A join key would also find a secondary account.
func (s *site) at(dn string) *entry.Entry {
	for _, e := range s.All("(entryDN=" + dn + ")") {
		return e
	}
	return nil
}

func (s *site) isAsBefore(before []string) {
	s.t.Helper()
	if diff := gocmp.Diff(before, s.everything()); diff != "" {
		s.t.Errorf("before (-) and now (+):\n%s", diff)
	}
}

const clubDN = "cn=club," + directorytest.Groups

func (s *site) addClub(member string) {
	s.Load("dn: " + clubDN + "\nobjectClass: groupOfNames\nmember: " + member + "\n")
}

func TestATeacherWhoIsAlsoAParent(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.complete(family())
	staff, parent := s.entryOf(teacher).DN, s.entryOf(mother).DN
	s.addClub(parent)
	s.must(s.Replace(s.Admin, staff, "mobile", "+33 6 39 98 00 09"))
	s.must(s.Replace(s.Admin, parent, "description", "déléguée"))
	before, generation := s.everything(), s.generation()

	s.reconcile(staff, parent)
	if s.generation() != generation {
		t.Error("the store was copied")
	}
	isOnePerson := func() {
		t.Helper()
		one := s.at(staff)
		s.has(one, "sn", "Œuvray")
		s.has(one, "mobile", "+33 6 39 98 00 09", "+33 6 39 98 00 01")
		s.has(one, "description", "déléguée")
		s.has(one, "ENTPersonJointure", "AC-RENNES$20", "AC-RENNES$30")
		s.has(one, "ENTAuxPersRelEleveEleve", s.entryOf(chloe).DN, s.entryOf(yann).DN)
		s.has(one, "memberOf", clubDN, s.group("National_ENS").DN, s.group("National_TUT").DN)
		s.has(s.entryOf(chloe), "ENTElevePersRelEleve", staff+"$10$1$1$0$0")
		s.has(s.at(parent), "memberOf")
		s.has(s.at(parent), "mobile")
	}
	isOnePerson()
	if report := s.complete(family()); report.Created+report.Changed+report.Left+report.Returned > 0 {
		t.Errorf("the same export changes %+v", report.Categories)
	}
	s.delta(mother.modified("sn", "Riou"), teacher.modified("ENTAuxEnsClassesMatieres", "77$6B$061300"))
	isOnePerson()
	s.delta(mother, teacher)
	s.unreconcile(parent)
	s.isAsBefore(before)
}

func (s *site) generation() (generation uint64) {
	s.must(s.Inspect(s.Admin, func(v *store.View) error {
		generation = v.Generation()
		return nil
	}))
	return generation
}

func TestReconciledAccountsLeaveReturnAndGoTogether(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.complete(family())
	staff, parent := s.entryOf(teacher).DN, s.entryOf(mother).DN
	s.addClub(parent)
	s.reconcile(staff, parent)

	s.delta(teacher.deleted())
	if s.upkeepAfter(100); s.at(staff).Get("ENTPersonDateDepart") != nil {
		t.Fatal("the person left while a stream held one of their keys")
	}
	s.has(s.at(staff), "ENTPersonProfils", "National_TUT")
	s.delta(mother.deleted())
	s.has(s.at(staff), "memberOf")
	s.delta(mother)
	s.has(s.at(staff), "memberOf", clubDN, s.group("National_TUT").DN)

	s.delta(mother.deleted())
	if done := s.upkeepAfter(100); done.Deleted != 2 || s.at(staff) != nil || s.at(parent) != nil {
		t.Fatalf("the purge deleted %d accounts, want both", done.Deleted)
	}
	if report := s.delta(mother, teacher); report.Created != 2 {
		t.Errorf("their keys come back as %d new people, want 2", report.Created)
	}
}

func TestAnAccountThatLeftReturnsAsTheReference(t *testing.T) {
	t.Parallel()
	s, again := newSite(t), pupil("12", "Chloé", "Le Goff", "77$6B", "20")
	s.complete(family())
	old := s.entryOf(chloe).DN
	s.complete(family(chloe.deleted(), again))
	young := s.entryOf(again).DN
	s.reconcile(old, young)
	s.has(s.at(old), "ENTPersonDateDepart")
	s.has(s.group("0290009C_6B"), "member", old, s.entryOf(yann).DN)
	s.has(s.entryOf(mother), "ENTAuxPersRelEleveEleve", old, s.entryOf(yann).DN)

	s.unreconcile(young)
	s.has(s.group("0290009C_6B"), "member", young, s.entryOf(yann).DN)
	if !s.hasLeft(chloe) || s.hasLeft(again) {
		t.Error("undoing did not leave the old account departed and the new one present")
	}
}

func TestAnAccountThatLeavesWhenSetApartKeepsNothingOfTheOther(t *testing.T) {
	t.Parallel()
	s, other := newSite(t), pupil("12", "Louis", "Couty", "77$6B", "21").with("ENTEleveINE", "486313399KE")
	father := person(aaf.PersRelEleve, "21", "Paul", "Couty")
	s.complete(family(other, father))
	child, second, staff, parent := s.entryOf(chloe), s.entryOf(other).DN, s.entryOf(teacher).DN, s.entryOf(father).DN
	s.reconcile(child.DN, second)
	s.reconcile(staff, parent)
	s.delta(chloe.deleted(), teacher.deleted())
	s.has(s.at(child.DN), "sn", "Couty")
	s.unreconcile(second)
	s.unreconcile(parent)
	for _, attribute := range []string{"cn", "ENTEleveINE", "ENTEleveClasses", "ENTElevePersRelEleve"} {
		s.has(s.at(child.DN), attribute, child.Get(attribute)...)
	}
	s.has(s.at(staff), "sn", "Œuvray")
	s.has(s.at(staff), "ENTAuxPersRelEleveEleve")
	s.has(s.at(staff), "memberOf")
	if !s.hasLeft(chloe) || !s.hasLeft(teacher) {
		t.Error("an account that no stream holds has not left")
	}
}

func TestANewKeyWithTheSecondarysINEStaysWithIt(t *testing.T) {
	t.Parallel()
	s, twin := newSite(t), pupil("12", "Chloé", "Le Goff", "77$6B").with("ENTEleveINE", "123456789AB")
	s.complete(family(twin))
	reference, secondary := s.entryOf(chloe).DN, s.entryOf(twin).DN
	s.reconcile(reference, secondary)
	renumbered := twin
	renumbered.key = "13"
	if report := s.complete(family(renumbered)); report.Created > 0 {
		t.Errorf("the new key made %d entries", report.Created)
	}
	s.unreconcile(secondary)
	s.has(s.at(reference), "ENTPersonJointure", "AC-RENNES$10")
	s.has(s.at(secondary), "ENTPersonJointure", "AC-RENNES$12", "AC-RENNES$13")
	s.has(s.at(secondary), "ENTPersonDateDepart")
}

func TestWhatAMergeBringsOutlastsFeeds(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.complete(family())
	const temporary, visitor = "uid=temp," + directorytest.People, "uid=visitor," + directorytest.People
	parent, home := s.entryOf(mother).DN, s.entryOf(brest).DN
	s.Load("dn: " + visitor + "\nobjectClass: ENTEleve\ncn: V\nsn: V\nENTPersonLogin: visitor\n\n" +
		"dn: " + temporary + "\nobjectClass: ENTPerson\nobjectClass: ENTAuxPersRelEleve\nobjectClass: ENTAuxNonEnsEtab\ncn: T\nsn: Legoff\n" +
		"ENTPersonLogin: temp\nENTPersonJointure: ENT$1\nENTPersonProfils: National_ETA\nENTPersonFonctions: " + home + "$ADM$X\n" +
		"mobile: 0600000000\nENTAuxPersRelEleveEleve: " + visitor + "\n")
	s.must(s.Replace(s.Admin, visitor, "ENTElevePersRelEleve", temporary+"$10$1$1$0$0"))
	before := s.everything()

	_, err := s.Reconcile(t.Context(), s.Admin, temporary, parent, s.Regroup)
	if err == nil || !strings.Contains(err.Error(), "not the reverse") {
		t.Errorf("a fed account into one made by hand: %v", err)
	}
	s.reconcile(parent, temporary)
	for _, night := range []item{mother.modified("givenName", "Lena"), mother} {
		s.delta(night)
		one := s.at(parent)
		s.has(one, "sn", "Le Goff")
		s.has(one, "mobile", "+33 6 39 98 00 01")
		s.has(one, "ENTPersonJointure", "AC-RENNES$20", "ENT$1")
		s.has(one, "ENTPersonFonctions", home+"$ADM$X")
		s.has(one, "ENTAuxPersRelEleveEleve", s.entryOf(chloe).DN, s.entryOf(yann).DN, visitor)
		s.has(one, "memberOf", s.group("National_ETA").DN, s.group("National_TUT").DN)
		s.has(s.at(visitor), "ENTElevePersRelEleve", parent+"$10$1$1$0$0")
	}
	s.unreconcile("temp")
	s.isAsBefore(before)
}

func TestFeedUndoAndReconciliations(t *testing.T) {
	t.Parallel()
	s, stranger := newSite(t), person(aaf.PersEducNat, "31", "Anne", "Riou")
	undo := func() error {
		_, err := s.Undo(t.Context(), false)
		return err
	}
	s.complete(family())
	staff, parent := s.entryOf(teacher).DN, s.entryOf(mother).DN

	// A feed that touched neither account is undone around a later reconciliation.
	s.delta(stranger)
	s.reconcile(staff, parent)
	s.must(undo())
	s.has(s.at(parent), directory.ReconciledAttribute, staff)

	joined := s.everything()
	s.delta(mother.deleted(), teacher.deleted())
	s.must(undo())
	s.isAsBefore(joined)

	// The name is hidden by the reference's, so the feed changes a record and no entry.
	s.delta(mother.modified("sn", "Riou"))
	s.unreconcile(parent)
	apart := s.everything()
	if err := undo(); err == nil || !strings.Contains(err.Error(), parent) {
		t.Fatalf("undoing a feed across a change of reconciliation: %v", err)
	}
	s.isAsBefore(apart)
	s.reconcile(staff, parent)
	s.must(undo())
	s.unreconcile(parent)
	s.has(s.at(parent), "sn", "Le Goff")
}
