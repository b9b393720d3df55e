package inbox

import (
	"cmp"
	"context"
	"errors"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
)

// take fetches a delivery and, unless that shows it should wait, applies it. It
// returns an error only for what stops the whole pass.
func (p *pass) take(ctx context.Context, d *delivery) error {
	defer func() { _ = os.RemoveAll(p.downloads()) }() // the next pass reports a failure
	path, err := p.fetch(ctx, p.parcels[d])
	if err != nil {
		return p.stumble(ctx, d, err, !errors.Is(err, aaf.ErrLimit))
	}
	if !d.Opened {
		if p.peek(ctx, d, path); p.next() != d {
			return nil
		}
	}
	if err := p.reading.take(ctx); err != nil {
		return err
	}
	defer p.reading.release()
	defer debug.FreeOSMemory()

	if d.State.isFault() && !p.isForced(d) || p.needsRehearsal(d, p.state.unsettled()) {
		content, err := p.read(ctx, d, path)
		if content == nil || !p.rehearse(ctx, d, content) {
			return err
		}
	}
	// Applying uses up what was read, so a rehearsal's reading cannot serve again.
	content, err := p.read(ctx, d, path)
	if content == nil {
		return err
	}
	return p.apply(ctx, d, content)
}

// peek takes the date and the kind from the first file. Faults are left to read.
func (p *pass) peek(ctx context.Context, d *delivery, path string) {
	reading, stop := context.WithCancel(ctx)
	defer stop()
	first := make(chan aaf.File, 1)
	_, _ = aaf.Read(reading, path, aaf.Options{Limits: p.options.Limits, NewSink: func(file *aaf.File) func(*aaf.Record) error {
		select {
		case first <- *file:
		default:
		}
		stop()
		return nil
	}})
	if d.Opened = ctx.Err() == nil; len(first) > 0 {
		file := <-first
		d.Date, d.Delta, d.Degree = cmp.Or(file.Date, d.Date), file.Delta, cmp.Or(file.Degree, d.Degree)
	}
}

// read returns nil when the delivery cannot be applied, having noted why.
func (p *pass) read(ctx context.Context, d *delivery, path string) (*feed.Delivery, error) {
	content, err := feed.ReadAAF(ctx, path, feed.AAFOptions{
		Source: p.source.KeySource, Stream: p.source.Stream, Limits: p.options.Limits, Progress: p.request.stage("reading"),
	})
	if err != nil {
		// The system failed, rather than the content.
		return nil, p.stumble(ctx, d, err, errors.As(err, new(syscall.Errno)))
	}
	if hasMoved, err := p.hasMoved(d); hasMoved || err != nil {
		return nil, err
	}
	return content, nil
}

// hasMoved reports whether a delivery changed while it was being fetched or read,
// and then leaves it for later.
func (p *pass) hasMoved(d *delivery) (bool, error) {
	listed := p.parcels[d]
	parcels, err := p.list(listed.name)
	key := listed.key()
	if err != nil || slices.ContainsFunc(parcels, func(now *parcel) bool { return now.name == listed.name && now.key() == key }) {
		return false, err
	}
	if p.done[d] = true; !d.State.isFault() {
		d.become(Writing, "")
		d.Growing, d.Seen = true, p.now
	}
	return true, nil
}

// stumble deals with a failure to fetch or to read. Listing the source again tells
// a fault of the delivery from one of the network, and from a file being written.
func (p *pass) stumble(ctx context.Context, d *delivery, cause error, mayPass bool) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if hasMoved, err := p.hasMoved(d); hasMoved || err != nil {
		return err
	}
	if errors.Is(cause, errMismatch) {
		d.become(Mismatch, cause.Error())
		d.Checksums, p.done[d] = p.parcels[d].checksumVersion(), true
		return nil
	}
	// The operator knows nothing of the private folder.
	p.fail(ctx, d, errors.New(strings.ReplaceAll(cause.Error(), p.downloads()+"/", "")), mayPass)
	return nil
}

