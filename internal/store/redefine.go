package store

import (
	"context"
	"errors"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/change"
)

// The row from which Options.Extend makes the schema and the indexes.
const (
	definitionTable = "settings"
	definitionKey   = "schema"
)

// ErrRedefined means that the schema or the indexes have changed since a Store
// was handed out. Nothing was read or written: ask Latest, and start again.
var ErrRedefined = errors.New("the schema has changed")

// Definition returns what Redefine last stored, or nil.
func (v *View) Definition() []byte { return v.Row(definitionTable, definitionKey) }

func storedDefinition(tx *bolt.Tx) []byte {
	return tx.Bucket(bucketState).Get(rowKey(nil, definitionTable, definitionKey))
}

func (s *shared) define(definition []byte) (_ *model, err error) {
	options := s.options
	if definition != nil {
		if options.Extend == nil {
			return nil, errors.New("the store was opened with no way to read it")
		}
		if options.Schema, options.Indexes, err = options.Extend(definition); err != nil {
			return nil, err
		}
	}
	return newModel(options)
}

// Redefine changes the schema and the indexes while the store serves. It is a
// batch: searches under way end on the old file, under the old schema. The new
// schema must keep every name of the old one.
func (s *Store) Redefine(ctx context.Context, origin change.Origin, decide func(*View) (definition []byte, err error)) error {
	return s.RunBatch(ctx, origin, func(b *Batch) error {
		before := string(b.View.Definition())
		after, err := decide(b.View)
		if err != nil || string(after) == before {
			return err
		}
		if b.model, err = s.define(after); err != nil {
			return err
		}
		return b.Append(change.PutRow(definitionTable, definitionKey, before, string(after)))
	})
}

// Latest returns the same store under the schema now in force.
func (s *Store) Latest() *Store {
	s.switching.RLock()
	defer s.switching.RUnlock()
	if s.current == nil || s.current.model == s.model {
		return s
	}
	return &Store{shared: s.shared, model: s.current.model}
}
