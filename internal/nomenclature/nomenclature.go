// Package nomenclature gives codes their labels, and judges values against the
// lists bound to their attributes (SDET 4.1.3 and SRV-6, SupAnn 2.2).
//
// Invariants:
//   - A list has up to three layers: a school's, the ENT's and the built-in one.
//     Each adds to those below it, unless it replaces them.
//   - A list that is absent judges nothing.
//   - It decides and never writes: an edit is a list of operations on one table.
//
// docs/nomenclatures.md describes that table.
package nomenclature

import (
	"encoding/json"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Table is the state table that holds the lists.
const Table = "nomenclatures"

// Code is one line of a list. It is stored as JSON.
type Code struct {
	Code  string `json:"code"`
	Label string `json:"label"`
	// Opens and Closes are YYYY-MM-DD. They inform and never judge, since
	// entries keep past enrolments.
	Opens  string `json:"opens,omitempty"`
	Closes string `json:"closes,omitempty"`
}

// Ref names one layer of a list: a school's, by its UAI, or else the ENT's.
type Ref struct {
	Name   string `json:"name"`
	School string `json:"school,omitempty"`
}

func (r Ref) String() string {
	if r.School != "" {
		return r.Name + " of " + r.School
	}
	return r.Name
}

// head describes a stored layer. It is stored as JSON.
type head struct {
	Title string `json:"title,omitempty"`
	// Replaces hides the codes of the layers below. Their bindings stay.
	Replaces bool      `json:"replaces,omitempty"`
	Bindings []Binding `json:"bindings,omitempty"`
	// File and Imported tell of the last import that changed a code.
	File     string `json:"file,omitempty"`
	Imported string `json:"imported,omitempty"`
}

const headPrefix = "list$"

func headsOf(school string) string { return headPrefix + school + "$" }
func (r Ref) headKey() string      { return headsOf(r.School) + r.Name }
func (r Ref) codePrefix() string   { return "code$" + r.School + "$" + r.Name + "$" }

func encode[T head | Code](row T) string {
	encoded, _ := json.Marshal(row) // strings, numbers and booleans cannot fail
	return string(encoded)
}

func decode[T head | Code](encoded []byte) (row T) {
	_ = json.Unmarshal(encoded, &row) // only encode writes these rows
	return row
}

// fold gives one form to the spellings of a code that differ in case or in
// spaces, as LDAP does for the attributes that hold codes (RFC 4518).
func fold(code string) string {
	if strings.ContainsFunc(code, func(r rune) bool { return r <= ' ' || r >= utf8.RuneSelf }) {
		// The reader of files takes a curly apostrophe for a straight one.
		code = strings.ReplaceAll(norm.NFC.String(strings.Join(strings.Fields(code), " ")), "’", "'")
	}
	return strings.ToUpper(code)
}
