// Package mailtest gives tests an SMTP server on loopback, which keeps what it
// receives and decodes it with the standard library.
package mailtest

import (
	"crypto/tls"
	"errors"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	netmail "net/mail"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"annuaire/internal/certificate"
	"annuaire/internal/mail"
)

// The account that a Server knows.
const (
	User     = "annuaire"
	Password = "the relay's password"
)

// Received is a message as it arrived.
type Received struct {
	// To is from the envelope.
	To                []string
	Header            netmail.Header
	Subject, Text     string
	Secured, SignedIn bool
}

// Server is a running relay.
type Server struct {
	// Relay reaches it, signed in.
	Relay mail.Relay

	mutex    sync.Mutex
	received []Received
	refused  []string
}

// Start serves until the test ends.
func Start(t testing.TB, security mail.Security) *Server {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	files := certificate.Files{Certificate: filepath.Join(dir, "relay.crt"), Key: filepath.Join(dir, "relay.key")}
	must(certificate.Make(files, []string{"127.0.0.1"}))
	pair, err := tls.LoadX509KeyPair(files.Certificate, files.Key)
	must(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	s := &Server{Relay: mail.Relay{
		Server: listener.Addr().String(), Security: security, CAFile: files.Certificate, From: "Annuaire <annuaire@ent.example>",
		User: User, Password: func() (string, error) { return Password, nil },
	}}
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return &session{server: s, connection: c}, nil }))
	server.Domain, server.AllowInsecureAuth, server.ErrorLog = "localhost", true, log.New(io.Discard, "", 0)
	secured := &tls.Config{Certificates: []tls.Certificate{pair}}
	switch security {
	case mail.StartTLS:
		server.TLSConfig = secured
	case mail.TLS:
		listener = tls.NewListener(listener, secured)
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _, _ = server.Close(), listener.Close() })
	return s
}

// Refuse sets the recipients that are turned away from now on.
func (s *Server) Refuse(recipients ...string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.refused = recipients
}

// Take returns the messages received since the last call.
func (s *Server) Take() []Received {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	taken := s.received
	s.received = nil
	return taken
}

type session struct {
	server     *Server
	connection *smtp.Conn
	signedIn   bool
	to         []string
}

func (*session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.signedIn = user == User && password == Password; !s.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (*session) Mail(string, *smtp.MailOptions) error { return nil }

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.server.mutex.Lock()
	defer s.server.mutex.Unlock()
	if slices.Contains(s.server.refused, to) {
		return &smtp.SMTPError{Code: 450, Message: "<" + to + ">: mailbox unavailable"}
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(content io.Reader) error {
	message, err := netmail.ReadMessage(content)
	if err != nil {
		return err
	}
	subject, subjectErr := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	text, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	_, secured := s.connection.TLSConnectionState()
	s.server.mutex.Lock()
	defer s.server.mutex.Unlock()
	s.server.received = append(s.server.received, Received{s.to, message.Header, subject, strings.ReplaceAll(string(text), "\r\n", "\n"), secured, s.signedIn})
	return errors.Join(subjectErr, err)
}

func (s *session) Reset() { s.to = nil }

func (*session) Logout() error { return nil }
