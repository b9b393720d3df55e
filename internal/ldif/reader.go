// Package ldif reads the content and change records of RFC 2849, and writes
// content records.
//
// It streams, knows no schema and never opens a URL. Errors name the line and
// the cause, and never quote a value.
package ldif

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"annuaire/internal/entry"
)

const (
	// MaxLineLength is the size in bytes of the longest line, once unfolded.
	// It leaves room for a value of 16 MiB, OpenLDAP's largest request, in base64.
	MaxLineLength = 24 << 20
	// MaxAttributes is the most attributes that an entry may have. It does not
	// limit their values.
	MaxAttributes = 1024
)

// Error is a fault at a line of a file.
type Error struct {
	File string
	Line int
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err) }

func (e *Error) Unwrap() error { return e.Err }

// Reader reads records one at a time.
type Reader struct {
	lines    lines
	fileName string

	recordLine, changeTypeLine int
	// faulty means that what is left of the current record must be skipped.
	faulty bool
	// final is what NextRequest keeps returning, and stopped what Next does.
	final, stopped error

	// names spares an allocation for each attribute of each entry.
	names map[string]string
	// usualWidth is the number of attributes of the last entry.
	usualWidth int
}

var _ entry.RequestReader = (*Reader)(nil)

// NewReader reads UTF-8 or UTF-16. The file name is for the errors of Next.
func NewReader(r io.Reader, fileName string) *Reader {
	return &Reader{lines: lines{input: bufio.NewReaderSize(r, bufferSize)}, fileName: fileName, names: map[string]string{}}
}

// Line returns the line at which the last record began.
func (r *Reader) Line() int { return r.recordLine }

// Next is for files that hold only entries. It returns the next one, or io.EOF
// after the last. Any other error is an *Error, which Next keeps returning.
func (r *Reader) Next() (*entry.Entry, error) {
	if r.stopped != nil {
		return nil, r.stopped
	}
	request, err := r.NextRequest()
	switch fault, isFault := errors.AsType[*entry.Fault](err); {
	case isFault:
		r.stopped = &Error{r.fileName, fault.Line, errors.New(fault.Text)}
	case errors.Is(err, io.EOF):
		r.stopped = err
	case err != nil:
		r.stopped = &Error{r.fileName, r.lines.start, err}
	case request.Kind != entry.AddRequest:
		r.stopped = &Error{r.fileName, r.changeTypeLine, errors.New("this is a change record, and only entries can be read")}
	default:
		return &entry.Entry{DN: request.DN, Attributes: request.Attributes}, nil
	}
	return nil, r.stopped
}

// NextRequest returns the next record. Entries and change records may be mixed,
// as for ldapmodify -a. The lines of one attribute of an entry are gathered,
// whatever their case and place. A record yields its first fault only, which
// comes with the part that was read if that reaches the DN.
func (r *Reader) NextRequest() (*entry.Request, error) {
	if r.final != nil {
		return nil, r.final
	}
	request := &entry.Request{}
	err := r.skipFaultyRecord()
	if err == nil {
		err = r.readName(request)
	}
	if err == nil {
		err = r.readBody(request)
	}
	if err == nil {
		return request, nil
	}
	if _, r.faulty = errors.AsType[*entry.Fault](err); !r.faulty {
		r.final = err
	} else if request.Line > 0 {
		return request, err
	}
	return nil, err
}

// skipFaultyRecord stops at an empty line, or at the "dn:" of the next record.
func (r *Reader) skipFaultyRecord() error {
	if !r.faulty {
		return nil
	}
	for l := &r.lines; len(l.text) > 0; {
		if err := l.next(); err != nil {
			return err
		}
		if l.again = startsRecord(l.text); l.again {
			break
		}
	}
	r.faulty = false
	return nil
}

// readName skips to the next record, and reads its DN.
func (r *Reader) readName(request *entry.Request) error {
	for l := &r.lines; ; {
		if err := l.next(); err != nil {
			return err
		}
		if len(bytes.TrimSpace(l.text)) == 0 {
			continue
		}
		name, value, err := l.split()
		switch {
		case err != nil:
			return err
		case is(name, "dn"):
			request.DN, request.Line, r.recordLine = string(value), l.start, l.start
			return nil
		case is(name, "version"):
			if string(bytes.TrimSpace(value)) != "1" {
				return l.faultf("only LDIF version 1 is known")
			}
		// Without -L, ldapsearch ends each page with lines such as these.
		case is(name, "search"), is(name, "text"), is(name, "control"), is(name, "pagedresults"), is(name, "sortResult"):
		case is(name, "result"):
			if code, _, _ := bytes.Cut(value, []byte{' '}); string(code) != "0" {
				return l.faultf("the search that wrote this file failed or met a limit, so entries may be missing")
			}
		case is(name, "ref"):
			return l.faultf("the search that wrote this file was referred to another server, so entries may be missing")
		default:
			return l.faultf(`an entry must begin with "dn:"`)
		}
	}
}
