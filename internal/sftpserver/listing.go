package sftpserver

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"time"

	"github.com/pkg/sftp"
)

// Filelist serves stat, lstat, fstat and the opening of a listing.
func (s *session) Filelist(request *sftp.Request) (sftp.ListerAt, error) {
	relative := relativeOf(request.Filepath)
	switch request.Method {
	case "Stat":
		info, err := s.stat(relative)
		return &fixedListing{entries: []fs.FileInfo{info}, leave: func() {}}, s.answer("stat", relative, err)
	case "List":
		leave, admitted := s.handles.enter(s.user)
		if !admitted {
			return nil, s.answer("list", relative, errHandles)
		}
		listing, err := s.list(relative, leave)
		if err != nil {
			leave()
		}
		return listing, s.answer("list", relative, err)
	}
	return nil, s.answer("readlink", relative, errNoLinks)
}

func (s *session) stat(relative string) (shown, error) {
	account, err := s.account()
	if err != nil {
		return shown{}, err
	}
	if account.isParent(relative) {
		// Its real time would tell when other accounts' folders are made.
		return shown{path.Base(relative), 0, fs.ModeDir | 0o500, s.server.started}, nil
	}
	found, err := account.placeOf(relative)
	if folder, isFolder := account.grantOf(relative); isFolder {
		found = place{folder, "."}
	} else if err != nil {
		return shown{}, err
	}
	folder, err := s.server.disk.openFolder(found.Path)
	if err != nil {
		return shown{}, err
	}
	defer folder.close()
	var info fs.FileInfo
	if upload := s.uploads[relative]; upload != nil {
		info, err = upload.file.Stat()
	} else if found.name == "." {
		info, err = folder.self.Stat()
	} else {
		info, err = folder.statFile(found.name)
	}
	if err != nil {
		return shown{}, err
	}
	return show(path.Base(relative), info, found.Writable), nil
}

func (s *session) list(relative string, leave func()) (sftp.ListerAt, error) {
	account, err := s.account()
	if err != nil {
		return nil, err
	}
	if _, isFolder := account.grantOf(relative); isFolder {
		folder, err := s.server.disk.openFolder(relative)
		return &folderListing{s, relative, folder, leave}, err
	}
	if !account.isParent(relative) {
		return nil, errOutside
	}
	listing := &fixedListing{leave: leave}
	for _, child := range account.childrenOf(relative) {
		if info, err := s.stat(child); err == nil {
			listing.entries = append(listing.entries, info)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return listing, nil
}

// fixedListing is known in full from the start.
type fixedListing struct {
	entries []fs.FileInfo
	leave   func()
}

func (l *fixedListing) ListAt(page []fs.FileInfo, offset int64) (int, error) {
	if offset >= int64(len(l.entries)) {
		return 0, io.EOF
	}
	return copy(page, l.entries[offset:]), nil
}

func (l *fixedListing) Close() error {
	l.leave()
	return nil
}

// folderListing reads a folder a page at a time, so its size costs no memory.
type folderListing struct {
	session  *session
	relative string
	folder   directory
	leave    func()
}

// ListAt needs no offset: SFTP lists only forwards (the draft, section 6.7).
func (l *folderListing) ListAt(page []fs.FileInfo, _ int64) (int, error) {
	n, err := l.next(page)
	if errors.Is(err, io.EOF) {
		return n, io.EOF
	}
	return n, l.session.answer("list", l.relative, err)
}

func (l *folderListing) next(page []fs.FileInfo) (n int, err error) {
	account, err := l.session.account()
	if err != nil {
		return 0, err
	}
	rights, isGranted := account.grantOf(l.relative)
	if !isGranted {
		return 0, errOutside
	}
	// OpenSSH takes an empty page for the end.
	for n == 0 {
		names, err := l.folder.self.Readdirnames(len(page))
		if err != nil {
			return 0, err
		}
		for _, name := range names {
			if info, err := l.folder.statFile(name); err == nil {
				page[n] = show(name, info, rights.Writable)
				n++
			} else if !errors.Is(err, fs.ErrNotExist) {
				return 0, err
			}
		}
	}
	return n, nil
}

func (l *folderListing) Close() error {
	l.folder.close()
	l.leave()
	return nil
}

// shown is what a client learns of a file: its own rights, and not the server's
// modes or owners.
type shown struct {
	name     string
	size     int64
	mode     fs.FileMode
	modified time.Time
}

const ownerWrites fs.FileMode = 0o200

func show(name string, info fs.FileInfo, writable bool) shown {
	file := shown{name, info.Size(), 0o400, info.ModTime()}
	if info.IsDir() {
		file.size, file.mode = 0, fs.ModeDir|0o500
	}
	if writable {
		file.mode |= ownerWrites
	}
	return file
}

func (f shown) isWritable() bool   { return f.mode&ownerWrites != 0 }
func (f shown) Name() string       { return f.name }
func (f shown) Size() int64        { return f.size }
func (f shown) Mode() fs.FileMode  { return f.mode }
func (f shown) ModTime() time.Time { return f.modified }
func (f shown) IsDir() bool        { return f.mode.IsDir() }
func (f shown) Sys() any           { return nil }
