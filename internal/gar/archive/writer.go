package archive

import (
	"archive/tar"
	"bufio"
	"crypto/md5"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/gzip"

	"annuaire/internal/fsutil"
)

// Writer packs files under a temporary name. Defer Discard, then call Publish.
type Writer struct {
	dir      string
	name     Name
	file     *os.File
	digest   hash.Hash
	buffered *bufio.Writer
	gzip     *gzip.Writer
	tar      *tar.Writer
}

// Published describes an archive that is in place.
type Published struct {
	Archive  string `json:"archive"`
	Checksum string `json:"checksum"`
	MD5      string `json:"md5"`
}

// Create starts an archive in dir, which it makes if need be.
func Create(dir string, name Name) (*Writer, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	for _, base := range []string{name.Archive(), name.Checksum()} {
		if err := checkFree(filepath.Join(dir, base)); err != nil {
			return nil, err
		}
	}
	file, err := createTemporary(dir, name)
	if err != nil {
		return nil, err
	}
	w := &Writer{dir: dir, name: name, file: file, digest: md5.New()}
	w.buffered = bufio.NewWriterSize(io.MultiWriter(file, w.digest), 256<<10)
	// One gzip member, not one per file: some readers stop after the first.
	w.gzip = gzip.NewWriter(w.buffered)
	w.tar = tar.NewWriter(w.gzip)
	return w, nil
}

// Add appends a file at the top of the archive.
func (w *Writer) Add(member string, content []byte) error {
	header := &tar.Header{Typeflag: tar.TypeReg, Name: member, Size: int64(len(content)), Mode: 0o640, ModTime: w.name.at}
	if err := w.tar.WriteHeader(header); err != nil {
		return err
	}
	_, err := w.tar.Write(content)
	return err
}

// Publish gives the archive its name, then writes the checksum file, whose
// arrival tells the GAR that the archive is whole (contract 5.3.1).
func (w *Writer) Publish() (Published, error) {
	if err := w.finish(); err != nil {
		return Published{}, err
	}
	done := Published{
		Archive:  filepath.Join(w.dir, w.name.Archive()),
		Checksum: filepath.Join(w.dir, w.name.Checksum()),
		MD5:      hex.EncodeToString(w.digest.Sum(nil)),
	}
	checksum, err := createTemporary(w.dir, w.name)
	if err != nil {
		return Published{}, err
	}
	defer func() { _ = os.Remove(checksum.Name()) }()
	_, err = checksum.WriteString(done.MD5)
	if err = errors.Join(err, checksum.Sync(), checksum.Close()); err != nil {
		return Published{}, err
	}
	if err := putInPlace(w.file.Name(), done.Archive); err != nil {
		return Published{}, err
	}
	if err := putInPlace(checksum.Name(), done.Checksum); err != nil {
		return Published{}, errors.Join(err, os.Remove(done.Archive))
	}
	return done, nil
}

// PublishAside gives the archive the name that SideArchive returns, and no checksum file.
func (w *Writer) PublishAside(suffix string) error {
	if err := w.finish(); err != nil {
		return err
	}
	return putInPlace(w.file.Name(), filepath.Join(w.dir, w.name.SideArchive(suffix)))
}

func (w *Writer) finish() error {
	return errors.Join(w.tar.Close(), w.gzip.Close(), w.buffered.Flush(), w.file.Sync(), w.file.Close())
}

// Discard removes what was not published.
func (w *Writer) Discard() {
	_ = w.file.Close()
	_ = os.Remove(w.file.Name())
}

// createTemporary makes a file of mode 0600 that no pattern for archives matches.
func createTemporary(dir string, name Name) (*os.File, error) {
	return os.CreateTemp(dir, temporaryPattern(name))
}

func temporaryPattern(name Name) string { return ".gar-export-" + name.Series() + "-*.tmp" }

func checkFree(path string) error {
	_, err := os.Lstat(path)
	switch {
	case err == nil:
		return fmt.Errorf("%s: %w; an archive is never replaced, so choose another timestamp", path, fs.ErrExist)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	}
	return err
}

// putInPlace is a durable rename that fails if the target exists.
func putInPlace(temporary, path string) error {
	if os.Link(temporary, path) == nil {
		_ = os.Remove(temporary)
	} else {
		// The name is taken, or the file system has no hard links.
		if err := checkFree(path); err != nil {
			return err
		}
		if err := os.Rename(temporary, path); err != nil {
			return err
		}
	}
	if err := fsutil.SyncDir(filepath.Dir(path)); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
