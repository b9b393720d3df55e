package delivery

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/sftpclient"
	"annuaire/internal/testenv/sshd"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func named(t *testing.T, file string) (name archive.Name) {
	t.Helper()
	must(t, name.UnmarshalText([]byte(file)))
	return name
}

// site is a real sshd, with an empty inbox and a parcel of 2 MiB to send to it.
type site struct {
	*Server
	sshd   *sshd.Server
	parcel Parcel
	inbox  string
	waits  []time.Duration
}

func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{sshd: sshd.Start(t), parcel: Parcel{Dir: t.TempDir(), Name: named(t, "MEN014_GAR_Delta_20250902_020000_2D.tar.gz")}}
	address, err := sftpclient.ParseAddress(s.sshd.URL(t.TempDir()))
	must(t, err)
	s.Server = &Server{
		SFTP:  sftpclient.Options{Address: address, KeyFile: s.sshd.KeyFile, HostKey: s.sshd.HostKeys["ed25519"]},
		Ident: "MEN014", Inbox: folder.EntrantPC, Retries: 2, Wait: time.Millisecond,
		OnRetry: func(_ error, wait time.Duration) { s.waits = append(s.waits, wait) },
	}
	s.inbox = s.put(t, folder.EntrantPC)
	content := make([]byte, 2<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	must(t, os.WriteFile(filepath.Join(s.parcel.Dir, s.parcel.Name.Archive()), content, 0o600))
	must(t, os.WriteFile(filepath.Join(s.parcel.Dir, s.parcel.Name.Checksum()), []byte("a checksum"), 0o600))
	return s
}

func (s *site) put(t *testing.T, folder folder.Name, files ...string) string {
	must(t, os.MkdirAll(s.pathOf(folder), 0o700))
	for _, file := range files {
		must(t, os.WriteFile(filepath.Join(s.pathOf(folder), file), nil, 0o600))
	}
	return s.pathOf(folder)
}

func (s *site) has(file string) bool {
	_, err := os.Stat(filepath.Join(s.inbox, file))
	return err == nil
}

func (s *site) wantDelivered(t *testing.T, others ...string) {
	t.Helper()
	files := gt.Listing(t, s.parcel.Dir)
	for _, file := range files {
		sent, _ := os.ReadFile(filepath.Join(s.parcel.Dir, file))
		if stored, err := os.ReadFile(filepath.Join(s.inbox, file)); err != nil || !bytes.Equal(sent, stored) {
			t.Errorf("%s: %d bytes of %d, %v", file, len(stored), len(sent), err)
		}
	}
	if got := gt.Listing(t, s.inbox); !slices.Equal(got, slices.Sorted(slices.Values(append(files, others...)))) {
		t.Errorf("the inbox holds %q", got)
	}
}

