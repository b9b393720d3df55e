package delta

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

var declaredEncoding = regexp.MustCompile(`^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']`)

// toUTF8 finds a file's encoding as XML 1.0 appendix F does. UTF-8 passes
// unchecked, since the parser then names the line of a faulty byte.
func toUTF8(content []byte) ([]byte, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(content, []byte(prefix)) }
	var charset encoding.Encoding
	// A mark outranks the declaration, which editors leave as it was (RFC 7303 3.2).
	switch {
	case starts("\xEF\xBB\xBF"):
		return content[3:], nil
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00"):
		return nil, errors.New("UTF-32 is not supported: save the file as UTF-8")
	case starts("\xFF\xFE"), starts("<\x00"):
		charset = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xFE\xFF"), starts("\x00<"):
		charset = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		declaration := declaredEncoding.FindSubmatch(content[:min(len(content), 1024)])
		if declaration == nil {
			return content, nil
		}
		label := strings.ToUpper(string(declaration[1]))
		if strings.HasPrefix(label, "UTF") { // a declaration that reads as ASCII is not in UTF-16
			return content, nil
		}
		var err error
		if charset, err = htmlindex.Get(label); err != nil {
			return nil, fmt.Errorf("the encoding %s is not supported: save the file as UTF-8", label)
		}
		// Decoding it would garble every accent in silence.
		if utf8.Valid(content) && utf8.RuneCount(content) < len(content) {
			return nil, fmt.Errorf("the file declares %s but is written in UTF-8: correct its declaration", label)
		}
	}
	return charset.NewDecoder().Bytes(content)
}
