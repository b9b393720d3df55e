package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
	bolt "go.etcd.io/bbolt"
)

// A posting list is a set of IDs under a key. It is cut into segments of 65,536
// IDs, so that changing one ID rewrites 8 KiB at most. A segment's row is
// key, 0x00, the IDs' two high bytes; its value is a tag and then either the
// IDs' two low bytes each, or a portable Roaring bitmap.
const (
	segmentSuffixSize = 3
	tagShort          = 0
	tagBitmap         = 1
	maxShortSegment   = 64
)

func appendSegmentKey(key []byte, high uint16) []byte {
	return binary.BigEndian.AppendUint16(append(key, 0), high)
}

// idSet gathers segments. Its bitmap shares memory with the transaction until
// CloneCopyOnWriteContainers is called on it.
type idSet struct {
	loose   []ID
	bitmaps []*roaring.Bitmap
}

func (s *idSet) addSegment(row, value []byte) {
	if value[0] == tagShort {
		high := ID(binary.BigEndian.Uint16(row[len(row)-2:])) << 16
		for rest := value[1:]; len(rest) > 0; rest = rest[2:] {
			s.loose = append(s.loose, high|ID(binary.BigEndian.Uint16(rest)))
		}
		return
	}
	segment := roaring.New()
	if _, err := segment.FromUnsafeBytes(value[1:]); err != nil {
		panic(fmt.Errorf("damaged posting list: %w", err))
	}
	s.bitmaps = append(s.bitmaps, segment)
}

// addList adds the posting list of a key.
func (s *idSet) addList(cursor *bolt.Cursor, key []byte) {
	prefix := append(key, 0) //nolint:gocritic // keys are scratch buffers, free past their length
	for row, value := cursor.Seek(prefix); bytes.HasPrefix(row, prefix); row, value = cursor.Next() {
		// A longer row belongs to a key that itself contains 0x00.
		if len(row) == len(key)+segmentSuffixSize {
			s.addSegment(row, value)
		}
	}
}

func (s *idSet) bitmap() *roaring.Bitmap {
	all := roaring.New()
	slices.Sort(s.loose)
	all.AddMany(s.loose)
	for _, segment := range s.bitmaps {
		all.Or(segment)
	}
	return all
}

func readList(cursor *bolt.Cursor, key []byte) *roaring.Bitmap {
	var set idSet
	set.addList(cursor, key)
	return set.bitmap()
}

// firstInList returns the lowest ID under a key, or 0.
func firstInList(cursor *bolt.Cursor, key []byte) ID {
	prefix := append(key, 0) //nolint:gocritic // as in addList
	for row, value := cursor.Seek(prefix); bytes.HasPrefix(row, prefix); row, value = cursor.Next() {
		if len(row) != len(key)+segmentSuffixSize {
			continue
		}
		if value[0] == tagShort {
			return ID(binary.BigEndian.Uint16(row[len(row)-2:]))<<16 | ID(binary.BigEndian.Uint16(value[1:]))
		}
		var set idSet
		set.addSegment(row, value)
		return set.bitmaps[0].Minimum()
	}
	return 0
}

// encodeSegment takes sorted IDs that share their high bytes.
func encodeSegment(ids []ID) ([]byte, error) {
	if len(ids) <= maxShortSegment {
		value := append(make([]byte, 0, 1+2*len(ids)), tagShort)
		for _, id := range ids {
			value = binary.BigEndian.AppendUint16(value, uint16(id))
		}
		return value, nil
	}
	return encodeBitmap(roaring.BitmapOf(ids...))
}

func encodeBitmap(segment *roaring.Bitmap) ([]byte, error) {
	segment.RunOptimize()
	value := bytes.NewBuffer(append(make([]byte, 0, 1+segment.GetSerializedSizeInBytes()), tagBitmap))
	_, err := segment.WriteTo(value)
	return value.Bytes(), err
}
