package feed_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/result"
)

func TestOddDeltaRequestsAreAppliedAndReported(t *testing.T) {
	s := newSite(t)
	alerted(t, s.delta(brest), feed.AlertDeltaFirst)
	s.complete(family())
	alerted(t, s.delta(person(aaf.PersRelEleve, "20", "Hélène", "Riou")), feed.AlertKnownKey)
	s.has(s.entryOf(mother), "mobile")

	stranger := person(aaf.PersEducNat, "31", "Anne", "Cariou")
	stranger.action = aaf.Modify
	alerted(t, s.delta(stranger), feed.AlertUnknownKey)
	s.has(s.entryOf(stranger), "ENTPersonLogin", "anne.cariou")

	passing := pupil("13", "Éphémère", "Riou", "77$6C", "20")
	report := s.delta(pupil("12", "", "", "").deleted(), passing, passing.deleted())
	if alerted(t, report, feed.AlertUnknownKey); report.Counts != (feed.Counts{}) {
		t.Errorf("counts: %+v", report.Counts)
	}
}

func TestADanglingRelativeResolvesOnArrival(t *testing.T) {
	s := newSite(t)
	alerted(t, s.complete(family(mother.deleted())), feed.AlertUnknownRelative, "CI-2")
	alerted(t, s.delta(mother))
	s.has(s.entryOf(chloe), "ENTElevePersRelEleve", s.entryOf(mother).DN+"$10$1$1$0$0")
	s.has(s.entryOf(mother), "memberOf", groupDN("National_TUT"))
}

func (s *site) signIn(login string) error {
	_, err := s.Authenticate(s.t.Context(), directory.Client{Confidential: true}, login, "secret")
	return err
}

// giveAnAccount gives someone the password "secret", an alias, and a hand-made group.
func (s *site) giveAnAccount(i item) {
	dn := s.entryOf(i).DN
	s.must(s.Replace(s.Admin, dn, "userPassword", "{SHA}5en6G6MezRroT3XKqkdPOmY/BfQ="))
	s.must(s.Replace(s.Admin, dn, "ENTPersonAlias", "alias"+i.key))
	s.Load(fmt.Sprintf("dn: %s\nobjectClass: groupOfNames\nmember: %s\nseeAlso: %[2]s\n", groupDN("club"+i.key), dn))
	s.must(s.signIn("alias" + i.key))
}

func TestWhoeverLeavesComesBackWhole(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	s.giveAnAccount(chloe)
	s.Load("dn: " + groupDN("readers") + "\nobjectClass: groupOfNames\nmember: " + groupDN("0290009C_6A") + "\n")
	before := s.everything()

	if report := s.complete(family(chloe.deleted())); report.Left != 2 {
		t.Errorf("she and her class leave: %+v", report.Categories)
	}
	s.has(s.entryOf(chloe), "ENTPersonDateDepart", "20260903030000Z")
	s.has(s.entryOf(chloe), "memberOf")
	s.has(s.entryOf(mother), "ENTAuxPersRelEleveEleve", s.entryOf(yann).DN)
	if err := s.signIn("alias10"); result.CodeOf(err) != result.InvalidCredentials {
		t.Errorf("signing in: %v", err)
	}

	s.upkeepAfter(88)
	// A partial modify has only the last record to build on.
	if report := s.delta(chloe.modified("givenName", "Chloé")); report.Returned != 1 {
		t.Errorf("counts: %+v", report.Counts)
	}
	if diff := cmp.Diff(before, s.everything()); diff != "" {
		t.Error(diff)
	}
	s.must(s.signIn("alias10"))
}

func TestDeletionAfterTheGracePeriod(t *testing.T) {
	s := newSite(t, func(p *feed.Policy) { p.GraceDays = 30 })
	s.complete(family(pupil("12", "Lou", "Riou", "78$6A", "20")))
	s.giveAnAccount(teacher)
	before := s.entryOf(teacher)
	s.complete(family(teacher.deleted(), quimper.deleted()))
	if !s.hasLeft(quimper) || len(s.All("(owner="+quimperDN+")")) > 0 {
		t.Error("the school, or its class, is still there")
	}
	if done := s.upkeepAfter(29); done.Deleted != 0 {
		t.Errorf("a day early: %+v", done)
	}
	if done := s.upkeepAfter(1); done.Deleted != 3 {
		t.Errorf("on the day: %+v", done)
	}
	s.has(s.group("club30"), "seeAlso")

	s.complete(family())
	if after := s.entryOf(teacher); after.DN == before.DN || after.First("ENTPersonLogin") != "marc.oeuvray2" {
		t.Errorf("the key is now %s, with login %s", after.DN, after.First("ENTPersonLogin"))
	}
}

