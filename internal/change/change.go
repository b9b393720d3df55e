// Package change defines the change set, the only form in which the store is
// ever written.
//
// A change set is fully decided before it is applied: its operations carry
// exact values, never requests such as "replace" or "increment". Each carries
// what it removes as well as what it adds, so the log alone shows the before
// and the after. The encodings here are part of the store format.
//
// Whatever may be personal enters the chain only as a salted digest, so it can
// be destroyed with its salt and leave nothing against which to test a guess.
package change

import (
	"annuaire/internal/entry"
)

// Kind says what an operation does.
type Kind uint8

// The kinds of operation. Their numbers are stored.
const (
	Add    Kind = 1 // create the entry DN, with the Added values
	Modify Kind = 2 // change values of the entry DN
	Delete Kind = 3 // remove the entry DN, which held the Removed values
	Rename Kind = 4 // move the entry DN alone to NewDN, and change values
	Put    Kind = 5 // set a row of a state table from Old to New; "" is no row
)

// Values is what one operation does to one attribute. Removed goes first, so
// listing a value on both sides moves it to the end.
type Values struct {
	Attribute      string
	Removed, Added []string
}

// Op is one step of a change set.
type Op struct {
	Kind      Kind
	DN, NewDN string
	Values    []Values
	// Derived marks what follows from the rest of the change set, such as the
	// members that a rule chooses. An undo leaves it to follow again.
	Derived bool

	Table, Key string
	Old, New   string
}

// AddEntry is the operation that creates e.
func AddEntry(e *entry.Entry) Op {
	values := make([]Values, len(e.Attributes))
	for i, attribute := range e.Attributes {
		values[i] = Values{Attribute: attribute.Name, Added: attribute.Values}
	}
	return Op{Kind: Add, DN: e.DN, Values: values}
}

// DeleteEntry is the operation that removes e.
func DeleteEntry(e *entry.Entry) Op {
	values := make([]Values, len(e.Attributes))
	for i, attribute := range e.Attributes {
		values[i] = Values{Attribute: attribute.Name, Removed: attribute.Values}
	}
	return Op{Kind: Delete, DN: e.DN, Values: values}
}

// PutRow is the operation that changes a row of a state table.
func PutRow(table, key, before, after string) Op {
	return Op{Kind: Put, Table: table, Key: key, Old: before, New: after}
}
