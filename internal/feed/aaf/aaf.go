// Package aaf reads the XML files of an AAF (annuaire académique fédérateur)
// export. It knows their names, packaging and envelope, and nothing of what the
// attributes mean or of the directory.
//
// Invariants:
//   - Memory is bounded whatever the size of the export, and nothing is written to disk.
//   - No DTD is fetched and no declared entity is expanded.
//   - Read succeeds only if every byte was read and every checksum matched.
//     Records arrive before that is known, so callers apply none until it returns.
//   - No error message holds text from a record.
//   - encoding/xml decides what is well formed. The fast path only takes
//     requests on which it would agree, and reports no error of its own.
package aaf

import (
	"strconv"

	"annuaire/internal/entry"
)

// Category is the kind of thing that a file or a record describes.
type Category uint8

// The categories, with those that others refer to first.
const (
	Etab Category = iota
	Mef
	Matiere
	Eleve
	PersRelEleve
	PersEducNat
)

var categoryNames = [...]string{
	Etab:         "EtabEducNat",
	Mef:          "MefEducNat",
	Matiere:      "MatiereEducNat",
	Eleve:        "Eleve",
	PersRelEleve: "PersRelEleve",
	PersEducNat:  "PersEducNat",
}

// String returns the name that file names use.
func (c Category) String() string {
	if int(c) < len(categoryNames) {
		return categoryNames[c]
	}
	return "Category(" + strconv.Itoa(int(c)) + ")"
}

// Action is what a request asks for.
type Action uint8

// The three kinds of request.
const (
	Add Action = iota
	Modify
	Delete
)

// File describes one file of an export.
type File struct {
	Name     string // base name
	Prefix   string
	Delta    bool
	Date     string // YYYYMMDD, or "" when the name has none
	Category Category
	Number   int
	UAI      string // of a per-school series, else ""

	// Academie and Degree come from the header comments codeAcademieExport and
	// degre. Degree ("1D" or "2D") falls back on ENT1D or ENT2D in the name of
	// the file, of its folders or of the archive. Either may be "".
	Academie, Degree string
}

// Record is one request. It and all its strings and slices alias buffers that
// are reused: they are valid only during the call that delivers them.
type Record struct {
	Action Action
	// Category is the one that the request states, which is not checked against the file's.
	Category Category
	Key      string
	Line     int // of the request's start tag
	// Attributes come in the file's order, each once whatever the case of its
	// name. Values are trimmed, in NFC and never empty, and may repeat. An
	// attribute that is listed without a value has nil Values.
	Attributes []entry.Attribute
}

// Options say where the records go.
type Options struct {
	// NewSink is called once for each file, after its header is read, from the
	// goroutine that parses it. Files are parsed in parallel. The function it
	// returns gets that file's records in order, and stops Read by returning
	// an error. With no NewSink, the export is only checked.
	NewSink func(*File) func(*Record) error
	// Progress, if set, is told how many bytes of input have been read. Calls
	// never overlap, and done never decreases.
	Progress func(done, total int64)
	Limits   Limits
}

// Summary lists what an export held.
type Summary struct {
	Files []*File // sorted by name
	// Ignored has the sorted paths, within the export, of the files that are
	// not AAF files. The metadata that macOS adds is left out.
	Ignored []string
}
