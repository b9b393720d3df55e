package inbox

import (
	"cmp"
	"context"
	"errors"
	"os"
	"regexp"
	"slices"
	"time"

	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/result"
	"annuaire/internal/sftpclient"
)

const (
	// firstRetry is the wait after a first failure. It doubles up to a limit, which
	// is higher for a delivery, since trying one again is a whole import.
	firstRetry      = 5 * time.Minute
	mostForSource   = time.Hour
	mostForDelivery = 6 * time.Hour
	// patience is how long an unfinished delivery is looked at between scheduled times.
	patience = 6 * time.Hour
	// memory is how long a delivery is remembered once it has left the source, which
	// may only be unmounted.
	memory = 30 * 24 * time.Hour
	// glance separates the two listings that tell whether new files are growing.
	glance = 2 * time.Second
)

var errSuspended = result.Errorf(result.UnwillingToPerform, "the source is suspended: resume it first")

// pass is one look at a source, and the runs that follow from it.
type pass struct {
	*ledger
	request Request
	// isAsked is set when the operator asked, and so wants faults tried again.
	isAsked bool
	now     time.Time
	place   place
	parcels map[*delivery]*parcel
	// done has the deliveries that this pass has finished with.
	done    map[*delivery]bool
	reports []*feed.Report
}

// look makes a pass. The caller has the turn. A fault of the source is a report, not an error.
func (w *watch) look(ctx context.Context, request Request, isAsked bool) ([]*feed.Report, error) {
	ctx, interrupt := context.WithCancelCause(ctx)
	defer interrupt(nil)
	w.setInterrupt(interrupt)
	defer w.setInterrupt(nil)

	l, err := w.reopenLedger()
	if err != nil {
		return nil, err
	}
	p := &pass{
		ledger: l, request: request, isAsked: isAsked, now: w.directory.Now(), place: w.open(ctx),
		done: map[*delivery]bool{}, reports: []*feed.Report{},
	}
	defer p.place.close()
	if p.state.Since.IsZero() {
		p.state.Since = p.now
	}
	err = p.work(ctx)
	if ctx.Err() != nil {
		// The look is still due, and recoverRuns will sort out the run under way.
		p.state.unsaved = true
		return p.reports, context.Cause(ctx)
	}
	p.finish(ctx, err)
	return p.reports, p.save(ctx)
}

func (w *watch) reopenLedger() (*ledger, error) {
	if err := w.refresh(); err != nil {
		return nil, err
	}
	return w.openLedger(w.state)
}

func (w *watch) setInterrupt(interrupt context.CancelCauseFunc) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.interrupt = interrupt; interrupt != nil && w.suspending > 0 {
		interrupt(errSuspended)
	}
}

func (p *pass) work(ctx context.Context) error {
	p.recoverRuns()
	// A crash may have left a download.
	if err := errors.Join(os.RemoveAll(p.downloads()), p.survey(ctx)); err != nil {
		return err
	}
	for d := p.next(); d != nil; d = p.next() {
		if err := cmp.Or(p.take(ctx, d), ctx.Err()); err != nil {
			return err
		}
	}
	for _, d := range p.settle() {
		isComingBack := func(other *delivery) bool { return other.Name == d.Name && other.Date == d.Date && other.Gone.IsZero() }
		if !d.Gone.IsZero() && !d.State.isFault() && !slices.ContainsFunc(p.state.unsettled(), isComingBack) {
			p.fail(ctx, d, errGone, false)
		}
	}
	return nil
}

var errGone = errors.New("it left the source before it could be applied")

// recoverRuns finds in the history how the runs ended that a crash or a signal
// kept from being noted. The report is written with the feed, or not at all.
func (p *pass) recoverRuns() {
	for _, d := range p.state.unsettled() {
		if d.State != Running {
			continue
		}
		if report := p.reportOfRunning(d); report != nil {
			p.conclude(d, report)
		} else {
			d.become(Waiting, "")
		}
	}
}

func (l *ledger) reportOfRunning(d *delivery) *feed.Report {
	for _, report := range l.history {
		if report.Run > d.After && report.Input == l.input(d.Name) && report.Outcome != feed.Failed {
			return report
		}
	}
	return nil
}

func (p *pass) list(only string) ([]*parcel, error) {
	return (&lister{p.place, &p.source, cmp.Or(p.options.Limits.Files, aaf.DefaultLimits().Files), p.now}).parcels(only)
}

// survey brings the deliveries up to date with the source.
func (p *pass) survey(ctx context.Context) error {
	parcels, err := p.list("")
	if err != nil {
		return err
	}
	// Old dates prove nothing of new files: a copy may keep those of its originals.
	isNew := func(found *parcel) bool { return p.state.deliveries[found.key()] == nil }
	var before map[string]bool
	if p.source.StillFor > 0 && slices.ContainsFunc(parcels, isNew) {
		before = map[string]bool{}
		for _, found := range parcels {
			before[found.key()] = true
		}
		p.sleep(ctx, min(p.source.StillFor, glance))
		if parcels, err = p.list(""); err != nil {
			return err
		}
	}
	unfinished := map[string]*delivery{}
	for _, d := range p.state.deliveries {
		if d.State == Writing {
			unfinished[d.Name] = d
		}
	}
	p.parcels = map[*delivery]*parcel{}
	for _, found := range parcels {
		key := found.key()
		d := p.state.deliveries[key]
		if d == nil {
			d = describe(found)
			d.Seen, d.After, p.state.deliveries[key] = p.now, p.lastRun(), d
			earlier := unfinished[d.Name]
			d.Growing = before != nil && !before[key] || earlier != nil && earlier.Size != d.Size && !d.Modified.After(earlier.Modified)
		}
		p.parcels[d] = found
		p.wake(d, found)
	}
	p.noteGone()
	return nil
}

