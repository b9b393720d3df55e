package sftpserver

import (
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"testing"
)

const overQuota = "quota exceeded"

func TestAQuotaCountsItsWritableFolders(t *testing.T) {
	s := newSite(t)
	client := s.client()
	s.store(work+"/uncounted", noise(quotaBytes))
	s.store(rejects+"/counted", noise(quotaBytes-100))
	wantText(t, put(client, inbox+"/file", noise(101)), fmt.Sprintf("other files take %d of the %d bytes", quotaBytes-100, quotaBytes))
	s.wantFiles(inbox)
	must(t, put(client, inbox+"/file", noise(100)))
	must(t, put(client, small+"/apart", noise(smallBytes)))

	file := begin(t, client, inbox+"/later", nil)
	must(t, os.Remove(s.path(rejects+"/counted")))
	_, err := file.Write(noise(5000))
	must(t, errors.Join(err, file.Close()))

	file = begin(t, client, inbox+"/overtaken", noise(5000))
	s.store(rejects+"/counted", noise(quotaBytes-6000))
	wantText(t, file.Close(), overQuota)
	s.wantFiles(inbox, "file", "later")
}

func TestAQuotaSpansAccountsAndUploadsInFlight(t *testing.T) {
	s := newSite(t)
	s.edit("brest", func(a *Account) { a.Folders = []Folder{{foreign, true, "project"}} })
	other, _ := s.connectAs("brest")
	file := begin(t, s.client(), inbox+"/file", noise(quotaBytes-100))
	wantText(t, put(other, foreign+"/file", noise(101)), overQuota)
	must(t, file.Close())
	wantText(t, put(other, foreign+"/file", noise(101)), overQuota)
	must(t, put(other, foreign+"/file", noise(100)))
}

func TestParallelUploadsStayWithinTheQuota(t *testing.T) {
	s := newSite(t)
	var uploads sync.WaitGroup
	errs := make([]error, 8)
	for i := range errs {
		file := begin(t, s.client(), fmt.Sprint(inbox, "/", i), nil)
		uploads.Go(func() {
			_, err := file.WriteAt([]byte{1}, quotaBytes/3-1)
			errs[i] = err
		})
	}
	uploads.Wait()
	accepted := 0
	for _, err := range errs {
		if err == nil {
			accepted++
		} else {
			wantText(t, err, overQuota)
		}
	}
	if accepted != 3 {
		t.Errorf("%d thirds of the quota were accepted", accepted)
	}
}

func TestAFarOffsetIsChargedAndSpoilsTheFile(t *testing.T) {
	s := newSite(t, func(server *Server) { server.options.MaxFileBytes = 2 * quotaBytes })
	client := s.client()
	for end, want := range map[int64]string{quotaBytes + 1: overQuota, 2*quotaBytes + 1: "too large", math.MaxInt64: "too large", -5: "too large"} {
		file := begin(t, client, inbox+"/written", []byte("start"))
		_, err := file.WriteAt([]byte{1}, end-1)
		wantText(t, err, want)
		wantText(t, file.Close(), want)

		file = begin(t, client, inbox+"/stretched", []byte("start"))
		wantText(t, file.Truncate(end), want)
		wantText(t, file.Close(), "dropped")
	}
	s.wantFiles(inbox)
}

func TestARenameRespectsTheTargetsQuota(t *testing.T) {
	s := newSite(t)
	client := s.client()
	s.store(inbox+"/large", noise(quotaBytes))
	s.store(inbox+"/fits", noise(smallBytes))
	wantText(t, client.Rename(inbox+"/large", small+"/large"), overQuota)
	wantText(t, client.PosixRename(inbox+"/large", small+"/large"), overQuota)
	must(t, client.Rename(inbox+"/large", rejects+"/large"))
	must(t, client.Rename(inbox+"/fits", small+"/fits"))
	s.wantFiles(small, "fits")
}

func TestAFullFolderTakesNoMoreFiles(t *testing.T) {
	s := newSite(t)
	client := s.client()
	s.store(rejects+"/file", nil)
	for i := range MaxFilesPerFolder - 1 {
		must(t, os.Link(s.path(rejects+"/file"), s.path(fmt.Sprint(inbox, "/", i))))
	}
	last := begin(t, client, inbox+"/last", nil)
	wantText(t, put(client, inbox+"/more", nil), errFolderFull.Error())
	must(t, last.Close())
	wantText(t, client.Rename(rejects+"/file", inbox+"/more"), errFolderFull.Error())
	must(t, errors.Join(put(client, inbox+"/last", []byte("again")), client.Rename(inbox+"/last", inbox+"/renamed")))
	wantListing(t, client, inbox, s.files(inbox)...)
}
