// Package csv reads a table as French spreadsheets save it. It knows encodings,
// separators, dates and what spreadsheets do to values, and nothing of what the
// columns mean or of the directory.
//
// Invariants:
//   - The same cells give the same table, however the file was saved.
//   - What could be read in two ways is a fault, and no row is dropped unseen.
//   - No message holds text from a cell.
//   - Time and memory are bounded by the limits below.
package csv

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The limits. Sizes of rows and cells are counted in UTF-8.
const (
	MaxFileBytes = 256 << 20
	MaxRows      = 2_000_000
	MaxRowBytes  = 64 << 10
	MaxCellBytes = 8 << 10
	// MaxTitleLines bounds the lines with text above the header.
	MaxTitleLines = 50
	// MaxFaults bounds the faults that are listed; the others are counted.
	MaxFaults = 50
)

type fault struct {
	line  int
	cause string
}

// Faults gathers all that is wrong with one file, so that it is mended in one go.
type Faults struct {
	File   string
	listed []fault
	count  int
}

// Add notes a fault on a line, or of the whole file if the line is 0. One
// that is listed already is not repeated.
func (f *Faults) Add(line int, cause string) {
	if slices.Contains(f.listed, fault{line, cause}) {
		return
	}
	position, _ := slices.BinarySearchFunc(f.listed, line+1, func(listed fault, line int) int { return listed.line - line })
	if f.count++; position < MaxFaults {
		f.listed = slices.Insert(f.listed, position, fault{line, cause})
		f.listed = f.listed[:min(len(f.listed), MaxFaults)]
	}
}

// Err returns the faults as an error, or nil if there is none.
func (f *Faults) Err() error {
	if f.count == 0 {
		return nil
	}
	return f
}

// Error gives one fault a line, in the order of the file.
func (f *Faults) Error() string {
	name := f.File
	// A name must not forge a line of the report or drive a terminal.
	if !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		name = strconv.Quote(name)
	}
	var lines []string
	for _, listed := range f.listed {
		place := name
		if listed.line > 0 {
			place += ":" + strconv.Itoa(listed.line)
		}
		lines = append(lines, place+": "+listed.cause)
	}
	if more := f.count - len(f.listed); more > 0 {
		lines = append(lines, fmt.Sprintf("%s: and %d more", name, more))
	}
	return strings.Join(lines, "\n")
}
