// Package model invents the schools and people of an académie. It knows nothing
// of how a feed spells them.
//
// Invariants:
//   - A bassin depends only on the number of pupils, the seed, the View and its
//     own index, and refers to nothing outside itself. Memory is that of one bassin.
//   - A key, UAI, SIRET, INE or e-mail address has one owner, over both degrees
//     and all the years and nights of a history.
//   - Every pupil has one class, and one to three legal representatives. Every
//     class and every relative has a pupil.
//   - Nobody can be reached: telephone numbers and domains are reserved ones.
package model

import "time"

// Bassin is a town's few schools with their people. Siblings and teachers in
// two schools tie these schools together, so they are made together.
type Bassin struct {
	Code      string
	Town      Town
	Schools   []*School
	Pupils    []*Pupil
	Relatives []*Relative
	Staff     []*Staff
}

// Town is a commune.
type Town struct{ Name, PostCode string }

// Address is a postal address in France.
type Address struct {
	Street, Building string
	Town             Town
}

// Coded is an item of a national nomenclature.
type Coded struct{ Code, Label string }

// School is an école, a collège or a lycée.
type School struct {
	Key, UAI, SIRET string
	Kind            *Kind
	Name            string
	Address         Address
	Phone, Mail     string
	Classes         []*Class
	Groups          []*Group

	rank int // in the académie
}

// Class is a division. In the first degree its Code is an identifier, which a
// new Label leaves as it is.
type Class struct {
	School      *School
	Code, Label string
	Level       *Level
	Pupils      []*Pupil
}

// Group gathers pupils of one or more classes for one subject.
type Group struct {
	Code    string
	Subject *Subject
	Classes []*Class
	size    int
}

// Person is what all people have.
type Person struct {
	Key                string
	Female             bool
	Surname, BirthName string
	GivenNames         []string  // the usual one first
	Born               time.Time // zero for relatives, as in real feeds
}

// Pupil is an élève.
type Pupil struct {
	Person
	INE, SchoolNumber string
	Class             *Class
	Entered           time.Time // into the class
	Groups            []*Group
	Links             []Link
	LivesWith         *Relative
	Regime            string
	Grant, Transport  bool
}

// Relation is the code of a kind of relative, in the current series.
type Relation string

// The relations that families use.
const (
	Mother    Relation = "10"
	Father    Relation = "20"
	Ascendant Relation = "38"
	Guardian  Relation = "50"
)

// Responsibility is the code of a level of responsibility, in its current meaning.
type Responsibility string

// The levels of responsibility.
const (
	LegalRepresentative Responsibility = "1"
	InCharge            Responsibility = "2"
	Contact             Responsibility = "3"
)

// Link ties a pupil to a relative.
type Link struct {
	Relative       *Relative
	Relation       Relation
	Responsibility Responsibility
	Pays           bool
}

// Relative is a responsable.
type Relative struct {
	Person
	Address                      Address
	SharesAddress                bool
	HomePhone, WorkPhone, Mobile string
	Mail                         string
	Pupils                       []*Pupil
}

// Staff is a teacher or another employee.
type Staff struct {
	Person
	Mail       string
	Function   Coded
	Discipline *Discipline
	Schools    []*School // the administrative home first
	Courses    []Course
	FormOf     []*Class // as professeur principal

	inBothDegrees bool
}

// Course is a subject taught to either a class or a group.
type Course struct {
	School  *School
	Subject *Subject
	Class   *Class
	Group   *Group
}

// Classes returns the classes whose pupils attend.
func (c Course) Classes() []*Class {
	if c.Group != nil {
		return c.Group.Classes
	}
	return []*Class{c.Class}
}
