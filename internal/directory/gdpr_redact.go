package directory

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"github.com/google/uuid"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/journal"
	"annuaire/internal/store"
)

// mentions finds a subject in texts. References take their target's spelling, so
// bytes are enough.
type mentions struct {
	*dataSubject
	// spellings holds each DN as values and as JSON have it.
	spellings []string
	// needles holds all that a line of JSON may name them by.
	needles  [][]byte
	replacer *strings.Replacer
}

func newMentions(s *dataSubject) *mentions {
	m := &mentions{dataSubject: s}
	for _, name := range s.names {
		m.spellings = appendNew(m.spellings, name, ent.AsField(name))
	}
	for _, quoted := range journal.Quoted(m.spellings) {
		m.spellings = appendNew(m.spellings, string(quoted))
	}
	var pairs []string
	for _, spelling := range m.spellings {
		pairs = append(pairs, spelling, change.ErasedName)
	}
	for _, id := range s.uuids {
		pairs = append(pairs, id, uuid.Nil.String())
	}
	m.replacer, m.needles = strings.NewReplacer(pairs...), journal.Quoted(slices.Concat(m.spellings, s.uuids, s.uids, s.joinKeys))
	return m
}

func containsAny(text string, parts []string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}

// hasName and hasID see every value of the log, so they start with what is quick.
func (m *mentions) hasName(text string) bool {
	return strings.IndexByte(text, '=') >= 0 && containsAny(text, m.spellings)
}

func (m *mentions) hasID(text string) bool {
	return len(text) >= uuidLength && containsAny(text, m.uuids)
}

func (m *mentions) mayBeIn(line []byte) bool {
	return slices.ContainsFunc(m.needles, func(needle []byte) bool { return bytes.Contains(line, needle) })
}

// without returns values itself, unless some name the subject.
func (m *mentions) without(attribute string, values []string) []string {
	names := func(value string) bool {
		return m.hasName(value) || m.hasID(value) || attribute == "memberUid" && slices.Contains(m.uids, value)
	}
	if !slices.ContainsFunc(values, names) {
		return values
	}
	return slices.DeleteFunc(slices.Clone(values), names)
}

// eraser takes a subject out of operations, rows, accesses and archived changes.
type eraser struct {
	*mentions
	feedTables []string
	redactFed  func(table, key, row string) string
}

func newEraser(v *store.View, s *dataSubject, feeds Feeds) *eraser {
	e := &eraser{mentions: newMentions(s)}
	e.feedTables, e.redactFed = feeds.Forgetting(v, s.fed())
	return e
}

// Names is for store.Eraser.
func (e *eraser) Names(dn string) bool { return e.isNamed(dn) }

// redactRow returns what is left of a row, in the log or in its table.
func (e *eraser) redactRow(table, key, row string) string {
	switch {
	case row == "":
		return row
	case slices.Contains(e.feedTables, table):
		return e.redactFed(table, key, row)
	case !slices.Contains(entryTables, table):
		return row
	case e.hasID(key), table == searchesTable && e.isSearchedBy(row):
		return ""
	}
	return e.replacer.Replace(row)
}

func (e *eraser) isSearchedBy(row string) bool {
	query := decodeRow[SavedSearch](searchesTable, []byte(row)).Query
	known := slices.Concat(e.names, e.uuids, e.uids, e.logins)
	return slices.ContainsFunc([]string{query.Actor, query.Entry}, func(reference string) bool {
		name, _ := spellDN(reference)
		return ent.ContainsFold(known, reference) || e.isNamed(name)
	})
}

// Redact is for store.Eraser. What is left of an operation can still be undone.
func (e *eraser) Redact(op *change.Op, id store.ID) *change.Op {
	if op.Kind == change.Put {
		before, after := e.redactRow(op.Table, op.Key, op.Old), e.redactRow(op.Table, op.Key, op.New)
		switch {
		case before == op.Old && after == op.New:
			return op
		case before == after:
			return nil
		}
		left := *op
		left.Old, left.New = before, after
		return &left
	}
	// The DN of an entry below theirs holds their name.
	if slices.Contains(e.ids, id) || e.hasName(op.DN) || e.hasName(op.NewDN) {
		return nil
	}
	isNamed := func(v change.Values) bool {
		return len(e.without(v.Attribute, v.Removed))+len(e.without(v.Attribute, v.Added)) < len(v.Removed)+len(v.Added)
	}
	if !slices.ContainsFunc(op.Values, isNamed) {
		return op
	}
	left := *op
	left.Values = nil
	for _, v := range op.Values {
		if v.Removed, v.Added = e.without(v.Attribute, v.Removed), e.without(v.Attribute, v.Added); len(v.Removed)+len(v.Added) > 0 {
			left.Values = append(left.Values, v)
		}
	}
	if left.Values == nil && op.Kind == change.Modify {
		return nil
	}
	return &left
}

// redactLine has a record of JSON amended by edit, which returns false to erase it.
func redactLine[T any](line []byte, edit func(*T) bool) (left []byte, differs bool, err error) {
	record := new(T)
	if err := json.Unmarshal(line, record); err != nil {
		return nil, false, err
	}
	before, _ := json.Marshal(record) // it came from JSON
	if !edit(record) {
		return nil, true, nil
	}
	left, err = json.Marshal(record)
	return left, !bytes.Equal(left, before), err
}

// redactAccess erases their own accesses, but only their name in their acts on the
// logs, which concern other people.
func (e *eraser) redactAccess(line []byte) (left []byte, differs bool, err error) {
	if !e.mayBeIn(line) {
		return nil, false, nil
	}
	return redactLine(line, func(r *Access) bool {
		if e.isNamed(r.Account) {
			if r.Account, r.Address = change.ErasedName, ""; !r.Kind.IsAboutLogs() {
				return false
			}
		}
		if e.hasName(r.Subject) {
			r.Subject = change.ErasedName
		}
		r.Detail = e.replacer.Replace(r.Detail)
		return true
	})
}

func (e *eraser) redactChange(line []byte) (left []byte, differs bool, err error) {
	if !e.mayBeIn(line) && !bytes.Contains(line, []byte(`"report":`)) {
		return nil, false, nil
	}
	return redactLine(line, func(c *Change) bool {
		if e.isNamed(c.Actor) {
			c.Actor, c.Address = change.ErasedName, ""
		}
		if c.Report != nil {
			c.Report = json.RawMessage(e.redactFed(feedRunsTable, "", string(c.Report)))
		}
		for i := range c.Attributes {
			a := &c.Attributes[i]
			count := len(a.Removed) + len(a.Added)
			a.Removed, a.Added = e.without(a.Name, a.Removed), e.without(a.Name, a.Added)
			c.Redacted = c.Redacted || len(a.Removed)+len(a.Added) < count
		}
		return !e.hasName(c.Entry) && !e.hasName(c.NewDN) && !e.hasID(c.Key)
	})
}
