package feed_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
)

// Each test is a fault that another importer had.

func TestKnownFault1ACompleteExportOverAFilledDirectoryIsNeverPartial(t *testing.T) {
	t.Parallel()
	s, items := newSite(t), family()
	for i := range 1500 {
		items = append(items, pupil(fmt.Sprint(1000+i), "Élève", fmt.Sprint("N", i), "78$6A", "20"))
	}
	s.complete(items)
	before := s.everything()
	for i := range items[8:] {
		items[8+i] = items[8+i].with("ENTEleveRegime", "EXTERNE LIBRE")
	}
	path := s.tonight("ENT2D", "Complet", items)
	ctx, fail := context.WithCancel(t.Context())
	defer fail()
	failMidway := feed.Options{Progress: func(done, _ int64) {
		if done > 1000 {
			fail()
		}
	}}
	report := s.Import(ctx, "export", func() (*feed.Delivery, error) { return feed.ReadAAF(ctx, path, feed.AAFOptions{}) }, failMidway)
	if diff := cmp.Diff(before, s.everything()); report.Outcome != feed.Failed || !strings.Contains(report.Cause, "interrupted") || diff != "" {
		t.Fatalf("%s: %.1000s", report.Title(), diff)
	}
	if report := s.apply(path); report.Changed != 1500 {
		t.Errorf("the next run: %+v", report.Counts)
	}
}

func TestKnownFault2AValueWithEntitiesStaysWhole(t *testing.T) {
	s := newSite(t)
	s.complete(family(brest.with("ENTStructureNomCourant", `ARTS & MÉTIERS DE L'IROISE <"1">`)))
	s.has(s.entryOf(brest), "ENTStructureNomCourant", `ARTS & MÉTIERS DE L'IROISE <"1">`)
}

func TestKnownFault3AnEmptyValueClears(t *testing.T) {
	s := newSite(t)
	s.complete(family(teacher.with("ENTAuxEnsClassesPrincipal", "77$6A"), chloe.with("ENTEleveCodeEnseignements", "061300")))
	s.delta(mother.modified("mobile"))
	s.has(s.entryOf(mother), "mobile")
	s.has(s.entryOf(mother), "givenName", "Hélène")
	s.complete(family(teacher.with("ENTAuxEnsClassesPrincipal")))
	s.has(s.entryOf(teacher), "ENTAuxEnsClassesPrincipal")
	s.has(s.entryOf(chloe), "ENTEleveCodeEnseignements")
}

func TestKnownFault4OldClassesAndSchoolsGo(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	s.complete(family(teacher.with("ENTAuxEnsClassesMatieres").with("ENTPersonStructRattach", "78").with("ENTPersonFonctions", "78$ENS")))
	if found := s.All("(&(objectClass=ENTAuxEnseignant)(|(ENTAuxEnsClasses=*)(ENTAuxEnsClassesMatieres=*)(ENTPersonFonctions=" + brestDN + "*)))"); len(found) > 0 {
		t.Errorf("still there: %+v", found[0])
	}
	s.has(s.entryOf(teacher), "ENTPersonStructRattach", quimperDN)
}

func TestKnownFault5AFunctionInAnUnknownStructure(t *testing.T) {
	s := newSite(t)
	alerted(t, s.complete(family(teacher.with("ENTPersonFonctions", "99$DOC$DOCUMENTATION$$"))), feed.AlertUnknownStructure)
	s.has(s.entryOf(teacher), "ENTPersonFonctions")
	s.has(s.entryOf(teacher), "ENTPersonProfils", "National_DOC")

	alerted(t, s.delta(school("99", "0751717J")))
	s.has(s.entryOf(teacher), "ENTPersonFonctions", s.entryOf(school("99", "")).DN+"$DOC$DOCUMENTATION$$")
}

func TestKnownFault6AnUnknownAttributeIsOnlyAWarning(t *testing.T) {
	s := newSite(t)
	report := s.complete(family(mother.with("ENTPersonAutresPrenoms", "Marie").with("ENTPersonCouleurPreferee", "bleu").with("userPassword", "x")))
	if alerted(t, report, feed.AlertUnknownAttribute); report.Warnings[0].Count != 2 {
		t.Errorf("alert: %+v", report.Warnings[0])
	}
	s.has(s.entryOf(mother), "ENTPersonAutresPrenoms", "Marie")
}

var ecole = item{aaf.Add, aaf.Etab, "88", values{
	"ENTStructureUAI": {"0123456S"}, "ENTStructureNomCourant": {"ECOLE DU PORT"}, "ENTServAcAcademie": {"RENNES"}, "ENTStructureVille": {"BREST"},
}}

