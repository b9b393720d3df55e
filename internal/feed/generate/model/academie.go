package model

import (
	"fmt"
	"iter"
	"math/rand/v2"
)

// The académie that is imitated, and the year in which its first school year starts.
const (
	AcademieCode = "14"
	AcademieName = "RENNES"
	SchoolYear   = 2025
)

// MaxPupils is what the UAIs of the académie's four départements can hold.
const MaxPupils = 5_000_000

// People for 100 pupils (SDET, requirement EX-1).
const (
	relativesPer100  = 125
	teachersPer100   = 10
	otherStaffPer100 = 5
)

const (
	pupilsPerSchool = 240 // which makes about 575 people
	pupilsPerClass  = 28
)

// bassinKinds are the schools of a full bassin.
var bassinKinds = [...]*Kind{college, lycee, college, college, lycee}

// Academie is a plan from which bassins are made on demand.
type Academie struct {
	pupils, schools int
	seed            uint64
	view            View
}

// New plans an académie that starts each year with exactly that many pupils.
// It shows the second degree, at the start of the first year.
func New(pupils int, seed uint64) (*Academie, error) {
	if pupils < 1 || pupils > MaxPupils {
		return nil, fmt.Errorf("the number of élèves must be between 1 and %d, not %d", MaxPupils, pupils)
	}
	return &Academie{pupils: pupils, schools: max(1, divideRounding(pupils, pupilsPerSchool)), seed: seed, view: View{Degree: Second}}, nil
}

// Bassins makes each bassin in turn, and gives it with its index.
func (a *Academie) Bassins() iter.Seq2[int, *Bassin] {
	return func(yield func(int, *Bassin) bool) {
		for index := 0; index*len(bassinKinds) < a.schools; index++ {
			if !yield(index, a.Bassin(index)) {
				return
			}
		}
	}
}

// span is a range of the académie's pupils.
type span struct{ from, to int }

func (s span) size() int { return s.to - s.from }

// share rounds running totals, so that errors do not add up over the schools.
func (s span) share(per100 int) int {
	return divideRounding(s.to*per100, 100) - divideRounding(s.from*per100, 100)
}

func divideRounding(dividend, divisor int) int { return (dividend + divisor/2) / divisor }

// pupilsBefore gives schools uneven sizes that add up to the whole.
func (a *Academie) pupilsBefore(school int) int {
	even := int(int64(school) * int64(a.pupils) / int64(a.schools))
	if school == 0 || school == a.schools {
		return even
	}
	const unevenness = pupilsPerSchool / 8
	random := rand.New(rand.NewPCG(a.seed, ^uint64(school)))
	return even + random.IntN(2*unevenness+1) - unevenness
}

// maker builds one bassin, and takes it through time.
type maker struct {
	*Bassin
	seed        uint64
	index       int
	degree      Degree
	year, night int
	random      *rand.Rand
	keys        keyRange
	// cohorts counts the pupils made for each year in which they are in CM2.
	cohorts map[int]int
}

// Bassin makes one of the bassins by replaying its history.
func (a *Academie) Bassin(index int) *Bassin {
	m := &maker{
		Bassin: &Bassin{Code: fmt.Sprintf("%s%03d", AcademieCode, index+1)},
		seed:   a.seed, index: index, degree: a.view.Degree,
		random:  rand.New(rand.NewPCG(a.seed, uint64(index))),
		cohorts: map[int]int{},
	}
	m.Town = pick(m.random, m.departement().towns)
	m.keys = m.keysOfYear()
	a.found(m)
	for m.year < a.view.Year {
		m.nextYear()
	}
	for m.night < a.view.Night {
		m.nextNight(a.view.ChangePercent)
	}
	return m.Bassin
}

// found fills a bassin for the start of the first year.
func (a *Academie) found(m *maker) {
	if m.degree == First {
		m.random = m.degreeStream()
	}
	first := m.index * len(bassinKinds)
	last := min(first+len(bassinKinds), a.schools)
	for rank := first; rank < last; rank++ {
		pupils := span{a.pupilsBefore(rank), a.pupilsBefore(rank + 1)}
		school := m.addSchool(rank)
		if m.degree == First {
			m.fillEcole(school, pupils)
			continue
		}
		m.addClasses(school, pupils.size())
		m.addGroups(school)
		// However small, a school has a head and a teacher.
		m.addOtherStaff(school, max(1, pupils.share(otherStaffPer100)))
		m.addTeachers(school, max(1, pupils.share(teachersPer100)))
	}
	if m.degree == First {
		m.addTeachersOfBothDegrees(noDiscipline)
	}
	m.addFamilies(span{a.pupilsBefore(first), a.pupilsBefore(last)}.share(relativesPer100))
}

// The uses of random numbers that must not depend on one another.
const (
	firstDegreeStream = 1 + iota
	secondDegreeStream
	sharedPupilStream
	sharedStaffStream
)

// stream gives the numbers of one use, in this bassin and year.
func (m *maker) stream(use, rank int) *rand.Rand {
	return rand.New(rand.NewPCG(m.seed, uint64(use)<<56|uint64(m.year)<<48|uint64(rank)<<32|uint64(m.index)))
}

// degreeStream gives the numbers of the current year and night.
func (m *maker) degreeStream() *rand.Rand {
	if m.degree == First {
		return m.stream(firstDegreeStream, m.night)
	}
	return m.stream(secondDegreeStream, m.night)
}

func (m *maker) chance(percent int) bool { return m.random.IntN(100) < percent }

func pick[T any](random *rand.Rand, items []T) T { return items[random.IntN(len(items))] }

// pickSkewed favours the start of the list, as names and their frequencies do.
func pickSkewed[T any](random *rand.Rand, items []T) T {
	return items[random.IntN(1+random.IntN(len(items)))]
}
