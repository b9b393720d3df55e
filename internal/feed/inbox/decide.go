package inbox

import (
	"context"
	"os"
	"runtime/debug"
	"slices"

	"annuaire/internal/feed"
	"annuaire/internal/result"
)

// ErrOutdated refuses a decision on a delivery that has since been settled or replaced.
var ErrOutdated = result.Errorf(result.UnwillingToPerform, "that delivery has been settled, replaced or removed since its report")

// withReported acts on the refused or undone delivery whose report is a run. A name
// would not do: the next night's file may have the same one.
func (r *Runner) withReported(ctx context.Context, source string, run int, act func(*ledger, *delivery) error) error {
	w, err := r.find(source)
	if err != nil {
		return err
	}
	return w.withTurn(ctx, func() error {
		l, err := w.openLedger(w.state)
		if err != nil {
			return err
		}
		for _, d := range l.settle() {
			if run != 0 && d.Run == run && d.State.AwaitsDecision() {
				return act(l, d)
			}
		}
		return ErrOutdated
	})
}

// Rehearse makes a dry run of a reported delivery, against the directory as it is now.
func (r *Runner) Rehearse(ctx context.Context, source string, run int, watch func(feed.Move)) (report *feed.Report, err error) {
	err = r.withReported(ctx, source, run, func(l *ledger, d *delivery) error {
		p := &pass{ledger: l, now: r.directory.Now(), place: l.open(ctx)}
		defer p.place.close()
		defer func() { _ = os.RemoveAll(p.downloads()) }() // the next pass reports a failure
		parcels, err := p.list("")
		if err != nil {
			return err
		}
		found := slices.IndexFunc(parcels, func(listed *parcel) bool { return p.state.deliveries[listed.key()] == d })
		if found < 0 {
			return ErrOutdated
		}
		path, err := p.fetch(ctx, parcels[found])
		if err != nil {
			return err
		}
		if err := r.reading.take(ctx); err != nil {
			return err
		}
		defer r.reading.release()
		defer debug.FreeOSMemory()
		report = r.importer.Import(ctx, p.input(d.Name), func() (*feed.Delivery, error) {
			return feed.ReadAAF(ctx, path, feed.AAFOptions{Source: p.source.KeySource, Stream: p.source.Stream, Limits: r.options.Limits})
		}, feed.Options{DryRun: true, Watch: watch})
		return nil
	})
	return report, err
}

// Approve looks at the source, and applies a reported delivery whatever its alerts.
// Any other version of it meets the usual guards. It returns the forced run's report.
func (r *Runner) Approve(ctx context.Context, source string, run int) (report *feed.Report, err error) {
	err = r.withReported(ctx, source, run, func(l *ledger, d *delivery) error {
		if l.state.Suspended {
			return errSuspended
		}
		reports, err := l.look(ctx, Request{Force: d.Name, reported: run}, false)
		if err != nil {
			return err
		}
		for _, report = range reports {
			// A report that names the source alone says why it could not be read.
			if report.Forced || report.Input == l.source.Name {
				return nil
			}
		}
		return ErrOutdated
	})
	return report, err
}

// Reject gives up a reported delivery, as Skip does.
func (r *Runner) Reject(ctx context.Context, source string, run int) error {
	return r.withReported(ctx, source, run, func(l *ledger, d *delivery) error {
		d.become(Skipped, "")
		l.log.Warn("skipped", "input", l.input(d.Name))
		return l.save(ctx)
	})
}
