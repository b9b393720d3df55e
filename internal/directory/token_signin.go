package directory

import (
	"crypto/subtle"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// A token comes with every request, so the same outcome from the same address is
// recorded once in so long.
const (
	tokenSuccessInterval = time.Hour
	tokenFailureInterval = time.Minute
)

// TokenVerifier signs applications in by their tokens.
type TokenVerifier struct {
	directory *Directory
	recorded  *lru.Cache[tokenAttempt, time.Time]
}

type tokenAttempt struct{ key, network, failure string }

// NewTokenVerifier returns a verifier that is safe for concurrent use.
func (d *Directory) NewTokenVerifier() *TokenVerifier {
	recorded, _ := lru.New[tokenAttempt, time.Time](10_000) // fails only on a size below 1
	return &TokenVerifier{d, recorded}
}

// Authenticate returns an actor for one request: its grants are those that the
// token and its application share at this moment.
func (f *TokenVerifier) Authenticate(client Client, token string) (*Actor, error) {
	if !client.Confidential {
		return nil, errCleartext
	}
	return produce(f.directory, func(d *edition) (actor *Actor, err error) {
		attempt := SignIn{Client: client, Method: "token", Failure: "unknown or ended token"}
		var key string
		err = d.store.View(func(v *store.View) error {
			var row *tokenRow
			var holder *store.Record
			if key, row, holder = d.findToken(v, token); row == nil {
				return nil
			}
			var granted []string
			attempt.Account = string(holder.DN)
			if granted, attempt.Failure = d.standingOfToken(row, holder); attempt.Failure != "" {
				return nil
			}
			var packed []byte
			for _, value := range granted {
				packed = entry.AppendValue(packed, value)
			}
			actor = &Actor{Client: client, DN: attempt.Account, id: holder.ID, role: roleApplication, tokenGrants: &packed}
			return nil
		})
		if err != nil {
			return nil, err
		}
		if f.isNews(key, attempt) {
			d.recordSignIn(attempt)
		}
		return actor, unless(actor != nil, errBadCredentials)
	})
}

// findToken returns nothing unless the secret is right.
func (d *edition) findToken(v *store.View, token string) (key string, row *tokenRow, holder *store.Record) {
	parts := strings.SplitN(token, "_", 4)
	if len(parts) != 4 || parts[0] != tokenPrefix || len(token) > 128 {
		return "", nil, nil
	}
	key = parts[1] + "/" + parts[2]
	row = decodeRow[tokenRow](tokensTable, v.Row(tokensTable, key))
	if row == nil || subtle.ConstantTimeCompare([]byte(row.Digest), []byte(digestOfToken(parts[3]))) != 1 {
		return "", nil, nil
	}
	if holder = d.withUUID(v, parts[1]); holder == nil {
		return "", nil, nil
	}
	return key, row, holder
}

func (f *TokenVerifier) isNews(key string, attempt SignIn) bool {
	interval, now := tokenSuccessInterval, f.directory.Now()
	if attempt.Failure != "" {
		interval = tokenFailureInterval
	}
	same := tokenAttempt{key, networkOf(attempt.Address), attempt.Failure}
	if last, isKnown := f.recorded.Get(same); isKnown && now.Sub(last).Abs() < interval {
		return false
	}
	f.recorded.Add(same, now)
	return true
}
