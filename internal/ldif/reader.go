// Package ldif reads and writes the content records of RFC 2849.
//
// It streams, knows no schema and never opens a URL. Errors name the file, the
// line and the cause, and never quote a value.
package ldif

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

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

// Reader reads entries one at a time.
type Reader struct {
	input     *bufio.Reader
	fileName  string
	line      []byte // the current line, unfolded
	linesRead int
	lineStart int
	entryLine int
	err       error
}

// NewReader reads UTF-8, or UTF-16 that starts with a byte order mark. The
// file name is for errors only.
func NewReader(r io.Reader, fileName string) *Reader {
	decoded := transform.NewReader(r, unicode.BOMOverride(transform.Nop))
	return &Reader{input: bufio.NewReaderSize(decoded, 64<<10), fileName: fileName}
}

// Line returns the line at which the last entry began.
func (r *Reader) Line() int { return r.entryLine }

// Next returns the next entry, or io.EOF after the last. The lines of one
// attribute are gathered, whatever their case and place. After an error, Next
// keeps returning it.
func (r *Reader) Next() (*entry.Entry, error) {
	if r.err != nil {
		return nil, r.err
	}
	e := &entry.Entry{}
	if e.DN, r.err = r.readName(); r.err == nil {
		r.err = r.readAttributes(e)
	}
	if r.err != nil {
		return nil, r.err
	}
	return e, nil
}

func (r *Reader) failf(format string, args ...any) error {
	return &Error{File: r.fileName, Line: r.lineStart, Err: fmt.Errorf(format, args...)}
}

func (r *Reader) failTooLong() error {
	return r.failf("the line is longer than %d bytes", MaxLineLength)
}

func is(name []byte, keyword string) bool {
	return len(name) == len(keyword) && strings.EqualFold(string(name), keyword)
}

// readName skips to the next entry and returns its DN.
func (r *Reader) readName() (string, error) {
	for {
		if err := r.readLine(); err != nil {
			return "", err
		}
		if len(bytes.TrimSpace(r.line)) == 0 {
			continue
		}
		name, value, err := r.splitLine()
		switch {
		case err != nil:
			return "", err
		case is(name, "dn"):
			r.entryLine = r.lineStart
			return value, nil
		case is(name, "version"):
			if strings.TrimSpace(value) != "1" {
				return "", r.failf("only LDIF version 1 is known")
			}
		// Without -L, ldapsearch ends each page with lines such as these.
		case is(name, "search"), is(name, "pagedresults"), is(name, "control"):
		case is(name, "result"):
			if !strings.HasPrefix(value, "0 ") {
				return "", r.failf("the search that wrote this file failed, so entries may be missing")
			}
		default:
			return "", r.failf(`an entry must begin with "dn:"`)
		}
	}
}

func (r *Reader) readAttributes(e *entry.Entry) error {
	for {
		err := r.readLine()
		if errors.Is(err, io.EOF) || err == nil && len(r.line) == 0 {
			break
		}
		if err != nil {
			return err
		}
		name, value, err := r.splitLine()
		switch {
		case err != nil:
			return err
		case is(name, "dn"):
			return r.failf(`an empty line is missing before "dn:"`)
		case len(e.Attributes) == 0 && is(name, "changetype") && strings.EqualFold(strings.TrimSpace(value), "add"):
			// The rest of such a record is an entry.
		case len(e.Attributes) == 0 && (is(name, "changetype") || is(name, "control")):
			return r.failf("this is a change record, and only entries can be read")
		default:
			if addValue(e, name, value); len(e.Attributes) > MaxAttributes {
				return r.failf("the entry has more than %d attributes", MaxAttributes)
			}
		}
	}
	if len(e.Attributes) == 0 {
		r.lineStart = r.entryLine
		return r.failf("the entry has no attribute")
	}
	return nil
}

func addValue(e *entry.Entry, name []byte, value string) {
	// From the end, since the values of an attribute nearly always follow each other.
	for i := len(e.Attributes) - 1; i >= 0; i-- {
		if attribute := &e.Attributes[i]; is(name, attribute.Name) {
			attribute.Values = append(attribute.Values, value)
			return
		}
	}
	e.Attributes = append(e.Attributes, entry.Attribute{Name: string(name), Values: []string{value}})
}

// splitLine decodes the current line. The name lasts until the next is read.
func (r *Reader) splitLine() (name []byte, value string, err error) {
	name, rest, found := bytes.Cut(r.line, []byte{':'})
	switch {
	case !found || !isDescription(name):
		return nil, "", r.failf(`expected an attribute name and ":"`)
	case bytes.HasPrefix(rest, []byte{'<'}):
		return nil, "", r.failf("the value of %.140s is a URL, which is never followed: give it in base64", name)
	case bytes.HasPrefix(rest, []byte{':'}):
		decoded, err := base64.StdEncoding.AppendDecode(nil, bytes.Trim(rest[1:], " "))
		if err != nil {
			return nil, "", r.failf("the value of %.140s is not valid base64", name)
		}
		return name, string(decoded), nil
	// RFC 2849 wants base64 for all but ASCII, but files that people edit hold UTF-8.
	case !utf8.Valid(rest):
		return nil, "", r.failf("the value of %.140s is not UTF-8: convert the file, or give the value in base64", name)
	case bytes.IndexByte(rest, 0) >= 0 || bytes.IndexByte(rest, '\r') >= 0:
		return nil, "", r.failf("the value of %.140s holds a NUL or a carriage return: give it in base64", name)
	}
	return name, string(bytes.TrimLeft(rest, " ")), nil
}

// isDescription checks the characters only: the rest is for the schema.
func isDescription[T string | []byte](name T) bool {
	for i := range len(name) {
		c := name[i]
		alphanumeric := 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9'
		if !alphanumeric && (i == 0 || c != '-' && c != ';' && c != '.') {
			return false
		}
	}
	return len(name) > 0
}

// readLine unfolds the next line that is not a comment (RFC 2849, notes 2 and 3).
func (r *Reader) readLine() error {
	for {
		r.line, r.lineStart = r.line[:0], r.linesRead+1
		for folded := true; folded; {
			if err := r.appendPhysicalLine(); err != nil {
				return err
			}
			next, err := r.input.Peek(1)
			if err != nil && !errors.Is(err, io.EOF) {
				return r.failf("%w", err)
			}
			if folded = len(r.line) > 0 && len(next) == 1 && next[0] == ' '; folded {
				_, _ = r.input.Discard(1) // cannot fail after Peek
			}
		}
		switch {
		case len(r.line) > MaxLineLength:
			return r.failTooLong()
		case len(r.line) == 0 || r.line[0] != '#':
			return nil
		case bytes.IndexByte(r.line, '\r') >= 0:
			// A file whose lines end in CR alone would otherwise pass for one comment.
			return r.failf("the comment holds a carriage return: lines must end with LF or CR LF")
		}
	}
}

func (r *Reader) appendPhysicalLine() error {
	start := len(r.line)
	for {
		chunk, err := r.input.ReadSlice('\n')
		r.line = append(r.line, chunk...)
		switch {
		case len(r.line) > MaxLineLength+len("\r\n"):
			return r.failTooLong()
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case errors.Is(err, io.EOF) && len(r.line) == 0:
			return io.EOF
		case err != nil && !errors.Is(err, io.EOF):
			return r.failf("%w", err)
		}
		r.linesRead++
		text := bytes.TrimSuffix(bytes.TrimSuffix(r.line[start:], []byte{'\n'}), []byte{'\r'})
		r.line = r.line[:start+len(text)]
		return nil
	}
}
