package change

import (
	"crypto/sha256"
	"time"

	"annuaire/internal/varbin"
)

// Origin says who made a change set, and how.
type Origin struct {
	// Actor is the DN of whoever acted.
	Actor string
	// Entrance is the way in: "ldap", "cli" and so on.
	Entrance string
	// Action names the act: "modify", "import aaf" and so on.
	Action string
}

// Header is a change set's link in the log. It holds no payload, so retention
// can drop payloads and leave the chain whole.
type Header struct {
	Origin
	Sequence uint64
	Time     time.Time
	// Generation is the one that a batch started, and 0 for any other write.
	Generation uint64
	Chunks     []Digest
	// Previous is the digest of the header before this one.
	Previous Digest
}

// Encode returns the stored form of the header.
func (h *Header) Encode() []byte {
	dst := varbin.AppendUint(nil, h.Sequence)
	dst = varbin.AppendUint(dst, uint64(h.Time.UnixMilli()))
	dst = varbin.AppendUint(dst, h.Generation)
	for _, field := range [...]string{h.Actor, h.Entrance, h.Action, string(h.Previous[:])} {
		dst = varbin.AppendString(dst, field)
	}
	dst = varbin.AppendUint(dst, len(h.Chunks))
	for _, digest := range h.Chunks {
		dst = varbin.AppendString(dst, digest[:])
	}
	return dst
}

// Digest is what the next header names as Previous.
func (h *Header) Digest() Digest { return sha256.Sum256(h.Encode()) }

// DecodeHeader reverses Encode.
func DecodeHeader(encoded []byte) (Header, error) {
	r := varbin.NewReader(string(encoded))
	h := Header{Sequence: r.Uint(), Time: time.UnixMilli(int64(r.Uint())).UTC(), Generation: r.Uint()}
	h.Actor, h.Entrance, h.Action = r.Text(), r.Text(), r.Text()
	copy(h.Previous[:], r.Text())
	h.Chunks = make([]Digest, r.Count())
	for i := range h.Chunks {
		copy(h.Chunks[i][:], r.Text())
	}
	return h, r.Err()
}
