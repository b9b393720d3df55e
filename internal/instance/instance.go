// Package instance is one directory's folder: its settings, its store, and the
// server and commands that run on them.
//
// One process at a time holds the store. A command opens it if it is free, and
// otherwise is run by the server that holds it, through the same code.
package instance

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"annuaire/internal/certificate"
	"annuaire/internal/config"
	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/feed"
	"annuaire/internal/fsutil"
	"annuaire/internal/store"
)

// Instance is an open folder.
type Instance struct {
	Dir       string
	Config    *config.Config
	Directory *directory.Directory
	Importer  *feed.Importer
}

// Init makes a directory in a folder, from a completed layout. It keeps the
// settings and the certificate that the folder may already have.
func Init(dir string, layout ent.Layout, adminPassword string, hosts []string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if err := becomeOwnerOf(dir); err != nil {
		return err
	}
	if exists(filepath.Join(dir, store.FileName)) {
		return fmt.Errorf("%s already holds a directory", dir)
	}
	settings, err := config.Load(dir)
	if err != nil {
		return err
	}
	if path := filepath.Join(dir, config.FileName); !exists(path) {
		if err := fsutil.WriteFile(path, config.Template); err != nil {
			return err
		}
	}
	if files := settings.CertificateFiles(); !exists(files.Certificate) && !exists(files.Key) {
		if name, err := os.Hostname(); err == nil && !slices.Contains(hosts, name) {
			hosts = append(hosts, name)
		}
		if err := certificate.Make(files, append(hosts, "localhost", "127.0.0.1", "::1")); err != nil {
			return err
		}
	}
	return directory.Create(dir, layout, adminPassword)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// becomeOwnerOf makes root act as the folder's owner. A feed replaces the store's
// file, and one that root had made would keep the server from starting.
func becomeOwnerOf(dir string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return nil //nolint:nilerr // opening the folder reports it better
	}
	owner := info.Sys().(*syscall.Stat_t)
	if owner.Uid == 0 {
		return nil
	}
	if err := errors.Join(syscall.Setgroups(nil), syscall.Setgid(int(owner.Gid)), syscall.Setuid(int(owner.Uid))); err != nil {
		return fmt.Errorf("%s: cannot act as its owner: %w", dir, err)
	}
	return nil
}

// Open opens a folder for this process alone.
func Open(dir string) (*Instance, error) {
	if err := becomeOwnerOf(dir); err != nil {
		return nil, err
	}
	settings, err := config.Load(dir)
	if err != nil {
		return nil, err
	}
	d, err := directory.Open(dir, settings.DirectoryOptions())
	if errors.Is(err, store.ErrAbsent) {
		return nil, fmt.Errorf("%s holds no directory: make one with annuaire init", dir)
	} else if err != nil {
		return nil, err
	}
	return &Instance{Dir: dir, Config: settings, Directory: d, Importer: feed.NewImporter(d, settings.Feed)}, nil
}

// Close releases the folder.
func (i *Instance) Close() error { return i.Directory.Close() }

func (i *Instance) administrator() *directory.Actor { return i.Directory.Administrator("cli") }
