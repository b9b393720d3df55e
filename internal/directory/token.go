package directory

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Token describes an application's token, which opens the API in its name.
type Token struct {
	Name string `json:"name"`
	// Grants are those that it was given. It has them as far as the application still does.
	Grants    []string  `json:"grants"`
	Created   time.Time `json:"created"`
	CreatedBy string    `json:"created_by"`
	Expires   time.Time `json:"expires,omitzero"`
	// Unusable says why it no longer signs in.
	Unusable string `json:"unusable,omitempty"`
}

// IssuedToken is a new token, with the secret that is never shown again.
type IssuedToken struct {
	Token
	Secret string `json:"token"`
}

// TokenRequest asks for a token.
type TokenRequest struct {
	Name string `json:"name"`
	// Grants, if nil, are all those that the application has now.
	Grants  []string  `json:"grants,omitzero"`
	Expires time.Time `json:"expires,omitzero"`
}

// tokenRow is kept under "<the application's entryUUID>/<a drawn selector>".
type tokenRow struct {
	Token
	// Digest needs no slow hash: a secret has 130 random bits.
	Digest string `json:"digest"`
	// Password is passwordMark, if the application made the token itself. Otherwise
	// whoever stole its password would outlast the reset.
	Password *string `json:"password_mark,omitempty"`
}

const (
	// A token is the prefix, the entryUUID, the selector and the secret, parted by "_".
	tokenPrefix       = "annt"
	maxTokens         = 50
	maxGrantsPerToken = 2000
)

var validTokenName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

func digestOfToken(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// tokensOf returns an application's tokens, by key.
func (d *edition) tokensOf(v *store.View, application *store.Record) map[string]*tokenRow {
	rows := map[string]*tokenRow{}
	for key, row := range v.Rows(tokensTable, application.First(d.types.uuid)+"/") {
		rows[string(key)] = decodeRow[tokenRow](tokensTable, row)
	}
	return rows
}

// tokenHolder finds an application whose tokens the actor looks after.
func (w *viewer) tokenHolder(v *store.View, actor *Actor, isAdministrator bool, reference string) (*store.Record, error) {
	application, err := w.lookUp(v, KindApplication, reference)
	switch {
	case err != nil:
		return nil, err
	case actor.tokenGrants != nil:
		return nil, errDenied("a token does not manage tokens: sign in with the application's password")
	case !isAdministrator && application.ID != w.self:
		return nil, errDenied("only an application itself and the administrator manage its tokens")
	}
	return application, nil
}

func (d *Directory) writeTokens(ctx context.Context, actor *Actor, action, reference string, decide func(*transaction, *store.Record) error) error {
	isAdministrator := d.RequireAdministrator(actor) == nil
	return d.run(func(current *edition) error {
		// No feed touches tokens, and a revocation must not wait for one.
		_, err := current.write(ctx, actor, action, WriteOptions{}, true, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			application, err := t.viewer.tokenHolder(t.v, actor, isAdministrator, reference)
			if err != nil {
				return err
			}
			return decide(t, application)
		})
		return err
	})
}

func (r TokenRequest) check(now time.Time) error {
	switch {
	case !validTokenName.MatchString(r.Name):
		return result.Errorf(result.ConstraintViolation, "a token's name has up to 64 letters without accents, digits, dots, - and _: %.80q will not do", r.Name)
	case !r.Expires.IsZero() && (!r.Expires.After(now) || r.Expires.UTC().Year() > 9999):
		return result.Errorf(result.ConstraintViolation, "a token must expire in the future, and before the year 10000")
	case len(r.Grants) > maxGrantsPerToken:
		return result.Errorf(result.AdminLimitExceeded, "a token has at most %d grants", maxGrantsPerToken)
	}
	return nil
}

