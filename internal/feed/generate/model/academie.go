package model

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"strconv"
)

// The académie that is imitated, and the year in which its school year starts.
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
	firstPersonKey  = 1_000_000
	keysPerBassin   = 10_000
)

// bassinKinds are the schools of a full bassin.
var bassinKinds = [...]*Kind{college, lycee, college, college, lycee}

// Academie is a plan from which bassins are made on demand.
type Academie struct {
	pupils, schools int
	seed            uint64
}

// New plans an académie with exactly that many pupils.
func New(pupils int, seed uint64) (*Academie, error) {
	if pupils < 1 || pupils > MaxPupils {
		return nil, fmt.Errorf("the number of élèves must be between 1 and %d, not %d", MaxPupils, pupils)
	}
	return &Academie{pupils: pupils, schools: max(1, divideRounding(pupils, pupilsPerSchool)), seed: seed}, nil
}

// Bassins makes each bassin in turn.
func (a *Academie) Bassins() iter.Seq[*Bassin] {
	return func(yield func(*Bassin) bool) {
		for index := 0; index*len(bassinKinds) < a.schools; index++ {
			if !yield(a.bassin(index)) {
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

// maker builds one bassin.
type maker struct {
	*Bassin
	index   int
	random  *rand.Rand
	nextKey int
}

func (a *Academie) bassin(index int) *Bassin {
	m := &maker{
		Bassin:  &Bassin{Code: fmt.Sprintf("%s%03d", AcademieCode, index+1)},
		index:   index,
		random:  rand.New(rand.NewPCG(a.seed, uint64(index))),
		nextKey: firstPersonKey + index*keysPerBassin,
	}
	m.Town = pick(m.random, m.departement().towns)
	first := index * len(bassinKinds)
	last := min(first+len(bassinKinds), a.schools)
	for rank := first; rank < last; rank++ {
		pupils := span{a.pupilsBefore(rank), a.pupilsBefore(rank + 1)}
		school := m.addSchool(rank)
		m.addClasses(school, pupils.size())
		m.addGroups(school, rank)
		// However small, a school has a head and a teacher.
		m.addOtherStaff(school, max(1, pupils.share(otherStaffPer100)))
		m.addTeachers(school, max(1, pupils.share(teachersPer100)))
	}
	m.addFamilies(span{a.pupilsBefore(first), a.pupilsBefore(last)}.share(relativesPer100))
	return m.Bassin
}

func (m *maker) newKey() string {
	m.nextKey++
	return strconv.Itoa(m.nextKey)
}

func (m *maker) chance(percent int) bool { return m.random.IntN(100) < percent }

func pick[T any](random *rand.Rand, items []T) T { return items[random.IntN(len(items))] }

// pickSkewed favours the start of the list, as names and their frequencies do.
func pickSkewed[T any](random *rand.Rand, items []T) T {
	return items[random.IntN(1+random.IntN(len(items)))]
}
