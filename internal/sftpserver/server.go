// Package sftpserver serves flat folders over SFTP to accounts that sign in
// with a public key.
//
// Invariants:
//   - A client sees its own folders, their parents and their regular files.
//     Anything else answers as if it did not exist, and no link is followed.
//   - A file appears whole and synced, when its upload is closed with no error,
//     and is never written again. Its modification time is when it took its name.
//   - Rights are those of the account as it is now, also for an open handle.
//   - A client reads only texts written in this package, never a system error.
//
// "The draft" is draft-ietf-secsh-filexfer-02, which defines SFTP version 3.
package sftpserver

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"golang.org/x/crypto/ssh"
)

// acceptPause lets connections end when the process is out of descriptors.
const acceptPause = 100 * time.Millisecond

// Options say what to serve, and to whom.
type Options struct {
	// Root holds the folders, and private things that no client may see.
	Root string
	// Staging is a private folder on Root's file system. New makes it, or empties it.
	Staging string
	HostKey ssh.Signer
	// Account returns nil, nil for an unknown user. It is called from many
	// goroutines, also during a connection. What it returns must not change later.
	Account func(user string) (*Account, error)
	// Changed, if set, is told that a file was published or renamed into a
	// folder. It must not block.
	Changed func(folder string)
	// MaxFileBytes is DefaultMaxFileBytes if zero.
	MaxFileBytes int64
	// IdleTimeout is DefaultIdleTimeout if zero.
	IdleTimeout time.Duration
	Log         *slog.Logger
}

// Server is an SFTP server. Only one may use a staging folder at a time.
type Server struct {
	options          Options
	disk             *disk
	ledger           *ledger
	handshakes       *gate
	connections      *gate
	handshakeTimeout time.Duration
	started          time.Time
}

// New checks the options and prepares the staging folder.
func New(options Options) (*Server, error) {
	switch {
	case options.Root == "" || options.Staging == "" || options.HostKey == nil || options.Account == nil:
		return nil, errors.New("an SFTP server needs a root, a staging folder, a host key and accounts")
	case options.MaxFileBytes < 0 || options.IdleTimeout < 0:
		return nil, errors.New("an SFTP server's largest file and idle time-out cannot be negative")
	}
	options.MaxFileBytes = cmp.Or(options.MaxFileBytes, DefaultMaxFileBytes)
	options.IdleTimeout = cmp.Or(options.IdleTimeout, DefaultIdleTimeout)
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	if options.Changed == nil {
		options.Changed = func(string) {}
	}
	disk, err := prepareDisk(options.Root, options.Staging)
	if err != nil {
		return nil, err
	}
	return &Server{
		options: options, disk: disk, ledger: newLedger(disk),
		handshakes:       newGate(MaxHandshakes, MaxHandshakesPerAddress),
		connections:      newGate(MaxConnections, MaxConnectionsPerAccount),
		handshakeTimeout: HandshakeTimeout, started: time.Now(),
	}, nil
}

// Serve accepts connections until ctx ends, and then returns nil. It closes the
// listener and every connection before it returns.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	var running sync.WaitGroup
	defer running.Wait()
	serving, stop := context.WithCancel(ctx)
	defer stop()
	running.Go(func() {
		<-serving.Done()
		_ = listener.Close()
	})
	for ctx.Err() == nil {
		socket, err := listener.Accept()
		switch {
		case err == nil:
			s.admit(serving, socket, &running)
		case ctx.Err() != nil:
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			s.options.Log.Error("SFTP connection not accepted", "error", err)
			time.Sleep(acceptPause)
		}
	}
	return nil
}

func (s *Server) admit(ctx context.Context, socket net.Conn, running *sync.WaitGroup) {
	log := s.options.Log.With("remote", socket.RemoteAddr().String())
	endHandshake, admitted := s.handshakes.enter(originOf(socket.RemoteAddr()))
	if !admitted {
		log.Warn("SFTP connection refused", "reason", "too many connections have yet to sign in")
		_ = socket.Close()
		return
	}
	running.Go(func() {
		ctx, hangUp := context.WithCancelCause(ctx)
		defer hangUp(nil)
		running.Go(func() {
			<-ctx.Done()
			_ = socket.Close()
		})
		signedIn, err := s.signIn(socket, log)
		endHandshake()
		if err == nil {
			s.serveConnection(ctx, hangUp, signedIn)
		}
	})
}
