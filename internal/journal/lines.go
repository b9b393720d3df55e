package journal

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

const formatVersion = 1

type digest [sha256.Size]byte

func (d digest) String() string { return hex.EncodeToString(d[:]) }

func parseDigest(text string) (d digest, ok bool) {
	decoded, err := hex.DecodeString(text)
	return d, err == nil && len(decoded) == len(d) && copy(d[:], decoded) > 0
}

// link is the state of a chain after some record. A line that states it opens
// each file and ends each write.
type link struct {
	Number uint64 `json:"number"`
	Head   string `json:"head"`
	// Format and Spent, the bytes of the same day's earlier files, are on a first line.
	Format int   `json:"format,omitempty"`
	Spent  int64 `json:"spent,omitempty"`
}

var linkStart = []byte(`{"number":`)

type chain struct {
	number uint64
	head   digest
}

func (c *chain) add(line digest) {
	c.number, c.head = c.number+1, sha256.Sum256(append(c.head[:], line[:]...))
}

func (c chain) link() link { return link{Number: c.number, Head: c.head.String()} }

func (c chain) opening(spent int64) []byte {
	l := c.link()
	l.Format, l.Spent = formatVersion, spent
	return l.appendTo(nil)
}

func (l link) appendTo(dst []byte) []byte {
	encoded, _ := json.Marshal(l) // plain data
	return append(append(dst, encoded...), '\n')
}

func parseLink(text []byte) (l link, c chain, ok bool) {
	if !bytes.HasPrefix(text, linkStart) || json.Unmarshal(text, &l) != nil {
		return l, c, false
	}
	c.number = l.Number
	c.head, ok = parseDigest(l.Head)
	return l, c, ok
}

// The three forms of a record's line have fixed widths, so they are cut, not parsed:
//
//	{"salt":"…","record":…}                intact; its digest is that of the line
//	{"digest":"…","salt":"…","record":…}   redacted
//	{"digest":"…"}                         erased
const (
	saltStart, recordStart, digestStart = `"salt":"`, `","record":`, `{"digest":"`

	saltBytes, saltLength = 15, 20
	digestEnd             = len(digestStart) + 2*sha256.Size + 1
)

func appendSalted(dst, record []byte) []byte {
	var salt [saltBytes]byte
	_, _ = rand.Read(salt[:]) // it never fails
	dst = base64.RawURLEncoding.AppendEncode(append(dst, saltStart...), salt[:])
	return append(append(append(dst, recordStart...), record...), '}', '\n')
}

// appendRecord adds a line to a file's content and to its chain.
func (c *chain) appendRecord(dst, record []byte) []byte {
	start := len(dst)
	dst = appendSalted(append(dst, '{'), record)
	c.add(sha256.Sum256(dst[start : len(dst)-1]))
	return dst
}

// line is that of a record.
type line struct {
	text []byte
	// record is nil if it was erased.
	record    []byte
	isAmended bool
}

var errLine = errors.New("it is not a record")

func parseLine(text []byte) (l line, err error) {
	l.text, l.isAmended = text, bytes.HasPrefix(text, []byte(digestStart))
	rest := bytes.TrimPrefix(text, []byte("{"))
	if l.isAmended && len(text) > digestEnd {
		if rest = text[digestEnd+1:]; len(rest) == 0 {
			return l, nil
		}
	}
	const start = len(saltStart) + saltLength + len(recordStart)
	if len(rest) <= start || !bytes.HasPrefix(rest, []byte(saltStart)) {
		return l, errLine
	}
	l.record = rest[start : len(rest)-1]
	return l, nil
}

func (l line) digest() digest {
	if l.isAmended && len(l.text) > digestEnd {
		original, _ := parseDigest(string(l.text[len(digestStart) : digestEnd-1]))
		return original
	}
	return sha256.Sum256(l.text)
}

// appendAmended writes the line with another record, or with none.
func (l line) appendAmended(dst, record []byte) []byte {
	dst = append(append(append(dst, digestStart...), l.digest().String()...), '"')
	if record == nil {
		return append(dst, '}', '\n')
	}
	return appendSalted(append(dst, ','), record)
}

// eachRecord visits the records of a file that are not erased. It verifies nothing.
func eachRecord(content []byte, visit func(number uint64, record []byte) error) error {
	var number uint64
	for text := range bytes.Lines(content) {
		if _, c, isLink := parseLink(text); isLink {
			number = c.number
			continue
		}
		number++
		if l, err := parseLine(bytes.TrimSuffix(text, []byte("\n"))); err == nil && l.record != nil {
			if err := visit(number, l.record); err != nil {
				return err
			}
		}
	}
	return nil
}

// examined is what a file's own content proves.
type examined struct {
	start, end chain
	// marks digests the lines that erasures amended, and is empty if there is none.
	marks string
}

// examine verifies a file against its own links, and shows each state of the chain.
func examine(content []byte, visit func(chain)) (e examined, err error) {
	marks, count, isLinked := sha256.New(), 0, false
	for text := range bytes.Lines(content) {
		text = bytes.TrimSuffix(text, []byte("\n"))
		var stated link
		var c chain
		stated, c, isLinked = parseLink(text)
		switch count++; {
		case count == 1 && (!isLinked || stated.Format != formatVersion):
			return e, fmt.Errorf("line 1 does not open a file of format %d", formatVersion)
		case count == 1:
			e.start, e.end = c, c
		case isLinked && !bytes.Equal(e.end.link().appendTo(nil), append(slices.Clip(text), '\n')):
			return e, fmt.Errorf("the chain is broken before line %d", count)
		case !isLinked:
			l, err := parseLine(text)
			if err != nil {
				return e, fmt.Errorf("line %d: %w", count, err)
			}
			if e.end.add(l.digest()); l.isAmended {
				fmt.Fprintf(marks, "%d %s\n", e.end.number, text)
				e.marks = digest(marks.Sum(nil)).String()
			}
		}
		visit(e.end)
	}
	if !isLinked {
		return e, fmt.Errorf("it is cut short after line %d", count)
	}
	return e, nil
}
