package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"iter"
	"slices"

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

// pendingLists holds edits to the posting lists of one bucket, so that they
// reach bbolt sorted and each page is written once.
//
// A feed makes millions of keys, most with one edit. In a Go map they would cost
// the collector more than all the rest, so this is a hash table without pointers.
type pendingLists struct {
	bucket []byte
	// slots holds 32 bits of a key's hash, then its position in heads plus one.
	slots []uint64
	heads []listHead
	keys  []byte
	// longer holds the edits of the lists that have more than one.
	longer [][]edit
	// size estimates the memory in use.
	size int
}

type listHead struct {
	keyStart, keyEnd uint32
	only             [1]edit
	// longer is a position in pendingLists.longer plus one, or 0.
	longer uint32
}

var pendingSeed = maphash.MakeSeed()

func (p *pendingLists) key(head *listHead) []byte { return p.keys[head.keyStart:head.keyEnd] }

func (p *pendingLists) edits(head *listHead) []edit {
	if head.longer == 0 {
		return head.only[:]
	}
	return p.longer[head.longer-1]
}

// find returns the list of a key or, if it has none, the free slot for it.
func (p *pendingLists) find(key []byte, hash uint32) (head *listHead, free *uint64) {
	for mask, i := uint32(len(p.slots)-1), hash; ; i++ {
		slot := &p.slots[i&mask]
		if *slot == 0 {
			return nil, slot
		}
		if uint32(*slot>>32) == hash {
			if head := &p.heads[uint32(*slot)-1]; bytes.Equal(p.key(head), key) {
				return head, nil
			}
		}
	}
}

func (p *pendingLists) grow() {
	slots := make([]uint64, max(64, 2*len(p.slots)))
	mask := uint32(len(slots) - 1)
	for _, slot := range p.slots {
		i := uint32(slot >> 32)
		for slot != 0 && slots[i&mask] != 0 {
			i++
		}
		slots[i&mask] |= slot
	}
	p.slots = slots
}

func (p *pendingLists) add(key []byte, e edit) {
	if 2*len(p.heads) >= len(p.slots) {
		p.grow()
	}
	hash := uint32(maphash.Bytes(pendingSeed, key))
	head, free := p.find(key, hash)
	switch {
	case head == nil:
		start := uint32(len(p.keys))
		p.keys = append(p.keys, key...)
		p.heads = append(p.heads, listHead{keyStart: start, keyEnd: uint32(len(p.keys)), only: [1]edit{e}})
		*free = uint64(hash)<<32 | uint64(len(p.heads))
		p.size += 50 + len(key)
	case head.only[0] == e:
	case head.longer == 0:
		p.longer = append(p.longer, append(make([]edit, 0, 4), head.only[0], e))
		head.longer, head.only[0] = uint32(len(p.longer)), e
		p.size += 40
	default:
		// only then holds the last edit, which spares a look at the list.
		p.longer[head.longer-1], head.only[0] = append(p.longer[head.longer-1], e), e
		p.size += 6
	}
}

func (p *pendingLists) editsOf(key []byte) []edit {
	if len(p.heads) == 0 {
		return nil
	}
	if head, _ := p.find(key, uint32(maphash.Bytes(pendingSeed, key))); head != nil {
		return p.edits(head)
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

type pendingList struct {
	key   []byte
	edits []edit
}

// drain empties p, and yields its lists in key order, at most some at a time.
func (p *pendingLists) drain(atMost int) iter.Seq[[]pendingList] {
	full := *p
	*p, full.slots = pendingLists{bucket: p.bucket}, nil
	order := make([]keyPosition, len(full.heads))
	for i := range order {
		order[i].head = uint32(i)
	}
	full.sort(order, 0)
	return func(yield func([]pendingList) bool) {
		var lists []pendingList
		for positions := range slices.Chunk(order, atMost) {
			lists = lists[:0]
			for _, position := range positions {
				head := &full.heads[position.head]
				lists = append(lists, pendingList{full.key(head), full.edits(head)})
			}
			if !yield(lists) {
				return
			}
		}
	}
}

type keyPosition struct {
	digits uint64
	head   uint32
}

// sort orders keys that are equal up to an offset. It sorts on eight bytes held
// beside each position, then on the next eight, which spares most cache misses.
func (p *pendingLists) sort(order []keyPosition, offset int) {
	anyLonger := false
	for i := range order {
		var digits [8]byte
		key := p.key(&p.heads[order[i].head])
		copy(digits[:], key[min(offset, len(key)):])
		order[i].digits, anyLonger = binary.BigEndian.Uint64(digits[:]), anyLonger || len(key) > offset
	}
	if !anyLonger {
		// They differ only in how many zeros end them.
		slices.SortFunc(order, func(a, b keyPosition) int { return len(p.key(&p.heads[a.head])) - len(p.key(&p.heads[b.head])) })
		return
	}
	slices.SortFunc(order, func(a, b keyPosition) int { return cmp.Compare(a.digits, b.digits) })
	for len(order) > 0 {
		tied := 1
		for tied < len(order) && order[tied].digits == order[0].digits {
			tied++
		}
		if tied > 1 {
			p.sort(order[:tied], offset+8)
		}
		order = order[tied:]
	}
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
			var value []byte
			var err error
			if found, stored := cursor.Seek(row); bytes.Equal(found, row) {
				value, err = editSegment(row, stored, edits[:count])
			} else {
				ids = addedIDs(ids[:0], edits[:count])
				value, err = encodeSegment(ids)
			}
			if err == nil {
				err = putSegment(bucket, row, value)
			}
			if err != nil {
				return err
			}
			edits = edits[count:]
		}
	}
	return nil
}

// addedIDs appends to ids those that edits sorted by ID leave in an empty list.
func addedIDs(ids []ID, edits []edit) []ID {
	for i, e := range edits {
		if isLast := i+1 == len(edits) || edits[i+1].id() != e.id(); isLast && e&removal == 0 {
			ids = append(ids, e.id())
		}
	}
	return ids
}

// editSegment returns a stored segment after edits, without spelling out the IDs of a large one.
func editSegment(row, stored []byte, edits []edit) ([]byte, error) {
	var set idSet
	set.addSegment(row, stored)
	segment := applyEdits(set.bitmap(), edits)
	if segment.GetCardinality() <= maxShortSegment {
		return encodeSegment(segment.ToArray())
	}
	return encodeBitmap(segment)
}

func putSegment(bucket *bolt.Bucket, row, value []byte) error {
	if isEmpty := len(value) == 1; isEmpty {
		return bucket.Delete(row)
	}
	return bucket.Put(row, value)
}
