package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
	bolt "go.etcd.io/bbolt"

	"annuaire/internal/change"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

// errConflict means that a change set was not decided against the state it is
// applied to. Its causes carry no DN, since they end in technical logs.
var errConflict = errors.New("the change set does not fit the store")

func conflict(cause string) error { return fmt.Errorf("%w: %s", errConflict, cause) }

// applier applies the operations of one change set, in one transaction or
// several. Edits to posting lists wait in memory until they are drained.
type applier struct {
	file  *file
	stamp stamp
	actor []byte
	// replayed is set when replaying a write onto a staged batch which, in the
	// log, comes after it. It gives the IDs that the write's names had.
	replayed map[string]ID
	// stranded holds the entries whose parent was renamed, until they follow.
	stranded roaring.Bitmap
	// trail notes the entries that the current chunk has touched.
	trail change.Trail

	tx           *bolt.Tx
	entries      *bolt.Bucket
	names        *bolt.Cursor
	words        *dictionary
	index, links pendingLists
	// packed holds the attributes of the record last filled.
	packed []byte
	keys   keyMaker
	key    []byte
}

func newApplier(f *file, s stamp, actor string) *applier {
	return &applier{
		file: f, stamp: s, actor: []byte(actor), keys: keyMaker{model: f.model},
		index: pendingLists{bucket: bucketIndex}, links: pendingLists{bucket: bucketLinks},
	}
}

// update runs work in one write transaction.
func (a *applier) update(work func() error) error {
	before := a.file.words.Load()
	err := a.file.db.Update(func(tx *bolt.Tx) error {
		a.tx, a.words = tx, before
		a.entries, a.names = tx.Bucket(bucketEntries), tx.Bucket(bucketIndex).Cursor()
		// Entries are mostly appended, and seldom grow.
		a.entries.FillPercent = 1
		if err := work(); err != nil {
			return err
		}
		// Readers must know a word by the time they can see it in a record.
		a.file.words.Store(a.words)
		return nil
	})
	if err != nil {
		a.file.words.Store(before)
	}
	return err
}

// apply is the one function that changes entries and state tables.
func (a *applier) apply(ops []change.Op) error {
	var rows []*change.Op
	for i := range ops {
		var err error
		a.trail.Entries = append(a.trail.Entries, 0)
		switch op := &ops[i]; op.Kind {
		case change.Add:
			err = a.add(op)
		case change.Modify, change.Rename, change.Delete:
			err = a.alter(op)
		case change.Put:
			rows = append(rows, op)
		default:
			err = conflict("unknown kind of operation")
		}
		if err != nil {
			return fmt.Errorf("operation %d: %w", i+1, err)
		}
	}
	return a.putRows(rows)
}

// touch says which entry the operation in hand is about.
func (a *applier) touch(id ID) { a.trail.Entries[len(a.trail.Entries)-1] = id }

// finish verifies what holds only once every operation is applied.
func (a *applier) finish() error {
	if !a.stranded.IsEmpty() {
		return conflict("an entry is renamed and its children are not")
	}
	return nil
}

