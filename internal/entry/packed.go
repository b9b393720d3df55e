package entry

import "iter"

// Packed is an attribute whose values are laid end to end as BER OCTET
// STRINGs. That is both how the store keeps them and how LDAP sends them, so
// answering a search is copying.
type Packed struct {
	Name   string
	Values []byte
}

const octetStringTag = 0x04

// AppendValue appends one value in packed form.
func AppendValue[T string | []byte](dst []byte, value T) []byte {
	switch n := len(value); {
	case n < 0x80:
		dst = append(dst, octetStringTag, byte(n))
	case n <= 0xff:
		dst = append(dst, octetStringTag, 0x81, byte(n))
	case n <= 0xffff:
		dst = append(dst, octetStringTag, 0x82, byte(n>>8), byte(n))
	default:
		dst = append(dst, octetStringTag, 0x84, byte(n>>24), byte(n>>16), byte(n>>8), byte(n))
	}
	return append(dst, value...)
}

// PackedSize is the room that a value of the given length takes once packed.
func PackedSize(length int) int {
	switch {
	case length < 0x80:
		return length + 2
	case length <= 0xff:
		return length + 3
	case length <= 0xffff:
		return length + 4
	}
	return length + 6
}

// CutValue splits packed values into the first and the rest. It trusts its
// input to come from AppendValue.
func CutValue(packed []byte) (value, rest []byte) {
	length, start := int(packed[1]), 2
	if length >= 0x80 {
		start += length & 0x7f
		length = 0
		for _, b := range packed[2:start] {
			length = length<<8 | int(b)
		}
	}
	return packed[start : start+length], packed[start+length:]
}

// Values iterates over packed values.
func Values(packed []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := packed; len(rest) > 0; {
			var value []byte
			if value, rest = CutValue(rest); !yield(value) {
				return
			}
		}
	}
}

// Unpack copies packed values into strings.
func Unpack(packed []byte) []string {
	var values []string
	for value := range Values(packed) {
		values = append(values, string(value))
	}
	return values
}
