package aaf

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// maxWorkers bounds the memory held in pipes on a machine with many cores.
const maxWorkers = 8

// workers run tasks in parallel, and report the failure of the earliest. A
// failure cancels only later tasks, so that the report does not depend on timing.
type workers struct {
	ctx   context.Context
	group errgroup.Group

	mutex    sync.Mutex
	cancels  []context.CancelFunc // of each task, in order
	err      error
	failedAt int
}

func newWorkers(ctx context.Context) *workers {
	w := &workers{ctx: ctx}
	w.group.SetLimit(min(runtime.GOMAXPROCS(0), maxWorkers))
	return w
}

// start waits for a free worker. It returns false, and runs nothing, once a
// task has failed.
func (w *workers) start(task func(context.Context) error) bool {
	w.mutex.Lock()
	if w.err != nil {
		w.mutex.Unlock()
		return false
	}
	ctx, cancel := context.WithCancel(w.ctx)
	rank := len(w.cancels)
	w.cancels = append(w.cancels, cancel)
	w.mutex.Unlock()

	w.group.Go(func() error {
		defer cancel()
		err := task(ctx)
		if err != nil {
			w.fail(rank, err)
		}
		return err
	})
	return true
}

func (w *workers) fail(rank int, err error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.err != nil && w.failedAt < rank {
		return
	}
	w.err, w.failedAt = err, rank
	for _, cancel := range w.cancels[rank+1:] {
		cancel()
	}
}

func (w *workers) failed() bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.err != nil
}

func (w *workers) wait() error {
	if w.group.Wait() == nil {
		return nil
	}
	return w.err
}
