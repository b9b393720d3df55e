package aaf

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"unicode"
)

// document parses one file. encoding/xml reads the prologue, the epilogue and
// every request that the fast path declines.
type document struct {
	file    *File
	limits  Limits
	newSink func(*File) func(*Record) error
	// withoutFastPath leaves everything to encoding/xml, to compare the two.
	withoutFastPath bool

	window  *window
	decoder *xml.Decoder
	builder builder
	inBody  bool // the header is over, and sink is set
	closed  bool // the root's end tag has been read
	sink    func(*Record) error
}

func (d *document) parse(raw io.Reader) error {
	line := 1
	text, encodingFound, err := toUTF8(raw)
	if err == nil {
		d.open(text, encodingFound)
		defer d.window.release()
		err = d.rootCause(d.content())
		line = d.window.line
	}
	if err == nil {
		return nil
	}
	if located, ok := errors.AsType[*Error](err); ok {
		line, err = located.Line, located.Err
	}
	return &Error{File: d.file.Name, Line: line, Err: explainSyntax(err)}
}

// rootCause replaces a syntax error that only comes from the input stopping:
// encoding/xml calls a character that is cut in two invalid UTF-8.
func (d *document) rootCause(err error) error {
	if _, ok := errors.AsType[*xml.SyntaxError](err); !ok || d.window.stopped == nil {
		return err
	}
	if errors.Is(d.window.stopped, io.EOF) && d.closed {
		return errors.New("stray bytes follow </" + rootElement + ">")
	}
	if errors.Is(d.window.stopped, io.EOF) {
		return errTruncated
	}
	return d.window.stopped
}

func (d *document) open(text io.Reader, encodingFound bool) {
	d.builder.limits = d.limits
	d.window = newWindow(text, d.limits.RecordBytes)
	d.decoder = xml.NewDecoder(d.window)
	d.decoder.Entity = xml.HTMLEntity
	d.decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) {
		if !encodingFound {
			return nil, &Error{Line: d.window.line, Err: errors.New("the XML declaration must come first in the file")}
		}
		return decoded, nil
	}
}

func (d *document) content() error {
	root, err := d.outsideRoot()
	switch {
	case errors.Is(err, io.EOF):
		return errors.New("the file is empty, or has no <" + rootElement + "> element")
	case err != nil:
		return err
	case root != rootElement:
		return errOtherRoot
	}
	if err := d.requests(); err != nil {
		return err
	}
	d.endHeader()
	d.closed = true
	switch _, err := d.outsideRoot(); {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return err
	}
	return errors.New("an element follows </" + rootElement + ">; keep each export in its own file")
}

// outsideRoot reads up to the next start tag, and returns its name.
func (d *document) outsideRoot() (string, error) {
	for {
		token, err := d.topToken()
		if err != nil {
			return "", err
		}
		switch token := token.(type) {
		case xml.StartElement:
			return token.Name.Local, nil
		case xml.CharData:
			if !isBlank(token) {
				return "", d.strayText(token, "text outside <"+rootElement+">")
			}
		}
	}
}

// requests reads up to the root's end tag.
func (d *document) requests() error {
	fast := scanner{builder: &d.builder}
	// What follows <ficAlimMENESR/> is outside the root.
	useFastPath := !d.withoutFastPath && d.window.lastTwo != [2]byte{'/', '>'}
	for {
		// After text, the decoder has already taken the next "<".
		if useFastPath && d.decoder.InputOffset() == d.window.given {
			if err := d.plainRequests(&fast); err != nil {
				return err
			}
		}
		line := d.window.line
		token, err := d.topToken()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.EndElement:
			return nil
		case xml.StartElement:
			if err = d.request(token.Name.Local, line); err == nil {
				err = d.deliver()
			}
		default:
			err = d.checkFiller(token)
		}
		if err != nil {
			return err
		}
	}
}

// plainRequests delivers requests until the fast path declines one.
func (d *document) plainRequests(fast *scanner) error {
	for {
		d.window.skipSpace()
		input := d.window.unread
		size := fast.request(input[:min(len(input), d.limits.RecordBytes)], d.window.line)
		if size == 0 {
			return nil
		}
		d.window.advance(size)
		if err := d.deliver(); err != nil {
			return err
		}
	}
}

// topToken reads a token outside any request. With the request that it may
// open, it can take up to RecordBytes.
func (d *document) topToken() (xml.Token, error) {
	d.window.tokenEnd = d.decoder.InputOffset() + int64(d.limits.RecordBytes)
	token, err := d.decoder.Token()
	if comment, ok := token.(xml.Comment); ok && !d.inBody {
		d.file.noteHeader(string(comment))
	}
	return token, err
}

func (d *document) endHeader() {
	if !d.inBody && d.newSink != nil {
		d.sink = d.newSink(d.file)
	}
	d.inBody = true
}

func (d *document) deliver() error {
	if d.endHeader(); d.sink == nil {
		return nil
	}
	line := d.builder.record.Line
	if err := d.sink(&d.builder.record); err != nil {
		return &Error{Line: line, Err: err}
	}
	return nil
}

// checkFiller accepts what may stand between two elements without being data.
func (d *document) checkFiller(token xml.Token) error {
	switch token := token.(type) {
	case xml.CharData:
		if !isBlank(token) {
			return d.strayText(token, "text outside <value> and <id>")
		}
	case xml.Directive:
		return errors.New("a <!...> declaration inside <" + rootElement + ">")
	}
	return nil
}

// strayText blames the line on which the text just read stops being blank.
func (d *document) strayText(text []byte, cause string) error {
	later := bytes.Count(bytes.TrimLeftFunc(text, unicode.IsSpace), []byte{'\n'})
	return &Error{Line: max(1, d.window.line-later), Err: errors.New(cause)}
}

func isBlank(text []byte) bool { return len(bytes.TrimSpace(text)) == 0 }
