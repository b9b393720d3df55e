package inbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"

	"annuaire/internal/sftpclient"
)

// place reads a source's folder. Names are relative to it, with slashes.
type place interface {
	// list does not follow links.
	list(name string) ([]fs.FileInfo, error)
	// follow returns where a link leads, and what is there.
	follow(name string) (string, fs.FileInfo, error)
	// start returns the first bytes of a file.
	start(name string, size int64) ([]byte, error)
	// bring makes a file readable at a path of this machine.
	bring(f file, to string) error
	close()
}

func (w *watch) open(ctx context.Context) place {
	if w.source.Folder != "" {
		return folder(w.source.Folder)
	}
	return &server{ctx: ctx, options: w.source.SFTP}
}

// folder is a place on this machine.
type folder string

func (f folder) path(name string) string { return filepath.Join(string(f), name) }

func (f folder) list(name string) (infos []fs.FileInfo, err error) {
	entries, err := os.ReadDir(f.path(name))
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			infos = append(infos, info)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return infos, err
}

func (f folder) follow(name string) (string, fs.FileInfo, error) {
	target, linkErr := os.Readlink(f.path(name))
	info, err := os.Stat(f.path(name))
	return target, info, errors.Join(linkErr, err)
}

func (f folder) start(name string, size int64) ([]byte, error) {
	content, err := os.Open(f.path(name))
	if err != nil {
		return nil, err
	}
	defer func() { _ = content.Close() }() // only read
	return io.ReadAll(io.LimitReader(content, size))
}

// bring links rather than copies. The reader then sees this delivery alone, and
// none of the files beside it, which may be half written.
func (f folder) bring(wanted file, to string) error {
	target, err := filepath.Abs(f.path(wanted.path))
	if err != nil {
		return err
	}
	return os.Symlink(target, to)
}

func (folder) close() {}

// server is a place reached by SFTP, connected when needed.
type server struct {
	ctx      context.Context
	options  sftpclient.Options
	client   *sftpclient.Client
	lastUsed time.Time
}

// use connects again after a failure, and after a pause that the session may not
// outlive, such as applying a large feed.
func (s *server) use(name string, call func(client *sftpclient.Client, remote string) error) (err error) {
	if s.client == nil || time.Since(s.lastUsed) > s.options.Timeout/2 {
		s.close()
		if s.client, err = sftpclient.Dial(s.ctx, s.options); err != nil {
			return linkError{err}
		}
	}
	address := s.options.Address
	address.Path = path.Join(address.Path, name)
	err, s.lastUsed = call(s.client, address.Path), time.Now()
	if err == nil {
		return nil
	}
	err = fmt.Errorf("%s: %w", address, s.client.Explain(err))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return err
	}
	s.close()
	return linkError{err}
}

// linkError is a failure that may not be the fault of the file being read.
type linkError struct{ error }

func (e linkError) Unwrap() error { return e.error }

func (s *server) list(name string) (infos []fs.FileInfo, err error) {
	err = s.use(name, func(client *sftpclient.Client, remote string) (err error) {
		infos, err = client.ReadDir(remote)
		return err
	})
	return infos, err
}

func (s *server) follow(name string) (target string, info fs.FileInfo, err error) {
	err = s.use(name, func(client *sftpclient.Client, remote string) (err error) {
		if target, err = client.ReadLink(remote); err == nil {
			info, err = client.Stat(remote)
		}
		return err
	})
	return target, info, err
}

func (s *server) start(name string, size int64) (content []byte, err error) {
	err = s.use(name, func(client *sftpclient.Client, remote string) error {
		opened, err := client.Open(remote)
		if err != nil {
			return err
		}
		content, err = io.ReadAll(io.LimitReader(opened, size))
		return errors.Join(err, opened.Close())
	})
	return content, err
}

func (s *server) bring(wanted file, to string) error {
	local, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	err = s.use(wanted.path, func(client *sftpclient.Client, remote string) error {
		opened, err := client.Open(remote)
		if err != nil {
			return err
		}
		defer func() { _ = opened.Close() }() // only read
		// WriteTo keeps many requests in flight, which a distant server needs.
		written, err := opened.WriteTo(&boundedWriter{local, wanted.size})
		if err == nil && written != wanted.size {
			return errOtherSize
		}
		return err
	})
	return errors.Join(err, local.Close())
}

func (s *server) close() {
	if s.client != nil {
		s.client.Close()
		s.client = nil
	}
}

var errOtherSize = errors.New("the file does not have the size that the server listed")

// boundedWriter holds a server to the size that it listed.
type boundedWriter struct {
	to   io.Writer
	left int64
}

func (w *boundedWriter) Write(content []byte) (int, error) {
	if w.left -= int64(len(content)); w.left < 0 {
		return 0, errOtherSize
	}
	return w.to.Write(content)
}
