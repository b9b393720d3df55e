package inbox

import (
	"crypto/md5"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"annuaire/internal/sftpclient"
	"annuaire/internal/testenv/sshd"
)

// bySFTP has the world's folder reached through a real sshd.
func (w *world) bySFTP() *sshd.Server {
	server := sshd.Start(w)
	address, err := sftpclient.ParseAddress(server.URL(w.folder))
	must(w, err)
	source := &w.options.Sources[0]
	source.Folder, source.SFTP = "", sftpclient.Options{Address: address, KeyFile: server.KeyFile, HostKey: server.HostKeys["ed25519"], Timeout: time.Minute}
	w.restart()
	return server
}

func inBothPlaces(t *testing.T, test func(*world)) {
	t.Run("folder", func(t *testing.T) { test(newWorld(t)) })
	t.Run("sftp", func(t *testing.T) {
		w := newWorld(t)
		w.bySFTP()
		test(w)
	})
}

func (w *world) snapshot() (lines []string) {
	must(w, filepath.WalkDir(w.folder, func(path string, found fs.DirEntry, err error) error {
		must(w, err)
		info, err := found.Info()
		lines = append(lines, fmt.Sprint(path, info.Size(), info.ModTime(), info.Mode()))
		return err
	}))
	return lines
}

func TestEveryPackagingIsTakenAndLeftAsItWas(t *testing.T) {
	inBothPlaces(t, func(w *world) {
		w.put("ENT2DVA.20260901.zip", export("ENT2D_Complet_20260901", "a").zip())
		w.putAll("nuit 2/inner", export("ENT2D_Delta_20260902", "b"))
		w.putAll("", export("ENT2D_Delta_20260903", "c"))
		w.putAll("", export("ENT2D_Delta_20260904", "d"))
		w.put("2026-09-05/Delta.tar.gz", export("ENT2D_Delta_20260905", "e").tgz())
		w.put("d\xe9lta\n.tgz", export("ENT2D_Delta_20260906", "f").tgz())
		for _, other := range []string{"README.txt", "notes.xml", ".DS_Store", "._ENT2DVA.20260901.zip", "nuit 2/.DS_Store", "old/1.tgz", "old/2.tgz", ".snapshot/1.tgz"} {
			w.put(other, "not a feed")
		}
		must(w, os.Symlink("ENT2DVA.20260901.zip", filepath.Join(w.folder, "latest.zip")))
		before := w.snapshot()
		w.after(0)
		w.wantRuns("ENT2DVA.20260901.zip applied", "nuit 2 applied", "ENT2D_Delta_20260903 applied", "ENT2D_Delta_20260904 applied",
			"2026-09-05 applied", `"d\xe9lta\n.tgz" applied`)
		w.wantMail()
		w.restart()
		w.after(day)
		w.wantRuns()
		w.wantPending()
		w.want("the source", before, w.snapshot())
	})
}

func TestAPatternAndOverridesApply(t *testing.T) {
	w := newWorld(t, func(s *Source) { s.Pattern, s.KeySource, s.Stream = "*ENT2D*", "AC-BREST", "lycees" })
	w.deliver("ENT1D_Complet_20260901", "x")
	// Under one stream, two prefixes are one export.
	w.putAll("", export("A-ENT2D_Complet_20260901", "a"))
	w.putAll("", export("B-ENT2D_Complet_20260901", "b"))
	w.after(0)
	if report := w.wantRuns("Complet_20260901 applied")[0]; report.Source != "AC-BREST" || report.Streams[0] != "lycees" {
		t.Error(report.Title())
	}
	w.wantPupils("a", "b")
}

func TestAMisnamedFileFailsItsSet(t *testing.T) {
	w := newWorld(t)
	w.putAll("", export("ENT2D_Complet_20260901", "a"))
	w.put("ENT2D_Complet_20260901_Eleve_0001 (1).xml", export("X", "b")["X_Eleve_0000.xml"])
	w.after(0)
	contains(t, w.wantRuns("ENT2D_Complet_20260901 failed")[0].Cause, "an AAF file with an unknown name")
}

func TestARecentFileWaitsAndSoDoTheDeltasAfterIt(t *testing.T) {
	w := newWorld(t)
	w.write("ENT2D_Complet_20260901.tgz", export("ENT2D_Complet_20260901", "a").tgz(), time.Minute)
	w.deliver("ENT2D_Delta_20260902", "b")
	w.after(0)
	w.wantRuns()
	w.wantPending("ENT2D_Complet_20260901.tgz being-written", "ENT2D_Delta_20260902.tgz held")
	w.after(5 * time.Minute)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied", "ENT2D_Delta_20260902.tgz applied")
}

func TestAFileFromTheFutureIsTakenOnceStill(t *testing.T) {
	w := newWorld(t)
	w.write("export.tgz", export("ENT2D_Complet_20260901", "a").tgz(), -day)
	w.after(0)
	w.wantRuns()
	w.after(5 * time.Minute)
	w.wantRuns("export.tgz applied")
}

