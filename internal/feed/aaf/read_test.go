package aaf

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"annuaire/internal/testenv"
)

func TestRealExport(t *testing.T) {
	archive := testenv.Shared(t, "data/aaf-2013/Complet-ENTTSSERVICES.20130117.tgz")
	read := mustRead(t, filepath.Dir(archive))
	counts := map[Category]int{}
	for _, file := range read.Files {
		for _, record := range *read.Records[file.Name] {
			counts[record.Category]++
			if record.Action != Add || record.Category != file.Category || !slices.Equal(record.Attributes[0].Values, []string{record.Key}) {
				t.Fatalf("%s:%d: not an addition of the file's category that starts with its key", file.Name, record.Line)
			}
		}
	}
	wantEqual(t, counts, map[Category]int{Eleve: 642, PersRelEleve: 9975, PersEducNat: 701, Etab: 10, Mef: 2504, Matiere: 718})
	wantEqual(t, len(read.Files), 46)

	folder := t.TempDir()
	must(t, exec.Command(testenv.Program(t, "tar"), "xzf", archive, "-C", folder).Run())
	if !reflect.DeepEqual(mustRead(t, folder), read) {
		t.Error("the archive and its unpacked folder differ")
	}
	// encoding/xml is slow, so only the end of each series is read again.
	last := map[Category]string{}
	for _, file := range read.Files {
		last[file.Category] = file.Name
	}
	for _, name := range last {
		text, err := os.ReadFile(filepath.Join(folder, name))
		must(t, err)
		if slow := parseText(string(text), true); !reflect.DeepEqual(slow.Records, *read.Records[name]) {
			t.Errorf("%s: encoding/xml alone reads other records", name)
		}
	}
}

func TestOtherFilesAreListedAndSkipped(t *testing.T) {
	others := []stored{
		{"ENT_Complet_20250915_InfosEducNat_0000.xml", wrap(`<param name="version">1</param>`)},
		{"ENT_Complet_20250915_Nouveau_0000.xml", wrap("<deleteRequest>" + identity("Nouveau", "1") + "</deleteRequest>")},
		{"doc/notes.xml", "<notes>ficAlimMENESR</notes>"},
		{"ficAlimMENESR.dtd", "<!ELEMENT ficAlimMENESR ANY>"},
		{"old.zip", "PK"},
	}
	var want []string
	for _, file := range others {
		want = append(want, file.path)
	}
	inEachPackaging(t, append(others, stored{pupilsFile, wrap(pupils(1))}), func(t *testing.T, path string) {
		read := mustRead(t, path)
		wantEqual(t, read.Ignored, want)
		wantEqual(t, len(read.Files), 1)
	})
}

func TestAMisnamedFileIsNotSkipped(t *testing.T) {
	const misnamed = "ENT_Complet_20250915_Eleve_0001 (1).xml"
	broken := wrap(pupil("1", attr("sn", "&")))
	for name, content := range map[string]string{
		"whole": wrap(pupils(1)), "broken": broken,
		"broken, in UTF-16": encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), broken),
	} {
		t.Run(name, func(t *testing.T) {
			inEachPackaging(t, []stored{{pupilsFile, wrap("")}, {misnamed, content}}, func(t *testing.T, path string) {
				wantError(t, refusal(t, path, Limits{}), misnamed, 1, "unknown name")
			})
		})
	}
}

func TestTwoFilesOfOneNameAreRefused(t *testing.T) {
	inEachPackaging(t, []stored{{"a/" + pupilsFile, wrap("")}, {"b/" + pupilsFile, wrap("")}}, func(t *testing.T, path string) {
		wantError(t, refusal(t, path, Limits{}), pupilsFile, 0, "two files have this name")
	})
}

func TestWhatIsNotAnExportIsRefused(t *testing.T) {
	inEachPackaging(t, []stored{{"notes.txt", "x"}}, func(t *testing.T, path string) {
		wantError(t, refusal(t, path, Limits{}), filepath.Base(path), 0, "no AAF file found")
	})
	two := folderOf(t, stored{"a.tgz", ""}, stored{"b.ZIP", ""})
	wantError(t, refusal(t, two, Limits{}), filepath.Base(two), 0, `"a.tgz" and "b.ZIP"`)
	if err := refusal(t, filepath.Join(two, "absent"), Limits{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v for a missing path", err)
	}
}

func TestLinksInAFolder(t *testing.T) {
	folder, target := t.TempDir(), saved(t, "target", wrap(pupils(2)))
	must(t, os.Symlink(target, filepath.Join(folder, pupilsFile)))
	must(t, os.Symlink(folder, filepath.Join(folder, "loop")))
	read := mustRead(t, folder)
	wantEqual(t, len(*read.Records[pupilsFile]), 2)
	wantEqual(t, read.Ignored, []string{"loop"})

	must(t, os.Remove(target))
	wantError(t, refusal(t, folder, Limits{}), pupilsFile, 0, "not a regular file")
}

func series(count int, content string) []stored {
	files := make([]stored, count)
	for i := range files {
		files[i] = stored{strings.Replace(pupilsFile, "0000", fmt.Sprintf("%04d", i), 1), content}
	}
	return files
}

func TestTheFirstFaultyFileIsReportedEvenIfItFailsLast(t *testing.T) {
	files := series(12, "<broken/>")
	files[0].content = wrap(pupils(3000) + "<broken/>")
	inEachPackaging(t, files, func(t *testing.T, path string) {
		wantError(t, refusal(t, path, Limits{}), pupilsFile, 3003, "expected <addRequest>")
	})
}

func TestTheCallerCanStopTheRead(t *testing.T) {
	inEachPackaging(t, series(1, wrap(pupils(3000))), func(t *testing.T, path string) {
		calls, full := 0, errors.New("disk full")
		_, err := Read(t.Context(), path, Options{NewSink: func(*File) func(*Record) error {
			return func(*Record) error { calls++; return full }
		}})
		if !errors.Is(err, full) || err.Error() != pupilsFile+":3: disk full" || calls != 1 {
			t.Errorf("got %v after %d records", err, calls)
		}

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		_, err = Read(ctx, path, Options{NewSink: func(*File) func(*Record) error {
			return func(*Record) error { calls++; cancel(); return nil }
		}})
		if !errors.Is(err, context.Canceled) || calls >= 3000 {
			t.Errorf("got %v after %d records", err, calls)
		}
	})
}

func TestProgressRisesToItsTotal(t *testing.T) {
	inEachPackaging(t, series(4, wrap(pupils(200))), func(t *testing.T, path string) {
		var steps []int64
		var whole int64
		_, err := Read(t.Context(), path, Options{Progress: func(done, total int64) { steps, whole = append(steps, done), total }})
		must(t, err)
		if len(steps) < 2 || !slices.IsSorted(steps) || whole == 0 || steps[len(steps)-1] != whole {
			t.Errorf("got the steps %v of %d", steps, whole)
		}
	})
}
