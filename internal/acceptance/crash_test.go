package acceptance

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/testenv/programs"
)

// upheaval is a directory, and a feed that changes much of it.
type upheaval struct {
	*programs.Folder
	t             *testing.T
	store         []byte
	export        string
	before, after string
	// duration is how long the feed took when left alone.
	duration time.Duration
}

func newUpheaval(t *testing.T) *upheaval {
	u := &upheaval{Folder: programs.Init(t), t: t, export: generated(t, 250, "--year", "1")}
	importAAF(t, u.Folder, generated(t, 250))
	var err error
	if u.store, err = os.ReadFile(u.path()); err != nil {
		t.Fatal(err)
	}
	u.before = u.content()
	start := time.Now()
	programs.Must(t, u.feed())
	if u.duration, u.after = time.Since(start), u.content(); u.after == u.before {
		t.Fatal("the feed changes nothing")
	}
	u.reset()
	return u
}

func (u *upheaval) path() string    { return filepath.Join(u.Dir, "store.db") }
func (u *upheaval) feed() *exec.Cmd { return u.Command("import", "aaf", u.export, "--force") }

func (u *upheaval) reset() {
	if err := os.WriteFile(u.path(), u.store, 0o600); err != nil {
		u.t.Fatal(err)
	}
}

// content checks the directory, and returns all its values.
func (u *upheaval) content() string {
	u.t.Helper()
	server := u.Serve()
	defer func() { _ = server.Stop() }()
	u.Must("check")
	// This drops what one run of a feed draws and another does not. Under the race
	// detector, doing it in Go would take most of the test's time.
	sorted := exec.Command("sh", "-c", `sed -E '/^(uid|GARPersonIdentifiant):/d; s/uid=[a-z0-9]+/uid/; s/DateDepart:.*/DateDepart/' | sort`)
	sorted.Stdin, sorted.Env = strings.NewReader(ldapsearch(u.t, u.Folder, server, "*", "memberOf")), append(os.Environ(), "LC_ALL=C")
	return programs.Must(u.t, sorted)
}

var kills = flag.Int("kills", 12, "how many times to kill an import")

func TestAKilledImportLeavesTheDirectoryWhollyBeforeOrAfter(t *testing.T) {
	u, random := newUpheaval(t), rand.New(rand.NewPCG(50, 50))
	outcomes := map[string]int{}
	for round := 0; outcomes["before"]+outcomes["staged"]+outcomes["after"] < *kills; round++ {
		if round == 10**kills {
			t.Fatalf("the import ends too soon to be killed: %v", outcomes)
		}
		u.reset()
		feed, ended := u.feed(), make(chan error, 1)
		if err := feed.Start(); err != nil {
			t.Fatal(err)
		}
		go func() { ended <- feed.Wait() }()
		isStaged := func() bool {
			_, err := os.Stat(u.path() + ".staging")
			return err == nil
		}
		// By turns: at any time, once the copy exists, and once it is in place.
		for _, awaited := range []bool{true, false}[:round%3] {
			for isStaged() != awaited && len(ended) == 0 {
				time.Sleep(100 * time.Microsecond)
			}
		}
		time.Sleep(time.Duration(random.Int64N(int64(u.duration))) >> (2 * (round % 3) * (round % 3)))
		_ = feed.Process.Kill()
		if <-ended == nil {
			continue
		}
		switch wasStaged := isStaged(); u.content() {
		case u.after:
			outcomes["after"]++
		case u.before:
			outcomes[map[bool]string{false: "before", true: "staged"}[wasStaged]]++
		default:
			t.Fatalf("round %d: the directory is neither before nor after", round)
		}
	}
	if t.Log(outcomes); outcomes["staged"] == 0 {
		t.Error("no kill fell while the feed was being applied")
	}
	if programs.Must(t, u.feed()); u.content() != u.after {
		t.Error("the next run does not complete the feed")
	}
}

