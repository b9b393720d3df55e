package directory

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"annuaire/internal/store"
)

// RequestMailKind is what a message about a request says. The values are stored.
type RequestMailKind string

// The first two go to approvers. MailWelcome carries an activation code.
const (
	MailAwaited   RequestMailKind = "awaited"
	MailEscalated RequestMailKind = "escalated"
	MailApproved  RequestMailKind = "approved"
	MailRefused   RequestMailKind = "refused"
	MailExpired   RequestMailKind = "expired"
	MailWelcome   RequestMailKind = "welcome"
)

const (
	// requestMailDays is how long a message waits for the relay.
	requestMailDays = 14
	// maxMailedApprovers keeps a large group from being flooded. All have the request in their inbox.
	maxMailedApprovers = 50
)

// requestMailRow is in requestMailTable, under the request's ID, a slash and a random
// text. It is written with the act that it tells of, so that no crash loses it.
type requestMailRow struct {
	Time time.Time       `json:"time"`
	Kind RequestMailKind `json:"kind"`
	// Recipient and Issuer are entryUUIDs. Address is for an applicant, who has no entry.
	Recipient string `json:"recipient,omitempty"`
	Issuer    string `json:"issuer,omitempty"`
	Address   string `json:"address,omitempty"`
	Title     string `json:"title"`
	Text      string `json:"text,omitempty"`
}

func requestOfMail(key string) string {
	id, _, _ := strings.Cut(key, "/")
	return id
}

// RequestMail is a message that waits. It holds nothing that the requester wrote.
type RequestMail struct {
	Kind RequestMailKind
	Time time.Time
	// Address is empty if the recipient no longer has one.
	Address string
	// Request is an ID, and empty for an applicant, who could not open it.
	Request string
	// Title and Text are the circuit's.
	Title, Text string

	key, recipient, issuer string
}

// ID stays the same when a message is sent again, and tells nothing of the person.
func (m RequestMail) ID() string { return hexDigest(m.key) }

func (t *transaction) queueRequestMail(row *requestRow, m requestMailRow) {
	m.Time, m.Title = t.d.wholeSecond(), row.Title
	t.ops = append(t.ops, putRow(t.v, requestMailTable, row.ID+"/"+rand.Text(), &m))
}

func (t *transaction) queueApproverMail(row *requestRow, kind RequestMailKind, a Approver) {
	if !row.Circuit.Mail.ToApprovers {
		return
	}
	count := 0
	for c := range t.d.deciders(t.v, row, a) {
		if t.d.addressOf(c.record) != "" {
			t.queueRequestMail(row, requestMailRow{Kind: kind, Recipient: c.id, Text: row.Circuit.Mail.Awaited})
		}
		if count++; count == maxMailedApprovers {
			break
		}
	}
}

// queueOutcomeMail writes to an applicant only once someone has read their request:
// anyone can type another's address.
func (t *transaction) queueOutcomeMail(row *requestRow) {
	texts := row.Circuit.Mail
	m, isTold := map[RequestState]requestMailRow{
		RequestApproved: {Kind: MailApproved, Text: texts.Approved}, RequestRefused: {Kind: MailRefused, Text: texts.Refused}, RequestExpired: {Kind: MailExpired},
	}[row.State]
	switch requester := t.d.withUUID(t.v, row.requester()); {
	case !isTold || !texts.ToRequester:
	case row.Applicant != nil && row.State == RequestRefused:
		m.Address = row.Applicant.Mail
		t.queueRequestMail(row, m)
	case row.Applicant == nil && requester != nil && t.d.addressOf(requester) != "":
		m.Recipient = row.requester()
		t.queueRequestMail(row, m)
	}
}

// DueRequestMail lists the messages that wait.
func (d *Directory) DueRequestMail(actor *Actor) ([]RequestMail, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (due []RequestMail, _ error) {
		if w.role != roleAdministrator {
			return nil, errNotAdministrator
		}
		for key, stored := range v.Rows(requestMailTable, "") {
			row := decodeRow[requestMailRow](requestMailTable, stored)
			m := RequestMail{Kind: row.Kind, Time: row.Time, Address: row.Address, Title: row.Title, Text: row.Text, key: string(key), recipient: row.Recipient, issuer: row.Issuer}
			if r := w.d.withUUID(v, row.Recipient); r != nil && w.d.isActive(r) {
				m.Address, m.Request = w.d.addressOf(r), requestOfMail(m.key)
			}
			due = append(due, m)
		}
		return due, nil
	})
}

// IssueWelcomeCode draws the code of a MailWelcome as it is sent, so that none is ever
// stored. That takes the rights that the approver has then. It returns no code if the
// account has a password by now, or if the approver is gone.
func (d *Directory) IssueWelcomeCode(ctx context.Context, actor *Actor, m RequestMail) (IssuedCodes, error) {
	issuer, err := reading(d, actor, func(w *viewer, v *store.View) (*Actor, error) {
		if w.role != roleAdministrator {
			return nil, errNotAdministrator
		} else if r := w.d.withUUID(v, m.issuer); r != nil {
			return w.d.actorFor(actor.Client, r), nil
		}
		return nil, nil
	})
	if issuer == nil {
		return IssuedCodes{}, err
	}
	return d.IssueCodes(ctx, issuer, CodeRequest{Person: m.recipient})
}

// SettleRequestMail forgets a message that has gone, or that has nowhere to go.
func (d *Directory) SettleRequestMail(ctx context.Context, actor *Actor, m RequestMail) error {
	if err := d.RequireAdministrator(actor); err != nil {
		return err
	}
	return d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, "send notice", WriteOptions{}, true, func(t *transaction) error {
			t.putChanged(putRow[requestMailRow](t.v, requestMailTable, m.key, nil))
			return nil
		})
		return err
	})
}
