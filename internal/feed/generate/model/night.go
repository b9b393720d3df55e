package model

import (
	"slices"

	"annuaire/internal/invented"
)

// renamingPercent is the most that renamed classes take, on average, of a
// night's changes in the first degree.
const renamingPercent = 15

// night is the changes of one night in one bassin.
type night struct {
	*maker
	// changed holds those whose record the night adds, alters or removes.
	changed map[*Person]bool
}

// events has what can happen, each as often as its weight says. An event that
// draws someone to whom it does not apply does nothing. Arrivals and departures
// weigh the same, so that numbers stay about steady.
var events = []struct {
	weight int
	happen func(*night)
}{
	{9, (*night).pupilArrives}, {9, (*night).pupilLeaves},
	{12, (*night).pupilChangesClass}, {14, (*night).pupilChangesGroups}, {6, (*night).pupilChangesSchool},
	{20, (*night).phoneChanges}, {10, (*night).phoneIsCleared}, {7, (*night).surnameChanges},
	{3, (*night).staffArrives}, {3, (*night).staffLeaves}, {7, (*night).courseChangesHands},
}

// nextNight draws events until they have changed a share of the records.
func (m *maker) nextNight(percent float64) {
	m.night++
	m.random = m.degreeStream()
	n := &night{m, map[*Person]bool{}}
	records := len(m.Schools) + len(m.Pupils) + len(m.Relatives) + len(m.Staff)
	wanted := m.roundByLot(float64(records) * percent / 100)
	if m.degree == First {
		for range m.roundByLot(float64(wanted) * renamingPercent / 100 / maxClassSize) {
			n.renameClass(wanted - len(n.changed))
		}
	}
	total := 0
	for _, event := range events {
		total += event.weight
	}
	for len(n.changed) < wanted {
		draw := m.random.IntN(total)
		for _, event := range events {
			if draw -= event.weight; draw < 0 {
				event.happen(n)
				break
			}
		}
	}
}

// roundByLot is right on average, so that a share under one record counts.
func (m *maker) roundByLot(amount float64) int {
	whole := int(amount)
	if m.random.Float64() < amount-float64(whole) {
		whole++
	}
	return whole
}

// renameClass changes the record of every pupil in it, so it needs that much room.
func (n *night) renameClass(room int) {
	class := pick(n.random, n.Pupils).Class
	label := class.Level.Label + " - " + pick(n.random, []string{"MME ", "M. "}) + n.surname()
	if len(class.Pupils) > room || label == class.Label {
		return
	}
	class.Label = label
	for _, pupil := range class.Pupils {
		n.changed[&pupil.Person] = true
	}
}

// join gives a pupil the groups of a classmate. The classes that a group draws
// on, and so the school's and the teachers' records, stay as they are.
func (n *night) join(pupil *Pupil, class *Class) {
	classmate := pick(n.random, class.Pupils)
	n.seat(pupil, class)
	pupil.Groups = classmate.Groups
	n.changed[&pupil.Person] = true
}

// noteFamily is for arrivals and departures: relatives list their children.
func (n *night) noteFamily(pupil *Pupil) {
	n.changed[&pupil.Person] = true
	for _, link := range pupil.Links {
		n.changed[&link.Relative.Person] = true
	}
}

func (n *night) pupilArrives() {
	class := pick(n.random, pick(n.random, n.Schools).Classes)
	pupil := n.addPupil(class.Level)
	n.join(pupil, class)
	n.findFamily(pupil)
	n.noteFamily(pupil)
}

// pupilFreeToGo returns nil rather than the last pupil of a class, or one whose
// arrival the same night would cancel.
func (n *night) pupilFreeToGo() *Pupil {
	if pupil := pick(n.random, n.Pupils); len(pupil.Class.Pupils) > 1 && !n.changed[&pupil.Person] {
		return pupil
	}
	return nil
}

func (n *night) pupilLeaves() {
	if pupil := n.pupilFreeToGo(); pupil != nil {
		n.removePupil(pupil)
		n.noteFamily(pupil)
	}
}

func (n *night) pupilChangesClass() {
	if pupil := n.pupilFreeToGo(); pupil != nil {
		n.transfer(pupil, pupil.Class.School)
	}
}

func (n *night) pupilChangesSchool() {
	if pupil, school := n.pupilFreeToGo(), pick(n.random, n.Schools); pupil != nil && school != pupil.Class.School {
		n.transfer(pupil, school)
	}
}

