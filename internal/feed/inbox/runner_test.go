package inbox

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"annuaire/internal/feed"
	"annuaire/internal/sftpclient"
	"annuaire/internal/store"
	"annuaire/internal/testenv/sshd"
)

func TestTheScheduleIsFollowedAndAMissedTimeCaughtUp(t *testing.T) {
	w := newWorld(t)
	w.after(0)
	w.deliver("ENT2D_Complet_20260901", "a")
	w.after(time.Hour)
	w.restart()
	w.after(23*time.Hour - time.Second)
	w.wantRuns()
	w.after(time.Second)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied")

	w.deliver("ENT2D_Delta_20260902", "b")
	w.restart()
	w.after(3*day + 7*time.Hour)
	w.wantRuns("ENT2D_Delta_20260902.tgz applied")
	if next := w.status().NextLook; !next.Equal(start.Add(5 * day)) {
		t.Errorf("next look: %v", next)
	}
}

func TestASuspensionOutlivesARestart(t *testing.T) {
	w := newWorld(t, func(s *Source) { s.MissingAfter = 26 * time.Hour })
	w.after(0)
	must(t, w.runner.Suspend(t.Context(), "AAF"))
	w.restart()
	w.after(9 * day)
	if _, err := w.runner.Run(t.Context(), "aaf", Request{}); !errors.Is(err, errSuspended) || !w.status().Suspended {
		t.Errorf("run: %v", err)
	}
	must(t, w.runner.Resume(t.Context(), "aaf"))
	w.after(0)
	w.wantRuns() // no feed was expected meanwhile

	must(t, w.runner.Suspend(t.Context(), "aaf"))
	w.deliver("ENT2D_Complet_20260901", "a")
	w.after(day + time.Hour)
	w.wantRuns()
	must(t, w.runner.Resume(t.Context(), "aaf"))
	w.after(0)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied")
}

func TestASuspensionAbandonsTheRunUnderWay(t *testing.T) {
	w := newWorld(t)
	w.deliver("ENT2D_Complet_20260901", "a")
	var suspending sync.WaitGroup
	w.runner.sleep = func(ctx context.Context, _ time.Duration) {
		if !w.status().Running {
			t.Error("the status does not show the pass")
		}
		suspending.Go(func() {
			if err := w.runner.Suspend(t.Context(), "aaf"); err != nil {
				t.Error(err)
			}
		})
		<-ctx.Done()
	}
	w.after(0)
	suspending.Wait()
	w.wantRuns()
	w.restart()
	must(t, w.runner.Resume(t.Context(), "aaf"))
	w.after(0)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied")
}

func TestAnInterruptedRunIsAppliedExactlyOnce(t *testing.T) {
	for _, stage := range []string{"reading", "applying", "applied"} {
		t.Run(stage, func(t *testing.T) {
			w := newWorld(t)
			w.deliver("ENT2D_Delta_20260902", "a")
			ctx, stop := context.WithCancel(t.Context())
			stopAt := func(text string) {
				if strings.Contains(text, stage) {
					stop()
				}
			}
			// The log's line comes between the feed's commit and ours.
			w.onLog = stopAt
			if _, err := w.runner.Run(ctx, "aaf", Request{Progress: func(now string, _, _ int64) { stopAt(now) }}); !errors.Is(err, context.Canceled) {
				t.Fatalf("the run went on: %v", err)
			}
			w.restart()
			w.after(time.Minute)
			w.after(day)
			succeeded := 0
			for _, report := range w.newRuns() {
				if report.Succeeded() {
					succeeded++
				}
			}
			if succeeded != 1 {
				t.Errorf("%d runs succeeded", succeeded)
			}
			w.wantPupils("a")
			w.wantPending()
			contains(t, w.wantMail("alimentation effectuée, avec des avertissements"), "delta-without-complete")
		})
	}
}

