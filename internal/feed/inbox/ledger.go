package inbox

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/feed"
)

// position is where a stream stands.
type position struct {
	// last is its last run that succeeded, and day the date of that export.
	last *feed.Report
	day  string
	// complete is the date of its last complete export.
	complete string
	// byHand is its last run that succeeded and was not this source's.
	byHand *feed.Report
}

// ledger decides, from the history, what is left to do with a source's deliveries.
type ledger struct {
	*watch
	// state is the watch's own in a pass, and a copy for a status.
	state     *state
	history   []*feed.Report
	positions map[string]*position
	// shapes has the streams that deliveries of each shape have been seen to hold.
	shapes map[string][]string
}

func (w *watch) openLedger(s *state) (*ledger, error) {
	history, err := w.importer.History()
	if err != nil {
		return nil, err
	}
	l := &ledger{watch: w, state: s, history: history, positions: map[string]*position{}, shapes: map[string][]string{}}
	standing, undoneBy := withoutUndone(history)
	days := map[int]string{}
	for _, d := range s.deliveries {
		l.learnShape(d)
		if d.State == Taken {
			days[d.Run] = d.day()
			if undo := undoneBy[d.Run]; undo != 0 {
				d.become(Undone, "its run was undone")
				d.After = undo
			}
		}
	}
	for _, report := range standing {
		l.advance(report, days[report.Run])
	}
	return l, nil
}

// withoutUndone returns the runs that still stand, and which run undid each other one.
func withoutUndone(history []*feed.Report) (standing []*feed.Report, undoneBy map[int]int) {
	undoneBy = map[int]int{}
	lastApplied := 0
	for _, report := range history {
		switch report.Outcome {
		case feed.Applied:
			standing, lastApplied = append(standing, report), report.Run
		case feed.Unchanged:
			standing = append(standing, report)
		case feed.Undone:
			standing = slices.DeleteFunc(standing, func(earlier *feed.Report) bool {
				isUndone := earlier.Run >= lastApplied && overlap(streamsIn(earlier), streamsIn(report))
				if isUndone {
					undoneBy[earlier.Run] = report.Run
				}
				return isUndone
			})
		}
	}
	return standing, undoneBy
}

func streamsIn(report *feed.Report) (streams []string) {
	for _, name := range report.Streams {
		streams = append(streams, report.Source+"$"+name)
	}
	return streams
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(stream string) bool { return slices.Contains(b, stream) })
}

// input is what the history calls a delivery. An import by hand has no slash.
func (w *watch) input(name string) string { return w.source.Name + "/" + name }

func (l *ledger) lastRun() (run int) {
	if len(l.history) > 0 {
		run = l.history[len(l.history)-1].Run
	}
	return run
}

// advance moves the streams of a run that succeeded. The day serves if it has no date.
func (l *ledger) advance(report *feed.Report, day string) {
	day = cmp.Or(report.Date, day)
	for _, stream := range streamsIn(report) {
		at := cmp.Or(l.positions[stream], new(position))
		at.last, at.day, l.positions[stream] = report, day, at
		// A forced run may go back in time.
		if at.complete = min(at.complete, day); !report.Delta {
			at.complete = day
		}
		if !strings.HasPrefix(report.Input, l.input("")) {
			at.byHand = report
		}
	}
}

// learn keeps what a run, even a dry or a refused one, found a delivery to be.
func (l *ledger) learn(d *delivery, report *feed.Report) {
	if report.Outcome != feed.Failed {
		d.Streams, d.Date, d.Delta = strings.Join(streamsIn(report), " "), cmp.Or(report.Date, d.Date), report.Delta
		l.learnShape(d)
	}
}

func (l *ledger) learnShape(d *delivery) {
	if d.Streams != "" {
		streams := slices.Concat(l.shapes[d.Shape], strings.Fields(d.Streams))
		slices.Sort(streams)
		l.shapes[d.Shape] = slices.Compact(streams)
	}
}

// streamsOf is empty when neither the delivery nor one like it has been read.
func (l *ledger) streamsOf(d *delivery) []string {
	if d.Streams != "" {
		return strings.Fields(d.Streams)
	}
	return l.shapes[d.Shape]
}

// suspectsOf returns the streams that may be missing something without a delivery.
func (l *ledger) suspectsOf(d *delivery) []string {
	if streams := l.streamsOf(d); len(streams) > 0 {
		return streams
	}
	all := slices.Concat(slices.Collect(maps.Values(l.shapes))...)
	return slices.DeleteFunc(all, func(stream string) bool { return l.source.Stream == "" && !d.fits(stream) })
}

// covers reports whether a stream already has all that a delivery would bring. A
// delta that comes after a later one is not covered: the importer must refuse it aloud.
func (at *position) covers(d *delivery) bool {
	day, hand := d.day(), at.byHand
	return at.complete > day || at.complete == d.Date && d.Date != "" && d.Delta ||
		hand != nil && (hand.Date > day || hand.Date == day && hand.Time.After(d.Modified) && (d.Delta || !hand.Delta))
}

// isPast reports whether a stream has moved on without a delivery that is stuck.
func (at *position) isPast(d *delivery) bool {
	if d.Date == "" && at.last.Delta && at.last != at.byHand {
		return false // for all we know, that delta came before it
	}
	return at.covers(d) && !d.State.isFault() || at.day > d.day() || at.day == d.day() && at.last.Run > d.After
}

func (l *ledger) holdsForAll(streams []string, d *delivery, test func(*position, *delivery) bool) bool {
	return len(streams) > 0 && !slices.ContainsFunc(streams, func(stream string) bool {
		return l.positions[stream] == nil || !test(l.positions[stream], d)
	})
}

// isSuperseded reports whether there is no longer any point in a delivery.
func (l *ledger) isSuperseded(d *delivery) bool {
	if d.State.isFault() || !d.Gone.IsZero() {
		return l.holdsForAll(l.suspectsOf(d), d, (*position).isPast)
	}
	return !d.needsOpening() && l.holdsForAll(l.streamsOf(d), d, (*position).covers)
}

// settle returns the deliveries that still matter, in the order of work.
func (l *ledger) settle() []*delivery {
	return slices.DeleteFunc(l.state.unsettled(), func(d *delivery) bool {
		if d.State != Running && l.isSuperseded(d) {
			d.become(Superseded, "")
		}
		return d.State.isSettled()
	})
}

// blocker returns the oldest delivery that a delta has to wait for, or nil. If the
// delta's streams are not known, any earlier one counts.
func (l *ledger) blocker(d *delivery, unsettled []*delivery) (oldest *delivery) {
	streams := l.streamsOf(d)
	for _, earlier := range unsettled {
		if !d.Delta || !earlier.isBefore(d) || oldest != nil && !earlier.isBefore(oldest) {
			continue
		}
		isNeededBy := func(stream string) bool {
			return slices.Contains(streams, stream) && (l.positions[stream] == nil || !l.positions[stream].isPast(earlier))
		}
		if len(streams) == 0 || slices.ContainsFunc(l.suspectsOf(earlier), isNeededBy) {
			oldest = earlier
		}
	}
	return oldest
}

// needsRehearsal reports whether a delivery's exact streams could change its fate.
func (l *ledger) needsRehearsal(d *delivery, unsettled []*delivery) bool {
	if d.Streams != "" {
		return false
	}
	streams := l.streamsOf(d)
	for stream, at := range l.positions {
		if at.day >= d.day() && (len(streams) == 0 || slices.Contains(streams, stream)) {
			return true
		}
	}
	return l.blocker(d, unsettled) != nil
}
