package directory

import (
	"crypto/rand"
	"strings"
	"time"
	"unicode"

	"annuaire/internal/store"
)

// codeAlphabet is Crockford's base 32, in which no two signs look alike on paper.
const codeAlphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"

// codeLength gives 60 bits.
const codeLength = 12

// newActivationCode returns one such as 7KQ2-M9XD-04TB.
func newActivationCode() string {
	var drawn [codeLength]byte
	_, _ = rand.Read(drawn[:]) // never fails
	var code strings.Builder
	for i, b := range drawn {
		if i > 0 && i%4 == 0 {
			code.WriteByte('-')
		}
		code.WriteByte(codeAlphabet[int(b)%len(codeAlphabet)])
	}
	return code.String()
}

// codeDigest forgives case, separators and the letters that pass for digits. The
// entryUUID salts it, so that a guess at a stolen store aims at one account.
func codeDigest(id, code string) string {
	return hexDigest(id, strings.Map(func(r rune) rune {
		switch r = unicode.ToUpper(r); {
		case r == 'O':
			return '0'
		case r == 'I', r == 'L':
			return '1'
		case unicode.IsSpace(r), unicode.IsPunct(r):
			return -1
		}
		return r
	}, code))
}

// activationRow is in activationsTable, under the account's entryUUID.
type activationRow struct {
	Digest  string    `json:"digest,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
	// Password is passwordMark at issue, so that any other way to set one voids the code.
	Password string `json:"password_mark,omitempty"`
	// Issuer is an entryUUID: see needsIssuer.
	Issuer string `json:"issuer,omitempty"`
	// AcceptedTerms is the version of the terms, once the code has been used.
	AcceptedTerms string `json:"accepted_terms,omitempty"`
}

// passwordMark changes with the password, and not with the upgrade of its hash.
func (d *edition) passwordMark(r *store.Record) string {
	if r.Values(d.types.password) == nil {
		return ""
	}
	return "set " + r.First(d.types.passwordChanged)
}
