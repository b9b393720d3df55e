package api

import (
	"net/netip"
	"time"
)

// Limits bounds what callers can ask, and says whom to believe.
type Limits struct {
	// BodyBytes is the size of a request's body.
	BodyBytes int64
	// AccountRate counts the requests of one account in a minute. StrangerRate counts
	// those of one address that has not signed in, and FailureRate its wrong passwords.
	AccountRate, StrangerRate, FailureRate int
	SessionLifetime                        time.Duration
	// Transfer is the time for a client to send a body, or to take part of an answer.
	Transfer time.Duration
	// TrustedProxies are those whose X-Forwarded-For and X-Forwarded-Proto count.
	TrustedProxies []netip.Prefix
}

// DefaultLimits lets a photo in, and a portal ask a thousand questions a second.
func DefaultLimits() Limits {
	return Limits{
		BodyBytes: 1 << 20, AccountRate: 60_000, StrangerRate: 3000, FailureRate: 600,
		SessionLifetime: 30 * time.Minute, Transfer: time.Minute,
	}
}
