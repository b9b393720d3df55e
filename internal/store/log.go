package store

import (
	"encoding/binary"
	"errors"
	"iter"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/change"
)

// appendHeader numbers a header, chains it to the last one and stores it.
func appendHeader(tx *bolt.Tx, header *change.Header) error {
	log := tx.Bucket(bucketLog)
	log.FillPercent = 1
	header.Sequence = 1
	if last, _ := log.Cursor().Last(); last != nil {
		header.Sequence = binary.BigEndian.Uint64(last) + 1
	}
	copy(header.Previous[:], tx.Bucket(bucketMeta).Get(metaHead))
	// No later header vouches for the last one, so its digest is kept apart.
	head := header.Digest()
	return errors.Join(log.Put(uint64Key(header.Sequence), header.Encode()), tx.Bucket(bucketMeta).Put(metaHead, head[:]))
}

// payloadKey files a batch's chunks by generation, because its sequence number
// is not known while it is staged.
func payloadKey(header *change.Header, chunk int) []byte {
	if header.Generation == 0 {
		return binary.BigEndian.AppendUint64([]byte{'w'}, header.Sequence)
	}
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64([]byte{'b'}, header.Generation), uint32(chunk))
}

// putPayload gives each chunk of a batch a bucket of its own: bbolt rewrites a
// whole leaf to add one key, and would otherwise copy its large neighbours.
func putPayload(tx *bolt.Tx, header *change.Header, index int, chunk change.Chunk) error {
	payloads, key := tx.Bucket(bucketPayloads), payloadKey(header, index)
	payloads.FillPercent = 1
	if header.Generation != 0 {
		var err error
		if payloads, err = payloads.CreateBucket(key); err != nil {
			return err
		}
	}
	return payloads.Put(key, chunk.Payload)
}

// Log iterates over the headers of the change sets, from a sequence number on.
func (v *View) Log(from uint64) iter.Seq2[change.Header, error] {
	return func(yield func(change.Header, error) bool) {
		cursor := v.tx.Bucket(bucketLog).Cursor()
		for key, encoded := cursor.Seek(uint64Key(from)); key != nil; key, encoded = cursor.Next() {
			if !yield(change.DecodeHeader(encoded)) {
				return
			}
		}
	}
}

// Ops returns the operations of one chunk of a change set, verified against
// the header.
func (v *View) Ops(header *change.Header, chunk int) ([]change.Op, error) {
	payloads, key := v.tx.Bucket(bucketPayloads), payloadKey(header, chunk)
	if own := payloads.Bucket(key); own != nil {
		payloads = own
	}
	return change.Chunk{Digest: header.Chunks[chunk], Payload: payloads.Get(key)}.Ops()
}
