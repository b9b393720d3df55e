// Package platform is the folder tree of a hosted GAR, with its projects and
// its SFTP accounts.
//
// Invariants:
//   - A root lies on one file system, since files move by renaming.
//   - All that projects may not see is under service/ and mail/.
//   - Each project and each account has a file of its own, which is read at every
//     use: an edit needs no restart, and a faulty file stops nobody else.
package platform

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/folder"
	"annuaire/internal/textfile"
)

// Root is the folder that holds ENTRANT_PC and the others.
type Root string

// Check tells a root from any other folder.
func (r Root) Check() error {
	_, err := os.Stat(r.service("projects"))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s holds no GAR project; make one with gar-export precollecte init", r)
	}
	return err
}

// Folder is a project's part of a top folder.
func (r Root) Folder(top folder.Name, ident string) string {
	return filepath.Join(string(r), string(top), ident)
}

// ConfigFile gives flags to every command on the root.
func (r Root) ConfigFile() string { return filepath.Join(string(r), "gar-export.toml") }

// MailFolder receives the notifications that no relay takes.
func (r Root) MailFolder(ident string) string { return filepath.Join(string(r), "mail", ident) }

// Outbox holds a project's notifications until they are sent.
func (r Root) Outbox(ident string) string { return r.service("outbox", ident) }

// LedgerFile holds the journal of treatments.
func (r Root) LedgerFile() string { return r.service("ledger.db") }

// BaseFile holds what was imported.
func (r Root) BaseFile() string { return r.service("base.db") }

// HostKeyFile holds the SFTP server's private key.
func (r Root) HostKeyFile() string { return r.service("host_key") }

// Uploads holds the files that are still arriving.
func (r Root) Uploads() string { return r.service("uploads") }

// LockFile is the lock of that name.
func (r Root) LockFile(name string) string { return r.service("locks", name) }

func (r Root) service(parts ...string) string {
	return filepath.Join(string(r), "service", filepath.Join(parts...))
}

const settingsExtension = ".toml"

// listSettings returns the names of the projects, or of the accounts.
func (r Root) listSettings(kind string) (names []string, err error) {
	files, err := os.ReadDir(r.service(kind))
	for _, file := range files {
		if name, found := strings.CutSuffix(file.Name(), settingsExtension); found && !strings.HasPrefix(name, ".") {
			names = append(names, name)
		}
	}
	return names, err
}

func (r Root) settingsFile(kind, name string) string { return r.service(kind, name+settingsExtension) }

type checked interface{ Check() error }

func readSettings[T checked](path string, settings *T) error {
	mistakes, err := textfile.ReadTOML(path, settings)
	if err != nil {
		return err
	}
	if err := (*settings).Check(); err != nil {
		mistakes = append(mistakes, fmt.Errorf("%s: %w", path, err))
	}
	return errors.Join(mistakes...)
}

func writeSettings[T checked](path string, settings T) error {
	content, err := toml.Marshal(settings)
	if err = errors.Join(err, settings.Check()); err != nil {
		return err
	}
	return fsutil.WriteFile(path, content)
}