func TestAFailureOfTheStoreIsRetriedAndMailedOnce(t *testing.T) {
	w := newWorld(t)
	// The store's copy cannot be made, as on a full disk.
	obstacle := filepath.Join(w.options.Dir, store.FileName+".staging")
	must(t, os.MkdirAll(filepath.Join(obstacle, "full"), 0o700))
	w.deliver("ENT2D_Complet_20260901", "a")
	w.deliver("ENT2D_Delta_20260902", "b")
	w.after(0)
	for range 8 {
		w.after(5 * time.Minute)
	}
	const failed = "ENT2D_Complet_20260901.tgz failed"
	w.wantRuns(failed, failed, failed, failed) // at 0, 5, 15 and 35 minutes
	contains(t, w.wantMail("alimentation en échec"), "sera retentée")
	must(t, os.RemoveAll(obstacle))
	w.after(time.Hour)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied", "ENT2D_Delta_20260902.tgz applied")
}

func TestAServerThatIsDownIsRetriedAndReportedOnceADay(t *testing.T) {
	w := newWorld(t, func(s *Source) { s.MissingAfter = time.Hour })
	server := w.bySFTP()
	server.SetDown(true)
	w.deliver("ENT2D_Complet_20260901", "a")
	w.after(0)
	for range 23 {
		w.restart()
		w.after(time.Hour)
	}
	w.wantRuns("aaf failed")
	w.wantMail("relève impossible")
	w.after(time.Hour)
	w.wantRuns("aaf failed")
	w.wantMail("relève impossible")
	server.SetDown(false)
	w.after(time.Hour)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied")
	if fault := w.status().Fault; fault != "" {
		t.Error(fault)
	}
}

func TestAConnectionLostInAPassBlamesNoDelivery(t *testing.T) {
	w := newWorld(t)
	server := w.bySFTP()
	w.deliver("ENT2D_Complet_20260901", "a")
	w.deliver("ENT2D_Delta_20260902", "b")
	w.deliver("ENT2D_Delta_20260903", "c")
	w.onLog = func(string) { server.SetDown(true) }
	w.after(0)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied", "aaf failed")
	w.onLog = func(string) {}
	server.SetDown(false)
	w.after(firstRetry)
	w.wantRuns("ENT2D_Delta_20260902.tgz applied", "ENT2D_Delta_20260903.tgz applied")
}

func TestAnotherHostKeyStopsTheSource(t *testing.T) {
	w := newWorld(t)
	w.bySFTP()
	_, w.options.Sources[0].SFTP.HostKey = sshd.NewKey(t, "ed25519", "")
	w.restart()
	w.deliver("ENT2D_Complet_20260901", "a")
	w.after(0)
	contains(t, w.wantRuns("aaf failed")[0].Cause, "not the pinned one")
	contains(t, w.wantMail("clé d'hôte SFTP inattendue"), "Rien n'a été téléchargé", "SHA256:")
}

func TestDownloadsArePrivateAndBounded(t *testing.T) {
	w := newWorld(t)
	w.bySFTP()
	w.put("ENT1D_Complet_20260902.tgz", strings.Repeat("x", 1<<20+1))
	w.deliver("ENT2D_Complet_20260901", "a")
	modes := map[os.FileMode]bool{}
	w.run(Request{Progress: func(string, int64, int64) {
		for _, path := range []string{".feed-downloads", ".feed-downloads/aaf/ENT2D_Complet_20260901.tgz"} {
			if info, err := os.Stat(filepath.Join(w.options.Dir, path)); err == nil {
				modes[info.Mode().Perm()] = true
			}
		}
	}})
	contains(t, w.wantRuns("ENT1D_Complet_20260902.tgz failed", "ENT2D_Complet_20260901.tgz applied")[0].Cause, "max_download_bytes")
	if len(modes) != 2 || !modes[0o700] || !modes[0o600] {
		t.Errorf("modes: %v", modes)
	}

	// A server that sends more than it listed.
	remote, local := w.runner.watches[0].open(t.Context()), filepath.Join(t.TempDir(), "copy")
	defer remote.close()
	err := remote.bring(file{path: "ENT1D_Complet_20260902.tgz", size: 100}, local)
	if content, _ := os.ReadFile(local); !errors.Is(err, errOtherSize) || len(content) > 100 {
		t.Errorf("%d bytes were written: %v", len(content), err)
	}
}

