package aaf

import (
	"bytes"
	"fmt"
	"io"
	"sync"
)

const (
	windowSize = 256 << 10
	// lookahead is how much text the fast path is sure to see. A longer request
	// may be left to encoding/xml.
	lookahead = 64 << 10
)

var windowBuffers = sync.Pool{New: func() any { return new([windowSize]byte) }}

// window is the part of a file's text that is in memory. Both parsers consume
// it, so it keeps the line number for them.
type window struct {
	source io.Reader
	buffer *[windowSize]byte
	unread []byte
	err    error // from source; reported once unread is used up
	line   int

	// The rest concerns the bytes given to encoding/xml.
	given     int64
	lastTwo   [2]byte
	tokenEnd  int64 // the value of given at which tokenSize is used up
	tokenSize int
	stopped   error // why no more could be given
}

func newWindow(source io.Reader, tokenSize int) *window {
	return &window{source: source, buffer: windowBuffers.Get().(*[windowSize]byte), line: 1, tokenSize: tokenSize}
}

func (w *window) release() { windowBuffers.Put(w.buffer) }

// fill moves the unread text, so strings that alias it must be dead by then.
func (w *window) fill() {
	if len(w.unread) >= lookahead || w.err != nil {
		return
	}
	size := copy(w.buffer[:], w.unread)
	for size < windowSize && w.err == nil {
		var n int
		n, w.err = w.source.Read(w.buffer[size:])
		size += n
	}
	w.unread = w.buffer[:size]
}

func (w *window) advance(size int) {
	w.line += bytes.Count(w.unread[:size], []byte{'\n'})
	w.unread = w.unread[size:]
}

// skipSpace consumes white space and fills the window behind it.
func (w *window) skipSpace() {
	for {
		w.fill()
		size := 0
		for size < len(w.unread) && isSpace(w.unread[size]) {
			size++
		}
		if size == 0 {
			return
		}
		w.advance(size)
	}
}

// isSpace is production S of XML 1.0 section 2.3.
func isSpace(b byte) bool { return b == '\n' || b == ' ' || b == '\r' || b == '\t' }

// ReadByte keeps encoding/xml from buffering, so the fast path can resume
// exactly where it stopped. It also bounds what that package holds in memory.
func (w *window) ReadByte() (byte, error) {
	if len(w.unread) == 0 {
		if w.fill(); len(w.unread) == 0 {
			w.stopped = w.err
			return 0, w.stopped
		}
	}
	if w.given >= w.tokenEnd {
		w.stopped = fmt.Errorf("%w: a request or comment is longer than %d bytes", ErrLimit, w.tokenSize)
		return 0, w.stopped
	}
	b := w.unread[0]
	w.unread = w.unread[1:]
	w.given++
	w.lastTwo = [2]byte{w.lastTwo[1], b}
	if b == '\n' {
		w.line++
	}
	return b, nil
}

// Read is there because xml.NewDecoder asks for an io.Reader.
func (w *window) Read(buffer []byte) (int, error) {
	if len(buffer) == 0 {
		return 0, nil
	}
	b, err := w.ReadByte()
	if err != nil {
		return 0, err
	}
	buffer[0] = b
	return 1, nil
}