func (n *night) transfer(pupil *Pupil, school *School) {
	former := pupil.Class
	if others := those(school.classesOf(former.Level), func(class *Class) bool { return class != former }); others != nil {
		former.Pupils = without(former.Pupils, pupil)
		n.join(pupil, pick(n.random, others))
	}
}

func (n *night) pupilChangesGroups() {
	pupil := pick(n.random, n.Pupils)
	if classmate := pick(n.random, pupil.Class.Pupils); !n.changed[&pupil.Person] && !slices.Equal(pupil.Groups, classmate.Groups) {
		pupil.Groups = classmate.Groups
		n.changed[&pupil.Person] = true
	}
}

func (n *night) phoneChanges()   { n.setPhone(n.landline(), n.mobile()) }
func (n *night) phoneIsCleared() { n.setPhone("", "") }

func (n *night) setPhone(landline, mobile string) {
	relative := pick(n.random, n.Relatives)
	phone, number := pick(n.random, []*string{&relative.Mobile, &relative.Mobile, &relative.HomePhone, &relative.WorkPhone}), landline
	if phone == &relative.Mobile {
		number = mobile
	}
	if !n.changed[&relative.Person] && *phone != number {
		*phone = number
		n.changed[&relative.Person] = true
	}
}

// surnameChanges adds a second name to the birth name, or takes it off.
func (n *night) surnameChanges() {
	staff := pick(n.random, n.Staff)
	relative := pick(n.random, n.Relatives)
	person := pick(n.random, []*Person{&pick(n.random, n.Pupils).Person, &relative.Person, &relative.Person, &staff.Person})
	if n.changed[person] || person == &staff.Person && staff.inBothDegrees {
		return
	}
	if person.Surname == person.BirthName {
		person.Surname += "-" + invented.SimpleSurname(n.random)
	} else {
		person.Surname = person.BirthName
	}
	n.changed[person] = true
}

// reachesStaff thins arrivals and departures where staff are few, as in écoles.
// They would otherwise look like a mass departure.
func (n *night) reachesStaff() bool {
	const pupilsPerStaff = 5
	return n.random.IntN(len(n.Pupils)) < len(n.Staff)*pupilsPerStaff
}

// staffArrives adds a colleague, who relieves someone of a course.
func (n *night) staffArrives() {
	if staff := pick(n.random, n.Staff); !staff.IsHead() && n.reachesStaff() {
		newcomer := n.hire(staff.Schools[0], staff.Function, staff.Discipline)
		n.changed[&newcomer.Person] = true
		n.handOverCourse(staff, newcomer)
	}
}

// staffLeaves hands the work to a colleague, or else to a successor.
func (n *night) staffLeaves() {
	staff := pick(n.random, n.Staff)
	if staff.inBothDegrees || n.changed[&staff.Person] || !n.reachesStaff() {
		return
	}
	heir := n.colleagueOf(staff)
	if heir == nil {
		heir = n.hireSuccessor(staff)
		n.changed[&heir.Person] = true
	} else if len(staff.Courses) > 0 {
		n.changed[&heir.Person] = true
	}
	heir.Courses, heir.FormOf = append(heir.Courses, staff.Courses...), distinct(append(heir.FormOf, staff.FormOf...))
	n.Staff = without(n.Staff, staff)
	n.changed[&staff.Person] = true
}

func (n *night) courseChangesHands() {
	staff := pick(n.random, n.Staff)
	if colleague := n.colleagueOf(staff); colleague != nil && !n.changed[&staff.Person] {
		n.handOverCourse(staff, colleague)
	}
}

// colleagueOf returns someone with the same post in the same schools, or nil.
func (n *night) colleagueOf(staff *Staff) *Staff {
	colleagues := those(n.Staff, func(other *Staff) bool { return other.hasPostOf(staff) && slices.Equal(other.Schools, staff.Schools) })
	if colleagues == nil {
		return nil
	}
	return pick(n.random, colleagues)
}

// handOverCourse leaves a form teacher the courses of their class (SDET CI-5).
func (n *night) handOverCourse(from, to *Staff) {
	courses := those(from.Courses, func(course Course) bool {
		return slices.Contains(to.Schools, course.School) && !slices.Contains(from.FormOf, course.Class)
	})
	if courses != nil {
		course := pick(n.random, courses)
		from.Courses, to.Courses = without(from.Courses, course), append(to.Courses, course)
		n.changed[&from.Person], n.changed[&to.Person] = true, true
	}
}
