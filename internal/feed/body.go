package feed

import (
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/varbin"
)

// body is the content of a source record: for each field that has values, in
// the order of fields, its position and those values. Equal records have equal
// bodies, which is how an unchanged one is skipped.
type body string

// fieldSet is a set of positions in fields.
type fieldSet [4]uint64

func (s *fieldSet) add(field int)      { s[field/64] |= 1 << (field % 64) }
func (s *fieldSet) has(field int) bool { return s[field/64]&(1<<(field%64)) != 0 }

func (s *fieldSet) include(other fieldSet) {
	for i := range s {
		s[i] |= other[i]
	}
}

type fieldValues struct {
	field  int
	values []string
}

// bodyWriter makes bodies, one after another. The zero value is ready.
type bodyWriter struct {
	listed []fieldValues
	buffer []byte
}

// add lists a field, perhaps again under another of its names. The values must
// stay as they are until finish.
func (w *bodyWriter) add(field int, values []string) {
	position, isListed := slices.BinarySearchFunc(w.listed, field, func(listed fieldValues, field int) int { return listed.field - field })
	if !isListed {
		w.listed = slices.Insert(w.listed, position, fieldValues{field, values})
		return
	}
	for _, value := range values {
		if earlier := &w.listed[position].values; !slices.Contains(*earlier, value) {
			*earlier = append(slices.Clip(*earlier), value)
		}
	}
}

// finish returns the body, and the fields that were listed, even with no value.
func (w *bodyWriter) finish() (body, fieldSet) {
	var set fieldSet
	w.buffer = w.buffer[:0]
	for _, listed := range w.listed {
		if set.add(listed.field); len(listed.values) > 0 {
			w.buffer = varbin.AppendStrings(varbin.AppendUint(w.buffer, listed.field), listed.values)
		}
	}
	w.listed = w.listed[:0]
	return body(w.buffer), set
}

func (b body) fields() []fieldValues {
	listed, values := make([]fieldValues, 0, 24), make([]string, 0, 48)
	for reader := varbin.NewReader(string(b)); reader.More(); {
		field, start := int(reader.Uint()), len(values)
		for range reader.Count() {
			values = append(values, reader.Text())
		}
		listed = append(listed, fieldValues{field, slices.Clip(values[start:])})
	}
	return listed
}

// modified replaces the listed fields by those of changes, and keeps the rest.
func (b body) modified(changes body, listed fieldSet) body {
	var w bodyWriter
	for _, old := range b.fields() {
		if !listed.has(old.field) {
			w.add(old.field, old.values)
		}
	}
	for _, changed := range changes.fields() {
		w.add(changed.field, changed.values)
	}
	merged, _ := w.finish()
	return merged
}

// read returns the fields by name.
func (b body) read() *entry.Entry {
	listed := b.fields()
	e := &entry.Entry{Attributes: make([]entry.Attribute, len(listed))}
	for i, f := range listed {
		e.Attributes[i] = entry.Attribute{Name: fieldNames[f.field], Values: f.values}
	}
	return e
}
