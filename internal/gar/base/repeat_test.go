package base

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"

	"annuaire/internal/gar/gartest"
)

func TestARepeatedImportReturnsItsOutcomeAndDoesNothing(t *testing.T) {
	for _, nodes := range []string{"etab a; membre A e9 C1", "groupe A C2 Classe"} {
		h := newHost(t)
		request := h.request(h.sample(rennes, sound+nodes))
		first := h.run(request)
		h.send(caen, "etab C")
		h.send(rennes, "etab A")
		before := h.bytes()
		request.Out = t.TempDir()
		must(t, os.Remove(request.Archive))
		if diff := cmp.Diff(first, h.run(request)); diff != "" || first.Rejected.Report == "" || string(h.bytes()) != string(before) {
			t.Errorf("%+v\n%s", first, diff)
		}
		want(t, gartest.Listing(t, request.Out))

		other := h.request(h.sample(rennes, "etab A; etab B"))
		other.Treatment = request.Treatment
		want(t, changes(h.run(other).Integrated), "GAREtab +1 ~0 -0")
	}
}

func TestAnImportReplacesItsLeftovers(t *testing.T) {
	h := newHost(t)
	request := h.request(h.sample(rennes, sound+"membre A e9 C1"))
	const rejected = "MEN014_GAR-ENT_RapportErreurs_20260901_020001_2D.tar.gz"
	for _, name := range []string{rejected, "MEN014_GAR-ENT_RapportDonneesIgnorees_20260901_020001_2D.xml"} {
		must(t, os.WriteFile(filepath.Join(request.Out, name), []byte("half"), 0o600))
	}
	must(t, os.WriteFile(h.draftPath(), []byte("half"), 0o600))
	h.run(request)
	want(t, gartest.Listing(t, request.Out), rejected)
	want(t, gartest.Listing(t, filepath.Dir(h.Path)), "gar.db", "gar.db.lock")
	want(t, query(t, filepath.Join(request.Out, rejected), "//balise"), "GARPersonGroupe")
}

func TestOnlyTheLatestResultsAreKept(t *testing.T) {
	h := newHost(t)
	must(t, h.update(t.Context(), func(tx *bolt.Tx) error {
		for number := range keptTreatments + 2 {
			must(t, treatment{tx, "A0", uint64(number), "purge"}.record(result{Purge: &Purged{}}))
		}
		for number, kept := range []bool{false, false, true} {
			if found, err := (treatment{tx, "A0", uint64(number), "purge"}).earlier(); (found.Purge != nil) != kept || err != nil {
				t.Errorf("treatment %d: %+v, %v", number, found, err)
			}
		}
		return nil
	}))
}

func TestCallsWaitForEachOther(t *testing.T) {
	h := newHost(t)
	var calls sync.WaitGroup
	statuses := make(chan Status, 4)
	for i := range cap(statuses) {
		request := h.request(h.sample(fmt.Sprintf("MEN00%d_2D", i), fmt.Sprintf("etab SHARED; etab OWN%d", i)))
		calls.Go(func() {
			_, purgeErr := h.Purge(t.Context(), request.Treatment, "A0") // it replaces the file that the others wait for
			outcome, err := h.Import(t.Context(), request)
			if err = errors.Join(purgeErr, err); err != nil {
				t.Error(err)
				return
			}
			statuses <- outcome.Status
		})
	}
	calls.Wait()
	close(statuses)
	counts := map[Status]int{}
	for status := range statuses {
		counts[status]++
	}
	if holdings, err := h.Holdings(t.Context()); len(holdings) != 4 || counts[Success] != 1 || counts[Partial] != 3 {
		t.Errorf("%v, %v, %v", counts, holdings, err)
	}

	must(t, h.update(t.Context(), func(*bolt.Tx) error {
		brief, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		if _, err := h.Holdings(brief); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("while the base is taken: %v", err)
		}
		return nil
	}))
}

const childVariable = "GAR_BASE_TEST_CHILD"

// night is the work of the child process: an import, then a purge of another project.
func night(ctx context.Context, path, archive, out string) (*Outcome, Purged, error) {
	outcome, err := Base{path}.Import(ctx, Request{Treatment: 90, Archive: archive, Out: out})
	if err != nil || outcome.Status == Refused {
		return outcome, Purged{}, err
	}
	purged, err := Base{path}.Purge(ctx, 91, "MEN005")
	return outcome, purged, err
}

func TestMain(m *testing.M) {
	words := strings.Split(os.Getenv(childVariable), "\n")
	if len(words) == 1 {
		os.Exit(m.Run())
	}
	fmt.Println("started")
	if len(words) > 3 {
		limitFileSize(words[0])
	}
	outcome, _, err := night(context.Background(), words[0], words[1], words[2])
	fmt.Println(outcome.FailedAt, err)
}

// startNight returns once the child is at work, with what it prints next.
func startNight(t *testing.T, words ...string) (*exec.Cmd, *bufio.Scanner) {
	t.Helper()
	child := exec.CommandContext(t.Context(), os.Args[0])
	child.Env = append(os.Environ(), childVariable+"="+strings.Join(words, "\n"), "GORACE=atexit_sleep_ms=0")
	output, err := child.StdoutPipe()
	must(t, errors.Join(err, child.Start()))
	lines := bufio.NewScanner(output)
	if !lines.Scan() {
		t.Fatal("the child did not start")
	}
	return child, lines
}

func TestAKillLeavesAllOrNothing(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.send(caen, "etab C")
	h.send(rennes, crowd(40))
	start, before := h.bytes(), h.records("treatments", "opaque")
	archive := h.sample(rennes, crowd(80)+"etab a; membre A x C1").Pack(t)

	child, lines := startNight(t, h.Path, archive, t.TempDir())
	began := time.Now()
	lines.Scan()
	whole := time.Since(began) // only to spread the kills
	must(t, child.Wait())
	after := h.records("treatments", "opaque")
	wantOutcome, _, err := night(t.Context(), h.Path, archive, t.TempDir())
	must(t, err)

	const kills = 8
	for i := range kills {
		must(t, os.WriteFile(h.Path, start, 0o600))
		out := t.TempDir()
		child, _ := startNight(t, h.Path, archive, out)
		time.Sleep(whole * time.Duration(i) / kills)
		_ = child.Process.Kill() // it may have ended
		_ = child.Wait()

		ofRennes := func(records map[string]string) string {
			return records["series/"+rennes] + records["places:"+rennes+"/places"] + records["rows:"+rennes+"/Pe79"]
		}
		if got := ofRennes(h.records()); got != ofRennes(before) && got != ofRennes(after) {
			t.Fatalf("kill %d left half an import", i)
		}
		outcome, purged, err := night(t.Context(), h.Path, archive, out)
		if diff := cmp.Diff(wantOutcome, outcome); diff != "" || purged.Schools != 1 || err != nil {
			t.Fatalf("after kill %d: %+v, %v\n%s", i, purged, err, diff)
		}
		wantSameRecords(t, h.records("treatments", "opaque"), after)
		want(t, gartest.Listing(t, out), outcome.Ignored.Report, outcome.Rejected.Report)
		gartest.Unpack(t, filepath.Join(out, outcome.Rejected.Report))
	}
}
