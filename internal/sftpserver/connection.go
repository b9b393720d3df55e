package sftpserver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

var errIdle = errors.New("idle for too long")

// connection is what the sessions of one signed-in client share.
type connection struct {
	server   *Server
	user     string
	key      []byte
	log      *slog.Logger
	hangUp   context.CancelCauseFunc
	idle     *time.Timer
	handles  *gate
	refusals atomic.Int64

	accountMu   sync.Mutex
	lastAccount *Account
	lastErr     error
	askedAt     time.Time
}

func (s *Server) serveConnection(ctx context.Context, hangUp context.CancelCauseFunc, client signedIn) {
	c := &connection{
		server: s, user: client.User(), key: []byte(client.Permissions.Extensions[keyExtension]),
		log: client.log, hangUp: hangUp, handles: newGate(MaxHandles, MaxHandles),
		idle: time.AfterFunc(s.options.IdleTimeout, func() { hangUp(errIdle) }),
	}
	defer c.idle.Stop()
	var running sync.WaitGroup
	defer running.Wait()
	defer hangUp(nil)
	running.Go(func() { c.refuseRequests(client.requests) })

	leave, admitted := s.connections.enter(c.user)
	if !admitted {
		c.turnAway(client.channels)
		return
	}
	defer leave()
	c.log.Info("SFTP sign-in", "key", client.Permissions.Extensions[fingerprintExtension])
	running.Go(func() { c.watchAccount(ctx) })
	sessions := newGate(MaxChannels, MaxChannels)
	for asked := range client.channels {
		if asked.ChannelType() != "session" {
			c.reject(asked, ssh.Prohibited, onlySFTP)
		} else if leave, admitted := sessions.enter(c.user); !admitted {
			c.reject(asked, ssh.ResourceShortage, fmt.Sprintf("a connection has at most %d sessions", MaxChannels))
		} else {
			running.Go(func() {
				defer leave()
				c.serveChannel(asked)
			})
		}
	}
	if cause := context.Cause(ctx); errors.Is(cause, errIdle) || errors.Is(cause, errRevoked) {
		c.log.Warn("SFTP connection closed", "reason", cause.Error())
	}
}

// turnAway gives its reason in answer to the first channel, where clients show it.
func (c *connection) turnAway(channels <-chan ssh.NewChannel) {
	reason := fmt.Sprintf("too many connections: at most %d for an account, and %d in all", MaxConnectionsPerAccount, MaxConnections)
	c.log.Warn("SFTP connection refused", "reason", reason)
	c.idle.Reset(time.Second)
	for asked := range channels {
		_ = asked.Reject(ssh.ResourceShortage, reason)
		c.hangUp(nil)
	}
}

func (c *connection) reject(asked ssh.NewChannel, code ssh.RejectionReason, reason string) {
	c.logRefusal(asked.ChannelType(), "", reason)
	_ = asked.Reject(code, reason)
}

// refuseRequests answers global requests: remote forwarding (RFC 4254 section 7.1) and keep-alives.
func (c *connection) refuseRequests(requests <-chan *ssh.Request) {
	for request := range requests {
		c.refuseRequest(request)
	}
}

func (c *connection) refuseRequest(request *ssh.Request) {
	switch request.Type {
	case "shell", "exec", "subsystem", "pty-req", "x11-req", "tcpip-forward", "streamlocal-forward@openssh.com":
		// The others are sent by ordinary clients unasked. No payload is logged: a command may hold a secret.
		c.logRefusal(request.Type, "", onlySFTP)
	}
	_ = request.Reply(false, nil)
}

// serveChannel grants one request, for the subsystem "sftp" (RFC 4254 section 6.5).
func (c *connection) serveChannel(asked ssh.NewChannel) {
	channel, requests, err := asked.Accept()
	if err != nil {
		return
	}
	var running sync.WaitGroup
	defer running.Wait()
	started := false
	for request := range requests {
		var subsystem struct{ Name string }
		if started || request.Type != "subsystem" || ssh.Unmarshal(request.Payload, &subsystem) != nil || subsystem.Name != "sftp" {
			c.refuseRequest(request)
			continue
		}
		started = true
		_ = request.Reply(true, nil)
		running.Go(func() { c.serveSFTP(channel) })
	}
}

func (c *connection) serveSFTP(channel ssh.Channel) {
	s := &session{connection: c, stderr: channel.Stderr(), uploads: map[string]*upload{}}
	handlers := sftp.Handlers{FileGet: s, FilePut: s, FileCmd: s, FileList: s}
	var exit struct{ Status uint32 }
	if err := sftp.NewRequestServer(watchedChannel{channel, c}, handlers).Serve(); !errors.Is(err, io.EOF) {
		exit.Status = 1
	}
	// scp fails without it (RFC 4254 section 6.10).
	_, _ = channel.SendRequest("exit-status", false, ssh.Marshal(exit))
	_ = channel.Close()
}

// watchedChannel puts off the idle time-out whenever the client sends SFTP.
type watchedChannel struct {
	ssh.Channel
	connection *connection
}

func (w watchedChannel) Read(buffer []byte) (int, error) {
	n, err := w.Channel.Read(buffer)
	if n > 0 {
		w.connection.idle.Reset(w.connection.server.options.IdleTimeout)
	}
	return n, err
}

// account returns the client's present rights, and hangs up if it has none left.
// While accounts cannot be read, everything is refused.
func (c *connection) account() (*Account, error) {
	c.accountMu.Lock()
	defer c.accountMu.Unlock()
	if time.Since(c.askedAt) >= AccountMaxAge {
		c.askedAt = time.Now()
		c.lastAccount, c.lastErr = c.server.lookUp(c.user)
		if c.lastErr == nil && !c.lastAccount.hasKey(c.key) {
			c.lastAccount, c.lastErr = nil, errRevoked
			c.hangUp(errRevoked)
		}
	}
	return c.lastAccount, c.lastErr
}

// watchAccount lets a revocation reach a client that sends nothing.
func (c *connection) watchAccount(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(AccountMaxAge):
			_, _ = c.account()
		}
	}
}
