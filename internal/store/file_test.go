package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	bolt "go.etcd.io/bbolt"
	"golang.org/x/sys/unix"

	"annuaire/internal/change"
	"annuaire/internal/testenv"
)

func TestOpenAndCreateRefuseTheWrongFolder(t *testing.T) {
	f, empty := newFixture(t), t.TempDir()
	if _, err := Open(f.dir, f.options); !errors.Is(err, ErrLocked) {
		t.Errorf("got %v, want ErrLocked", err)
	}
	wantError(t, Create(empty, f.options, byAdmin, append(treeOps(), treeOps()...)), "the name is taken")
	if _, err := Open(empty, f.options); !errors.Is(err, ErrAbsent) {
		t.Errorf("after a failed Create, got %v, want ErrAbsent", err)
	}
	_, err := Open(f.dir, Options{Schema: builtin, Indexes: []Index{{Attribute: "unheardOf"}}})
	wantError(t, err, `cannot index "unheardOf"`)

	must(t, f.Close())
	if err := Create(f.dir, f.options, byAdmin, treeOps()); !errors.Is(err, ErrExists) {
		t.Errorf("got %v, want ErrExists", err)
	}
	wantError(t, f.Update(t.Context(), writeOf(addPerson("ana"))), "closed")
	wantError(t, f.RunBatch(t.Context(), byAdmin, func(*Batch) error { return nil }), "closed")
	f.open()
}

func TestAnUnusableFileIsNamedAndLeftAsItIs(t *testing.T) {
	f := newFixture(t, addPerson("ana"))
	must(t, f.Close())
	path := f.path(FileName)
	intact, err := os.ReadFile(path)
	must(t, err)
	edited := func(edit func(*bolt.Tx) error) []byte {
		copyPath := filepath.Join(t.TempDir(), "copy")
		must(t, os.WriteFile(copyPath, intact, 0o600))
		db, err := bolt.Open(copyPath, 0o600, nil)
		must(t, err)
		must(t, errors.Join(db.Update(edit), db.Close()))
		content, err := os.ReadFile(copyPath)
		must(t, err)
		return content
	}
	for _, test := range []struct {
		content []byte
		cause   string
	}{
		{nil, "the file is empty"},
		{intact[:100], "cannot be read as a store"},
		{intact[:4096], "cannot be read as a store"},
		{intact[:3*4096], "the file is cut short"},
		{bytes.Repeat([]byte("dn: dc=test\n"), 2000), "cannot be read as a store"},
		{append(intact[:2*4096:2*4096], make([]byte, len(intact))...), "the store is damaged"},
		{edited(func(tx *bolt.Tx) error { return tx.DeleteBucket(bucketMeta) }), "not an annuaire store"},
		{edited(func(tx *bolt.Tx) error { return tx.Bucket(bucketMeta).Put(metaFormat, []byte("2")) }), "has format 2 and this program reads format 1"},
		{edited(func(tx *bolt.Tx) error { return tx.Bucket(bucketWords).Put(uint64Key(999), []byte("local")) }), "uses local, which the schema does not define"},
	} {
		must(t, os.WriteFile(path, test.content, 0o600))
		_, err := Open(f.dir, f.options)
		wantError(t, err, path, test.cause)
		if after, err := os.ReadFile(path); err != nil || !bytes.Equal(after, test.content) {
			t.Errorf("%s: the file changed (%v)", test.cause, err)
		}
	}
	must(t, os.WriteFile(path, intact, 0o600))
	f.open()
}

func TestIndexesAreRebuiltWhenTheyChange(t *testing.T) {
	f := newFixture(t, addPerson("ana", "title: Principale"), addPerson("bob", "title: Agent"))
	wantCandidates := func(text string, want uint64) {
		t.Helper()
		f.wantFound(text, person("ana"))
		f.read(func(v *View) {
			if got := v.Candidates(f.compile(text), 1, ScopeSubtree).GetCardinality(); got != want {
				t.Errorf("%s has %d candidates, want %d", text, got, want)
			}
		})
		f.verify()
	}
	wantCandidates("(title=principale)", 2)
	// The supertype, listed last, must not take the substring index away.
	f.options.Indexes, f.options.limits = []Index{{Attribute: "title", Substring: true}, {Attribute: "name"}}, chunkPerOp
	f.reopen()
	wantCandidates("(title=*cipal*)", 1)

	// This is what an interrupted rebuild leaves.
	f.tamper(func(tx *bolt.Tx) error {
		row, _ := tx.Bucket(bucketIndex).Cursor().First()
		return errors.Join(tx.Bucket(bucketMeta).Delete(metaIndexes), tx.Bucket(bucketIndex).Delete(row))
	})
	f.reopen()
	wantCandidates("(title=principale)", 1)

	f.options.Indexes = nil
	f.reopen()
	wantCandidates("(title=principale)", 2)
	f.wantHistory(1, 0)
}

func TestTheStoreWorksInLittleAddressSpace(t *testing.T) {
	const childVariable = "STORE_TEST_LIMITED"
	if os.Getenv(childVariable) == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), childVariable+"=1")
		if output, err := child.CombinedOutput(); err != nil || !bytes.Contains(output, []byte("--- PASS")) {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	// The runtime, and the race detector above all, have reserved theirs by now.
	sizes, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		testenv.Missing(t, "there is no /proc to give the address space in use")
	}
	var pages uint64
	_, err = fmt.Sscan(string(sizes), &pages)
	must(t, err)
	limit := pages*uint64(os.Getpagesize()) + 2<<30
	must(t, unix.Setrlimit(unix.RLIMIT_AS, &unix.Rlimit{Cur: limit, Max: limit}))
	f := newFixture(t)
	var ops []change.Op
	for i := range 500 {
		ops = append(ops, addPerson(fmt.Sprint(i)))
	}
	f.batch(ops...)
	f.write(addPerson("ana"))
	f.wantFound("(|(uid=499)(uid=ana))", person("499"), person("ana"))
}
