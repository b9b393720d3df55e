package archive

import (
	"context"
	"io"
	"runtime"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// libxml2 holds the tree of each file that it checks, so both are bounded.
const (
	maxWorkers       = 4
	maxBytesInFlight = 64 << 20
)

// Workers handle several files of an archive at once.
type Workers struct {
	group    errgroup.Group
	inFlight *semaphore.Weighted
	handle   func(member string, content []byte)
}

// NewWorkers returns workers that call handle, from several goroutines.
func NewWorkers(handle func(member string, content []byte)) *Workers {
	w := &Workers{inFlight: semaphore.NewWeighted(maxBytesInFlight), handle: handle}
	w.group.SetLimit(min(runtime.GOMAXPROCS(0), maxWorkers))
	return w
}

// Start waits for room, and fails only if ctx ends.
func (w *Workers) Start(ctx context.Context, member string, content []byte) error {
	weight := min(int64(len(content)), maxBytesInFlight)
	if err := w.inFlight.Acquire(ctx, weight); err != nil {
		return err
	}
	w.group.Go(func() error {
		defer w.inFlight.Release(weight)
		w.handle(member, content)
		return nil
	})
	return nil
}

// Wait returns once every file has been handled.
func (w *Workers) Wait() { _ = w.group.Wait() } // they return no error

// ReadInParallel is Read, with Workers as its visitor.
func ReadInParallel(ctx context.Context, packed io.Reader, limits Limits, handle func(member string, content []byte)) error {
	workers := NewWorkers(handle)
	defer workers.Wait()
	return Read(ctx, packed, limits, func(member string, content []byte) error { return workers.Start(ctx, member, content) })
}