func TestAFileThatGrowsUnderAnOldDateWaits(t *testing.T) {
	w, content := newWorld(t), export("ENT2D_Complet_20260901", "a").tgz()
	w.put("export.tgz", content[:10])
	w.betweenListings = func() { w.put("export.tgz", content[:20]) }
	w.after(0)
	w.betweenListings = func() {}
	w.put("export.tgz", content)
	w.after(5 * time.Minute)
	w.wantRuns()
	w.after(5 * time.Minute)
	w.wantRuns("export.tgz applied")
}

func TestADeliveryThatChangesWhileItIsReadWaits(t *testing.T) {
	inBothPlaces(t, func(w *world) {
		w.putAll("", export("ENT2D_Complet_20260901", "a"))
		w.run(Request{Progress: func(string, int64, int64) {
			w.put("ENT2D_Complet_20260901_Eleve_0001.xml", export("X", "b")["X_Eleve_0000.xml"])
		}})
		w.wantRuns()
		w.after(5 * time.Minute)
		w.after(5 * time.Minute)
		w.wantRuns("ENT2D_Complet_20260901 applied")
		w.wantPupils("a", "b")
	})
}

func TestTemporaryNamesAreLeftAlone(t *testing.T) {
	const late = "ENT2D_Complet_20260901_Eleve_0001.xml"
	for _, c := range []struct{ under, temporary, delivery string }{
		{"", late + ".part", "ENT2D_Complet_20260901"},
		{"", "." + late + ".Gx3k9A", "ENT2D_Complet_20260901"},
		{"night", late + ".filepart", "night"},
		{"night", "." + late, "night"},
		{"night", "upload.TMP", "night"},
	} {
		t.Run(c.temporary, func(t *testing.T) {
			w := newWorld(t)
			w.putAll(c.under, export("ENT2D_Complet_20260901", "a"))
			w.put(filepath.Join(c.under, c.temporary), export("X", "b")["X_Eleve_0000.xml"])
			w.after(0)
			w.after(5 * time.Minute)
			w.wantRuns()
			must(t, os.Rename(filepath.Join(w.folder, c.under, c.temporary), filepath.Join(w.folder, c.under, late)))
			w.after(5 * time.Minute)
			w.wantRuns(c.delivery + " applied")
			w.wantPupils("a", "b")
		})
	}
}

func TestAnAbandonedUploadHoldsNothingOnceTheFileIsThere(t *testing.T) {
	w := newWorld(t)
	w.put("ENT2D_Complet_20260901.tgz.part", "abandoned")
	w.after(0)
	w.after(patience)
	if next := w.status().NextLook; !next.Equal(start.Add(day)) {
		t.Errorf("it is still being polled: %v", next)
	}
	w.deliver("ENT2D_Complet_20260901", "a")
	w.after(day)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied")
}

func TestAChecksumMustMatch(t *testing.T) {
	inBothPlaces(t, func(w *world) {
		first, second := export("ENT2D_Complet_20260901", "a").tgz(), export("ENT2D_Delta_20260902", "b").tgz()
		w.put("first.tgz", first)
		w.put("first.md5", "")
		w.after(0)
		w.wantRuns()
		w.wantPending("first.tgz checksum-mismatch")
		w.put("first.md5", strings.ToUpper(fmt.Sprintf("MD5 (first.tgz) = %x\r\n", md5.Sum([]byte(first)))))
		w.put("second.tgz", second)
		w.after(5 * time.Minute)
		w.wantRuns("first.tgz applied", "second.tgz applied")
		// A companion that comes late is no correction.
		w.put("second.tgz.md5", fmt.Sprintf("%x  second.tgz\n", md5.Sum([]byte(second))))
		w.after(day)
		w.wantRuns()
	})
}

func TestACorrectedFileIsTakenAgainAndAnAbsentOneIsRemembered(t *testing.T) {
	w := newWorld(t)
	w.deliver("ENT2D_Complet_20260901", "a")
	w.after(0)
	w.deliver("ENT2D_Complet_20260901", "a", "b")
	w.after(day)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied", "ENT2D_Complet_20260901.tgz applied")

	here, away := filepath.Join(w.folder, "ENT2D_Complet_20260901.tgz"), filepath.Join(t.TempDir(), "away")
	must(t, os.Rename(here, away))
	w.after(day)
	must(t, os.Rename(away, here))
	w.after(day)
	w.wantRuns()

	w.remove("ENT2D_Complet_20260901.tgz")
	w.after(day)
	w.after(memory + day)
	if s, err := w.runner.watches[0].load(); err != nil || len(s.deliveries) > 0 {
		t.Errorf("the state only grows: %+v, %v", s.deliveries, err)
	}
}
