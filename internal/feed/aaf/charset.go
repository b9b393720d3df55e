package aaf

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var declarationPattern = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']`)

// toUTF8 returns the text of an XML file in UTF-8, without a byte-order mark.
// It reports whether the encoding was found, as XML 1.0 appendix F describes,
// rather than assumed. UTF-8 passes unchecked: the parsers validate it.
func toUTF8(raw io.Reader) (text io.Reader, found bool, err error) {
	buffered := bufio.NewReader(raw)
	head, err := buffered.Peek(1024)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, false, err
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	// A mark outranks the declaration, which editors leave as it was (RFC 7303 3.2).
	switch {
	case starts("\xEF\xBB\xBF"):
		_, err := buffered.Discard(3)
		return buffered, true, err
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return nil, false, unsupportedEncoding("UTF-32")
	case starts("\xFF\xFE"), starts("<\x00"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(buffered), true, nil
	case starts("\xFE\xFF"), starts("\x00<"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(buffered), true, nil
	}
	declaration := declarationPattern.FindSubmatch(head)
	if declaration == nil {
		return buffered, false, nil
	}
	label := string(declaration[1])
	var charset encoding.Encoding
	switch strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(label)) {
	case "utf8", "usascii", "ascii", "utf16": // a declaration that reads as ASCII is not in UTF-16
		return buffered, true, nil
	case "iso88591", "latin1", "windows1252", "cp1252":
		// As in browsers: where the two differ, ISO-8859-1 only has control
		// codes, and the writer meant œ or ’.
		charset = charmap.Windows1252
	case "iso885915", "latin9":
		charset = charmap.ISO8859_15
	default:
		return nil, false, unsupportedEncoding(label)
	}
	return charset.NewDecoder().Reader(&mislabelGuard{source: buffered, label: label}), true, nil
}

func unsupportedEncoding(label string) error {
	return fmt.Errorf("the encoding %s is not supported; use UTF-8, UTF-16, ISO-8859-1, ISO-8859-15 or Windows-1252", label)
}

// mislabelGuard fails at the end of a file that declares a one-byte encoding
// but was saved again as UTF-8. Decoding it would garble every accent silently.
type mislabelGuard struct {
	source    io.Reader
	label     string
	disproved bool // some byte cannot be UTF-8
	pending   int  // continuation bytes still due
	multibyte bool // a whole sequence was seen
}

func (g *mislabelGuard) Read(buffer []byte) (int, error) {
	n, err := g.source.Read(buffer)
	if !g.disproved {
		g.disproved = !g.couldBeUTF8(buffer[:n])
	}
	if errors.Is(err, io.EOF) && !g.disproved && g.pending == 0 && g.multibyte {
		err = &Error{Line: 1, Err: fmt.Errorf(`the file declares %s but is written in UTF-8; change the declaration to encoding="UTF-8"`, g.label)}
	}
	return n, err
}

// couldBeUTF8 follows the lead and continuation bytes of RFC 3629 section 3.
func (g *mislabelGuard) couldBeUTF8(chunk []byte) bool {
	for _, b := range chunk {
		switch {
		case b < 0x80 && g.pending == 0:
		case g.pending > 0 && b&0xC0 == 0x80:
			if g.pending--; g.pending == 0 {
				g.multibyte = true
			}
		case g.pending > 0, b < 0xC2, b > 0xF4:
			return false
		case b < 0xE0:
			g.pending = 1
		case b < 0xF0:
			g.pending = 2
		default:
			g.pending = 3
		}
	}
	return true
}
