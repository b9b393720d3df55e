package journal

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"
)

const (
	flushEvery = time.Second
	// repeatWindow is how long equal events are counted in place of being listed.
	repeatWindow = time.Minute
	// maxQueued bounds the records that wait, and the events whose repeats are counted.
	maxQueued = 50_000
	// lineOverhead is what a line takes beyond its event's texts, rounded up.
	lineOverhead = 200
)

type tally struct {
	count        int
	milliseconds int64
}

// queue holds what has yet to be written.
type queue struct {
	queueing sync.Mutex
	waiting  []Record
	// repeats counts the events that were seen again since windowStart.
	repeats     map[Event]tally
	windowStart time.Time
	lost        int
	isArmed     bool
	isClosed    bool

	// folded counts the events past the day's bound. It is under writing.
	folded    map[Event]tally
	foldStart time.Time
}

// Append records an event that lasted some time, or none.
func (j *Journal) Append(event Event, lasted time.Duration) {
	j.queueing.Lock()
	defer j.queueing.Unlock()
	if j.isClosed {
		return
	}
	if seen, isRepeat := j.repeats[event]; isRepeat {
		j.repeats[event] = tally{seen.count + 1, seen.milliseconds + lasted.Milliseconds()}
		return
	}
	j.arm()
	// Half of the queue is out of the reach of failures, which anyone can cause.
	if len(j.waiting) >= maxQueued || event.Failure != "" && len(j.waiting) >= maxQueued/2 {
		j.lost++
		return
	}
	if j.repeats == nil {
		j.repeats, j.windowStart = map[Event]tally{}, time.Now()
	}
	if len(j.repeats) < maxQueued {
		j.repeats[event] = tally{}
	}
	j.waiting = append(j.waiting, Record{Time: j.now(), Event: event, Milliseconds: lasted.Milliseconds()})
}

// arm needs queueing. An idle journal has no timer and no goroutine.
func (j *Journal) arm() {
	if !j.isArmed && !j.isClosed {
		j.isArmed = true
		time.AfterFunc(flushEvery, j.tick)
	}
}

func (j *Journal) tick() {
	j.writing.Lock()
	defer j.writing.Unlock()
	j.queueing.Lock()
	isClosed := j.isClosed
	j.queueing.Unlock()
	if isClosed {
		return // the folder may be another process's
	}
	err := j.flush(false) // Fault reports it
	j.queueing.Lock()
	defer j.queueing.Unlock()
	if j.isArmed = false; err != nil || len(j.waiting)+len(j.repeats)+len(j.folded)+j.lost > 0 {
		j.arm()
	}
}

func (j *Journal) take(withRepeats bool) []Record {
	j.queueing.Lock()
	records, lost := j.waiting, j.lost
	var repeats map[Event]tally
	if j.waiting, j.lost = nil, 0; withRepeats || time.Since(j.windowStart) >= repeatWindow {
		repeats, j.repeats = j.repeats, nil
	}
	j.queueing.Unlock()
	if lost > 0 {
		records = append(records, Record{Time: j.now(), Event: Event{Kind: Lost}, Count: lost})
	}
	return j.appendTallies(records, repeats)
}

func (j *Journal) appendTallies(records []Record, tallies map[Event]tally) []Record {
	maps.DeleteFunc(tallies, func(_ Event, t tally) bool { return t.count == 0 })
	inOrder := func(a, b Event) int {
		return cmp.Or(cmp.Compare(a.Account, b.Account), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Failure, b.Failure))
	}
	for _, event := range slices.SortedFunc(maps.Keys(tallies), inOrder) {
		records = append(records, Record{Time: j.now(), Event: event, Count: tallies[event].count, Milliseconds: tallies[event].milliseconds})
	}
	return records
}

// allowance is how much of the day's bytes may be spent for an event still to be
// listed. Failures stop first and acts on the logs last, so no flood hides the rest.
func (j *Journal) allowance(e *Event) int64 {
	switch {
	case e.Failure != "" || e.Kind == Lost:
		return j.options.DailyBytes / 2
	case e.Kind.IsAboutLogs():
		return j.options.DailyBytes
	}
	return j.options.DailyBytes / 10 * 9
}

// withinBudget folds the records past their allowance into one count a minute for
// each kind and cause. It needs writing.
func (j *Journal) withinBudget(records []Record, withFolded bool) []Record {
	kept := records[:0]
	var added int64
	for _, r := range records {
		if j.spentOn(dayOf(r.Time))+added < j.allowance(&r.Event) {
			added += int64(lineOverhead + len(r.Account) + len(r.Address) + len(r.Subject) + len(r.Application) + len(r.Detail))
			kept = append(kept, r)
			continue
		}
		if j.folded == nil {
			j.folded, j.foldStart = map[Event]tally{}, time.Now()
		}
		class := Event{Kind: r.Kind, Failure: r.Failure, Detail: "past the day's bound"}
		j.folded[class] = tally{count: j.folded[class].count + max(r.Count, 1)}
	}
	if j.folded != nil && (withFolded || time.Since(j.foldStart) >= repeatWindow) {
		kept, j.folded = j.appendTallies(kept, j.folded), nil
	}
	return kept
}
