package change

import (
	cryptorand "crypto/rand"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/klauspost/compress/zstd"

	"annuaire/internal/varbin"
)

// Digest is a SHA-256 sum.
type Digest [sha256.Size]byte

// Salt goes into a digest with what may have to be erased, and is erased with it.
type Salt [16]byte

// Seed gives all the salts of a change set. It is not stored.
type Seed [32]byte

// NewSeed draws a seed.
func NewSeed() (seed Seed) {
	_, _ = cryptorand.Read(seed[:]) // it never fails
	return seed
}

// Chunk is a run of operations in the form that the log keeps.
type Chunk struct {
	// Digest covers the digests of the operations, not their bytes, so that
	// one operation can be erased and stand as its digest in an intact chain.
	Digest  Digest
	Payload []byte
	// Terms is set on a chunk that was just made.
	Terms []Term
}

// The constructors fail only on an invalid option.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(2), zstd.WithZeroFrames(true))
		return encoder
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(1<<30))
		return decoder
	})
)

// ChunkWriter gathers operations into chunks. The zero value draws its own seed.
type ChunkWriter struct {
	plain, digests, scratch []byte
	salts                   *rand.ChaCha8
	terms                   termSet
}

// NewChunkWriter returns a writer whose chunks depend on the seed and the operations alone.
func NewChunkWriter(seed Seed) ChunkWriter { return ChunkWriter{salts: rand.NewChaCha8(seed)} }

// Salt returns the next salt. ChaCha8 is a strong generator: those that stay do
// not tell one that was erased.
func (w *ChunkWriter) Salt() (salt Salt) {
	if w.salts == nil {
		w.salts = rand.NewChaCha8(NewSeed())
	}
	_, _ = w.salts.Read(salt[:]) // it never fails
	return salt
}

// Append adds an operation to the current chunk.
func (w *ChunkWriter) Append(op *Op) {
	salt := w.Salt()
	w.scratch = appendOp(append(append(w.scratch[:0], byte(Intact)), salt[:]...), op)
	digest := sha256.Sum256(w.scratch)
	w.digests = append(w.digests, digest[:]...)
	w.plain = varbin.AppendString(w.plain, w.scratch)
	w.terms.addOp(op)
}

// Size is the current chunk's size before compression.
func (w *ChunkWriter) Size() int { return len(w.plain) }

// Seal ends the current chunk and starts another.
func (w *ChunkWriter) Seal() Chunk {
	chunk := Chunk{Digest: sha256.Sum256(w.digests), Payload: compressor().EncodeAll(w.plain, nil), Terms: w.terms.take()}
	w.plain, w.digests = w.plain[:0], w.digests[:0]
	return chunk
}

// Unpack decodes a payload, and returns the digest that its header must have.
func Unpack(payload []byte) ([]Item, Digest, error) {
	plain, err := decompressor().DecodeAll(payload, nil)
	if err != nil {
		return nil, Digest{}, fmt.Errorf("%w: %w", varbin.ErrDamaged, err)
	}
	var items []Item
	var digests []byte
	for reader := varbin.NewReader(string(plain)); reader.More(); {
		item, err := readItem(reader.Text())
		if err != nil {
			return nil, Digest{}, err
		}
		items, digests = append(items, item), append(digests, item.digest[:]...)
	}
	return items, sha256.Sum256(digests), nil
}

// Items decodes a chunk and verifies it against its digest.
func (c Chunk) Items() ([]Item, error) {
	items, digest, err := Unpack(c.Payload)
	if err == nil && digest != c.Digest {
		return nil, fmt.Errorf("%w: the operations do not match their digest", varbin.ErrDamaged)
	}
	return items, err
}

// Ops is Items without their states. An erased operation is empty, and of no Kind.
func (c Chunk) Ops() (ops []Op, err error) {
	items, err := c.Items()
	for i := range items {
		ops = append(ops, items[i].Op)
	}
	return ops, err
}