func TestASchoolWhoseUAIChangesIsAnother(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	report := s.delta(brest.modified("ENTStructureUAI", "0751717J"))
	if want := (feed.Tally{Name: "EtabEducNat", Counts: feed.Counts{Created: 1, Left: 1}}); report.Categories[0] != want {
		t.Errorf("counts: %+v", report.Categories)
	}
	s.has(s.entryOf(chloe), "memberOf", groupDN("National_ELV"), groupDN("0751717J_6A"))
	if old := s.One("(ENTStructureUAI=0290009C)"); old.Get("ENTStructureDateDepart") == nil {
		t.Errorf("the old school stays: %+v", old)
	}
	s.upkeepAfter(90)
	if report := s.complete(family(school("77", "0751717J"))); report.Outcome != feed.Unchanged {
		t.Errorf("after the old one is deleted: %s, %+v", report.Title(), report.Counts)
	}
}

func TestAPupilKeepsTheirIdentityUnderANewKey(t *testing.T) {
	const ine = "123456789AB"
	s, known := newSite(t), chloe.with("ENTEleveINE", ine)
	rekeyed := func(key string) item {
		return item{aaf.Add, aaf.Eleve, key, known.with("ENTEleveClasses", "78$5A").values}
	}
	s.complete(family(known))
	before := s.entryOf(chloe)

	report := s.complete(family(chloe.deleted(), rekeyed("12"), teacher.deleted()))
	s.has(s.entryOf(rekeyed("12")), "GARPersonIdentifiant", before.First("GARPersonIdentifiant"))
	s.has(s.entryOf(rekeyed("12")), "ENTPersonJointure", "AC-RENNES$10", "AC-RENNES$12")
	if alerted(t, report); s.hasLeft(chloe) {
		t.Error("she has left")
	}

	// Two keys at once, or another child, are not her.
	alerted(t, s.delta(rekeyed("13")), feed.AlertLikelyDuplicate)
	s.delta(rekeyed("12").deleted(), rekeyed("13").deleted())
	other := pupil("14", "Noé", "Riou", "77$6B", "20").with("ENTEleveINE", ine).with("ENTPersonDateNaissance", "01/01/2015")
	alerted(t, s.delta(other), feed.AlertLikelyDuplicate)
	if s.entryOf(rekeyed("13")).DN == before.DN || s.entryOf(other).DN == before.DN {
		t.Error("someone else has her entry")
	}
}

func TestPerSchoolSeriesAreStreamsOfTheirOwn(t *testing.T) {
	s, lou := newSite(t), pupil("12", "Lou", "Le Goff", "78$3A", "20")
	inBrest, inQuimper := []item{brest, sixieme, maths, chloe, mother, teacher}, []item{quimper, sixieme, maths, lou, mother}
	s.apply(s.tonight("ENT_0290009C", "Complet", inBrest))
	report := s.apply(s.tonight("ENT_0291595B", "Complet", inQuimper))
	if alerted(t, report); !slices.Equal(report.Streams, []string{"2D-0291595B"}) || s.hasLeft(chloe) {
		t.Errorf("streams %v; the other school's pupil has left: %v", report.Streams, s.hasLeft(chloe))
	}
	s.apply(s.tonight("ENT_0290009C", "Delta", []item{chloe.deleted(), mother.deleted()}))
	if !s.hasLeft(chloe) || s.hasLeft(mother) {
		t.Error("a delete ends one school's hold, and no more")
	}
}

