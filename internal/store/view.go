package store

import (
	"bytes"
	"encoding/binary"
	"iter"
	"sync"

	"github.com/RoaringBitmap/roaring/v2"
	bolt "go.etcd.io/bbolt"

	"annuaire/internal/dn"
	"annuaire/internal/schema"
)

// View is a consistent state of the store, for one goroutine. The bitmaps it
// returns are the caller's to change, and outlive it only through Keep.
type View struct {
	file  *file
	model *model
	tx    *bolt.Tx
	words *dictionary

	entries, index, links, state *bolt.Cursor
	// entriesAt is the ID under the entries cursor, or 0.
	entriesAt ID
	// arena holds the values derived for the record in hand.
	key, normal, plain, arena []byte
}

var views = sync.Pool{New: func() any { return &View{key: make([]byte, 0, 256)} }}

func newView(f *file, tx *bolt.Tx) *View {
	v := views.Get().(*View)
	v.file, v.model, v.tx, v.words = f, f.model, tx, f.words.Load()
	return v
}

// Schema is the one that the view's records are under.
func (v *View) Schema() *schema.Schema { return v.model.schema }

func (v *View) recycle() {
	if cap(v.arena) > 1<<20 {
		v.arena = nil
	}
	*v = View{key: v.key, normal: v.normal, plain: v.plain, arena: v.arena[:0]}
	views.Put(v)
}

// cursor opens a bucket on first use, since most views need only two.
func (v *View) cursor(slot **bolt.Cursor, bucket []byte) *bolt.Cursor {
	if *slot == nil {
		*slot = v.tx.Bucket(bucket).Cursor()
	}
	return *slot
}

func (v *View) indexCursor() *bolt.Cursor { return v.cursor(&v.index, bucketIndex) }
func (v *View) linksCursor() *bolt.Cursor { return v.cursor(&v.links, bucketLinks) }

// Keep makes a bitmap independent of the view that it came from.
func Keep(ids *roaring.Bitmap) *roaring.Bitmap {
	ids.CloneCopyOnWriteContainers()
	return ids
}

// Generation counts the batches applied so far.
func (v *View) Generation() uint64 { return v.file.generation }

// Lineage names the history within which IDs keep their meaning.
func (v *View) Lineage() string { return v.file.lineage }

// Load reads the record of an ID into r, and reports whether there is one.
func (v *View) Load(id ID, r *Record) bool {
	cursor := v.cursor(&v.entries, bucketEntries)
	var key, data []byte
	// Entries made together are listed together: stepping beats seeking.
	if v.entriesAt != 0 && id > v.entriesAt && id-v.entriesAt <= 4 {
		key, data = cursor.Next()
		for key != nil && binary.BigEndian.Uint32(key) < id {
			key, data = cursor.Next()
		}
	} else {
		v.key = binary.BigEndian.AppendUint32(v.key[:0], id)
		key, data = cursor.Seek(v.key)
	}
	if v.entriesAt = 0; key != nil {
		v.entriesAt = binary.BigEndian.Uint32(key)
	}
	if id == 0 || v.entriesAt != id {
		return false
	}
	r.decode(id, data, v.words)
	return true
}

// Record returns the record of an ID, or nil.
func (v *View) Record(id ID) *Record {
	r := new(Record)
	if !v.Load(id, r) {
		return nil
	}
	return r
}

// Records iterates over all entries from an ID on, reusing one Record.
func (v *View) Records(first ID) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		var r Record
		cursor := v.tx.Bucket(bucketEntries).Cursor()
		for key, data := cursor.Seek(binary.BigEndian.AppendUint32(nil, first)); key != nil; key, data = cursor.Next() {
			if r.decode(binary.BigEndian.Uint32(key), data, v.words); !yield(&r) {
				return
			}
		}
	}
}

// Each iterates over the records of a set of IDs, reusing one Record.
func (v *View) Each(ids *roaring.Bitmap) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		var r Record
		for id := range roaring.Values(ids) {
			if v.Load(id, &r) && !yield(&r) {
				return
			}
		}
	}
}

// Resolve returns the ID of a name however it is spelt, or 0.
func (v *View) Resolve(name []byte) ID {
	var valid bool
	if v.key, valid = v.model.schema.AppendDN(append(v.key[:0], keyName), name); !valid {
		return 0
	}
	return firstInList(v.indexCursor(), v.key)
}

// Find returns the record of a name, or nil.
func (v *View) Find(name string) *Record {
	if id := v.Resolve([]byte(name)); id != 0 {
		return v.Record(id)
	}
	return nil
}

// Above iterates over the existing entries above a name, nearest first.
func (v *View) Above(name string) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for _, parent := dn.Cut(name); parent != ""; _, parent = dn.Cut(parent) {
			if r := v.Find(parent); r != nil && !yield(r) {
				return
			}
		}
	}
}

// HasChildren reports whether any entry lies below an ID.
func (v *View) HasChildren(id ID) bool {
	return firstInList(v.indexCursor(), idKey(v.key, keyChildren, id)) != 0
}

// InScope returns the IDs in a scope.
func (v *View) InScope(base ID, scope Scope) *roaring.Bitmap {
	switch scope {
	case ScopeBase:
		return roaring.BitmapOf(base)
	case ScopeChildren:
		return readList(v.indexCursor(), idKey(v.key, keyChildren, base))
	}
	ids := readList(v.indexCursor(), idKey(v.key, keyDescendants, base))
	if scope == ScopeSubtree {
		ids.Add(base)
	}
	return ids
}

// Referrers returns the entries that may name a DN in a value other than
// member, whole or at the start of a composite.
func (v *View) Referrers(name []byte) *roaring.Bitmap {
	v.normal, _ = v.model.schema.AppendDN(v.normal[:0], name)
	return readList(v.indexCursor(), referenceKey(v.key, v.normal))
}

// Row returns a row of a state table, or nil.
func (v *View) Row(table, key string) []byte {
	v.key = rowKey(v.key, table, key)
	if found, value := v.cursor(&v.state, bucketState).Seek(v.key); bytes.Equal(found, v.key) {
		return value
	}
	return nil
}

// Rows iterates in order over the rows of a state table whose key has a prefix.
func (v *View) Rows(table, prefix string) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		start := rowKey(nil, table, prefix)
		cursor := v.tx.Bucket(bucketState).Cursor()
		for key, value := cursor.Seek(start); bytes.HasPrefix(key, start); key, value = cursor.Next() {
			if !yield(key[len(table)+1:], value) {
				return
			}
		}
	}
}
