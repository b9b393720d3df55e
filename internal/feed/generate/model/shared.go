package model

// The people whom both degrees know are drawn from the seed, the bassin and the
// year alone. So they match even if the two degrees have different sizes.

const (
	sharedPupilsPerYear = 60 // in a bassin; under sharedKeysPerBassin
	sharedTeachers      = 2
)

// outsider returns a maker of one such person.
func (m *maker) outsider(use, firstKey, year, rank int) *maker {
	outsider := &maker{seed: m.seed, index: m.index, year: year}
	outsider.random = outsider.stream(use, rank)
	outsider.keys.first = year*keysPerYear + firstKey + m.index*sharedKeysPerBassin + rank
	return outsider
}

// shareWithOtherDegree makes every second pupil of an école, up to a limit, the
// child who enters sixième the year after their CM2. Only the key differs.
func (m *maker) shareWithOtherDegree(pupil *Pupil, level *Level) {
	yearOfCM2 := m.year + cm2.age - level.age
	if m.night > 0 || m.degree == Second && level != sixieme || yearOfCM2 < 0 || yearOfCM2 >= MaxYear {
		return
	}
	made := m.cohorts[yearOfCM2]
	m.cohorts[yearOfCM2]++
	if made%2 == 1 || made/2 >= sharedPupilsPerYear {
		return
	}
	child := m.outsider(sharedPupilStream, firstSharedPupilKey, yearOfCM2, made/2)
	pupil.Female, pupil.Born, pupil.Surname = child.chance(49), child.birthDate(cm2.age), child.surname()
	pupil.GivenNames, pupil.INE = child.givenNames(pupil.Female, cm2.age), child.ine(child.keys.last())
}

// addTeachersOfBothDegrees hires them under the same key in either degree. They
// never leave or change their name, which the other degree would not follow.
func (m *maker) addTeachersOfBothDegrees(discipline *Discipline) {
	for rank, school := range m.Schools[:min(sharedTeachers, len(m.Schools))] {
		teacher := m.outsider(sharedStaffStream, firstSharedStaffKey, 0, rank).newStaff(school, Teaching, discipline)
		teacher.inBothDegrees = true
		m.Staff = append(m.Staff, teacher)
	}
}
