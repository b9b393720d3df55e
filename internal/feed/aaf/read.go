package aaf

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Read parses the export at path: a folder with its subfolders, a tar archive
// (gzipped or not), a zip archive, or one XML file. Archives are recognised by
// their content. A folder with one archive and no XML file stands for that archive.
//
// When several files are faulty, the error is that of the first in the
// archive's order, or in a folder's alphabetical order. No callback is running
// when Read returns.
func Read(ctx context.Context, path string, options Options) (*Summary, error) {
	options.Limits = options.Limits.withDefaults()
	e := &export{
		name:     filepath.Base(path),
		options:  options,
		budget:   budget{limits: options.Limits},
		progress: progress{report: options.Progress},
		workers:  newWorkers(ctx),
		paths:    map[string]string{},
	}
	if absolute, err := filepath.Abs(path); err == nil {
		e.name = filepath.Base(absolute) // "." says nothing
	}
	err := e.read(ctx, path)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, err
	case len(e.summary.Files) == 0:
		return nil, fileError(e.name, errors.New("no AAF file found; expected a folder, a .tgz or a .zip that holds files named "+expectedName))
	}
	e.progress.finish()
	slices.SortFunc(e.summary.Files, func(a, b *File) int { return strings.Compare(a.Name, b.Name) })
	slices.Sort(e.summary.Ignored)
	return &e.summary, nil
}

// read picks the packaging.
func (e *export) read(ctx context.Context, path string) error {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return fileError(path, err)
	case info.IsDir():
		return e.readFolder(ctx, path)
	case !info.Mode().IsRegular():
		return fileError(path, errors.New("neither a folder nor a regular file"))
	}
	file, err := os.Open(path)
	if err != nil {
		return fileError(path, err)
	}
	defer func() { _ = file.Close() }() // only read

	// A tar header has its magic at offset 257 (POSIX pax, ustar format).
	var head [262]byte
	if _, err := file.ReadAt(head[:], 0); err != nil && !errors.Is(err, io.EOF) {
		return fileError(path, err)
	}
	switch {
	case bytes.HasPrefix(head[:], []byte("\x1F\x8B")): // RFC 1952 2.3.1
		return e.readTar(ctx, file, info.Size(), true)
	case string(head[257:]) == "ustar" && bytes.IndexByte(head[:257], 0) >= 0:
		return e.readTar(ctx, file, info.Size(), false)
	case bytes.HasPrefix(head[:], []byte("PK")):
		return e.readZip(file, info.Size())
	}
	return e.readMembers([]member{diskMember(e.name, path, info)})
}
