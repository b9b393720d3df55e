package schema

// Set is a set of the attribute types of one Schema. The zero value is empty.
// It behaves as a value: changing a copy never changes the original.
type Set struct{ words []uint64 }

// Has reports whether the type itself is in the set; its supertypes do not count.
func (s Set) Has(t *AttributeType) bool {
	word := uint(t.Ordinal) / 64
	return word < uint(len(s.words)) && s.words[word]&(1<<(uint(t.Ordinal)%64)) != 0
}

// Add puts types in the set, without their subtypes.
func (s *Set) Add(types ...*AttributeType) {
	length := len(s.words)
	for _, t := range types {
		length = max(length, t.Ordinal/64+1)
	}
	*s = s.resized(length)
	for _, t := range types {
		s.insert(t)
	}
}

// insert writes in place, so the words must be long enough and not shared.
func (s Set) insert(t *AttributeType) { s.words[t.Ordinal/64] |= 1 << (t.Ordinal % 64) }

func (s Set) resized(length int) Set {
	words := make([]uint64, length)
	copy(words, s.words)
	return Set{words}
}

// Union returns the types that are in either set.
func (s Set) Union(other Set) Set {
	union := s.resized(max(len(s.words), len(other.words)))
	for i, word := range other.words {
		union.words[i] |= word
	}
	return union
}

// Intersect returns the types that are in both sets.
func (s Set) Intersect(other Set) Set {
	common := s.resized(min(len(s.words), len(other.words)))
	for i := range common.words {
		common.words[i] &= other.words[i]
	}
	return common
}

// Minus returns the types of s that are not in other.
func (s Set) Minus(other Set) Set {
	rest := s.resized(len(s.words))
	for i := range min(len(s.words), len(other.words)) {
		rest.words[i] &^= other.words[i]
	}
	return rest
}

// SetOf returns the named types, without their subtypes. It panics on an
// unknown name.
func (s *Schema) SetOf(names ...string) Set {
	var set Set
	for _, name := range names {
		set.Add(s.MustAttribute(name))
	}
	return set
}

// UserAttributes returns what "*" selects (RFC 4511 4.5.1.8).
func (s *Schema) UserAttributes() Set { return s.user }

// OperationalAttributes returns what "+" selects (RFC 3673).
func (s *Schema) OperationalAttributes() Set { return s.operational }
