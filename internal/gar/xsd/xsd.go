// Package xsd validates GAR files with libxml2.
//
// It is the only package that needs cgo. Its errors give a line, an element and
// a cause, but never a value: libxml2's own messages quote people's data.
package xsd

import (
	_ "embed"
	"errors"
	"fmt"
	"sync"

	xsdvalidate "github.com/terminalstatic/go-xsd-validate"
)

//go:embed complet-2d.xsd
var complet2D []byte

var initLibxml2 = sync.OnceValue(xsdvalidate.Init)

// Schema is a compiled grammar. It is safe for concurrent use, and lives as
// long as the program.
type Schema struct {
	handler *xsdvalidate.XsdHandler
}

// Complet2D returns the embedded grammar of a second-degree complete archive.
var Complet2D = sync.OnceValues(func() (*Schema, error) { return Compile(complet2D) })

// Compile reads a grammar that includes no other file.
func Compile(source []byte) (*Schema, error) {
	if err := initLibxml2(); err != nil {
		return nil, fmt.Errorf("starting libxml2: %w", err)
	}
	// Only the verbose mode says why a grammar is wrong, but it leaves libxml2 with
	// a pointer to a dead stack frame; the default mode is the safe one.
	handler, err := xsdvalidate.NewXsdHandlerMem(source, xsdvalidate.ParsErrDefault)
	if err != nil {
		return nil, errors.New("the grammar is not a valid XML schema")
	}
	return &Schema{handler}, nil
}

// Validate returns an error that describes a document's first fault, if any.
func (s *Schema) Validate(document []byte) error {
	err := s.handler.ValidateMem(document, xsdvalidate.ParsErrDefault)
	if _, malformed := errors.AsType[xsdvalidate.XmlParserError](err); malformed {
		return errors.New("the file is not well-formed XML")
	}
	invalid, ok := errors.AsType[xsdvalidate.ValidationError](err)
	if !ok || len(invalid.Errors) == 0 {
		return err
	}
	first := invalid.Errors[0]
	cause, known := causes[first.Code]
	if !known {
		cause = fmt.Sprintf("libxml2 error %d", first.Code)
	}
	return fmt.Errorf("line %d, %s: %s (faults in this file: %d)", first.Line, first.NodeName, cause, len(invalid.Errors))
}

// causes explains the XML_SCHEMAV_* codes of libxml2's xmlerror.h.
var causes = map[int]string{
	1824: "the value is not of the expected type",
	1832: "the value is too long",
	1845: "the grammar has no such root",
	1868: "a required attribute is missing",
	1871: "an element is missing, unknown or out of order",
	1877: "the key is repeated or incomplete",
}