func TestSourcesKeepTheirKeysApart(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	farm := filepath.Join(t.TempDir(), "BRETAGNE_AGRICOLE_Complet_20260902_export")
	s.must(os.Rename(s.tonight("EA", "Complet", family(school("77", "0751717J"), quimper.deleted())), farm))
	if report := s.apply(farm); report.Source != "EA-BRETAGNE" || len(s.All("(&(objectClass=ENTEleve)(!(ENTPersonDateDepart=*)))")) != 4 {
		t.Errorf("%s: %+v", report.Title(), report.Categories)
	}

	unsigned := s.tonight("X", "Delta", []item{chloe.deleted()})
	if report := s.run(unsigned, feed.AAFOptions{}, feed.Options{}); !strings.Contains(report.Cause, "--source") {
		t.Errorf("a delta that fits both: %s, %s", report.Title(), report.Cause)
	}
	if report := s.run(unsigned, feed.AAFOptions{Source: "ea-bretagne"}, feed.Options{}); report.Source != "EA-BRETAGNE" || report.Left != 2 {
		t.Errorf("with its source: %s, %+v", report.Title(), report.Counts)
	}
}

// crowd adds pupils to the family, in two schools by turns.
func crowd(pupils int) []item {
	items := family(chloe.deleted(), yann.deleted())
	for i := range pupils {
		items = append(items, pupil(fmt.Sprint(1000+i), "Élève", fmt.Sprint("N", i), fmt.Sprint(77+i%2, "$6A"), "20"))
	}
	return items
}

// refuses checks that an export is stopped by an alert, and changes nothing.
func (s *site) refuses(path string, kind feed.AlertKind) {
	s.t.Helper()
	before := s.everything()
	report := s.run(path, feed.AAFOptions{}, feed.Options{})
	if report.Outcome != feed.Refused || !strings.HasPrefix(report.Cause, string(kind)) || !slices.Equal(before, s.everything()) {
		s.t.Errorf("%s: %s; want it refused for %s, and nothing changed", report.Title(), report.Cause, kind)
	}
}

func TestMassDepartureNeedsBothThresholds(t *testing.T) {
	for _, c := range []struct {
		pupils, leaving int
		refused         bool
	}{{100, 20, false}, {100, 21, true}, {300, 30, false}, {300, 31, true}} {
		s := newSite(t)
		s.complete(crowd(c.pupils))
		if path := s.tonight("ENT2D", "Complet", crowd(c.pupils-c.leaving)); c.refused {
			s.refuses(path, feed.AlertMassDeparture)
			var deletes []item
			for _, gone := range crowd(c.pupils)[len(crowd(c.pupils-c.leaving)):] {
				deletes = append(deletes, gone.deleted())
			}
			s.refuses(s.tonight("ENT2D", "Delta", deletes), feed.AlertMassDeparture)
			s.run(path, feed.AAFOptions{}, feed.Options{Force: true})
		} else {
			s.apply(path)
		}
		if left := len(s.All("(ENTPersonDateDepart=*)", "1.1")); left != c.leaving {
			t.Errorf("%+v: %d have left", c, left)
		}
	}
}

func TestOneBadNightDoesNotEmptyASchool(t *testing.T) {
	s, small, items := newSite(t), school("79", "0751717J"), crowd(300)
	var itsPupils []item
	for i := range 25 {
		itsPupils = append(itsPupils, pupil(fmt.Sprint(5000+i), "Élève", fmt.Sprint("M", i), "79$6A", "20"))
	}
	s.complete(slices.Concat(items, itsPupils, []item{small}))
	s.refuses(s.tonight("ENT2D", "Complet", append(items, small)), feed.AlertSchoolEmptied)
	s.refuses(s.tonight("ENT2D", "Complet", slices.Concat(items, itsPupils)), feed.AlertSchoolEmptied)
	s.refuses(s.tonight("ENT2D", "Complet", items), feed.AlertSchoolEmptied)
	for _, moved := range itsPupils {
		items = append(items, moved.with("ENTPersonStructRattach", "77").with("ENTEleveClasses", "77$6A"))
	}
	if s.complete(items); !s.hasLeft(small) {
		t.Error("a school whose pupils have gone to another has not left")
	}
}

func TestAnOlderFeedIsRefused(t *testing.T) {
	s := newSite(t)
	old := s.tonight("ENT2D", "Complet", family(chloe.deleted()))
	s.complete(family())
	s.refuses(old, feed.AlertOlderFeed)
	// Even one that changes nothing moves the date on.
	between := s.tonight("ENT2D", "Delta", []item{yann.deleted()})
	s.complete(family())
	s.refuses(between, feed.AlertOlderFeed)
	if s.run(old, feed.AAFOptions{}, feed.Options{Force: true}); !s.hasLeft(chloe) {
		t.Error("--force did not apply it")
	}
}

