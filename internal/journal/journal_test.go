package journal

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

type fixture struct {
	*Journal
	t     *testing.T
	clock time.Time
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newFixture(t *testing.T, archive string) *fixture {
	f := &fixture{t: t, clock: time.Date(2026, 9, 1, 8, 0, 0, 0, time.UTC)}
	var err error
	f.Journal, err = Open(filepath.Join(t.TempDir(), "journal"), Options{Archive: archive, DailyBytes: 100_000, Now: func() time.Time { return f.clock }})
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return f
}

func (f *fixture) reopen() {
	must(f.t, f.Close())
	reopened, err := Open(f.dir, f.options)
	must(f.t, err)
	f.Journal = reopened
}

// days signs some accounts in on each of several days.
func (f *fixture) days(count int, accounts ...string) {
	for range count {
		f.clock = f.clock.Add(day)
		for _, account := range accounts {
			f.Append(Event{Kind: SignIn, Account: account}, 0)
		}
		must(f.t, f.Flush())
	}
}

func (f *fixture) want(span Span, want string) {
	f.t.Helper()
	var got []string
	must(f.t, f.Scan(f.t.Context(), span, func(r *Record) bool {
		got = append(got, strings.TrimSuffix(fmt.Sprintf("%d%s×%d", r.Number, r.Account, r.Count), "×0"))
		return true
	}))
	if strings.Join(got, " ") != want {
		f.t.Errorf("got %q, want %q", got, want)
	}
}

func (f *fixture) wantProblems(anchor *Anchor, want ...string) {
	f.t.Helper()
	report, err := f.Verify(f.t.Context(), anchor)
	if must(f.t, err); !slices.EqualFunc(report.Problems, want, strings.Contains) {
		f.t.Errorf("got %q, want %q", report.Problems, want)
	}
}

func (f *fixture) file(index int) file {
	files, err := f.accessFiles(true)
	must(f.t, err)
	return files[index]
}

func (f *fixture) edit(index int, edit func([]byte) []byte) {
	content, err := f.file(index).read()
	must(f.t, err)
	must(f.t, f.file(index).write(edit(content)))
}

func TestRecordsAreReadBothWaysAcrossFiles(t *testing.T) {
	f := newFixture(t, "")
	f.days(3, "a", "b<")
	f.want(Span{After: 3}, "4b< 5a 6b<")
	f.want(Span{After: 4, Backward: true}, "3a 2b< 1a")
	f.want(Span{Holding: []string{"b<"}, Backward: true}, "6b< 4b< 2b<")
	f.want(Span{From: f.clock.Add(-day), Until: f.clock}, "3a 4b<")
	f.wantProblems(nil)
}

func TestRecordsReachTheDiskInASecondAndRepeatsInAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, "")
		for range 1000 {
			f.Append(Event{Kind: SignIn, Account: "cas"}, 0)
		}
		for _, step := range []struct {
			wait time.Duration
			want int
		}{{flushEvery, 1}, {repeatWindow, 2}} {
			time.Sleep(step.wait)
			synctest.Wait()
			if content, _ := f.file(0).read(); bytes.Count(content, []byte(`"cas"`)) != step.want {
				t.Errorf("after %v:\n%s", step.wait, content)
			}
		}
		f.want(Span{}, "1cas 2cas×999")
	})
}

func TestATornWriteIsCutOff(t *testing.T) {
	var c chain
	write := c.appendRecord(nil, []byte(`{"kind":"read"}`))
	write = c.link().appendTo(write)
	for length := range write {
		if !isTorn(write[:length]) {
			t.Errorf("%q is taken for damage", write[:length])
		}
	}
	for _, torn := range [][]byte{write[:len(write)-30], append(make([]byte, 20), write[20:len(write)-30]...)} {
		f := newFixture(t, "")
		f.days(1, "a")
		f.edit(0, func(content []byte) []byte { return append(content, torn...) })
		f.reopen()
		f.days(1, "b")
		f.want(Span{}, "1a 2b")
		f.wantProblems(nil)
	}
}

// The last link matters most: taken for a torn write, it would take records with it.
func TestAnAlteredByteIsFoundAndCutsNothingOff(t *testing.T) {
	f := newFixture(t, "")
	f.days(1, "ana")
	must(t, f.Close())
	path := f.file(0).path()
	sound, err := os.ReadFile(path)
	must(t, err)
	for at := bytes.IndexByte(sound, '\n'); at < len(sound); at++ {
		for _, bit := range []byte{0x01, 0x20} {
			altered := slices.Clone(sound)
			altered[at] ^= bit
			must(t, os.WriteFile(path, altered, 0o600))
			j, err := Open(f.dir, f.options)
			must(t, err)
			report, err := j.Verify(t.Context(), nil)
			must(t, err)
			if left, _ := os.ReadFile(path); len(report.Problems) == 0 || !bytes.Equal(left, altered) {
				t.Fatalf("byte %d: %q, and the file has %d of its %d bytes", at, report.Problems, len(left), len(altered))
			}
		}
	}
	f.reopen()
	f.Append(Event{Kind: SignIn, Account: "bob"}, 0)
	f.want(Span{Holding: []string{"ana", "bob"}}, "1ana 4bob")
}

