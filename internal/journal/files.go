package journal

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"annuaire/internal/fsutil"
)

// The series of files. Changes are only ever in the archive.
const (
	accessSeries = "accesses"
	changeSeries = "changes"
)

const (
	plainSuffix  = ".jsonl"
	packedSuffix = ".jsonl.zst"
	dayLayout    = "20060102"
	day          = 24 * time.Hour
)

var fileName = regexp.MustCompile(`^((accesses|changes)-(\d{12}(?:-\d+)?)-(\d{8}))\.jsonl(\.zst)?$`)

// file holds records of one day, in UTC.
type file struct {
	dir string
	// name has no suffix, and stays when the file is compressed or archived.
	name     string
	day      time.Time
	isPacked bool
}

func dayOf(t time.Time) time.Time { return t.UTC().Truncate(day) }

func newFile(dir, series, order string, at time.Time) file {
	return file{dir: dir, name: series + "-" + order + "-" + dayOf(at).Format(dayLayout), day: dayOf(at)}
}

func (f file) path() string {
	if f.isPacked {
		return filepath.Join(f.dir, f.name+packedSuffix)
	}
	return filepath.Join(f.dir, f.name+plainSuffix)
}

func (f file) endsBy(t time.Time) bool { return !f.day.Add(day).After(t) }

// list returns a series in order. Of a file that is being compressed, it gives the new form.
func list(dir, series string) (files []file, err error) {
	if dir == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if match := fileName.FindStringSubmatch(e.Name()); match != nil && match[2] == series {
			date, _ := time.Parse(dayLayout, match[4])
			files = append(files, file{dir, match[1], date, match[5] != ""})
		}
	}
	return distinct(files), err
}

// distinct sorts files, and keeps the last listed of each name.
func distinct(files []file) []file {
	slices.Reverse(files)
	slices.SortStableFunc(files, func(a, b file) int { return cmp.Compare(a.name, b.name) })
	return slices.CompactFunc(files, func(a, b file) bool { return a.name == b.name })
}

func (f file) read() ([]byte, error) {
	content, err := os.ReadFile(f.path())
	if errors.Is(err, fs.ErrNotExist) && !f.isPacked {
		f.isPacked = true
		return f.read()
	}
	if err != nil || !f.isPacked {
		return content, err
	}
	decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(1<<30)) // valid options
	defer decoder.Close()
	if content, err = decoder.DecodeAll(content, nil); err != nil {
		return nil, fmt.Errorf("%s: %w", f.path(), err)
	}
	return content, nil
}

// write replaces the file, wholly or not at all.
func (f file) write(content []byte) error {
	if err := os.MkdirAll(f.dir, 0o700); err != nil {
		return err
	}
	if f.isPacked {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20)) // valid options
		content = encoder.EncodeAll(content, nil)
	}
	return fsutil.WriteFile(f.path(), content)
}

func (f file) pack() error {
	content, err := f.read()
	if err != nil {
		return err
	}
	plain := f.path()
	f.isPacked = true
	if err := f.write(content); err != nil {
		return err
	}
	return os.Remove(plain)
}

// tidy removes what a crash leaves, since an erasure would not reach it: temporary
// files, and the plain form of a compressed one.
func tidy(dir string) error {
	entries, err := os.ReadDir(dir)
	if dir == "" || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, e := range entries {
		name, isLeft := e.Name(), false
		if hidden, isHidden := strings.CutPrefix(name, "."); isHidden {
			isLeft = fileName.MatchString(strings.TrimSuffix(hidden, filepath.Ext(hidden)))
		} else if stem, isPlain := strings.CutSuffix(name, plainSuffix); isPlain && fileName.MatchString(name) {
			_, absent := os.Stat(filepath.Join(dir, stem+packedSuffix))
			isLeft = absent == nil
		}
		if isLeft {
			err = errors.Join(err, os.Remove(filepath.Join(dir, name)))
		}
	}
	return err
}
