package directory

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"annuaire/internal/password"
)

// try makes one attempt, and returns how long it was kept waiting.
func try(t *testing.T, limiter *throttle, account, address string, succeeds bool) time.Duration {
	start := time.Now()
	finish, err := limiter.admit(t.Context(), account, address, 1)
	if err != nil {
		t.Error(err)
		return -1
	}
	finish(true, succeeds)
	return time.Since(start)
}

func TestDelayGrowsThenEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limiter := newThrottle(DefaultPasswordPolicy())
		failures := func(milliseconds ...int64) {
			t.Helper()
			for i, want := range milliseconds {
				if got := try(t, limiter, "lea", "192.0.2.1", false); got.Milliseconds() != want {
					t.Errorf("attempt %d waits %v, want %d ms", i+1, got, want)
				}
			}
		}
		failures(0, 0, 0, 250, 500, 1000, 2000, 4000, 8000, 16000)
		for range 70 { // past where a shift would overflow
			failures(30000)
		}
		try(t, limiter, "lea", "192.0.2.1", true)
		failures(0, 0, 0, 250)
		time.Sleep(forgetAfter + time.Second)
		failures(0, 0, 0, 250)

		time.Sleep(forgetAfter + time.Second)
		if try(t, limiter, "paul", "192.0.2.1", true); len(limiter.byKey) != 0 {
			t.Errorf("%d names are still remembered", len(limiter.byKey))
		}
	})
}

func TestFailuresCountByNameAndNetwork(t *testing.T) {
	for _, c := range []struct {
		failed, account, address string
		waits                    bool
	}{
		{"192.0.2.1", "lea", "192.0.2.1", true},
		{"192.0.2.1", "lea", "::ffff:192.0.2.1", true},
		{"192.0.2.1", "paul", "192.0.2.1", false},
		{"192.0.2.1", "lea", "192.0.2.2", false},
		{"2001:db8::1", "lea", "2001:db8::2", true},
		{"2001:db8::1", "lea", "2001:db8:0:1::1", false},
	} {
		synctest.Test(t, func(t *testing.T) {
			limiter := newThrottle(PasswordPolicy{FreeFailures: 1, MaxDelay: time.Minute})
			try(t, limiter, "lea", c.failed, false)
			if got := try(t, limiter, c.account, c.address, true); (got > 0) != c.waits {
				t.Errorf("%+v: waits %v", c, got)
			}
		})
	}
}

func TestMoreConnectionsGainNoGuesses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limiter, start := newThrottle(DefaultPasswordPolicy()), time.Now()
		var guessers sync.WaitGroup
		for range 7 {
			guessers.Go(func() { try(t, limiter, "lea", "192.0.2.1", false) })
		}
		if guessers.Wait(); time.Since(start) != (250+500+1000+2000)*time.Millisecond {
			t.Errorf("seven guesses take %v", time.Since(start))
		}
		// Hanging up neither counts as a failure nor clears them.
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := limiter.admit(ctx, "lea", "192.0.2.1", 1); !errors.Is(err, errSignInBusy) {
			t.Errorf("got %v", err)
		}
		if got := try(t, limiter, "lea", "192.0.2.1", false); got != 3*time.Second {
			t.Errorf("the next attempt waits %v, want the 3 s that were left", got)
		}
	})
}

func TestFreeFailuresFillNoTable(t *testing.T) {
	f := newVerifier(DefaultPasswordPolicy())
	hash, err := f.verify(t.Context(), attempt{account: "lea", secret: strings.Repeat("x", password.MaxLength+1)})
	if hash != "" || err != nil || len(f.throttle.byKey) != 0 {
		t.Errorf("got %q, %v, and %d names remembered", hash, err, len(f.throttle.byKey))
	}
}

func TestEveryFailureCostsAFullHash(t *testing.T) {
	const ssha = "{SSHA}AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"
	for _, hashes := range [][]string{nil, {ssha}} {
		f, decoys := newVerifier(DefaultPasswordPolicy()), 0
		f.decoy = func() string { decoys++; return ssha }
		if hash, err := f.verify(t.Context(), attempt{secret: "pas le bon", hashes: hashes}); hash != "" || err != nil || decoys != 1 {
			t.Errorf("%q: got %q, %v, after %d decoys", hashes, hash, err, decoys)
		}
	}
}
