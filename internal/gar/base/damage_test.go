package base

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"
	"golang.org/x/sys/unix"

	"annuaire/internal/gar/gartest"
)

func TestABaseThatCannotBeReadIsLeftAlone(t *testing.T) {
	t.Parallel()
	rewrite := func(change func([]byte) []byte) func(*host) {
		return func(h *host) { must(h.t, os.WriteFile(h.Path, change(h.bytes()), 0o600)) }
	}
	inBucket := func(name string, change func(*bolt.Bucket) error) func(*host) {
		return func(h *host) { h.tamper(func(tx *bolt.Tx) error { return change(tx.Bucket([]byte(name))) }) }
	}
	page := os.Getpagesize()
	for name, c := range map[string]struct {
		spoil  func(*host)
		reason string
	}{
		"newer format":  {inBucket(metaBucket, func(b *bolt.Bucket) error { return b.Put([]byte(formatKey), []byte("2")) }), "has format 2, and this program reads up to 1"},
		"another base":  {inBucket(metaBucket, func(b *bolt.Bucket) error { return b.Delete([]byte(formatKey)) }), "not a GAR base"},
		"a lost row":    {inBucket(rowsBucket(rennes), func(b *bolt.Bucket) error { return b.Delete([]byte("Pe7")) }), "do not match"},
		"a wrong byte":  {rewrite(func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("id-e7"), []byte("id-e8")) }), "checksum"},
		"empty":         {rewrite(func([]byte) []byte { return nil }), "empty"},
		"cut":           {rewrite(func(b []byte) []byte { return b[:4*page] }), "cut short"},
		"text":          {rewrite(func([]byte) []byte { return bytes.Repeat([]byte("text"), page) }), "invalid database"},
		"pages of zero": {rewrite(func(b []byte) []byte { clear(b[2*page:]); return b }), "a page cannot be read"},
		"no free list": {func(h *host) {
			content := h.bytes()
			for at := 2 * page; at < len(content); at += page {
				if content[at+8] == 0x10 { // bbolt's flag for such a page
					clear(content[at : at+page])
				}
			}
			must(h.t, os.WriteFile(h.Path, content, 0o600))
		}, "a page cannot be read"},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHost(t)
			h.send(rennes, crowd(30))
			intact := h.bytes()
			c.spoil(h)
			spoilt, request := h.bytes(), h.request(h.sample(rennes, crowd(31)))
			outcome := h.run(request)
			if outcome.FailedAt != Differences || !strings.Contains(outcome.Reason, c.reason) || !strings.Contains(outcome.Reason, h.Path) {
				t.Errorf("%+v", outcome)
			}
			if !bytes.Equal(h.bytes(), spoilt) {
				t.Error("the file has changed")
			}
			must(t, os.WriteFile(h.Path, intact, 0o600))
			if outcome = h.run(request); outcome.Status != Success {
				t.Errorf("once restored: %+v", outcome)
			}
			want(t, gartest.Listing(t, request.Out))
		})
	}
}

// limitFileSize stands for a full disk: no file of this process may outgrow this one.
func limitFileSize(path string) {
	info, err := os.Stat(path)
	if err == nil {
		err = unix.Setrlimit(unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: uint64(info.Size()), Max: uint64(info.Size())})
	}
	if err != nil {
		panic(err)
	}
}

func TestWhatCannotBeWrittenIsRefusedAtIntegration(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.send(rennes, sound)
	before, request := h.records(), h.request(h.sample(rennes, crowd(200)+"etab a"))

	child, lines := startNight(t, h.Path, request.Archive, request.Out, "full")
	if lines.Scan(); lines.Text() != "integration <nil>" {
		t.Errorf("on a full disk: %s", lines.Text())
	}
	must(t, child.Wait())
	want(t, gartest.Listing(t, request.Out), "MEN014_GAR-ENT_RapportErreurs_20260901_020003_2D.tar.gz")

	noFolder := request
	noFolder.Out = filepath.Join(request.Out, "absent")
	if outcome := h.run(noFolder); outcome.FailedAt != Integration || outcome.Rejected.Report != "" || outcome.Rejected.Count != 1 {
		t.Errorf("with no folder for reports: %+v", outcome)
	}
	wantSameRecords(t, h.records(), before)
	if outcome := h.run(request); outcome.Status != Partial {
		t.Errorf("with room again: %+v", outcome)
	}

	h = newHost(t)
	must(t, os.MkdirAll(filepath.Join(h.draftPath(), "in the way"), 0o700))
	if outcome := h.run(request); outcome.FailedAt != Integration {
		t.Errorf("with no way to make the base: %+v", outcome)
	}
}
