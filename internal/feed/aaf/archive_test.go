package aaf

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/testenv"
)

func TestEveryPackagingGivesTheSameRecords(t *testing.T) {
	files := []stored{{pupilsFile, wrap(pupils(20))}, {"sub/" + relativesFile, wrap(pupils(3))}}
	folder := folderOf(t, files...)
	want := mustRead(t, folder)
	wantEqual(t, []int{len(*want.Records[pupilsFile]), len(*want.Records[relativesFile])}, []int{20, 3})

	plain := tarred(t, files...)
	tgz := gzipped(t, gzip.BestSpeed, plain)
	fromTar := filepath.Join(t.TempDir(), "a.tar.gz")
	must(t, exec.Command(testenv.Program(t, "tar"), "czf", fromTar, "-C", folder, ".").Run())
	for name, path := range map[string]string{
		"tar":                   saved(t, "a.tar", plain),
		"tgz":                   saved(t, "a.tgz", tgz),
		"made by tar":           fromTar,
		"tgz padded with zeros": saved(t, "a.tgz", tgz+string(make([]byte, 5000))),
		"two gzip members":      saved(t, "a.tgz", gzipped(t, gzip.BestSpeed, plain[:700])+gzipped(t, gzip.BestSpeed, plain[700:])),
		"wrong extension":       saved(t, "a.zip", tgz),
		"zip":                   zipOf(t, files...),
		"zip, not compressed":   saved(t, "a.zip", zipped(t, zip.Store, files...)),
		"zip from Windows":      zipOf(t, files[0], stored{`sub\` + relativesFile, files[1].content}),
		"zip from macOS":        zipOf(t, files[0], files[1], stored{"__MACOSX/._" + pupilsFile, "\x00\x05"}, stored{".DS_Store", ""}),
		"archive in its folder": folderOf(t, stored{"a.tgz", tgz}, stored{"._a.tgz", ""}, stored{"a.tgz.md5", ""}),
	} {
		t.Run(name, func(t *testing.T) { wantEqual(t, mustRead(t, path), want) })
	}
}

func TestAnArchiveThatIsCutAnywhereIsRefused(t *testing.T) {
	// The long path adds an extended header, after which archive/tar sees a clean end.
	files := []stored{{pupilsFile, wrap(pupils(5))}, {strings.Repeat("é", 90) + "/" + relativesFile, wrap(pupils(5))}}
	plain := tarred(t, files...)
	for name, test := range map[string]struct {
		content string
		step    int
	}{
		"tar": {plain, tarBlock / 4},
		"tgz": {gzipped(t, gzip.BestSpeed, plain), 1},
		"zip": {zipped(t, zip.Deflate, files...), 7},
	} {
		t.Run(name, func(t *testing.T) {
			path := saved(t, "cut", test.content)
			wantEqual(t, len(mustRead(t, path).Files), 2)
			for size := len(test.content) - test.step; size > 0; size -= test.step {
				must(t, os.Truncate(path, int64(size)))
				if _, err := tryRead(t, path, Limits{}); err == nil {
					t.Errorf("accepted when cut to %d bytes of %d", size, len(test.content))
				}
			}
		})
	}
}

func TestDamageIsBlamedOnTheArchive(t *testing.T) {
	file := stored{pupilsFile, wrap(pupils(5))}
	plain := tarred(t, file)
	tgz, zipFile := gzipped(t, gzip.NoCompression, plain), zipped(t, zip.Store, file)
	for name, test := range map[string]struct{ content, file string }{
		"tgz, still good XML": {strings.Replace(tgz, "HERV", "MERV", 1), "a"},
		"tgz, bad XML":        {strings.Replace(tgz, "HERV", "<ERV", 1), "a"},
		"tgz, cut":            {tgz[:1000], "a"},
		"tgz, then junk":      {tgz + "\x00junk", "a"},
		"two archives":        {plain + plain, "a"},
		"zip, still good XML": {strings.Replace(zipFile, "HERV", "MERV", 1), pupilsFile},
		"zip, bad XML":        {strings.Replace(zipFile, "HERV", "<ERV", 1), pupilsFile},
		"zip, cut":            {zipFile[:1000], "a"},
	} {
		t.Run(name, func(t *testing.T) {
			wantError(t, refusal(t, saved(t, "a", test.content), Limits{}), test.file, 0, "truncated or corrupt")
		})
	}
}

func TestUnreadableArchivesSayWhatToDo(t *testing.T) {
	for cause, header := range map[string]zip.FileHeader{
		"password":           {Name: pupilsFile, Flags: zipEncrypted},
		"other than Deflate": {Name: pupilsFile, Method: 12},
	} {
		var packed bytes.Buffer
		archive := zip.NewWriter(&packed)
		_, err := archive.CreateRaw(&header)
		must(t, err)
		must(t, archive.Close())
		wantError(t, refusal(t, saved(t, "a.zip", packed.String()), Limits{}), pupilsFile, 0, cause)
	}
	wantError(t, refusal(t, saved(t, "a.gz", gzipped(t, gzip.BestSpeed, wrap(pupils(9)))), Limits{}), "a.gz", 0, "not a tar archive")
}

func TestArchivePathsAreOnlyLabels(t *testing.T) {
	outside := folderOf(t, stored{pupilsFile, "untouched"}, stored{"work/keep", ""})
	files := []stored{{"../" + pupilsFile, wrap(pupils(1))}, {filepath.Join(outside, relativesFile), wrap(pupils(2))}, {"../note", "x"}}
	archives := []string{tgzOf(t, files...), zipOf(t, files...)}
	t.Chdir(filepath.Join(outside, "work"))
	t.Setenv("TMPDIR", filepath.Join(outside, "work"))
	for _, path := range archives {
		read := mustRead(t, path)
		wantEqual(t, []int{len(*read.Records[pupilsFile]), len(*read.Records[relativesFile])}, []int{1, 2})
	}
	for pattern, want := range map[string][]string{"../*": {"../" + pupilsFile, "../work"}, "*": {"keep"}} {
		found, err := filepath.Glob(pattern)
		must(t, err)
		wantEqual(t, found, want)
	}
	content, err := os.ReadFile("../" + pupilsFile)
	must(t, err)
	wantEqual(t, string(content), "untouched")
}

func TestLinksInAnArchiveAreNotFollowed(t *testing.T) {
	target := saved(t, pupilsFile, wrap(pupils(1)))
	for _, kind := range []byte{tar.TypeSymlink, tar.TypeLink} {
		var packed bytes.Buffer
		archive := tar.NewWriter(&packed)
		must(t, archive.WriteHeader(&tar.Header{Typeflag: kind, Name: pupilsFile, Linkname: target}))
		must(t, archive.Close())
		wantError(t, refusal(t, saved(t, "a.tar", packed.String()), Limits{}), pupilsFile, 0, "not a regular file")
	}
}
