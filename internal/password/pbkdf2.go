package password

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"strings"
)

// MaxPBKDF2Iterations bounds a PBKDF2 hash.
const MaxPBKDF2Iterations = 2_000_000

const iterationCount = "the number of iterations"

type pbkdf2Hash struct {
	newHash    func() hash.Hash
	iterations uint32
	salt, key  []byte
}

// pbkdf2Parser reads iterations$salt$key, which OpenLDAP and 389 Directory
// Server both write.
func pbkdf2Parser(newHash func() hash.Hash) func(string) (verifier, error) {
	size := newHash().Size()
	return func(data string) (verifier, error) {
		fields := strings.Split(data, "$")
		if len(fields) != 3 {
			return nil, malformed("expected iterations$salt$hash")
		}
		h := pbkdf2Hash{newHash: newHash}
		var err error
		if h.iterations, err = parseCost(iterationCount, fields[0], 1, MaxPBKDF2Iterations); err != nil {
			return nil, err
		}
		if h.salt, err = decodeBase64("the salt", fields[1], 1); err != nil {
			return nil, err
		}
		if h.key, err = decodeBase64("the digest", fields[2], size); err != nil {
			return nil, err
		}
		if len(h.key) > size {
			return nil, malformed("the digest is too long")
		}
		return h, nil
	}
}

// parse389PBKDF2 reads the older form of 389 Directory Server: the base64 of a
// big-endian iteration count, a salt and a key.
func parse389PBKDF2(data string) (verifier, error) {
	const countSize, saltSize, keySize = 4, 64, 256
	decoded, err := decodeBase64("the digest", data, countSize+saltSize+keySize)
	if err != nil {
		return nil, err
	}
	iterations := binary.BigEndian.Uint32(decoded)
	salt, key := decoded[countSize:countSize+saltSize], decoded[countSize+saltSize:]
	switch {
	case len(key) > keySize:
		return nil, malformed("the digest is too long")
	case iterations == 0:
		return nil, malformed(iterationCount + " is zero")
	case iterations > MaxPBKDF2Iterations:
		return nil, tooCostly(iterationCount, MaxPBKDF2Iterations)
	}
	// The blocks of a key are independent (RFC 8018 5.2): the first proves the
	// password, at an eighth of the cost.
	return pbkdf2Hash{newHash: sha256.New, iterations: iterations, salt: salt, key: key[:sha256.Size]}, nil
}

func (h pbkdf2Hash) matches(password string) bool {
	key, err := pbkdf2.Key(h.newHash, password, h.salt, int(h.iterations), len(h.key))
	return err == nil && equal(h.key, key)
}
