// Package password hashes passwords, and verifies the hashes that other
// directory servers made, all in the form {SCHEME}data (RFC 2307 5.3).
//
// It holds no state. Verify, Recognize and NeedsUpgrade share one parser, so a
// value that Recognize refuses never verifies, and the cost limits hold for
// whatever is stored. A stored value that is not a hash matches nothing. Errors
// name the scheme and never quote the value.
package password

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const (
	// MaxLength is the longest password, in bytes, that Verify accepts. Callers
	// refuse to set a longer one.
	MaxLength = 1024
	// MaxHashLength is the longest stored hash, in bytes.
	MaxHashLength = 1024
	// MaxMemoryKiB is the most memory that an Argon2 or yescrypt hash may ask for.
	MaxMemoryKiB = 128 << 10
)

// The reasons for which Recognize refuses a value.
var (
	ErrMalformed   = errors.New("the hash is malformed")
	ErrUnsupported = errors.New("the scheme is not supported")
	ErrTooCostly   = errors.New("the hash costs too much to verify")
)

var errNotHashed = errors.New("the value is not a hash")

// verifier checks passwords against one parsed hash.
type verifier interface {
	matches(password string) bool
}

// parsers has the supported schemes, in upper case.
var parsers = map[string]func(data string) (verifier, error){
	argon2Scheme:    parseArgon2,
	"CRYPT":         parseCrypt,
	"MD5":           digestParser(md5.New, unsalted),
	"SMD5":          digestParser(md5.New, salted),
	"SHA":           digestParser(sha1.New, unsalted),
	"SSHA":          digestParser(sha1.New, salted),
	"SHA256":        digestParser(sha256.New, unsalted),
	"SSHA256":       digestParser(sha256.New, salted),
	"SHA384":        digestParser(sha512.New384, unsalted),
	"SSHA384":       digestParser(sha512.New384, salted),
	"SHA512":        digestParser(sha512.New, unsalted),
	"SSHA512":       digestParser(sha512.New, salted),
	"PBKDF2":        pbkdf2Parser(sha1.New),
	"PBKDF2-SHA1":   pbkdf2Parser(sha1.New),
	"PBKDF2-SHA256": pbkdf2Parser(sha256.New),
	"PBKDF2-SHA512": pbkdf2Parser(sha512.New),
	"PBKDF2_SHA256": parse389PBKDF2,
}

// unsupported has schemes of other servers. Taken for a clear password, a value
// such as {SASL}jdupont would become a password that anyone can guess.
var unsupported = func() map[string]bool {
	schemes := map[string]bool{}
	for scheme := range strings.FieldsSeq(`
		SASL KERBEROS K5KEY UNIX RADIUS PAM PASSTHROUGH
		CLEARTEXT CLEAR PLAIN PLAINTEXT BASE64
		TOTP1 TOTP256 TOTP512 TOTP1ANDPW TOTP256ANDPW TOTP512ANDPW
		APR1 BSDMD5 NS-MTA-MD5 MD4 LANMAN NT NTLM SHA1 SSHA1 SHA224 SSHA224
		SHA-1 SHA-256 SHA-384 SHA-512 SSHA-256 SSHA-384 SSHA-512
		BCRYPT SCRYPT ARGON2I ARGON2ID PKCS5S2 PBKDF2_SHA512 GOST_YESCRYPT
		PBKDF2-HMAC-SHA256 PBKDF2-HMAC-SHA512 SCRAM-SHA-1 SCRAM-SHA-256 SCRAM-SHA-512
		CRYPT-MD5 CRYPT-SHA256 CRYPT-SHA512 MD5-CRYPT SHA256-CRYPT SHA512-CRYPT BLF-CRYPT
		AES DES 3DES RC4 BLOWFISH`) {
		schemes[scheme] = true
	}
	return schemes
}()

func parse(value string) (verifier, error) {
	rest, opened := strings.CutPrefix(value, "{")
	scheme, data, closed := strings.Cut(rest, "}")
	if !opened || !closed {
		return nil, errNotHashed
	}
	scheme = strings.ToUpper(scheme)
	parser, supported := parsers[scheme]
	switch {
	case unsupported[scheme]:
		return nil, fmt.Errorf("{%s} password: %w", scheme, ErrUnsupported)
	case !supported:
		return nil, errNotHashed
	case len(value) > MaxHashLength:
		return nil, fmt.Errorf("{%s} password: %w: it is longer than %d bytes", scheme, ErrMalformed, MaxHashLength)
	}
	// Hashes pasted from a tool's output often keep its final newline.
	parsed, err := parser(strings.TrimSpace(data))
	if err != nil {
		return nil, fmt.Errorf("{%s} password: %w", scheme, err)
	}
	return parsed, nil
}

// Verify reports whether password is the one behind a stored hash. The
// comparison takes constant time; the hashing takes what the scheme asks for.
func Verify(stored, password string) bool {
	parsed, err := parse(stored)
	return err == nil && len(password) <= MaxLength && parsed.matches(password)
}

// Recognize tells a hash from a clear password. A value under a known scheme is
// a hash; the error says why Verify could not use it, and wraps ErrMalformed,
// ErrUnsupported or ErrTooCostly.
func Recognize(value string) (hashed bool, err error) {
	if _, err = parse(value); errors.Is(err, errNotHashed) {
		return false, nil
	}
	return true, err
}

// NeedsUpgrade reports whether a stored value should be replaced, at the next
// sign-in, by what Hash makes. An Argon2id hash at least as strong is kept.
func NeedsUpgrade(stored string) bool {
	parsed, err := parse(stored)
	argon, isArgon := parsed.(argon2Hash)
	return err != nil || !isArgon || !argon.strongEnough()
}

func equal(a, b []byte) bool { return subtle.ConstantTimeCompare(a, b) == 1 }

func malformed(cause string) error { return fmt.Errorf("%w: %s", ErrMalformed, cause) }

// parseCost reads a decimal cost parameter.
func parseCost(what, digits string, lowest, highest uint32) (uint32, error) {
	cost, err := strconv.ParseUint(digits, 10, 32)
	switch {
	case errors.Is(err, strconv.ErrRange) || cost > uint64(highest):
		return 0, tooCostly(what, highest)
	case err != nil || cost < uint64(lowest):
		return 0, malformed(fmt.Sprintf("%s must be a number, at least %d", what, lowest))
	}
	return uint32(cost), nil
}

func tooCostly(what string, limit uint32) error {
	return fmt.Errorf("%w: %s is limited to %d", ErrTooCostly, what, limit)
}

// decodeBase64 reads base64 with or without padding, and the adapted form of
// OpenLDAP's PBKDF2 module, which writes "." for "+".
func decodeBase64(what, text string, minSize int) ([]byte, error) {
	decoded, err := base64.RawStdEncoding.DecodeString(strings.ReplaceAll(strings.TrimRight(text, "="), ".", "+"))
	switch {
	case err != nil:
		return nil, malformed(what + " is not in base64")
	case len(decoded) < minSize:
		return nil, malformed(what + " is too short")
	}
	return decoded, nil
}
