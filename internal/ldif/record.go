package ldif

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"annuaire/internal/entry"
)

// field is a line of a record. Its name is nil at the record's end, and "-"
// between two changes.
type field struct{ name, value []byte }

// word is the value of a keyword, less the spaces that an editor left after it.
func (f field) word() []byte { return bytes.TrimSpace(f.value) }

func (r *Reader) nextField() (f field, err error) {
	l := &r.lines
	switch err := l.next(); {
	case errors.Is(err, io.EOF):
		return f, nil
	case err != nil, len(l.text) == 0:
		return f, err
	case l.isDash():
		return field{name: l.text[:1]}, nil
	}
	if f.name, f.value, err = l.split(); is(f.name, "dn") {
		l.again = true
		return f, l.faultf(`an empty line is missing before "dn:"`)
	}
	return f, err
}

func (r *Reader) readBody(request *entry.Request) error {
	f, err := r.nextField()
	for ; err == nil && is(f.name, "control"); f, err = r.nextField() {
		if err := r.checkControl(f.value); err != nil {
			return err
		}
	}
	if err != nil {
		return err
	}
	if !is(f.name, "changetype") {
		return r.readAttributes(request, f)
	}
	r.changeTypeLine = r.lines.start
	var readRest func(*entry.Request, field) error
	switch kind := f.word(); {
	case is(kind, "add"):
		readRest = r.readAttributes
	case is(kind, "modify"):
		request.Kind, readRest = entry.ModifyRequest, r.readChanges
	case is(kind, "delete"):
		request.Kind, readRest = entry.DeleteRequest, r.readNothing
	case is(kind, "modrdn"), is(kind, "moddn"):
		request.Kind, readRest = entry.RenameRequest, r.readNewName
	default:
		return r.lines.faultf("changetype must be add, modify, delete, modrdn or moddn")
	}
	if f, err = r.nextField(); err != nil {
		return err
	}
	return readRest(request, f)
}

// checkControl lets a control be ignored, unless it is critical (RFC 4511 4.1.11).
func (r *Reader) checkControl(control []byte) error {
	head, _, _ := bytes.Cut(control, []byte{':'})
	oid, criticality, _ := bytes.Cut(head, []byte{' '})
	switch criticality = bytes.TrimSpace(criticality); {
	case len(oid) == 0 || len(bytes.Trim(oid, "0123456789.")) > 0:
	case is(criticality, "true"):
		return r.lines.faultf("the control %.140s is critical, and a file's controls are not applied", oid)
	case is(criticality, "false"), len(criticality) == 0:
		return nil
	}
	return r.lines.faultf("a control must be an OID, then true or false")
}

func (r *Reader) readAttributes(request *entry.Request, f field) (err error) {
	room := r.usualWidth + r.usualWidth/4 + 1
	request.Attributes, request.Lines = make([]entry.Attribute, 0, room), make([]int, 0, room)
	// Most attributes have one value: those share an array.
	firstValues := make([]string, 0, room)
	for ; err == nil && f.name != nil; f, err = r.nextField() {
		switch known := find(request.Attributes, f.name); {
		case known != nil:
			known.Values = append(known.Values, string(f.value))
		case is(f.name, "-"):
			return r.lines.faultf(`a line with "-" belongs in a record that has "changetype: modify" after its "dn:"`)
		case len(request.Attributes) == MaxAttributes:
			return r.lines.faultf("the entry has more than %d attributes", MaxAttributes)
		default:
			firstValues = append(firstValues, string(f.value))
			n := len(firstValues)
			request.Attributes = append(request.Attributes, entry.Attribute{Name: r.intern(f.name), Values: firstValues[n-1 : n : n]})
			request.Lines = append(request.Lines, r.lines.start)
		}
	}
	if r.usualWidth = len(request.Attributes); err == nil && r.usualWidth == 0 {
		return &entry.Fault{Line: request.Line, Text: "the entry has no attribute"}
	}
	return err
}

// find starts from the end, since the values of an attribute nearly always follow each other.
func find(attributes []entry.Attribute, name []byte) *entry.Attribute {
	for i := len(attributes) - 1; i >= 0; i-- {
		if have := attributes[i].Name; len(have) == len(name) && have[len(have)-1]|0x20 == name[len(name)-1]|0x20 && is(name, have) {
			return &attributes[i]
		}
	}
	return nil
}

func (r *Reader) intern(name []byte) string {
	known, found := r.names[string(name)]
	if !found {
		if known = string(name); len(r.names) < MaxAttributes && len(known) < 256 {
			r.names[known] = known
		}
	}
	return known
}

// operations are those of RFC 2849's mod-spec, and RFC 4525's.
var operations = map[string]entry.ModOp{
	"add": entry.ModAdd, "delete": entry.ModDelete, "replace": entry.ModReplace, "increment": entry.ModIncrement,
}

func (r *Reader) readChanges(request *entry.Request, f field) (err error) {
	for ; err == nil && f.name != nil; f, err = r.nextField() {
		op, known := operations[strings.ToLower(string(f.name))]
		if !known {
			return r.lines.faultf(`expected "add:", "delete:", "replace:" or "increment:"`)
		}
		if !isDescription(f.word()) {
			return r.lines.faultf(`expected an attribute name after "%s:"`, f.name)
		}
		change, line := entry.Modification{Op: op, Attribute: entry.Attribute{Name: r.intern(f.word())}}, r.lines.start
		for f, err = r.nextField(); err == nil && is(f.name, change.Name); f, err = r.nextField() {
			change.Values = append(change.Values, string(f.value))
		}
		switch {
		case err != nil:
			return err
		case f.name != nil && !is(f.name, "-"):
			return r.lines.faultf(`expected a value of the attribute that line %d names, or "-" to end that change`, line)
		case op == entry.ModAdd && len(change.Values) == 0:
			return &entry.Fault{Line: line, Text: `"add:" is followed by no value`}
		case op == entry.ModIncrement && len(change.Values) != 1:
			return &entry.Fault{Line: line, Text: `"increment:" takes exactly one value`}
		}
		request.Changes, request.Lines = append(request.Changes, change), append(request.Lines, line)
		// Like ldapmodify, do without the last "-".
		if f.name == nil {
			break
		}
	}
	return err
}

func (r *Reader) readNothing(_ *entry.Request, f field) error {
	if f.name != nil {
		return r.lines.faultf(`"changetype: delete" deletes the whole entry and takes no other line; values are deleted with "changetype: modify"`)
	}
	return nil
}

func (r *Reader) readNewName(request *entry.Request, f field) (err error) {
	var named, decided bool
	for ; err == nil && f.name != nil; f, err = r.nextField() {
		switch {
		case is(f.name, "newrdn") && !named:
			request.NewRDN, named = string(f.value), true
		case is(f.name, "deleteoldrdn") && !decided:
			if request.DeleteOldRDN, decided = is(f.word(), "1"), true; !request.DeleteOldRDN && !is(f.word(), "0") {
				return r.lines.faultf("deleteoldrdn must be 0 or 1")
			}
		case is(f.name, "newsuperior") && request.NewSuperior == nil:
			request.NewSuperior = new(string(f.value))
		default:
			return r.lines.faultf(`expected "newrdn:", "deleteoldrdn:" or "newsuperior:", once each`)
		}
	}
	if err == nil && (!named || !decided) {
		return &entry.Fault{Line: r.changeTypeLine, Text: `a change of name needs "newrdn:" and "deleteoldrdn:"`}
	}
	return err
}
