// Package sftpclient opens SFTP sessions for jobs that nobody watches.
//
// Invariants:
//   - The server's host key is always checked against a pinned one, before the
//     client says who it is.
//   - Only keys sign in. No agent and no file of ~/.ssh is consulted.
//   - No call waits for ever: silence for Options.Timeout, or the end of the
//     context, closes the session.
package sftpclient

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"annuaire/internal/textfile"
)

// DefaultTimeout is the Timeout of Options that set none.
const DefaultTimeout = time.Minute

// Options say how to reach a server. Files are read at each Dial.
type Options struct {
	Address Address
	// KeyFile holds a private key with no passphrase.
	KeyFile string
	// Exactly one of these is set. HostKey is a public key in OpenSSH's form, or
	// its SHA-256 fingerprint. KnownHosts is the path of a known_hosts file.
	HostKey, KnownHosts string
	// Timeout bounds connecting, and then each silence, whichever side is idle.
	// A transfer that keeps moving may take any time.
	Timeout time.Duration
}

// Check reads the key and the pin, without reaching the server.
func (o Options) Check() error {
	if _, err := o.pin(); err != nil {
		return err
	}
	_, err := readKey(o.KeyFile)
	return err
}

// ErrKeyRefused means that the server does not let the key sign in.
var ErrKeyRefused = errors.New("the server refuses the key for this account")

// Client is an open session.
type Client struct {
	*sftp.Client
	link *link
}

// Dial connects and signs in. The session ends with ctx.
func Dial(ctx context.Context, options Options) (*Client, error) {
	client, err := dial(ctx, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", options.Address, err)
	}
	return client, nil
}

func dial(ctx context.Context, options Options) (*Client, error) {
	pin, err := options.pin()
	if err != nil {
		return nil, err
	}
	signer, err := readKey(options.KeyFile)
	if err != nil {
		return nil, err
	}
	// A server has several keys and shows one at a time. A fingerprint does not
	// tell its key's type, so each type is asked for in turn.
	var shown []string
	for algorithms := slices.Clone(hostKeyAlgorithms); len(algorithms) > 0; {
		var rejected ssh.PublicKey
		client, err := connect(ctx, options, &ssh.ClientConfig{
			User: options.Address.User, Auth: []ssh.AuthMethod{ssh.PublicKeys(signer)}, HostKeyAlgorithms: algorithms,
			HostKeyCallback: func(host string, remote net.Addr, key ssh.PublicKey) error {
				if pin(host, remote, key) != nil {
					return wrongKeyError{key}
				}
				return nil
			},
		})
		if wrong, isWrong := errors.AsType[wrongKeyError](err); isWrong {
			rejected = wrong.key
		} else if _, noneLeft := errors.AsType[*ssh.AlgorithmNegotiationError](err); !noneLeft || len(shown) == 0 {
			return client, err
		}
		if rejected == nil || slices.Contains(shown, describe(rejected)) || len(shown) == len(hostKeyAlgorithms) {
			break
		}
		shown = append(shown, describe(rejected))
		algorithms = slices.DeleteFunc(slices.Clone(algorithms), func(algorithm string) bool { return keyTypeOf(algorithm) == rejected.Type() })
	}
	return nil, fmt.Errorf("%w: it shows %s; ask its operator before you change the pin", ErrHostKey, strings.Join(shown, ", "))
}

type wrongKeyError struct{ key ssh.PublicKey }

func (wrongKeyError) Error() string { return ErrHostKey.Error() }

func describe(key ssh.PublicKey) string { return key.Type() + " " + ssh.FingerprintSHA256(key) }

func readKey(path string) (ssh.Signer, error) {
	content, err := textfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("private key: %w", err)
	}
	signer, err := ssh.ParsePrivateKey(content)
	if _, isLocked := errors.AsType[*ssh.PassphraseMissingError](err); isLocked {
		return nil, fmt.Errorf("%s: the key has a passphrase, which nobody is there to type; remove it with ssh-keygen -p", path)
	} else if err != nil {
		return nil, fmt.Errorf("%s: not a private key in OpenSSH or PEM form", path)
	}
	return signer, nil
}

func connect(ctx context.Context, options Options, config *ssh.ClientConfig) (*Client, error) {
	l := newLink(ctx, cmp.Or(options.Timeout, DefaultTimeout))
	session, err := l.open(options.Address.Server, config)
	if err != nil {
		err = l.explain(err)
		l.close()
		return nil, err
	}
	return &Client{session, l}, nil
}

// Explain replaces the error of a call with the time-out or the cancellation
// that closed the session, if one did.
func (c *Client) Explain(err error) error { return c.link.explain(err) }

// Close ends the session without waiting for the server. Files that were
// written must be closed first.
func (c *Client) Close() {
	c.link.close()
	_ = c.Client.Close()
}

// link is a connection that closes when SFTP has been silent for too long. SSH's
// own keep-alives do not count: they go on while a server hangs on its disk.
type link struct {
	ctx      context.Context
	cancel   context.CancelCauseFunc
	timeout  time.Duration
	watchdog *time.Timer
	in       io.Reader
	out      io.WriteCloser
}

func newLink(ctx context.Context, timeout time.Duration) *link {
	l := &link{timeout: timeout}
	l.ctx, l.cancel = context.WithCancelCause(ctx)
	l.watchdog = time.AfterFunc(timeout, func() { l.cancel(fmt.Errorf("the server has been silent for %s", timeout)) })
	return l
}

func (l *link) open(server string, config *ssh.ClientConfig) (*sftp.Client, error) {
	socket, err := new(net.Dialer).DialContext(l.ctx, "tcp", server)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(l.ctx, func() { _ = socket.Close() })
	connection, channels, requests, err := ssh.NewClientConn(socket, server, config)
	if err != nil {
		// x/crypto/ssh has no error value for this.
		if strings.Contains(err.Error(), "ssh: unable to authenticate") {
			return nil, fmt.Errorf("%w: %w", ErrKeyRefused, err)
		}
		return nil, err
	}
	session, err := ssh.NewClient(connection, channels, requests).NewSession()
	if err != nil {
		return nil, err
	}
	if l.in, err = session.StdoutPipe(); err != nil {
		return nil, err
	}
	if l.out, err = session.StdinPipe(); err != nil {
		return nil, err
	}
	if err := session.RequestSubsystem("sftp"); err != nil {
		return nil, fmt.Errorf("the server does not offer SFTP to this account: %w", err)
	}
	return sftp.NewClientPipe(l, l.out)
}

// Read counts only answers as signs of life. Every request has one, writes included.
func (l *link) Read(buffer []byte) (int, error) {
	n, err := l.in.Read(buffer)
	if n > 0 {
		l.watchdog.Reset(l.timeout)
	}
	return n, err
}

func (l *link) explain(err error) error {
	if cause := context.Cause(l.ctx); err != nil && cause != nil {
		return cause
	}
	return err
}

func (l *link) close() {
	l.watchdog.Stop()
	l.cancel(net.ErrClosed)
}
