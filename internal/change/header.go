package change

import (
	"crypto/sha256"
	"time"

	"annuaire/internal/varbin"
)

// ErasedName stands for the DN of someone whom an erasure or retention took out.
const ErasedName = "cn=erased"

// Origin says who made a change set, and how.
type Origin struct {
	// Actor is the DN of whoever acted.
	Actor string
	// Entrance is the way in: "ldap", "cli" and so on.
	Entrance string
	// Action names the act: "modify", "import aaf" and so on. It stays for ever,
	// so it holds nothing personal.
	Action string
	// Address is the actor's host, if the entrance has one.
	Address string
}

// Pruning drops the content of the change sets up to Through, but for Spared.
type Pruning struct{ Through, Spared uint64 }

// Drops reports whether the pruning covers a change set.
func (p Pruning) Drops(sequence uint64) bool { return sequence <= p.Through && sequence != p.Spared }

// Amendment is an erasure's word that it changed part of an earlier change set.
type Amendment struct {
	Sequence uint64
	// Part is 0 for the actor and the address, and otherwise counts chunks from 1.
	Part int
	// Marks is that of the chunk as the erasure left it.
	Marks Digest
}

// Header is a change set's link in the log. The chain covers the operations, the
// actor and the address through digests, so it stays whole when they go.
type Header struct {
	Origin
	Sequence uint64
	// Time is when the change set took effect, and Duration how long a batch took before that.
	Time     time.Time
	Duration time.Duration
	// Generation is the one that a batch started, and 0 for any other write.
	Generation uint64
	Chunks     []Digest
	// Trail is the TrailDigest of the chunks' summaries.
	Trail Digest
	// Previous is the digest of the header before this one.
	Previous Digest
	// Pruning and Amendments say what this change set did to the log itself.
	Pruning    Pruning
	Amendments []Amendment

	author Digest
	// salt is empty once the actor and the address have gone.
	salt string
}

func (h *Header) encodeAuthor() []byte {
	if h.salt == "" {
		return nil
	}
	return varbin.AppendString(varbin.AppendString(varbin.AppendString(nil, h.salt), h.Actor), h.Address)
}

// Sign commits the header to its actor and its address.
func (h *Header) Sign(salt Salt) {
	h.salt = string(salt[:])
	h.author = sha256.Sum256(h.encodeAuthor())
}

// ForgetAuthor drops the actor and the address. The header's digest stays the same.
func (h *Header) ForgetAuthor() { h.salt, h.Actor, h.Address = "", ErasedName, "" }

// HasAuthor reports whether the actor and the address are still there.
func (h *Header) HasAuthor() bool { return h.salt != "" }

// IsAuthorForged reports whether they differ from those that were signed.
func (h *Header) IsAuthorForged() bool {
	return h.HasAuthor() && sha256.Sum256(h.encodeAuthor()) != h.author
}

func (h *Header) encodeChained() (dst []byte) {
	for _, n := range [...]uint64{h.Sequence, uint64(h.Time.UnixMilli()), uint64(h.Duration.Milliseconds()), h.Generation, h.Pruning.Through, h.Pruning.Spared} {
		dst = varbin.AppendUint(dst, n)
	}
	dst = varbin.AppendString(varbin.AppendString(dst, h.Entrance), h.Action)
	for _, digest := range [...]Digest{h.author, h.Trail, h.Previous} {
		dst = varbin.AppendString(dst, digest[:])
	}
	dst = varbin.AppendUint(dst, len(h.Chunks))
	for _, digest := range h.Chunks {
		dst = varbin.AppendString(dst, digest[:])
	}
	dst = varbin.AppendUint(dst, len(h.Amendments))
	for _, a := range h.Amendments {
		dst = varbin.AppendString(varbin.AppendUint(varbin.AppendUint(dst, a.Sequence), a.Part), a.Marks[:])
	}
	return dst
}

// Encode returns the stored form of the header.
func (h *Header) Encode() []byte { return varbin.AppendString(h.encodeChained(), h.encodeAuthor()) }

// Digest is what the next header names as Previous.
func (h *Header) Digest() Digest { return sha256.Sum256(h.encodeChained()) }

// DecodeHeader reverses Encode.
func DecodeHeader(encoded []byte) (Header, error) {
	r := varbin.NewReader(string(encoded))
	digest := func() (d Digest) {
		copy(d[:], r.Text())
		return d
	}
	h := Header{
		Sequence: r.Uint(), Time: time.UnixMilli(int64(r.Uint())).UTC(), Duration: time.Duration(r.Uint()) * time.Millisecond,
		Generation: r.Uint(), Pruning: Pruning{r.Uint(), r.Uint()},
	}
	h.Entrance, h.Action, h.author, h.Trail, h.Previous = r.Text(), r.Text(), digest(), digest(), digest()
	for range r.Count() {
		h.Chunks = append(h.Chunks, digest())
	}
	for range r.Count() {
		h.Amendments = append(h.Amendments, Amendment{r.Uint(), int(r.Uint()), digest()})
	}
	author := varbin.NewReader(r.Text())
	if h.Actor = ErasedName; author.More() {
		if h.salt, h.Actor, h.Address = author.Text(), author.Text(), author.Text(); h.salt == "" || author.Err() != nil {
			return h, varbin.ErrDamaged
		}
	}
	return h, r.Err()
}
