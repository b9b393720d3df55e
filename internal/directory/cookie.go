package directory

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// cookie is all the state of a paged search, so a client may drop a sequence or
// go on with it on another connection. It need not be secret: each page is
// checked against the caller's rights.
//
// Entries are listed by ID, and an ID never changes, so whoever stays in the
// directory is listed exactly once, whatever is written between pages.
type cookie struct {
	// request ties the cookie to one search of one store.
	request uint64
	last    store.ID
	sent    uint32
	// order is the digest of a sorted listing, which pages must agree on.
	order uint64
}

const cookieSize = 24

func (c cookie) encode() string {
	encoded := binary.BigEndian.AppendUint64(make([]byte, 0, cookieSize), c.request)
	encoded = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(encoded, c.last), c.sent)
	return string(binary.BigEndian.AppendUint64(encoded, c.order))
}

// resume returns the position that a paged search starts from.
func resume(v *store.View, search *Search) (cookie, error) {
	digest := fnv.New64a()
	fmt.Fprintln(digest, v.Lineage(), v.Resolve([]byte(search.Base)), search.Scope, search.Filter.String())
	if search.Order != nil {
		fmt.Fprintln(digest, search.Order.asked)
	}
	encoded := []byte(search.Cookie)
	switch {
	case len(encoded) == 0:
		return cookie{request: digest.Sum64()}, nil
	case len(encoded) != cookieSize:
		return cookie{}, result.Errorf(result.ProtocolError, "the paged results cookie is not one of this server's")
	case binary.BigEndian.Uint64(encoded) != digest.Sum64():
		return cookie{}, result.Errorf(result.UnwillingToPerform, "the paged results cookie belongs to another search")
	}
	return cookie{
		request: digest.Sum64(), last: binary.BigEndian.Uint32(encoded[8:]),
		sent: binary.BigEndian.Uint32(encoded[12:]), order: binary.BigEndian.Uint64(encoded[16:]),
	}, nil
}
