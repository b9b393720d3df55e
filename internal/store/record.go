package store

import (
	"encoding/binary"
	"iter"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/varbin"
)

// ID numbers an entry within a store, from 1 and in order of creation.
type ID = uint32

// stamp dates a change: a Unix second, or the negated generation of a batch.
// A batch is dated when it takes effect, which is after its records are
// written; an earlier date would hide it from clients that poll by timestamp.
type stamp int64

// Record is an entry as stored. It is valid as long as its View.
type Record struct {
	ID ID
	DN []byte
	// Class is the structural object class.
	Class *schema.ObjectClass

	words             *dictionary
	classWord         wordID
	ancestors         []byte // IDs of four bytes, the parent first
	members           uint64 // the values of member are links, kept apart
	created, modified stamp
	creator, modifier []byte // no modifier means the creator
	attributes        []byte // word, length, packed values; repeated
}

func (r *Record) encode() []byte {
	dst := make([]byte, 0, 64+len(r.DN)+len(r.ancestors)+len(r.creator)+len(r.modifier)+len(r.attributes))
	dst = varbin.AppendString(dst, r.DN)
	dst = varbin.AppendString(dst, r.ancestors)
	dst = varbin.AppendUint(dst, r.classWord)
	dst = varbin.AppendUint(dst, r.members)
	dst = binary.AppendVarint(dst, int64(r.created))
	dst = binary.AppendVarint(dst, int64(r.modified))
	dst = varbin.AppendString(dst, r.creator)
	dst = varbin.AppendString(dst, r.modifier)
	return append(dst, r.attributes...)
}

func appendAttribute(dst []byte, id wordID, values []string) []byte {
	size := 0
	for _, value := range values {
		size += entry.PackedSize(len(value))
	}
	dst = varbin.AppendUint(varbin.AppendUint(dst, id), size)
	for _, value := range values {
		dst = entry.AppendValue(dst, value)
	}
	return dst
}

// decode copies nothing and, for speed, trusts its input: damage panics, which
// Check reports and which costs a server one connection.
func (r *Record) decode(id ID, data []byte, words *dictionary) {
	r.ID, r.words = id, words
	r.DN, data = cutField(data)
	r.ancestors, data = cutField(data)
	class, data := cutUint(data)
	r.classWord, r.Class = wordID(class), words.words[class].class
	r.members, data = cutUint(data)
	r.created, data = cutStamp(data)
	r.modified, data = cutStamp(data)
	r.creator, data = cutField(data)
	r.modifier, r.attributes = cutField(data)
}

func cutUint(data []byte) (uint64, []byte) {
	if data[0] < 0x80 {
		return uint64(data[0]), data[1:]
	}
	n, size := binary.Uvarint(data)
	if size <= 0 {
		panic(varbin.ErrDamaged)
	}
	return n, data[size:]
}

func cutStamp(data []byte) (stamp, []byte) {
	n, size := binary.Varint(data)
	return stamp(n), data[size:]
}

func cutField(data []byte) (field, rest []byte) {
	length, data := cutUint(data)
	return data[:length:length], data[length:]
}

// stored iterates over the attributes that the record holds as values.
func (r *Record) stored() iter.Seq2[*word, []byte] {
	return func(yield func(*word, []byte) bool) {
		for rest := r.attributes; len(rest) > 0; {
			id, data := cutUint(rest)
			var values []byte
			if values, rest = cutField(data); !yield(&r.words.words[id], values) {
				return
			}
		}
	}
}

// Values returns the packed values of a stored attribute without options.
func (r *Record) Values(t *schema.AttributeType) []byte {
	for w, values := range r.stored() {
		if w.Type == t && w.text == t.Name {
			return values
		}
	}
	return nil
}

// Among iterates over the stored attributes whose type is in a set.
func (r *Record) Among(types schema.Set) iter.Seq2[*schema.AttributeType, []byte] {
	return func(yield func(*schema.AttributeType, []byte) bool) {
		for w, values := range r.stored() {
			if types.Has(w.Type) && !yield(w.Type, values) {
				return
			}
		}
	}
}

// First returns the first value of a stored attribute, or "".
func (r *Record) First(t *schema.AttributeType) string {
	for value := range entry.Values(r.Values(t)) {
		return string(value)
	}
	return ""
}

// Entry copies the stored attributes, which leave out member.
func (r *Record) Entry() *entry.Entry {
	e := &entry.Entry{DN: string(r.DN)}
	for w, values := range r.stored() {
		e.Attributes = append(e.Attributes, entry.Attribute{Name: w.text, Values: entry.Unpack(values)})
	}
	return e
}

// MemberCount is the number of direct members.
func (r *Record) MemberCount() int { return int(r.members) }

// Parent is the ID of the entry above, or 0 for the top one.
func (r *Record) Parent() ID {
	if len(r.ancestors) == 0 {
		return 0
	}
	return binary.BigEndian.Uint32(r.ancestors)
}

// Scope is the part of the tree that a search covers, numbered as on the wire.
type Scope int

// The scopes of RFC 4511 4.5.1.2, and OpenLDAP's subordinate scope.
const (
	ScopeBase Scope = iota
	ScopeChildren
	ScopeSubtree
	ScopeDescendants
)

// Within reports whether the record lies in a scope.
func (r *Record) Within(base ID, scope Scope) bool {
	switch {
	case r.ID == base:
		return scope == ScopeBase || scope == ScopeSubtree
	case scope == ScopeChildren:
		return r.Parent() == base
	case scope != ScopeBase:
		for ancestor := range slices.Chunk(r.ancestors, 4) {
			if binary.BigEndian.Uint32(ancestor) == base {
				return true
			}
		}
	}
	return false
}
