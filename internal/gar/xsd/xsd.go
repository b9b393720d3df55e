// Package xsd validates GAR files with libxml2.
//
// It is the only package that needs cgo. The text of its errors gives a line, an
// element and a cause, but never a value: libxml2's own messages quote people's
// data, and are kept apart in Fault.Message.
package xsd

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	xsdvalidate "github.com/terminalstatic/go-xsd-validate"

	"annuaire/internal/gar/archive"
)

var (
	//go:embed complet-1d.xsd
	complet1D []byte
	//go:embed complet-2d.xsd
	complet2D []byte

	embedded = map[archive.Degree]func() (*Schema, error){
		archive.FirstDegree:  sync.OnceValues(func() (*Schema, error) { return Compile(complet1D) }),
		archive.SecondDegree: sync.OnceValues(func() (*Schema, error) { return Compile(complet2D) }),
	}

	initLibxml2 = sync.OnceValue(xsdvalidate.Init)
)

// Only the verbose mode says why a grammar or a document is wrong, but it leaves
// libxml2 with a pointer to a dead stack frame.
const safeMode = xsdvalidate.ParsErrDefault

// Schema is a compiled grammar. It is safe for concurrent use, and lives as
// long as the program.
type Schema struct {
	handler *xsdvalidate.XsdHandler
}

// Complet returns the embedded grammar of a complete archive.
func Complet(degree archive.Degree) (*Schema, error) {
	compiled, ok := embedded[degree]
	if !ok {
		return nil, fmt.Errorf("degree %q: want 1D or 2D", degree)
	}
	return compiled()
}

// Compile reads a grammar that includes no other file.
func Compile(content []byte) (*Schema, error) {
	return compile(func() (*xsdvalidate.XsdHandler, error) { return xsdvalidate.NewXsdHandlerMem(content, safeMode) })
}

// CompileFile reads a grammar, and the files that it includes or imports.
func CompileFile(path string) (*Schema, error) {
	// libxml2 would take some relative paths for URLs.
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// libxml2 would not say why it cannot read the file.
	if _, err := os.ReadFile(path); err != nil {
		return nil, err
	}
	schema, err := compile(func() (*xsdvalidate.XsdHandler, error) { return xsdvalidate.NewXsdHandlerUrl(absolute, safeMode) })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return schema, nil
}

func compile(parse func() (*xsdvalidate.XsdHandler, error)) (*Schema, error) {
	if err := initLibxml2(); err != nil {
		return nil, fmt.Errorf("starting libxml2: %w", err)
	}
	handler, err := parse()
	if err != nil {
		return nil, errors.New("the grammar is not a valid XML schema, or lacks a file that it includes; xmllint --schema says why")
	}
	return &Schema{handler}, nil
}

// Validate returns an *InvalidError for a document that is malformed or breaks
// the grammar.
func (s *Schema) Validate(document []byte) error {
	err := s.handler.ValidateMem(document, safeMode)
	if _, malformed := errors.AsType[xsdvalidate.XmlParserError](err); malformed {
		return malformedError(document)
	}
	if invalid, ok := errors.AsType[xsdvalidate.ValidationError](err); ok && len(invalid.Errors) > 0 {
		return invalidError(invalid.Errors)
	}
	return err
}
