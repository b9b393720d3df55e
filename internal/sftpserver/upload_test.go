package sftpserver

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"
)

func (s *site) wantJustArrived(relative string) {
	s.t.Helper()
	info, err := os.Stat(s.path(relative))
	must(s.t, err)
	if time.Since(info.ModTime()).Abs() > time.Minute || info.Mode() != 0o600 {
		s.t.Errorf("%s has the time %s and the mode %s", relative, info.ModTime(), info.Mode())
	}
}

var longAgo = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)

func TestAnUploadAppearsWhenItIsClosed(t *testing.T) {
	s := newSite(t)
	client, content, remote := s.client(), noise(300_000), inbox+"/élève 1.tar.gz"
	file := begin(t, client, remote, append(bytes.Clone(content), "excess"...))
	must(t, errors.Join(file.Truncate(300_000), file.Chmod(0o777), file.Chown(1, 1), client.Chtimes(remote, longAgo, longAgo)))
	byHandle, err := file.Stat()
	must(t, err)
	byPath, err := client.Stat(remote)
	must(t, err)
	if byHandle.Size() != 300_000 || byPath.Size() != 300_000 {
		t.Errorf("the sizes are %d and %d", byHandle.Size(), byPath.Size())
	}
	start := make([]byte, 10)
	if _, err := file.ReadAt(start, 0); err != nil || !bytes.Equal(start, content[:10]) {
		t.Errorf("read back %x, %v", start, err)
	}
	wantText(t, put(client, remote, nil), errUploading.Error())
	wantText(t, client.Rename(remote, inbox+"/early"), errUploading.Error())
	wantListing(t, s.client(), inbox)
	s.wantFiles(inbox)
	s.wantChanged()

	must(t, os.Chtimes(s.staging+"/"+s.files("private/staging")[0], longAgo, longAgo))
	must(t, errors.Join(file.Close(), client.Chtimes(remote, longAgo, longAgo), client.Chmod(remote, 0o777)))
	wantText(t, client.Truncate(remote, 1), errResize.Error())
	s.wantContent(remote, content)
	s.wantJustArrived(remote)
	s.wantChanged(inbox)
	s.awaitLog(`user=rennes path="ENTRANT_PC/MEN014/élève 1.tar.gz" bytes=300000`)
	if got, err := get(client, remote); err != nil || !bytes.Equal(got, content) {
		t.Errorf("got %d bytes back, %v", len(got), err)
	}
}

func TestAHandleCannotAlterAFileThatWasTaken(t *testing.T) {
	s := newSite(t)
	s.store(inbox+"/file", []byte("first version"))
	file, err := s.client().OpenFile(inbox+"/file", os.O_WRONLY)
	must(t, err)
	must(t, os.Rename(s.path(inbox+"/file"), s.path(work+"/file")))
	_, err = file.Write([]byte("other"))
	must(t, errors.Join(err, file.Close()))
	s.wantContent(work+"/file", []byte("first version"))
	s.wantContent(inbox+"/file", []byte("other version"))
}

func TestOpenFlags(t *testing.T) {
	s := newSite(t)
	client := s.client()
	s.store(inbox+"/old", []byte("old"))
	_, err := client.OpenFile(inbox+"/old", os.O_WRONLY|os.O_APPEND)
	wantText(t, err, errAppend.Error())
	_, err = client.OpenFile(inbox+"/old", os.O_WRONLY|os.O_CREATE|os.O_EXCL)
	wantText(t, err, errExists.Error())
	_, err = client.OpenFile(inbox+"/new", os.O_WRONLY)
	wantIs(t, err, fs.ErrNotExist)

	exclusive, err := client.OpenFile(inbox+"/new", os.O_WRONLY|os.O_CREATE|os.O_EXCL)
	must(t, err)
	s.store(inbox+"/new", []byte("came first"))
	wantText(t, exclusive.Close(), errExists.Error())
	s.wantContent(inbox+"/new", []byte("came first"))
	must(t, put(client, inbox+"/old", []byte("n")))
	s.wantContent(inbox+"/old", []byte("n"))
}

func TestACutUploadLeavesNothing(t *testing.T) {
	s := newSite(t)
	s.store(inbox+"/file", []byte("old"))
	client, conn := s.connectAs(user)
	begin(t, client, inbox+"/file", noise(quotaBytes-10))
	must(t, conn.Close())
	s.awaitLog("SFTP upload dropped")
	eventually(t, "the room is given back", func() bool { return put(s.client(), rejects+"/next", noise(1000)) == nil })
	s.wantFiles("private/staging")

	begin(t, s.client(), inbox+"/second", noise(1000))
	must(t, s.stop())
	s.wantFiles(inbox, "file")
	s.wantContent(inbox+"/file", []byte("old"))
	s.wantChanged(rejects)
}

func TestRenameAndRemove(t *testing.T) {
	s := newSite(t)
	client := s.client()
	s.store(rejects+"/a", []byte("a"))
	s.store(inbox+"/b", []byte("b"))
	must(t, os.Chtimes(s.path(rejects+"/a"), longAgo, longAgo))
	must(t, client.Rename(rejects+"/a", inbox+"/a"))
	s.wantJustArrived(inbox + "/a")
	wantText(t, client.Rename(inbox+"/a", inbox+"/b"), errExists.Error())
	s.wantContent(inbox+"/b", []byte("b"))
	must(t, client.PosixRename(inbox+"/a", inbox+"/b"))
	s.wantContent(inbox+"/b", []byte("a"))
	wantIs(t, client.Rename(inbox+"/a", inbox+"/c"), fs.ErrNotExist)
	wantIs(t, client.Rename(inbox, "ENTRANT_PC/other"), fs.ErrPermission)
	must(t, client.Remove(inbox+"/b"))
	wantIs(t, client.Remove(inbox+"/b"), fs.ErrNotExist)
	s.wantFiles(inbox)
	s.wantChanged(inbox, inbox)
}

func TestNames(t *testing.T) {
	s := newSite(t)
	client, longest := s.client(), strings.Repeat("é", MaxNameBytes/2)
	must(t, put(client, inbox+"/"+longest, nil))
	for _, name := range []string{longest + "x", strings.Repeat("x", 5000), "a\nb", "a\x00b", "a\x1b[2J", "a\u0085b", "\xe9l\xe8ve"} {
		wantText(t, put(client, inbox+"/"+name, nil), errBadName.Error())
		wantText(t, client.Rename(inbox+"/"+longest, inbox+"/"+name), errBadName.Error())
		_, err := client.Stat(inbox + "/" + name)
		wantIs(t, err, fs.ErrNotExist)
	}
	s.wantFiles(inbox, longest)
}
