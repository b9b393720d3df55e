package xsd

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"

	xsdvalidate "github.com/terminalstatic/go-xsd-validate"
)

// Fault is one place where a document breaks its grammar.
type Fault struct {
	Line    int    // 0 when unknown
	Element string // without its prefix; empty in a malformed document
	// Cause never quotes the document.
	Cause string
	// Message is the parser's own. It may quote a value, so it is not for a log.
	Message string
	// Key says that a key is repeated or incomplete.
	Key bool
}

// InvalidError lists the faults of a document. There is at least one.
type InvalidError struct {
	Faults []Fault
	// Malformed says that the document is not XML at all.
	Malformed bool
}

// Error describes the first fault, and quotes no value.
func (e *InvalidError) Error() string {
	first := e.Faults[0]
	switch {
	case !e.Malformed:
		return fmt.Sprintf("line %d, %s: %s (faults in this file: %d)", first.Line, first.Element, first.Cause, len(e.Faults))
	case first.Line > 0:
		return fmt.Sprintf("line %d: %s", first.Line, first.Cause)
	}
	return first.Cause
}

const keyFault = 1877

// causes explains the XML_SCHEMAV_* codes of libxml2's xmlerror.h.
var causes = map[int]string{
	1824:     "the value is not of the expected type",
	1831:     "the value is too short",
	1832:     "the value is too long",
	1839:     "the value is not of the expected form",
	1840:     "the value is not one of those allowed",
	1843:     "text stands where only elements may",
	1845:     "the grammar has no such root",
	1866:     "an attribute is not allowed",
	1867:     "an attribute is not allowed",
	1868:     "a required attribute is missing",
	1871:     "an element is missing, unknown or out of order",
	keyFault: "the key is repeated or incomplete",
}

func invalidError(found []xsdvalidate.StructError) *InvalidError {
	faults := make([]Fault, len(found))
	for i, fault := range found {
		cause, known := causes[fault.Code]
		if !known {
			cause = fmt.Sprintf("libxml2 error %d", fault.Code)
		}
		faults[i] = Fault{Line: fault.Line, Element: fault.NodeName, Cause: cause, Message: fault.Message, Key: fault.Code == keyFault}
	}
	return &InvalidError{Faults: faults}
}

// malformedError asks Go's parser for the line, which libxml2's safe mode keeps
// to itself. That parser is the more lenient, and may find nothing.
func malformedError(document []byte) *InvalidError {
	const cause = "the file is not well-formed XML"
	fault := Fault{Cause: cause, Message: cause}
	decoder := xml.NewDecoder(bytes.NewReader(document))
	var err error
	for err == nil {
		_, err = decoder.Token()
	}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		fault.Line, fault.Message = syntax.Line, cause+": "+syntax.Msg
	}
	return &InvalidError{Faults: []Fault{fault}, Malformed: true}
}
