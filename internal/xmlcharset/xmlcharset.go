// Package xmlcharset finds the encoding of an XML file, as XML 1.0 appendix F does.
//
// It never guesses: a file that states nothing is UTF-8. UTF-8 passes unchecked,
// since a parser can then name the line of a faulty byte.
package xmlcharset

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
)

// HeadSize is how much of a file Detect needs.
const HeadSize = 1024

// Charset is what the start of a file says of its encoding.
type Charset struct {
	// Encoding is nil for UTF-8, whose byte-order mark takes MarkSize bytes.
	Encoding encoding.Encoding
	MarkSize int
	// Stated is false when UTF-8 is only the default.
	Stated bool
	// OneByte is the declared name of an encoding of one byte to a character.
	OneByte string
}

var declaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']`)

// Detect reads the start of a file.
func Detect(head []byte) (Charset, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	// A mark outranks the declaration, which editors leave as it was (RFC 7303 3.2).
	switch {
	case starts("\xEF\xBB\xBF"):
		return Charset{MarkSize: 3, Stated: true}, nil
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return Charset{}, unsupported("UTF-32")
	case starts("\xFF\xFE"), starts("<\x00"):
		return Charset{Encoding: unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), Stated: true}, nil
	case starts("\xFE\xFF"), starts("\x00<"):
		return Charset{Encoding: unicode.UTF16(unicode.BigEndian, unicode.UseBOM), Stated: true}, nil
	}
	declared := declaration.FindSubmatch(head[:min(len(head), HeadSize)])
	if declared == nil {
		return Charset{}, nil
	}
	found := Charset{Stated: true, OneByte: string(declared[1])}
	switch strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(found.OneByte)) {
	case "utf8", "usascii", "ascii", "utf16": // a declaration that reads as ASCII is not in UTF-16
		return Charset{Stated: true}, nil
	case "iso88591", "latin1", "windows1252", "cp1252":
		// As in browsers: where the two differ, ISO-8859-1 only has control
		// codes, and the writer meant œ or ’.
		found.Encoding = charmap.Windows1252
	case "iso885915", "latin9":
		found.Encoding = charmap.ISO8859_15
	default:
		named, _ := ianaindex.IANA.Encoding(found.OneByte)
		table, isOneByte := named.(*charmap.Charmap)
		if !isOneByte {
			return Charset{}, unsupported(found.OneByte)
		}
		found.Encoding = table
	}
	return found, nil
}

func unsupported(name string) error {
	return fmt.Errorf("the encoding %s is not supported: save the file as UTF-8", name)
}

// Decode returns a whole file in UTF-8, without a byte-order mark. If the file
// declares a one-byte encoding and reads as UTF-8, so that its accents come out
// garbled, it also returns that encoding's name.
func Decode(content []byte) (text []byte, mislabel string, err error) {
	charset, err := Detect(content)
	if err != nil || charset.Encoding == nil {
		return content[charset.MarkSize:], "", err
	}
	if charset.OneByte != "" && utf8.Valid(content) && utf8.RuneCount(content) < len(content) {
		mislabel = charset.OneByte
	}
	text, err = charset.Encoding.NewDecoder().Bytes(content)
	return text, mislabel, err
}
