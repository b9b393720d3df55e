package feed

import (
	"iter"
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

func fieldsWhere(holds func(name string, how use) bool) *fieldSet {
	set := new(fieldSet)
	for i, name := range fieldNames {
		if holds(name, fields[i].use) {
			set.add(i)
		}
	}
	return set
}

func fieldsNamed(names ...string) *fieldSet {
	return fieldsWhere(func(name string, _ use) bool { return slices.Contains(names, name) })
}

var everyField = fieldsWhere(func(string, use) bool { return true })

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

// each yields the position and the values of the fields in a set.
func (b body) each(wanted *fieldSet) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		_, count := b.measure(wanted)
		values := make([]string, 0, count)
		for reader := varbin.NewReader(string(b)); reader.More(); {
			field, start := int(reader.Uint()), len(values)
			for range reader.Count() {
				if value := reader.Text(); wanted.has(field) {
					values = append(values, value)
				}
			}
			if wanted.has(field) && !yield(field, slices.Clip(values[start:])) {
				return
			}
		}
	}
}

// measure lets a reader allocate exactly: bodies are read millions of times.
func (b body) measure(wanted *fieldSet) (fields, values int) {
	for reader := varbin.NewReader(string(b)); reader.More(); {
		field, count := int(reader.Uint()), reader.Count()
		for range count {
			reader.Text()
		}
		if wanted.has(field) {
			fields, values = fields+1, values+count
		}
	}
	return fields, values
}

// modified replaces the listed fields by those of changes, and keeps the rest.
func (b body) modified(changes body, listed fieldSet) body {
	var w bodyWriter
	for field, values := range b.each(everyField) {
		if !listed.has(field) {
			w.add(field, values)
		}
	}
	for field, values := range changes.each(everyField) {
		w.add(field, values)
	}
	merged, _ := w.finish()
	return merged
}

// read returns all the fields, by name.
func (b body) read() *entry.Entry { return b.readOnly(everyField) }

func (b body) readOnly(wanted *fieldSet) *entry.Entry {
	count, _ := b.measure(wanted)
	e := &entry.Entry{Attributes: make([]entry.Attribute, 0, count)}
	for field, values := range b.each(wanted) {
		e.Attributes = append(e.Attributes, entry.Attribute{Name: fieldNames[field], Values: values})
	}
	return e
}
