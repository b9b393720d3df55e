package api

import (
	"crypto/rand"
	"crypto/sha256"
	"slices"
	"sync"
	"time"

	"annuaire/internal/directory"
)

const (
	// sessionPrefix tells a session's token from an application's.
	sessionPrefix = "anns_"
	// One session too many ends its account's oldest.
	maxSessionsPerAccount = 32
)

type tokenDigest [sha256.Size]byte

type session struct {
	actor           *directory.Actor
	opened, expires time.Time
}

// sessions lives in memory alone: a restart signs everyone out. Its size is
// bounded by the number of accounts.
type sessions struct {
	lifetime time.Duration
	now      func() time.Time

	lock      sync.RWMutex
	byDigest  map[tokenDigest]session
	byAccount map[string][]tokenDigest
	swept     time.Time
}

func newSessions(lifetime time.Duration, now func() time.Time) *sessions {
	return &sessions{lifetime: lifetime, now: now, byDigest: map[tokenDigest]session{}, byAccount: map[string][]tokenDigest{}}
}

func (all *sessions) open(actor *directory.Actor) (token string, expires time.Time) {
	now := all.now()
	token, expires = sessionPrefix+rand.Text(), now.Add(all.lifetime).Truncate(time.Second)
	digest := sha256.Sum256([]byte(token))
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
	if own := all.byAccount[actor.DN]; len(own) >= maxSessionsPerAccount {
		all.remove(own[0])
	}
	all.byDigest[digest], all.byAccount[actor.DN] = session{actor, now, expires}, append(all.byAccount[actor.DN], digest)
	return token, expires
}

// find returns nil for a token that is unknown or has expired.
func (all *sessions) find(token string) *directory.Actor {
	all.lock.RLock()
	defer all.lock.RUnlock()
	if s := all.byDigest[sha256.Sum256([]byte(token))]; all.now().Before(s.expires) {
		return s.actor
	}
	return nil
}

func (all *sessions) end(token string) (lasted time.Duration) {
	digest := sha256.Sum256([]byte(token))
	all.lock.Lock()
	defer all.lock.Unlock()
	if s, exists := all.byDigest[digest]; exists {
		lasted = all.now().Sub(s.opened)
	}
	all.remove(digest)
	return lasted
}

func (all *sessions) remove(digest tokenDigest) {
	s, exists := all.byDigest[digest]
	if !exists {
		return
	}
	delete(all.byDigest, digest)
	account := s.actor.DN
	if all.byAccount[account] = slices.DeleteFunc(all.byAccount[account], func(d tokenDigest) bool { return d == digest }); len(all.byAccount[account]) == 0 {
		delete(all.byAccount, account)
	}
}
