// Package inbox takes AAF exports from folders and SFTP servers on a schedule,
// and tells the operator when something is wrong (SDET SRV-1).
//
// Invariants:
//   - A source is only read. What was taken is remembered in the store.
//   - Each version of a delivery is applied at most once, across crashes too.
//   - A delta waits for every earlier delivery of its streams, and for no other.
//   - The history says where each stream stands, so imports by hand and undoing
//     count as much as our own runs.
//   - A lasting fault is recorded and mailed once a day at most.
//   - Neither mail nor one source's network holds up another source.
package inbox

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/mail"
	"annuaire/internal/result"
)

// Options configure a Runner.
type Options struct {
	Sources []Source
	Limits  aaf.Limits
	// Dir is the directory's folder, under which downloads are kept for a while.
	Dir string
	// With no Recipients, nothing is mailed.
	Relay      mail.Relay
	Recipients []string
	Log        *slog.Logger
}

// Runner looks after the sources of a directory. There should be only one.
type Runner struct {
	options   Options
	directory *directory.Directory
	actor     *directory.Actor
	importer  *feed.Importer
	watches   []*watch
	// reading lets one export at a time be in memory.
	reading turn
	// sleep waits in real time, between two listings of a source.
	sleep func(context.Context, time.Duration)
}

// New returns a runner whose clock is the directory's.
func New(d *directory.Directory, importer *feed.Importer, options Options) *Runner {
	r := &Runner{options: options, directory: d, actor: d.Administrator("feed"), importer: importer, reading: newTurn(), sleep: sleep}
	for _, source := range options.Sources {
		r.watches = append(r.watches, &watch{Runner: r, source: source, log: options.Log.With("source", source.Name), turn: newTurn()})
	}
	return r
}

// Serve follows the schedules and sends the mail until ctx ends. It reads the
// clock every second, since a long timer would miss a change of the system's time.
func (r *Runner) Serve(ctx context.Context) {
	var running sync.WaitGroup
	for _, w := range r.watches {
		for _, tick := range []func(context.Context){w.tick, w.tickMail} {
			running.Go(func() {
				for ; ctx.Err() == nil; sleep(ctx, time.Second) {
					tick(ctx)
				}
			})
		}
	}
	running.Wait()
}

func sleep(ctx context.Context, duration time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
}

func (r *Runner) find(name string) (*watch, error) {
	var names []string
	for _, w := range r.watches {
		if strings.EqualFold(w.source.Name, name) {
			return w, nil
		}
		names = append(names, w.source.Name)
	}
	if names == nil {
		return nil, result.Errorf(result.NoSuchObject, "no source is configured: add a [[source]] table to the settings, then restart the server")
	}
	return nil, result.Errorf(result.NoSuchObject, "no source is named %q; choose one of: %s", name, strings.Join(names, ", "))
}

// turn is a lock that can be waited for with a context.
type turn chan struct{}

func newTurn() turn { return make(turn, 1) }

func (t turn) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turn) tryTake() bool {
	select {
	case t <- struct{}{}:
		return true
	default:
		return false
	}
}

func (t turn) release() { <-t }

// watch is the runner of one source.
type watch struct {
	*Runner
	source Source
	log    *slog.Logger

	// turn guards state, which is nil until it is first needed.
	turn  turn
	state *state

	mutex sync.Mutex
	// interrupt ends the pass under way, if there is one.
	interrupt context.CancelCauseFunc
	// suspending counts the suspensions that are waiting for the turn.
	suspending int
	post       post
	// unkept is why the store is behind memory, for a status to show.
	unkept string
}

func (w *watch) downloads() string {
	return filepath.Join(w.options.Dir, ".feed-downloads", w.source.Name)
}

// tick is called every second, so it pauses after a fault of the store.
func (w *watch) tick(ctx context.Context) {
	if err := w.doWhatIsDue(ctx); err != nil && ctx.Err() == nil && !errors.Is(err, errSuspended) {
		w.log.Error("the source's state cannot be read or kept", "error", err)
		w.sleep(ctx, time.Minute)
	}
}

func (w *watch) doWhatIsDue(ctx context.Context) error {
	err := w.turn.take(ctx)
	if err != nil {
		return err
	}
	defer w.turn.release()
	if w.state == nil {
		err = w.refresh()
	}
	if err == nil && !w.state.Suspended && !w.nextLook(&w.state.head).After(w.directory.Now()) {
		_, err = w.look(ctx, Request{}, false)
	}
	if err == nil && !w.state.Suspended {
		err = w.watchSilence(ctx)
	}
	return err
}

// nextLook is in the past when a look was missed, and so for a new source.
func (w *watch) nextLook(h *head) time.Time {
	now := w.directory.Now()
	// A last look in the future means that the clock was wrong.
	if h.LastLook.IsZero() || h.LastLook.After(now) {
		return now
	}
	return earliest(w.source.Schedule.next(h.LastLook.In(now.Location())), h.Again)
}

// earliest takes the zero time for never.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// backOff doubles the wait with each failure in a row.
func backOff(failures int, first, most time.Duration) time.Duration {
	return min(first<<min(failures-1, 10), most)
}
