package inbox

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"time"

	"annuaire/internal/feed"
	"annuaire/internal/mail"
)

type noticeKind string

const (
	noticeRun     noticeKind = "run"
	noticeFault   noticeKind = "fault"
	noticeHostKey noticeKind = "host-key"
	noticeSilence noticeKind = "silence"
)

// notice is something to mail. It is kept with the state that it tells of, so that
// neither a crash nor a relay that is down loses it.
type notice struct {
	Kind      noticeKind   `json:"kind"`
	Report    *feed.Report `json:"report"`
	Delivery  string       `json:"delivery,omitempty"`
	WillRetry bool         `json:"will_retry,omitempty"`
	// These describe a silence.
	Since   time.Time `json:"since,omitzero"`
	Streams []string  `json:"streams,omitempty"`
	Pending []Pending `json:"pending,omitempty"`
	// Sent has the digests of the recipients that have it.
	Sent []string `json:"sent,omitempty"`

	changed bool
}

// giveUpAfter follows RFC 5321 4.5.4.1. The report stays in the history.
const giveUpAfter = 5 * 24 * time.Hour

// post is how sending has been going.
type post struct {
	failures int
	fault    string
	retryAt  time.Time
}

func (l *ledger) tell(n *notice) {
	if len(l.options.Recipients) == 0 {
		return
	}
	brief := *n.Report
	brief.Schools, n.Report, n.changed = nil, &brief, true
	l.state.notices[fmt.Sprintf("%s %06d %.6s", brief.Time.UTC().Format(time.RFC3339), len(l.state.notices), rand.Text())] = n
}

// tickMail sends what is waiting, unless a pass is under way: all that a pass has
// to say goes in one message.
func (w *watch) tickMail(ctx context.Context) {
	w.mutex.Lock()
	isDue := !w.post.retryAt.After(w.directory.Now())
	w.mutex.Unlock()
	if !isDue || !w.turn.tryTake() {
		return
	}
	waiting := map[string]notice{}
	if w.state != nil {
		for key, n := range w.state.notices {
			waiting[key] = *n
		}
	}
	if w.turn.release(); len(waiting) == 0 {
		return
	}
	err := w.send(ctx, waiting)
	// A pass ends with ctx, so this wait does too. What was sent must be noted even then.
	lasting := context.WithoutCancel(ctx)
	_ = w.turn.take(lasting)
	defer w.turn.release()
	w.noteSent(waiting)
	if ctx.Err() == nil {
		w.noteOutcome(err)
	}
	if err := w.save(lasting); err != nil {
		w.log.Error("mail may be sent twice", "error", err)
	}
}

// send writes to each recipient apart, so that one wrong address silences no other.
func (w *watch) send(ctx context.Context, waiting map[string]notice) (failure error) {
	for _, recipient := range w.options.Recipients {
		keys := slices.DeleteFunc(slices.Sorted(maps.Keys(waiting)), func(key string) bool { return slices.Contains(waiting[key].Sent, digest(recipient)) })
		if len(keys) == 0 {
			continue
		}
		notices := make([]notice, len(keys))
		for i, key := range keys {
			notices[i] = waiting[key]
		}
		subject, text := letter(w.source.Name, w.directory.Layout().Suffix, notices)
		if err := w.options.Relay.Send(ctx, mail.Message{To: []string{recipient}, Subject: subject, Text: text}); err != nil {
			failure = cmp.Or(failure, err)
			continue
		}
		for i, key := range keys {
			notices[i].Sent = append(slices.Clone(notices[i].Sent), digest(recipient))
			waiting[key] = notices[i]
		}
	}
	return failure
}

func (w *watch) noteSent(tried map[string]notice) {
	for key, n := range tried {
		isOwed := slices.ContainsFunc(w.options.Recipients, func(recipient string) bool { return !slices.Contains(n.Sent, digest(recipient)) })
		if isOwed && w.directory.Now().Sub(n.Report.Time) < giveUpAfter {
			n.changed, w.state.notices[key] = true, &n
			continue
		}
		if delete(w.state.notices, key); isOwed {
			w.log.Error("mail given up", "run", n.Report.Run)
		}
	}
}

func (w *watch) noteOutcome(err error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if err == nil {
		w.post = post{}
		return
	}
	failures := w.post.failures + 1
	w.post = post{failures, err.Error(), w.directory.Now().Add(backOff(failures, time.Minute, 30*time.Minute))}
	w.log.Warn("mail not sent; it will be tried again", "error", err)
}

// SendMail tries once to send what the commands of this runner left to mail. It
// is for when Serve is not running.
func (r *Runner) SendMail(ctx context.Context) {
	for _, w := range r.watches {
		w.tickMail(ctx)
	}
}
