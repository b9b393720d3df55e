package directory

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"slices"
	"strings"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// A link lasts PasswordLinkLifetime, and an account gets at most one in each PasswordLinkInterval.
const (
	PasswordLinkLifetime = time.Hour
	PasswordLinkInterval = 15 * time.Minute
)

const methodPasswordLink = "password link"

// RecoveryAttributes hold the addresses to which a link goes. The institution's own
// is not enough, since its mailbox often opens with the forgotten password.
var RecoveryAttributes = []string{"mail", "ENTPersonAutresMails", "supannMailPerso", "supannMailPrive"}

// passwordLinkRow is in passwordLinksTable, under the account's entryUUID.
type passwordLinkRow struct {
	// Digest also covers the addresses and passwordMark, so that a change of either ends the link.
	Digest string    `json:"digest"`
	Issued time.Time `json:"issued"`
}

// PasswordLink lets whoever reads an account's mail choose its password (SDET SRV-17).
type PasswordLink struct {
	Account   Account
	Addresses []string
	// Secret is given this once.
	Secret  string
	Expires time.Time
}

var errBadLink = result.Errorf(result.UnwillingToPerform, "the link is wrong, or no longer valid")

// recoveryAddresses returns none for an account that takes no link. One with no
// password is activated instead, with the terms of use.
func (d *edition) recoveryAddresses(r *store.Record) (addresses []string) {
	if r == nil || d.roleOf(r) != rolePerson || string(r.DN) == d.layout.AdminDN() || !d.isActive(r) || d.passwordMark(r) == "" {
		return nil
	}
	for _, name := range RecoveryAttributes {
		addresses = append(addresses, entry.Unpack(r.Values(d.schema.MustAttribute(name)))...)
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// outranksLinks reports whether an account manages others with no second factor. Its
// addresses may date from when someone of a lower level could write them.
func (d *edition) outranksLinks(v *store.View, r *store.Record) bool {
	return (len(d.headedBy(v, r)) > 0 || len(d.grantsOf(v, r, GrantSuspended)) > 0) && d.secondFactorOf(v, r) == nil
}

func (d *edition) linkDigest(r *store.Record, secret string) string {
	return hexDigest(append([]string{secret, d.passwordMark(r)}, d.recoveryAddresses(r)...)...)
}

func (d *edition) passwordLinkOf(v *store.View, r *store.Record) *passwordLinkRow {
	return decodeRow[passwordLinkRow](passwordLinksTable, v.Row(passwordLinksTable, r.First(d.types.uuid)))
}

// IssuePasswordLink replaces the link of the account that a sign-in name leads to. It
// returns nil if none is due. Neither that nor the time taken may reach whoever asked.
func (d *Directory) IssuePasswordLink(ctx context.Context, client Client, name string) (*PasswordLink, error) {
	return produce(d, func(current *edition) (link *PasswordLink, err error) {
		_, err = current.write(ctx, Anonymous(client), "issue password link", WriteOptions{}, true, func(t *transaction) error {
			r, now := current.findAccount(t.v, name), current.Now().UTC()
			addresses := current.recoveryAddresses(r)
			if link = nil; addresses == nil || current.outranksLinks(t.v, r) {
				return nil
			}
			if last := current.passwordLinkOf(t.v, r); last != nil && now.Sub(last.Issued).Abs() < PasswordLinkInterval {
				return nil
			}
			account := current.accountOf(r)
			link = &PasswordLink{account, addresses, account.ID + "_" + rand.Text(), now.Add(PasswordLinkLifetime)}
			t.ops = append(t.ops, putRow(t.v, passwordLinksTable, account.ID, &passwordLinkRow{current.linkDigest(r, link.Secret), now}))
			return nil
		})
		if err != nil {
			return nil, err
		}
		return link, nil
	})
}

// holderOfLink returns nil unless the link holds. A secret has 130 random bits, so failures need no delay.
func (d *edition) holderOfLink(v *store.View, secret string) *store.Record {
	id, _, _ := strings.Cut(secret, "_")
	r := d.withUUID(v, id)
	if d.recoveryAddresses(r) == nil || d.outranksLinks(v, r) {
		return nil
	}
	row := d.passwordLinkOf(v, r)
	if row == nil || d.Now().Sub(row.Issued) >= PasswordLinkLifetime || subtle.ConstantTimeCompare([]byte(row.Digest), []byte(d.linkDigest(r, secret))) != 1 {
		return nil
	}
	return r
}

// CheckPasswordLink names the account of a link, and does not use it up: mail filters open links.
func (d *Directory) CheckPasswordLink(secret string) (Account, error) {
	return produce(d, func(current *edition) (account Account, err error) {
		err = current.store.View(func(v *store.View) error {
			r := current.holderOfLink(v, secret)
			if r == nil {
				return errBadLink
			}
			account = current.accountOf(r)
			return nil
		})
		return account, err
	})
}

// UsePasswordLink sets a password, which ends the link and the account's sessions. A second factor stays.
func (d *Directory) UsePasswordLink(ctx context.Context, client Client, secret, chosen string) error {
	if !client.Confidential {
		return errCleartext
	}
	account, err := d.CheckPasswordLink(secret)
	if err != nil {
		return err
	}
	actor := &Actor{Client: client, DN: account.DN, role: rolePerson}
	hash, _, err := d.edition().storedForm(ctx, actor, chosen, false)
	if err != nil {
		return err
	}
	err = d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, "set password by link", WriteOptions{}, true, func(t *transaction) error {
			// Of two requests with one link, the second stops here.
			r := current.holderOfLink(t.v, secret)
			if r == nil {
				return errBadLink
			}
			after := r.Entry()
			t.viewer = &viewer{d: current, role: rolePerson, self: r.ID}
			after.Set("userPassword", hash)
			t.notePasswordChange(r, after, nil, true)
			t.ops = append(t.ops, change.Op{Kind: change.Modify, DN: after.DN, Values: change.Diff(r.Entry(), after)})
			return nil
		})
		return err
	})
	if err == nil {
		d.recordSignIn(SignIn{Client: client, Method: methodPasswordLink, Account: account.DN})
	}
	return err
}
