package service

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"annuaire/internal/gar/pipeline"
)

const (
	// maxRetryWait ends the doubling of the wait after a failure.
	maxRetryWait = 15 * time.Minute
	// toleratedCrashes can be bad luck. More suggest an archive that exhausts memory.
	toleratedCrashes = 2
)

// lane is one project's pair of loops.
type lane struct {
	ident             string
	deposited, posted signal
	stop              context.CancelFunc
	isFailing         atomic.Bool
}

// signal remembers one call until it is received.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// pause reports whether to go on. early may be nil.
func pause(ctx context.Context, wait time.Duration, early signal) bool {
	select {
	case <-ctx.Done():
	case <-time.After(wait):
	case <-early:
	}
	return ctx.Err() == nil
}

func (s *Service) lane(ident string) *lane {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.lanes[ident]
}

func (s *Service) isFailing(ident string) bool {
	l := s.lane(ident)
	return l != nil && l.isFailing.Load()
}

func (s *Service) wake(ident string) {
	if l := s.lane(ident); l != nil {
		l.deposited.raise()
	}
}

// followProjects keeps a lane for each project, as they come and go.
func (s *Service) followProjects(ctx context.Context) {
	var loops sync.WaitGroup
	defer loops.Wait()
	for more := true; more; more = pause(ctx, s.Interval, nil) {
		idents, err := s.Pipeline.Root.Idents()
		if err != nil {
			s.Log.Error("the projects cannot be listed", "error", err)
			continue
		}
		s.mutex.Lock()
		former := s.lanes
		s.lanes = map[string]*lane{}
		for _, ident := range idents {
			if s.lanes[ident] = former[ident]; former[ident] == nil {
				s.lanes[ident] = s.startLane(ctx, ident, &loops)
			}
			delete(former, ident)
		}
		s.mutex.Unlock()
		for _, gone := range former {
			gone.stop()
		}
	}
}

func (s *Service) startLane(ctx context.Context, ident string, loops *sync.WaitGroup) *lane {
	l := &lane{ident: ident, deposited: make(signal, 1), posted: make(signal, 1)}
	ctx, l.stop = context.WithCancel(ctx)
	loops.Go(func() { s.treat(ctx, l) })
	loops.Go(func() { s.post(ctx, l) })
	return l
}

func (s *Service) treat(ctx context.Context, l *lane) {
	if crashes := s.Pipeline.Crashes(l.ident); crashes > toleratedCrashes {
		wait := min(time.Duration(crashes-toleratedCrashes)*time.Minute, maxRetryWait)
		s.Log.Error("the program keeps dying during this project's treatment, so the others go first", "project", l.ident, "crashes", crashes, "wait", wait)
		l.isFailing.Store(true)
		if !pause(ctx, wait, nil) {
			return
		}
	}
	purgeAt, retry := s.Purge.Next(time.Now()), s.Interval
	for {
		pass, err := s.Pipeline.Do(ctx, l.ident, pipeline.Precollecte, pipeline.Collecte)
		if err == nil && !time.Now().Before(purgeAt) {
			if _, err = s.Pipeline.Do(ctx, l.ident, pipeline.DailyPurge); err == nil {
				purgeAt = s.Purge.Next(time.Now())
			}
		}
		l.posted.raise()
		l.isFailing.Store(err != nil)
		wait, early := s.Interval, l.deposited
		switch {
		case err != nil && ctx.Err() == nil:
			s.Log.Error("a project's turn failed", "project", l.ident, "error", err, "retry_in", retry)
			wait, retry = retry, min(2*retry, maxRetryWait)
		case pass.Unsettled:
			wait, early, retry = min(wait, Settle/4), nil, s.Interval
		default:
			retry = s.Interval
		}
		if !pause(ctx, wait, early) {
			return
		}
	}
}

func (s *Service) post(ctx context.Context, l *lane) {
	for retry := s.Interval; ; {
		wait, early := s.Interval, l.posted
		if err := s.Post.Flush(ctx, l.ident, time.Now()); err != nil && ctx.Err() == nil {
			s.Log.Warn("a notification was not sent", "project", l.ident, "error", err, "retry_in", retry)
			wait, early, retry = retry, nil, min(2*retry, maxRetryWait)
		} else {
			retry = s.Interval
		}
		if !pause(ctx, wait, early) {
			return
		}
	}
}
