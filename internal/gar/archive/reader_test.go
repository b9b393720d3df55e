package archive_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	"annuaire/internal/testenv"
)

func tarOf(t testing.TB, headers ...tar.Header) []byte {
	t.Helper()
	var plain bytes.Buffer
	w := tar.NewWriter(&plain)
	for _, header := range headers {
		err := w.WriteHeader(&header)
		if err == nil {
			_, err = w.Write(make([]byte, header.Size))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return plain.Bytes()
}

func gzipOf(plain []byte) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = w.Write(plain)
	_ = w.Close()
	return packed.Bytes()
}

func pathsIn(t *testing.T, packed []byte, limits archive.Limits) (paths []string, err error) {
	err = archive.Read(t.Context(), bytes.NewReader(packed), limits, func(path string, _ []byte) error {
		paths = append(paths, path)
		return nil
	})
	return paths, err
}

func TestReadTakesOrdinaryArchives(t *testing.T) {
	plain := tarOf(t, tar.Header{Typeflag: tar.TypeXGlobalHeader, PAXRecords: map[string]string{"comment": "x"}},
		tar.Header{Name: "./", Typeflag: tar.TypeDir}, tar.Header{Name: "./a.xml", Size: 700}, tar.Header{Name: "d//é.xml"})
	for title, packed := range map[string][]byte{
		"one member":  gzipOf(plain),
		"two members": append(gzipOf(plain[:1800]), gzipOf(plain[1800:])...),
		"padded":      append(gzipOf(plain), make([]byte, 10240)...),
	} {
		if paths, err := pathsIn(t, packed, archive.Limits{}); err != nil || !slices.Equal(paths, []string{"a.xml", "d/é.xml"}) {
			t.Errorf("%s: %q, %v", title, paths, err)
		}
	}
}

func TestReadRefusesOddEntries(t *testing.T) {
	for _, header := range []tar.Header{
		{Name: "../a.xml"}, {Name: "d/../../a.xml"}, {Name: "/a.xml"}, {Name: `d\a.xml`}, {Name: "a\n.xml"}, {Name: strings.Repeat("a", 256)},
		{Name: "a.xml", Typeflag: tar.TypeSymlink, Linkname: "b"}, {Name: "a.xml", Typeflag: tar.TypeLink, Linkname: "b"}, {Name: "a.xml", Typeflag: tar.TypeFifo},
	} {
		if paths, err := pathsIn(t, gzipOf(tarOf(t, header)), archive.Limits{}); !errors.Is(err, archive.ErrOddPath) || paths != nil {
			t.Errorf("%q: %q, %v", header.Name, paths, err)
		}
	}
}

func TestReadRefusesASparseFile(t *testing.T) {
	command := exec.Command(testenv.Program(t, "sh"), "-c", "truncate -s 1M a.xml && tar --format=pax --sparse -czf - a.xml")
	command.Dir = t.TempDir()
	packed, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	if _, err := pathsIn(t, packed, archive.Limits{}); !errors.Is(err, archive.ErrOddPath) {
		t.Error(err)
	}
}

func TestReadKeepsToItsLimits(t *testing.T) {
	small := gzipOf(tarOf(t, tar.Header{Name: "a", Size: 1024}, tar.Header{Name: "b", Size: 1024}))
	if _, err := pathsIn(t, small, archive.Limits{FileBytes: 1024, TotalBytes: 4096, Files: 2}); err != nil {
		t.Errorf("at the limits: %v", err)
	}
	for _, limits := range []archive.Limits{{FileBytes: 1023}, {TotalBytes: 4095}, {Files: 1}} {
		if _, err := pathsIn(t, small, limits); !errors.Is(err, archive.ErrLimit) {
			t.Errorf("%+v: %v", limits, err)
		}
	}
	// Zeros after the end of the tar count too.
	bomb := append(gzipOf(tarOf(t)), bytes.Repeat(gzipOf(make([]byte, 1<<20)), 200)...)
	if _, err := pathsIn(t, bomb, archive.Limits{}); !errors.Is(err, archive.ErrLimit) || !strings.Contains(err.Error(), "250 times") {
		t.Errorf("bomb: %v", err)
	}
}

func TestReadNoticesDamage(t *testing.T) {
	plain := tarOf(t, tar.Header{Name: "a.xml", Size: 2000})
	packed := gzipOf(plain)
	wrongSum := slices.Clone(packed)
	wrongSum[len(wrongSum)-6]++
	for want, content := range map[string][]byte{
		"not compressed with gzip": plain, "cut short": packed[:len(packed)-4], "checksum": wrongSum,
		"not a tar": gzipOf(bytes.Repeat([]byte("text"), 200)), `"a.xml": the archive is cut short`: gzipOf(plain[:1000]),
	} {
		if _, err := pathsIn(t, content, archive.Limits{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(tarOf(f, tar.Header{Name: "./d/a.xml", Size: 3}))
	f.Fuzz(func(t *testing.T, plain []byte) {
		paths, _ := pathsIn(t, gzipOf(plain), archive.Limits{FileBytes: 1 << 20})
		for _, path := range paths {
			if strings.HasPrefix(path, "/") || slices.Contains(strings.Split(path, "/"), "..") {
				t.Errorf("%q leaves the archive", path)
			}
		}
	})
}

func TestADeltaHasALowerLimitOfSize(t *testing.T) {
	name, err := archive.NewName("MEN014", "20260901_010000", archive.SecondDegree)
	if err != nil {
		t.Fatal(err)
	}
	got := []int64{archive.Limits{}.Of(name).TotalBytes, archive.Limits{}.Of(name.AsDelta()).TotalBytes, archive.Limits{TotalBytes: 9}.Of(name.AsDelta()).TotalBytes}
	if !slices.Equal(got, []int64{0, 512 << 20, 9}) {
		t.Errorf("got %v", got)
	}
}