// through puts a relay before sshd. cut is asked before each piece of an answer
// is passed on, with the number of the connection, from 1, and the bytes that the
// client has sent on it. True cuts the connection.
func (s *site) through(t *testing.T, cut func(connection int, sent int64) bool) {
	listener := gt.Listen(t)
	s.SFTP.Address.Server = listener.Addr().String()
	var running sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
	running.Go(func() {
		for connection := 1; ; connection++ {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			server, err := net.Dial("tcp", s.sshd.Address)
			if err != nil {
				t.Error(err)
				return
			}
			var mutex sync.Mutex
			var sent int64
			pass := func(to, from net.Conn, refuse func(size int) bool) {
				_, _ = io.Copy(writerFunc(func(piece []byte) (int, error) {
					mutex.Lock()
					refused := refuse(len(piece))
					mutex.Unlock()
					if refused {
						return 0, io.ErrClosedPipe
					}
					return to.Write(piece)
				}), from)
				_, _ = client.Close(), server.Close()
			}
			running.Go(func() { pass(server, client, func(size int) bool { sent += int64(size); return false }) })
			running.Go(func() { pass(client, server, func(int) bool { return cut(connection, sent) }) })
		}
	})
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(piece []byte) (int, error) { return f(piece) }

func TestAnRSAKeyDeliversAndTheChecksumComesLast(t *testing.T) {
	s := newSite(t)
	var public string
	s.SFTP.KeyFile, public = sshd.NewKey(t, "rsa", "")
	s.sshd.Authorize(t, public)
	// The client waits for each answer, so the relay sees every step.
	sawArchiveAlone := make(chan bool, 1)
	s.through(t, func(int, int64) bool {
		hasChecksum := s.has(s.parcel.Name.Checksum())
		info, err := os.Stat(filepath.Join(s.inbox, s.parcel.Name.Archive()))
		if hasChecksum && err != nil || err == nil && info.Size() != 2<<20 {
			t.Error("the GAR could have seen half a delivery")
		}
		if err == nil && !hasChecksum && len(sawArchiveAlone) == 0 {
			sawArchiveAlone <- true
		}
		return false
	})
	must(t, s.Send(t.Context(), s.parcel))
	s.wantDelivered(t)
	if len(sawArchiveAlone) == 0 {
		t.Error("the archive did not come first")
	}
	if err := s.Send(t.Context(), s.parcel); !errors.Is(err, errNameTaken) || len(s.waits) > 0 {
		t.Errorf("sent twice: %v", err)
	}
}

func TestWhatOnlyAPersonCanMendIsNotTriedAgain(t *testing.T) {
	s := newSite(t)
	strangerFile, stranger := sshd.NewKey(t, "ed25519", "")
	for want, spoil := range map[error]func(*Server){
		sftpclient.ErrHostKey:    func(s *Server) { s.SFTP.HostKey = stranger },
		sftpclient.ErrKeyRefused: func(s *Server) { s.SFTP.KeyFile = strangerFile },
		errNoInbox:               func(s *Server) { s.Inbox = folder.Entrant },
	} {
		spoilt := *s.Server
		spoil(&spoilt)
		if err := spoilt.Send(t.Context(), s.parcel); !errors.Is(err, want) || len(s.waits) > 0 || len(gt.Listing(t, s.inbox)) > 0 {
			t.Errorf("got %v after %d retries, want %v", err, len(s.waits), want)
		}
	}
}

func TestACutInMidUploadIsTriedAgain(t *testing.T) {
	s := newSite(t)
	s.through(t, func(connection int, sent int64) bool { return connection <= 4 && sent > 300<<10 })
	err := s.Send(t.Context(), s.parcel)
	if err == nil || errors.Is(err, ErrInDoubt) || !strings.Contains(err.Error(), "after 3 attempts") {
		t.Fatalf("got %v", err)
	}
	if want := []time.Duration{time.Millisecond, 2 * time.Millisecond}; !slices.Equal(s.waits, want) {
		t.Errorf("waited %v", s.waits)
	}
	if got := gt.Listing(t, s.inbox); !slices.Equal(got, []string{"." + s.parcel.Name.Archive() + ".part"}) {
		t.Errorf("the inbox holds %q", got)
	}
	must(t, s.Send(t.Context(), s.parcel))
	s.wantDelivered(t)
}

func TestACutBetweenTheTwoRenames(t *testing.T) {
	s := newSite(t)
	s.through(t, func(connection int, _ int64) bool { return connection == 1 && s.has(s.parcel.Name.Archive()) })
	must(t, s.Send(t.Context(), s.parcel))
	s.wantDelivered(t)
	if len(s.waits) != 1 {
		t.Errorf("waited %v", s.waits)
	}
}

func TestALostLastAnswerLeavesADoubt(t *testing.T) {
	s := newSite(t)
	s.through(t, func(int, int64) bool { return s.has(s.parcel.Name.Checksum()) })
	if err := s.Send(t.Context(), s.parcel); !errors.Is(err, ErrInDoubt) {
		t.Errorf("got %v", err)
	}
	s.wantDelivered(t)
}

func TestAnArchiveTakenBeforeTheRetryIsNotSentTwice(t *testing.T) {
	s := newSite(t)
	s.through(t, func(int, int64) bool { return s.has(s.parcel.Name.Checksum()) })
	s.OnRetry = func(error, time.Duration) {
		for _, file := range gt.Listing(t, s.inbox) {
			must(t, os.Rename(filepath.Join(s.inbox, file), filepath.Join(s.put(t, folder.SuccesPC), file)))
		}
	}
	must(t, s.Send(t.Context(), s.parcel))
	if waiting, taken := gt.Listing(t, s.inbox), gt.Listing(t, s.pathOf(folder.SuccesPC)); len(waiting) > 0 || len(taken) != 2 {
		t.Errorf("%q wait, and %q were taken", waiting, taken)
	}
}

func TestOnlyOurLeftoversAreCleared(t *testing.T) {
	s := newSite(t)
	kept := []string{
		"MEN014_GAR_Delta_20250801_020000_2D.tar.gz", // delivered, and being moved
		"MEN014_GAR_Delta_20250802_020000_2D.tar.gz", "MEN014_GAR_Delta_20250802_020000_2D.md5",
		"MEN014_GAR_Delta_20250803_020000_1D.tar.gz", ".MEN014_GAR_Delta_20250803_020000_1D.MD5.part", "notes.part",
	}
	s.parcel.Delivered = []archive.Name{named(t, kept[0])}
	s.put(t, folder.EntrantPC, kept...)
	s.put(t, folder.EntrantPC, "MEN014_GAR_Delta_20250804_020000_2D.tar.gz", ".MEN014_GAR_Delta_20250804_020000_2D.MD5.part", s.parcel.Name.Checksum())
	must(t, s.Send(t.Context(), s.parcel))
	s.wantDelivered(t, kept...)
}

func TestSilenceTimesOutAndAnInterruptionEndsTheWait(t *testing.T) {
	s := newSite(t)
	s.SFTP.Address.Server, s.SFTP.Timeout, s.Wait = gt.Listen(t).Addr().String(), 20*time.Millisecond, time.Hour
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.OnRetry = func(error, time.Duration) { cancel() }
	if err := s.Send(ctx, s.parcel); !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "silent for 20ms") {
		t.Errorf("got %v", err)
	}
}

