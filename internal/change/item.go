package change

import (
	"crypto/sha256"

	"annuaire/internal/varbin"
)

// State says what erasures have left of an operation.
type State uint8

// The states. Their numbers are stored.
const (
	Intact   State = 0 // a salt, then the operation
	Redacted State = 1 // the original's digest, a new salt, then the operation less someone's mentions
	Erased   State = 2 // the original's digest
)

// Item is one place in a chunk. The Op of an erased one is empty.
type Item struct {
	Op
	State State

	digest  Digest
	encoded string
}

func readItem(encoded string) (item Item, err error) {
	const digestEnd, saltSize = 1 + len(Digest{}), len(Salt{})
	if encoded == "" {
		return item, varbin.ErrDamaged
	}
	switch item.State, item.encoded = State(encoded[0]), encoded; {
	case item.State == Intact && len(encoded) > 1+saltSize:
		item.digest = sha256.Sum256([]byte(encoded))
		item.Op, err = readOp(encoded[1+saltSize:])
	case item.State == Redacted && len(encoded) > digestEnd+saltSize:
		copy(item.digest[:], encoded[1:])
		item.Op, err = readOp(encoded[digestEnd+saltSize:])
	case item.State == Erased && len(encoded) == digestEnd:
		copy(item.digest[:], encoded[1:])
	default:
		err = varbin.ErrDamaged
	}
	return item, err
}

// Amend replaces the items at some positions, or erases those given as nil, and
// returns their chunk. Its digest is the same as before.
func Amend(items []Item, replacements map[int]*Op) Chunk {
	var w ChunkWriter
	for i := range items {
		item := &items[i]
		if op, isReplaced := replacements[i]; isReplaced && op == nil {
			item.Op, item.State, item.encoded = Op{}, Erased, string(append([]byte{byte(Erased)}, item.digest[:]...))
		} else if isReplaced {
			// Marks covers what is left, which may be a second person's to erase.
			salt := w.Salt()
			start := append(append([]byte{byte(Redacted)}, item.digest[:]...), salt[:]...)
			item.Op, item.State, item.encoded = *op, Redacted, string(appendOp(start, op))
		}
		w.plain, w.digests = varbin.AppendString(w.plain, item.encoded), append(w.digests, item.digest[:]...)
	}
	chunk := w.Seal()
	chunk.Terms = TermsOf(items)
	return chunk
}

// Marks digests what erasures have done to a chunk, which the chunk's own digest
// cannot cover. It is zero for an intact one.
func Marks(items []Item) Digest {
	var marked []byte
	for i := range items {
		if items[i].State != Intact {
			marked = varbin.AppendString(varbin.AppendUint(marked, i), items[i].encoded)
		}
	}
	if marked == nil {
		return Digest{}
	}
	return sha256.Sum256(marked)
}
