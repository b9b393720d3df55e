package dsml

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"annuaire/internal/entry"
)

const opening = `<?xml version="1.0" encoding="UTF-8"?>
<batchRequest xmlns="urn:oasis:names:tc:DSML:2:0:core" xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
`

// Writer writes entries as the addRequests of one batchRequest. Until Close the
// document is not well formed, so one that was cut short cannot pass for whole.
type Writer struct {
	// output keeps its first error, which the last write of an entry reports.
	output *bufio.Writer
}

// NewWriter returns a buffered writer: call Close at the end.
func NewWriter(w io.Writer) *Writer {
	writer := &Writer{bufio.NewWriterSize(w, bufferSize)}
	writer.put(opening)
	return writer
}

// A parser would turn a bare CR into LF, and in a tag any of the three into a
// space (XML 1.0, 2.11 and 3.3.3).
var escaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "\t", "&#9;", "\n", "&#10;", "\r", "&#13;")

// longestText stays under MaxTextLength whatever must be escaped.
const longestText = MaxTextLength / len("&quot;")

// Write writes an entry. Values that XML cannot carry go in base64.
func (w *Writer) Write(e *entry.Entry) error {
	for _, attribute := range e.Attributes {
		if !isDescription(attribute.Name) {
			return fmt.Errorf("%q cannot name an attribute in DSML", attribute.Name)
		}
		for _, value := range attribute.Values {
			if base64.StdEncoding.EncodedLen(len(value)) > MaxTextLength {
				return fmt.Errorf("a value of %s takes more than %d bytes", attribute.Name, MaxTextLength)
			}
		}
	}
	w.put(`  <addRequest dn="`, escaper.Replace(spellDN(e.DN)), "\">\n")
	for _, attribute := range e.Attributes {
		w.put(`    <attr name="`, attribute.Name, `">`)
		for _, value := range attribute.Values {
			if len(attribute.Values) > 1 {
				w.put("\n      ")
			}
			if len(value) <= longestText && isText(value) {
				w.put("<value>", escaper.Replace(value), "</value>")
			} else {
				w.put(`<value xsi:type="xsd:base64Binary">`, base64.StdEncoding.EncodeToString([]byte(value)), "</value>")
			}
		}
		if len(attribute.Values) > 1 {
			w.put("\n    ")
		}
		w.put("</attr>\n")
	}
	_, err := w.output.WriteString("  </addRequest>\n")
	return err
}

// Close ends the document. It leaves the underlying writer open.
func (w *Writer) Close() error {
	w.put("</batchRequest>\n")
	return w.output.Flush()
}

func (w *Writer) put(parts ...string) {
	for _, part := range parts {
		_, _ = w.output.WriteString(part)
	}
}

// isText reports whether a value is made of the characters of XML 1.0, 2.2.
func isText(value string) bool {
	return utf8.ValidString(value) && !strings.ContainsFunc(value, func(c rune) bool {
		return c < ' ' && c != '\t' && c != '\n' && c != '\r' || c == 0xfffe || c == 0xffff
	})
}

// spellDN uses the hex pairs of RFC 4514 2.4, since a DN cannot go in base64.
func spellDN(name string) string {
	if isText(name) {
		return name
	}
	var spelt strings.Builder
	for name != "" {
		_, size := utf8.DecodeRuneInString(name)
		if character := name[:size]; isText(character) {
			spelt.WriteString(character)
		} else {
			for _, b := range []byte(character) {
				fmt.Fprintf(&spelt, `\%02X`, b)
			}
		}
		name = name[size:]
	}
	return spelt.String()
}
