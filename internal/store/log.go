package store

import (
	"encoding/binary"
	"errors"
	"iter"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/change"
)

// Errors of reading the log.
var (
	ErrNoChangeSet = errors.New("there is no such change set")
	ErrPruned      = errors.New("the change set is older than the log's retention, and its operations have been dropped")
)

// Place names a chunk of the log.
type Place struct {
	Sequence uint64
	Chunk    int
}

func (p Place) key() []byte {
	return binary.BigEndian.AppendUint32(uint64Key(p.Sequence), uint32(p.Chunk))
}

// summarize ends the trail of a chunk that has been applied.
func (a *applier) summarize(chunk change.Chunk) change.Summary {
	summary := change.Summarize(a.trail, chunk.Terms)
	a.trail = change.Trail{}
	return summary
}

func lastSequence(tx *bolt.Tx) uint64 {
	if last, _ := tx.Bucket(bucketLog).Cursor().Last(); last != nil {
		return binary.BigEndian.Uint64(last)
	}
	return 0
}

// appendHeader numbers a header, chains it to the last one and stores it with
// the summaries of its chunks.
func appendHeader(tx *bolt.Tx, header *change.Header, summaries []change.Summary) error {
	log, summarized := tx.Bucket(bucketLog), tx.Bucket(bucketSummaries)
	log.FillPercent, summarized.FillPercent = 1, 1
	header.Sequence, header.Trail = lastSequence(tx)+1, change.TrailDigest(summaries)
	for chunk, summary := range summaries {
		if err := summarized.Put(Place{header.Sequence, chunk}.key(), summary); err != nil {
			return err
		}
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

// Header returns that of one change set.
func (v *View) Header(sequence uint64) (change.Header, error) { return readHeader(v.tx, sequence) }

func readHeader(tx *bolt.Tx, sequence uint64) (change.Header, error) {
	encoded := tx.Bucket(bucketLog).Get(uint64Key(sequence))
	if encoded == nil {
		return change.Header{}, ErrNoChangeSet
	}
	return change.DecodeHeader(encoded)
}

// Head returns the number and the digest of the last change set.
func (v *View) Head() (sequence uint64, digest change.Digest) {
	copy(digest[:], v.tx.Bucket(bucketMeta).Get(metaHead))
	return lastSequence(v.tx), digest
}

func (v *View) chunk(header *change.Header, index int) (change.Chunk, error) {
	if v.Pruned().Drops(header.Sequence) {
		return change.Chunk{}, ErrPruned
	}
	payloads, key := v.tx.Bucket(bucketPayloads), payloadKey(header, index)
	if own := payloads.Bucket(key); own != nil {
		payloads = own
	}
	return change.Chunk{Digest: header.Chunks[index], Payload: payloads.Get(key)}, nil
}

// Ops returns the operations of one chunk of a change set, verified against the
// header. One that was erased is empty. After retention it fails with ErrPruned.
func (v *View) Ops(header *change.Header, chunk int) ([]change.Op, error) {
	stored, err := v.chunk(header, chunk)
	if err != nil {
		return nil, err
	}
	return stored.Ops()
}

// Items is Ops, and says which operations an erasure has amended.
func (v *View) Items(header *change.Header, chunk int) ([]change.Item, error) {
	stored, err := v.chunk(header, chunk)
	if err != nil {
		return nil, err
	}
	return stored.Items()
}

// Summaries iterates over the chunks that retention has kept, from a place on or
// from it back. A summary is valid as long as the view.
func (v *View) Summaries(from Place, backward bool) iter.Seq2[Place, change.Summary] {
	return func(yield func(Place, change.Summary) bool) {
		cursor := v.tx.Bucket(bucketSummaries).Cursor()
		key, summary := cursor.Seek(from.key())
		step := cursor.Next
		if backward {
			if step = cursor.Prev; key == nil {
				key, summary = cursor.Last()
			} else if string(key) != string(from.key()) {
				key, summary = cursor.Prev()
			}
		}
		for ; key != nil; key, summary = step() {
			if !yield(Place{binary.BigEndian.Uint64(key), int(binary.BigEndian.Uint32(key[8:]))}, summary) {
				return
			}
		}
	}
}
