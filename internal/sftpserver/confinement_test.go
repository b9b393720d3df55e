package sftpserver

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/pkg/sftp"
)

// attempts tries every kind of request on a path.
func attempts(client *sftp.Client, target string) map[string]error {
	errs := map[string]error{}
	_, errs["stat"] = client.Stat(target)
	_, errs["lstat"] = client.Lstat(target)
	_, errs["list"] = client.ReadDir(target)
	_, errs["readlink"] = client.ReadLink(target)
	_, errs["get"] = get(client, target)
	errs["put"] = put(client, target, []byte("new"))
	errs["chmod"] = client.Chmod(target, 0o777)
	errs["truncate"] = client.Truncate(target, 0)
	errs["rename from"] = client.Rename(target, inbox+"/taken")
	errs["rename to"] = client.PosixRename(inbox+"/own", target)
	errs["link"] = client.Link(target, inbox+"/hard")
	errs["symlink"] = client.Symlink(target, inbox+"/soft")
	errs["mkdir"] = client.Mkdir(target)
	errs["rmdir"] = client.RemoveDirectory(target)
	errs["remove"] = client.Remove(target)
	return errs
}

func wantAllRefused(t *testing.T, client *sftp.Client, target string) {
	t.Helper()
	for request, err := range attempts(client, target) {
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			t.Errorf("%s %s: got %v", request, target, err)
		}
	}
}

func TestAClientSeesItsFoldersAndTheirParents(t *testing.T) {
	s := newSite(t)
	s.store("accounts.toml", nil)
	s.store(work+"/report", []byte("text"))
	client := s.client()
	wantListing(t, client, "/", "ENTRANT_PC", "ERREUR_PC", "MIGRATION_IDO", "TEMP_PC")
	wantListing(t, client, "/../ENTRANT_PC/", "MEN014")
	wantListing(t, client, work, "report")
	if home, err := client.Getwd(); home != "/" {
		t.Errorf("got %q, %v", home, err)
	}
	for path, want := range map[string]string{"/": "dr-x------", inbox: "drwx------", work: "dr-x------", work + "/report": "-r--------"} {
		if info, err := client.Stat(path); err != nil || info.Mode().String() != want {
			t.Errorf("%s: got %v, %v; want %s", path, info, err, want)
		}
	}
}

func TestWhatIsNotGrantedLooksAbsent(t *testing.T) {
	s := newSite(t)
	s.store(foreign+"/secret", []byte("theirs"))
	s.store("private/secret", []byte("ours"))
	s.store(inbox+"/own", nil)
	client := s.client()
	for existing, absent := range map[string]string{
		foreign:                       "ENTRANT_PC/MEN000",
		foreign + "/secret":           "ENTRANT_PC/MEN000/secret",
		inbox + "/../MEN099/secret":   inbox + "/../MEN000/secret",
		"private":                     "nothing",
		"../../private/secret":        "../../nothing/secret",
		s.path("private") + "/secret": s.path("nothing") + "/secret",
	} {
		wantAllRefused(t, client, existing)
		got := strings.ReplaceAll(fmt.Sprint(attempts(client, existing)), existing, absent)
		if want := fmt.Sprint(attempts(client, absent)); got != want {
			t.Errorf("%s:\n got %s\nwant %s", existing, got, want)
		}
	}
	s.wantContent(foreign+"/secret", []byte("theirs"))
	s.wantContent("private/secret", []byte("ours"))
	s.wantFiles(inbox, "own")
	if got := strings.Count(s.logged(), "SFTP request refused"); got != MaxReportedRefusals {
		t.Errorf("%d refusals were logged", got)
	}
}

func TestLinksAndSpecialFilesOnDiskLeadNowhere(t *testing.T) {
	s := newSite(t)
	s.store(foreign+"/secret", []byte("theirs"))
	s.store(inbox+"/own", nil)
	must(t, errors.Join(
		os.Symlink("../MEN099/secret", s.path(inbox+"/relative")), os.Symlink(s.path(foreign+"/secret"), s.path(inbox+"/absolute")),
		os.Symlink("own", s.path(inbox+"/near")), os.Symlink("../MEN099", s.path(inbox+"/door")),
		syscall.Mkfifo(s.path(inbox+"/pipe"), 0o600), os.Mkdir(s.path(inbox+"/sub"), 0o700),
		os.Remove(s.path(rejects)), os.Symlink("../"+foreign, s.path(rejects)),
		os.Remove(s.path(small)), os.Symlink("MEN099", s.path(small)), os.Mkdir(s.path("MIGRATION_IDO/MEN099"), 0o700),
	))
	s.store(inbox+"/sub/secret", nil)
	s.store("MIGRATION_IDO/MEN099/secret", nil)
	client := s.client()
	wantListing(t, client, inbox, "own")
	wantListing(t, client, "ERREUR_PC")
	for _, name := range []string{"relative", "absolute", "near", "door", "door/secret", "pipe", "sub", "sub/secret"} {
		wantAllRefused(t, client, inbox+"/"+name)
	}
	wantAllRefused(t, client, rejects+"/secret")
	wantAllRefused(t, client, small+"/secret")
	s.wantContent(foreign+"/secret", []byte("theirs"))
	s.wantFiles(inbox, "absolute", "door", "near", "own", "pipe", "relative", "sub")
}

func TestAReadOnlyFolderIsOnlyRead(t *testing.T) {
	s := newSite(t)
	s.store(work+"/report", []byte("text"))
	s.store(inbox+"/own", nil)
	for request, err := range attempts(s.client(), work+"/report") {
		if isRead := request == "get" || strings.HasSuffix(request, "stat"); isRead != (err == nil) {
			t.Errorf("%s: got %v", request, err)
		}
	}
	wantIs(t, put(s.client(), work+"/new", nil), fs.ErrPermission)
	wantIs(t, put(s.client(), "/new", nil), fs.ErrPermission)
	s.wantFiles(work, "report")
	s.wantContent(work+"/report", []byte("text"))
	s.wantChanged()
}

func TestAServerFaultIsLoggedAndNotShown(t *testing.T) {
	s := newSite(t)
	client := s.client()
	must(t, os.Remove(s.staging))
	err := put(client, inbox+"/file", nil)
	must(t, os.Mkdir(s.staging, 0o700))
	if wantText(t, err, errInternal.Error()); strings.Contains(fmt.Sprint(err), s.root) {
		t.Errorf("the client read %v", err)
	}
	s.awaitLog(s.staging)
}

func TestAFaultyAccountCannotSignIn(t *testing.T) {
	s := newSite(t)
	for reason, folder := range map[string]Folder{
		`\"../up\": not a plain path`: {Path: "../up"},
		`\".\": not a plain path`:     {Path: "."},
		"another folder lies inside":  {Path: "ENTRANT_PC"},
		"has no size":                 {foreign, true, "unknown"},
	} {
		s.edit("faulty", func(a *Account) { a.Folders = append(a.Folders, folder) })
		_, err := s.dial("faulty", s.byKey())
		wantText(t, err, "unable to authenticate")
		s.awaitLog(reason)
	}
}
