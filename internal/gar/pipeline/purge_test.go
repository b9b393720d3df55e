package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/gartest"
)

func TestTheDailyPurgeSparesTheCurrentReference(t *testing.T) {
	now := time.Date(2026, 9, 15, 0, 59, 0, 0, time.UTC)
	s := newSite(t, Options{Now: func() time.Time { return now }})
	old, current := s.depositComplete(folder.EntrantPC, 1), s.depositComplete(folder.EntrantPC, 2)
	s.run(Precollecte, "success", "success")
	s.takeMail()
	arrive := func(path string, day int) {
		must(t, os.WriteFile(path, nil, 0o600))
		must(t, os.Chtimes(path, time.Time{}, time.Date(2026, 9, day, 1, 0, 0, 0, time.UTC)))
	}
	future := "MEN014_GAR_Delta_20990101_000000_2D.tar.gz"
	arrive(s.dir(folder.EntrantPC, s.night(1).AsDelta().Checksum()), 15)
	arrive(s.dir(folder.EntrantPC, ".upload.part"), 1)
	arrive(s.dir(folder.ErreurPC, future), 1)
	arrive(s.dir(folder.ErreurPC, "recent"), 14)
	arrive(s.dir(folder.Succes, old), 15)
	arrive(s.dir(folder.Entrant, current), 1)
	arrive(filepath.Join(s.Root.MailFolder(ident), "old.eml"), 1)
	arrive(filepath.Join(s.Root.MailFolder(ident), "recent.eml"), 14)
	s.run(DailyPurge)
	s.mails()

	now = now.Add(48 * time.Hour)
	s.run(DailyPurge, "success")
	s.wantFiles(folder.ReferencePC, pair(current)...)
	s.wantFiles(folder.EntrantPC)
	s.wantFiles(folder.SuccesPC)
	s.wantFiles(folder.Succes)
	s.wantFiles(folder.ErreurPC, "recent")
	if waiting := gartest.Listing(t, s.dir(folder.Entrant)); !slices.Contains(waiting, current) {
		t.Errorf("ENTRANT holds %v", waiting)
	}
	if kept := gartest.Listing(t, s.Root.MailFolder(ident)); !slices.Equal(kept, []string{"recent.eml"}) {
		t.Errorf("mail: %v", kept)
	}
	wantText(t, s.mails(" Purge")[0], "14 jours", "REFERENCE_PC/"+old, "SUCCES_PC/"+checksumOf(current), "ERREUR_PC/"+future, "n'interrompt pas")
	s.depositDelta(3)
	s.run(Precollecte, "success")
}

func TestTheDailyPurgeLeavesANewDepositToBeTreated(t *testing.T) {
	s := newSite(t, Options{Retention: time.Hour})
	s.depositComplete(folder.EntrantPC, 1)
	s.age(folder.EntrantPC, s.depositDelta(2), 3*time.Hour)
	s.run(DailyPurge, "success")
	s.wantFiles(folder.EntrantPC, append(pair(s.night(1).Archive()), s.night(2).AsDelta().Checksum())...)
}

func TestTheYearlyPurgeErasesOneProject(t *testing.T) {
	s := newSite(t, Options{Now: stoppedClock})
	other := s.neighbour("MEN029")
	other.depositSample(folder.Entrant, 1, "etab Z; eleve e9 Z")
	other.run(Collecte, "success")
	s.depositComplete(folder.EntrantPC, 5)
	s.run(Precollecte, "success")
	s.run(Collecte, "success")
	s.takeMail()
	waiting := s.depositDelta(6)

	s.run(YearlyPurge, "success")
	wantText(t, s.mails(" Purge des données du projet")[0], "MEN014", "18/09/2026", "Élèves : 2")
	for _, top := range folder.All()[1:] {
		s.wantFiles(top)
	}
	s.wantFiles(folder.EntrantPC, pair(waiting)...)
	if held, err := s.Base.Holdings(t.Context()); err != nil || len(held) != 1 || held[0].Ident != other.ident {
		t.Errorf("the base holds %+v, %v", held, err)
	}
	// The timestamps start afresh too.
	must(t, emptyFolder(s.dir(folder.EntrantPC)))
	s.depositComplete(folder.EntrantPC, 1)
	s.run(Precollecte, "success")
	s.run(Collecte, "success")
}

// The ledger rewrites a whole plan at each note, under a lock that all projects share.
func TestAPurgeOfManyFilesWritesItsPlanOncePerFolder(t *testing.T) {
	s := newSite(t, Options{Now: stoppedClock})
	for i := range 100 {
		for _, top := range []folder.Name{folder.ErreurPC, folder.Ignore} {
			s.write(top, fmt.Sprint("old_20200101_000000_", i), "")
		}
	}
	points := map[string]int{}
	s.reached = func(point string) { points[point]++ }
	s.run(DailyPurge, "success")
	s.wantFiles(folder.ErreurPC)
	s.wantFiles(folder.Ignore)
	if points["noted"] != 3 { // two folders and the mail
		t.Errorf("got %v", points)
	}
}
