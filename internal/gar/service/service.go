// Package service runs a hosted GAR unattended: the SFTP server, both stages,
// the daily purge, the mail and the metrics.
//
// Invariants:
//   - A root has one service at a time. Commands may work beside it.
//   - Each project has its own loops, so that its failures and its slow mail
//     delay nobody else.
//   - It remembers nothing: all state is in the root.
package service

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"path"
	"sync"
	"time"

	"github.com/robfig/cron/v3"
	"golang.org/x/crypto/ssh"
	"golang.org/x/sync/errgroup"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/outbox"
	"annuaire/internal/gar/pipeline"
	"annuaire/internal/sftpserver"
)

// Off is the address of a listener that is not wanted.
const Off = "off"

// Settle is the pipeline's setting under a service.
const Settle = time.Second

// Options describe a service.
type Options struct {
	Pipeline *pipeline.Pipeline
	Post     outbox.Post
	// SFTP and HTTP are addresses, or Off.
	SFTP, HTTP string
	// Interval is the time between two looks at the folders, and the first wait
	// after a failure. An SFTP deposit is seen at once.
	Interval time.Duration
	Purge    cron.Schedule
	Log      *slog.Logger
}

// Service holds its root's lock and its listeners until Serve returns.
type Service struct {
	// Options has the addresses in use, with the port that the system chose for a 0.
	Options
	HostKey ssh.PublicKey

	lock                      *fsutil.Lock
	sftp                      *sftpserver.Server
	sftpListener, webListener net.Listener
	mutex                     sync.Mutex
	lanes                     map[string]*lane
}

// Listen opens the listeners, so that a taken port is known before anything starts.
func Listen(options Options) (_ *Service, err error) {
	root := options.Pipeline.Root
	s := &Service{Options: options, lanes: map[string]*lane{}}
	if s.lock, err = fsutil.TakeLock(root.LockFile("serve.lock")); errors.Is(err, fsutil.ErrLocked) {
		return nil, fmt.Errorf("another gar-export serve is running on %s", root)
	} else if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			s.release()
		}
	}()
	if _, err := options.Pipeline.Ledger.Totals(); err != nil {
		return nil, err
	}
	hostKey, err := sftpserver.LoadHostKey(root.HostKeyFile())
	if err != nil {
		return nil, err
	}
	s.HostKey = hostKey.PublicKey()
	s.sftp, err = sftpserver.New(sftpserver.Options{
		Root: string(root), Staging: root.Uploads(), HostKey: hostKey, Account: s.account, MaxFileBytes: pipeline.MaxDepositBytes, Log: s.Log,
		Changed: func(folder string) { s.wake(path.Base(folder)) },
	})
	if err != nil {
		return nil, err
	}
	if s.sftpListener, err = listen("listen", &s.SFTP); err != nil {
		return nil, err
	}
	if s.webListener, err = listen("http", &s.HTTP); err != nil {
		return nil, err
	}
	return s, nil
}

func listen(flag string, address *string) (net.Listener, error) {
	if *address == Off {
		return nil, nil
	}
	listener, err := net.Listen("tcp", *address)
	if err != nil {
		return nil, fmt.Errorf("%w; give --%s another address, or off", err, flag)
	}
	*address = listener.Addr().String()
	return listener, nil
}

func (s *Service) release() {
	for _, listener := range []net.Listener{s.sftpListener, s.webListener} {
		if listener != nil {
			_ = listener.Close()
		}
	}
	s.lock.Release()
}

// Serve works until ctx ends. A treatment that this interrupts is resumed at the next start.
func (s *Service) Serve(ctx context.Context) error {
	defer s.release()
	group, ctx := errgroup.WithContext(ctx)
	if s.sftpListener != nil {
		group.Go(func() error { return s.sftp.Serve(ctx, s.sftpListener) })
	}
	if s.webListener != nil {
		web := &http.Server{Handler: s.routes(), ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelWarn)}
		context.AfterFunc(ctx, func() { _ = web.Close() })
		group.Go(func() error {
			if err := web.Serve(s.webListener); !errors.Is(err, http.ErrServerClosed) {
				return err
			}
			return nil
		})
	}
	group.Go(func() error {
		s.followProjects(ctx)
		return nil
	})
	return group.Wait()
}
