package aaf

import (
	"strings"
	"unsafe"
)

// scanner is the fast path. It recognises a request as exporters spell it, and
// declines everything else, faults included, for encoding/xml to judge.
type scanner struct {
	builder *builder
	input   string
	at      int
	decoded []byte // holds the values that had references
}

// alias views bytes as a string, which is valid until they change.
func alias(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// request builds the record that input starts with, and returns its size in
// bytes, or 0 to decline.
func (s *scanner) request(input []byte, line int) int {
	s.input, s.at, s.decoded = alias(input), 0, s.decoded[:0]
	var complete bool
	switch {
	case s.take("<addRequest>"):
		s.builder.start(Add, line)
		complete = s.identity() && s.tag("<attributes>") &&
			s.attributes(`<attr name="`, `">`, "</attr>") &&
			s.tag("</attributes>") && s.tag("</addRequest>")
	case s.take("<modifyRequest>"):
		s.builder.start(Modify, line)
		complete = s.identity() && s.tag("<modifications>") &&
			s.attributes(`<modification name="`, `" operation="replace">`, "</modification>") &&
			s.tag("</modifications>") && s.tag("</modifyRequest>")
	case s.take("<deleteRequest>"):
		s.builder.start(Delete, line)
		complete = s.identity() && s.tag("</deleteRequest>")
	}
	if !complete {
		return 0
	}
	return s.at
}

func (s *scanner) identity() bool {
	if !s.tag("<operationalAttributes>") || !s.tag(`<attr name="`) || s.name() == "" || !s.take(`">`) || !s.tag("<value>") {
		return false
	}
	category, ok := s.text()
	if !ok || s.builder.setCategory(category) != nil || !s.take("</value>") ||
		!s.tag("</attr>") || !s.tag("</operationalAttributes>") || !s.tag("<identifier>") || !s.tag("<id>") {
		return false
	}
	key, ok := s.text()
	return ok && s.builder.setKey(key) == nil && s.take("</id>") && s.tag("</identifier>")
}

func (s *scanner) attributes(beforeName, afterName, endTag string) bool {
	for s.tag(beforeName) {
		name := s.name()
		if !s.take(afterName) || !s.values() || !s.take(endTag) || s.builder.endAttribute(name) != nil {
			return false
		}
	}
	return true
}

func (s *scanner) values() bool {
	for {
		s.skipSpace()
		switch {
		case s.take("<value>"):
			value, ok := s.text()
			if !ok || !s.take("</value>") || s.builder.addValue(value) != nil {
				return false
			}
		case s.take("<value/>"), s.take("<value />"):
		default:
			return true
		}
	}
}

// name takes an attribute's name, as far as it needs no decoding or trimming.
func (s *scanner) name() string {
	rest := s.input[s.at:]
	size := 0
	for size < len(rest) && byteClasses[rest[size]]&inName != 0 {
		size++
	}
	s.at += size
	return rest[:size]
}

// tag takes markup that white space may precede.
func (s *scanner) tag(markup string) bool {
	s.skipSpace()
	return s.take(markup)
}

func (s *scanner) take(markup string) bool {
	if !strings.HasPrefix(s.input[s.at:], markup) {
		return false
	}
	s.at += len(markup)
	return true
}

func (s *scanner) skipSpace() {
	for s.at < len(s.input) && isSpace(s.input[s.at]) {
		s.at++
	}
}
