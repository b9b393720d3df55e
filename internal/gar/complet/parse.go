package complet

import (
	"fmt"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/xmlscan"
	"annuaire/internal/xmlcharset"
)

// ParseError says where a file cannot be read. It quotes no value.
type ParseError struct {
	Line int
	// Element is missing, unknown or out of order. It is "" for a file that is not XML.
	Element string
}

func (e *ParseError) Error() string {
	if e.Element == "" {
		return fmt.Sprintf("line %d: the file is not well-formed XML in a known encoding", e.Line)
	}
	return fmt.Sprintf("line %d: the element %s is missing, unknown or out of order", e.Line, e.Element)
}

// Parse reads one of anybody's files, and keeps no reference to its content. Files
// would write each of its values again: an element that Nodes cannot hold is an
// error, never skipped. Lengths and references are not checked.
func Parse(degree archive.Degree, kind string, content []byte) (*Nodes, *ParseError) {
	text, _, err := xmlcharset.Decode(content)
	if err != nil {
		return nil, &ParseError{Line: 1}
	}
	r := newXMLReader(degree, kind)
	if !xmlscan.Plain(text, r) {
		r = newXMLReader(degree, kind)
		if malformed := xmlscan.Any(text, r); malformed != nil {
			return nil, &ParseError{Line: malformed.Line}
		}
	}
	if r.fault != nil {
		return nil, r.fault
	}
	return r.nodes, nil
}

// element is a child of the root, or something below one.
type element struct {
	name, text  []byte
	depth, line int
}

// xmlReader gathers the elements of each node, then takes them in the grammar's order.
type xmlReader struct {
	*dialect
	kind  string
	nodes *Nodes
	fault *ParseError
	texts map[string]string // so that the links of a file share their strings

	scanDepth int
	elements  []element
	// The next element to take, and the depth that it must have.
	next, depth int
}

func newXMLReader(degree archive.Degree, kind string) *xmlReader {
	return &xmlReader{dialect: dialectOf(degree), kind: kind, nodes: &Nodes{Degree: degree}, texts: map[string]string{}}
}

const (
	nodeDepth = 2
	// maxNodeElements bounds what is gathered before any of it is judged.
	maxNodeElements = 100_000
)

func (r *xmlReader) Open(name []byte, line int) {
	switch r.scanDepth++; {
	case r.fault != nil:
	case len(r.elements) == maxNodeElements:
		r.fail(line, string(name))
	case r.scanDepth >= nodeDepth:
		r.elements = append(r.elements, element{name: name, depth: r.scanDepth, line: line})
	case string(name) != rootPrefix+r.kind:
		r.fail(line, rootPrefix+r.kind)
	}
}

func (r *xmlReader) Close(text []byte) {
	if r.fault != nil { // the scanner goes on, in case the file is malformed too
		return
	}
	if text != nil && r.scanDepth > nodeDepth {
		r.elements[len(r.elements)-1].text = text
	}
	if r.scanDepth == nodeDepth {
		r.next, r.depth = 1, nodeDepth+1
		if !r.node(r.elements[0].name) {
			r.next = 0
		}
		if r.next < len(r.elements) {
			r.fail(r.elements[r.next].line, string(r.elements[r.next].name))
		}
		r.elements = r.elements[:0]
	}
	r.scanDepth--
}

func (r *xmlReader) fail(line int, name string) {
	if r.fault == nil {
		r.fault = &ParseError{line, name}
	}
}

func (r *xmlReader) at(name string) bool {
	return r.next < len(r.elements) && r.elements[r.next].depth == r.depth && string(r.elements[r.next].name) == name
}

func (r *xmlReader) leaf(name string) string {
	switch {
	case r.at(name):
	case r.next < len(r.elements):
		r.fail(r.elements[r.next].line, string(r.elements[r.next].name))
		return ""
	default:
		r.fail(r.elements[0].line, name)
		return ""
	}
	raw := r.elements[r.next].text
	r.next++
	text, known := r.texts[string(raw)]
	if !known {
		text = string(raw)
		r.texts[text] = text
	}
	return text
}

func (r *xmlReader) optional(name string) string {
	if r.at(name) {
		return r.leaf(name)
	}
	return ""
}

func (r *xmlReader) each(name string) (texts []string) {
	for r.at(name) {
		texts = append(texts, r.leaf(name))
	}
	return texts
}

// blocks calls read for the children of each element of that name.
func (r *xmlReader) blocks(name string, read func()) {
	for r.at(name) {
		r.next++
		r.depth++
		read()
		r.depth--
	}
}