func TestAFloodIsCountedAndHidesNoSignIn(t *testing.T) {
	f := newFixture(t, "")
	const flood = maxQueued
	for i := range flood {
		f.Append(Event{Kind: SignIn, Failure: "unknown name", Address: fmt.Sprint("2001:db8::", i)}, 0)
	}
	f.Append(Event{Kind: SignIn, Account: "ana"}, 0)
	counted, seen := 0, false
	must(t, f.Scan(t.Context(), Span{}, func(r *Record) bool {
		counted, seen = counted+max(r.Count, 1), seen || r.Account == "ana"
		return true
	}))
	if f.reopen(); counted != flood+1 || !seen || f.tail.spent == 0 || f.tail.spent > f.options.DailyBytes {
		t.Errorf("counted %d in %d bytes; the sign-in is there: %t", counted, f.tail.spent, seen)
	}
}

func TestRecordsWaitForADiskThatRefusesThem(t *testing.T) {
	f := newFixture(t, "")
	must(t, os.WriteFile(f.dir, nil, 0o600))
	f.Append(Event{Kind: SignIn, Account: "a"}, 0)
	if f.Flush() == nil || f.Fault() == nil {
		t.Fatal("a file stands where the folder should, and nothing failed")
	}
	f.Append(Event{Kind: SignIn, Account: "b"}, 0)
	must(t, os.Remove(f.dir))
	f.want(Span{}, "1a 2b")
	must(t, f.Fault())
}

func TestVerifyFindsTampering(t *testing.T) {
	for want, tamper := range map[string]func(*fixture){
		"broken before line 4": func(f *fixture) {
			f.edit(1, func(content []byte) []byte { return bytes.Replace(content, []byte(`"ana"`), []byte(`"eve"`), 1) })
		},
		"amended otherwise": func(f *fixture) {
			f.edit(1, func(content []byte) []byte {
				text := bytes.SplitAfter(content, []byte("\n"))[1]
				return bytes.Replace(content, text, line{text: text[:len(text)-1]}.appendAmended(nil, nil), 1)
			})
		},
		"does not follow":       func(f *fixture) { must(f.t, os.Remove(f.file(1).path())) },
		"no pruning on record":  func(f *fixture) { must(f.t, os.Remove(f.file(0).path())) },
		"before the checkpoint": func(f *fixture) { must(f.t, os.Remove(f.file(2).path())) },
		"not the one of the checkpoint": func(f *fixture) {
			must(f.t, os.RemoveAll(f.dir))
			f.reopen()
			f.days(3, "ana", "eve")
		},
	} {
		t.Run(want, func(t *testing.T) {
			f := newFixture(t, "")
			f.days(3, "ana", "bob")
			anchor, err := f.Anchor()
			must(t, err)
			f.wantProblems(&anchor)
			tamper(f)
			f.reopen()
			f.wantProblems(&anchor, want)
		})
	}
}

func TestRetentionAndErasureKeepTheChain(t *testing.T) {
	f := newFixture(t, t.TempDir())
	f.days(3, "ana", "bob")
	anchor, _ := f.Anchor()
	archiver := f.NewArchiver()
	must(t, archiver.Add(1, f.clock, []byte(`{"entry":"bob"}`)))
	_, err := archiver.Finish()
	must(t, err)
	if count, err := f.Prune(dayOf(f.clock), false); err != nil || count != 2 {
		t.Fatal(count, err)
	}
	f.want(Span{}, "5ana 6bob 7 8")

	withoutBob := func(record []byte) ([]byte, bool, error) { return nil, bytes.Contains(record, []byte("bob")), nil }
	if erased, err := f.Erase(t.Context(), withoutBob, withoutBob, false); err != nil || erased != (Erased{3, 1}) {
		t.Fatal(erased, err)
	}
	f.want(Span{Archived: true, Holding: []string{"ana", "bob"}}, "1ana 3ana 5ana")
	f.wantProblems(&anchor)

	if count, err := f.PruneArchive(dayOf(f.clock).Add(-day), false); err != nil || count != 1 {
		t.Fatal(count, err)
	}
	f.wantProblems(&anchor)
	must(t, os.Remove(f.file(0).path()))
	f.wantProblems(&anchor, "is missing")
}
