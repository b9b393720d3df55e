package aaf

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Error says where an export is wrong. Read returns no other kind of error,
// except that of its context.
type Error struct {
	File string
	Line int // 0 when the fault is not on a line, as in a damaged archive
	Err  error
}

// PrintableName quotes a file's name if it could forge a log line or drive a
// terminal, or if JSON would alter it.
func PrintableName(name string) string {
	if !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}

func (e *Error) Error() string {
	name := PrintableName(e.File)
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", name, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", name, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// fileError blames a whole file, and names it only once.
func fileError(name string, cause error) error {
	if pathError, ok := errors.AsType[*fs.PathError](cause); ok {
		cause = pathError.Err
	}
	return &Error{File: name, Err: cause}
}

// damaged explains a failure to unpack an archive.
func damaged(cause error) error {
	if errors.Is(cause, ErrLimit) {
		return cause
	}
	return fmt.Errorf("the archive is truncated or corrupt (%w); fetch it again", cause)
}

var errTruncated = errors.New("the file ends before </" + rootElement + ">: it is truncated")

// syntaxCauses rewords the messages of encoding/xml, by their first words.
// Several of them quote the input, which may be part of someone's name, so none
// is passed on as it is.
var syntaxCauses = []struct{ start, cause string }{
	{"invalid UTF-8", `invalid UTF-8; save the file as UTF-8, or state its real encoding on the first line, as in <?xml version="1.0" encoding="ISO-8859-15"?>`},
	{"invalid character entity", `unknown entity or bare "&"; write "&amp;" (entities declared in a DTD are never expanded)`},
	{"illegal character code", "a control character that XML forbids"},
	{"element <", "an end tag does not match its start tag"},
	{"unexpected end element", "an end tag has no start tag"},
	{"unescaped ]]>", `"]]>" outside a CDATA section; write "]]&gt;"`},
	{`invalid sequence "--"`, `"--" inside a comment`},
	{"unquoted or missing attribute value", "an XML attribute's value is not in quotes"},
}

// explainSyntax returns err in words that are safe to log.
func explainSyntax(err error) error {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	if !ok {
		return err
	}
	for _, known := range syntaxCauses {
		if strings.HasPrefix(syntax.Msg, known.start) {
			return errors.New(known.cause)
		}
	}
	return errors.New(`malformed tag; in a value, write "<" as "&lt;"`)
}
