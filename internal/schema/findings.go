package schema

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Report says what adding files does.
type Report struct {
	// AttributeTypes and ObjectClasses name what is new.
	AttributeTypes []string   `json:"attributeTypes"`
	ObjectClasses  []string   `json:"objectClasses"`
	Widened        []Widening `json:"widened"`
	// Macros counts the OID macros that are new or have a new value.
	Macros int `json:"macros"`
	// Known counts the definitions that were recognised by name.
	Known    int       `json:"known"`
	Warnings []Warning `json:"warnings"`
}

// Widening is what a class allows from now on, and did not.
type Widening struct {
	Class      string   `json:"class"`
	Attributes []string `json:"attributes"`
}

// WarningKind tells warnings apart.
type WarningKind string

// What becomes of something in a file that is not taken as written.
const (
	OtherOID    WarningKind = "oid"         // the OID in force stays
	Different   WarningKind = "different"   // the definition in force stays
	Substituted WarningKind = "substituted" // something close is used instead
	Ignored     WarningKind = "ignored"
)

// Warning is about one definition, or else about one line.
type Warning struct {
	File       string      `json:"file"`
	Line       int         `json:"line"`
	Kind       WarningKind `json:"kind"`
	Definition string      `json:"definition,omitempty"`
	Text       string      `json:"text"`
}

func (w Warning) String() string {
	if w.Definition == "" {
		return fmt.Sprintf("%s:%d: %s", w.File, w.Line, w.Text)
	}
	return fmt.Sprintf("%s:%d: %s: %s", w.File, w.Line, w.Definition, w.Text)
}

type finding struct {
	place
	kind             WarningKind
	definition, text string
}

// findings gathers what is wrong with the files of one command.
type findings struct {
	files            []File
	errors, warnings []finding
}

func (f *findings) failf(at place, format string, args ...any) {
	f.errors = append(f.errors, finding{place: at, text: fmt.Sprintf(format, args...)})
}

func (f *findings) warnf(at place, kind WarningKind, definition, format string, args ...any) {
	f.warnings = append(f.warnings, finding{at, kind, definition, fmt.Sprintf(format, args...)})
}

func (f *findings) where(at place) string {
	if at.line == 0 {
		return f.files[at.file].Name
	}
	return fmt.Sprintf("%s:%d", f.files[at.file].Name, at.line)
}

func inReadingOrder(a, b finding) int { return cmp.Or(a.file-b.file, a.line-b.line) }

// maxErrors keeps a file of another kind from filling the terminal.
const maxErrors = 200

func (f *findings) err() error {
	if len(f.errors) == 0 {
		return nil
	}
	slices.SortStableFunc(f.errors, inReadingOrder)
	lines := []string{"nothing was added:"}
	for _, e := range f.errors[:min(len(f.errors), maxErrors)] {
		lines = append(lines, f.where(e.place)+": "+e.text)
	}
	if more := len(f.errors) - maxErrors; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more errors", more))
	}
	return errors.New(strings.Join(lines, "\n"))
}

func (f *findings) sortedWarnings() []Warning {
	slices.SortStableFunc(f.warnings, inReadingOrder)
	warnings := make([]Warning, len(f.warnings))
	for i, w := range f.warnings {
		warnings[i] = Warning{f.files[w.file].Name, w.line, w.kind, w.definition, w.text}
	}
	return warnings
}
