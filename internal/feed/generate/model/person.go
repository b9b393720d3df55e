package model

import (
	"fmt"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// RFC 2606 section 3 reserves these domains.
const academieDomain = "ac-rennes.example.org"

var homeDomains = []string{"example.com", "example.net", "example.org"}

// adult leaves the birth date unset; age only chooses a generation of first names.
func (m *maker) adult(female bool, surname string, age int) Person {
	return Person{Key: m.newKey(), Female: female, Surname: surname, BirthName: surname, GivenNames: m.givenNames(female, age)}
}

// birthDate draws a day of the year in which someone of that age was born.
func (m *maker) birthDate(age int) time.Time {
	return time.Date(SchoolYear+m.year-age, time.January, 1+m.random.IntN(365), 0, 0, 0, 0, time.UTC)
}

func (m *maker) givenNames(female bool, age int) []string {
	usual, elders := boysNames, mensNames
	if female {
		usual, elders = girlsNames, womensNames
	}
	if age > 30 {
		usual = elders
	}
	names := []string{pickSkewed(m.random, usual)}
	for range m.random.IntN(3) {
		names = appendNew(names, pick(m.random, elders))
	}
	return names
}

// surname has a few frequent values and a long tail, as French surnames do.
func (m *maker) surname() string {
	switch draw := m.random.IntN(100); {
	case draw < 3:
		first, second := m.simpleSurname(), m.simpleSurname()
		if first == second {
			return first
		}
		return first + pick(m.random, []string{"-", "-", " "}) + second
	case draw < 5:
		return pick(m.random, particles) + m.builtSurname()
	}
	return m.simpleSurname()
}

func (m *maker) simpleSurname() string {
	switch draw := m.random.IntN(100); {
	case draw < 22:
		return pickSkewed(m.random, commonSurnames)
	case draw < 26:
		return pick(m.random, awkwardSurnames)
	case draw < 34:
		return pickSkewed(m.random, foreignSurnames)
	case draw < 46:
		return pickSkewed(m.random, surnamePrefixes) + m.builtSurname()
	}
	return m.builtSurname()
}

func (m *maker) builtSurname() string {
	return pickSkewed(m.random, surnameStems) + pickSkewed(m.random, surnameEndings)
}

// mailAddress includes the key, which tells homonyms apart.
func mailAddress(person *Person, domain string) string {
	return mailWord(person.GivenNames[0]) + "." + mailWord(person.Surname) + person.Key + "@" + domain
}

var mailSpelling = strings.NewReplacer("œ", "oe", "æ", "ae", "ł", "l", "ø", "o", "ß", "ss", " ", "-")

func mailWord(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '-' || 'a' <= r && r <= 'z' {
			return r
		}
		return -1
	}, norm.NFD.String(mailSpelling.Replace(strings.ToLower(name))))
}

// The ARCEP's numbering plan reserves 02 61 91 and 06 39 98 for fiction.
func (m *maker) landline() string { return m.phone("+33 2 61 91") }
func (m *maker) mobile() string   { return m.phone("+33 6 39 98") }

func (m *maker) phone(block string) string {
	return fmt.Sprintf("%s %02d %02d", block, m.random.IntN(100), m.random.IntN(100))
}
