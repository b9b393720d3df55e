package account

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/mail"
	"annuaire/internal/web/site"
)

// maxWaiting bounds both the requests and the letters that wait.
const maxWaiting = 1000

type linkRequest struct {
	client directory.Client
	name   string
}

type letter struct {
	mail.Message
	expires time.Time
	tries   int
}

// linkPost issues and sends links off the request. It keeps them in memory alone,
// since a letter holds the secret of which the store has only a digest.
type linkPost struct {
	site     *site.Site
	requests chan linkRequest

	lock    sync.Mutex
	letters []letter
}

func newLinkPost(s *site.Site) *linkPost {
	return &linkPost{site: s, requests: make(chan linkRequest, maxWaiting)}
}

// accept reports whether there was room.
func (p *linkPost) accept(client directory.Client, name string) bool {
	select {
	case p.requests <- linkRequest{client, name}:
		return true
	default:
		return false
	}
}

func (p *linkPost) deliver(ctx context.Context) error {
	p.lock.Lock()
	defer p.lock.Unlock()
	for range min(len(p.requests), maxWaiting-len(p.letters)) {
		request := <-p.requests
		link, err := p.site.Directory.IssuePasswordLink(ctx, request.client, request.name)
		if err != nil {
			return fmt.Errorf("issuing a password link: %w", err)
		} else if link != nil {
			p.letters = append(p.letters, p.write(link)...)
		}
	}
	return p.send(ctx)
}

// maxTries rides out a short outage, without an address that the relay refuses coming back for an hour.
const maxTries = 3

// send tries each letter once, and puts last those that fail. It goes past a refused
// address, which anyone can give themselves, and stops at a failure of the relay,
// which may have cost a whole timeout.
func (p *linkPost) send(ctx context.Context) (failure error) {
	p.letters = slices.DeleteFunc(p.letters, func(l letter) bool { return !p.site.Directory.Now().Before(l.expires) })
	for range len(p.letters) {
		next := p.letters[0]
		p.letters = slices.Delete(p.letters, 0, 1)
		err := p.site.Relay.Send(ctx, next.Message)
		if err == nil {
			continue
		}
		if next.tries++; next.tries < maxTries {
			p.letters = append(p.letters, next)
		}
		if failure = fmt.Errorf("sending a password link: %w", err); !errors.Is(err, mail.ErrRecipient) {
			break
		}
	}
	return failure
}

// write makes one letter for each address, so that a dead one holds up no other.
func (p *linkPost) write(link *directory.PasswordLink) (letters []letter) {
	text := fmt.Sprintf(`Bonjour,

Un nouveau mot de passe a été demandé pour le compte de %s.
Pour le choisir, ouvrez ce lien avant le %s :

%s%s?%s=%s

Il ne sert qu’une fois. Ne le transmettez à personne.

Si cette demande ne vient pas de vous, ignorez ce message : votre mot de passe reste le même.
`, describeAccount(link.Account), site.Moment(link.Expires), p.site.URL, renewalPath, keyParameter, link.Secret)
	for _, address := range link.Addresses {
		if site.IsEmail(address) {
			letters = append(letters, letter{Message: mail.Message{To: []string{address}, Subject: p.site.Name + " : votre mot de passe", Text: text}, expires: link.Expires})
		}
	}
	return letters
}
