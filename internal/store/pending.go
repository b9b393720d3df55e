package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
	bolt "go.etcd.io/bbolt"
)

// edit adds an ID to a posting list or, with removal set, takes it out.
type edit uint32

const (
	removal edit = 1 << 31
	maxID        = ID(removal - 1)
)

func (e edit) id() ID       { return ID(e &^ removal) }
func (e edit) high() uint16 { return uint16(e.id() >> 16) }

type pendingList struct {
	key   string
	edits []edit
}

// pendingLists holds edits to the posting lists of one bucket, so that they
// reach bbolt sorted and each page is written once.
type pendingLists struct {
	bucket []byte
	byKey  map[string]int32
	lists  []pendingList
	// size estimates the memory in use.
	size int
}

func (p *pendingLists) add(key []byte, e edit) {
	i, known := p.byKey[string(key)]
	if !known {
		if p.byKey == nil {
			p.byKey = map[string]int32{}
		}
		i = int32(len(p.lists))
		p.lists = append(p.lists, pendingList{key: string(key)})
		p.byKey[p.lists[i].key] = i
		p.size += 100 + len(key)
	}
	list := &p.lists[i]
	if n := len(list.edits); n == 0 || list.edits[n-1] != e {
		list.edits = append(list.edits, e)
		p.size += 6
	}
}

func (p *pendingLists) editsOf(key []byte) []edit {
	if i, known := p.byKey[string(key)]; known {
		return p.lists[i].edits
	}
	return nil
}

func applyEdits(ids *roaring.Bitmap, edits []edit) *roaring.Bitmap {
	for _, e := range edits {
		if e&removal != 0 {
			ids.Remove(e.id())
		} else {
			ids.Add(e.id())
		}
	}
	return ids
}

// read returns a list as it will be once the edits are written.
func (p *pendingLists) read(tx *bolt.Tx, key []byte) *roaring.Bitmap {
	return applyEdits(readList(tx.Bucket(p.bucket).Cursor(), key), p.editsOf(key))
}

// drain empties p and returns its lists in key order.
func (p *pendingLists) drain() []pendingList {
	lists := p.lists
	*p = pendingLists{bucket: p.bucket}
	// Sorting on a number held beside each position spares most cache misses.
	type position struct {
		start uint64
		index int
	}
	order := make([]position, len(lists))
	for i, list := range lists {
		var start [8]byte
		copy(start[:], list.key)
		order[i] = position{binary.BigEndian.Uint64(start[:]), i}
	}
	slices.SortFunc(order, func(a, b position) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return strings.Compare(lists[a.index].key, lists[b.index].key)
	})
	sorted := make([]pendingList, len(lists))
	for i, p := range order {
		sorted[i] = lists[p.index]
	}
	return sorted
}

// writeLists applies drained edits to a bucket.
func writeLists(bucket *bolt.Bucket, lists []pendingList) error {
	cursor := bucket.Cursor()
	var row []byte
	var ids []ID
	for _, list := range lists {
		edits := list.edits
		// Edits of one ID keep their order.
		byID := func(a, b edit) int { return cmp.Compare(a.id(), b.id()) }
		if !slices.IsSortedFunc(edits, byID) {
			slices.SortStableFunc(edits, byID)
		}
		for len(edits) > 0 {
			high, count := edits[0].high(), 1
			for count < len(edits) && edits[count].high() == high {
				count++
			}
			row = appendSegmentKey(append(row[:0], list.key...), high)
			var stored []byte
			if found, value := cursor.Seek(row); bytes.Equal(found, row) {
				stored = value
			}
			ids = editSegment(ids[:0], row, stored, edits[:count])
			if err := putSegment(bucket, row, ids); err != nil {
				return err
			}
			edits = edits[count:]
		}
	}
	return nil
}

// editSegment appends to ids the content of a segment after edits sorted by ID.
func editSegment(ids []ID, row, stored []byte, edits []edit) []ID {
	if stored != nil {
		var set idSet
		set.addSegment(row, stored)
		return append(ids, applyEdits(set.bitmap(), edits).ToArray()...)
	}
	for i, e := range edits {
		if isLast := i+1 == len(edits) || edits[i+1].id() != e.id(); isLast && e&removal == 0 {
			ids = append(ids, e.id())
		}
	}
	return ids
}

func putSegment(bucket *bolt.Bucket, row []byte, ids []ID) error {
	if len(ids) == 0 {
		return bucket.Delete(row)
	}
	value, err := encodeSegment(ids)
	if err != nil {
		return err
	}
	return bucket.Put(row, value)
}
