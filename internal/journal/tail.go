package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
)

// findTail cuts off what follows the last link, if a crash can have torn it. Any
// other ending is left for Verify to see, and the chain goes on in a new file.
func findTail(f file) (tail, error) {
	content, err := f.read()
	if errors.Is(err, os.ErrPermission) {
		return tail{}, err
	}
	first, _, _ := bytes.Cut(content, []byte("\n"))
	opening, _, _ := parseLink(first)
	if opening.Format > formatVersion {
		return tail{}, fmt.Errorf("%s has format %d: use a newer annuaire", f.path(), opening.Format)
	}
	last, end := lastLink(content)
	switch spent := opening.Spent + int64(end); {
	case end == 0 || !isTorn(content[end:]):
		return tail{chain: chain{number: f.firstNumber() + uint64(bytes.Count(content, []byte("\n")))}}, nil
	case f.isPacked:
		return tail{chain: last, file: f, spent: spent}, nil
	default:
		return tail{last, f, int64(end), spent}, os.Truncate(f.path(), int64(end))
	}
}

// lastLink returns the last whole link of a file, and where its line ends, or 0.
func lastLink(content []byte) (last chain, end int) {
	for end = bytes.LastIndexByte(content, '\n') + 1; end > 0; {
		start := bytes.LastIndexByte(content[:end-1], '\n') + 1
		if _, c, isLink := parseLink(content[start:end]); isLink {
			return c, end
		}
		end = start
	}
	return chain{}, 0
}

// isTorn reports whether an ending is the start of a write, or has the zeros of
// blocks that never reached the disk.
func isTorn(ending []byte) bool {
	if bytes.IndexByte(ending, 0) >= 0 {
		return true
	}
	for text := range bytes.Lines(ending) {
		if whole, isWhole := bytes.CutSuffix(text, []byte("\n")); !isWhole {
			// Nothing but a newline follows a link's only brace.
			_, after, _ := bytes.Cut(text, []byte("}"))
			return len(after) == 0 || !bytes.HasPrefix(text, linkStart)
		} else if _, err := parseLine(whole); err != nil || !json.Valid(whole) {
			return false
		}
	}
	return true
}
