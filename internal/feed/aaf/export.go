package aaf

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// export is the state of one Read. Its files are admitted by one goroutine,
// then parsed by the workers.
type export struct {
	name     string // of the folder or archive
	options  Options
	budget   budget
	progress progress
	workers  *workers
	entries  int
	paths    map[string]string // of the AAF files, by lower-case base name
	summary  Summary
}

// member is a file of a folder or an archive.
type member struct {
	path    string // only ever a label when it comes from an archive
	size    uint64
	regular bool
	open    func() (io.ReadCloser, error)
	// checksummed says that reading to the end tells whether the bytes are intact.
	checksummed bool
}

// countEntry applies the limit on files and folders.
func (e *export) countEntry() error {
	if e.entries++; e.entries > e.options.Limits.Files {
		return fileError(e.name, fmt.Errorf("%w: the export holds more than %d files", ErrLimit, e.options.Limits.Files))
	}
	return nil
}

// admit returns the description of an AAF file, or nil for any other member.
func (e *export) admit(m member) (*File, error) {
	// Some Windows archivers write backslashes.
	m.path = path.Clean(strings.ReplaceAll(m.path, `\`, "/"))
	if isMacMetadata(m.path) {
		return nil, nil
	}
	name := path.Base(m.path)
	file, err := parseName(name)
	switch {
	case err != nil:
		return nil, fileError(name, err)
	case file == nil:
		return nil, e.ignore(m)
	case !m.regular:
		return nil, fileError(name, errors.New("not a regular file; put the file itself in the export"))
	}
	if other, taken := e.paths[strings.ToLower(name)]; taken {
		return nil, fileError(name, fmt.Errorf("two files have this name, %q and %q; keep one", other, m.path))
	}
	e.paths[strings.ToLower(name)] = m.path
	file.Degree = degreeIn(name, m.path, e.name)
	e.summary.Files = append(e.summary.Files, file)
	return file, nil
}

// ignore refuses to skip a misnamed AAF file, whose people would seem to have left.
func (e *export) ignore(m member) error {
	name := path.Base(m.path)
	if m.regular && isXML(name) {
		content, err := m.open()
		if err != nil {
			return fileError(name, err)
		}
		misnamed, err := holdsRecords(content)
		if err = errors.Join(err, content.Close()); err != nil {
			return fileError(name, err)
		}
		if misnamed {
			return &Error{File: name, Line: 1, Err: errors.New("an AAF file with an unknown name; remove it, or name it " + expectedName)}
		}
	}
	e.summary.Ignored = append(e.summary.Ignored, m.path)
	return nil
}

// readMembers reads files that can be opened in any order. Names and sizes are
// all checked before the first is parsed.
func (e *export) readMembers(members []member) error {
	files := make([]*File, len(members))
	for i, m := range members {
		var err error
		if files[i], err = e.admit(m); err != nil {
			return err
		}
		if files[i] == nil {
			continue
		}
		if err := e.budget.spend(m.size); err != nil {
			return fileError(e.name, err)
		}
	}
	e.progress.total = e.budget.spent
	for i, file := range files {
		if file != nil && !e.workers.start(func(ctx context.Context) error { return e.readMember(ctx, file, members[i]) }) {
			break
		}
	}
	return e.workers.wait()
}

func (e *export) readMember(ctx context.Context, file *File, m member) error {
	content, err := m.open()
	if err != nil {
		return fileError(file.Name, err)
	}
	defer func() { _ = content.Close() }() // only read

	input := e.progress.watch(ctx, content)
	err = e.parse(file, input)
	if m.checksummed && mayComeFromDamage(err) {
		if _, damage := io.Copy(io.Discard, input); damage != nil {
			return fileError(file.Name, damaged(damage))
		}
	}
	return err
}

func (e *export) parse(file *File, content io.Reader) error {
	d := document{file: file, limits: e.options.Limits, newSink: e.options.NewSink}
	return d.parse(content)
}

// mayComeFromDamage tells when to read on to the checksum. A corrupt archive
// often shows first as bad XML, and blaming the XML would mislead the operator.
func mayComeFromDamage(err error) bool { return err != nil && !errors.Is(err, ErrLimit) }
