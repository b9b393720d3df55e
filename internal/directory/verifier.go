package directory

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"runtime"
	"sync"

	"annuaire/internal/password"
)

// verifier does all the hashing, a few at a time, so that a rush of sign-ins
// leaves processors and memory to searches.
type verifier struct {
	slots    chan struct{}
	throttle *throttle
	// decoy is verified in place of a hash that is missing or quick to compute.
	decoy func() string

	// proven maps a stored hash to a keyed digest of the password that matched it.
	proven sync.Map
	key    []byte
}

func newVerifier(policy PasswordPolicy) *verifier {
	slots := policy.Concurrency
	if slots == 0 {
		slots = max(1, runtime.GOMAXPROCS(0)/2)
	}
	return &verifier{
		slots: make(chan struct{}, slots), throttle: newThrottle(policy), key: []byte(rand.Text()),
		decoy: sync.OnceValue(func() string { return password.Hash(rand.Text()) }),
	}
}

type attempt struct {
	account, address, secret string
	hashes                   []string
	// remember lets a right password pass next time without hashing. It is for
	// the few accounts that bind on every request; people are too many, and
	// their passwords too weak to leave behind a quick digest.
	remember bool
}

// verify returns the hash that the secret matches, or "".
func (f *verifier) verify(ctx context.Context, a attempt) (matched string, err error) {
	finish, err := f.throttle.admit(ctx, a.account+"\x00"+a.address)
	if err != nil {
		return "", err
	}
	defer func() { finish(err == nil, matched != "") }()
	digest := hmac.New(sha256.New, f.key)
	digest.Write([]byte(a.secret))
	proof := [sha256.Size]byte(digest.Sum(nil))
	for _, hash := range a.hashes {
		if known, ok := f.proven.Load(hash); ok && known == proof {
			return hash, nil
		}
	}
	err = f.inSlot(ctx, func() {
		tookFullTime := false
		for _, hash := range a.hashes {
			if password.Verify(hash, a.secret) {
				matched = hash
				return
			}
			tookFullTime = tookFullTime || !password.NeedsUpgrade(hash)
		}
		if !tookFullTime {
			password.Verify(f.decoy(), a.secret)
		}
	})
	if matched != "" && a.remember {
		f.proven.Store(matched, proof)
	}
	return matched, err
}

func (f *verifier) hash(ctx context.Context, secret string) (hash string, err error) {
	err = f.inSlot(ctx, func() { hash = password.Hash(secret) })
	return hash, err
}

func (f *verifier) inSlot(ctx context.Context, work func()) error {
	ctx, cancel := context.WithTimeout(ctx, maxQueueTime)
	defer cancel()
	select {
	case f.slots <- struct{}{}:
		defer func() { <-f.slots }()
		work()
		return nil
	case <-ctx.Done():
		return errSignInBusy
	}
}
