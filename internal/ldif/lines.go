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

	"annuaire/internal/entry"
)

const (
	bufferSize    = 64 << 10
	lookAhead     = 64
	byteOrderMark = "\ufeff"
)

// lines reads unfolded lines.
type lines struct {
	input *bufio.Reader
	// text is the current line, and start its number.
	text  []byte
	start int
	count int
	// again makes next give the current line once more.
	again bool
	// ended is set once the rest of the file is out of reach.
	ended   bool
	decoded []byte
}

func (l *lines) faultf(format string, args ...any) error {
	return &entry.Fault{Line: l.start, Text: fmt.Sprintf(format, args...)}
}

// chooseEncoding recognises UTF-16 by its mark, or by the zero that comes with
// the ASCII character that starts any LDIF.
func (l *lines) chooseEncoding() error {
	head, err := l.input.Peek(2)
	if len(head) < 2 {
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	}
	order := unicode.LittleEndian
	switch {
	case string(head) == "\xff\xfe", head[1] == 0:
	case string(head) == "\xfe\xff", head[0] == 0:
		order = unicode.BigEndian
	default:
		return nil
	}
	l.input = bufio.NewReaderSize(unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(l.input), bufferSize)
	return nil
}

// next unfolds the next line that is not a comment (RFC 2849, notes 2 and 3).
func (l *lines) next() error {
	switch {
	case l.ended:
		return io.EOF
	case l.again:
		l.again = false
		return nil
	case l.start == 0:
		l.start = 1
		if err := l.chooseEncoding(); err != nil {
			return err
		}
	}
	for {
		if err := l.unfold(); err != nil {
			return err
		}
		switch {
		case len(l.text) == 0 || l.text[0] != '#':
			return nil
		case bytes.IndexByte(l.text, '\r') >= 0:
			// A file whose lines end in CR alone would otherwise pass for one comment.
			return l.faultf("the comment holds a carriage return: lines must end with LF or CR LF")
		}
	}
}

func (l *lines) unfold() error {
	l.text, l.start = l.text[:0], l.count+1
	for {
		if err := l.appendPhysicalLine(); err != nil {
			return err
		}
		ahead, err := l.input.Peek(lookAhead)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if len(l.text) == 0 || !continues(ahead) {
			break
		}
		_, _ = l.input.Discard(1) // cannot fail after Peek
	}
	if len(l.text) > MaxLineLength {
		return l.giveUp()
	}
	if len(l.text) > 0 && l.text[0] <= ' ' && len(bytes.Trim(l.text, " \t")) == 0 {
		l.text = l.text[:0]
	}
	// On any line, since files that were joined keep a mark each.
	if len(l.text) >= len(byteOrderMark) && string(l.text[:len(byteOrderMark)]) == byteOrderMark {
		l.text = append(l.text[:0], l.text[len(byteOrderMark):]...)
	}
	return nil
}

// continues reports whether a folded line follows. Blanks before a "dn:" or a
// comment are an empty line in which an editor left spaces.
func continues(ahead []byte) bool {
	if len(ahead) == 0 || ahead[0] != ' ' {
		return false
	}
	rest := bytes.TrimLeft(ahead, " \t\r\n")
	startsLine := ahead[len(ahead)-len(rest)-1] == '\n'
	return !startsLine || !startsRecord(rest) && !bytes.HasPrefix(rest, []byte{'#'})
}

func startsRecord(text []byte) bool { return len(text) >= len("dn:") && is(text[:len("dn:")], "dn:") }

// giveUp does not look for the end of a line that may have none.
func (l *lines) giveUp() error {
	l.ended = true
	return l.faultf("the line is longer than %d bytes, so the rest of the file was not read", MaxLineLength)
}

func (l *lines) appendPhysicalLine() error {
	start := len(l.text)
	for {
		chunk, err := l.input.ReadSlice('\n')
		l.text = append(l.text, chunk...)
		switch {
		case len(l.text) > MaxLineLength+len("\r\n"):
			return l.giveUp()
		case err == nil:
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case !errors.Is(err, io.EOF) || len(l.text) == 0:
			return err
		}
		l.count++
		end := len(l.text)
		if end > start && l.text[end-1] == '\n' {
			end--
		}
		if end > start && l.text[end-1] == '\r' {
			end--
		}
		l.text = l.text[:end]
		return nil
	}
}

// isDash recognises the line that ends one change of a modify record.
func (l *lines) isDash() bool {
	return len(l.text) > 0 && l.text[0] == '-' && len(bytes.TrimSpace(l.text)) == 1
}

// split decodes the current line. Both parts last until the next is read.
func (l *lines) split() (name, value []byte, err error) {
	colon := bytes.IndexByte(l.text, ':')
	if colon < 0 || !isDescription(l.text[:colon]) {
		return nil, nil, l.faultf(`expected an attribute name and ":"`)
	}
	name, value = l.text[:colon], l.text[colon+1:]
	switch {
	case len(value) == 0:
	case value[0] == '<':
		return nil, nil, l.faultf("the value of %.140s is a URL, which is never followed: give it in base64", name)
	case value[0] == ':':
		if l.decoded, err = base64.StdEncoding.AppendDecode(l.decoded[:0], bytes.Trim(value[1:], " \t")); err != nil {
			return nil, nil, l.faultf("the value of %.140s is not valid base64", name)
		}
		return name, l.decoded, nil
	// RFC 2849 wants base64 for all but ASCII, but files that people edit hold UTF-8.
	case !utf8.Valid(value):
		return nil, nil, l.faultf("the value of %.140s is not UTF-8: if the file is in Latin-1, convert it with iconv -f WINDOWS-1252 -t UTF-8", name)
	case bytes.IndexByte(value, 0) >= 0 || bytes.IndexByte(value, '\r') >= 0:
		return nil, nil, l.faultf("the value of %.140s holds a NUL or a carriage return: end lines with LF or CR LF, or give the value in base64", name)
	}
	for len(value) > 0 && value[0] == ' ' {
		value = value[1:]
	}
	// Elsewhere a final space is part of the value, but no class has one.
	if is(name, "objectClass") {
		value = bytes.TrimRight(value, " \t")
	}
	return name, value, nil
}

func is(name []byte, keyword string) bool {
	return len(name) == len(keyword) && strings.EqualFold(string(name), keyword)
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
