package ldapserver_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/store"
)

// contents is what a directory holds when a test starts.
type contents struct {
	layout ent.Layout
	ldif   string
}

// templates keeps the file of each directory made so far. Making one hashes its
// passwords, which under the race detector takes longer than most tests.
var (
	templates      = map[contents][]byte{}
	templatesMutex sync.Mutex
)

// inFolder tells directorytest where to put its directory.
type inFolder struct {
	testing.TB
	dir string
}

func (f inFolder) TempDir() string { return f.dir }

func (c contents) template(t *testing.T) []byte {
	t.Helper()
	templatesMutex.Lock()
	defer templatesMutex.Unlock()
	if templates[c] == nil {
		dir := t.TempDir()
		directorytest.WithLayout(inFolder{t, dir}, c.layout).Load(c.ldif)
		file, err := os.ReadFile(filepath.Join(dir, store.FileName))
		check(t, err)
		templates[c] = file
	}
	return templates[c]
}

// open gives a test its own copy, which must pass "annuaire check" at the end.
func (c contents) open(t *testing.T, options directory.Options) *directory.Directory {
	t.Helper()
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, store.FileName), c.template(t), 0o600))
	d, err := directory.Open(dir, options)
	check(t, err)
	t.Cleanup(func() {
		report, err := d.Check(context.Background(), d.Administrator("test"))
		check(t, err)
		if report.ProblemCount > 0 {
			t.Errorf("check finds:\n%s", strings.Join(report.Problems, "\n"))
		}
		check(t, d.Close())
	})
	return d
}