func TestNobodyLeavesACategoryWithFilesMissing(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	pupilsFile := func(dir string) string {
		paths, _ := filepath.Glob(filepath.Join(dir, "*_Eleve_0000.xml"))
		return paths[0]
	}
	numbered := func(path, number string) string { return strings.Replace(path, "_0000.", "_"+number+".", 1) }
	for _, c := range []struct {
		kind   feed.AlertKind
		damage func(path string) error
	}{
		{feed.AlertMissingCategory, os.Remove},
		{feed.AlertFileGap, func(path string) error { return os.Rename(path, numbered(path, "0001")) }},
		// The same fault two nights running is still a fault.
		{feed.AlertFileGap, func(path string) error { return os.Rename(path, numbered(path, "0001")) }},
		{feed.AlertFileGap, func(path string) error {
			return os.WriteFile(numbered(path, "0002"), []byte("<ficAlimMENESR/>"), 0o600)
		}},
	} {
		dir := s.tonight("ENT2D", "Complet", family(yann.deleted(), teacher.deleted()))
		s.must(c.damage(pupilsFile(dir)))
		if alerted(t, s.apply(dir), c.kind); s.hasLeft(yann) || !s.hasLeft(teacher) {
			t.Errorf("%s: the pupil has left: %v; the teacher has: %v", c.kind, s.hasLeft(yann), s.hasLeft(teacher))
		}
	}
}

func TestTwoExportsInOneFolderAreRefused(t *testing.T) {
	for _, kind := range []string{"Complet", "Delta"} {
		s := newSite(t)
		dir := s.tonight("ENT2D", "Complet", family())
		s.must(os.CopyFS(dir, os.DirFS(s.tonight("ENT2D", kind, family()))))
		if report := s.run(dir, feed.AAFOptions{}, feed.Options{}); !strings.Contains(report.Cause, "one at a time") {
			t.Errorf("%s: %s", report.Title(), report.Cause)
		}
	}
}

func TestTheOperatorSetsTheLevelOfEachAlert(t *testing.T) {
	s := newSite(t, func(p *feed.Policy) {
		p.Alerts = map[feed.AlertKind]feed.Level{"CI-2": feed.Stop, feed.AlertNoPupil: feed.Ignore, feed.AlertMassDeparture: feed.Warn}
	})
	alerted(t, s.complete(append(crowd(100), person(aaf.PersRelEleve, "21", "Seule", "Riou"))))
	alerted(t, s.complete(crowd(50)), feed.AlertMassDeparture)
	s.refuses(s.tonight("ENT2D", "Delta", []item{chloe.with("ENTElevePersRelEleve")}), "CI-2")
}

func TestADryRunTellsWhatTheRunDoes(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	before, path := s.everything(), s.tonight("ENT2D", "Complet", family(yann.deleted(), pupil("12", "Lou", "Riou", "78$3A", "20")))
	dry := s.run(path, feed.AAFOptions{}, feed.Options{DryRun: true})
	history, err := s.History()
	if dry.Outcome != feed.Rehearsed || !slices.Equal(before, s.everything()) || len(history) != 1 || err != nil {
		t.Errorf("%s changed something, or is among %d runs (%v)", dry.Title(), len(history), err)
	}
	want := []feed.Tally{{Name: "0290009C CLG 77", Counts: feed.Counts{Changed: 1, Left: 2}}, {Name: "0291595B CLG 78", Counts: feed.Counts{Created: 2}}}
	wet := s.apply(path)
	if diff := cmp.Diff(want, dry.Schools) + cmp.Diff(wet.Categories, dry.Categories); diff != "" {
		t.Error(diff)
	}
}

