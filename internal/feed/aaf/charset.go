package aaf

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"annuaire/internal/xmlcharset"
)

// toUTF8 returns the text of an XML file in UTF-8, without a byte-order mark.
// It reports whether the file states its encoding.
func toUTF8(raw io.Reader) (text io.Reader, found bool, err error) {
	buffered := bufio.NewReader(raw)
	head, err := buffered.Peek(xmlcharset.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, false, err
	}
	charset, err := xmlcharset.Detect(head)
	switch {
	case err != nil:
		return nil, false, err
	case charset.Encoding == nil:
		_, err := buffered.Discard(charset.MarkSize)
		return buffered, charset.Stated, err
	case charset.OneByte == "":
		return charset.Encoding.NewDecoder().Reader(buffered), true, nil
	}
	return charset.Encoding.NewDecoder().Reader(&mislabelGuard{source: buffered, label: charset.OneByte}), true, nil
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
