package feed_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
)

// signed gives the files of an export the header of the académie of Rennes.
func (s *site) signed(dir string) string {
	paths, _ := filepath.Glob(filepath.Join(dir, "*.xml"))
	for _, path := range paths {
		text, err := os.ReadFile(path)
		s.must(err)
		header := `<ficAlimMENESR><!-- codeAcademieExport="14" -->`
		s.must(os.WriteFile(path, []byte(strings.Replace(string(text), "<ficAlimMENESR>", header, 1)), 0o600))
	}
	return dir
}

// asks checks that an export fails for want of a flag.
func (s *site) asks(path, flag string) {
	s.t.Helper()
	if report := s.run(path, feed.AAFOptions{}, feed.Options{}); report.Outcome != feed.Failed || !strings.Contains(report.Cause, flag) {
		s.t.Errorf("%s: %s; want it to ask for %s", report.Title(), report.Cause, flag)
	}
}

func TestForgottenFlagsDoNotStartAnotherSourceOrStream(t *testing.T) {
	s := newSite(t)
	s.run(s.signed(s.tonight("ENT", "Complet", family())), feed.AAFOptions{Source: "BRETAGNE", Stream: "colleges"}, feed.Options{})
	for _, path := range []string{
		s.signed(s.tonight("ENT", "Delta", []item{yann.deleted()})),
		s.signed(s.tonight("ENT", "Complet", family(yann.deleted(), chloe.deleted()))),
	} {
		if report := s.apply(path); report.Source != "BRETAGNE" || report.Streams[0] != "colleges" || report.Left != 2 || report.Created != 0 {
			t.Errorf("%s: %+v", report.Title(), report.Counts)
		}
	}
}

func TestAMistypedSourceIsRefused(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	report := s.run(s.tonight("ENT2D", "Complet", family()), feed.AAFOptions{Source: "RENNES"}, feed.Options{})
	if report.Outcome != feed.Refused || !strings.HasPrefix(report.Cause, string(feed.AlertSecondSource)) {
		t.Errorf("%s: %s", report.Title(), report.Cause)
	}
}

func TestAHeaderThatAppearsKeepsTheSource(t *testing.T) {
	s := newSite(t)
	items := family(brest.with("ENTServAcAcademie", "ACADEMIE DE RENNES"), quimper.with("ENTServAcAcademie"))
	s.apply(s.tonight("ENT", "Complet", items))
	s.asks(s.signed(s.tonight("ENT", "Delta", []item{yann.deleted()})), "--source")
	if report := s.apply(s.signed(s.tonight("ENT", "Complet", items))); report.Outcome != feed.Unchanged {
		t.Errorf("%s: %+v", report.Title(), report.Counts)
	}
	if s.apply(s.signed(s.tonight("ENT", "Delta", []item{yann.deleted()}))); !s.hasLeft(yann) {
		t.Error("the delta went elsewhere")
	}
}

func TestUnknownSchoolsOfNoAcademieAreNotTakenForTheKnownSource(t *testing.T) {
	s := newSite(t)
	s.apply(s.tonight("ENT", "Complet", family()))
	s.asks(s.tonight("ENT", "Complet", []item{school("77", "0751717J").with("ENTServAcAcademie"), pupil("10", "Noé", "Riou", "77$6A")}), "--source")
}

func TestAnAgriculturalExportIsKnownOutOfItsArchive(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	s.refuses(s.tonight("BRETAGNE_AGRICOLE", "Complet", family()), feed.AlertSecondSource)
	farm := s.signed(s.tonight("BRETAGNE_AGRICOLE", "Complet", family(school("77", "0751717J"), quimper.deleted())))
	if report := s.apply(farm); report.Source != "EA-BRETAGNE" || report.Left != 0 {
		t.Errorf("%s: %+v", report.Title(), report.Counts)
	}
}

func TestTheDegreeDoesNotTurnOnOneAttribute(t *testing.T) {
	s := newSite(t)
	s.apply(s.tonight("ECOLES", "Complet", []item{ecole, infantsMother, infant("60", "CP"), infant("61", "CP")}))
	s.apply(s.tonight("COLLEGES", "Complet", family(chloe.with("ENTEleveCycle", "3"))))
	s.apply(s.tonight("ECOLES", "Delta", []item{school("89", "0751717J"), infant("61", "").deleted()}))
	if s.hasLeft(infant("60", "")) || !s.hasLeft(infant("61", "")) {
		t.Error("an export went to the other degree's stream")
	}
}