func TestUndoKeepsWhatPeopleDidSince(t *testing.T) {
	s, lou := newSite(t), pupil("12", "Lou", "Riou", "78$3A", "20")
	s.complete(family())
	s.giveAnAccount(yann)
	bad := s.tonight("ENT2D", "Complet", family(yann.deleted(), lou, chloe.with("sn", "Faux")))
	s.apply(bad)
	s.giveAnAccount(chloe)
	s.giveAnAccount(lou)
	newcomer := s.entryOf(lou)

	if report, err := s.Undo(t.Context(), false); err != nil || report.Outcome != feed.Undone {
		t.Fatalf("undo: %+v, %v", report, err)
	}
	s.has(s.entryOf(chloe), "sn", "Le Goff")
	s.must(s.signIn("alias10"))
	s.must(s.signIn("alias11"))
	s.has(s.group("club11"), "member", s.entryOf(yann).DN)
	if _, err := s.Undo(t.Context(), false); len(s.All("(givenName=Lou)")) > 0 || err == nil {
		t.Errorf("the newcomer stays, or a second undo is taken (%v)", err)
	}

	s.apply(bad)
	for _, attribute := range []string{"entryDN", "entryUUID", "ENTPersonLogin", "GARPersonIdentifiant", "memberOf"} {
		s.has(s.entryOf(lou), attribute, newcomer.Get(attribute)...)
	}
	s.must(s.signIn("alias12"))
}

func TestUndoingTheFirstFeedEmptiesTheDirectory(t *testing.T) {
	s := newSite(t)
	before := s.everything()
	s.complete(family())
	_, err := s.Undo(t.Context(), false)
	if diff := cmp.Diff(before, s.everything()); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
	s.upkeepAfter(90)
	s.complete(family())
	s.has(s.entryOf(chloe), "ENTPersonLogin", "chloe.le-goff2")
}

func TestAMemberOfStaffIsNotTakenForARelativeWithTheSameKey(t *testing.T) {
	s := newSite(t)
	alsoParent := person(aaf.PersRelEleve, "30", "Marc", "Œuvray")
	s.complete(family(alsoParent, pupil("10", "Chloé", "Le Goff", "77$6A", "20", "30")))
	s.has(s.entryOf(teacher), "ENTPersonProfils", "National_ENS", "National_TUT")
	alerted(t, s.delta(alsoParent.deleted()), feed.AlertUnknownRelative)
	s.has(s.entryOf(teacher), "ENTAuxPersRelEleveEleve")
}

func TestAPupilBetweenTwoDegreesIsOnePerson(t *testing.T) {
	s, father := newSite(t), person(aaf.PersRelEleve, "21", "Paul", "Riou")
	small := infant("60", "CM2").with("ENTEleveINE", "123456789AB").with("ENTEleveAutoriteParentale", "22$10", "23$20")
	s.apply(s.tonight("ENT1D", "Complet", []item{ecole, small, infantsMother, {aaf.Add, aaf.PersRelEleve, "23", infantsMother.values}}))
	grown := pupil("12", "Lou60", "Riou", "77$6A", "20", "21").with("ENTEleveINE", "123456789AB")
	alerted(t, s.complete(family(grown, father)))
	s.apply(s.tonight("ENT1D", "Delta", []item{small.deleted()}))
	s.has(s.entryOf(small), "memberOf", groupDN("National_ELV"), groupDN("0290009C_6A"))
	s.has(s.entryOf(small), "ENTEleveNiveau")
	s.has(s.entryOf(infantsMother), "ENTAuxPersRelEleveEleve")
}

func TestAStreamThatEndsLetsGoOfWhatNoOtherHolds(t *testing.T) {
	s := newSite(t)
	s.apply(s.tonight("ENT_0290009C", "Complet", family()))
	s.complete(family(yann.deleted()))
	end := func(stream string) *feed.Report {
		return s.Import(t.Context(), "end", func() (*feed.Delivery, error) { return s.End("ac-rennes", stream) }, feed.Options{})
	}
	if report := end("1D"); !strings.Contains(report.Cause, "no stream") {
		t.Errorf("an unknown stream: %s, %s", report.Title(), report.Cause)
	}
	if report := end("2D-0290009C"); !s.hasLeft(yann) || s.hasLeft(chloe) || s.hasLeft(brest) {
		t.Errorf("%s: %+v", report.Title(), report.Categories)
	}
	want := []feed.Stream{
		{Source: "AC-RENNES", Name: "2D", Date: "20260903", People: 3, Structures: 2},
		{Source: "AC-RENNES", Name: "2D-0290009C", Date: "20260902"},
	}
	if got, err := s.Streams(); err != nil || !slices.Equal(got, want) {
		t.Errorf("streams: %+v, %v", got, err)
	}
}
