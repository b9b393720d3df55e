// Package clamd has content scanned for viruses by ClamAV's daemon, with the
// INSTREAM command of clamd(8).
//
// It fails closed: content is clean only if all of it was sent and clamd then
// answered OK. It cannot see past that answer: unless clamd.conf has
// "AlertExceedsMax yes", clamd also answers OK for what its limits made it skip.
//
// The client is our own because dutchcoders/go-clamd and lyimmi/go-clamd take a
// failed read for the end of the content, so that a part is judged for the whole,
// and they and baruwa-enterprise/clamd return the broken pipe instead of the
// size-limit reply that explains it.
package clamd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"
)

const (
	// stallTimeout bounds each step that a working daemon does at once.
	stallTimeout = time.Minute
	// verdictTimeout bounds the scan, which starts once the stream has ended.
	verdictTimeout = 15 * time.Minute
)

// ErrTooLarge means that a limit of clamd.conf kept the content from being
// scanned whole. The content is known neither as clean nor as infected.
var ErrTooLarge = errors.New("the content is past a limit of clamd.conf")

// Scanner is a client of one daemon. Each call has its own connection, so calls
// may be concurrent.
type Scanner struct {
	network, address             string
	stallTimeout, verdictTimeout time.Duration
}

// New returns a client of the daemon at "host:port", or at the path of a Unix
// socket, which is told by its slash. It only checks the form of the address.
func New(address string) (*Scanner, error) {
	scanner := &Scanner{network: "tcp", address: address, stallTimeout: stallTimeout, verdictTimeout: verdictTimeout}
	switch {
	case isSocketPath(address):
		scanner.network = "unix"
	case !isHostPort(address):
		return nil, fmt.Errorf("the clamd address %q is neither host:port, as in 127.0.0.1:3310, "+
			"nor the path of a socket, as in /run/clamav/clamd.ctl", address)
	}
	return scanner, nil
}

// isSocketPath leaves out "tcp://host:port" and "unix:/path", which other clients take.
func isSocketPath(address string) bool {
	first, _, hasSlash := strings.Cut(address, "/")
	return hasSlash && !strings.Contains(first, ":")
}

func isHostPort(address string) bool {
	host, port, err := net.SplitHostPort(address)
	if err != nil || host == "" {
		return false
	}
	number, err := strconv.ParseUint(port, 10, 16)
	return err == nil && number != 0
}

// Ping checks that the daemon answers.
func (s *Scanner) Ping(ctx context.Context) error {
	return s.converse(ctx, "PING", func(c connection) error {
		reply, err := c.reply(s.stallTimeout)
		if err == nil && reply != "PONG" {
			return fmt.Errorf("the reply to PING is %q", reply)
		}
		return err
	})
}

// Scan returns the name of the signature that content matches, or "" when it is
// clean. Any other outcome is an error. Cancelling ctx ends every wait for the
// daemon, but not a Read of content that is under way.
func (s *Scanner) Scan(ctx context.Context, content io.Reader) (signature string, err error) {
	err = s.converse(ctx, "INSTREAM", func(c connection) error {
		if err := c.stream(content); err != nil {
			return err
		}
		reply, err := c.reply(s.verdictTimeout)
		if err != nil {
			return err
		}
		signature, err = verdict(reply)
		return err
	})
	return signature, err
}

// converse sends a command on a new connection, and leaves the rest to exchange.
func (s *Scanner) converse(ctx context.Context, command string, exchange func(connection) error) (err error) {
	defer func() {
		if err == nil {
			return
		}
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		err = fmt.Errorf("clamd at %s: %w", s.address, err)
	}()
	dialer := net.Dialer{Timeout: s.stallTimeout}
	socket, err := dialer.DialContext(ctx, s.network, s.address)
	if err != nil {
		return err
	}
	hangUp := func() { _ = socket.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()

	c := connection{socket: socket, stallTimeout: s.stallTimeout}
	if err := c.command(command); err != nil {
		return err
	}
	return exchange(c)
}
