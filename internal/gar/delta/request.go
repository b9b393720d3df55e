package delta

import (
	"slices"

	"annuaire/internal/gar/archive"
)

// request is one child of a file's root, as text.
type request struct {
	file       string
	line       int
	operation  Operation
	category   values
	identifier string
	attributes []values
}

// values is an attr or a modification. Empty values are not listed.
type values struct {
	name string
	line int
	list []string
}

func (r *request) find(name string) (values, bool) {
	at := slices.IndexFunc(r.attributes, func(v values) bool { return v.name == name })
	if at < 0 {
		return values{}, false
	}
	return r.attributes[at], true
}

// first returns the first value of an attribute, or "".
func (r *request) first(name string) string {
	if found, _ := r.find(name); len(found.list) > 0 {
		return found.list[0]
	}
	return ""
}

// request turns a record into text. An add leaves out the optional attributes
// that are empty; a modify needs them, to clear what they held.
func (k *kind[T]) request(degree archive.Degree, operation Operation, record *T, unlisted []string) request {
	r := request{
		operation:  operation,
		category:   values{name: k.categoryName, list: []string{k.categoryValue}},
		identifier: k.identifier(record),
	}
	if operation == Delete {
		return r
	}
	for _, a := range k.attributes {
		if a.encode == nil || !a.in(degree) || slices.Contains(unlisted, a.name) {
			continue
		}
		if list := a.encode(record); len(list) > 0 || a.need != optional || operation == Modify {
			r.attributes = append(r.attributes, values{name: a.name, list: list})
		}
	}
	return r
}

// record is the converse of request.
func (k *kind[T]) record(degree archive.Degree, r *request, in *scope) (record T, unlisted []string) {
	in.owner = ""
	for _, a := range k.attributes {
		if a.encode == nil || !a.in(degree) {
			continue
		}
		found, ok := r.find(a.name)
		switch {
		case ok && a.decode != nil:
			in.at = Fault{File: r.file, Line: found.line, Tag: a.name}
			a.decode(&record, found.list, in)
		case !ok && r.operation == Modify:
			unlisted = append(unlisted, a.name)
		}
	}
	return record, unlisted
}
