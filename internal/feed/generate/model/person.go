package model

import (
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"annuaire/internal/invented"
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
	return invented.GivenNames(m.random, female, age)
}

func (m *maker) surname() string { return invented.Surname(m.random) }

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

func (m *maker) landline() string { return invented.Landline(m.random) }
func (m *maker) mobile() string   { return invented.Mobile(m.random) }
