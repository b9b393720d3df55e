package model

import (
	"cmp"
	"slices"
)

// otherPosts are filled in this order, as far as the school's size allows.
// Any post beyond them goes to an assistant.
var otherPosts = []struct {
	function   Coded
	discipline *Discipline
}{
	{Management, Head}, {pupilLife, cpe}, {Library, librarian}, {administration, clerk},
	{assistance, supervisor}, {Management, deputyHead}, {health, noDiscipline},
	{assistance, supervisor}, {administration, clerk}, {guidance, counsellor},
}

const (
	// borrowedPerSchool is how many of a school's least taught disciplines may
	// go to a teacher of another school.
	borrowedPerSchool = 2
	maxFormClasses    = 2
)

func (m *maker) addOtherStaff(school *School, count int) {
	for i := range count {
		if i < len(otherPosts) {
			m.hire(school, otherPosts[i].function, otherPosts[i].discipline)
		} else {
			m.hire(school, assistance, supervisor)
		}
	}
}

func (m *maker) hire(school *School, function Coded, discipline *Discipline) *Staff {
	staff := m.newStaff(school, function, discipline)
	m.Staff = append(m.Staff, staff)
	return staff
}

func (m *maker) newStaff(school *School, function Coded, discipline *Discipline) *Staff {
	age := 25 + m.random.IntN(39)
	switch function {
	case assistance:
		age = 20 + m.random.IntN(10)
	case Management:
		age = 40 + m.random.IntN(24)
	}
	staff := &Staff{Person: m.adult(m.chance(60), m.surname(), age), Function: function, Discipline: discipline, Schools: []*School{school}}
	staff.Born = m.birthDate(age)
	if staff.Female && m.chance(40) {
		staff.BirthName = m.surname()
	}
	staff.Mail = mailAddress(&staff.Person, academieDomain)
	return staff
}

// IsHead reports whether they run their home school.
func (s *Staff) IsHead() bool { return s.Discipline == Head || s.Discipline == ecoleHead }

func (s *Staff) hasPostOf(other *Staff) bool {
	return s != other && s.Function == other.Function && s.Discipline == other.Discipline
}

// hireSuccessor gives a newcomer the post that someone is about to leave.
func (m *maker) hireSuccessor(leaver *Staff) *Staff {
	successor := m.hire(leaver.Schools[0], leaver.Function, leaver.Discipline)
	successor.Schools = slices.Clone(leaver.Schools)
	return successor
}

// department is the courses of one discipline in one school, and who gives them.
type department struct {
	discipline *Discipline
	courses    []Course
	teachers   []*Staff
}

// departments returns the school's courses, the busiest discipline first.
func departments(school *School) []*department {
	var all []*department
	add := func(course Course) {
		i := slices.IndexFunc(all, func(d *department) bool { return d.discipline == course.Subject.discipline })
		if i < 0 {
			i, all = len(all), append(all, &department{discipline: course.Subject.discipline})
		}
		all[i].courses = append(all[i].courses, course)
	}
	for _, class := range school.Classes {
		for _, subject := range class.Level.Core {
			add(Course{School: school, Subject: subject, Class: class})
		}
	}
	for _, group := range school.Groups {
		add(Course{School: school, Subject: group.Subject, Group: group})
	}
	slices.SortStableFunc(all, func(a, b *department) int { return cmp.Compare(len(b.courses), len(a.courses)) })
	return all
}

// addTeachers hires count teachers. In a very small school, some disciplines
// are left without one.
func (m *maker) addTeachers(school *School, count int) {
	all := departments(school)
	for _, small := range all[max(0, len(all)-borrowedPerSchool):] {
		m.borrowTeacher(school, small)
	}
	for range count {
		neediest := slices.MaxFunc(all, compareNeed)
		neediest.teachers = append(neediest.teachers, m.hire(school, Teaching, neediest.discipline))
	}
	m.shareCourses(school, all)
}

// shareCourses deals each department's courses among its teachers.
func (m *maker) shareCourses(school *School, all []*department) {
	teachersOf := map[*Class][]*Staff{}
	for _, d := range all {
		if len(d.teachers) == 0 {
			continue
		}
		for i, course := range d.courses {
			teacher := d.teachers[i%len(d.teachers)]
			teacher.Courses = append(teacher.Courses, course)
			if course.Class != nil {
				teachersOf[course.Class] = appendNew(teachersOf[course.Class], teacher)
			}
		}
	}
	for _, class := range school.Classes {
		m.nameFormTeachers(class, teachersOf[class])
	}
}

// compareNeed puts disciplines with no teacher above all others, then compares
// the courses per teacher.
func compareNeed(a, b *department) int {
	return cmp.Compare(len(a.courses)*len(b.teachers), len(b.courses)*len(a.teachers))
}

func (m *maker) borrowTeacher(school *School, d *department) {
	for _, teacher := range m.Staff {
		if teacher.Discipline == d.discipline && len(teacher.Schools) == 1 && teacher.Schools[0] != school {
			teacher.Schools = append(teacher.Schools, school)
			d.teachers = append(d.teachers, teacher)
			return
		}
	}
}

// nameFormTeachers picks among the class's own teachers. A terminale has two.
func (m *maker) nameFormTeachers(class *Class, teachers []*Staff) {
	wanted := 1
	if class.Level.age == terminale.age {
		wanted = 2
	}
	m.random.Shuffle(len(teachers), func(i, j int) { teachers[i], teachers[j] = teachers[j], teachers[i] })
	slices.SortStableFunc(teachers, func(a, b *Staff) int { return cmp.Compare(len(a.FormOf), len(b.FormOf)) })
	for _, teacher := range teachers[:min(wanted, len(teachers))] {
		if len(teacher.FormOf) < maxFormClasses {
			teacher.FormOf = append(teacher.FormOf, class)
		}
	}
}
