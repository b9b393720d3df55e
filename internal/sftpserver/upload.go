package sftpserver

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/pkg/sftp"
)

// upload is a file in the staging folder, on its way to a name.
type upload struct {
	session    *session
	relative   string
	mayReplace bool
	claim      *claim
	file       *os.File
	leave      func()

	mu sync.Mutex
	// spoiled is why the file will not be published. Clients close a file even
	// after a failed write, so a close alone does not mean that it is whole.
	spoiled error
	isCut   bool
}

// Filewrite opens a file for writing.
func (s *session) Filewrite(request *sftp.Request) (io.WriterAt, error) { return s.OpenFile(request) }

// OpenFile opens a file for writing, and for reading back.
func (s *session) OpenFile(request *sftp.Request) (sftp.WriterAtReaderAt, error) {
	relative := relativeOf(request.Filepath)
	leave, admitted := s.handles.enter(s.user)
	if !admitted {
		return nil, s.answer("write", relative, errHandles)
	}
	u := &upload{session: s, relative: relative, mayReplace: !request.Pflags().Excl, leave: leave}
	if err := u.start(request.Pflags()); err != nil {
		u.discard()
		return nil, s.answer("write", relative, err)
	}
	s.uploads[relative] = u
	return u, nil
}

// start follows the flags of the draft, section 6.3.
func (u *upload) start(flags sftp.FileOpenFlags) error {
	server := u.session.server
	target, folder, err := u.session.openToChange(u.relative)
	if err != nil {
		return err
	}
	defer folder.close()
	if !isValidName(target.name) {
		return errBadName
	}
	replaced, err := replaceable(folder, target.name, u.mayReplace)
	switch {
	case err != nil:
		return err
	case flags.Append:
		return errAppend
	case replaced == nil && !flags.Creat:
		return errMissing
	}
	if u.claim, err = server.ledger.open(target, replaced != nil); err != nil {
		return err
	}
	if u.file, err = server.disk.stage(); err != nil || replaced == nil || flags.Trunc {
		return err
	}
	// scp writes over the old content, and truncates last. It gets a copy.
	old, err := folder.openFile(target.name)
	if err != nil {
		return err
	}
	defer func() { _ = old.Close() }()
	if err := u.makeRoom(0, replaced.Size()); err != nil {
		return err
	}
	_, err = io.Copy(u.file, io.LimitReader(old, replaced.Size()))
	return err
}

// makeRoom charges for the file's length, holes included: readers get them as bytes.
func (u *upload) makeRoom(offset, length int64) error {
	server := u.session.server
	target, err := u.session.writablePlace(u.relative)
	if err != nil {
		return err
	}
	if limit := server.options.MaxFileBytes; offset < 0 || offset > limit-length {
		return failure(fmt.Sprintf("file too large: the limit is %d bytes", limit))
	}
	return server.ledger.grow(u.claim, target, offset+length)
}

func (u *upload) WriteAt(data []byte, offset int64) (n int, err error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.spoiled != nil {
		return 0, u.spoiled
	}
	if err = u.makeRoom(offset, int64(len(data))); err == nil {
		n, err = u.file.WriteAt(data, offset)
	}
	u.spoiled = u.session.answer("write", u.relative, err)
	return n, u.spoiled
}

func (u *upload) ReadAt(buffer []byte, offset int64) (int, error) {
	return u.session.readAt(u.relative, u.file, buffer, offset)
}

func (u *upload) truncate(size int64) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.spoiled != nil {
		return u.spoiled
	}
	err := u.makeRoom(size, 0)
	if err == nil {
		err = u.file.Truncate(size)
	}
	if err != nil {
		u.spoiled = failure("the file was dropped, because its size could not be set")
	}
	return err
}

// TransferError is how pkg/sftp tells that the coming Close is not the client's.
func (u *upload) TransferError(error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.isCut = true
}

func (u *upload) Close() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	defer u.discard()
	delete(u.session.uploads, u.relative)
	if u.isCut {
		u.session.log.Warn("SFTP upload dropped", "path", u.relative, "reason", "the session ended before the file was closed")
		return nil
	}
	if u.spoiled != nil {
		return u.spoiled
	}
	return u.session.answer("close", u.relative, u.publish())
}

func (u *upload) publish() error {
	server, ledger := u.session.server, u.session.server.ledger
	written, err := u.file.Stat()
	if err != nil {
		return err
	}
	if err := errors.Join(os.Chtimes(u.file.Name(), time.Time{}, time.Now()), u.file.Sync(), u.file.Close()); err != nil {
		return err
	}
	target, folder, err := u.session.openToChange(u.relative)
	if err != nil {
		return err
	}
	defer folder.close()
	staging, err := server.disk.openStaging()
	if err != nil {
		return err
	}
	defer staging.close()
	err = ledger.settle(u.claim, func() error {
		u.claim.place = target
		replaced, err := replaceable(folder, target.name, u.mayReplace)
		if err == nil && replaced == nil {
			err = ledger.checkCount(u.claim)
		}
		if err == nil {
			err = ledger.checkBytes(u.claim, written.Size()-sizeOf(replaced))
		}
		if err != nil {
			return err
		}
		return move(staging, filepath.Base(u.file.Name()), folder, target.name, u.mayReplace)
	})
	if err != nil {
		return err
	}
	defer server.options.Changed(target.Path)
	u.session.log.Info("SFTP file published", "path", u.relative, "bytes", written.Size())
	return folder.self.Sync()
}

// discard gives back whatever the upload still holds.
func (u *upload) discard() {
	if u.file != nil {
		_ = u.file.Close()
		_ = os.Remove(u.file.Name())
	}
	u.session.server.ledger.release(u.claim)
	u.leave()
}