func infant(key, className string) item {
	return item{aaf.Add, aaf.Eleve, key, values{
		"ENTPersonNom": {"Riou"}, "ENTPersonPrenom": {"Lou" + key}, "ENTPersonDateNaissance": {"01/03/2019"}, "ENTEleveNiveau": {"CE1"},
		"ENTPersonStructRattach": {"88"}, "ENTPersonClasses": {"88$x$y$450012$" + className}, "ENTEleveAutoriteParentale": {"22$10"},
	}}
}

var infantsMother = item{aaf.Add, aaf.PersRelEleve, "22", values{"ENTPersonNom": {"Riou"}, "ENTPersonPrenom": {"Maud"}, "ENTPersRelEleveTelMobile": {"0639980002"}}}

func TestKnownFault7AFirstDegreeClassIsRenamedUnderItsIdentifier(t *testing.T) {
	s := newSite(t)
	// Only the names of the attributes say that this is 1D.
	report := s.apply(s.tonight("ECOLES", "Complet", []item{ecole, infantsMother, infant("60", "CE1 A")}))
	if alerted(t, report); report.Streams[0] != "1D" {
		t.Errorf("streams: %v", report.Streams)
	}
	before := s.group("0123456S_450012")
	s.has(before, "description", "CE1 A")
	s.has(s.entryOf(ecole), "l", "BREST")
	s.has(s.entryOf(infantsMother), "mobile", "0639980002")
	s.has(s.entryOf(infantsMother), "ENTPersonProfils", "National_TUT")

	s.apply(s.tonight("ECOLES", "Delta", []item{infant("60", "").modified("ENTPersonClasses", "88$x$y$450012$CE1-CE2")}))
	s.has(s.group("0123456S_450012"), "description", "CE1-CE2")
	s.has(s.group("0123456S_450012"), "entryUUID", before.First("entryUUID"))

	// Another académie uses the same keys and the same class identifier.
	s.apply(s.tonight("ECOLES", "Complet", []item{ecole.with("ENTStructureUAI", "0751717J").with("ENTServAcAcademie", "PARIS"), infantsMother, infant("60", "CP")}))
	s.has(s.group("0751717J_450012"), "description", "CP")
	s.has(s.group("0123456S_450012"), "member", s.One("(ENTPersonJointure=AC-RENNES$60)").DN)
}

func TestKnownFault8OneDegreeDoesNotUndoTheOther(t *testing.T) {
	s := newSite(t)
	inBoth := item{aaf.Add, aaf.PersEducNat, "30", values{
		"ENTPersonNom": {"Œuvray"}, "ENTPersonPrenom": {"Marc"}, "ENTPersonStructRattach": {"88"}, "ENTEnsFonctionDir": {"88"},
	}}
	s.complete(family())
	before := s.entryOf(teacher)
	alerted(t, s.apply(s.tonight("ENT1D", "Complet", []item{ecole, inBoth})))
	s.complete(family())
	after := s.entryOf(teacher)
	s.has(after, "GARPersonIdentifiant", before.First("GARPersonIdentifiant"))
	s.has(after, "ENTPersonProfils", "National_ENS", "National_DIR")
	s.has(after, "ENTPersonStructRattach", brestDN)
	s.has(after, "ENTPersonAutresStructRattach", s.entryOf(ecole).DN)
	if s.hasLeft(chloe) || s.hasLeft(ecole) {
		t.Error("one stream made the other's entries leave")
	}

	s.complete(family(teacher.deleted()))
	s.has(s.entryOf(teacher), "ENTPersonProfils", "National_DIR")
	s.has(s.entryOf(teacher), "ENTPersonDateDepart")
	s.has(s.entryOf(teacher), "ENTAuxEnsClasses")
}

func TestKnownFault9ADeltaIsNotACompleteExport(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	newcomer := pupil("12", "Lou", "Le Goff", "77$6A", "20")
	alerted(t, s.delta(newcomer, chloe.modified("ENTEleveRegime", "INTERNE")))
	s.has(s.entryOf(mother), "ENTAuxPersRelEleveEleve", s.entryOf(chloe).DN, s.entryOf(yann).DN, s.entryOf(newcomer).DN)
	s.has(s.entryOf(chloe), "ENTElevePersRelEleve", s.entryOf(mother).DN+"$10$1$1$0$0")
	if s.hasLeft(yann) || s.hasLeft(mother) {
		t.Error("someone who is not in the delta has left")
	}
}

func TestKnownFault10AClassListedTwice(t *testing.T) {
	s := newSite(t)
	alerted(t, s.complete(family(chloe.with("ENTEleveClasses", "77$6A", "77$6A", "77$6a"), brest.with("ENTStructureClasses", "6A$", "6A$Sixième"))))
	s.has(s.entryOf(chloe), "ENTEleveClasses", brestDN+"$6A")
	s.has(s.group("0290009C_6A"), "member", s.entryOf(chloe).DN)
}
