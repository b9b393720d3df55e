package analyse

import (
	"cmp"
	"strings"
	"sync"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
)

// symbol stands for a text. Zero is no text at all.
type symbol uint32

// symbols is shared by the files of an archive and by the previous archive.
type symbols struct {
	mutex  sync.Mutex
	byText map[string]symbol
	texts  []string
}

func newSymbols() *symbols { return &symbols{byText: map[string]symbol{}, texts: []string{""}} }

func (s *symbols) intern(text string) symbol {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	id, known := s.byText[text]
	if !known {
		id = symbol(len(s.texts))
		s.byText[text], s.texts = id, append(s.texts, text)
	}
	return id
}

// text is for use once every file has been read.
func (s *symbols) text(id symbol) string { return s.texts[id] }

// Fold gives one spelling to the codes whose case the GAR ignores (contract 8.3).
// Spaces stay: nothing says that it trims them.
func Fold(code string) string { return strings.ToUpper(strings.ToLower(code)) }

// key names a node. Each kind uses some of its parts.
type key struct {
	school, person, code symbol
	// detail is the subject of a teaching, or the class that a group draws on.
	detail symbol
}

func (k key) compare(other key) int {
	if left, right := uint64(k.school)<<32|uint64(k.person), uint64(other.school)<<32|uint64(other.person); left != right {
		return cmp.Compare(left, right)
	}
	return cmp.Compare(uint64(k.code)<<32|uint64(k.detail), uint64(other.code)<<32|uint64(other.detail))
}

func (k key) spelt(table *symbols) Key {
	return Key{UAI: table.text(k.school), Person: table.text(k.person), Code: table.text(k.code), Detail: table.text(k.detail)}
}

// The keys of what a node cites.
func (k key) ofSchool() key   { return key{school: k.school} }
func (k key) ofPerson() key   { return key{person: k.person} }
func (k key) ofPresence() key { return key{school: k.school, person: k.person} }
func (k key) ofCode() key     { return key{school: k.school, code: k.code} }
func (k key) ofDetail() key   { return key{school: k.school, code: k.detail} }

// status is a GARGroupeStatut.
type status uint8

const (
	otherStatus status = iota
	classStatus
	groupStatus
)

func statusNamed(text string) status {
	switch text {
	case complet.StatutDivision:
		return classStatus
	case complet.StatutGroupe:
		return groupStatus
	}
	return otherStatus
}

// node is what is kept of an element: 32 bytes, and no pointer to collect.
type node struct {
	key
	// digest covers what lies outside the key. It is only ever compared with that
	// of the same key in the previous archive, so 32 bits are enough.
	digest  uint32
	line    uint32
	ordinal uint32 // rank, in its file, of the child of the root that holds it
	file    uint16
	status  status
	held    bool // the GAR holds this version
}

// kind is a line of the counts of contract 8.5.1.
type kind uint8

// A kind cites only earlier ones, so this is the order of additions.
const (
	school kind = iota
	mef
	subject
	respAff
	respAffSchool
	pupil
	pupilProfile
	staff
	staffProfile
	discipline
	speciality
	pupilMEF
	staffMEF
	pupilLevel
	staffLevel
	pupilSubject
	group
	groupClass
	membership
	classTeaching
	groupTeaching
	kindCount
)

type kindInfo struct {
	tag    string
	suffix string // tells pupils from staff in the counts
	file   string
	only   archive.Degree // empty for both
	nested bool           // it lies inside another node
}

const only1D, only2D = archive.FirstDegree, archive.SecondDegree

var kinds = [kindCount]kindInfo{
	school:        {tag: "GAREtab", file: schoolFile},
	mef:           {tag: "GARMEF", file: schoolFile, only: only2D},
	subject:       {tag: "GARMatiere", file: schoolFile, only: only2D},
	respAff:       {tag: "GARRespAff", file: respAffFile},
	respAffSchool: {tag: "GARRespAffEtab", file: respAffFile, nested: true},
	pupil:         {tag: "GAREleve", file: pupilFile},
	pupilProfile:  {tag: "GARPersonProfils", suffix: pupilFile, file: pupilFile, nested: true},
	staff:         {tag: "GAREnseignant", file: staffFile},
	staffProfile:  {tag: "GARPersonProfils", suffix: staffFile, file: staffFile, nested: true},
	discipline:    {tag: "GAREnsDisciplinesPostes", file: staffFile, only: only2D, nested: true},
	speciality:    {tag: "GAREnsSpecialitesPostes", file: staffFile, only: only1D, nested: true},
	pupilMEF:      {tag: "GARPersonMEF", suffix: pupilFile, file: pupilFile, only: only2D},
	staffMEF:      {tag: "GARPersonMEF", suffix: staffFile, file: staffFile, only: only2D},
	pupilLevel:    {tag: "GARPersonMEFSTAT4", suffix: pupilFile, file: pupilFile, only: only1D},
	staffLevel:    {tag: "GARPersonMEFSTAT4", suffix: staffFile, file: staffFile, only: only1D},
	pupilSubject:  {tag: "GAREleveEnseignement", file: pupilFile, only: only2D},
	group:         {tag: "GARGroupe", file: groupFile},
	groupClass:    {tag: "GARGroupeDivAppartenance", file: groupFile, nested: true},
	membership:    {tag: "GARPersonGroupe", file: groupFile},
	classTeaching: {tag: "GAREnsClasseMatiere", file: groupFile, only: only2D},
	groupTeaching: {tag: "GAREnsGroupeMatiere", file: groupFile, only: only2D},
}

// name is that of the kind's line in the counts.
func (k kind) name() string { return kinds[k].tag + kinds[k].suffix }

// hasValue is false of links, which are nothing but a key.
func (k kind) hasValue() bool {
	return k == school || k == mef || k == subject || k == respAff || k == pupil || k == staff || k == group
}

func (k kind) isTeaching() bool { return k == classTeaching || k == groupTeaching }

// unit returns the key of what the GAR adds, modifies or deletes as one. Tables
// 11 and 14 modify links that have nothing but a key, so the GAR must take all
// the codes of one person in one school together.
func (k kind) unit(of key) key {
	switch k {
	case discipline, speciality, pupilMEF, staffMEF, pupilLevel, staffLevel, pupilSubject:
		return of.ofPresence()
	case classTeaching, groupTeaching:
		of.detail = 0
	}
	return of
}
