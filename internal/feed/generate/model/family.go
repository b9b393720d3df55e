package model

import "slices"

const (
	maxSiblings = 4
	// One relative in so many, beyond each family's first, is not a parent.
	thirdRelativePeriod = 16
)

// addFamilies groups the bassin's pupils into families that have, between
// them, that many relatives.
func (m *maker) addFamilies(relatives int) {
	families := m.siblingGroups()
	spare := max(0, relatives-len(families))
	seconds := min(len(families), spare-spare/thirdRelativePeriod)
	thirds := spare - seconds
	for i, children := range families {
		count := 1
		if i < seconds {
			count++
		}
		if i < thirds {
			count++
		}
		m.addFamily(children, count)
	}
}

func (m *maker) siblingGroups() [][]*Pupil {
	pupils := slices.Clone(m.Pupils)
	m.shuffle(pupils)
	var families [][]*Pupil
	for len(pupils) > 0 {
		size := 1
		for size < min(len(pupils), maxSiblings) && m.chance(56-12*(size-1)) && m.canJoin(pupils[:size], pupils[size]) {
			size++
		}
		families, pupils = append(families, pupils[:size]), pupils[size:]
	}
	return families
}

// canJoin seldom accepts two children born in one year, and then makes them twins.
func (m *maker) canJoin(siblings []*Pupil, child *Pupil) bool {
	if child.isNamed() {
		return false
	}
	for _, sibling := range siblings {
		if sibling.Born.Year() == child.Born.Year() {
			if !m.chance(15) {
				return false
			}
			child.Born = sibling.Born
			break
		}
	}
	return true
}

func (m *maker) addFamily(children []*Pupil, relatives int) {
	surname, home := m.surname(), m.address()
	if children[0].isNamed() {
		surname = children[0].Surname
	}
	var links []Link
	if relatives == 1 {
		links = []Link{m.loneParent(surname, home)}
	} else {
		links = m.parents(surname, home)
	}
	if relatives == 3 {
		links = append(links, m.thirdRelative())
	}
	links[0].Pays = true
	grant := m.chance(22)
	for _, child := range children {
		m.addChild(child, surname, links, grant)
	}
}

// isNamed tells, of a pupil with no family yet, whether both degrees know them.
func (p *Pupil) isNamed() bool { return p.GivenNames != nil }

func (m *maker) addChild(child *Pupil, surname string, links []Link, grant bool) {
	siblings := links[0].Relative.Pupils
	child.Surname, child.BirthName = surname, surname
	for child.GivenNames == nil || slices.ContainsFunc(siblings, func(s *Pupil) bool { return s.GivenNames[0] == child.GivenNames[0] }) {
		child.GivenNames = m.givenNames(child.Female, child.Class.Level.age)
	}
	child.Links, child.LivesWith, child.Grant = slices.Clone(links), links[0].Relative, grant
	for _, link := range links {
		link.Relative.Pupils = append(link.Relative.Pupils, child)
	}
}

// findFamily gives a seated newcomer a sibling's relatives, or new ones. Many
// siblings do not fit, hence the high odds.
func (m *maker) findFamily(child *Pupil) {
	if sibling := pick(m.random, m.Pupils); m.chance(85) && !child.isNamed() && sibling.Links != nil {
		siblings := sibling.LivesWith.Pupils
		if len(siblings) < maxSiblings && m.canJoin(siblings, child) {
			m.addChild(child, sibling.BirthName, sibling.Links, sibling.Grant)
			return
		}
	}
	relatives := 2
	if m.chance(15) {
		relatives = 1
	} else if m.chance(100 / thirdRelativePeriod) {
		relatives = 3
	}
	m.addFamily([]*Pupil{child}, relatives)
}

// removePupil takes along the relatives who have no other child here.
func (m *maker) removePupil(pupil *Pupil) {
	m.Pupils, pupil.Class.Pupils = without(m.Pupils, pupil), without(pupil.Class.Pupils, pupil)
	for _, link := range pupil.Links {
		if link.Relative.Pupils = without(link.Relative.Pupils, pupil); len(link.Relative.Pupils) == 0 {
			m.Relatives = without(m.Relatives, link.Relative)
		}
	}
}

func (m *maker) loneParent(surname string, home Address) Link {
	if m.chance(80) {
		return Link{Relative: m.addRelative(true, surname, home), Relation: Mother, Responsibility: LegalRepresentative}
	}
	return Link{Relative: m.addRelative(false, surname, home), Relation: Father, Responsibility: LegalRepresentative}
}

func (m *maker) parents(surname string, home Address) []Link {
	separated, maidenName := m.chance(22), m.surname()
	mothersSurname, fathersHome := maidenName, home
	if separated {
		fathersHome = m.address()
	} else if m.chance(60) {
		mothersSurname = surname
	}
	mother, father := m.addRelative(true, mothersSurname, home), m.addRelative(false, surname, fathersHome)
	mother.BirthName = maidenName
	if !separated {
		father.HomePhone = mother.HomePhone
	}
	return []Link{
		{Relative: mother, Relation: Mother, Responsibility: LegalRepresentative},
		{Relative: father, Relation: Father, Responsibility: LegalRepresentative},
	}
}

func (m *maker) thirdRelative() Link {
	link := Link{Relative: m.addRelative(m.chance(65), m.surname(), m.address()), Relation: Ascendant, Responsibility: Contact}
	switch draw := m.random.IntN(4); {
	case draw == 0 || m.degree == First: // whose feed lists only those with parental authority
		link.Relation, link.Responsibility = Guardian, LegalRepresentative
	case draw == 1:
		link.Responsibility = InCharge
	}
	return link
}

func (m *maker) addRelative(female bool, surname string, home Address) *Relative {
	const parentAge = 45
	relative := &Relative{Person: m.adult(female, surname, parentAge), Address: home, SharesAddress: m.chance(60)}
	if m.chance(45) {
		relative.HomePhone = m.landline()
	}
	if m.chance(20) {
		relative.WorkPhone = m.landline()
	}
	if m.chance(95) {
		relative.Mobile = m.mobile()
	}
	if m.chance(92) {
		relative.Mail = mailAddress(&relative.Person, pick(m.random, homeDomains))
	}
	m.Relatives = append(m.Relatives, relative)
	return relative
}
