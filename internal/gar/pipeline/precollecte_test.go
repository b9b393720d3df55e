package pipeline

import (
	"crypto/md5"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/gartest"
)

func TestACompleteArchiveBecomesTheReferenceAsItIs(t *testing.T) {
	s := newSite(t, Options{})
	file := s.depositComplete(folder.EntrantPC, 1)
	content := s.read(folder.EntrantPC, file)
	s.run(Precollecte, "success")
	s.wantFiles(folder.EntrantPC)
	for _, top := range []folder.Name{folder.Entrant, folder.ReferencePC, folder.SuccesPC} {
		s.wantFiles(top, pair(file)...)
		if s.read(top, file) != content || s.read(top, checksumOf(file)) != fmt.Sprintf("%x", md5.Sum([]byte(content))) {
			t.Errorf("the copy in %s differs", top)
		}
	}
	texts := s.mails("[2D] Archive Complète reçue", "[2D] Succès")
	wantText(t, texts[0], file, "Degré : 2D")
	wantText(t, texts[1], file, "Traitement : 1", "ENTRANT")
	s.run(Precollecte)
}

func TestAnArchiveCountsOnceItsChecksumHasArrived(t *testing.T) {
	for _, c := range []struct {
		name, extension, layout string
		isChecksumFirst         bool
	}{
		{"bare", ".MD5", "%x", false},
		{"first, in lower case", ".md5", "%x\n", true},
		{"md5sum", ".md5", "%x  some/path.tar.gz\n", false},
		{"from Windows", ".MD5", "\ufeff%X *archive.tar.gz\r\n", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, Options{})
			file, content := s.night(1).Archive(), s.sound(s.night(1))
			checksum := strings.TrimSuffix(file, archiveExtension) + c.extension
			arrivals := [][2]string{{file, content}, {checksum, fmt.Sprintf(c.layout, md5.Sum([]byte(content)))}}
			if c.isChecksumFirst {
				slices.Reverse(arrivals)
			}
			s.write(folder.EntrantPC, arrivals[0][0], arrivals[0][1])
			s.write(folder.EntrantPC, "."+arrivals[1][0]+".part", "half")
			s.run(Precollecte)
			s.mails()
			s.write(folder.EntrantPC, arrivals[1][0], arrivals[1][1])
			s.run(Precollecte, "success")
			s.wantFiles(folder.SuccesPC, file, checksum)
			s.wantFiles(folder.Entrant, pair(file)...)
		})
	}
}

func TestAYoungFileKeepsItsInboxWaiting(t *testing.T) {
	s := newSite(t, Options{Settle: time.Hour})
	file := s.depositComplete(folder.EntrantPC, 1)
	s.age(folder.EntrantPC, checksumOf(file), 2*time.Hour)
	if pass, err := s.Do(t.Context(), ident, Precollecte); err != nil || !pass.Unsettled || len(pass.Ended) > 0 {
		t.Fatalf("got %+v, %v", pass, err)
	}
	s.age(folder.EntrantPC, file, 2*time.Hour)
	s.run(Precollecte, "success")
}

func TestDeltasAreMergedInOrderAndCounted(t *testing.T) {
	s := newSite(t, Options{})
	s.start()
	s.depositDelta(4, archivetest.OfPupil(delta.Delete, "e3"))
	s.depositComplete(folder.EntrantPC, 5)
	first := s.depositDelta(3,
		archivetest.OfPupil(delta.Add, "e1"), archivetest.OfPupil(delta.Add, "e3"), archivetest.OfPupil(delta.Add, "e4"),
		archivetest.OfPupil(delta.Modify, "e5"), archivetest.OfPupil(delta.Delete, "e2"), archivetest.OfPupil(delta.Delete, "e9"),
		archivetest.OfTeacher(delta.Modify, "p1"), archivetest.OfTeacher(delta.Delete, "p9"))
	s.run(Precollecte, "success", "success", "success")

	for day, want := range map[int][]string{3: {"e1", "e3", "e4", "e5"}, 4: {"e1", "e4", "e5"}} {
		var got []string
		for _, pupil := range gartest.Parse(t, gartest.Unpack(t, s.dir(folder.ReferencePC, s.night(day).Archive())))["GAREleve"] {
			got = append(got, pupil.Values("GARPersonIdSecondaire")...)
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("the reference of day %d has %v, want %v", day, got, want)
		}
	}
	stem := strings.TrimSuffix(first, archiveExtension)
	s.wantFiles(folder.ErreurPC, stem+"_ignores.tar.gz", stem+"_transformes.tar.gz")
	s.wantFiles(folder.Entrant, slices.Concat(pair(s.night(3).Archive()), pair(s.night(4).Archive()), pair(s.night(5).Archive()))...)
	s.wantFiles(folder.SuccesPC, slices.Concat(pair(first), pair(s.night(4).AsDelta().Archive()), pair(s.night(5).Archive()))...)
	texts := s.mails("[2D] Archive Delta reçue", "[2D] Succès", "[2D] Archive Delta reçue", "[2D] Succès", "[2D] Archive Complète reçue", "[2D] Succès")
	wantText(t, texts[1], first, s.night(2).Archive(), s.night(3).Archive(), stem+"_ignores.tar.gz", stem+"_transformes.tar.gz",
		"Créations d'élèves : 3, dont 1 ", "Modifications d'élèves : 1, dont 1 ", "Suppressions d'élèves : 2, dont 1 ",
		"Créations de personnels : 0, dont 0 ", "Modifications de personnels : 1, dont 0 ", "Suppressions de personnels : 1, dont 1 ")
}

