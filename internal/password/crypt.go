package password

import (
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"hash"
	"regexp"
	"strings"

	"github.com/go-crypt/x/crypt"
	"github.com/go-crypt/x/yescrypt"
	"golang.org/x/crypto/bcrypt"
)

// The limits on a {CRYPT} hash, beside MaxMemoryKiB.
const (
	MaxSHACryptRounds = 1_000_000
	MaxBcryptCost     = 15
)

const (
	minSHACryptRounds     = 1000
	defaultSHACryptRounds = 5000
	// maxCryptLength is libxcrypt's limit on a password. It matters here because
	// each round of SHA-crypt hashes the whole password again.
	maxCryptLength = 511

	cryptAlphabet = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
)

// The layouts of crypt(5).
var (
	md5CryptLayout    = regexp.MustCompile(`^\$1\$([^$]{0,8})\$([./0-9A-Za-z]{22})$`)
	sha256CryptLayout = regexp.MustCompile(`^\$5\$(?:rounds=(\d+)\$)?([^$]{0,16})\$([./0-9A-Za-z]{43})$`)
	sha512CryptLayout = regexp.MustCompile(`^\$6\$(?:rounds=(\d+)\$)?([^$]{0,16})\$([./0-9A-Za-z]{86})$`)
	bcryptLayout      = regexp.MustCompile(`^\$2[aby]\$(\d\d)\$[./0-9A-Za-z]{53}$`)
	yescryptLayout    = regexp.MustCompile(`^\$y\$([./0-9A-Za-z]+)\$([./0-9A-Za-z]+)\$[./0-9A-Za-z]{43}$`)
)

// cryptHash checks a password by one of the methods of crypt(3).
type cryptHash func(password []byte) bool

// matches refuses what crypt(3) cannot have hashed. With a NUL, bcrypt would
// take "a\x00a" for "a".
func (h cryptHash) matches(password string) bool {
	return len(password) <= maxCryptLength && !strings.Contains(password, "\x00") && h([]byte(password))
}

func parseCrypt(data string) (verifier, error) {
	switch data[:min(len(data), len("$1$"))] {
	case "$1$":
		return parseMD5Crypt(data)
	case "$5$":
		return parseSHACrypt(data, sha256CryptLayout, sha256.New)
	case "$6$":
		return parseSHACrypt(data, sha512CryptLayout, sha512.New)
	case "$2a", "$2b", "$2y":
		return parseBcrypt(data)
	case "$y$":
		return parseYescrypt(data)
	}
	return nil, fmt.Errorf("%w: only $1$, $2a$, $2b$, $2y$, $5$, $6$ and $y$ are, not DES or a locked account's marker", ErrUnsupported)
}

func parseMD5Crypt(data string) (verifier, error) {
	fields := md5CryptLayout.FindStringSubmatch(data)
	if fields == nil {
		return nil, malformed("expected $1$salt$hash")
	}
	salt, digest := []byte(fields[1]), []byte(fields[2])
	return cryptHash(func(password []byte) bool { return equal(digest, crypt.KeyMD5Crypt(password, salt)) }), nil
}

func parseSHACrypt(data string, layout *regexp.Regexp, newHash func() hash.Hash) (verifier, error) {
	fields := layout.FindStringSubmatch(data)
	if fields == nil {
		return nil, malformed("expected $5$ or $6$, optionally rounds=...$, then salt$hash")
	}
	rounds, salt, digest := uint32(defaultSHACryptRounds), []byte(fields[2]), []byte(fields[3])
	if fields[1] != "" {
		var err error
		if rounds, err = parseCost("the number of rounds", fields[1], minSHACryptRounds, MaxSHACryptRounds); err != nil {
			return nil, err
		}
	}
	return cryptHash(func(password []byte) bool {
		return equal(digest, crypt.KeySHACrypt(newHash, password, salt, int(rounds)))
	}), nil
}

func parseBcrypt(data string) (verifier, error) {
	fields := bcryptLayout.FindStringSubmatch(data)
	if fields == nil {
		return nil, malformed("expected $2b$cost$ and 53 characters")
	}
	if _, err := parseCost("the bcrypt cost", fields[1], uint32(bcrypt.MinCost), MaxBcryptCost); err != nil {
		return nil, err
	}
	return cryptHash(func(password []byte) bool { return bcrypt.CompareHashAndPassword([]byte(data), password) == nil }), nil
}

func parseYescrypt(data string) (verifier, error) {
	fields := yescryptLayout.FindStringSubmatch(data)
	if fields == nil || yescrypt.Decode64([]byte(fields[2])) == nil {
		return nil, malformed("expected $y$parameters$salt$hash")
	}
	if err := checkYescryptParameters(fields[1]); err != nil {
		return nil, err
	}
	return cryptHash(func(password []byte) bool {
		computed, err := yescrypt.Hash(password, []byte(data))
		return err == nil && equal([]byte(data), computed)
	}), nil
}

// checkYescryptParameters accepts what libxcrypt generates and yescrypt.Hash
// reads: the flavour "j", then log2 of the block count and the block size, each
// less one. That function alone would allow a gigabyte.
func checkYescryptParameters(parameters string) error {
	const minLogBlocks, maxLogBlocks, maxBlockSize, blockSizesPerKiB = 10, 18, 32, 8
	unusual := fmt.Errorf("%w: these yescrypt parameters are not those of libxcrypt", ErrUnsupported)
	if len(parameters) != len("j9T") || parameters[0] != 'j' {
		return unusual
	}
	logBlocks := strings.IndexByte(cryptAlphabet, parameters[1]) + 1
	blockSize := strings.IndexByte(cryptAlphabet, parameters[2]) + 1
	switch {
	case logBlocks < minLogBlocks || blockSize > maxBlockSize:
		return unusual
	case logBlocks > maxLogBlocks || blockSize<<logBlocks/blockSizesPerKiB > MaxMemoryKiB:
		return tooCostly("memory in KiB", MaxMemoryKiB)
	}
	return nil
}
