package archive_test

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/testenv"
)

const stem = "MEN014_GAR-ENT_Complet_20221230_125344_2D"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func name(t *testing.T) archive.Name {
	t.Helper()
	name, err := archive.NewName("MEN014", "20221230_125344", archive.SecondDegree)
	must(t, err)
	return name
}

func started(t *testing.T, dir string) *archive.Writer {
	t.Helper()
	writer, err := archive.Create(dir, name(t))
	must(t, err)
	must(t, writer.Add(name(t).Member("Eleve", 12), []byte("content")))
	return writer
}

func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	said, err := exec.Command(testenv.Program(t, program), args...).Output()
	must(t, err)
	return string(said)
}

func TestFilesTakeTheirNamesOnlyWhenPublished(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	writer := started(t, dir)
	if names := gt.Listing(t, dir); len(names) != 1 || !strings.HasPrefix(names[0], ".") || strings.Contains(names[0], "GAR-ENT") {
		t.Errorf("while writing, the folder holds %q", names)
	}
	published, err := writer.Publish()
	must(t, err)
	writer.Discard()
	if names := gt.Listing(t, dir); !slices.Equal(names, []string{stem + ".MD5", stem + ".tar.gz"}) {
		t.Errorf("the folder holds %q", names)
	}
	if got := output(t, "tar", "-xzOf", published.Archive, stem+"_Eleve_0012.xml"); got != "content" {
		t.Errorf("tar reads %q", got)
	}
	checksum, err := os.ReadFile(published.Checksum)
	must(t, err)
	if want := output(t, "md5sum", published.Archive)[:32]; string(checksum) != want || published.MD5 != want {
		t.Errorf("the file holds %q and the report %q; md5sum says %q", checksum, published.MD5, want)
	}
	info, err := os.Stat(published.Archive)
	must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", info.Mode())
	}
}

func TestNothingIsReplaced(t *testing.T) {
	for _, taken := range []string{stem + ".tar.gz", stem + ".MD5"} {
		dir := t.TempDir()
		writer := started(t, dir)
		must(t, os.WriteFile(filepath.Join(dir, taken), []byte("earlier"), 0o600))
		if _, err := writer.Publish(); !errors.Is(err, fs.ErrExist) {
			t.Errorf("Publish over %s: %v", taken, err)
		}
		writer.Discard()
		if _, err := archive.Create(dir, name(t)); !errors.Is(err, fs.ErrExist) {
			t.Errorf("Create over %s: %v", taken, err)
		}
		content, err := os.ReadFile(filepath.Join(dir, taken))
		must(t, err)
		if names := gt.Listing(t, dir); len(names) != 1 || string(content) != "earlier" {
			t.Errorf("the folder holds %q, and %s holds %q", names, taken, content)
		}
	}
}

func TestBadNamesAreRefused(t *testing.T) {
	const stamp = "20221230_125344"
	for _, test := range [][4]string{
		{"men014", stamp, "2D", "project code"}, {"../MEN", stamp, "2D", "project code"}, {"MEN_1", stamp, "2D", "project code"},
		{"MEN014", "20220230_125344", "2D", "timestamp"}, {"MEN014", stamp + ".5", "2D", "timestamp"},
		{"MEN014", stamp, "3D", "degree"},
	} {
		if _, err := archive.NewName(test[0], test[1], archive.Degree(test[2])); err == nil || !strings.Contains(err.Error(), test[3]) {
			t.Errorf("%q: got %v", test, err)
		}
	}
}
