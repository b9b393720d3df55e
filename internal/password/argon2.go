package password

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"regexp"
	"strconv"

	"golang.org/x/crypto/argon2"
)

const (
	argon2Scheme = "ARGON2"

	// What Hash uses: OWASP's minimum for Argon2id, with the salt and tag sizes
	// of RFC 9106 4.
	hashMemoryKiB = 19456
	hashPasses    = 2
	hashLanes     = 1
	hashSaltSize  = 16
	hashKeySize   = 32

	minArgon2SaltSize   = 8 // as in the reference implementation
	minArgon2KeySize    = 16
	minArgon2KiBPerLane = 8 // RFC 9106 3.1
)

// The limits on an Argon2 hash, beside MaxMemoryKiB.
const (
	// MaxArgon2WorkKiB bounds memory times passes, which time follows.
	MaxArgon2WorkKiB = 1 << 20
	MaxArgon2Passes  = 64
	MaxArgon2Lanes   = 16
)

// argon2Layout is the PHC string format. Versions before 19 have no v field.
var argon2Layout = regexp.MustCompile(`^\$argon2(id|i|d)(?:\$v=(\d+))?\$m=(\d+),t=(\d+),p=(\d+)\$([^$]+)\$([^$]+)$`)

type argon2Hash struct {
	hybrid                   bool // Argon2id rather than Argon2i
	memoryKiB, passes, lanes uint32
	salt, key                []byte
}

// Hash returns a salted Argon2id hash, in the form that OpenLDAP's argon2 module
// reads. It takes 19 MiB while it runs: the caller bounds how many run at once.
func Hash(password string) string {
	salt := make([]byte, hashSaltSize)
	_, _ = rand.Read(salt) // documented never to fail
	key := argon2.IDKey([]byte(password), salt, hashPasses, hashMemoryKiB, hashLanes, hashKeySize)
	return fmt.Sprintf("{%s}$argon2id$v=%d$m=%d,t=%d,p=%d$%s$%s", argon2Scheme, argon2.Version,
		hashMemoryKiB, hashPasses, hashLanes,
		base64.RawStdEncoding.EncodeToString(salt), base64.RawStdEncoding.EncodeToString(key))
}

func parseArgon2(data string) (verifier, error) {
	fields := argon2Layout.FindStringSubmatch(data)
	if fields == nil {
		return nil, malformed("expected $argon2id$v=19$m=...,t=...,p=...$salt$hash")
	}
	variant, version, memory, passes, lanes, salt, key := fields[1], fields[2], fields[3], fields[4], fields[5], fields[6], fields[7]
	if variant == "d" || version != strconv.Itoa(argon2.Version) {
		return nil, fmt.Errorf("%w: only version 19 of Argon2i and Argon2id is", ErrUnsupported)
	}
	h := argon2Hash{hybrid: variant == "id"}
	var err error
	if h.lanes, err = parseCost("parallelism", lanes, 1, MaxArgon2Lanes); err != nil {
		return nil, err
	}
	if h.memoryKiB, err = parseCost("memory in KiB", memory, minArgon2KiBPerLane*h.lanes, MaxMemoryKiB); err != nil {
		return nil, err
	}
	if h.passes, err = parseCost("the number of passes", passes, 1, MaxArgon2Passes); err != nil {
		return nil, err
	}
	if h.memoryKiB*h.passes > MaxArgon2WorkKiB {
		return nil, tooCostly("memory in KiB times passes", MaxArgon2WorkKiB)
	}
	if h.salt, err = decodeBase64("the salt", salt, minArgon2SaltSize); err != nil {
		return nil, err
	}
	if h.key, err = decodeBase64("the digest", key, minArgon2KeySize); err != nil {
		return nil, err
	}
	return h, nil
}

func (h argon2Hash) matches(password string) bool {
	derive := argon2.Key
	if h.hybrid {
		derive = argon2.IDKey
	}
	return equal(h.key, derive([]byte(password), h.salt, h.passes, h.memoryKiB, uint8(h.lanes), uint32(len(h.key))))
}

func (h argon2Hash) strongEnough() bool {
	return h.hybrid && h.memoryKiB >= hashMemoryKiB && h.memoryKiB*h.passes >= hashMemoryKiB*hashPasses &&
		len(h.salt) >= hashSaltSize
}
