package csv

import (
	"errors"
	"fmt"
	"strings"
)

// splitter cuts text into rows and cells (RFC 4180 section 2).
//
// encoding/csv does not fit. Strict, it refuses ="0123", a quote within a word and
// a space beside a quoted cell, all of which spreadsheets open. With LazyQuotes,
// a quote left open swallows the rows below it without an error.
type splitter struct {
	// rest is the text to come, and line the number of its first line.
	rest      string
	line      int
	separator byte
	cells     []string
}

var (
	errOpenQuote  = errors.New("a cell opens a quote that is never closed")
	errAfterQuote = errors.New(`text follows the closing quote of a cell; within quotes, write "" for a quote`)
	errLongRow    = fmt.Errorf("the row is over the limit of %d KiB", MaxRowBytes>>10)
	errLongCell   = fmt.Errorf("a cell is over the limit of %d KiB", MaxCellBytes>>10)
)

// next returns the cells of a row, valid until the next call. After a fault it
// goes on at the next line.
func (s *splitter) next() ([]string, error) {
	window := s.rest[:min(len(s.rest), MaxRowBytes+1)]
	length, err := s.cut(window)
	if err == nil && length > MaxRowBytes {
		err = errLongRow
	}
	if err != nil {
		if length = strings.IndexByte(s.rest, '\n'); length < 0 {
			length = len(s.rest)
		}
		if length > MaxRowBytes {
			err = errLongRow
		}
	}
	s.line += strings.Count(s.rest[:length], "\n") + 1
	s.rest = s.rest[min(length+1, len(s.rest)):]
	return s.cells, err
}

// cut reads the first row of a text, and returns its length less the line end.
func (s *splitter) cut(text string) (length int, err error) {
	s.cells = s.cells[:0]
	for rest := text; ; rest = rest[1:] {
		var cell string
		if cell, rest, err = s.cutCell(rest); err != nil {
			return 0, err
		}
		if len(cell) > MaxCellBytes {
			return 0, errLongCell
		}
		if s.cells = append(s.cells, cell); rest == "" || rest[0] == '\n' {
			return len(text) - len(rest), nil
		}
	}
}

func (s *splitter) cutCell(text string) (cell, rest string, err error) {
	opening := s.skipPadding(text)
	if strings.HasPrefix(opening, `="`) {
		if cell, rest, err = s.cutQuoted(opening[2:]); err == nil && !strings.Contains(cell, "\n") {
			return cell, rest, nil
		}
	} else if strings.HasPrefix(opening, `"`) {
		return s.cutQuoted(opening[1:])
	}
	end := 0
	for end < len(text) && text[end] != s.separator && text[end] != '\n' {
		end++
	}
	return text[:end], text[end:], nil
}

// cutQuoted starts after the opening quote.
func (s *splitter) cutQuoted(text string) (cell, rest string, err error) {
	for end := 0; ; end += len(`""`) {
		quote := strings.IndexByte(text[end:], '"')
		if quote < 0 {
			return "", "", errOpenQuote
		}
		if end += quote; strings.HasPrefix(text[end:], `""`) {
			continue
		}
		switch rest = s.skipPadding(text[end+1:]); {
		case rest == "" || rest[0] == s.separator || rest[0] == '\n':
			return strings.ReplaceAll(text[:end], `""`, `"`), rest, nil
		case strings.Contains(text[:end], "\n"):
			return "", "", errOpenQuote // that quote opens a cell of a later row
		}
		return "", "", errAfterQuote
	}
}

func (s *splitter) skipPadding(text string) string {
	return strings.TrimLeftFunc(text, func(r rune) bool { return r != rune(s.separator) && (isBlank(r) || isInvisible(r)) })
}
