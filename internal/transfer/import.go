package transfer

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"

	"annuaire/internal/directory"
	"annuaire/internal/dsml"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
)

// Import is a file to bring in.
type Import struct {
	Path           string
	IsDSML         bool
	DryRun, Strict bool
	// Progress may be nil.
	Progress func(stage string, done, total int64)
}

// maxExpansion is far above what real LDIF gains by gzip.
const maxExpansion = 250

// Run applies the file, which may be compressed with gzip.
func (i Import) Run(ctx context.Context, d *directory.Directory, actor *directory.Actor) (*directory.LoadReport, error) {
	if info, err := os.Stat(i.Path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file; it is read twice, so save what a pipe gives first", i.Path)
	}
	file, err := os.Open(i.Path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	opened, err := file.Stat()
	if err != nil {
		return nil, err
	}
	load := directory.Load{Action: "import ldif", DryRun: i.DryRun, Strict: i.Strict, Progress: i.Progress}
	if i.IsDSML {
		load.Action = "import dsml"
	}
	load.Open = func() (entry.RequestReader, error) {
		content, err := unpacked(&steadyFile{SectionReader: io.NewSectionReader(file, 0, opened.Size()), file: file, opened: opened}, opened.Size())
		if err != nil {
			return nil, err
		}
		if i.IsDSML {
			return dsml.NewReader(content), nil
		}
		return ldif.NewReader(content, i.Path), nil
	}
	report, err := d.Load(ctx, actor, load)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; nothing was imported", i.Path, err)
	}
	return report, nil
}

// steadyFile ends in an error if the file was written to since it was opened, as
// by a slapcat that is still running.
type steadyFile struct {
	*io.SectionReader
	file   *os.File
	opened os.FileInfo
}

func (f *steadyFile) Read(p []byte) (int, error) {
	n, err := f.SectionReader.Read(p)
	if errors.Is(err, io.EOF) {
		if now, failure := f.file.Stat(); failure != nil || now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()) {
			err = errors.New("the file changed while it was being read")
		}
	}
	return n, err
}

func unpacked(file io.Reader, size int64) (io.Reader, error) {
	content := bufio.NewReader(file)
	if start, _ := content.Peek(2); !bytes.Equal(start, []byte{0x1f, 0x8b}) { // RFC 1952 2.3.1
		return content, nil
	}
	unzipped, err := gzip.NewReader(content)
	if err != nil {
		return nil, fmt.Errorf("the gzip header is damaged: %w", err)
	}
	return &boundedReader{unzipped, max(size*maxExpansion, 16<<20)}, nil
}

type boundedReader struct {
	unzipped io.Reader
	left     int64
}

func (r *boundedReader) Read(p []byte) (int, error) {
	n, err := r.unzipped.Read(p)
	if r.left -= int64(n); r.left < 0 {
		return 0, fmt.Errorf("it unpacks to more than %d times its size; unpack it first if that is right", maxExpansion)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		// Not wrapped: a reader must not take a cut stream for the end of the text.
		err = errors.New("the compressed file is damaged or cut short: " + err.Error())
	}
	return n, err
}
