package httpgate

import (
	"crypto/rand"
	"crypto/sha256"
	"maps"
	"slices"
	"sync"
	"time"
)

// One session too many ends its account's oldest.
const maxSessionsPerAccount = 32

type secretDigest [sha256.Size]byte

type session[T any] struct {
	account         string
	value           T
	opened, expires time.Time
}

// Sessions ties secrets to values for a while. A restart signs everyone out. Its
// size is bounded by the number of accounts.
type Sessions[T any] struct {
	prefix   string
	lifetime time.Duration
	now      func() time.Time

	lock      sync.RWMutex
	byDigest  map[secretDigest]session[T]
	byAccount map[string][]secretDigest
	swept     time.Time
}

// NewSessions makes a table whose secrets start with a prefix.
func NewSessions[T any](prefix string, lifetime time.Duration, now func() time.Time) *Sessions[T] {
	return &Sessions[T]{prefix: prefix, lifetime: lifetime, now: now, byDigest: map[secretDigest]session[T]{}, byAccount: map[string][]secretDigest{}}
}

// Open draws the secret of a new session.
func (all *Sessions[T]) Open(account string, value T) (secret string, expires time.Time) {
	now := all.now()
	secret, expires = all.prefix+rand.Text(), now.Add(all.lifetime).Truncate(time.Second)
	digest := sha256.Sum256([]byte(secret))
	all.lock.Lock()
	defer all.lock.Unlock()
	if now.Sub(all.swept) > time.Minute {
		all.swept = now
		for old, s := range all.byDigest {
			if !now.Before(s.expires) {
				all.remove(old)
			}
		}
	}
	if own := all.byAccount[account]; len(own) >= maxSessionsPerAccount {
		all.remove(own[0])
	}
	all.byDigest[digest], all.byAccount[account] = session[T]{account, value, now, expires}, append(all.byAccount[account], digest)
	return secret, expires
}

// Find returns the zero value for a secret that is unknown or has expired.
func (all *Sessions[T]) Find(secret string) (value T) {
	all.lock.RLock()
	defer all.lock.RUnlock()
	if s := all.byDigest[sha256.Sum256([]byte(secret))]; all.now().Before(s.expires) {
		return s.value
	}
	return value
}

// End forgets a session.
func (all *Sessions[T]) End(secret string) (lasted time.Duration) {
	digest := sha256.Sum256([]byte(secret))
	all.lock.Lock()
	defer all.lock.Unlock()
	if s, exists := all.byDigest[digest]; exists {
		lasted = all.now().Sub(s.opened)
	}
	all.remove(digest)
	return lasted
}

// EndIf forgets the sessions that isOver picks. It holds no lock while that runs.
func (all *Sessions[T]) EndIf(isOver func(value T, lasted time.Duration) bool) {
	all.lock.RLock()
	open := maps.Clone(all.byDigest)
	all.lock.RUnlock()
	for digest, s := range open {
		if isOver(s.value, all.now().Sub(s.opened)) {
			all.lock.Lock()
			all.remove(digest)
			all.lock.Unlock()
		}
	}
}

func (all *Sessions[T]) remove(digest secretDigest) {
	s, exists := all.byDigest[digest]
	if !exists {
		return
	}
	delete(all.byDigest, digest)
	if all.byAccount[s.account] = slices.DeleteFunc(all.byAccount[s.account], func(d secretDigest) bool { return d == digest }); len(all.byAccount[s.account]) == 0 {
		delete(all.byAccount, s.account)
	}
}
