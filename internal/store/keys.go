package store

import (
	"bytes"
	"encoding/binary"
	"hash/fnv"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// The first byte of a key in the index bucket. Where an attribute follows, it
// is a word in two bytes.
const (
	keyName        = 'n' // normal DN
	keyChildren    = 'c' // ID of the parent
	keyDescendants = 'd' // ID of an ancestor
	keyReference   = 'r' // hash of a normal DN that a value names
	keyPresent     = 'p' // attribute
	keyEqual       = 'e' // attribute, normal value
	keyGram        = 'g' // attribute, three bytes of a normal value without accents
	keyCreated     = 't' // stamp
	keyModified    = 'u' // stamp
	keyGroups      = 'm' // nothing: the entries that have members
)

// The first byte of a key in the links bucket, before an ID.
const (
	linkMembers = 'm'
	linkGroups  = 'o'
)

const (
	gramSize = 3
	// Longer values share a key with others that start alike.
	maxKeyValue = 160
)

func idKey(dst []byte, kind byte, id ID) []byte {
	return binary.BigEndian.AppendUint32(append(dst[:0], kind), id)
}

func attributeKey(dst []byte, kind byte, attribute wordID, value []byte) []byte {
	dst = binary.BigEndian.AppendUint16(append(dst[:0], kind), uint16(attribute))
	return append(dst, value[:min(len(value), maxKeyValue)]...)
}

// stampKey flips the sign bit, so that byte order is number order.
func stampKey(dst []byte, kind byte, s stamp) []byte {
	return binary.BigEndian.AppendUint64(append(dst[:0], kind), uint64(s)^(1<<63))
}

func referenceKey(dst, normalDN []byte) []byte {
	hash := fnv.New64a()
	_, _ = hash.Write(normalDN)
	return binary.BigEndian.AppendUint64(append(dst[:0], keyReference), hash.Sum64())
}

// Target returns the DN that a value of a reference attribute names.
func Target(t *schema.AttributeType, value []byte) []byte {
	if t.Reference == schema.LeadingDN {
		value, _, _ = bytes.Cut(value, []byte{'$'})
	}
	return value
}

// keyMaker lists the index keys of records. It is the one definition of the
// index: writing, rebuilding and checking all go through it.
type keyMaker struct {
	model              *model
	key, normal, plain []byte
	classKeys          map[string][][]byte
}

// each calls emit with every key of a record, some more than once. The key is
// valid during the call.
func (k *keyMaker) each(r *Record, emit func(key []byte)) {
	emitKey := func(key []byte) {
		k.key = key
		emit(key)
	}
	name, _ := k.model.schema.AppendDN(append(k.key[:0], keyName), r.DN)
	emitKey(name)
	emitKey(idKey(k.key, keyChildren, r.Parent()))
	for ancestor := range slices.Chunk(r.ancestors, 4) {
		emitKey(idKey(k.key, keyDescendants, binary.BigEndian.Uint32(ancestor)))
	}
	emitKey(stampKey(k.key, keyCreated, r.created))
	emitKey(stampKey(k.key, keyModified, r.modified))
	if r.members > 0 {
		emitKey(append(k.key[:0], keyGroups))
	}
	for w, values := range r.stored() {
		attribute := r.words.byType[w.Type.Ordinal]
		emitKey(attributeKey(k.key, keyPresent, attribute, nil))
		if w.Type.Reference != schema.NoReference || k.model.indexing[w.Type.Ordinal].equality {
			for value := range entry.Values(values) {
				k.valueKeys(w.Type, attribute, value, emitKey)
			}
		}
	}
}

func (k *keyMaker) valueKeys(t *schema.AttributeType, attribute wordID, value []byte, emit func([]byte)) {
	var valid bool
	if t == k.model.objectClass {
		for _, normal := range k.lineageOf(value) {
			emit(attributeKey(k.key, keyEqual, attribute, normal))
		}
		return
	}
	if t.Reference != schema.NoReference {
		if k.normal, valid = k.model.schema.AppendDN(k.normal[:0], Target(t, value)); valid {
			emit(referenceKey(k.key, k.normal))
		}
	}
	indexing := k.model.indexing[t.Ordinal]
	if !indexing.equality {
		return
	}
	if k.normal, valid = t.Equality.Append(k.normal[:0], value); !valid {
		return
	}
	emit(attributeKey(k.key, keyEqual, attribute, k.normal))
	if indexing.substring {
		k.plain = schema.AppendUnaccented(k.plain[:0], k.normal)
		for i := 0; i+gramSize <= len(k.plain); i++ {
			emit(attributeKey(k.key, keyGram, attribute, k.plain[i:i+gramSize]))
		}
	}
}

// lineageOf gives the index values of a class and its ancestors: an entry
// belongs to those too, listed or not (RFC 4512 2.4).
func (k *keyMaker) lineageOf(name []byte) [][]byte {
	values, known := k.classKeys[string(name)]
	if known {
		return values
	}
	if class := k.model.schema.Class(string(name)); class != nil {
		for _, ancestor := range class.Lineage() {
			values = append(values, []byte(ancestor.Name))
		}
	}
	if k.classKeys == nil {
		k.classKeys = map[string][][]byte{}
	}
	k.classKeys[string(name)] = values
	return values
}
