package aaf

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"annuaire/internal/entry"
)

// builder assembles records for both parsers, so that they clean and check
// alike. It reuses its memory from one record to the next.
type builder struct {
	limits Limits
	record Record
	values []string // of all attributes, end to end
	open   int      // where the values of the attribute being read begin
}

// clean gives a value the form that Record promises.
func clean(text string) string { return norm.NFC.String(strings.TrimSpace(text)) }

func (b *builder) start(action Action, line int) {
	b.record = Record{Action: action, Line: line, Attributes: b.record.Attributes[:0]}
	b.values, b.open = b.values[:0], 0
}

func (b *builder) setCategory(name string) error {
	if name == "MatEducNat" { // the one category that records and file names spell differently
		name = Matiere.String()
	}
	category := slices.Index(categoryNames[:], name)
	if category < 0 {
		return errUnknownCategory
	}
	b.record.Category = Category(category)
	return nil
}

func (b *builder) setKey(key string) error {
	if key == "" {
		return errors.New("the request's <id> is empty")
	}
	b.record.Key = key
	return b.checkSize(key)
}

func (b *builder) addValue(value string) error {
	if value != "" {
		b.values = append(b.values, value)
	}
	return b.checkSize(value)
}

// endAttribute gives a name to the values added since the last call.
func (b *builder) endAttribute(name string) error {
	if name == "" {
		return errors.New("an attribute has no name")
	}
	var values []string
	if len(b.values) > b.open {
		values = slices.Clip(b.values[b.open:])
		b.open = len(b.values)
	}
	for i := range b.record.Attributes {
		if known := &b.record.Attributes[i]; len(known.Name) == len(name) && strings.EqualFold(known.Name, name) {
			known.Values = append(known.Values, values...)
			return nil
		}
	}
	if len(b.record.Attributes) >= b.limits.Attributes {
		return fmt.Errorf("%w: a record has more than %d attributes", ErrLimit, b.limits.Attributes)
	}
	b.record.Attributes = append(b.record.Attributes, entry.Attribute{Name: name, Values: values})
	return b.checkSize(name)
}

func (b *builder) checkSize(text string) error {
	if len(text) > b.limits.ValueBytes {
		return fmt.Errorf("%w: a value is longer than %d bytes", ErrLimit, b.limits.ValueBytes)
	}
	return nil
}
