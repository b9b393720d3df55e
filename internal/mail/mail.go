// Package mail sends plain-text messages through an SMTP relay, or makes files of them.
//
// Invariants:
//   - TLS, once asked for, is mandatory and verified. A password crosses the
//     network only under TLS; loopback is exempt.
//   - No subject can add a header.
//   - Errors hold neither a password nor anyone's address, so they can be logged.
package mail

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"mime"
	"net"
	netmail "net/mail"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	gomail "github.com/wneessen/go-mail"
)

// Security says how the connection to the relay is protected.
type Security string

// The ways to reach a relay.
const (
	StartTLS Security = "starttls" // RFC 3207
	TLS      Security = "tls"      // RFC 8314 3.3
	None     Security = "none"
)

// DefaultTimeout is the Timeout of a Relay that sets none.
const DefaultTimeout = 30 * time.Second

// Relay is an SMTP server, and who we are to it.
type Relay struct {
	// Server is host:port.
	Server   string
	Security Security
	// CAFile, if set, replaces the system's authorities.
	CAFile string
	From   string
	// User is empty for a relay that needs no sign-in. Password is called at each
	// sending, so that a new one needs no restart.
	User     string
	Password func() (string, error)
	// Timeout bounds connecting, and then sending.
	Timeout time.Duration
}

// Message is one e-mail. If the relay refuses one recipient, nobody gets it.
type Message struct {
	To            []string
	Subject, Text string
	// ID and Date, if set, stay the same when a message is sent again, so that a
	// mailbox can drop the copy (RFC 5322 3.6.4). ID has no angle brackets.
	ID   string
	Date time.Time
}

var plainPrefix = regexp.MustCompile(`^\[[][A-Za-z0-9]{1,60}$`)

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

func (message Message) compose(from string) (*gomail.Msg, error) {
	m := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	if err := errors.Join(m.From(from), m.To(message.To...)); err != nil {
		return nil, err
	}
	// go-mail would encode all of it and fold it before its first word, which hides a
	// prefix such as [GAR] from simple filters.
	if prefix, rest, found := strings.Cut(oneLine(message.Subject), "] "); found && plainPrefix.MatchString(prefix) && !isASCII(rest) {
		encoded := strings.ReplaceAll(mime.QEncoding.Encode("UTF-8", rest), "?= =?", "?=\r\n =?")
		m.SetGenHeaderPreformatted(gomail.HeaderSubject, prefix+"]\r\n "+encoded)
	} else {
		m.Subject(oneLine(message.Subject))
	}
	if message.ID != "" {
		m.SetMessageIDWithValue(message.ID)
	}
	if !message.Date.IsZero() {
		m.SetDateWithValue(message.Date)
	}
	m.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834 5: no out-of-office replies
	m.SetBodyString(gomail.TypeTextPlain, message.Text)
	return m, nil
}

// EML returns the message as a file that mail programs open. It needs no recipient.
func (message Message) EML(from string) ([]byte, error) {
	m, err := message.compose(from)
	if err != nil {
		return nil, errors.New(withoutAddresses(err))
	}
	// A file crosses no relay, so its text can stay readable as it is.
	m.SetBodyString(gomail.TypeTextPlain, strings.ReplaceAll(message.Text, "\n", "\r\n"), gomail.WithPartEncoding(gomail.NoEncoding))
	var file bytes.Buffer
	_, err = m.WriteTo(&file)
	return file.Bytes(), err
}

// CheckAddress judges a sender or a recipient.
func CheckAddress(address string) error {
	if _, err := netmail.ParseAddress(address); err != nil {
		return fmt.Errorf("%q is not one address, such as ops@example.org or Name <ops@example.org>", address)
	}
	return nil
}

// Check judges the server's address, and whether a password may go there.
func (r Relay) Check() error {
	host, port, err := net.SplitHostPort(r.Server)
	if number, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || number == 0 || host == "" {
		return fmt.Errorf("%q is not host:port, such as smtp.example.org:587", r.Server)
	}
	// These are the names that go-mail takes for loopback.
	if r.User != "" && r.Security == None && host != "localhost" && host != "127.0.0.1" && host != "::1" {
		return errors.New("off loopback, a password needs TLS")
	}
	return nil
}

// Relays quote addresses in their refusals.
var anyAddress = regexp.MustCompile(`[^\s<>]+@[^\s<>,]+`)

func withoutAddresses(err error) string {
	return oneLine(anyAddress.ReplaceAllString(err.Error(), "(address)"))
}

// ErrRecipient marks a failure that is one recipient's, and says nothing of the relay.
var ErrRecipient = errors.New("the recipient is refused")

// Send returns nil once the relay has accepted the message.
func (r Relay) Send(ctx context.Context, message Message) error {
	if err := r.send(ctx, message); err != nil {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		refusal, isRefusal := errors.AsType[*gomail.SendError](err)
		isMalformed := slices.ContainsFunc(message.To, func(to string) bool { return CheckAddress(to) != nil })
		if isMalformed || isRefusal && refusal.Reason == gomail.ErrSMTPRcptTo {
			return fmt.Errorf("mail through %s: %w: %s", r.Server, ErrRecipient, withoutAddresses(err))
		}
		return fmt.Errorf("mail through %s: %s", r.Server, withoutAddresses(err))
	}
	return nil
}

func (r Relay) send(ctx context.Context, message Message) error {
	m, err := message.compose(r.From)
	if err := errors.Join(r.Check(), err); err != nil {
		return err
	}

	// go-mail neither watches the context after dialling nor closes the socket
	// after a failed greeting.
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	client, err := r.client(ctx)
	if err != nil {
		return err
	}
	// A failure after the relay's acceptance must not get the message sent twice.
	if err := client.DialAndSendWithContext(ctx, m); err != nil && !m.IsDelivered() {
		return err
	}
	return nil
}

// client's connection closes with ctx.
func (r Relay) client(ctx context.Context) (*gomail.Client, error) {
	host, _, _ := net.SplitHostPort(r.Server)
	secured := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if r.CAFile != "" {
		authorities, err := os.ReadFile(r.CAFile)
		if err != nil {
			return nil, err
		}
		if secured.RootCAs = x509.NewCertPool(); !secured.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("%s holds no certificate in PEM form", r.CAFile)
		}
	}
	policy := gomail.TLSMandatory
	if r.Security == TLS || r.Security == None {
		policy = gomail.NoTLS
	}
	options := []gomail.Option{
		gomail.WithTimeout(cmp.Or(r.Timeout, DefaultTimeout)), gomail.WithTLSPolicy(policy), gomail.WithTLSConfig(secured),
		gomail.WithDialContextFunc(func(dialling context.Context, network, _ string) (net.Conn, error) {
			socket, err := new(net.Dialer).DialContext(dialling, network, r.Server)
			if err != nil {
				return nil, err
			}
			context.AfterFunc(ctx, func() { _ = socket.Close() })
			if r.Security == TLS {
				return tls.Client(socket, secured), nil
			}
			return socket, nil
		}),
	}
	if r.User != "" {
		password, err := r.Password()
		if err != nil {
			return nil, err
		}
		options = append(options, gomail.WithUsername(r.User), gomail.WithPassword(password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin))
	}
	return gomail.NewClient(host, options...)
}

func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return unicode.IsControl(r) || unicode.IsSpace(r) }), " ")
}
