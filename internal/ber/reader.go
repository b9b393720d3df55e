package ber

import "fmt"

// SyntaxError says where and why data could not be read. It never quotes the
// content of an element.
type SyntaxError struct {
	Offset int
	Cause  string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("at octet %d: %s", e.Offset, e.Cause) }

// Reader is a cursor over encoded elements. The strings it returns are slices
// of its input, and a copy of a Reader is an independent cursor.
//
// The first failure sticks: later reads return zero values and More is false,
// so a decoder checks Err once, at the end.
type Reader struct {
	data     string
	position int
	end      int // of the element entered last
	err      error
}

// Frame remembers the enclosing element between Enter and Leave.
type Frame struct{ end int }

// NewReader returns a cursor at the start of data.
func NewReader(data string) Reader { return Reader{data: data, end: len(data)} }

// Err returns the first failure, a *SyntaxError, or nil.
func (r *Reader) Err() error { return r.err }

// Fail records a failure at the current position, unless there is one already.
func (r *Reader) Fail(cause string) {
	if r.err == nil {
		r.err = &SyntaxError{Offset: r.position, Cause: cause}
	}
}

// More reports whether the current element has content left.
func (r *Reader) More() bool { return r.err == nil && r.position < r.end }

// Peek returns the tag of the next element, or 0 if there is none.
func (r *Reader) Peek() byte {
	if !r.More() {
		return 0
	}
	return r.data[r.position]
}

// Next reads one element, whatever its tag.
func (r *Reader) Next() (tag byte, content string) {
	if !r.More() {
		r.Fail("an element is missing")
		return 0, ""
	}
	rest := r.data[r.position:r.end]
	header, err := ParseHeader(rest)
	if err == nil && header.Length > len(rest)-header.Size {
		err = ErrTruncated
	}
	if err != nil {
		r.Fail(err.Error())
		return 0, ""
	}
	r.position += header.Size + header.Length
	return header.Tag, rest[header.Size : header.Size+header.Length]
}

// Count returns how many well-formed elements of at least minLength octets of
// content are left in the current one, without moving. A decoder can thus
// allocate once, and nothing for elements too short to be what it expects.
func (r *Reader) Count(minLength int) int {
	count := 0
	for ahead := *r; ahead.More(); {
		if _, content := ahead.Next(); ahead.err == nil && len(content) >= minLength {
			count++
		}
	}
	return count
}

// String reads the content of an element that must have the given tag.
func (r *Reader) String(tag byte) string {
	if found := r.Peek(); found != tag && r.More() {
		r.Fail(fmt.Sprintf("expected tag 0x%02x, found 0x%02x", tag, found))
	}
	_, content := r.Next()
	return content
}

// Optional reads the next element only if it has the given tag.
func (r *Reader) Optional(tag byte) (content string, present bool) {
	if !r.More() || r.Peek() != tag {
		return "", false
	}
	return r.String(tag), true
}

// Int reads an INTEGER or ENUMERATED of up to 64 bits (X.690 8.3).
func (r *Reader) Int(tag byte) int64 {
	start := r.position
	content := r.String(tag)
	if len(content) == 0 || len(content) > 8 {
		r.position = start
		r.Fail("an integer takes 1 to 8 octets")
		return 0
	}
	value := int64(int8(content[0]))
	for i := 1; i < len(content); i++ {
		value = value<<8 | int64(content[i])
	}
	return value
}

// Bool reads a BOOLEAN. Any octet but zero is true (X.690 8.2.2): RFC 4511 5.1
// asks senders for 0xff, but some send 1.
func (r *Reader) Bool(tag byte) bool {
	start := r.position
	content := r.String(tag)
	if len(content) != 1 {
		r.position = start
		r.Fail("a boolean takes one octet")
		return false
	}
	return content[0] != 0
}

// Enter confines the cursor to the content of the next element, which must
// have the given tag, until Leave.
func (r *Reader) Enter(tag byte) Frame {
	outer := Frame{end: r.end}
	content := r.String(tag)
	r.position, r.end = r.position-len(content), r.position
	return outer
}

// Leave moves past the element entered. What is left of it must be well framed
// and is ignored, since later versions may add components (RFC 4511 4).
func (r *Reader) Leave(outer Frame) {
	for r.More() {
		r.Next()
	}
	r.end = outer.end
}
