package directory

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"runtime"
	"slices"
	"sync"

	"annuaire/internal/password"
	"annuaire/internal/store"
)

// verifier does all the hashing, a few at a time, so that a rush of sign-ins
// leaves processors and memory to searches.
type verifier struct {
	slots    chan struct{}
	throttle *throttle
	// decoy is verified in place of a hash that is missing or quick to compute.
	decoy func() string

	// proofs holds the last right password of each remembered account.
	proofs     map[store.ID]proof
	proofsLock sync.RWMutex
	key        []byte
}

// proof is a keyed digest of the password that matched a stored hash.
type proof struct {
	hash   string
	digest [sha256.Size]byte
}

func newVerifier(policy PasswordPolicy) *verifier {
	slots := policy.Concurrency
	if slots == 0 {
		slots = max(1, runtime.GOMAXPROCS(0)/2)
	}
	return &verifier{
		slots: make(chan struct{}, slots), throttle: newThrottle(policy), key: []byte(rand.Text()), proofs: map[store.ID]proof{},
		decoy: sync.OnceValue(func() string { return password.Hash(rand.Text()) }),
	}
}

type attempt struct {
	account, address, secret string
	hashes                   []string
	// target is the entry that the name led to, or 0.
	target store.ID
	// rememberAs, if set, lets a right password pass next time without hashing.
	// It is for the few accounts that bind on every request; people are too many,
	// and their passwords too weak to leave behind a quick digest.
	rememberAs store.ID
}

// failure gives the journal's word for what verify returned, or "".
func (a *attempt) failure(matched string, err error) string {
	switch {
	case err != nil:
		return "throttled"
	case a.target == 0:
		return failureUnknownName
	case len(a.hashes) == 0:
		return "no password"
	case matched == "":
		return "wrong password"
	}
	return ""
}

// unguessableLength is the length, in bytes, from which a remembered password
// needs no delay to protect it. Generated passwords are longer.
const unguessableLength = 20

// verify returns the hash that the secret matches, or "".
func (f *verifier) verify(ctx context.Context, a attempt) (matched string, err error) {
	if a.secret == "" || len(a.secret) > password.MaxLength {
		// These cost no hash, so counting them would fill the throttle for free.
		return "", nil
	}
	// An application must not queue behind a neighbour that has its password wrong.
	if len(a.secret) >= unguessableLength {
		if hash := f.recall(a); hash != "" {
			return hash, nil
		}
	}
	finish, err := f.throttle.admit(ctx, a.account, a.address, a.target)
	if err != nil {
		return "", err
	}
	defer func() { finish(err == nil, matched != "") }()
	if hash := f.recall(a); hash != "" {
		return hash, nil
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
	if matched != "" && a.rememberAs != 0 {
		f.proofsLock.Lock()
		defer f.proofsLock.Unlock()
		f.proofs[a.rememberAs] = proof{matched, f.digest(a.secret)}
	}
	return matched, err
}

// recall returns the stored hash that the secret is already known to match, or "".
func (f *verifier) recall(a attempt) string {
	digest := f.digest(a.secret)
	f.proofsLock.RLock()
	defer f.proofsLock.RUnlock()
	if known := f.proofs[a.rememberAs]; hmac.Equal(known.digest[:], digest[:]) && slices.Contains(a.hashes, known.hash) {
		return known.hash
	}
	return ""
}

func (f *verifier) digest(secret string) [sha256.Size]byte {
	keyed := hmac.New(sha256.New, f.key)
	keyed.Write([]byte(secret))
	return [sha256.Size]byte(keyed.Sum(nil))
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
