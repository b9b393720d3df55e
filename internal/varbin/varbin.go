// Package varbin reads and writes the fields of annuaire's stored records:
// varints and length-prefixed strings, in an order that the caller knows.
//
// A Reader never panics on damaged input: it yields zero values from the first
// fault on, and Err reports it.
package varbin

import (
	"encoding/binary"
	"errors"
)

// ErrDamaged reports a record that is cut short or has bytes left over.
var ErrDamaged = errors.New("damaged record")

// AppendUint appends a number.
func AppendUint[T ~uint8 | ~uint32 | ~uint64 | ~int](dst []byte, n T) []byte {
	return binary.AppendUvarint(dst, uint64(n))
}

// AppendString appends a length-prefixed string.
func AppendString[T string | []byte](dst []byte, s T) []byte {
	return append(AppendUint(dst, len(s)), s...)
}

// AppendStrings appends a counted list of strings.
func AppendStrings(dst []byte, list []string) []byte {
	dst = AppendUint(dst, len(list))
	for _, s := range list {
		dst = AppendString(dst, s)
	}
	return dst
}

// Reader reads fields from one record. The strings it returns share its memory.
type Reader struct {
	rest    string
	damaged bool
}

// NewReader starts reading a record.
func NewReader(record string) *Reader { return &Reader{rest: record} }

// Uint reads a number.
func (r *Reader) Uint() uint64 {
	var n uint64
	for i := 0; i < len(r.rest) && i < binary.MaxVarintLen64; i++ {
		n |= uint64(r.rest[i]&0x7f) << (7 * i)
		if r.rest[i] < 0x80 {
			r.rest = r.rest[i+1:]
			return n
		}
	}
	r.rest, r.damaged = "", true
	return 0
}

// Count reads the length of a list whose items take at least one byte each.
func (r *Reader) Count() int {
	n := r.Uint()
	if n > uint64(len(r.rest)) {
		r.rest, r.damaged = "", true
		return 0
	}
	return int(n)
}

// Text reads a string.
func (r *Reader) Text() string {
	n := r.Count()
	s := r.rest[:n]
	r.rest = r.rest[n:]
	return s
}

// Texts reads a list of strings; an empty list is nil.
func (r *Reader) Texts() []string {
	n := r.Count()
	if n == 0 {
		return nil
	}
	list := make([]string, n)
	for i := range list {
		list[i] = r.Text()
	}
	return list
}

// More reports whether anything is left to read.
func (r *Reader) More() bool { return r.rest != "" }

// Err reports whether the record was read exactly to its end.
func (r *Reader) Err() error {
	if r.damaged || r.More() {
		return ErrDamaged
	}
	return nil
}
