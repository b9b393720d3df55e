package aaf

import (
	"bytes"
	"errors"
	"io"
)

// holdsRecords reports whether a file with an unknown name starts with a record
// of a known category. Metadata files and categories yet to come share the
// envelope, and must not stop a feed.
func holdsRecords(raw io.Reader) (bool, error) {
	head, err := io.ReadAll(io.LimitReader(raw, lookahead))
	if err != nil {
		return false, err
	}
	found := errors.New("found a record")
	d := document{
		file: &File{}, limits: Limits{}.withDefaults(),
		newSink: func(*File) func(*Record) error { return func(*Record) error { return found } },
	}
	switch err := d.parse(bytes.NewReader(head)); {
	case errors.Is(err, found):
		return true, nil
	case err == nil, errors.Is(err, errOtherRoot), errors.Is(err, errUnknownRequest), errors.Is(err, errUnknownCategory):
		return false, nil
	}
	// Being broken as well as misnamed must not get a file skipped. Without
	// its NULs, markup in UTF-16 reads as ASCII.
	return bytes.Contains(bytes.ReplaceAll(head, []byte{0}, nil), []byte(rootElement)), nil
}
