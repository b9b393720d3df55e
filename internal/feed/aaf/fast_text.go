package aaf

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	inName      = 1 << iota // stands for itself in an attribute's name
	inPlainText             // stands for itself in a value
)

var byteClasses = func() (classes [256]uint8) {
	for b := byte(' '); b <= '~'; b++ {
		if !strings.ContainsRune("<&>", rune(b)) {
			classes[b] |= inPlainText
		}
		if !strings.ContainsRune(`<&>" `, rune(b)) {
			classes[b] |= inName
		}
	}
	classes['\t'], classes['\n'] = inPlainText, inPlainText
	return classes
}()

// text takes the character data before the next tag, and returns it cleaned.
func (s *scanner) text() (string, bool) {
	rest := s.input[s.at:]
	size := 0
	for size < len(rest) && byteClasses[rest[size]]&inPlainText != 0 {
		size++
	}
	if size < len(rest) && rest[size] == '<' {
		s.at += size
		return strings.TrimSpace(rest[:size]), true // ASCII is always in NFC
	}
	size = strings.IndexByte(rest, '<')
	if size < 0 {
		return "", false
	}
	s.at += size
	text, ok := s.decode(rest[:size])
	return clean(text), ok
}

// decode checks the characters of raw and replaces its references.
func (s *scanner) decode(raw string) (string, bool) {
	// XML 1.0 section 2.4 forbids "]]>", and section 2.11 rewrites CR.
	if strings.Contains(raw, "]]>") || strings.Contains(raw, "\r") {
		return "", false
	}
	start := len(s.decoded)
	for raw != "" {
		char, size := utf8.DecodeRuneInString(raw)
		if char == '&' {
			char, size = reference(raw)
		}
		if !isXMLChar(char) || char == utf8.RuneError && size == 1 {
			return "", false
		}
		s.decoded = utf8.AppendRune(s.decoded, char)
		raw = raw[size:]
	}
	return alias(s.decoded[start:]), true
}

// reference reads the predefined entity (XML 1.0 section 4.6) or character
// reference (section 4.1) that raw starts with. Anything else gives NUL.
func reference(raw string) (char rune, size int) {
	name, _, closed := strings.Cut(raw[1:], ";")
	if !closed {
		return 0, 0
	}
	size = len(name) + len("&;")
	switch name {
	case "amp":
		return '&', size
	case "apos":
		return '\'', size
	case "quot":
		return '"', size
	case "lt":
		return '<', size
	case "gt":
		return '>', size
	}
	digits, numeric := strings.CutPrefix(name, "#")
	base := 10
	if hexadecimal, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base = hexadecimal, 16
	}
	code, err := strconv.ParseUint(digits, base, 31)
	if !numeric || err != nil {
		return 0, 0
	}
	return rune(code), size
}

// isXMLChar is production Char of XML 1.0 section 2.2.
func isXMLChar(char rune) bool {
	return ' ' <= char && char <= 0xD7FF || char == '\t' || char == '\n' || char == '\r' ||
		0xE000 <= char && char <= 0xFFFD || 0x10000 <= char && char <= utf8.MaxRune
}