// wake makes a delivery ready if what it was waiting for has happened.
func (p *pass) wake(d *delivery, found *parcel) {
	// Seen also serves for a server whose clock is ahead.
	isStill := p.now.Sub(d.Seen) >= p.source.StillFor || !d.Growing && p.now.Sub(d.Modified) >= p.source.StillFor
	switch d.Gone = (time.Time{}); {
	case d.State == Writing && isStill && len(found.unfinished) == 0,
		d.State == Mismatch && (p.isAsked || d.Checksums != found.checksumVersion()),
		d.State == Failed && d.Cause == errGone.Error(),
		d.State == Held:
		d.become(Waiting, "")
	}
}

// noteGone keeps an unsettled delivery that has left the source: removing a refused
// delta, or overwriting it with the next, does not fill the gap in its stream.
func (p *pass) noteGone() {
	names := map[string]bool{}
	for d := range p.parcels {
		names[d.Name] = true
	}
	for key, d := range p.state.deliveries {
		switch {
		case p.parcels[d] != nil:
		case d.State == Writing, d.State.isSettled() && !d.Gone.IsZero() && p.now.Sub(d.Gone) > memory,
			// With no date, the next file of its name can only be taken as its correction.
			!d.State.isSettled() && d.Date == "" && names[d.Name]:
			delete(p.state.deliveries, key)
		case d.Gone.IsZero():
			d.Gone = p.now
		}
	}
}

func (p *pass) isForced(d *delivery) bool {
	return d.Name == p.request.Force && d.State.AwaitsDecision() && cmp.Or(p.request.reported, d.Run) == d.Run
}

func (p *pass) isDue(d *delivery) bool {
	return d.Gone.IsZero() && !p.done[d] && (d.State == Waiting || p.isForced(d) ||
		p.isAsked && (d.State == Failed || d.State == Refused) || !d.RetryAt.IsZero() && !d.RetryAt.After(p.now))
}

// next returns the delivery to take, or nil when there is none left.
func (p *pass) next() *delivery {
	unsettled := p.settle()
	for _, d := range unsettled {
		// One whose streams are unknown has to be read to tell whether it must wait.
		if p.isDue(d) && (d.needsOpening() || len(p.streamsOf(d)) == 0 || !p.holdBack(d, unsettled)) {
			return d
		}
	}
	return nil
}

// holdBack reports whether a delivery has to wait for an earlier one.
func (p *pass) holdBack(d *delivery, unsettled []*delivery) bool {
	earlier := p.blocker(d, unsettled)
	if earlier == nil {
		return false
	}
	if p.done[d] = true; d.State == Waiting {
		d.become(Held, "after "+earlier.Name)
	}
	return true
}

var digits = regexp.MustCompile(`\d+`)

// gist is the same for two messages that differ by a port, a count or a date.
func gist(cause string) string { return digits.ReplaceAllString(cause, "") }

// finish notes how the pass ended, and when to look again.
func (p *pass) finish(ctx context.Context, fault error) {
	s := p.state
	s.LastLook, s.Again = p.now, time.Time{}
	if fault != nil {
		s.Fault, s.Failures = fault.Error(), s.Failures+1
		s.Again = p.now.Add(backOff(s.Failures, firstRetry, mostForSource))
		kind, what := noticeFault, gist(s.Fault)
		if errors.Is(fault, sftpclient.ErrHostKey) {
			kind = noticeHostKey
		} else if errors.As(fault, new(linkError)) {
			what = "link" // one outage shows in many ways
		}
		isNews := s.isNews(what, p.now)
		report := p.reportFailure(ctx, p.source.Name, fault, isNews)
		if p.reports = append(p.reports, report); isNews {
			p.log.Error("the look at the source failed", "error", fault)
			p.tell(&notice{Kind: kind, Report: report})
		}
		return
	}
	if s.Failures > 0 {
		p.log.Info("the source is back", "failures", s.Failures)
	}
	s.Fault, s.Failures = "", 0
	for _, d := range s.unsettled() {
		if (d.State == Writing || d.State == Mismatch) && p.now.Sub(d.Seen) < max(patience, 2*p.source.StillFor) {
			s.Again = earliest(s.Again, p.now.Add(max(p.source.StillFor, time.Minute)))
		} else if d.Gone.IsZero() && d.RetryAt.After(p.now) {
			s.Again = earliest(s.Again, d.RetryAt)
		}
	}
}

// reportFailure returns the report of a run that failed before it had anything to apply.
func (l *ledger) reportFailure(ctx context.Context, input string, cause error, isKept bool) *feed.Report {
	report := l.importer.Import(ctx, input, func() (*feed.Delivery, error) { return nil, cause }, feed.Options{DryRun: !isKept})
	if isKept {
		l.note(report)
	}
	return report
}

// note takes in a report that the history has just been given.
func (l *ledger) note(report *feed.Report) {
	if report.Run != 0 {
		l.history = append(l.history, report)
	}
	if line := l.log.With("run", report.Run, "input", report.Input, "outcome", report.Outcome); report.Succeeded() {
		line.Info("feed", "created", report.Created, "changed", report.Changed, "left", report.Left, "alerts", len(report.Warnings))
	} else {
		line.Error("feed") // the cause may quote a person's key, so it stays in the report
	}
}
