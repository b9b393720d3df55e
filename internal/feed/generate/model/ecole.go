package model

// Staff of an école for 100 pupils, besides its head.
const (
	ecoleTeachersPer100   = 4
	ecoleAssistantsPer100 = 1
)

func ecoleLevel(code, label, cycle string, age int) *Level {
	return &Level{Coded: Coded{code, label}, Formation: cycle, age: age}
}

var (
	cp  = ecoleLevel("1121", "CP", "CYCLE 2", 6)
	cm2 = ecoleLevel("1125", "CM2", "CYCLE 3", 10)

	ecole = &Kind{Coded{"151", "ECOLE DE NIVEAU ELEMENTAIRE"}, "E.P.PU", []*Level{
		ecoleLevel("1111", "PETITE SECTION", "CYCLE 1", 3),
		ecoleLevel("1112", "MOYENNE SECTION", "CYCLE 1", 4),
		ecoleLevel("1113", "GRANDE SECTION", "CYCLE 1", 5),
		cp,
		ecoleLevel("1122", "CE1", "CYCLE 2", 7),
		ecoleLevel("1123", "CE2", "CYCLE 2", 8),
		ecoleLevel("1124", "CM1", "CYCLE 3", 9),
		cm2,
	}, "ABCDEFGH"}

	// ecoleHead is a teacher's post, and has no code of its own.
	ecoleHead = &Discipline{Coded: noDiscipline.Coded}
)

func (m *maker) fillEcole(school *School, pupils span) {
	enrolled, levels := enrolment{}, len(ecole.levels)
	for i, level := range ecole.levels {
		for range (i+1)*pupils.size()/levels - i*pupils.size()/levels {
			enrolled[level] = append(enrolled[level], m.addPupil(level))
		}
	}
	m.formClasses(school, enrolled)
	m.addChoir(school)
	m.hire(school, Teaching, ecoleHead)
	for range pupils.share(ecoleTeachersPer100) {
		m.hire(school, Teaching, noDiscipline)
	}
	for range pupils.share(ecoleAssistantsPer100) {
		m.hire(school, assistance, noDiscipline)
	}
}

// addChoir opens the only group of an école.
func (m *maker) addChoir(school *School) {
	group := school.addGroup(m.newClassIdentifier(school), choir)
	for _, class := range school.Classes {
		for _, pupil := range class.Pupils {
			if class.Level.age >= cp.age && m.chance(15) {
				group.enrol(pupil)
			}
		}
	}
}
