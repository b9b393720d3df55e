package directory

import (
	"slices"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/hotp"
)

const (
	// stepSeconds, six digits and SHA-1 are the defaults of RFC 6238, which every application knows.
	stepSeconds = 30
	// After freeFactorFailures, each wrong code doubles a pause from a minute to about
	// 17 hours: six digits need far fewer guesses than a password (RFC 4226 7.3).
	freeFactorFailures = 5
	maxPauseDoublings  = 10
)

// take uses a code up, or counts a failure. A recovery code has 60 bits and needs no
// pause, so whoever stole the password cannot lock its holder out.
func (row *secondFactorRow) take(id, code string, now time.Time) error {
	switch at := slices.Index(row.Recovery, codeDigest(id, code)); {
	case at >= 0:
		row.Recovery = slices.Delete(row.Recovery, at, at+1)
	case now.Before(row.PausedUntil):
		return errFactorPaused
	case !row.takeTimeCode(code, now):
		if row.Failures++; row.Failures >= freeFactorFailures {
			row.PausedUntil = now.Add(time.Minute << min(row.Failures-freeFactorFailures, maxPauseDoublings)).UTC()
		}
		return errWrongFactor
	}
	row.Failures, row.PausedUntil = 0, time.Time{}
	return nil
}

// takeTimeCode allows one step of drift each way, and no step twice (RFC 6238 5.2).
// It goes through HOTP, since the library's TOTP does not say which step matched.
func (row *secondFactorRow) takeTimeCode(code string, now time.Time) bool {
	code, current := strings.Join(strings.Fields(code), ""), now.Unix()/stepSeconds
	for step := current + 1; step >= current-1 && step > row.Step; step-- {
		// Its errors are for a code of the wrong length, or a key that is not base 32.
		if isRight, _ := hotp.ValidateCustom(code, uint64(step), row.Key, hotp.ValidateOpts{Digits: otp.DigitsSix, Algorithm: otp.AlgorithmSHA1}); isRight {
			row.Step = step
			return true
		}
	}
	return false
}
