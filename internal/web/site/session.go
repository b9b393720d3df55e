package site

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/http"
	"sync"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/result"
)

// Session is one sign-in. It lives in memory, so a restart signs everyone out.
type Session struct {
	actor *directory.Actor
	// token goes in each form, against cross-site requests.
	token string

	lock     sync.Mutex
	lastSeen time.Time
	// slots holds, by name, a pointer to each Slot's value.
	slots sync.Map
}

// Slot names a value of type T that each session may hold, such as a basket.
type Slot[T any] string

// Get returns the zero value if none was set. It must not be changed in place.
func (s Slot[T]) Get(session *Session) (value T) {
	if held, isSet := session.slots.Load(string(s)); isSet {
		return *held.(*T)
	}
	return value
}

// Set replaces the value.
func (s Slot[T]) Set(session *Session, value T) { session.slots.Store(string(s), &value) }

// Take returns the value, and forgets it.
func (s Slot[T]) Take(session *Session) (value T) {
	if held, isSet := session.slots.LoadAndDelete(string(s)); isSet {
		return *held.(*T)
	}
	return value
}

const (
	notices Slot[string] = "notice"
	// destination is the page that someone asked for before they signed in.
	destination Slot[string] = "destination"
)

// touch reports whether the session was used recently enough to go on.
func (s *Session) touch(now time.Time, idle time.Duration) bool {
	s.lock.Lock()
	defer s.lock.Unlock()
	if now.Sub(s.lastSeen) >= idle {
		return false
	}
	s.lastSeen = now
	return true
}

// cookieName has the prefix that keeps a neighbouring host from setting it (RFC 6265bis 4.1.3.2).
func (v *Visit) cookieName() string {
	if v.isSecure() {
		return "__Host-annuaire"
	}
	return "annuaire"
}

func (v *Visit) setCookie(value string, maxAge int) {
	http.SetCookie(v.W, &http.Cookie{Name: v.cookieName(), Value: value, Path: "/", MaxAge: maxAge, Secure: v.isSecure(), HttpOnly: true, SameSite: http.SameSiteLaxMode})
}

// resume finds the visitor's session, and ends it if it is idle, or if its account
// has been suspended or given another password.
func (v *Visit) resume() error {
	cookie, err := v.R.Cookie(v.cookieName())
	if err != nil {
		return nil //nolint:nilerr // a stranger has none
	}
	session := v.Site.sessions.Find(cookie.Value)
	if session == nil {
		return nil
	}
	actor := session.actor.Through(v.Client)
	abilities, err := v.Directory.AbilitiesOf(actor)
	if result.CodeOf(err) == result.InsufficientAccessRights || !session.touch(v.Directory.Now(), v.Site.Idle) {
		v.Directory.RecordSignOut(actor, v.Site.sessions.End(cookie.Value))
		return nil
	} else if err != nil {
		return err
	}
	v.Session, v.Actor, v.Abilities = session, actor, abilities
	return nil
}

// endInactive ends the sessions of suspended accounts, which would otherwise work
// again if they made no request until the suspension was lifted.
func (s *Site) endInactive(context.Context) (failure error) {
	s.sessions.EndIf(func(session *Session, lasted time.Duration) bool {
		isActive, err := s.Directory.IsActive(session.actor)
		if failure = cmp.Or(failure, err); isActive || err != nil {
			return false
		}
		s.Directory.RecordSignOut(session.actor, lasted)
		return true
	})
	return failure
}

// SignIn opens a new session for someone whom the directory has authenticated.
func (v *Visit) SignIn(actor *directory.Actor) {
	v.endSession()
	v.Actor, v.Session = actor, &Session{actor: actor, token: rand.Text(), lastSeen: v.Directory.Now()}
	secret, _ := v.Site.sessions.Open(actor.DN, v.Session)
	v.setCookie(secret, 0)
}

// SignOut ends the session, if there is one.
func (v *Visit) SignOut() {
	v.endSession()
	v.setCookie("", -1)
}

func (v *Visit) endSession() {
	if cookie, err := v.R.Cookie(v.cookieName()); err == nil && v.Session != nil {
		v.Directory.RecordSignOut(v.Actor, v.Site.sessions.End(cookie.Value))
	}
	v.Actor, v.Session, v.Abilities, v.isIn = nil, nil, directory.Abilities{}, false
}
