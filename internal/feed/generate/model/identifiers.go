package model

import (
	"fmt"
	"strconv"

	"annuaire/internal/uai"
)

// Each year has its own range of person keys, and within it each degree and
// bassin. So a key is never given twice, with no record of those given.
const (
	firstPersonKey      = 1_000_000
	firstSharedPupilKey = 44_000_000 // only ever the source of an INE
	firstSharedStaffKey = 45_000_000
	firstEcolePersonKey = 51_000_000
	keysPerBassin       = 10_000
	sharedKeysPerBassin = 100
	keysPerYear         = 100_000_000
	// A bassin whose nights use up its range takes the same one in the next round.
	keysPerRound = (MaxYear + 1) * keysPerYear
)

// keyRange gives out keys in order.
type keyRange struct{ first, given int }

func (k keyRange) last() int {
	return k.first + k.given%keysPerBassin + k.given/keysPerBassin*keysPerRound
}

func (m *maker) keysOfYear() keyRange {
	first := firstPersonKey
	if m.degree == First {
		first = firstEcolePersonKey
	}
	return keyRange{first: m.year*keysPerYear + first + m.index*keysPerBassin}
}

func (m *maker) newKey() string {
	m.keys.given++
	return strconv.Itoa(m.keys.last())
}

// ine has the current shape, nine digits and two letters. The rule for the
// letters is not public, so they are drawn; past the first round of keys, where
// the digits repeat, they tell the round.
func (m *maker) ine(key int) string {
	const letters, roundLetters = "ABCDEFGHJK", "LMNPRSTUVW"
	const scramble = 387_420_489 // prime to 10^9, so distinct keys give distinct numbers
	digits := int64(key%keysPerRound) * scramble % keysPerRound
	if round := key / keysPerRound; round > 0 {
		return fmt.Sprintf("%09d%c%c", digits, roundLetters[round/10], roundLetters[round%10])
	}
	return fmt.Sprintf("%09d%c%c", digits, letters[m.random.IntN(len(letters))], letters[m.random.IntN(len(letters))])
}

const (
	firstSchoolKey = 1000
	firstEcoleKey  = 100_000
	// firstUAINumber keeps clear of the low numbers, which real schools have.
	firstUAINumber = 4001
	// Écoles take the numbers that MaxPupils leaves in a département, then the
	// same ones in départements that do not exist (135 after 035).
	firstEcoleUAINumber = 9300
	ecoleUAINumbers     = 10_000 - firstEcoleUAINumber

	firstClassIdentifier = 400_000
	identifiersPerEcole  = 100
	identifiersPerYear   = 10_000_000
)

// identifySchool numbers the school that is about to join the bassin.
func (m *maker) identifySchool(school *School) {
	serial := m.index/len(departements)*len(bassinKinds) + len(m.Schools)
	// A SIREN starts with 19 for a public establishment and 21 for a commune.
	key, owner, overflow, number := firstSchoolKey, "19", 0, firstUAINumber+serial
	if m.degree == First {
		key, owner, overflow, number = firstEcoleKey, "21", serial/ecoleUAINumbers, firstEcoleUAINumber+serial%ecoleUAINumbers
	}
	digits := fmt.Sprintf("%d%s%04d", overflow, m.departement().code, number)
	school.Key = strconv.Itoa(key + school.rank)
	school.UAI = digits + string(uai.CheckLetter(digits))
	// A SIRET is a SIREN and an establishment number, each with a Luhn digit.
	school.SIRET = withLuhnDigit(fmt.Sprintf("%s%04d", withLuhnDigit(owner+digits[1:]), 1+overflow))
}

// newClassIdentifier numbers the next class or group of an école.
func (m *maker) newClassIdentifier(school *School) string {
	return strconv.Itoa(m.year*identifiersPerYear + firstClassIdentifier + school.rank*identifiersPerEcole + len(school.Classes) + len(school.Groups))
}

// withLuhnDigit appends the check digit of ISO/IEC 7812-1 annex B.
func withLuhnDigit(digits string) string {
	sum := 0
	for i := range len(digits) {
		digit := int(digits[len(digits)-1-i] - '0')
		if i%2 == 0 {
			digit = digit*2%10 + digit*2/10
		}
		sum += digit
	}
	return digits + strconv.Itoa((10-sum%10)%10)
}
