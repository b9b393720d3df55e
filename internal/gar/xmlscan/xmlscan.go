// Package xmlscan reads the elements of a GAR file, fast when it is plainly written.
//
// Both scanners give a sink the same events, and encoding/xml alone decides what
// is malformed. No entity but XML's own is known, and nothing is fetched.
package xmlscan

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// MaxDepth is far above the grammars', which nest five elements at most.
const MaxDepth = 32

// Sink receives the elements of a document. Namespaces and attributes are the
// grammar's business, and do not reach it.
type Sink interface {
	// Open gives a local name, valid as long as the document.
	Open(name []byte, line int)
	// Close gives the text of an element that has no child, valid as long as the document.
	Close(text []byte)
}

// NewDecoder reads text that is in UTF-8 already, whatever its declaration still says.
func NewDecoder(text []byte) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return decoder
}

// Any reads any XML with encoding/xml.
func Any(text []byte, to Sink) *xml.SyntaxError {
	decoder := NewDecoder(text)
	var content []byte
	depth, roots, inLeaf := 0, 0, false
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return syntax
		}
		switch {
		case errors.Is(err, io.EOF) && roots == 0:
			return &xml.SyntaxError{Line: line, Msg: "the file has no root element"}
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return &xml.SyntaxError{Line: line, Msg: err.Error()}
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth == 0 {
				roots++
			}
			if depth++; depth > MaxDepth {
				return &xml.SyntaxError{Line: line, Msg: fmt.Sprintf("elements nest more than %d deep", MaxDepth)}
			}
			if roots > 1 {
				return &xml.SyntaxError{Line: line, Msg: "the file has a second root element"}
			}
			to.Open([]byte(token.Name.Local), line)
			content, inLeaf = nil, true
		case xml.CharData:
			if inLeaf {
				content = append(content, token...)
			}
		case xml.EndElement:
			to.Close(content)
			depth, content, inLeaf = depth-1, nil, false
		}
	}
}
