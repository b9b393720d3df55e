package inbox

import (
	"context"
	"slices"

	"annuaire/internal/feed"
	"annuaire/internal/result"
)

// Request qualifies a look that the operator asks for.
type Request struct {
	// Force names a refused or undone delivery, to be applied whatever its alerts.
	Force    string
	Progress func(stage string, done, total int64)
	// reported, if set, narrows Force to the version that has this run for its report.
	reported int
}

func (r Request) stage(name string) func(done, total int64) {
	if r.Progress == nil {
		return nil
	}
	return func(done, total int64) { r.Progress(name, done, total) }
}

// withTurn runs something on the state of a source, between two passes.
func (w *watch) withTurn(ctx context.Context, run func() error) error {
	if err := w.turn.take(ctx); err != nil {
		return err
	}
	defer w.turn.release()
	if err := w.refresh(); err != nil {
		return err
	}
	return run()
}

// Run looks at a source now, and also tries again what failed or was refused. It
// returns a report for each run; one with no number repeats a fault already recorded.
func (r *Runner) Run(ctx context.Context, name string, request Request) (reports []*feed.Report, err error) {
	w, err := r.find(name)
	if err != nil {
		return nil, err
	}
	err = w.withTurn(ctx, func() (err error) {
		if w.state.Suspended {
			return errSuspended
		}
		if request.Force != "" {
			if err := w.checkForce(request.Force); err != nil {
				return err
			}
		}
		if reports, err = w.look(ctx, request, true); err != nil {
			return err
		}
		return w.watchSilence(ctx)
	})
	return reports, err
}

// checkForce lets the operator force only what they have seen the report of.
func (w *watch) checkForce(name string) error {
	l, err := w.openLedger(w.state)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(l.settle(), func(d *delivery) bool { return d.Name == name && d.State.AwaitsDecision() }) {
		return result.Errorf(result.NoSuchObject, "%s has no refused or undone delivery named %q: see annuaire feed status", w.source.Name, name)
	}
	return nil
}

// Suspend stops a source until Resume. A run under way is abandoned, to be taken again.
func (r *Runner) Suspend(ctx context.Context, name string) error {
	w, err := r.find(name)
	if err != nil {
		return err
	}
	w.mutex.Lock()
	if w.suspending++; w.interrupt != nil {
		w.interrupt(errSuspended)
	}
	w.mutex.Unlock()
	defer func() {
		w.mutex.Lock()
		defer w.mutex.Unlock()
		w.suspending--
	}()
	return w.withTurn(ctx, func() error {
		w.state.Suspended = true
		w.log.Info("suspended")
		return w.save(ctx)
	})
}

// Resume ends a suspension. A look that it made the source miss is due at once.
func (r *Runner) Resume(ctx context.Context, name string) error {
	w, err := r.find(name)
	if err != nil {
		return err
	}
	return w.withTurn(ctx, func() error {
		if !w.state.Suspended {
			return nil
		}
		w.state.Suspended, w.state.Since = false, w.directory.Now()
		w.log.Info("resumed")
		return w.save(ctx)
	})
}

// Skip gives up a delivery, so that the deltas behind it go at the next look. A
// new version of it is still taken.
func (r *Runner) Skip(ctx context.Context, name, deliveryName string) error {
	w, err := r.find(name)
	if err != nil {
		return err
	}
	return w.withTurn(ctx, func() error {
		l, err := w.openLedger(w.state)
		if err != nil {
			return err
		}
		// One name may stand for several nights, if each overwrites the last. The oldest goes.
		var oldest *delivery
		for _, d := range l.settle() {
			if d.Name == deliveryName && (oldest == nil || d.isBefore(oldest)) {
				oldest = d
			}
		}
		if oldest == nil {
			return result.Errorf(result.NoSuchObject, "%s has no pending delivery of that name: see annuaire feed status", w.source.Name)
		}
		for _, d := range w.state.unsettled() {
			if d.Name == oldest.Name && !oldest.isBefore(d) {
				d.become(Skipped, "")
			}
		}
		w.log.Warn("skipped", "input", w.input(oldest.Name))
		return w.save(ctx)
	})
}
