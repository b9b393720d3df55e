package analyse

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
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

var declaredEncoding = regexp.MustCompile(`^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']`)

// toUTF8 decodes as XML 1.0 appendix F says, and drops a byte-order mark. It
// also returns the declared encoding of a file that looks like UTF-8 instead.
func toUTF8(content []byte) (text []byte, doubtful string, err error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(content, []byte(prefix)) }
	switch {
	case starts("\xEF\xBB\xBF"):
		return content[3:], "", nil
	case starts("\xFF\xFE"), starts("<\x00"):
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(content)
		return text, "", err
	case starts("\xFE\xFF"), starts("\x00<"):
		text, err = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(content)
		return text, "", err
	}
	declared := declaredEncoding.FindSubmatch(content[:min(len(content), 1024)])
	if declared == nil {
		return content, "", nil
	}
	label := string(declared[1])
	if strings.EqualFold(label, "UTF-8") || strings.EqualFold(label, "UTF8") {
		return content, "", nil
	}
	charset, err := ianaindex.IANA.Encoding(label)
	if err != nil || charset == nil {
		return nil, "", &xml.SyntaxError{Line: 1, Msg: "unknown encoding " + label}
	}
	if utf8.Valid(content) && utf8.RuneCount(content) < len(content) {
		doubtful = label
	}
	text, err = charset.NewDecoder().Bytes(content)
	return text, doubtful, err
}

// newDecoder reads what toUTF8 returned, whatever its declaration still says.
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
