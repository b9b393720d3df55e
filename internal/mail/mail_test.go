package mail_test

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
)

var message = mail.Message{To: []string{"Équipe <ops@ent.example>"}, Subject: "Alimentation refusée", Text: "Élèves :\n.\n" + strings.Repeat("é", 1200) + "\n"}

func TestAMessageArrivesWholeInEachMode(t *testing.T) {
	for _, security := range []mail.Security{mail.StartTLS, mail.TLS, mail.None} {
		server := mailtest.Start(t, security)
		if err := server.Relay.Send(t.Context(), message); err != nil {
			t.Fatalf("%s: %v", security, err)
		}
		got := server.Take()[0]
		if got.Subject != message.Subject || got.Text != message.Text || !slices.Equal(got.To, []string{"ops@ent.example"}) ||
			!got.SignedIn || got.Secured != (security != mail.None) || got.Header.Get("Date") == "" || got.Header.Get("Message-ID") == "" {
			t.Errorf("%s: %+v", security, got)
		}
	}
}

func TestASubjectCannotAddAHeader(t *testing.T) {
	server, forged := mailtest.Start(t, mail.None), message
	forged.Subject = "x\r\nBcc: other@ent.example\r\n\r\ntext\x00\xff"
	if err := server.Relay.Send(t.Context(), forged); err != nil {
		t.Fatal(err)
	}
	if got := server.Take()[0]; got.Header.Get("Bcc") != "" || len(got.To) != 1 || got.Text != message.Text || got.Subject != "x Bcc: other@ent.example text ?" {
		t.Errorf("%+v", got)
	}
}

func TestFailuresGiveTheirCauseAndNothingPersonal(t *testing.T) {
	plain, secured := mailtest.Start(t, mail.None), mailtest.Start(t, mail.StartTLS)
	for want, spoil := range map[string]func(*mail.Relay){
		"does not support STARTTLS": func(r *mail.Relay) { r.Server = plain.Relay.Server },
		"certificate":               func(r *mail.Relay) { r.CAFile = plain.Relay.CAFile },
		"AUTH failed":               func(r *mail.Relay) { r.Password = func() (string, error) { return "another password", nil } },
		"unreadable":                func(r *mail.Relay) { r.Password = func() (string, error) { return "", errors.New("unreadable") } },
		"mailbox unavailable":       func(*mail.Relay) { secured.Refuse("ops@ent.example") },
	} {
		relay := secured.Relay
		secured.Refuse()
		spoil(&relay)
		err := relay.Send(t.Context(), message)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "@") || strings.Contains(err.Error(), "password") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if got := append(plain.Take(), secured.Take()...); len(got) > 0 {
		t.Errorf("received: %+v", got)
	}
}

func TestAPasswordNeedsTLSOffLoopback(t *testing.T) {
	relay := mail.Relay{Server: "smtp.example.org:25", Security: mail.None}
	if err := relay.Check(); err != nil {
		t.Error(err)
	}
	if relay.User = "annuaire"; relay.Check() == nil {
		t.Error("a password may go in clear")
	}
}

func TestASilentRelayEndsWithTheTimeoutOrTheContext(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	relay := mail.Relay{Server: listener.Addr().String(), Security: mail.TLS, From: "a@ent.example", Timeout: 50 * time.Millisecond}
	if err := relay.Send(t.Context(), message); err == nil || !strings.Contains(err.Error(), "timeout") {
		t.Error(err)
	}
	relay.Timeout = time.Hour
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := relay.Send(ctx, message); !errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
}
