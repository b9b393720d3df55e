package change

import (
	"crypto/sha256"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"

	"annuaire/internal/varbin"
)

// Digest is a SHA-256 sum.
type Digest [sha256.Size]byte

// Chunk is a run of operations in the form that the log keeps.
type Chunk struct {
	// Digest covers the digests of the operations, not their bytes, so that
	// one operation can be erased and stand as its digest in an intact chain.
	Digest  Digest
	Payload []byte
}

// The constructors fail only on an invalid option.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(2))
		return encoder
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(1<<30))
		return decoder
	})
)

// ChunkWriter gathers operations into chunks. The zero value is ready.
type ChunkWriter struct {
	plain, digests, scratch []byte
}

// Append adds an operation to the current chunk.
func (w *ChunkWriter) Append(op *Op) {
	w.scratch = appendOp(w.scratch[:0], op)
	digest := sha256.Sum256(w.scratch)
	w.digests = append(w.digests, digest[:]...)
	w.plain = varbin.AppendString(w.plain, w.scratch)
}

// Size is the current chunk's size before compression.
func (w *ChunkWriter) Size() int { return len(w.plain) }

// Seal ends the current chunk and starts another.
func (w *ChunkWriter) Seal() Chunk {
	chunk := Chunk{Digest: sha256.Sum256(w.digests), Payload: compressor().EncodeAll(w.plain, nil)}
	w.plain, w.digests = w.plain[:0], w.digests[:0]
	return chunk
}

// Ops decodes a chunk and verifies it against its digest.
func (c Chunk) Ops() ([]Op, error) {
	plain, err := decompressor().DecodeAll(c.Payload, nil)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", varbin.ErrDamaged, err)
	}
	var ops []Op
	var digests []byte
	reader := varbin.NewReader(string(plain))
	for reader.More() {
		encoded := reader.Text()
		op, err := readOp(encoded)
		if err != nil {
			return nil, err
		}
		digest := sha256.Sum256([]byte(encoded))
		ops, digests = append(ops, op), append(digests, digest[:]...)
	}
	if sha256.Sum256(digests) != c.Digest {
		return nil, fmt.Errorf("%w: the operations do not match their digest", varbin.ErrDamaged)
	}
	return ops, nil
}

// derivedBit is stored with the kind.
const derivedBit Kind = 0x40

func appendOp(dst []byte, op *Op) []byte {
	kind := op.Kind
	if op.Derived {
		kind |= derivedBit
	}
	dst = varbin.AppendUint(dst, kind)
	if op.Kind == Put {
		for _, field := range [...]string{op.Table, op.Key, op.Old, op.New} {
			dst = varbin.AppendString(dst, field)
		}
		return dst
	}
	dst = varbin.AppendString(dst, op.DN)
	dst = varbin.AppendString(dst, op.NewDN)
	dst = varbin.AppendUint(dst, len(op.Values))
	for _, values := range op.Values {
		dst = varbin.AppendString(dst, values.Attribute)
		dst = varbin.AppendStrings(dst, values.Removed)
		dst = varbin.AppendStrings(dst, values.Added)
	}
	return dst
}

func readOp(encoded string) (Op, error) {
	r := varbin.NewReader(encoded)
	kind := Kind(r.Uint())
	op := Op{Kind: kind &^ derivedBit, Derived: kind&derivedBit != 0}
	if op.Kind == Put {
		op.Table, op.Key, op.Old, op.New = r.Text(), r.Text(), r.Text(), r.Text()
		return op, r.Err()
	}
	op.DN, op.NewDN = r.Text(), r.Text()
	for range r.Count() {
		op.Values = append(op.Values, Values{Attribute: r.Text(), Removed: r.Texts(), Added: r.Texts()})
	}
	return op, r.Err()
}
