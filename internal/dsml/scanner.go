package dsml

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/xmlcharset"
)

const bufferSize = 64 << 10

// element is a start tag, and the line at which it opens.
type element struct {
	xml.StartElement
	line int
}

func (e *element) attribute(name string) (value string, found bool) {
	for _, attribute := range e.Attr {
		if attribute.Name.Local == name && attribute.Name.Space != "xmlns" {
			return attribute.Value, true
		}
	}
	return "", false
}

func (e *element) faultf(format string, args ...any) error {
	return &entry.Fault{Line: e.line, Text: fmt.Sprintf(format, args...)}
}

func (e *element) misplaced(parent *element) error {
	return e.faultf("<%.60s> cannot be imported from inside <%.60s>", e.Name.Local, parent.Name.Local)
}

var errTooLong = errors.New("too long")

// rationed keeps encoding/xml, which holds a token whole, from taking a huge one.
type rationed struct {
	input *bufio.Reader
	left  int
}

func (r *rationed) ReadByte() (byte, error) {
	if r.left--; r.left < 0 {
		return 0, errTooLong
	}
	return r.input.ReadByte()
}

// Read is there for xml.NewDecoder's signature; it uses ReadByte.
func (r *rationed) Read(p []byte) (int, error) { return r.input.Read(p) }

// scanner walks the elements of a document.
type scanner struct {
	input   rationed
	decoder *xml.Decoder
	depth   int
	// textLimit is MaxTextLength, but in tests.
	textLimit int
	// line is where the last token starts.
	line int
	// broken means that the XML itself is at fault, so nothing more can be read.
	broken bool
	text   []byte
}

func (s *scanner) open(r io.Reader) error {
	input := bufio.NewReaderSize(r, bufferSize)
	head, err := input.Peek(xmlcharset.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	charset, err := xmlcharset.Detect(head)
	if err != nil {
		return s.giveUp(1, err.Error())
	}
	_, _ = input.Discard(charset.MarkSize) // cannot fail after Peek
	if charset.Encoding != nil {
		input = bufio.NewReaderSize(charset.Encoding.NewDecoder().Reader(input), bufferSize)
	}
	s.input.input = input
	s.decoder = xml.NewDecoder(&s.input)
	s.decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return nil
}

func (s *scanner) giveUp(line int, cause string) error {
	s.broken = true
	return &entry.Fault{Line: line, Text: cause}
}

func (s *scanner) token() (xml.Token, error) {
	s.input.left = s.textLimit + 1
	s.line, _ = s.decoder.InputPos()
	token, err := s.decoder.Token()
	if err != nil {
		return nil, s.explain(err)
	}
	switch token.(type) {
	case xml.StartElement:
		if s.depth++; s.depth > maxDepth {
			return nil, s.giveUp(s.line, fmt.Sprintf("elements are nested more than %d deep", maxDepth))
		}
	case xml.EndElement:
		s.depth--
	}
	return token, nil
}

func (s *scanner) tooLong() error {
	return s.giveUp(s.line, fmt.Sprintf("a value or a tag is longer than %d bytes", s.textLimit))
}

// explain rewords the errors of encoding/xml, some of which quote the file.
func (s *scanner) explain(err error) error {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, errTooLong):
		return s.tooLong()
	case !isSyntax && strings.HasPrefix(err.Error(), "xml: unsupported version"):
		return s.giveUp(s.line, "only XML 1.0 is known")
	case !isSyntax:
		return err
	}
	cause := "a tag is malformed or closes the wrong element; in a value, write < as &lt;"
	switch says := func(start string) bool { return strings.HasPrefix(syntax.Msg, start) }; {
	case says("unexpected EOF"):
		cause = "the file ends too early, so entries may be missing"
	case says("invalid UTF-8"):
		cause = `the text is not UTF-8: if the file is in Latin-1, declare encoding="ISO-8859-1"`
	case says("invalid character entity"):
		cause = "an entity is unknown, and none that the file defines is expanded; in a value, write & as &amp;"
	case says("illegal character code"):
		cause = "XML cannot carry a control character: give the value in base64"
	case says("unescaped ]]>"):
		cause = "in a value, write ]]> as ]]&gt;"
	}
	return s.giveUp(syntax.Line, "the XML is not well formed: "+cause)
}

// child returns the next element in the current one, or nil at its end.
func (s *scanner) child() (*element, error) {
	for {
		token, err := s.token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			return &element{token, s.line}, nil
		case xml.EndElement:
			return nil, nil
		case xml.CharData:
			text := bytes.TrimLeft(token, " \t\r\n\ufeff")
			if len(text) == 0 {
				continue
			}
			// A line feed may have been an entity, so the count can overshoot.
			end, _ := s.decoder.InputPos()
			line := min(end, s.line+bytes.Count(token[:len(token)-len(text)], []byte{'\n'}))
			if s.depth == 0 {
				return nil, s.giveUp(line, "there is text outside any element: this is not XML")
			}
			return nil, &entry.Fault{Line: line, Text: "there is text outside a <value>"}
		}
	}
}

// each visits the children of the current element; visit must consume each.
func (s *scanner) each(visit func(*element) error) error {
	for {
		child, err := s.child()
		if child == nil {
			return err
		}
		if err := visit(child); err != nil {
			return err
		}
	}
}

// content consumes an element that holds only text, which lasts until the next call.
func (s *scanner) content(parent *element) ([]byte, error) {
	for s.text = s.text[:0]; ; {
		token, err := s.token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.CharData:
			if s.text = append(s.text, token...); len(s.text) > s.textLimit {
				return nil, s.tooLong()
			}
		case xml.StartElement:
			return nil, parent.faultf("a value holds an element: write < as &lt;")
		case xml.EndElement:
			return s.text, nil
		}
	}
}

// climbTo skips all that is left of the elements deeper than depth.
func (s *scanner) climbTo(depth int) error {
	for s.depth > depth {
		if _, err := s.token(); err != nil {
			return err
		}
	}
	return nil
}

// skip consumes the current element.
func (s *scanner) skip() error { return s.climbTo(s.depth - 1) }
