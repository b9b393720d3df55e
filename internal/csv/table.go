package csv

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Options say how to read a file.
type Options struct {
	// IsColumn reports whether a cell is a name that the header may hold.
	IsColumn func(name string) bool
	// Encoding, one of Encodings, is that of a file that is not Unicode. By
	// default it is Windows-1252, unless the text belies that.
	Encoding string
}

// Row is a row that has some text, cleaned as Clean does.
type Row struct {
	// Line is where the row starts in the file, from 1.
	Line  int
	Cells []string
}

// Table is the rows under a header.
type Table struct {
	// Header has an empty cell for a column without a name.
	Header Row
	// Faults is complete once Rows has run to its end. Callers add their own.
	Faults *Faults

	// body stands at the line after the header.
	body splitter
	// width leaves out the nameless columns at the end of the header.
	width int
}

// Open reads a file as far as its header. The error is a *Faults.
func Open(path string, options Options) (*Table, error) {
	content, err := readFile(path)
	if err != nil {
		if pathError, isPath := errors.AsType[*fs.PathError](err); isPath {
			err = pathError.Err
		}
		faults := &Faults{File: filepath.Base(path)}
		faults.Add(0, err.Error())
		return nil, faults
	}
	return Parse(filepath.Base(path), content, options)
}

func readFile(path string) ([]byte, error) {
	tooLarge := fmt.Errorf("the file is over the limit of %d MiB: split it", MaxFileBytes>>20)
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular(): // opening a pipe could wait for ever
		return nil, errors.New("this is a folder, a pipe or a device, not a file")
	case info.Size() > MaxFileBytes:
		return nil, tooLarge
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, MaxFileBytes+1))
	if len(content) > MaxFileBytes {
		return nil, tooLarge
	}
	return content, err
}

// Parse is Open for the content of a file.
func Parse(name string, content []byte, options Options) (*Table, error) {
	if err := CheckEncoding(options.Encoding); err != nil {
		return nil, err
	}
	t := &Table{Faults: &Faults{File: name}}
	text, failure := decode(content, options.Encoding)
	if failure == nil {
		failure = t.findHeader(text, options.IsColumn)
	}
	if failure != nil {
		t.Faults.Add(failure.line, failure.cause)
		return nil, t.Faults
	}
	return t, nil
}

const separators = ";,\t|"

// separatorLine is how a file tells Excel its separator.
var separatorLine = regexp.MustCompile(`(?i)^"?sep=([\t -~])"?[;,\t ]*\n`)

// findHeader takes the line and the separator that give the most known names.
func (t *Table) findHeader(text string, isColumn func(string) bool) *fault {
	candidates := separators
	if match := separatorLine.FindStringSubmatch(text[:min(len(text), 1024)]); match != nil {
		// The line can outlive a save with another separator, so it only comes first.
		candidates = match[1] + separators
	}
	var starts []splitter
	for rest, number := text, 1; rest != "" && len(starts) <= MaxTitleLines; number++ {
		line, after, _ := strings.Cut(rest, "\n")
		if strings.Trim(line, separators+`" `) != "" {
			starts = append(starts, splitter{rest: rest, line: number})
		}
		rest = after
	}
	if len(starts) == 0 {
		return &fault{0, "the file is empty"}
	}
	best := 1 // one known word can be a title
	var unreadable *fault
	for _, start := range starts {
		for _, separator := range []byte(candidates) {
			s := splitter{rest: start.rest, line: start.line, separator: separator}
			cells, err := s.next()
			if unreadable == nil && (errors.Is(err, errOpenQuote) || errors.Is(err, errLongRow)) {
				unreadable = &fault{start.line, err.Error()}
			}
			if known := count(cleanAll(cells), func(cell string) bool { return cell != "" && isColumn(cell) }); err == nil && known > best {
				best, t.Header, t.body = known, Row{start.line, slices.Clone(cells)}, s
			}
		}
	}
	switch {
	case t.Header.Line == 0 && unreadable != nil:
		return unreadable
	case t.Header.Line == 0:
		return &fault{starts[0].line, fmt.Sprintf(`no header: neither this line nor the next %d name two known columns, with ";", "," or tabs between them`, MaxTitleLines)}
	}
	t.width = filledWidth(t.Header.Cells)
	t.checkTitles(starts)
	return nil
}

// checkTitles keeps rows from passing for a title, as when a sheet was sorted
// together with its header.
func (t *Table) checkTitles(starts []splitter) {
	named := count(t.Header.Cells, isFilled)
	for _, s := range starts {
		line := s.line
		if line >= t.Header.Line {
			return
		}
		s.separator = t.body.separator
		cells, _ := s.next()
		if filled := count(cleanAll(cells), isFilled); filled >= named || filled >= 3 && filled*3 > named {
			t.Faults.Add(line, fmt.Sprintf("this looks like a row, but is above the header (line %d): move it or delete it", t.Header.Line))
		}
	}
}

func isFilled(cell string) bool { return cell != "" }

func count(cells []string, holds func(string) bool) (n int) {
	for _, cell := range cells {
		if holds(cell) {
			n++
		}
	}
	return n
}

func cleanAll(cells []string) []string {
	for i, cell := range cells {
		cells[i] = Clean(cell)
	}
	return cells
}

// filledWidth counts the cells up to the last that has text.
func filledWidth(cells []string) int {
	width := len(cells)
	for width > 0 && cells[width-1] == "" {
		width--
	}
	return width
}

// each yields the rows as they are written, less the empty ones and the header
// where it comes again, as in files put end to end.
func (t *Table) each(yield func(Row, error) bool) {
	for s := t.body; s.rest != ""; {
		line := s.line
		cells, err := s.next()
		filled := filledWidth(cleanAll(cells))
		isSkipped := err == nil && (filled == 0 || slices.Equal(cells[:filled], t.Header.Cells[:t.width]))
		if !isSkipped && !yield(Row{line, cells}, err) {
			return
		}
	}
}

// Rows yields the rows that are sound, and adds the others to Faults. Each has as
// many cells as the header, which are valid until the next row.
func (t *Table) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		shape, failure := t.measure()
		if failure != nil {
			t.Faults.Add(failure.line, failure.cause)
			return
		}
		cells := make([]string, len(t.Header.Cells))
		for row, err := range t.each {
			if err == nil {
				err = shape.check(row)
			}
			if err != nil {
				t.Faults.Add(row.Line, err.Error())
				continue
			}
			clear(cells[copy(cells, row.Cells):])
			if !yield(Row{row.Line, cells}) {
				return
			}
		}
	}
}
