package sftpserver

import (
	"errors"
	"io"
	"os"

	"github.com/pkg/sftp"
)

// download is a stored file, open for reading.
type download struct {
	session  *session
	relative string
	file     *os.File
	leave    func()
}

// Fileread opens a file for reading.
func (s *session) Fileread(request *sftp.Request) (io.ReaderAt, error) {
	relative := relativeOf(request.Filepath)
	leave, admitted := s.handles.enter(s.user)
	if !admitted {
		return nil, s.answer("read", relative, errHandles)
	}
	file, err := s.openStored(relative)
	if err != nil {
		leave()
		return nil, s.answer("read", relative, err)
	}
	return &download{s, relative, file, leave}, nil
}

func (s *session) openStored(relative string) (*os.File, error) {
	found, err := s.place(relative)
	if err != nil {
		return nil, err
	}
	folder, err := s.server.disk.openFolder(found.Path)
	if err != nil {
		return nil, err
	}
	defer folder.close()
	return folder.openFile(found.name)
}

func (d *download) ReadAt(buffer []byte, offset int64) (int, error) {
	return d.session.readAt(d.relative, d.file, buffer, offset)
}

func (d *download) Close() error {
	defer d.leave()
	return d.session.answer("read", d.relative, d.file.Close())
}

func (s *session) readAt(relative string, file *os.File, buffer []byte, offset int64) (n int, err error) {
	if _, err = s.place(relative); err == nil {
		n, err = file.ReadAt(buffer, offset)
	}
	if errors.Is(err, io.EOF) {
		return n, io.EOF
	}
	return n, s.answer("read", relative, err)
}
