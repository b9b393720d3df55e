package password

import (
	"crypto/rand"
	"strings"
)

const (
	// generatedAlphabet has only lower-case letters, which need no Shift on an
	// AZERTY keyboard and no second page on a tablet's, less i, l and o, which
	// read as digits.
	generatedAlphabet = "abcdefghjkmnpqrstuvwxyz"
	// 24 letters out of 23 make 108 bits.
	generatedGroups, generatedGroupSize = 6, 4
)

// Generate returns a random password, in groups of letters joined by hyphens.
func Generate() string {
	groups := make([]string, generatedGroups)
	for i := range groups {
		for range generatedGroupSize {
			groups[i] += randomLetter()
		}
	}
	return strings.Join(groups, "-")
}

// randomLetter draws again rather than wrap around, which would favour some letters.
func randomLetter() string {
	for {
		var octet [1]byte
		_, _ = rand.Read(octet[:]) // documented never to fail
		if i := int(octet[0] % 32); i < len(generatedAlphabet) {
			return generatedAlphabet[i : i+1]
		}
	}
}