// faultOf identifies a fault. One that may pass is the same for all deliveries.
func faultOf(d *delivery, cause string, mayPass bool) string {
	if mayPass {
		return gist(cause)
	}
	return d.Name + d.Modified.UTC().String() + cause
}

func (p *pass) fail(ctx context.Context, d *delivery, cause error, mayPass bool) {
	isNews := p.state.isNews(faultOf(d, cause.Error(), mayPass), p.now)
	report := p.reportFailure(ctx, p.input(d.Name), cause, isNews)
	p.noteFault(d, report, mayPass)
	if p.reports = append(p.reports, report); isNews {
		p.tell(&notice{Kind: noticeRun, Delivery: d.Name, Report: report, WillRetry: mayPass})
	}
}

func (p *pass) noteFault(d *delivery, report *feed.Report, mayPass bool) {
	state := Failed
	if report.Outcome == feed.Refused {
		state = Refused
	}
	d.become(state, report.Cause)
	d.Run, d.After, p.done[d] = cmp.Or(report.Run, d.Run), p.lastRun(), true
	if mayPass {
		d.Failures++
		d.RetryAt = p.now.Add(backOff(d.Failures, firstRetry, mostForDelivery))
	}
}

// rehearse makes a dry run, and reports whether a real one should follow. Only the
// importer can name a delivery's streams; and a real run is always recorded, even
// if it fails just as the last one did.
func (p *pass) rehearse(ctx context.Context, d *delivery, content *feed.Delivery) bool {
	report := p.importer.Import(ctx, p.input(d.Name), func() (*feed.Delivery, error) { return content, nil }, feed.Options{DryRun: true})
	if p.learn(d, report); ctx.Err() != nil {
		return false
	}
	if unsettled := p.settle(); d.State.isSettled() || p.holdBack(d, unsettled) {
		return false
	}
	mayPass := report.Outcome == feed.Failed
	if d.State.isFault() && !report.Succeeded() && p.state.wasTold(faultOf(d, report.Cause, mayPass), p.now) {
		p.noteFault(d, report, mayPass)
		p.reports = append(p.reports, report)
		return false
	}
	return true
}

// apply notes its intent first, so that recoverRuns can tell after a crash.
func (p *pass) apply(ctx context.Context, d *delivery, content *feed.Delivery) error {
	options, before := feed.Options{Force: p.isForced(d), Progress: p.request.stage("applying")}, *d
	d.become(Running, "")
	d.After = p.lastRun()
	if err := p.save(ctx); err != nil {
		*d = before
		return err
	}
	report := p.importer.Import(ctx, p.input(d.Name), func() (*feed.Delivery, error) { return content, nil }, options)
	if report.Outcome == feed.Failed && ctx.Err() != nil {
		return ctx.Err()
	}
	if p.note(report); report.Succeeded() {
		p.advance(report, d.day())
	}
	p.conclude(d, report)
	p.reports = append(p.reports, report)
	return p.save(ctx)
}

// conclude notes the outcome of a real run.
func (p *pass) conclude(d *delivery, report *feed.Report) {
	p.learn(d, report)
	told := &notice{Kind: noticeRun, Delivery: d.Name, Report: report}
	if !report.Succeeded() {
		// A full disk and a fault of the feed look alike from here, so both are retried.
		told.WillRetry = report.Outcome == feed.Failed
		if p.noteFault(d, report, told.WillRetry); p.state.isNews(faultOf(d, report.Cause, told.WillRetry), p.now) {
			p.tell(told)
		}
		return
	}
	d.become(Taken, "")
	d.Run, d.Failures, p.state.LastTaken = report.Run, 0, p.now
	for _, stream := range streamsIn(report) {
		p.state.Expected[stream] = p.now
	}
	if len(report.Warnings) > 0 {
		p.tell(told)
	}
}
