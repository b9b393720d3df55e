package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/uai"
)

const (
	firstSchoolKey = 1000
	// firstUAINumber keeps clear of the low numbers, which real schools have.
	firstUAINumber = 4001
	maxGroupSize   = 30
	// One school in so many names a group as it names a class, as real ones do.
	clashingGroupPeriod = 7
)

func (m *maker) addSchool(rank int) *School {
	position := len(m.Schools)
	number := firstUAINumber + m.index/len(departements)*len(bassinKinds) + position
	digits := fmt.Sprintf("0%s%04d", m.departement().code, number)
	code := digits + string(uai.CheckLetter(digits))
	// A SIRET is a SIREN and an establishment number, each with a Luhn digit.
	siren := withLuhnDigit("19" + digits[1:])
	school := &School{
		Key: strconv.Itoa(firstSchoolKey + rank), UAI: code, SIRET: withLuhnDigit(siren + "0001"),
		Kind: bassinKinds[position], Name: m.schoolName(),
		Address: Address{Street: m.street(), Town: m.Town},
		Phone:   m.landline(), Mail: "ce." + strings.ToLower(code) + "@" + academieDomain,
	}
	m.Schools = append(m.Schools, school)
	return school
}

func (m *maker) schoolName() string {
	for {
		name := pick(m.random, schoolNames)
		if !slices.ContainsFunc(m.Schools, func(other *School) bool { return other.Name == name }) {
			return name
		}
	}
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

func (m *maker) addClasses(school *School, pupils int) {
	count := max(1, divideRounding(pupils, pupilsPerClass))
	opened := map[*Level]int{}
	for i := range count {
		level := school.Kind.levels[i%len(school.Kind.levels)]
		suffix := string(school.Kind.classSuffixes[opened[level]])
		opened[level]++
		class := &Class{School: school, Level: level, Code: level.classPrefix + suffix, Label: level.Label + " " + suffix}
		for range (i+1)*pupils/count - i*pupils/count {
			m.addPupil(class)
		}
		school.Classes = append(school.Classes, class)
	}
}

// addPupil leaves the name to the family.
func (m *maker) addPupil(class *Class) {
	age := class.Level.age
	// Repeated years add up, so that some in terminale are adults.
	for age < class.Level.age+2 && m.chance(2*(class.Level.age-9)) {
		age++
	}
	pupil := &Pupil{
		Person:    Person{Key: m.newKey(), Female: m.chance(49), Born: m.birthDate(age)},
		Class:     class,
		Regime:    pickSkewed(m.random, regimes),
		Transport: m.chance(35),
	}
	pupil.SchoolNumber = strconv.Itoa(m.nextKey - firstPersonKey + 100_000)
	pupil.INE = m.ine(m.nextKey)
	class.Pupils = append(class.Pupils, pupil)
	m.Pupils = append(m.Pupils, pupil)
}

var regimes = []string{"DEMI-PENSIONNAIRE DANS L'ETABLISSEMENT", "EXTERNE LIBRE", "EXTERNE SURVEILLE"}

// ine has the current shape, nine digits and two letters. The rule for the
// letters is not public, so they are drawn.
func (m *maker) ine(key int) string {
	const letters = "ABCDEFGHJK"
	const scramble = 387_420_489 // prime to 10^9, so distinct keys give distinct numbers
	return fmt.Sprintf("%09d%c%c", int64(key)*scramble%1_000_000_000,
		letters[m.random.IntN(len(letters))], letters[m.random.IntN(len(letters))])
}

func (m *maker) addGroups(school *School, rank int) {
	for _, class := range school.Classes {
		addHalfClasses(class)
	}
	if rank%clashingGroupPeriod == 0 && len(school.Groups) > 0 {
		school.Groups[0].Code = school.Groups[0].Classes[0].Code
	}
	// Options gather the pupils of a level, in as many groups as they need.
	type offer struct {
		level   *Level
		subject *Subject
	}
	opened := map[offer][]*Group{}
	for _, class := range school.Classes {
		for _, pupil := range class.Pupils {
			for _, choice := range class.Level.choices {
				if !m.chance(choice.percent) {
					continue
				}
				chosen := offer{class.Level, pickSkewed(m.random, choice.subjects)}
				groups := opened[chosen]
				if len(groups) == 0 || groups[len(groups)-1].size == maxGroupSize {
					code := fmt.Sprintf("%s_%s_%d", strings.TrimSpace(class.Level.classPrefix), chosen.subject.short, len(groups)+1)
					groups = append(groups, school.addGroup(code, chosen.subject))
					opened[chosen] = groups
				}
				groups[len(groups)-1].enrol(pupil)
			}
		}
	}
}

// addHalfClasses splits a class for practical work.
func addHalfClasses(class *Class) {
	if len(class.Pupils) < 2 || !slices.Contains(class.Level.Core, biology) {
		return
	}
	halves := [...]*Group{class.School.addGroup(class.Code+"_G1", biology), class.School.addGroup(class.Code+"_G2", biology)}
	for i, pupil := range class.Pupils {
		halves[i%len(halves)].enrol(pupil)
	}
}

func (s *School) addGroup(code string, subject *Subject) *Group {
	group := &Group{Code: code, Subject: subject}
	s.Groups = append(s.Groups, group)
	return group
}

func (g *Group) enrol(pupil *Pupil) {
	g.size++
	g.Classes = appendNew(g.Classes, pupil.Class)
	pupil.Groups = append(pupil.Groups, g)
}