func TestTheReadersLimitsApply(t *testing.T) {
	w := newWorld(t)
	w.options.Limits.TotalBytes = 100
	w.restart()
	w.deliver("ENT2D_Complet_20260901", "a")
	w.after(0)
	contains(t, w.wantRuns("ENT2D_Complet_20260901.tgz failed")[0].Cause, "more than 100 bytes")
	w.options.Limits.TotalBytes = 0
	w.restart()
	w.run(Request{})
	w.wantRuns("ENT2D_Complet_20260901.tgz applied")
}

func TestAFeedThatDoesNotComeIsReportedOnceADay(t *testing.T) {
	w := newWorld(t, func(s *Source) { s.MissingAfter = 26 * time.Hour })
	w.deliver("ENT2D_Complet_20260901", "a")
	w.after(0)
	w.newRuns()
	w.put("ENT2D_Delta_20260902.tgz.part", "")
	w.after(26*time.Hour - time.Second)
	w.wantRuns()
	for range 24 {
		w.restart()
		w.after(time.Hour)
	}
	contains(t, w.wantRuns("aaf failed")[0].Cause, "an expected feed did not come")
	contains(t, w.wantMail("alimentation attendue et non reçue"), "ENT2D_Delta_20260902.tgz : en cours de dépôt")
	w.after(time.Hour)
	if w.wantRuns("aaf failed"); !w.status().Overdue {
		t.Error("the status does not show it")
	}
	w.importByHand(export("ENT2D_Delta_20260902", "b"), false)
	w.after(25 * time.Hour)
	if w.wantRuns(); w.status().Overdue {
		t.Error("an import by hand does not count")
	}
}

func TestOneSilentStreamAmongOthersIsReportedOnce(t *testing.T) {
	w := newWorld(t, func(s *Source) { s.MissingAfter = 26 * time.Hour })
	w.deliver("ENT1D_Complet_20260901", "x")
	for _, date := range []string{"20260902", "20260903", "20260904", "20260905", "20260906"} {
		w.deliver("ENT2D_Complet_"+date, "a")
		w.after(day)
	}
	contains(t, w.wantMail("alimentation attendue et non reçue"), "Flux concernés (1) : AC-RENNES 1D")
}

func TestAHungServerOrRelayHoldsUpNoOtherSource(t *testing.T) {
	w := newWorld(t)
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = silent.Close() }()
	key, public := sshd.NewKey(t, "ed25519", "")
	hung := w.options.Sources[0]
	hung.Name, hung.Folder = "hung", ""
	hung.SFTP = sftpclient.Options{Address: sftpclient.Address{User: "ent", Server: silent.Addr().String()}, KeyFile: key, HostKey: public, Timeout: time.Hour}
	w.options.Sources = append([]Source{hung}, w.options.Sources...)
	w.options.Relay.Server, w.options.Relay.Timeout = silent.Addr().String(), time.Hour
	w.restart()
	applied := make(chan bool, 2)
	w.onLog = func(line string) {
		if strings.Contains(line, string(feed.Applied)) {
			applied <- true
		}
	}
	w.deliver("ENT2D_Delta_20260902", "a") // warns, and so is mailed
	ctx, stop := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() { w.runner.Serve(ctx) })
	for range 2 {
		connection, err := silent.Accept()
		must(t, err)
		defer func() { _ = connection.Close() }()
	}
	<-applied
	w.deliver("ENT2D_Complet_20260903", "a", "b")
	w.clock.Store(new(start.Add(day)))
	<-applied
	stop()
	serving.Wait()
	w.wantRuns("ENT2D_Delta_20260902.tgz applied", "ENT2D_Complet_20260903.tgz applied")
	if waiting := w.status().MailWaiting; waiting != 1 {
		t.Errorf("%d reports are left to mail", waiting)
	}
}
