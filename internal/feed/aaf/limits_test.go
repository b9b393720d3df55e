package aaf

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"strings"
	"testing"
)

func wantLimit(t *testing.T, path string, limits Limits, cause string) *Error {
	t.Helper()
	err := refusal(t, path, limits)
	if !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %q, want ErrLimit and %q", err, cause)
	}
	return err
}

func TestEachLimitAcceptsItsValueAndRefusesOneMore(t *testing.T) {
	request := pupil("1", attr("sn", strings.Repeat("é", 50)), attr("l", "A"), attr("L", "B"), attr("mail", ""))
	files := []stored{{pupilsFile, wrap(request)}, {"notes.txt", ""}}
	for name, test := range map[string]struct {
		limits func(int) Limits
		needed int
		line   int
		cause  string
	}{
		"Files":       {func(n int) Limits { return Limits{Files: n} }, 2, 0, "more than %d files"},
		"RecordBytes": {func(n int) Limits { return Limits{RecordBytes: n} }, len(request) - len("\n"), 3, "comment is longer than %d bytes"},
		"Attributes":  {func(n int) Limits { return Limits{Attributes: n} }, 3, 3, "more than %d attributes"},
		"ValueBytes":  {func(n int) Limits { return Limits{ValueBytes: n} }, 100, 3, "value is longer than %d bytes"},
	} {
		t.Run(name, func(t *testing.T) {
			inEachPackaging(t, files, func(t *testing.T, path string) {
				_, err := tryRead(t, path, test.limits(test.needed))
				must(t, err)
				wantEqual(t, wantLimit(t, path, test.limits(test.needed-1), fmt.Sprintf(test.cause, test.needed-1)).Line, test.line)
			})
		})
	}
}

func TestTotalBytes(t *testing.T) {
	files := []stored{{pupilsFile, wrap(pupils(3))}, {relativesFile, wrap("")}}
	content := len(files[0].content) + len(files[1].content)
	// A tar archive's headers and padding count too.
	for path, needed := range map[string]int{folderOf(t, files...): content, zipOf(t, files...): content, tgzOf(t, files...): len(tarred(t, files...))} {
		_, err := tryRead(t, path, Limits{TotalBytes: int64(needed)})
		must(t, err)
		wantEqual(t, wantLimit(t, path, Limits{TotalBytes: int64(needed - 1)}, "the export holds more than").Line, 0)
	}
}

func TestRatio(t *testing.T) {
	bomb := stored{pupilsFile, wrap(strings.Repeat(" ", ratioAllowance+1<<20))}
	wantEqual(t, wantLimit(t, zipOf(t, bomb), Limits{Ratio: 5}, "expands more than 5 times").File, "export.zip")
	wantEqual(t, wantLimit(t, tgzOf(t, bomb), Limits{Ratio: 5}, "expands more than 5 times").File, "export.tgz")

	padding := gzipped(t, gzip.BestSpeed, string(make([]byte, 1<<20)))
	padded := gzipped(t, gzip.BestSpeed, tarred(t, stored{pupilsFile, wrap("")})) + strings.Repeat(padding, 20)
	wantEqual(t, wantLimit(t, saved(t, "padded.tgz", padded), Limits{Ratio: 5}, "expands").File, "padded.tgz")

	_, err := tryRead(t, tgzOf(t, stored{pupilsFile, wrap(pupils(500))}), Limits{Ratio: 1})
	must(t, err) // within the allowance
}

func TestADeclaredSizeIsRefusedBeforeItsContentIsRead(t *testing.T) {
	for size, cause := range map[int64]string{32<<30 + 1: "more than 34359738368 bytes", 1 << 30: "more than 250 times"} {
		var header bytes.Buffer
		must(t, tar.NewWriter(&header).WriteHeader(&tar.Header{Name: pupilsFile, Size: size}))
		wantEqual(t, wantLimit(t, saved(t, "a.tar", header.String()), Limits{}, cause).File, "a.tar")
	}
}

func TestDefaultLimitsBoundEveryPartOfAFile(t *testing.T) {
	long := strings.Repeat("a", 64<<10+1)
	var attributes []string
	for i := range 501 {
		attributes = append(attributes, attr(fmt.Sprint("a", i), ""))
	}
	for name, test := range map[string]struct{ body, cause string }{
		"value":          {pupil("1", attr("sn", long)), "65536 bytes"},
		"key":            {pupil(long), "65536 bytes"},
		"attribute name": {pupil("1", attr(long, "")), "65536 bytes"},
		"attributes":     {pupil("1", attributes...), "500 attributes"},
		"comment":        {"<!--" + strings.Repeat(long, 64) + "-->", "4194304 bytes"},
	} {
		t.Run(name, func(t *testing.T) {
			wantEqual(t, wantLimit(t, saved(t, pupilsFile, wrap(test.body)), Limits{}, test.cause).Line, 3)
		})
	}
}

func TestALimitThatFallsWithinACharacterIsStillALimit(t *testing.T) {
	path := saved(t, pupilsFile, wrap(pupil("1", attr("sn", strings.Repeat("é", 1000)))))
	for _, size := range []int{1000, 1001} {
		wantEqual(t, wantLimit(t, path, Limits{RecordBytes: size}, "is longer than").Line, 3)
	}
}

func TestLimitsThatAreNotPositiveTakeTheirDefaults(t *testing.T) {
	want := Limits{TotalBytes: 32 << 30, Ratio: 250, Files: 100_000, RecordBytes: 4 << 20, Attributes: 500, ValueBytes: 64 << 10}
	wantEqual(t, Limits{}.withDefaults(), want)
	wantEqual(t, Limits{-1, -1, -1, -1, -1, -1}.withDefaults(), want)
}
