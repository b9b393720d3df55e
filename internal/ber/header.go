package ber

import (
	"errors"
	"math"
)

const (
	// maxLengthOctets is what OpenLDAP accepts on 64-bit machines. Clients
	// commonly pad every length to four octets.
	maxLengthOctets = 8

	// MinHeaderSize is the size of a tag and a short length.
	MinHeaderSize = 2
)

// The ways in which a header can be unreadable.
var (
	ErrTruncated  = errors.New("the element is cut short")
	ErrLongTag    = errors.New("LDAP has no tag of several octets")
	ErrIndefinite = errors.New("LDAP forbids indefinite lengths")
	ErrTooLong    = errors.New("the length is too large")
)

// Header is the tag and length that open an element.
type Header struct {
	Tag    byte
	Length int // of the content
	Size   int // of the header itself
}

// ParseHeader reads the header at the start of data; the content need not be
// there. With ErrTruncated, Size says how many octets to come back with.
func ParseHeader[T string | []byte](data T) (Header, error) {
	if len(data) < MinHeaderSize {
		return Header{Size: MinHeaderSize}, ErrTruncated
	}
	tag, first := data[0], data[1]
	switch {
	case tag&tagNumberMask == tagNumberMask:
		return Header{}, ErrLongTag
	case first < longForm:
		return Header{Tag: tag, Length: int(first), Size: MinHeaderSize}, nil
	case first == longForm:
		return Header{}, ErrIndefinite
	case first > longForm+maxLengthOctets:
		return Header{}, ErrTooLong
	}
	size := MinHeaderSize + int(first-longForm)
	if len(data) < size {
		return Header{Size: size}, ErrTruncated
	}
	var length uint64
	for i := MinHeaderSize; i < size; i++ {
		length = length<<8 | uint64(data[i])
	}
	if length > math.MaxInt32 {
		return Header{}, ErrTooLong
	}
	return Header{Tag: tag, Length: int(length), Size: size}, nil
}
