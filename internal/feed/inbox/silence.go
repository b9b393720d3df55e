package inbox

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// silenceFault is the fault of a source that brings nothing at all.
const silenceFault = "silence"

// isLate reports whether the feed after one at a given time is overdue.
func (w *watch) isLate(h *head, last, now time.Time) bool {
	return w.source.MissingAfter > 0 && !h.Since.IsZero() && now.Sub(latest(last, h.Since)) >= w.source.MissingAfter
}

// silent returns what is overdue and has yet to be told. A source that brings
// nothing is told every day. One stream among others is told once, since its
// school may have closed.
func (w *watch) silent(h *head, now time.Time) (isWhole bool, streams []string) {
	if w.isLate(h, h.LastTaken, now) {
		return !h.wasTold(silenceFault, now), nil
	}
	for stream, last := range h.Expected {
		if w.isLate(h, last, now) {
			streams = append(streams, stream)
		}
	}
	slices.Sort(streams)
	return false, streams
}

// countImportsByHand takes what the operator applied as having come.
func (l *ledger) countImportsByHand() {
	for stream, last := range l.state.Expected {
		if at := l.positions[stream]; at != nil && at.byHand != nil {
			l.state.Expected[stream], l.state.LastTaken = latest(last, at.byHand.Time), latest(l.state.LastTaken, at.byHand.Time)
		}
	}
}

// watchSilence reports the feeds that did not come. The caller has the turn.
func (w *watch) watchSilence(ctx context.Context) error {
	now := w.directory.Now()
	// A source that cannot be reached has already been reported as that.
	if isWhole, streams := w.silent(&w.state.head, now); w.state.Fault != "" || !isWhole && streams == nil {
		return nil
	}
	l, err := w.reopenLedger()
	if err != nil {
		return err
	}
	l.countImportsByHand()
	s := w.state
	if isWhole, streams := w.silent(&s.head, now); isWhole || streams != nil {
		told := &notice{Kind: noticeSilence, Since: s.Since, Pending: l.pending()}
		if isWhole {
			s.isNews(silenceFault, now)
			told.Since = latest(s.Since, s.LastTaken)
		}
		for _, stream := range streams {
			told.Since, told.Streams = latest(told.Since, s.Expected[stream]), append(told.Streams, strings.Replace(stream, "$", " ", 1))
		}
		maps.DeleteFunc(s.Expected, func(stream string, _ time.Time) bool { return slices.Contains(streams, stream) })
		told.Report = l.reportFailure(ctx, w.source.Name, silenceCause(told), true)
		l.tell(told)
	}
	return w.save(ctx)
}

func silenceCause(n *notice) error {
	cause := "an expected feed did not come: nothing has been applied since " + n.Since.Local().Format(time.DateTime)
	if len(n.Streams) > 0 {
		cause += " for " + strings.Join(n.Streams[:min(len(n.Streams), maxListed)], ", ")
	}
	if len(n.Pending) > 0 {
		return fmt.Errorf("%s; %d deliveries are not settled, such as %s (%s)", cause, len(n.Pending), n.Pending[0].Name, n.Pending[0].State)
	}
	return errors.New(cause)
}