func TestABlockHoldsOneDegreeOfOneProjectUntilItIsLifted(t *testing.T) {
	s := newSite(t, Options{})
	other := s.neighbour("MEN029")
	s.depositDelta(1)
	complete := s.depositComplete(folder.EntrantPC, 2)
	archivetest.Complete(t, s.dir(folder.EntrantPC), nameOf(t, ident, 3, archive.FirstDegree), gartest.B)
	s.run(Precollecte, "blocking:reference-missing", "blocking:blocked", "success")
	texts := s.mails("[2D] Archive Delta", "[2D] Archive de référence introuvable", "[2D] Archive Complète", "[2D] Archive rejetée : les traitements sont bloqués", "[1D] Archive", "[1D] Succès")
	wantText(t, texts[3], "traitement en cause : 1", "sont interrompus")
	other.depositComplete(folder.EntrantPC, 1)
	other.run(Precollecte, "success")

	status, err := s.Status(ident)
	if must(t, err); status.Series[0].BlockedBy != nil || status.Series[1].BlockedBy.Cause != "reference-missing" {
		t.Errorf("got %+v", status)
	}
	s.run(Unblock(degrees...), "success")
	s.mails("[2D] Les traitements sont débloqués")
	for _, file := range pair(complete) {
		must(t, os.Rename(s.dir(folder.ErreurPC, file), s.dir(folder.EntrantPC, file)))
	}
	s.run(Precollecte, "success")
}

func TestOneProjectsFaultHoldsUpNoOther(t *testing.T) {
	s := newSite(t, Options{})
	stuck, misspelt := s.neighbour("MEN001"), s.neighbour("MEN002")
	stuck.depositDelta(1)
	must(t, os.Remove(stuck.dir(folder.ErreurPC)))
	must(t, os.WriteFile(string(s.Root)+"/service/projects/MEN002.toml", []byte("\nquota = 3\n"), 0o600))
	s.depositComplete(folder.EntrantPC, 1)

	ended, err := s.DoAll(t.Context(), []string{stuck.ident, misspelt.ident, ident}, Precollecte, Collecte)
	if len(ended) != 2 || ended[1].Project != ident || ended[1].Result != "success" || err == nil {
		t.Fatalf("got %+v, %v", ended, err)
	}
	wantText(t, err.Error(), "MEN001: treatment", "taken up again", "MEN002.toml:2: unknown key quota")
	if crashes := s.Crashes(stuck.ident); crashes != 0 {
		t.Errorf("a failure counts as %d crashes", crashes)
	}
	must(t, os.Mkdir(stuck.dir(folder.ErreurPC), 0o700))
	stuck.run(Precollecte, "blocking:reference-missing")
	stuck.mails("[2D] Archive Delta reçue", "[2D] Archive de référence introuvable")
}

func TestInitRefusesToGiveOutTreatmentNumbersAgain(t *testing.T) {
	s := newSite(t, Options{})
	s.depositComplete(folder.Entrant, 1)
	s.run(Collecte, "success")
	project, err := s.Root.Project(ident)
	must(t, err)
	must(t, os.Remove(s.Root.LedgerFile()))
	if err := Init(s.Root, project); err == nil || !strings.Contains(err.Error(), "ledger.db is missing") {
		t.Errorf("got %v", err)
	}
}

// On a full disk, they would take the room that other projects and the mail need.
func TestATreatmentThatWaitsKeepsNoCopy(t *testing.T) {
	s := newSite(t, Options{})
	s.start()
	s.depositDelta(3)
	s.options.XSDDir = t.TempDir()
	if _, err := s.Do(t.Context(), ident, Precollecte); err == nil {
		t.Fatal("a delta was merged with no grammar")
	}
	if copies, _ := filepath.Glob(s.dir(folder.TempPC, "*", "*", "*")); len(copies) > 0 {
		t.Errorf("got %v", copies)
	}
	s.options.XSDDir = ""
	s.run(Precollecte, "success")
}

func TestRemovingItsArchiveEndsATreatmentThatWaits(t *testing.T) {
	s := newSite(t, Options{XSDDir: t.TempDir()})
	file := s.depositComplete(folder.Entrant, 1)
	if _, err := s.Do(t.Context(), ident, Collecte); err == nil {
		t.Fatal("an archive was imported with no grammar")
	}
	must(t, os.Remove(s.dir(folder.ATraiter, file)))
	s.run(Collecte, "rejected:preliminary")
}
