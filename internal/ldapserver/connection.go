package ldapserver

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

const (
	handshakeTimeout = 10 * time.Second
	// lingerTime lets a client read the last notice before the socket is reset.
	lingerTime = 500 * time.Millisecond
	// writeSize is the most that a client must take within the write time-out.
	writeSize = 2 * flushSize
)

type connection struct {
	server *Server
	socket net.Conn
	// ctx ends with the connection.
	ctx    context.Context
	cancel context.CancelFunc

	// Bind and StartTLS change these five, when nothing else is in flight.
	stream net.Conn
	reader *bufio.Reader
	client directory.Client
	actor  *directory.Actor
	// signedIn is when the actor did.
	signedIn time.Time

	writing    sync.Mutex
	sortMemory directory.SortMemory

	// inFlight holds the operations that have let go of the reading.
	mutex    sync.Mutex
	inFlight map[int32]*operation
	running  sync.WaitGroup
	// lastLanding is when one of them last ended.
	lastLanding time.Time
}

func newConnection(s *Server, socket net.Conn, secure bool) *connection {
	c := &connection{server: s, socket: socket, stream: socket, client: clientAt(socket.RemoteAddr())}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	if secure {
		c.stream, c.client.Confidential = tls.Server(socket, s.TLS), true
	}
	c.reader, c.actor = bufio.NewReader(c.stream), directory.Anonymous(c.client)
	return c
}

func clientAt(remote net.Addr) directory.Client {
	client := directory.Client{Entrance: "ldap", Address: remote.String()}
	if parsed, err := netip.ParseAddrPort(remote.String()); err == nil {
		host := parsed.Addr().Unmap()
		client.Address, client.Confidential = host.String(), host.IsLoopback()
	}
	return client
}

func (c *connection) run(secure bool) {
	if secure && c.handshake() != nil {
		c.finish(nil)
		return
	}
	c.readRequests()
}

func (c *connection) handshake() error {
	ctx, cancel := context.WithTimeout(c.ctx, handshakeTimeout)
	defer cancel()
	err := c.stream.(*tls.Conn).HandshakeContext(ctx)
	// A load balancer's probe opens and closes.
	if err != nil && !errors.Is(err, io.EOF) {
		c.server.Log.Info("TLS handshake failed", "client", c.client.Address, "error", err)
	}
	return err
}

// readRequests is the reading goroutine, until an operation takes it over.
func (c *connection) readRequests() {
	// A damaged page of the store then panics, and does not end the process.
	debug.SetPanicOnFault(true)
	var op *operation
	defer func() {
		if cause := recover(); cause != nil {
			c.logPanic(cause)
			c.abort()
			if op == nil || !op.detached {
				c.finish(nil)
			}
		}
	}()
	for {
		message, err := c.nextMessage()
		if err != nil {
			c.finish(c.noticeFor(err))
			return
		}
		op = &operation{c: c, message: message, actor: c.actor, ctx: c.ctx}
		if goOn := op.run(); op.detached {
			return
		} else if !goOn {
			c.finish(nil)
			return
		}
	}
}

// logPanic leaves out any value but the runtime's, which could be personal.
func (c *connection) logPanic(cause any) {
	text := fmt.Sprintf("%T", cause)
	if fault, isRuntime := cause.(runtime.Error); isRuntime {
		text = fault.Error()
	}
	c.server.Log.Error("panic; closing the connection", "client", c.client.Address, "cause", text, "stack", string(debug.Stack()))
}

func (c *connection) nextMessage() (*ldapwire.Message, error) {
	for wait := c.server.Limits.Idle; c.reader.Buffered() == 0; {
		if err := c.allowReading(wait); err != nil {
			return nil, err
		}
		if _, err := c.reader.Peek(1); err != nil {
			if wait = c.idleTimeLeft(); wait <= 0 || !errors.Is(err, os.ErrDeadlineExceeded) {
				return nil, err
			}
		}
	}
	// Sending a request is held to the same time as reading an answer.
	if err := c.allowReading(c.server.Limits.Write); err != nil {
		return nil, err
	}
	return ldapwire.ReadMessage(c.reader, c.server.wireLimits(c.actor))
}

