package archive

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
)

// Size is how much the GAR holds once it has taken an archive.
type Size struct {
	Schools int `json:"schools"`
	Pupils  int `json:"pupils"`
	Staff   int `json:"staff"`
}

// sizeComment goes in the gzip header, which is read at once whatever follows it.
// Every decompressor must skip a comment (RFC 1952 2.3.1.2).
const sizeComment = "schools: %d, pupils: %d, staff: %d"

// SetSize makes the archive state its size. Call it before the first Add.
func (w *Writer) SetSize(size Size) {
	w.gzip.Comment = fmt.Sprintf(sizeComment, size.Schools, size.Pupils, size.Staff)
}

// ReadSize returns the size that an archive of dir states.
func ReadSize(dir string, name Name) (size Size, err error) {
	file, err := os.Open(filepath.Join(dir, name.Archive()))
	if err != nil {
		return Size{}, err
	}
	defer func() { _ = file.Close() }()
	packed, err := gzip.NewReader(file)
	if err == nil {
		_, err = fmt.Sscanf(packed.Comment, sizeComment, &size.Schools, &size.Pupils, &size.Staff)
	}
	if err != nil {
		return Size{}, fmt.Errorf("%s is damaged, or was packed by another program", file.Name())
	}
	return size, nil
}
