package directory

import (
	"context"
	"crypto/sha256"
	"net/netip"
	"sync"
	"time"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

const (
	// maxQueueTime bounds a wait behind other sign-ins.
	maxQueueTime = 20 * time.Second
	// forgetAfter is how long failures count.
	forgetAfter = 15 * time.Minute
	firstDelay  = 250 * time.Millisecond
)

var errSignInBusy = result.Errorf(result.Busy, "too many sign-ins are waiting: try again shortly")

// throttle makes attempts wait after failures. It counts by name and address:
// by name alone, anyone could lock an application out, and with it a region.
// Attempts under one key run one at a time, so more connections gain nothing.
//
// A failure costs a hash, which bounds how fast the table can grow.
type throttle struct {
	freeFailures int
	maxDelay     time.Duration

	mutex     sync.Mutex
	byKey     map[[sha256.Size]byte]*failures
	lastSweep time.Time
}

type failures struct {
	// turn guards count, last and target against attempts; users is under throttle.mutex.
	turn  chan struct{}
	count int
	last  time.Time
	// target is the account that all the failures were aimed at, or 0. Two accounts
	// may share a key, and signing in to one must not buy guesses at the other.
	target store.ID
	users  int
}

func newThrottle(policy PasswordPolicy) *throttle {
	return &throttle{freeFailures: policy.FreeFailures, maxDelay: policy.MaxDelay, byKey: map[[sha256.Size]byte]*failures{}}
}

// delayAfter doubles with each failure past the free ones.
func (t *throttle) delayAfter(count int) time.Duration {
	if count < max(t.freeFailures, 1) {
		return 0
	}
	return min(firstDelay<<min(count-t.freeFailures, 20), t.maxDelay)
}

// networkOf takes an IPv6 /64 for one address, since a host can use all of it.
func networkOf(address string) string {
	ip, err := netip.ParseAddr(address)
	if err != nil {
		return address
	}
	if ip = ip.Unmap(); ip.Is4() {
		return ip.String()
	}
	return netip.PrefixFrom(ip, 64).Masked().String()
}

// admit waits until an attempt may be made. The caller then calls finish once.
func (t *throttle) admit(ctx context.Context, account, address string, target store.ID) (finish func(tried, succeeded bool), err error) {
	key := sha256.Sum256([]byte(account + "\x00" + networkOf(address)))
	f := t.enter(key)
	queued, cancel := context.WithTimeout(ctx, maxQueueTime)
	defer cancel()
	select {
	case f.turn <- struct{}{}:
	case <-queued.Done():
		t.leave(key, f)
		return nil, errSignInBusy
	}
	finish = func(tried, succeeded bool) {
		if succeeded && f.target == target {
			f.count = 0
		} else if tried && !succeeded {
			if f.count > 0 && f.target != target {
				target = 0
			}
			f.count, f.last, f.target = f.count+1, time.Now(), target
		}
		<-f.turn
		t.leave(key, f)
	}
	if time.Since(f.last) > forgetAfter {
		f.count = 0
	}
	if wait := time.Until(f.last.Add(t.delayAfter(f.count))); wait > 0 {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			finish(false, false)
			return nil, errSignInBusy
		}
	}
	return finish, nil
}

func (t *throttle) enter(key [sha256.Size]byte) *failures {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if time.Since(t.lastSweep) > time.Minute {
		t.lastSweep = time.Now()
		for key, f := range t.byKey {
			if f.users == 0 && time.Since(f.last) > forgetAfter {
				delete(t.byKey, key)
			}
		}
	}
	f := t.byKey[key]
	if f == nil {
		f = &failures{turn: make(chan struct{}, 1)}
		t.byKey[key] = f
	}
	f.users++
	return f
}

func (t *throttle) leave(key [sha256.Size]byte, f *failures) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if f.users--; f.users == 0 && f.count == 0 {
		delete(t.byKey, key)
	}
}
