package store

import (
	"fmt"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/schema"
)

// wordID stands for an attribute description or a class name in records and
// index keys. 0 is no word.
type wordID uint32

type word struct {
	text string
	schema.Description
	class *schema.ObjectClass
}

// dictionary is immutable; a write that needs a new word makes a longer one.
type dictionary struct {
	words  []word
	byText map[string]wordID
	// byType gives, by ordinal, the word of a type without options.
	byType []wordID
}

func loadDictionary(tx *bolt.Tx, s *schema.Schema) (*dictionary, error) {
	d := &dictionary{words: []word{{}}, byText: map[string]wordID{}, byType: make([]wordID, len(s.Attributes()))}
	err := tx.Bucket(bucketWords).ForEach(func(_, text []byte) error { return d.define(s, string(text)) })
	return d, err
}

func (d *dictionary) define(s *schema.Schema, text string) error {
	description, isAttribute := s.Describe(text)
	w := word{text: text, Description: description, class: s.Class(text)}
	if !isAttribute && w.class == nil {
		return fmt.Errorf("the store uses %s, which the schema does not define", text)
	}
	id := wordID(len(d.words))
	d.words, d.byText[text] = append(d.words, w), id
	if isAttribute && text == description.Type.Name {
		d.byType[description.Type.Ordinal] = id
	}
	return nil
}

// with returns a dictionary that also holds text, which it writes to tx.
func (d *dictionary) with(tx *bolt.Tx, s *schema.Schema, text string) (*dictionary, error) {
	longer := &dictionary{words: slices.Clone(d.words), byText: maps.Clone(d.byText), byType: slices.Clone(d.byType)}
	if err := longer.define(s, text); err != nil {
		return nil, err
	}
	return longer, tx.Bucket(bucketWords).Put(uint64Key(uint64(len(d.words))), []byte(text))
}
