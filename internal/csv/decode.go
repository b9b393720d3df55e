package csv

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// codePages holds the encodings that a file cannot state for itself.
var codePages = map[string]encoding.Encoding{
	"windows-1252": charmap.Windows1252,
	"windows-1250": charmap.Windows1250,
	"iso-8859-15":  charmap.ISO8859_15,
	"macintosh":    charmap.Macintosh,
	"cp850":        charmap.CodePage850,
}

// Encodings lists the values of Options.Encoding.
const Encodings = "windows-1252, windows-1250, iso-8859-15, macintosh or cp850"

// CheckEncoding judges a value of Options.Encoding. Empty is the default.
func CheckEncoding(name string) error {
	if name != "" && codePages[strings.ToLower(name)] == nil {
		return fmt.Errorf("the encoding is %s, not %q; UTF-8 and UTF-16 need no naming", Encodings, name)
	}
	return nil
}

const (
	saveAsCSV = `save the sheet as "CSV UTF-8"`
	utf8Mark  = "\ufeff"
)

var otherFormats = []struct{ start, what string }{
	{"PK\x03\x04", "an .xlsx or .ods workbook, or a ZIP archive"},
	{"\xd0\xcf\x11\xe0", "an .xls or password-protected workbook"},
	{"%PDF-", "a PDF document"},
	{"\x1f\x8b", "a gzip archive"},
}

var markup = regexp.MustCompile(`(?i)^\s*<(\?xml|!doctype|html|table)`)

// decode returns UTF-8 with LF line ends. Bytes that stand for no character
// become U+FFFD, which Check reports in the cell that holds them.
func decode(content []byte, codePage string) (string, *fault) {
	for _, format := range otherFormats {
		if bytes.HasPrefix(content, []byte(format.start)) {
			return "", &fault{0, "this is " + format.what + ", not CSV text: open it and " + saveAsCSV}
		}
	}
	from := wideEncoding(content)
	if from == nil && bytes.IndexByte(content, 0) < 0 {
		var failure *fault
		if from, failure = narrowEncoding(content, codePage); failure != nil {
			return "", failure
		}
	}
	if from != nil {
		var err error
		if content, err = from.NewDecoder().Bytes(content); err != nil {
			return "", &fault{0, "the text cannot be decoded: " + saveAsCSV}
		}
	}
	if at := bytes.IndexByte(content, 0); at >= 0 {
		return "", &fault{lineAt(content, at), "a null byte: the file is damaged, or is not CSV text"}
	}
	// MS-DOS programs end a file with Ctrl-Z.
	text := strings.TrimSuffix(strings.TrimLeft(string(content), utf8Mark), "\x1a")
	if markup.MatchString(text[:min(len(text), 256)]) {
		return "", &fault{0, "this is XML or HTML, not CSV text: open it in a spreadsheet and " + saveAsCSV}
	}
	return withLineFeeds(text), nil
}

func withLineFeeds(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

func lineAt(content []byte, offset int) int {
	return 1 + strings.Count(withLineFeeds(string(content[:offset])), "\n")
}

// wideEncoding recognises UTF-16 and UTF-32. Without a byte-order mark, every
// other byte of Latin text in UTF-16 is null.
func wideEncoding(content []byte) encoding.Encoding {
	start := string(content[:min(len(content), 512)])
	var nulls [2]int
	for i := range len(start) {
		if start[i] == 0 {
			nulls[i%2]++
		}
	}
	switch most := len(start) / 4; {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"), strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(start, "\xff\xfe"), strings.HasPrefix(start, "\xfe\xff"), nulls[1] > most:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case nulls[0] > most:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// narrowEncoding returns nil for UTF-8.
func narrowEncoding(content []byte, codePage string) (encoding.Encoding, *fault) {
	if utf8.Valid(content) && !onlySeemsUTF8(content) {
		return nil, nil
	}
	if codePage != "" && !bytes.HasPrefix(content, []byte(utf8Mark)) {
		return codePages[strings.ToLower(codePage)], nil
	}
	invalid, hasUTF8 := -1, false
	for at := 0; at < len(content); {
		r, size := utf8.DecodeRune(content[at:])
		if r == utf8.RuneError && size == 1 && invalid < 0 {
			invalid = at
		}
		// Windows-1252 does not spell these by chance.
		hasUTF8 = hasUTF8 || 'À' <= r && r <= 'ſ' || r == '’' || r == '\ufeff'
		at += size
	}
	if hasUTF8 {
		return nil, &fault{lineAt(content, invalid), "this line is not UTF-8, as others are: retype its accents, and " + saveAsCSV}
	}
	for at := range content {
		if isOddInWindows1252(content, at) {
			return nil, &fault{lineAt(content, at), "the text is neither UTF-8 nor, it seems, Windows-1252: " + saveAsCSV + ", or give --encoding (" + Encodings + ")"}
		}
	}
	return charmap.Windows1252, nil
}

// onlySeemsUTF8 catches Windows-1252 whose only accent is an É before a no-break
// space, an apostrophe or a closing guillemet: each pair is a phonetic sign in UTF-8.
func onlySeemsUTF8(content []byte) bool {
	return bytes.IndexByte(content, 0xc9) >= 0 &&
		!bytes.ContainsFunc(content, func(r rune) bool { return r >= utf8.RuneSelf && r != 'ɠ' && r != 'ɒ' && r != 'ɻ' })
}

// isOddInWindows1252 spots the accents of the other code pages, such as those of
// Excel's "CSV (MS-DOS)" and "CSV (Macintosh)", which would land as signs within words.
func isOddInWindows1252(content []byte, at int) bool {
	if content[at] < utf8.RuneSelf {
		return false
	}
	isBetween := func(at int, low, high byte) bool {
		return 0 <= at && at < len(content) && low <= content[at] && content[at] <= high
	}
	switch r := charmap.Windows1252.DecodeByte(content[at]); {
	case r == utf8.RuneError || 0x80 <= r && r < 0xa0:
		return true
	case r == 'Ž' || r == 'Š':
		return isBetween(at-1, 'a', 'z') || isBetween(at-1, 'A', 'Z') && isBetween(at+1, 'a', 'z')
	case strings.ContainsRune("‚ƒ„†‡ˆ‰‹›˜¦¨¸¼½¾³¹£", r):
		return isBetween(at-1, 'a', 'z') || isBetween(at+1, 'a', 'z') || isBetween(at+1, 'A', 'Z')
	}
	return false
}
