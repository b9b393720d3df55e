// Package ledger is what the hosted GAR remembers: the journal of treatments,
// the treatment under way in each project, and each series' reference.
//
// Invariants:
//   - The file is open for one transaction at a time, so that commands work
//     beside a running server.
//   - A project has at most one treatment under way.
//   - A treatment ends, and changes its series, in one transaction.
//   - It holds file names and counts, and no personal value.
package ledger

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/gar/archive"
)

// Ledger is safe for concurrent use.
type Ledger struct {
	path string
	// mutex spares goroutines bbolt's polling for the file's lock.
	mutex sync.Mutex
}

// At returns the ledger in a file, without opening it.
func At(path string) *Ledger { return &Ledger{path: path} }

// Begin gives a treatment its number.
func (l *Ledger) Begin(treatment Treatment) (*Work, error) {
	work := &Work{Treatment: treatment, Runs: 1}
	return work, l.update(func(tx *bolt.Tx) (err error) {
		if tx.Bucket(workBucket).Get([]byte(work.Project)) != nil {
			return fmt.Errorf("%s already has a treatment under way", work.Project)
		}
		journal := tx.Bucket(journalBucket)
		if work.ID, err = journal.NextSequence(); err != nil {
			return err
		}
		if err := put(journal, numberKey(work.ID), work.Treatment); err != nil {
			return err
		}
		return put(tx.Bucket(workBucket), []byte(work.Project), *work)
	})
}

// Save writes down how far a treatment has gone.
func (l *Ledger) Save(work *Work) error {
	return l.update(func(tx *bolt.Tx) error { return put(tx.Bucket(workBucket), []byte(work.Project), *work) })
}

// End closes a treatment with the verdict of its plan.
func (l *Ledger) End(work *Work, at time.Time) (Treatment, error) {
	ended := work.Treatment
	ended.Verdict, ended.Ended = work.Plan.Verdict, at
	return ended, l.update(func(tx *bolt.Tx) error {
		for _, series := range work.Plan.Series {
			if err := put(tx.Bucket(seriesBucket), seriesKey(ended.Project, series.Degree), series); err != nil {
				return err
			}
		}
		if err := addToTotals(tx.Bucket(totalsBucket), ended); err != nil {
			return err
		}
		if err := put(tx.Bucket(journalBucket), numberKey(ended.ID), ended); err != nil {
			return err
		}
		return tx.Bucket(workBucket).Delete([]byte(ended.Project))
	})
}

func addToTotals(totals *bolt.Bucket, t Treatment) error {
	key := fmt.Appendf(nil, "%s/%s/%s/%s", t.Project, t.Degree, t.Stage, t.Result)
	total := Total{Project: t.Project, Degree: t.Degree, Stage: t.Stage, Result: t.Result}
	if err := get(totals, key, &total); err != nil {
		return err
	}
	total.Count++
	total.Seconds += max(0, t.Ended.Sub(t.Started).Seconds())
	total.Last = t.Ended
	return put(totals, key, total)
}

// UnderWay returns a project's unfinished treatment, or nil.
func (l *Ledger) UnderWay(project string) (*Work, error) {
	var work Work
	err := l.view(func(tx *bolt.Tx) error { return get(tx.Bucket(workBucket), []byte(project), &work) })
	if err != nil || work.ID == 0 {
		return nil, err
	}
	return &work, nil
}

func seriesKey(project string, degree archive.Degree) []byte {
	return []byte(project + "/" + string(degree))
}

// Series returns the state of a project and degree.
func (l *Ledger) Series(project string, degree archive.Degree) (Series, error) {
	series := Series{Degree: degree}
	err := l.view(func(tx *bolt.Tx) error { return get(tx.Bucket(seriesBucket), seriesKey(project, degree), &series) })
	return series, err
}

// Treatment returns one line of the journal.
func (l *Ledger) Treatment(id uint64) (treatment Treatment, err error) {
	err = l.view(func(tx *bolt.Tx) error { return get(tx.Bucket(journalBucket), numberKey(id), &treatment) })
	return treatment, err
}

// Journal returns the latest treatments that are wanted, oldest first. A limit of 0 is none.
func (l *Ledger) Journal(limit int, wanted func(Treatment) bool) ([]Treatment, error) {
	treatments := []Treatment{}
	err := l.view(func(tx *bolt.Tx) error {
		cursor := tx.Bucket(journalBucket).Cursor()
		for _, encoded := cursor.Last(); encoded != nil && (limit == 0 || len(treatments) < limit); _, encoded = cursor.Prev() {
			var treatment Treatment
			if err := json.Unmarshal(encoded, &treatment); err != nil {
				return err
			}
			if wanted(treatment) {
				treatments = append(treatments, treatment)
			}
		}
		return nil
	})
	slices.Reverse(treatments)
	return treatments, err
}

// Totals sums up the whole journal.
func (l *Ledger) Totals() (totals []Total, err error) {
	err = l.view(func(tx *bolt.Tx) error {
		return tx.Bucket(totalsBucket).ForEach(func(_, encoded []byte) error {
			totals = append(totals, Total{})
			return json.Unmarshal(encoded, &totals[len(totals)-1])
		})
	})
	return totals, err
}
