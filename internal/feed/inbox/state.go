package inbox

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/feed"
	"annuaire/internal/store"
)

// table has, under the name of each source, one head and a row for each delivery
// and each notice. Rows are small because the log keeps every version of them.
const (
	table       = "feed.inbox"
	headKey     = "head"
	deliveryKey = "delivery$"
	noticeKey   = "notice$"
)

// head is the state of a source as a whole.
type head struct {
	Suspended bool `json:"suspended,omitempty"`
	// LastLook is the start of the last pass that was not interrupted. Again is when
	// to look before the schedule says so.
	LastLook time.Time `json:"last_look,omitzero"`
	Again    time.Time `json:"again,omitzero"`
	// Fault is why the last pass, and Failures passes in a row, could not go on.
	Fault    string `json:"fault,omitempty"`
	Failures int    `json:"failures,omitempty"`
	// Since is when feeds started to be expected: the first look, or a resumption.
	Since     time.Time `json:"since,omitzero"`
	LastTaken time.Time `json:"last_taken,omitzero"`
	// Expected has the last feed of each stream that is not known to be silent.
	Expected map[string]time.Time `json:"expected,omitempty"`
	// Told has the faults that were reported in the last day, by digest.
	Told map[string]time.Time `json:"told,omitempty"`
}

// state is all that is remembered of a source. While the store cannot be written,
// as on a full disk, it lives on in memory, so that the fault is still mailed once.
type state struct {
	head
	deliveries map[string]*delivery
	notices    map[string]*notice

	// stored has the keys in the store, each with its delivery if it is one.
	stored  map[string]delivery
	unsaved bool
}

func (w *watch) rowPrefix() string { return strings.ToLower(w.source.Name) + "$" }

func (w *watch) load() (*state, error) {
	s := &state{
		head:       head{Expected: map[string]time.Time{}, Told: map[string]time.Time{}},
		deliveries: map[string]*delivery{}, notices: map[string]*notice{}, stored: map[string]delivery{},
	}
	return s, w.directory.Inspect(w.actor, func(v *store.View) error {
		for key, row := range v.Rows(table, w.rowPrefix()) {
			if err := s.decode(strings.TrimPrefix(string(key), w.rowPrefix()), row); err != nil {
				return fmt.Errorf("row %q of %s: %w", key, table, err)
			}
		}
		return nil
	})
}

func (s *state) decode(key string, row []byte) error {
	if name, found := strings.CutPrefix(key, deliveryKey); found {
		d := new(delivery)
		err := json.Unmarshal(row, d)
		s.deliveries[name], s.stored[key] = d, *d
		return err
	}
	if name, found := strings.CutPrefix(key, noticeKey); found {
		s.notices[name], s.stored[key] = new(notice), delivery{}
		return json.Unmarshal(row, s.notices[name])
	}
	return json.Unmarshal(row, &s.head)
}

// refresh reads the state again, unless memory is ahead of the store.
func (w *watch) refresh() error {
	if w.state != nil && w.state.unsaved {
		return nil
	}
	s, err := w.load()
	if err == nil {
		w.state = s
	}
	return err
}

func encode[T head | delivery | notice](value *T) string {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err) // all are plain data
	}
	return string(encoded)
}

// save writes what has changed, in one change set.
func (w *watch) save(ctx context.Context) error {
	s := w.state
	s.unsaved = true
	rows, present := map[string]string{headKey: encode(&s.head)}, make(map[string]delivery, len(s.stored))
	for key, d := range s.deliveries {
		if present[deliveryKey+key] = *d; s.stored[deliveryKey+key] != *d {
			rows[deliveryKey+key] = encode(d)
		}
	}
	for key, n := range s.notices {
		if present[noticeKey+key] = (delivery{}); n.changed {
			rows[noticeKey+key] = encode(n)
		}
	}
	for key := range s.stored {
		if _, isKept := present[key]; !isKept {
			rows[key] = ""
		}
	}
	err := w.directory.PutRows(ctx, feed.ActorOf(ctx, w.actor), "watch feed source", func(v *store.View) (ops []change.Op) {
		for _, key := range slices.Sorted(maps.Keys(rows)) {
			if old := string(v.Row(table, w.rowPrefix()+key)); old != rows[key] {
				ops = append(ops, change.PutRow(table, w.rowPrefix()+key, old, rows[key]))
			}
		}
		return ops
	})
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if err != nil {
		if err = fmt.Errorf("keeping the state of the source: %w", err); ctx.Err() == nil {
			w.unkept = err.Error()
		}
		return err
	}
	s.stored, s.unsaved, w.unkept = present, false, ""
	for _, n := range s.notices {
		n.changed = false
	}
	return nil
}

// remindAfter is how long a fault that lasts goes unmentioned.
const remindAfter = 24 * time.Hour

func (h *head) wasTold(fault string, now time.Time) bool {
	at, found := h.Told[digest(fault)]
	return found && now.Sub(at).Abs() < remindAfter
}

// isNews reports whether a fault should be told now, and notes that it is.
func (h *head) isNews(fault string, now time.Time) bool {
	if h.wasTold(fault, now) {
		return false
	}
	maps.DeleteFunc(h.Told, func(_ string, at time.Time) bool { return now.Sub(at).Abs() >= remindAfter })
	h.Told[digest(fault)] = now
	return true
}

// unsettled returns the deliveries that still matter, in the order of work.
func (s *state) unsettled() (found []*delivery) {
	for _, d := range s.deliveries {
		if !d.State.isSettled() {
			found = append(found, d)
		}
	}
	slices.SortFunc(found, inOrder)
	return found
}
