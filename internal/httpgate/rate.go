package httpgate

import (
	"math"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"
)

// maxRated bounds the memory of a limit. Whoever has been quiet longest is forgotten first.
const maxRated = 50_000

// RateLimit gives each key a minute's worth at once, then refills it steadily.
type RateLimit struct {
	perMinute int
	now       func() time.Time
	buckets   *lru.Cache[string, *rate.Limiter]
}

// NewRateLimit makes one that runs on a clock.
func NewRateLimit(perMinute int, now func() time.Time) *RateLimit {
	buckets, _ := lru.New[string, *rate.Limiter](maxRated) // fails only on a size below 1
	return &RateLimit{perMinute, now, buckets}
}

// Take counts one and returns 0, or else returns the seconds to wait.
func (l *RateLimit) Take(key string) int {
	bucket, isKnown := l.buckets.Get(key)
	if !isKnown {
		bucket = rate.NewLimiter(rate.Limit(l.perMinute)/60, l.perMinute)
		if earlier, lost, _ := l.buckets.PeekOrAdd(key, bucket); lost {
			bucket = earlier
		}
	}
	if bucket.AllowN(l.now(), 1) {
		return 0
	}
	return l.wait(bucket)
}

// Check answers as Take would, and counts nothing.
func (l *RateLimit) Check(key string) int {
	if bucket, isKnown := l.buckets.Get(key); isKnown && bucket.TokensAt(l.now()) < 1 {
		return l.wait(bucket)
	}
	return 0
}

func (l *RateLimit) wait(bucket *rate.Limiter) int {
	return max(1, int(math.Ceil((1-bucket.TokensAt(l.now()))/float64(bucket.Limit()))))
}
