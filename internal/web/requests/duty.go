package requests

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/mail"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

const (
	thoroughEvery = time.Hour
	// After a failure the relay rests for relayPause, or one message for recipientPause.
	relayPause     = time.Minute
	recipientPause = time.Hour
	mailsPerRound  = 50
	// feedPatience keeps a feed, which holds writes up, from holding the other duties too.
	feedPatience = 10 * time.Second
)

// duty watches deadlines and sends mail. All that must outlast a restart is in the directory.
type duty struct {
	site *site.Site

	mutex                   sync.Mutex
	nextThorough, nextRelay time.Time
	postponed               map[string]time.Time
}

func newDuty(s *site.Site) *duty { return &duty{site: s, postponed: map[string]time.Time{}} }

func (d *duty) do(ctx context.Context) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	actor := d.site.Directory.Administrator(site.Entrance)
	if err := errors.Join(d.review(ctx, actor), d.sendMail(ctx, actor)); err != nil {
		return fmt.Errorf("requests: %w", err)
	}
	return nil
}

func (d *duty) review(ctx context.Context, actor *directory.Actor) error {
	now := d.site.Directory.Now()
	patient, cancel := context.WithTimeout(ctx, feedPatience)
	defer cancel()
	isThorough := !now.Before(d.nextThorough)
	err := d.site.Directory.ReviewRequests(patient, actor, isThorough)
	if isThorough {
		d.nextThorough = now.Add(thoroughEvery)
	}
	if result.CodeOf(err) == result.Busy || errors.Is(err, context.DeadlineExceeded) {
		return nil
	}
	return err
}

func (d *duty) sendMail(ctx context.Context, actor *directory.Actor) (failures error) {
	now := d.site.Directory.Now()
	if d.site.Relay == nil || now.Before(d.nextRelay) {
		return nil
	}
	maps.DeleteFunc(d.postponed, func(_ string, until time.Time) bool { return !now.Before(until) })
	due, err := d.site.Directory.DueRequestMail(actor)
	if err != nil {
		return err
	}
	tried := 0
	for _, m := range due {
		if _, waits := d.postponed[m.ID()]; waits {
			continue
		} else if tried++; tried > mailsPerRound {
			break
		}
		err := d.send(ctx, actor, m)
		if failures = errors.Join(failures, err); errors.Is(err, mail.ErrRecipient) {
			d.postponed[m.ID()] = now.Add(recipientPause)
		} else if err != nil {
			d.nextRelay = now.Add(relayPause)
			break
		}
	}
	return failures
}

// send forgets a message only once the relay has it, or if it can never go.
func (d *duty) send(ctx context.Context, actor *directory.Actor, m directory.RequestMail) (err error) {
	var issued directory.IssuedCodes
	if m.Kind == directory.MailWelcome && m.Address != "" {
		issued, err = d.site.Directory.IssueWelcomeCode(ctx, actor, m)
		if code := result.CodeOf(err); code == result.InsufficientAccessRights || code == result.NoSuchObject {
			d.site.Log.Warn("an activation code is not mailed, since its approver may no longer issue it")
			err = nil
		}
	}
	if err == nil && m.Address != "" && (m.Kind != directory.MailWelcome || len(issued.Codes) > 0) {
		err = d.site.Relay.Send(ctx, compose(d.site.Settings, m, issued))
	}
	if err != nil {
		return err
	}
	return d.site.Directory.SettleRequestMail(context.WithoutCancel(ctx), actor, m)
}
