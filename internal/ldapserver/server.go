// Package ldapserver serves the directory over LDAP v3 (RFC 4511).
//
// Invariants:
//   - It decides nothing about entries or rights: the directory layer does.
//   - A connection has one reading goroutine at a time. That goroutine runs each
//     operation itself, and hands the reading on to a new one before anything
//     slow. A look-up therefore costs no goroutine switch.
//   - Nothing is written to a socket from within a transaction.
//   - Whatever one client does, or makes panic, costs that connection alone.
//   - Logs hold addresses and causes, never a name, a filter or a value.
package ldapserver

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

// Limits bounds what clients can ask of the server.
type Limits struct {
	// A request is held in memory whole, so strangers get a smaller allowance.
	RequestBytes, AnonymousRequestBytes int
	FilterDepth, FilterTerms            int
	// Operations is how many can be in flight on one connection.
	Operations                         int
	Connections, ConnectionsPerAddress int
	// Idle ends a connection with nothing in flight; Write, one that stops reading.
	Idle, Write time.Duration
}

// DefaultLimits suit a regional ENT. Idle is above the ten minutes after which
// Shibboleth's pools drop a connection themselves.
func DefaultLimits() Limits {
	return Limits{
		RequestBytes: 16 << 20, AnonymousRequestBytes: 64 << 10, FilterDepth: 32, FilterTerms: 2000,
		Operations: 64, Connections: 10_000, ConnectionsPerAddress: 8000, Idle: 30 * time.Minute, Write: time.Minute,
	}
}

// Options configure a server.
type Options struct {
	Directory *directory.Directory
	Limits    Limits
	// TLS serves StartTLS and LDAPS; without it, neither is offered.
	TLS *tls.Config
	// ClientCertificates says that TLS verifies them, so SASL EXTERNAL can work.
	ClientCertificates bool
	Version            string
	Log                *slog.Logger
}

// Server is an LDAP server on any number of listeners.
type Server struct {
	Options
	rootDSE  []entry.Attribute
	draining atomic.Bool

	mutex       sync.Mutex
	listeners   []net.Listener
	connections map[*connection]bool
	byAddress   map[string]int
	open        sync.WaitGroup
	// refusing bounds the connections kept open only to be told of a limit.
	refusing chan struct{}
}

// New returns a server that does not listen yet.
func New(options Options) *Server {
	return &Server{
		Options: options, rootDSE: capabilities(options),
		connections: map[*connection]bool{}, byAddress: map[string]int{}, refusing: make(chan struct{}, 256),
	}
}

// Serve answers on a listener until Shutdown. With secure, TLS starts at once.
func (s *Server) Serve(listener net.Listener, secure bool) error {
	s.mutex.Lock()
	s.listeners = append(s.listeners, listener)
	s.mutex.Unlock()
	if s.draining.Load() {
		_ = listener.Close() // Shutdown may have, too
		return nil
	}
	for {
		socket, err := listener.Accept()
		switch {
		case err == nil:
			s.accept(socket, secure)
		case s.draining.Load():
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			// Most likely out of descriptors, which other connections will free.
			s.Log.Error("cannot accept a connection", "error", err)
			time.Sleep(100 * time.Millisecond)
		}
	}
}

func (s *Server) accept(socket net.Conn, secure bool) {
	c := newConnection(s, socket, secure)
	refusal := s.admit(c)
	if refusal == nil {
		go c.run(secure)
		return
	}
	select {
	case s.refusing <- struct{}{}:
		go func() {
			c.hangUp(refusal)
			<-s.refusing
		}()
	default:
		_ = socket.Close()
	}
}

func (s *Server) admit(c *connection) *result.Error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch {
	case s.draining.Load():
		return &shuttingDown
	case len(s.connections) >= s.Limits.Connections:
		return &result.Error{Code: result.Busy, Text: fmt.Sprintf("the server has its %d connections", s.Limits.Connections)}
	case s.byAddress[c.client.Address] >= s.Limits.ConnectionsPerAddress:
		return &result.Error{Code: result.Busy, Text: fmt.Sprintf("this address has its %d connections", s.Limits.ConnectionsPerAddress)}
	}
	s.connections[c] = true
	s.byAddress[c.client.Address]++
	s.open.Add(1)
	return nil
}

func (s *Server) forget(c *connection) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.connections, c)
	if s.byAddress[c.client.Address]--; s.byAddress[c.client.Address] == 0 {
		delete(s.byAddress, c.client.Address)
	}
	s.open.Done()
}

var shuttingDown = result.Error{Code: result.Unavailable, Text: "the server is shutting down"}

// Shutdown stops listening, lets the operations in flight end, and tells each
// client why it is disconnected. When ctx ends, it cuts the rest off.
func (s *Server) Shutdown(ctx context.Context) {
	s.draining.Store(true)
	s.mutex.Lock()
	for _, listener := range s.listeners {
		_ = listener.Close()
	}
	s.mutex.Unlock()
	s.eachConnection((*connection).interruptReading)
	stop := context.AfterFunc(ctx, func() { s.eachConnection((*connection).abort) })
	defer stop()
	s.open.Wait()
}

func (s *Server) eachConnection(act func(*connection)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for c := range s.connections {
		act(c)
	}
}

func (s *Server) wireLimits(actor *directory.Actor) ldapwire.Limits {
	limits := ldapwire.Limits{MaxBytes: s.Limits.RequestBytes, MaxFilterDepth: s.Limits.FilterDepth, MaxFilterTerms: s.Limits.FilterTerms}
	if actor.IsAnonymous() {
		limits.MaxBytes = min(limits.MaxBytes, s.Limits.AnonymousRequestBytes)
	}
	return limits
}

// capabilities lists in the root DSE exactly what works (RFC 4512 5.1).
func capabilities(options Options) []entry.Attribute {
	var root entry.Entry
	root.Set("supportedLDAPVersion", "3")
	for _, control := range knownControls {
		root.Add("supportedControl", control.oid)
	}
	root.Set("supportedExtension", ldapwire.OIDWhoAmI, ldapwire.OIDPasswordModify)
	if options.TLS != nil {
		root.Add("supportedExtension", ldapwire.OIDStartTLS)
	}
	if options.ClientCertificates {
		root.Set("supportedSASLMechanisms", externalMechanism)
	}
	root.Set("supportedFeatures",
		"1.3.6.1.1.14",           // increment, RFC 4525
		"1.3.6.1.4.1.4203.1.5.1", // "+", RFC 3673
		"1.3.6.1.4.1.4203.1.5.3", // absolute true and false filters, RFC 4526
		"1.3.6.1.4.1.4203.1.5.4", // language tags, RFC 3866
		"1.3.6.1.4.1.4203.1.5.5") // language ranges, RFC 3866
	root.Set("vendorName", "annuaire")
	root.Set("vendorVersion", options.Version)
	return root.Attributes
}
