package xmlscan

import (
	"bytes"
	"encoding/xml"
	"strconv"
	"unicode/utf8"
)

const (
	startsName = 1 << iota
	inName
	inPlainText // stands for itself
	isSpace
)

var byteClasses = func() (classes [256]uint8) {
	for b := byte(' '); b <= '~'; b++ {
		switch {
		case 'a' <= b|0x20 && b|0x20 <= 'z', b == '_':
			classes[b] = startsName | inName
		case '0' <= b && b <= '9', b == '-', b == '.':
			classes[b] = inName
		}
		if b != '<' && b != '&' && b != '>' {
			classes[b] |= inPlainText
		}
	}
	for _, b := range " \t\r\n" {
		classes[b] |= isSpace
	}
	return classes
}()

// Plain is the fast path, for files as exporters write them: below the root,
// only tags without attributes, and text. It declines all else, faults included;
// the caller then starts again with Any and a new sink.
func Plain(text []byte, to Sink) (accepted bool) {
	at, line, root := skipProlog(text)
	var open [MaxDepth][]byte // names with their prefix
	name, local, _ := readName(text, root+1)
	if at == 0 || name == nil || text[at-2] == '/' {
		return false
	}
	to.Open(local, line)
	line += bytes.Count(text[root:at], []byte{'\n'})
	open[0] = name
	depth, inLeaf := 1, true
	for depth > 0 {
		start := at
		for at < len(text) && byteClasses[text[at]]&isSpace != 0 {
			if text[at] == '\n' {
				line++
			}
			at++
		}
		plain := at == start
		if inLeaf {
			for at < len(text) && byteClasses[text[at]]&inPlainText != 0 {
				at++
			}
			if at < len(text) && text[at] != '<' {
				size := bytes.IndexByte(text[at:], '<')
				if size < 0 {
					return false
				}
				line += bytes.Count(text[at:at+size], []byte{'\n'})
				at, plain = at+size, false
			}
		}
		if at+2 >= len(text) || text[at] != '<' {
			return false
		}
		if text[at+1] == '/' {
			depth--
			end := at + 2 + len(open[depth])
			if end >= len(text) || text[end] != '>' || !bytes.Equal(text[at+2:end], open[depth]) {
				return false
			}
			var content []byte
			if inLeaf {
				if content = text[start:at]; !plain {
					if content, plain = decodeText(content); !plain {
						return false
					}
				}
			}
			to.Close(content)
			at, inLeaf = end+1, false
			continue
		}
		if inLeaf && !allSpace(text[start:at]) {
			return false
		}
		if name, local, at = readName(text, at+1); name == nil || depth == MaxDepth {
			return false
		}
		to.Open(local, line)
		switch {
		case text[at] == '>':
			open[depth] = name
			at, depth, inLeaf = at+1, depth+1, true
		case bytes.HasPrefix(text[at:], []byte("/>")):
			to.Close(nil)
			at, inLeaf = at+2, false
		default:
			return false
		}
	}
	return allSpace(text[at:])
}

// skipProlog lets encoding/xml read up to the end of the root's start tag. It
// returns that offset, or 0, then the line and the offset where the tag starts.
func skipProlog(text []byte) (end, line, start int) {
	decoder := NewDecoder(text)
	for {
		line, _ = decoder.InputPos()
		start = int(decoder.InputOffset())
		token, err := decoder.Token()
		if err != nil {
			return 0, 0, 0
		}
		if _, isRoot := token.(xml.StartElement); isRoot {
			return int(decoder.InputOffset()), line, start
		}
	}
}

// readName reads an ASCII name with one prefix at most, and returns nil for any other.
func readName(text []byte, start int) (name, local []byte, end int) {
	end = start
	for range 2 {
		part := end
		if end >= len(text) || byteClasses[text[end]]&startsName == 0 {
			break
		}
		for end < len(text) && byteClasses[text[end]]&inName != 0 {
			end++
		}
		if end == len(text) || text[end] >= utf8.RuneSelf {
			break
		}
		if text[end] != ':' {
			return text[start:end], text[part:end], end
		}
		end++
	}
	return nil, nil, end
}

func allSpace(text []byte) bool {
	for _, b := range text {
		if byteClasses[b]&isSpace == 0 {
			return false
		}
	}
	return true
}

// decodeText checks characters and replaces references (XML 1.0 2.2, 2.4, 4.1).
func decodeText(raw []byte) (text []byte, ok bool) {
	if bytes.Contains(raw, []byte("]]>")) {
		return nil, false
	}
	text = make([]byte, 0, len(raw))
	for len(raw) > 0 {
		char, size := utf8.DecodeRune(raw)
		switch char {
		case '&':
			name, _, closed := bytes.Cut(raw[1:], []byte{';'})
			if !closed {
				return nil, false
			}
			char, size = referenced(string(name)), len(name)+len("&;")
		case '\r', utf8.RuneError: // a line end to rewrite (2.11), or perhaps not UTF-8
			return nil, false
		}
		if char < ' ' && char != '\t' && char != '\n' && char != '\r' || !utf8.ValidRune(char) || char|1 == 0xFFFF {
			return nil, false
		}
		text, raw = utf8.AppendRune(text, char), raw[size:]
	}
	return text, true
}

var predefinedEntities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "apos": '\'', "quot": '"'}

// referenced returns 0 for what it does not know.
func referenced(name string) rune {
	if len(name) < 2 || name[0] != '#' {
		return predefinedEntities[name]
	}
	digits, base := name[1:], 10
	if name[1] == 'x' {
		digits, base = name[2:], 16
	}
	code, err := strconv.ParseUint(digits, base, 31)
	if err != nil {
		return 0
	}
	return rune(code)
}
