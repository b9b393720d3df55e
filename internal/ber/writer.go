package ber

import "math/bits"

// HeaderSize returns the size of the tag and length of an element whose
// content takes length octets.
func HeaderSize(length int) int {
	if length < longForm {
		return MinHeaderSize
	}
	return MinHeaderSize + (bits.Len(uint(length))+7)/8
}

// Size returns the whole size of an element whose content takes length octets.
func Size(length int) int { return HeaderSize(length) + length }

// IntSize returns the whole size of an integer element.
func IntSize(value int64) int {
	if value < 0 {
		value = ^value
	}
	return MinHeaderSize + bits.Len64(uint64(value))/8 + 1 // with room for the sign bit
}

// AppendHeader appends a tag and a length.
func AppendHeader(dst []byte, tag byte, length int) []byte {
	if length < longForm {
		return append(dst, tag, byte(length))
	}
	return appendLongHeader(dst, tag, length)
}

func appendLongHeader(dst []byte, tag byte, length int) []byte {
	octets := HeaderSize(length) - MinHeaderSize
	return appendBigEndian(append(dst, tag, longForm|byte(octets)), int64(length), octets)
}

func appendBigEndian(dst []byte, value int64, octets int) []byte {
	for shift := 8 * (octets - 1); shift >= 0; shift -= 8 {
		dst = append(dst, byte(value>>shift))
	}
	return dst
}

// AppendString appends an element whose content is s.
func AppendString(dst []byte, tag byte, s string) []byte {
	return append(AppendHeader(dst, tag, len(s)), s...)
}

// AppendBytes appends an element with the given content, which for a
// constructed tag is elements already encoded.
func AppendBytes(dst []byte, tag byte, content []byte) []byte {
	return append(AppendHeader(dst, tag, len(content)), content...)
}

// AppendInt appends an INTEGER or ENUMERATED.
func AppendInt(dst []byte, tag byte, value int64) []byte {
	octets := IntSize(value) - MinHeaderSize
	return appendBigEndian(append(dst, tag, byte(octets)), value, octets)
}

// Begin opens an element whose length is not known yet. The caller appends the
// content, then passes start to End.
func Begin(dst []byte, tag byte) (extended []byte, start int) {
	return append(dst, tag, 0), len(dst)
}

// End closes the element that Begin opened at start. Content of 128 octets or
// more is moved to make room for its length, so bulk data is better sized first.
func End(dst []byte, start int) []byte {
	content := start + MinHeaderSize
	length := len(dst) - content
	if extra := HeaderSize(length) - MinHeaderSize; extra > 0 {
		var padding [maxLengthOctets]byte
		dst = append(dst, padding[:extra]...)
		copy(dst[content+extra:], dst[content:])
	}
	AppendHeader(dst[:start], dst[start], length)
	return dst
}