func TestAFullDiskLeavesTheDirectoryAsItWas(t *testing.T) {
	u := newUpheaval(t)
	disk, size := t.TempDir(), len(u.store)
	// Where no small disk can be mounted, a limit on file size fails the same writes.
	isMounted := syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=1g,mode=700") == nil
	if isMounted {
		t.Cleanup(func() { _ = syscall.Unmount(disk, syscall.MNT_DETACH) })
		programs.Must(t, exec.Command("cp", "-a", u.Dir+"/.", disk))
		u.Dir = disk
	}
	feedWithRoom := func(room int) programs.Result {
		if !isMounted {
			return programs.Run(t, exec.Command("sh", append([]string{"-c", fmt.Sprintf(`ulimit -f %d; exec "$@"`, room/512), "sh"}, u.feed().Args...)...))
		}
		resize := func(bytes int) {
			if err := syscall.Mount("", disk, "", syscall.MS_REMOUNT, fmt.Sprint("size=", bytes)); err != nil {
				t.Fatal(err)
			}
		}
		var usage syscall.Statfs_t
		if err := syscall.Statfs(disk, &usage); err != nil {
			t.Fatal(err)
		}
		resize(int(usage.Blocks-usage.Bfree)*int(usage.Bsize) + room)
		defer resize(1 << 30)
		return programs.Run(t, u.feed())
	}
	refusals := 0
	for room := 0; ; room += size / 5 {
		u.reset()
		result := feedWithRoom(room)
		if result.Status == 0 {
			if u.content() != u.after {
				t.Errorf("with %d bytes free the feed succeeds, and is not whole", room)
			}
			break
		}
		refusals++
		if !strings.Contains(result.Stderr, "no space left") && !strings.Contains(result.Stderr, "file too large") {
			t.Fatalf("with %d bytes free: %+v", room, result)
		}
		if leftovers, _ := filepath.Glob(u.path() + ".*"); leftovers != nil || u.content() != u.before {
			t.Fatalf("with %d bytes free, the directory has changed, or %v is left", room, leftovers)
		}
	}
	if t.Logf("%d refusals, on a mounted disk: %v", refusals, isMounted); refusals < 3 {
		t.Error("the disk did not fill at several stages")
	}
}

func TestPagingDuringAFeedMissesNobodyWhoStays(t *testing.T) {
	u := newUpheaval(t)
	server := u.Serve()
	u.Must("app", "add", "moodle", "--password-file", u.PasswordFile)
	client, err := ldap.DialURL(server.URL())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = client.Close() }()
	if err := client.Bind("ENTApplicationId=moodle,ou=applications,"+programs.Suffix, programs.AdminPassword); err != nil {
		t.Fatal(err)
	}
	list := func(betweenPages func(page int)) map[string]int {
		seen, paging := map[string]int{}, ldap.NewControlPaging(25)
		for page := 0; page == 0 || len(paging.Cookie) > 0; page++ {
			found, err := client.Search(ldap.NewSearchRequest(programs.Suffix, ldap.ScopeWholeSubtree, 0, 0, 0, false,
				"(objectClass=ENTPerson)", []string{"1.1"}, []ldap.Control{paging}))
			if err != nil {
				t.Fatal(err)
			}
			for _, e := range found.Entries {
				seen[e.DN]++
			}
			paging.Cookie = ldap.FindControl(found.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging).Cookie
			betweenPages(page)
		}
		return seen
	}
	before, feed := list(func(int) {}), u.feed()
	during := list(func(page int) {
		switch page {
		case 2:
			err = feed.Start()
		case 12:
			err = feed.Wait()
		}
		if err != nil {
			t.Fatal(err)
		}
	})
	after, stayed := list(func(int) {}), 0
	for dn := range before {
		if after[dn] == 1 {
			if stayed++; during[dn] != 1 {
				t.Errorf("%s stays, and was listed %d times", dn, during[dn])
			}
		}
	}
	if stayed == 0 || stayed == len(before) {
		t.Errorf("%d of %d stayed: the feed does not test this", stayed, len(before))
	}
}
