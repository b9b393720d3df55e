// Package invented draws the names and telephone numbers of people who do not
// exist, for the generators. The same source of randomness gives the same draws.
package invented

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

func pick(random *rand.Rand, items []string) string { return items[random.IntN(len(items))] }

// pickSkewed favours the start of the list, as names and their frequencies do.
func pickSkewed(random *rand.Rand, items []string) string {
	return items[random.IntN(1+random.IntN(len(items)))]
}

// GivenNames draws one to three, the usual one first.
func GivenNames(random *rand.Rand, female bool, age int) []string {
	usual, elders := boysNames, mensNames
	if female {
		usual, elders = girlsNames, womensNames
	}
	if age > 30 {
		usual = elders
	}
	names := []string{pickSkewed(random, usual)}
	for range random.IntN(3) {
		if name := pick(random, elders); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// Surname is in capitals. It has a few frequent values and a long tail, as French surnames do.
func Surname(random *rand.Rand) string {
	switch draw := random.IntN(100); {
	case draw < 3:
		first, second := SimpleSurname(random), SimpleSurname(random)
		if first == second {
			return first
		}
		return first + pick(random, []string{"-", "-", " "}) + second
	case draw < 5:
		return pick(random, particles) + builtSurname(random)
	}
	return SimpleSurname(random)
}

// SimpleSurname is neither double nor after a particle.
func SimpleSurname(random *rand.Rand) string {
	switch draw := random.IntN(100); {
	case draw < 22:
		return pickSkewed(random, commonSurnames)
	case draw < 26:
		return pick(random, awkwardSurnames)
	case draw < 34:
		return pickSkewed(random, foreignSurnames)
	case draw < 46:
		return pickSkewed(random, surnamePrefixes) + builtSurname(random)
	}
	return builtSurname(random)
}

func builtSurname(random *rand.Rand) string {
	return pickSkewed(random, surnameStems) + pickSkewed(random, surnameEndings)
}

// Landline is in a block that the ARCEP's numbering plan reserves for fiction.
func Landline(random *rand.Rand) string { return phone(random, "+33 2 61 91") }

// Mobile is in such a block too.
func Mobile(random *rand.Rand) string { return phone(random, "+33 6 39 98") }

func phone(random *rand.Rand, block string) string {
	return fmt.Sprintf("%s %02d %02d", block, random.IntN(100), random.IntN(100))
}
