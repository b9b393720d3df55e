package analyse

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// maxDepth is far above the grammars', which nest five elements at most.
const maxDepth = 32

// sink receives the elements of a document. Namespaces and attributes are the
// grammar's business, and do not reach it.
type sink interface {
	// open gives a local name, valid during the call.
	open(name []byte, line int)
	// close gives the text of an element that has no child, valid as long as the document.
	close(text []byte)
}

// newDecoder reads text that is in UTF-8 already, whatever its declaration still says.
func newDecoder(text []byte) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return decoder
}

// scanAny reads any XML with encoding/xml.
func scanAny(text []byte, to sink) *xml.SyntaxError {
	decoder := newDecoder(text)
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
			if depth++; depth > maxDepth {
				return &xml.SyntaxError{Line: line, Msg: fmt.Sprintf("elements nest more than %d deep", maxDepth)}
			}
			if roots > 1 {
				return &xml.SyntaxError{Line: line, Msg: "the file has a second root element"}
			}
			to.open([]byte(token.Name.Local), line)
			content, inLeaf = nil, true
		case xml.CharData:
			if inLeaf {
				content = append(content, token...)
			}
		case xml.EndElement:
			to.close(content)
			depth, content, inLeaf = depth-1, nil, false
		}
	}
}
