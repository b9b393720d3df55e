package ledger

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newLedger(t *testing.T) *Ledger {
	l := At(filepath.Join(t.TempDir(), "ledger.db"))
	must(t, l.Create())
	return l
}

func TestSeveralUsersShareOneLedger(t *testing.T) {
	shared, start := newLedger(t), time.Now()
	var users sync.WaitGroup
	for _, project := range []string{"A", "B", "C"} {
		users.Go(func() {
			l := At(shared.path)
			for range 4 {
				work, err := l.Begin(Treatment{Project: project, Stage: Collecte, Started: start})
				if err == nil {
					work.Plan = &Plan{Verdict: Verdict{Result: Success}}
					_, err = l.End(work, start.Add(time.Second))
				}
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	users.Wait()
	must(t, shared.Create())
	last, err := shared.Journal(3, func(Treatment) bool { return true })
	if err != nil || len(last) != 3 || last[0].ID != 10 || last[2].ID != 12 {
		t.Errorf("got %+v, %v", last, err)
	}
	if totals, err := shared.Totals(); err != nil || len(totals) != 3 || totals[1].Count != 4 || totals[1].Seconds != 4 {
		t.Errorf("got %+v, %v", totals, err)
	}
}

func TestAProjectHasOneTreatmentAtATime(t *testing.T) {
	l := newLedger(t)
	_, err := l.Begin(Treatment{Project: "A"})
	must(t, err)
	if _, err := l.Begin(Treatment{Project: "A"}); err == nil {
		t.Error("a second one began")
	}
}

func TestAnUnusableLedgerIsRefusedAndLeftAlone(t *testing.T) {
	for cause, spoil := range map[string]func(*Ledger) error{
		"use a newer": func(l *Ledger) error {
			return l.update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("2")) })
		},
		"empty":     func(l *Ledger) error { return os.Truncate(l.path, 0) },
		"invalid":   func(l *Ledger) error { return os.WriteFile(l.path, make([]byte, 1<<16), 0o600) },
		"cut short": func(l *Ledger) error { return os.Truncate(l.path, 3*int64(os.Getpagesize())) },
	} {
		l := newLedger(t)
		must(t, spoil(l))
		before, _ := os.ReadFile(l.path)
		for range 2 { // a lock that the first attempt kept would stop the second
			if _, err := l.Begin(Treatment{Project: "A"}); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), l.path) {
				t.Errorf("%s: got %v", cause, err)
			}
		}
		if after, _ := os.ReadFile(l.path); string(after) != string(before) {
			t.Errorf("%s: the file changed", cause)
		}
	}
}

// These rows are as format 1 stores them. If this test fails, the format has changed.
func TestFormat1IsRead(t *testing.T) {
	l := newLedger(t)
	must(t, l.update(func(tx *bolt.Tx) error {
		must(t, tx.Bucket([]byte("series")).Put([]byte("MEN014/2D"), []byte(
			`{"degree":"2D","reference":"MEN014_GAR-ENT_Complet_20260901_010000_2D.tar.gz","reference_md5":"ab","blocked_by":6}`)))
		return tx.Bucket([]byte("work")).Put([]byte("MEN014"), []byte(`{"id":7,"stage":"precollecte","project":"MEN014","files":["a"],"phase":1,"runs":1,`+
			`"plan":{"steps":[{"from":"x","to":"y","if_failed":"move-entrant"}],"done":1,"verdict":{"result":"success"},"series":[{"degree":"2D"}]}}`))
	}))
	if s, err := l.Series("MEN014", "2D"); err != nil || s.Reference.Stamp() != "20260901_010000" || s.ReferenceMD5 != "ab" || s.BlockedBy != 6 {
		t.Errorf("got %+v, %v", s, err)
	}
	w, err := l.UnderWay("MEN014")
	if must(t, err); w.Stage != Precollecte || w.Subject() != "a" || w.Phase != 1 || w.Runs != 1 || w.Plan.Done != 1 ||
		w.Plan.Steps[0] != (Step{"x", "y", "move-entrant"}) || w.Plan.Verdict.Result != Success || len(w.Plan.Series) != 1 {
		t.Errorf("got %+v, %+v", w, w.Plan)
	}
}
