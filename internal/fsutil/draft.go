package fsutil

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Draft is a file that only its owner can read, and that takes its name once it
// is whole. On Linux it has no name until then, so even a kill leaves nothing.
type Draft struct {
	*os.File
	path string
	// temporary is the name that the file has meanwhile, if any.
	temporary string
}

// NewDraft starts the file that will replace path.
func NewDraft(path string) (*Draft, error) {
	if file, err := createUnnamed(path); err == nil {
		return &Draft{File: file, path: path}, nil
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if failure, failed := errors.AsType[*fs.PathError](err); failed {
		failure.Path = path
	}
	if err != nil {
		return nil, err
	}
	return &Draft{File: file, path: path, temporary: file.Name()}, nil
}

// Publish puts the file in place.
func (d *Draft) Publish() error {
	err := d.Sync()
	if err == nil && d.temporary == "" {
		d.temporary, err = giveName(d.File, d.path)
	}
	if err = errors.Join(err, d.Close()); err == nil {
		err = os.Rename(d.temporary, d.path)
	}
	if err != nil {
		return err
	}
	d.temporary = ""
	return SyncDir(filepath.Dir(d.path))
}

// Discard removes the file, unless it was published.
func (d *Draft) Discard() {
	if _ = d.Close(); d.temporary != "" {
		_ = os.Remove(d.temporary)
	}
}
