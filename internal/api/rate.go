package api

import (
	"math"
	"net/http"
	"net/netip"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"
)

// maxRated bounds the memory of a limit. Whoever has been quiet longest is forgotten first.
const maxRated = 50_000

// rateLimit gives each key a minute's worth at once, then refills it steadily.
type rateLimit struct {
	perMinute int
	what      string
	now       func() time.Time
	buckets   *lru.Cache[string, *rate.Limiter]
}

func newRateLimit(perMinute int, what string, now func() time.Time) *rateLimit {
	buckets, _ := lru.New[string, *rate.Limiter](maxRated) // fails only on a size below 1
	return &rateLimit{perMinute, what, now, buckets}
}

// take counts one, or refuses.
func (l *rateLimit) take(key string) error {
	bucket, isKnown := l.buckets.Get(key)
	if !isKnown {
		bucket = rate.NewLimiter(rate.Limit(l.perMinute)/60, l.perMinute)
		if earlier, lost, _ := l.buckets.PeekOrAdd(key, bucket); lost {
			bucket = earlier
		}
	}
	if bucket.AllowN(l.now(), 1) {
		return nil
	}
	return l.refusal(bucket)
}

// check refuses as take would, and counts nothing.
func (l *rateLimit) check(key string) error {
	if bucket, isKnown := l.buckets.Get(key); isKnown && bucket.TokensAt(l.now()) < 1 {
		return l.refusal(bucket)
	}
	return nil
}

func (l *rateLimit) refusal(bucket *rate.Limiter) error {
	p := newProblem(http.StatusTooManyRequests, "too many "+l.what)
	p.retryAfter = max(1, int(math.Ceil((1-bucket.TokensAt(l.now()))/float64(bucket.Limit()))))
	return p
}

// networkOf takes an IPv6 /64 for one address, since a host can use all of it.
func networkOf(address string) string {
	if ip, err := netip.ParseAddr(address); err == nil && ip.Is6() {
		return netip.PrefixFrom(ip, 64).Masked().String()
	}
	return address
}
