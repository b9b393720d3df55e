package aaf

import (
	"archive/zip"
	"errors"
	"io"

	"github.com/klauspost/compress/flate"
)

// zipEncrypted is bit 0 of the general purpose flags (APPNOTE 4.4.4).
const zipEncrypted = 1

func (e *export) readZip(file io.ReaderAt, size int64) error {
	archive, err := zip.NewReader(file, size)
	// Paths are only labels here, so none is insecure.
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return fileError(e.name, damaged(err))
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	e.budget.packed = size
	var members []member
	for _, packed := range archive.File {
		if err := e.countEntry(); err != nil {
			return err
		}
		if packed.Mode().IsDir() {
			continue
		}
		members = append(members, member{
			path: packed.Name,
			// archive/zip fails as soon as a member exceeds its declared size.
			size:        packed.UncompressedSize64,
			regular:     packed.Mode().IsRegular(),
			checksummed: true,
			open:        func() (io.ReadCloser, error) { return openZipMember(packed) },
		})
	}
	return e.readMembers(members)
}

func openZipMember(packed *zip.File) (io.ReadCloser, error) {
	if packed.Flags&zipEncrypted != 0 {
		return nil, errors.New("the archive is protected by a password; unpack it and import the folder")
	}
	content, err := packed.Open()
	switch {
	case errors.Is(err, zip.ErrAlgorithm):
		return nil, errors.New("the archive uses a compression other than Deflate; unpack it and import the folder")
	case err != nil:
		return nil, damaged(err)
	}
	return content, nil
}
