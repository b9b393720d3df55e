// Package delivery deposits archives on the GAR's SFTP server, and finds where
// they went.
//
// Invariants:
//   - A file takes its name only once it is whole, and the checksum file, which
//     starts the GAR's work (contract 5.3.1), takes its name last.
//   - A failed Send has delivered nothing, unless its error is ErrInDoubt.
//   - Nothing is written or removed outside the inbox, nor for another project
//     or degree.
package delivery

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"time"

	"annuaire/internal/gar/folder"
	"annuaire/internal/sftpclient"
)

// maxWait ends the doubling of the wait between attempts.
const maxWait = 10 * time.Minute

// Server is a project's space on the GAR's server.
type Server struct {
	// SFTP's path is the folder that holds ENTRANT_PC and the others.
	SFTP  sftpclient.Options
	Ident string
	Inbox folder.Name
	// Retries follow a first attempt. The first comes after Wait, which then doubles.
	Retries int
	Wait    time.Duration
	// OnRetry, if set, is told of each failure that will be tried again.
	OnRetry func(cause error, wait time.Duration)
}

// Destination is the URL of the folder that receives archives.
func (s *Server) Destination() string {
	address := s.SFTP.Address
	address.Path = s.pathOf(s.Inbox)
	return address.String()
}

func (s *Server) pathOf(top folder.Name) string {
	return path.Join(s.SFTP.Address.Path, string(top), s.Ident)
}

// withRetries runs work in a new session until it succeeds, or fails for good.
func (s *Server) withRetries(ctx context.Context, work func(*sftpclient.Client) error) error {
	wait := s.Wait
	for attempt := 1; ; attempt++ {
		err := s.inSession(ctx, work)
		switch {
		case err == nil || ctx.Err() != nil || isLasting(err) || s.Retries == 0:
			return err
		case attempt > s.Retries:
			return fmt.Errorf("after %d attempts: %w", attempt, err)
		case s.OnRetry != nil:
			s.OnRetry(err, wait)
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w, after: %w", context.Cause(ctx), err)
		case <-time.After(wait):
		}
		wait = max(wait, min(2*wait, maxWait))
	}
}

func (s *Server) inSession(ctx context.Context, work func(*sftpclient.Client) error) error {
	client, err := sftpclient.Dial(ctx, s.SFTP)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := work(client); err != nil {
		return fmt.Errorf("%s: %w", s.SFTP.Address, client.Explain(err))
	}
	return nil
}

// isLasting tells the failures that only a person can mend. Insisting with a
// refused key could also get the account locked.
func isLasting(err error) bool {
	return errors.Is(err, sftpclient.ErrHostKey) || errors.Is(err, sftpclient.ErrKeyRefused) ||
		errors.Is(err, fs.ErrPermission) || errors.Is(err, errNoInbox) || errors.Is(err, errNameTaken)
}

var errNoInbox = errors.New("no such folder; check the URL's path, the project's code and the flavour")

func (s *Server) list(client *sftpclient.Client, top folder.Name) ([]string, error) {
	files, err := client.ReadDir(s.pathOf(top))
	if top == s.Inbox && errors.Is(err, fs.ErrNotExist) {
		// It is not created: the GAR would not watch a folder of ours.
		err = errNoInbox
	}
	if err != nil {
		return nil, fmt.Errorf("listing %s: %w", s.pathOf(top), err)
	}
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = file.Name()
	}
	return names, nil
}
