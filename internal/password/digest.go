package password

import "hash"

type salting bool

const (
	unsalted salting = false
	salted   salting = true
)

// digestHash is one digest of the password followed by the salt.
type digestHash struct {
	newHash      func() hash.Hash
	digest, salt []byte
}

// digestParser reads the base64 of a digest followed by its salt, if any.
func digestParser(newHash func() hash.Hash, hasSalt salting) func(string) (verifier, error) {
	size := newHash().Size()
	return func(data string) (verifier, error) {
		decoded, err := decodeBase64("the digest", data, size)
		switch {
		case err != nil:
			return nil, err
		case hasSalt == salted && len(decoded) == size:
			return nil, malformed("the salt is missing")
		case hasSalt == unsalted && len(decoded) > size:
			return nil, malformed("the digest is too long")
		}
		return digestHash{newHash: newHash, digest: decoded[:size], salt: decoded[size:]}, nil
	}
}

func (h digestHash) matches(password string) bool {
	digest := h.newHash()
	digest.Write([]byte(password))
	digest.Write(h.salt)
	return equal(h.digest, digest.Sum(nil))
}
