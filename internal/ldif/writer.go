package ldif

import (
	"bufio"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"

	"annuaire/internal/entry"
)

const foldWidth = 76

// Writer writes entries in ASCII, with folded lines. It writes no version
// line, which slapadd refuses.
type Writer struct {
	output *bufio.Writer
	line   []byte
}

// NewWriter returns a buffered writer: call Flush at the end.
func NewWriter(w io.Writer) *Writer {
	return &Writer{output: bufio.NewWriterSize(w, 64<<10)}
}

// Write writes an entry. It writes nothing of one that Reader could not read back.
func (w *Writer) Write(e *entry.Entry) error {
	values := 0
	for _, attribute := range e.Attributes {
		if name := attribute.Name; !isDescription(name) || isKeyword(name) {
			return fmt.Errorf("%q cannot name an attribute in LDIF", name)
		}
		for _, value := range attribute.Values {
			if isTooLong(attribute.Name, value) {
				return fmt.Errorf("a value of %s needs a line of more than %d bytes", attribute.Name, MaxLineLength)
			}
		}
		values += len(attribute.Values)
	}
	switch {
	case values == 0:
		return errors.New("an entry with no attribute cannot be written in LDIF")
	case len(e.Attributes) > MaxAttributes:
		return fmt.Errorf("the entry has more than %d attributes", MaxAttributes)
	}
	w.writeLine("dn", e.DN)
	for _, attribute := range e.Attributes {
		for _, value := range attribute.Values {
			w.writeLine(attribute.Name, value)
		}
	}
	return w.output.WriteByte('\n')
}

// Flush writes what is still buffered.
func (w *Writer) Flush() error { return w.output.Flush() }

func isKeyword(name string) bool {
	return strings.EqualFold(name, "dn") || strings.EqualFold(name, "changetype") || strings.EqualFold(name, "control")
}

func isTooLong(name, value string) bool {
	room := MaxLineLength - len(name) - len(": ")
	return base64.StdEncoding.EncodedLen(len(value)) >= room && (len(value) > room || !isSafe(value))
}

// writeLine leaves errors to the end of Write: a bufio.Writer keeps the first.
func (w *Writer) writeLine(name, value string) {
	w.line = append(append(w.line[:0], name...), ':')
	switch {
	case value == "":
	case isSafe(value):
		w.line = append(append(w.line, ' '), value...)
	default:
		w.line = base64.StdEncoding.AppendEncode(append(w.line, ": "...), []byte(value))
	}
	rest := w.line
	for width := foldWidth; len(rest) > width; width = foldWidth - 1 {
		_, _ = w.output.Write(rest[:width])
		_, _ = w.output.WriteString("\n ")
		rest = rest[width:]
	}
	_, _ = w.output.Write(rest)
	_ = w.output.WriteByte('\n')
}

// isSafe is SAFE-STRING of RFC 2849 with note 8, less the control characters.
func isSafe(value string) bool {
	for i := range len(value) {
		if value[i] < ' ' || value[i] > '~' {
			return false
		}
	}
	return value[0] != ' ' && value[0] != ':' && value[0] != '<' && value[len(value)-1] != ' '
}
