package model

import "slices"

const (
	maxClassSize = 30
	// What a summer does, in percent.
	pupilsMovingAway  = 3
	goingOnToLycee    = 65 // the others go to schools that the feed lacks
	choosingSTMG      = 30
	staffRetiring     = 4
	staffSeekingAMove = 5 // and as many take their place
)

// enrolment is the pupils of a school by level, before they have classes.
type enrolment map[*Level][]*Pupil

// nextYear moves everyone up. Each school keeps its number of pupils.
func (m *maker) nextYear() {
	m.year++
	m.random, m.keys = m.degreeStream(), m.keysOfYear()
	enrolments, vacancies := make([]enrolment, len(m.Schools)), make([]int, len(m.Schools))
	var candidates []*Pupil
	for i, school := range m.Schools {
		var finished []*Pupil
		enrolments[i], finished = m.promote(school)
		vacancies[i] = len(finished)
		for _, pupil := range finished {
			if school.Kind == college && m.chance(goingOnToLycee) {
				candidates = append(candidates, pupil)
			} else {
				m.removePupil(pupil)
			}
		}
	}
	m.shuffle(candidates)
	for i, school := range m.Schools {
		lowest, enrolled := school.Kind.levels[0], enrolments[i]
		for range vacancies[i] {
			if school.Kind == lycee && len(candidates) > 0 {
				enrolled[lowest], candidates = append(enrolled[lowest], candidates[0]), candidates[1:]
			} else {
				enrolled[lowest] = append(enrolled[lowest], m.addPupil(lowest))
			}
		}
		m.formClasses(school, enrolled)
	}
	for _, pupil := range candidates {
		m.removePupil(pupil)
	}
	for _, pupil := range m.Pupils {
		if pupil.Links == nil {
			m.findFamily(pupil)
		}
	}
	m.renewStaff()
	for _, school := range m.Schools {
		m.organise(school)
	}
}

// promote returns who is in the school next year, and who has finished it.
func (m *maker) promote(school *School) (enrolled enrolment, finished []*Pupil) {
	enrolled = enrolment{}
	for _, class := range school.Classes {
		for _, pupil := range slices.Clone(class.Pupils) {
			next := m.levelAfter(school.Kind, class.Level)
			if next == nil {
				finished = append(finished, pupil)
				continue
			}
			if m.chance(pupilsMovingAway) {
				m.removePupil(pupil)
				pupil = m.addPupil(next)
			}
			enrolled[next] = append(enrolled[next], pupil)
		}
	}
	return enrolled, finished
}

// levelAfter returns nil after the last level of a kind of school.
func (m *maker) levelAfter(kind *Kind, level *Level) *Level {
	switch {
	case level == seconde && m.chance(choosingSTMG):
		return premiereSTMG
	case level == premiereSTMG:
		return terminaleSTMG
	}
	if i := slices.IndexFunc(kind.levels, func(next *Level) bool { return next.age == level.age+1 }); i >= 0 {
		return kind.levels[i]
	}
	return nil
}

// formClasses replaces the school's classes with as few as hold its pupils.
func (m *maker) formClasses(school *School, enrolled enrolment) {
	school.Classes, school.Groups = nil, nil
	for _, level := range distinct(school.Kind.levels) {
		pupils := enrolled[level]
		m.shuffle(pupils)
		count := (len(pupils) + maxClassSize - 1) / maxClassSize
		for i := range count {
			class := m.openClass(school, level)
			for _, pupil := range pupils[i*len(pupils)/count : (i+1)*len(pupils)/count] {
				m.seat(pupil, class)
			}
		}
	}
}

func (m *maker) shuffle(pupils []*Pupil) {
	m.random.Shuffle(len(pupils), func(i, j int) { pupils[i], pupils[j] = pupils[j], pupils[i] })
}

// renewStaff keeps every post filled: by a successor, or by an exchange.
func (m *maker) renewStaff() {
	for _, staff := range slices.Clone(m.Staff) {
		staff.Courses, staff.FormOf = nil, nil
		if !staff.inBothDegrees && m.chance(staffRetiring) {
			m.hireSuccessor(staff)
			m.Staff = without(m.Staff, staff)
		}
	}
	for _, staff := range m.Staff {
		if !m.chance(staffSeekingAMove) {
			continue
		}
		if peers := those(m.Staff, func(peer *Staff) bool { return peer.hasPostOf(staff) && peer.Schools[0] != staff.Schools[0] }); peers != nil {
			peer := pick(m.random, peers)
			staff.Schools, peer.Schools = peer.Schools, staff.Schools
		}
	}
	if m.degree == Second && m.year == 1 {
		m.addTeachersOfBothDegrees(englishPost)
	}
}

// organise opens the groups of a new year, and gives the courses to the staff in post.
func (m *maker) organise(school *School) {
	if m.degree == First {
		m.addChoir(school)
		return
	}
	m.addGroups(school)
	all := departments(school)
	for _, d := range all {
		d.teachers = those(m.Staff, func(staff *Staff) bool {
			return staff.Discipline == d.discipline && slices.Contains(staff.Schools, school)
		})
	}
	m.shareCourses(school, all)
}
