// Package entry is a directory entry as plain data.
//
// It knows no schema: attribute names compare without case, values byte for
// byte. A value is a string of octets and need not be text.
package entry

import (
	"slices"
	"strings"
)

// Attribute is an attribute description (RFC 4512 2.5) with its values.
type Attribute struct {
	Name   string
	Values []string
}

// Entry is a name and its attributes, in a stable order.
type Entry struct {
	DN         string
	Attributes []Attribute
}

// ModOp is the operation of a Modification, numbered as on the wire.
type ModOp uint8

// The operations of RFC 4511 4.6 and RFC 4525.
const (
	ModAdd ModOp = iota
	ModDelete
	ModReplace
	ModIncrement
)

// Modification is one change that a caller asks for.
type Modification struct {
	Op ModOp
	Attribute
}

func (e *Entry) position(name string) int {
	for i := range e.Attributes {
		if have := e.Attributes[i].Name; len(have) == len(name) && (have == name || strings.EqualFold(have, name)) {
			return i
		}
	}
	return -1
}

// Get returns the values of an attribute, or nil.
func (e *Entry) Get(name string) []string {
	if i := e.position(name); i >= 0 {
		return e.Attributes[i].Values
	}
	return nil
}

// First returns the first value of an attribute, or "".
func (e *Entry) First(name string) string {
	if values := e.Get(name); len(values) > 0 {
		return values[0]
	}
	return ""
}

// Set replaces the values of an attribute; with none, it removes the attribute.
func (e *Entry) Set(name string, values ...string) {
	switch i := e.position(name); {
	case i < 0 && len(values) > 0:
		e.Attributes = append(e.Attributes, Attribute{Name: name, Values: values})
	case i >= 0 && len(values) > 0:
		e.Attributes[i].Values = values
	case i >= 0:
		e.Attributes = slices.Delete(e.Attributes, i, i+1)
	}
}

// Add appends values to an attribute. It never writes into the previous
// slice, which a clone may share.
func (e *Entry) Add(name string, values ...string) {
	e.Set(name, append(slices.Clip(e.Get(name)), values...)...)
}

// Clone returns a copy that Set and Add can change without affecting e.
func (e *Entry) Clone() *Entry {
	return &Entry{DN: e.DN, Attributes: slices.Clone(e.Attributes)}
}
