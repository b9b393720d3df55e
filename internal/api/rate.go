package api

import (
	"net/http"
	"time"

	"annuaire/internal/httpgate"
)

// rateLimit refuses with a 429 that says what there were too many of.
type rateLimit struct {
	limit *httpgate.RateLimit
	what  string
}

func newRateLimit(perMinute int, what string, now func() time.Time) rateLimit {
	return rateLimit{httpgate.NewRateLimit(perMinute, now), what}
}

func (l rateLimit) take(key string) error  { return l.refusal(l.limit.Take(key)) }
func (l rateLimit) check(key string) error { return l.refusal(l.limit.Check(key)) }

func (l rateLimit) refusal(wait int) error {
	if wait == 0 {
		return nil
	}
	p := newProblem(http.StatusTooManyRequests, "too many "+l.what)
	p.retryAfter = wait
	return p
}