func TestASurveyFollowsArchivesThroughBothStages(t *testing.T) {
	s := newSite(t)
	const merged, rejected, waiting = "MEN014_GAR_Delta_20250801_020000_2D", "MEN014_GAR_Delta_20250802_020000_1D", "MEN014_GAR_Delta_20250803_020000_2D"
	s.put(t, folder.EntrantPC, waiting+".tar.gz", waiting+".MD5", "MEN014_GAR_Delta_20250804_020000_2D.tar.gz")
	s.put(t, folder.EncoursPC, rejected+".tar.gz")
	s.put(t, folder.ErreurPC, rejected+".tar.gz", "MEN015_GAR_Delta_20250802_020000_1D.tar.gz", "report.xml")
	s.put(t, folder.SuccesPC, merged+".tar.gz")
	s.put(t, folder.SuccesPartiel, "MEN014_GAR-ENT_Complet_20250801_020000_2D.tar.gz")
	survey, err := s.Survey(t.Context())
	must(t, err)
	want := []Found{
		{named(t, merged+".tar.gz"), Place{folder.SuccesPC, folder.SuccesPartiel}},
		{named(t, rejected+".tar.gz"), Place{Precollecte: folder.ErreurPC}},
		{named(t, waiting+".tar.gz"), Place{Precollecte: folder.EntrantPC}},
	}
	if !slices.Equal(survey.Archives, want) {
		t.Errorf("got %+v", survey.Archives)
	}
}
