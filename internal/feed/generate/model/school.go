package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	maxGroupSize = 30
	// One school in so many names a group as it names a class, as real ones do.
	clashingGroupPeriod = 7
)

func (m *maker) addSchool(rank int) *School {
	school := &School{
		Kind: bassinKinds[len(m.Schools)], Name: m.schoolName(),
		Address: Address{Street: m.street(), Town: m.Town},
		Phone:   m.landline(), rank: rank,
	}
	if m.degree == First {
		school.Kind = ecole
	}
	m.identifySchool(school)
	school.Mail = "ce." + strings.ToLower(school.UAI) + "@" + academieDomain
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

func (m *maker) addClasses(school *School, pupils int) {
	count := max(1, divideRounding(pupils, pupilsPerClass))
	for i := range count {
		class := m.openClass(school, school.Kind.levels[i%len(school.Kind.levels)])
		for range (i+1)*pupils/count - i*pupils/count {
			m.seat(m.addPupil(class.Level), class)
		}
	}
}

func (m *maker) openClass(school *School, level *Level) *Class {
	suffix := string(school.Kind.classSuffixes[len(school.classesOf(level))])
	class := &Class{School: school, Level: level, Code: level.classPrefix + suffix, Label: level.Label + " " + suffix}
	if m.degree == First {
		class.Code = m.newClassIdentifier(school)
	}
	school.Classes = append(school.Classes, class)
	return class
}

func (s *School) classesOf(level *Level) []*Class {
	return those(s.Classes, func(class *Class) bool { return class.Level == level })
}

// addPupil leaves the name to the family, and the class to seat.
func (m *maker) addPupil(level *Level) *Pupil {
	age := level.age
	// Repeated years add up, so that some in terminale are adults.
	for m.degree == Second && age < level.age+2 && m.chance(2*(level.age-9)) {
		age++
	}
	pupil := &Pupil{
		Person:    Person{Key: m.newKey(), Female: m.chance(49), Born: m.birthDate(age)},
		Regime:    pickSkewed(m.random, regimes),
		Transport: m.chance(35),
	}
	pupil.SchoolNumber = strconv.Itoa(m.keys.last() - firstPersonKey + 100_000)
	pupil.INE = m.ine(m.keys.last())
	m.shareWithOtherDegree(pupil, level)
	m.Pupils = append(m.Pupils, pupil)
	return pupil
}

func (m *maker) seat(pupil *Pupil, class *Class) {
	pupil.Class, pupil.Groups, pupil.Entered = class, nil, m.entryDate()
	class.Pupils = append(class.Pupils, pupil)
}

var regimes = []string{"DEMI-PENSIONNAIRE DANS L'ETABLISSEMENT", "EXTERNE LIBRE", "EXTERNE SURVEILLE"}

func (m *maker) addGroups(school *School) {
	for _, class := range school.Classes {
		addHalfClasses(class)
	}
	if school.rank%clashingGroupPeriod == 0 && len(school.Groups) > 0 {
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
