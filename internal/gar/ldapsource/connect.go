// Package ldapsource reads a directory over LDAP, ours or any other.
//
// A listing is whole or it fails, and so is a read that a feed interrupts. The
// password is sent only under TLS or to a loopback address. Every wait is
// bounded, and ends when the context does.
package ldapsource

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"time"

	"github.com/go-ldap/ldap/v3"
)

// Server is where a directory listens.
type Server struct {
	host, port string
	ldaps      bool
}

// ParseURL reads ldap://host[:port] or ldaps://host[:port]. Its errors do not
// repeat the URL, which might hold a password.
func ParseURL(raw string) (Server, error) {
	u, err := url.Parse(raw)
	switch {
	case err != nil || u.Scheme != "ldap" && u.Scheme != "ldaps" || u.Hostname() == "":
		return Server{}, errors.New("want ldap://host[:port] or ldaps://host[:port]")
	case u.User != nil || len(u.Path) > 1 || u.RawQuery != "":
		return Server{}, errors.New("the URL must hold only a host and a port; the account and the base have their own flags")
	case u.Scheme == "ldaps":
		return Server{u.Hostname(), cmp.Or(u.Port(), ldap.DefaultLdapsPort), true}, nil
	}
	return Server{u.Hostname(), cmp.Or(u.Port(), ldap.DefaultLdapPort), false}, nil
}

func (s Server) address() string { return net.JoinHostPort(s.host, s.port) }

// Options says how to reach a directory.
type Options struct {
	Server   Server
	BindDN   string
	Password string
	Base     string        // empty for the server's only naming context
	CAFile   string        // PEM; empty for the system's authorities
	Timeout  time.Duration // for each request, a page being one
}

// Source is an authenticated connection. It is not for concurrent use.
type Source struct {
	socket  net.Conn
	client  *ldap.Conn
	base    string
	timeout time.Duration
	// stopWatching stops the context from closing the socket.
	stopWatching func() bool
}

// Open connects and binds. The connection ends with ctx, or with Close.
func Open(ctx context.Context, options Options) (*Source, error) {
	config, err := tlsConfig(options)
	if err != nil {
		return nil, err
	}
	dialer := net.Dialer{Timeout: options.Timeout}
	socket, err := dialer.DialContext(ctx, "tcp", options.Server.address())
	if err != nil {
		return nil, fmt.Errorf("connecting to the directory: %w", err)
	}
	s := &Source{socket: socket, base: options.Base, timeout: options.Timeout}
	s.stopWatching = context.AfterFunc(ctx, func() { _ = socket.Close() })
	if err := s.start(options, config); err != nil {
		s.Close()
		return nil, fmt.Errorf("directory at %s: %w", options.Server.address(), err)
	}
	return s, nil
}

func (s *Source) start(options Options, config *tls.Config) error {
	transport := s.socket
	if options.Server.ldaps {
		secured := tls.Client(s.socket, config)
		if err := s.request(secured.Handshake); err != nil {
			return fmt.Errorf("TLS handshake: %w", err)
		}
		transport = secured
	}
	s.client = ldap.NewConn(transport, options.Server.ldaps)
	s.client.Start()
	if needsStartTLS(options, s.socket.RemoteAddr()) {
		if err := s.request(func() error { return s.client.StartTLS(config) }); err != nil {
			return fmt.Errorf("StartTLS failed, so the password was not sent: %w", err)
		}
	}
	if err := s.request(func() error { return s.client.Bind(options.BindDN, options.Password) }); err != nil {
		return fmt.Errorf("bind as %s: %w", options.BindDN, err)
	}
	if s.base != "" {
		return nil
	}
	contexts, err := s.rootDSE("namingContexts")
	if err != nil {
		return err
	}
	if len(contexts) != 1 {
		return fmt.Errorf("the server shows %d naming contexts %q; choose the base with --base", len(contexts), contexts)
	}
	s.base = contexts[0]
	return nil
}

// needsStartTLS judges the address reached, not the host's name. Naming an
// authority asks for TLS on loopback too.
func needsStartTLS(options Options, peer net.Addr) bool {
	tcp, ok := peer.(*net.TCPAddr)
	loopback := ok && tcp.IP.IsLoopback()
	return !options.Server.ldaps && (!loopback || options.CAFile != "")
}

func tlsConfig(options Options) (*tls.Config, error) {
	config := &tls.Config{ServerName: options.Server.host, MinVersion: tls.VersionTLS12}
	if options.CAFile == "" {
		return config, nil
	}
	pem, err := os.ReadFile(options.CAFile)
	if err != nil {
		return nil, err
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s: the file holds no PEM certificate", options.CAFile)
	}
	return config, nil
}

// request bounds one exchange. The deadline is on the socket because go-ldap's
// own time-out covers neither a TLS handshake nor a blocked write.
func (s *Source) request(exchange func() error) error {
	deadline := time.Now().Add(s.timeout)
	if err := s.socket.SetDeadline(deadline); err != nil {
		return err
	}
	err := exchange()
	if err != nil && !time.Now().Before(deadline) {
		return fmt.Errorf("no answer within %s", s.timeout)
	}
	// The client keeps reading between requests, and must not time out then.
	_ = s.socket.SetDeadline(time.Time{})
	return err
}

// Close ends the connection.
func (s *Source) Close() {
	s.stopWatching()
	if s.client != nil {
		_ = s.request(s.client.Unbind)
		_ = s.client.Close()
	}
	_ = s.socket.Close()
}