func TestKeysThatTwoDegreesGiveToStrangersAreRefused(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	s.delta(yann.deleted())
	for _, clash := range []item{
		{aaf.Add, aaf.Etab, brest.key, ecole.values},
		infant(chloe.key, "CP"),
		infant(yann.key, "CP"), // he has left, and still has an account
		{aaf.Add, aaf.PersRelEleve, mother.key, infantsMother.values},
		{aaf.Add, aaf.PersRelEleve, teacher.key, infantsMother.values},
	} {
		s.refuses(s.tonight("ENT1D", "Complet", []item{ecole, clash}), feed.AlertKeyClash)
	}
	married := item{aaf.Add, aaf.PersRelEleve, mother.key, values{"ENTPersonNom": {"Morvan"}, "ENTPersonPrenom": {"HELENE"}}}
	alerted(t, s.apply(s.tonight("ENT1D", "Complet", []item{ecole, married})))

	apart := s.tonight("ENT1D", "Complet", []item{{aaf.Add, aaf.Etab, brest.key, school("", "0751717J").values}, infant(chloe.key, "CP")})
	if report := s.run(apart, feed.AAFOptions{Source: "AC-RENNES-1D"}, feed.Options{}); report.Outcome != feed.Applied || report.Changed != 0 {
		t.Errorf("under a source of its own: %s, %+v", report.Title(), report.Counts)
	}
}

func TestAKeyThatPassesToAStrangerIsReported(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	alerted(t, s.complete(family(chloe.with("sn", "Chloé").with("givenName", "Le Goff"))))
	alerted(t, s.complete(family(pupil(chloe.key, "Noé", "Riou", "77$6A", "20"))), feed.AlertReusedKey)
}

func TestNamelessPupilsAreNotOneForTheirINE(t *testing.T) {
	s := newSite(t)
	nameless := func(key, born string) item {
		return pupil(key, "", "", "77$6A", "20").with("ENTEleveINE", "00000000000").with("ENTPersonDateNaissance", born)
	}
	s.complete(family(nameless("12", "01/01/2014")))
	if s.complete(family(nameless("13", "02/02/2015"))); !s.hasLeft(nameless("12", "")) {
		t.Error("the second has the entry of the first")
	}
}

func TestASchoolUnderTwoKeysIsCountedOnceAndStaysWithEither(t *testing.T) {
	s, lower, upper := newSite(t), school("x", "0751717J"), school("X", "0751717j")
	s.complete(family(lower, upper))
	if report := s.complete(family(lower, upper)); report.Categories[0].Counts != (feed.Counts{Unchanged: 3}) {
		t.Errorf("counts: %+v", report.Categories)
	}
	for _, going := range []item{lower, upper} {
		if s.delta(going.deleted()); s.hasLeft(lower) {
			t.Errorf("it has left with the key %s", going.key)
		}
		s.delta(going)
	}
}

func TestAUAIThatOnlyOneStreamGivesStillMakesOneSchool(t *testing.T) {
	s := newSite(t)
	s.complete(family(school("88", "")))
	s.apply(s.tonight("ENT1D", "Complet", []item{ecole}))
	s.apply(s.tonight("ENT1D", "Delta", []item{{aaf.Add, aaf.Etab, "89", ecole.values}}))
	s.has(s.One("(ENTStructureUAI=0123456S)"), "ENTStructureJointure", "AC-RENNES$88", "AC-RENNES$89")
}

func TestUndoIsRefusedOnceAReplacedSchoolIsDeleted(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	s.delta(brest.modified("ENTStructureUAI", "0751717J"))
	s.upkeepAfter(90)
	before := s.everything()
	if _, err := s.Undo(t.Context(), false); err == nil || !strings.Contains(err.Error(), "deleted") || !slices.Equal(before, s.everything()) {
		t.Errorf("undo: %v", err)
	}
}

func TestAnAdoptedSchoolWithEntriesBelowItHoldsUpNoOtherDeletion(t *testing.T) {
	s := newSite(t)
	s.Load("dn: " + quimperDN + "\nobjectClass: ENTEtablissement\nou: old\nENTStructureNomCourant: old\n\n" +
		"dn: ou=salles," + quimperDN + "\nobjectClass: organizationalUnit\n")
	s.complete(family())
	s.complete(family(quimper.deleted(), yann.deleted()))
	if done := s.upkeepAfter(90); done.Deleted != 1 || !s.hasLeft(quimper) {
		t.Errorf("upkeep: %+v", done)
	}
}
