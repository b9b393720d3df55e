package sftpserver

import (
	"errors"
	"io"
	"io/fs"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/pkg/sftp"
)

// session answers the SFTP requests of one channel. pkg/sftp runs reads and
// writes in parallel, and all other requests one after the other.
type session struct {
	*connection
	// uploads is keyed by path, which is all that pkg/sftp tells of the handle in
	// fstat and fsetstat. Reads and writes do not touch it.
	uploads map[string]*upload

	stderrMu sync.Mutex
	stderr   io.Writer
}

func (s *session) place(relative string) (place, error) {
	account, err := s.account()
	if err != nil {
		return place{}, err
	}
	return account.placeOf(relative)
}

func (s *session) writablePlace(relative string) (place, error) {
	account, err := s.account()
	if err != nil {
		return place{}, err
	}
	return account.writablePlaceOf(relative)
}

// openToChange opens the folder of a file that the client may change.
func (s *session) openToChange(relative string) (place, directory, error) {
	found, err := s.writablePlace(relative)
	if err != nil {
		return place{}, directory{}, err
	} else if s.uploads[relative] != nil {
		return place{}, directory{}, errUploading
	}
	folder, err := s.server.disk.openFolder(found.Path)
	return found, folder, err
}

// Filecmd serves the requests that change something without a handle.
func (s *session) Filecmd(request *sftp.Request) error {
	relative := relativeOf(request.Filepath)
	var err error
	switch request.Method {
	case "Setstat":
		err = s.setstat(relative, request)
	case "Rename":
		// It replaces nothing (the draft, section 6.5).
		err = s.rename(relative, relativeOf(request.Target), false)
	case "PosixRename":
		err = s.rename(relative, relativeOf(request.Target), true)
	case "Remove":
		err = s.remove(relative)
	case "Mkdir", "Rmdir":
		err = errFixedFolders
	default:
		err = errNoLinks
	}
	return s.answer(strings.ToLower(request.Method), relative, err)
}

// PosixRename must exist, or pkg/sftp serves the extension as a plain rename.
func (s *session) PosixRename(request *sftp.Request) error { return s.Filecmd(request) }

// setstat accepts a mode, an owner and times, and ignores them: clients send
// them unasked, and fail if they are refused.
func (s *session) setstat(relative string, request *sftp.Request) error {
	attributes := request.Attributes()
	if attributes == nil {
		return &refusal{sftp.ErrSSHFxBadMessage, "malformed attributes"}
	}
	setsSize, size := request.AttrFlags().Size, int64(attributes.Size)
	if upload := s.uploads[relative]; upload != nil && setsSize {
		return upload.truncate(size)
	}
	info, err := s.stat(relative)
	switch {
	case err != nil:
		return err
	case !info.isWritable():
		return errReadOnly
	case setsSize && size != info.size:
		return errResize
	}
	return nil
}

func (s *session) remove(relative string) error {
	found, folder, err := s.openToChange(relative)
	if err != nil {
		return err
	}
	defer folder.close()
	if _, err := folder.statFile(found.name); err != nil {
		return err
	}
	if err := folder.Remove(found.name); err != nil {
		return err
	}
	s.log.Info("SFTP file removed", "path", relative)
	return folder.self.Sync()
}

func (s *session) rename(oldPath, newPath string, mayReplace bool) error {
	source, from, err := s.openToChange(oldPath)
	if err != nil {
		return err
	}
	defer from.close()
	target, to, err := s.openToChange(newPath)
	if err != nil {
		return err
	}
	defer to.close()
	if !isValidName(target.name) {
		return errBadName
	}
	ledger, room := s.server.ledger, &claim{place: target}
	err = ledger.settle(room, func() error {
		moved, err := from.statFile(source.name)
		if err != nil {
			return err
		}
		replaced, err := replaceable(to, target.name, mayReplace)
		if err == nil && replaced == nil && source.Path != target.Path {
			err = ledger.checkCount(room)
		}
		if err == nil && source.Quota != target.Quota {
			err = ledger.checkBytes(room, moved.Size()-sizeOf(replaced))
		}
		if err != nil {
			return err
		}
		// First, so that nobody finds the new name with the old time.
		if err := from.Chtimes(source.name, time.Time{}, time.Now()); err != nil {
			return err
		}
		return move(from, source.name, to, target.name, mayReplace)
	})
	if err != nil {
		return err
	}
	defer s.server.options.Changed(target.Path)
	s.log.Info("SFTP file renamed", "from", oldPath, "path", newPath)
	return errors.Join(to.self.Sync(), from.self.Sync())
}

// replaceable returns the file that has a name, or nil, if a new one may take it.
func replaceable(folder directory, name string, mayReplace bool) (fs.FileInfo, error) {
	replaced, err := folder.occupant(name)
	if replaced != nil && !mayReplace {
		return nil, errExists
	}
	return replaced, err
}

func sizeOf(file fs.FileInfo) int64 {
	if file == nil {
		return 0
	}
	return file.Size()
}

func isValidName(name string) bool {
	return len(name) <= MaxNameBytes && utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl)
}