// CreateToken makes a token for an application, named as LookUp takes it.
func (d *Directory) CreateToken(ctx context.Context, actor *Actor, application string, request TokenRequest) (issued IssuedToken, err error) {
	if !actor.Confidential {
		return issued, errCleartext
	}
	if err := request.check(d.Now()); err != nil {
		return issued, err
	}
	err = d.writeTokens(ctx, actor, "create token", application, func(t *transaction, holder *store.Record) error {
		existing := t.d.tokensOf(t.v, holder)
		for _, row := range existing {
			if strings.EqualFold(row.Name, request.Name) {
				return result.Errorf(result.EntryAlreadyExists, "the application has a token named %s: revoke it, or choose another name", row.Name)
			}
		}
		if len(existing) >= maxTokens {
			return result.Errorf(result.AdminLimitExceeded, "an application has at most %d tokens: revoke one first", maxTokens)
		}
		given, err := t.d.grantsForToken(entry.Unpack(holder.Values(t.d.types.grant)), request.Grants)
		if err != nil {
			return err
		}
		id, selector, secret := holder.First(t.d.types.uuid), rand.Text()[:12], rand.Text()
		row := tokenRow{Digest: digestOfToken(secret), Token: Token{
			Name: request.Name, Grants: given, Created: d.Now().UTC().Truncate(time.Second), CreatedBy: actor.DN, Expires: request.Expires.UTC(),
		}}
		if holder.ID == t.viewer.self {
			row.Password = new(t.d.passwordMark(holder))
		}
		issued = IssuedToken{row.Token, strings.Join([]string{tokenPrefix, id, selector, secret}, "_")}
		t.ops = append(t.ops, putRow(t.v, tokensTable, id+"/"+selector, &row))
		return nil
	})
	if err != nil {
		return IssuedToken{}, err
	}
	return issued, nil
}

// RevokeToken ends a token, from the next request on.
func (d *Directory) RevokeToken(ctx context.Context, actor *Actor, application, name string) error {
	return d.writeTokens(ctx, actor, "revoke token", application, func(t *transaction, holder *store.Record) error {
		for key, row := range t.d.tokensOf(t.v, holder) {
			if strings.EqualFold(row.Name, name) {
				t.ops = append(t.ops, putRow[tokenRow](t.v, tokensTable, key, nil))
				return nil
			}
		}
		return result.Errorf(result.NoSuchObject, "the application has no token named %.80q", name)
	})
}

// Tokens lists an application's tokens, by name.
func (d *Directory) Tokens(actor *Actor, application string) ([]Token, error) {
	isAdministrator := d.RequireAdministrator(actor) == nil
	return reading(d, actor, func(w *viewer, v *store.View) ([]Token, error) {
		holder, err := w.tokenHolder(v, actor, isAdministrator, application)
		if err != nil {
			return nil, err
		}
		tokens := []Token{}
		for _, row := range w.d.tokensOf(v, holder) {
			_, row.Unusable = w.d.standingOfToken(row, holder)
			tokens = append(tokens, row.Token)
		}
		slices.SortFunc(tokens, func(a, b Token) int { return cmp.Compare(a.Name, b.Name) })
		return tokens, nil
	})
}

// standingOfToken returns the grants that a token has now, or why it is unusable.
func (d *edition) standingOfToken(row *tokenRow, holder *store.Record) (granted []string, unusable string) {
	switch {
	case !row.Expires.IsZero() && !d.Now().Before(row.Expires):
		return nil, "the token has expired"
	case d.roleOf(holder) != roleApplication || !d.isActive(holder):
		return nil, "the account is no longer an application's"
	case row.Password != nil && *row.Password != d.passwordMark(holder):
		return nil, "the password that made the token has changed"
	}
	return d.commonGrants(entry.Unpack(holder.Values(d.types.grant)), row.Grants)
}

// refuseTokenOnOwnAccount keeps a token from setting its application's password,
// which would give it all the application's grants. Only an account of a person's
// class is within its own reach.
func (d *edition) refuseTokenOnOwnAccount(actor *Actor, name string) error {
	if actor.tokenGrants == nil {
		return nil
	}
	return d.store.View(func(v *store.View) error {
		r := d.findAccount(v, name)
		return unless(name != "" && (r == nil || r.ID != actor.id), errDenied("a token may not change its application's account"))
	})
}