// idleTimeLeft counts from the last answer: a client that waits for one is not idle.
func (c *connection) idleTimeLeft() time.Duration {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.inFlight) > 0 {
		return c.server.Limits.Idle
	}
	return time.Until(c.lastLanding.Add(c.server.Limits.Idle))
}

// allowReading looks at draining last, so that it cannot undo interruptReading.
func (c *connection) allowReading(limit time.Duration) error {
	err := c.socket.SetReadDeadline(time.Now().Add(limit))
	if c.server.draining.Load() {
		return os.ErrDeadlineExceeded
	}
	return err
}

func (c *connection) interruptReading() { _ = c.socket.SetReadDeadline(time.Now()) }

// noticeFor says what to tell a client whose requests are no longer read, if anything.
func (c *connection) noticeFor(err error) *result.Error {
	if protocol, ok := errors.AsType[*ldapwire.ProtocolError](err); ok {
		c.server.Log.Info("bad request; closing the connection", "client", c.client.Address, "cause", protocol.Text)
		return &result.Error{Code: result.ProtocolError, Text: protocol.Text}
	}
	switch {
	case errors.Is(err, io.EOF):
		// The client may only have closed its own half, and still read.
		c.running.Wait()
	case c.server.draining.Load():
		c.running.Wait()
		return &shuttingDown
	case errors.Is(err, os.ErrDeadlineExceeded):
		return &result.Error{Code: result.AdminLimitExceeded, Text: "the connection was silent for too long"}
	}
	return nil
}

// finish ends the connection, from the reading goroutine.
func (c *connection) finish(notice *result.Error) {
	c.cancel()
	if notice == nil {
		// This also frees an operation that is blocked on a write.
		_ = c.socket.SetWriteDeadline(time.Now())
	}
	c.running.Wait()
	c.signOut()
	c.hangUp(notice)
	c.server.forget(c)
}

// signOut ends the session, if there is one, and has its length recorded (SDET SRV-30).
func (c *connection) signOut() {
	if !c.actor.IsAnonymous() {
		c.server.Directory.RecordSignOut(c.actor, time.Since(c.signedIn))
		c.actor = directory.Anonymous(c.client)
	}
}

// hangUp closes the socket, after a Notice of Disconnection if there is one
// (RFC 4511 4.4.1).
func (c *connection) hangUp(notice *result.Error) {
	defer c.abort()
	_ = c.socket.SetDeadline(time.Now().Add(lingerTime))
	if notice != nil {
		_, _ = c.stream.Write(ldapwire.AppendNoticeOfDisconnection(nil, *notice))
	}
	if half, ok := c.stream.(interface{ CloseWrite() error }); ok && (notice != nil || c.stream != c.socket) {
		_ = half.CloseWrite()
	}
	if notice != nil {
		// Closing with unread input would reset the connection, and lose the notice.
		_, _ = io.Copy(io.Discard, c.socket)
	}
}

func (c *connection) abort() {
	c.cancel()
	_ = c.socket.Close()
}

// send writes whole messages.
func (c *connection) send(messages []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	return c.write(messages)
}

// write cuts off a client that stops reading. Each part has the whole time-out,
// since one entry can list a million members. The caller holds c.writing.
func (c *connection) write(messages []byte) error {
	for sent := 0; sent < len(messages); {
		// The deadline comes first, so that it cannot undo that of finish.
		_ = c.socket.SetWriteDeadline(time.Now().Add(c.server.Limits.Write))
		if err := c.ctx.Err(); err != nil {
			if sent > 0 {
				c.abort() // no notice can follow half a message
			}
			return err
		}
		written, err := c.stream.Write(messages[sent:min(len(messages), sent+writeSize)])
		if err != nil {
			if errors.Is(err, os.ErrDeadlineExceeded) && c.ctx.Err() == nil {
				c.server.Log.Info("the client stopped reading; closing the connection", "client", c.client.Address)
			}
			c.abort()
			return err
		}
		sent += written
	}
	return nil
}

func (c *connection) countInFlight() int {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return len(c.inFlight)
}

// abandon follows RFC 4511 4.11: an unknown ID is no error.
func (c *connection) abandon(id int32) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if op := c.inFlight[id]; op != nil {
		op.cancel()
	}
}