func (a *applier) putRows(rows []*change.Op) error {
	// bbolt inserts into a slice, which is quadratic unless the keys are sorted.
	slices.SortStableFunc(rows, func(x, y *change.Op) int {
		if x.Table != y.Table {
			return strings.Compare(x.Table, y.Table)
		}
		return strings.Compare(x.Key, y.Key)
	})
	state := a.tx.Bucket(bucketState)
	state.FillPercent = 0.9
	for _, op := range rows {
		a.key = rowKey(a.key, op.Table, op.Key)
		var err error
		switch {
		case string(state.Get(a.key)) != op.Old:
			err = conflict("a row of " + op.Table + " has another value")
		case op.New == "":
			err = state.Delete(a.key)
		default:
			err = state.Put(a.key, []byte(op.New))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func rowKey(dst []byte, table, key string) []byte {
	return append(append(append(dst[:0], table...), 0), key...)
}

// resolve returns the ID that a name has at this point of the change set, or 0.
func (a *applier) resolve(name string) ID {
	var valid bool
	if a.key, valid = a.file.model.schema.AppendDN(append(a.key[:0], keyName), []byte(name)); !valid {
		return 0
	}
	edits := a.index.editsOf(a.key)
	if len(edits) == 0 {
		return firstInList(a.names, a.key)
	}
	if last := edits[len(edits)-1]; last&removal == 0 {
		return last.id()
	}
	return 0
}

func (a *applier) load(id ID) *Record {
	r := new(Record)
	r.decode(id, a.entries.Get(binary.BigEndian.AppendUint32(nil, id)), a.words)
	return r
}

func (a *applier) save(r *Record) error {
	r.words = a.words
	return a.entries.Put(binary.BigEndian.AppendUint32(nil, r.ID), r.encode())
}

func (a *applier) add(op *change.Op) error {
	next, err := a.entries.NextSequence()
	if err != nil {
		return err
	}
	if next > uint64(maxID) {
		return errors.New("the store has used all its entry numbers")
	}
	r := &Record{ID: ID(next), created: a.stamp, modified: a.stamp, creator: a.actor}
	a.touch(r.ID)
	if err := a.place(r, op.DN); err != nil {
		return err
	}
	attributes := make([]entry.Attribute, 0, len(op.Values))
	var members change.Values
	for _, values := range op.Values {
		if name := a.spell(values.Attribute); name == a.file.model.member.Name {
			members.Added = append(members.Added, values.Added...)
		} else if len(values.Added) > 0 && !a.file.model.restate(r, values) {
			attributes = append(attributes, entry.Attribute{Name: name, Values: values.Added})
		}
	}
	r.members = uint64(len(members.Added))
	if err := a.fill(r, &entry.Entry{Attributes: attributes}); err != nil {
		return err
	}
	if err := a.save(r); err != nil {
		return err
	}
	a.keys.each(r, func(key []byte) { a.index.add(key, edit(r.ID)) })
	// Linking comes last, since a group may list itself.
	return a.link(r.ID, members)
}

// place gives a record a free name, and the ancestors that go with it.
func (a *applier) place(r *Record, name string) error {
	if holder := a.resolve(name); holder != 0 && holder != r.ID {
		return conflict("the name is taken")
	}
	r.DN = []byte(name)
	var valid bool
	if a.key, valid = a.file.model.schema.AppendDN(a.key[:0], r.DN); !valid || len(a.key) == 0 {
		return conflict("the name is not a valid DN")
	}
	if r.ID == 1 {
		return nil
	}
	_, parentName := dn.Cut(name)
	parent := a.resolve(parentName)
	if parent == 0 {
		return conflict("the parent does not exist")
	}
	above := a.load(parent)
	if above.Within(r.ID, ScopeSubtree) {
		return conflict("the entry would lie below itself")
	}
	r.ancestors = append(binary.BigEndian.AppendUint32(nil, parent), above.ancestors...)
	return nil
}

// fill sets the attributes and the structural class of a record.
func (a *applier) fill(r *Record, e *entry.Entry) error {
	class := a.file.model.schema.Structural(e.Get("objectClass"))
	if class == nil {
		return conflict("the entry has no structural class")
	}
	var err error
	if r.classWord, err = a.word(class.Name); err != nil {
		return err
	}
	r.attributes = a.packed[:0]
	for _, attribute := range e.Attributes {
		id, err := a.word(attribute.Name)
		if err != nil {
			return err
		}
		if t := a.words.words[id].Type; t == nil || a.file.model.derivedSet.Has(t) {
			return conflict(attribute.Name + " cannot be stored")
		}
		r.attributes = appendAttribute(r.attributes, id, attribute.Values)
	}
	a.packed = r.attributes
	return nil
}

// spell returns the one spelling under which an attribute is stored.
func (a *applier) spell(attribute string) string {
	if w := &a.words.words[a.words.byText[attribute]]; w.Type != nil && w.Type.Name == attribute {
		return attribute
	}
	if description, known := a.file.model.schema.Describe(attribute); known {
		return description.String()
	}
	return attribute
}

// maxWordsForTags keeps made-up tags from filling the dictionary, which
// never shrinks and must keep room for the schema's own names.
const maxWordsForTags = 2048

func (a *applier) word(text string) (wordID, error) {
	if id, known := a.words.byText[text]; known {
		return id, nil
	}
	s := a.file.model.schema
	// Index keys use the word of the bare type.
	if description, ok := s.Describe(text); ok && description.Type.Name != text {
		if _, err := a.word(description.Type.Name); err != nil {
			return 0, err
		}
	}
	if len(a.words.words) > maxWordsForTags && (strings.Contains(text, ";lang-") || strings.Contains(text, ";x-")) {
		return 0, result.Errorf(result.AdminLimitExceeded, "%.140s: the directory takes no new tag, as it has %d attribute descriptions", text, maxWordsForTags)
	}
	if len(a.words.words) > math.MaxUint16 {
		return 0, errors.New("the store holds too many different attribute descriptions")
	}
	longer, err := a.words.with(a.tx, s, text)
	if err != nil {
		return 0, err
	}
	a.words = longer
	return longer.byText[text], nil
}

// alter applies a Modify, a Rename or a Delete.
func (a *applier) alter(op *change.Op) error {
	id, replaying := a.replayed[op.DN]
	if !replaying {
		if id = a.resolve(op.DN); id == 0 {
			return conflict("the entry does not exist")
		}
	}
	a.touch(id)
	if replaying && a.entries.Get(binary.BigEndian.AppendUint32(nil, id)) == nil {
		return nil // the batch deletes the entry
	}
	before := a.load(id)
	after, e := *before, before.Entry()
	var restated []change.Values
	for _, values := range op.Values {
		if values.Attribute = a.spell(values.Attribute); values.Attribute == a.file.model.member.Name {
			if err := a.link(id, values); err != nil {
				return err
			}
			after.members += uint64(len(values.Added) - len(values.Removed))
		} else if a.file.model.restate(new(Record), values) {
			restated = append(restated, values)
		} else if op.Kind != change.Delete {
			updated, fits := values.ApplyTo(e.Get(values.Attribute))
			if !fits {
				return conflict("a value of " + values.Attribute + " to remove is absent")
			}
			e.Set(values.Attribute, updated...)
		}
	}
	if op.Kind == change.Delete {
		return a.remove(before, after.members)
	}
	if op.Kind == change.Rename {
		if err := a.move(&after, op.NewDN); err != nil {
			return err
		}
	}
	if !replaying || before.modified != -stamp(a.file.generation+1) {
		after.modified, after.modifier = a.stamp, a.actor
		if bytes.Equal(after.modifier, after.creator) {
			after.modifier = nil
		}
	}
	for _, values := range restated {
		a.file.model.restate(&after, values)
	}
	if err := a.fill(&after, e); err != nil {
		return err
	}
	if err := a.save(&after); err != nil {
		return err
	}
	a.reindex(before, &after)
	return nil
}

// move renames one record. Its children each need an operation of their own,
// later in the same change set.
func (a *applier) move(r *Record, name string) error {
	sameName, ancestors := a.resolve(name) == r.ID, r.ancestors
	if err := a.place(r, name); err != nil {
		return err
	}
	a.stranded.Remove(r.ID)
	if !sameName || !bytes.Equal(ancestors, r.ancestors) {
		a.stranded.Or(Keep(a.index.read(a.tx, idKey(nil, keyChildren, r.ID))))
	}
	return nil
}

// reindex edits only the posting lists that differ between two records.
func (a *applier) reindex(before, after *Record) {
	kept := map[string]bool{}
	a.keys.each(before, func(key []byte) { kept[string(key)] = false })
	a.keys.each(after, func(key []byte) {
		if _, had := kept[string(key)]; had {
			kept[string(key)] = true
		} else {
			a.index.add(key, edit(after.ID))
		}
	})
	for key, stays := range kept {
		if !stays {
			a.index.add([]byte(key), edit(before.ID)|removal)
		}
	}
}

func (a *applier) remove(r *Record, membersLeft uint64) error {
	switch {
	case membersLeft != 0:
		return conflict("the entry to delete has other members")
	case !a.links.read(a.tx, idKey(nil, linkGroups, r.ID)).IsEmpty():
		return conflict("the entry to delete is still a member")
	case !a.index.read(a.tx, idKey(nil, keyChildren, r.ID)).IsEmpty():
		return conflict("the entry to delete has children")
	}
	a.stranded.Remove(r.ID)
	a.keys.each(r, func(key []byte) { a.index.add(key, edit(r.ID)|removal) })
	return a.entries.Delete(binary.BigEndian.AppendUint32(nil, r.ID))
}
