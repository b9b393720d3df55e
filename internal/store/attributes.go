package store

import (
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// SubschemaDN is where every entry says that its schema is published.
const SubschemaDN = "cn=Subschema"

// Sight is what a caller may see of one record. Filters and answers both go
// through it, so that a hidden value can be neither read nor guessed.
type Sight struct {
	Attributes schema.Set
	// Conceals, if set, hides the values that name certain entries. It may use
	// the view freely.
	Conceals func(v *View, target *Record) bool
	// Omits, if set, takes certain groups out of memberOf, and with them whatever
	// is reached through them alone. It may look entries up, but not call Match
	// or Attributes, and must be the same for every record that one Query tests.
	Omits func(v *View, group *Record) bool
}

// Selection is the list of attributes that a search asks for.
type Selection struct {
	types schema.Set
	// tagged holds the descriptions that were asked for with options.
	tagged  []schema.Description
	derived []*schema.AttributeType
}

// Select reads an attribute list as RFC 4511 4.5.1.8 and RFC 3673 have it.
// Unknown names, "1.1" among them, select nothing.
func (s *Store) Select(names []string) *Selection {
	m, selection := s.model, new(Selection)
	if len(names) == 0 {
		selection.types = m.schema.UserAttributes()
	}
	for _, name := range names {
		switch description, known := m.schema.Describe(name); {
		case name == "*":
			selection.types = selection.types.Union(m.schema.UserAttributes())
		case name == "+":
			selection.types = selection.types.Union(m.schema.OperationalAttributes())
		case known && len(description.Options) > 0:
			selection.tagged = append(selection.tagged, description)
		case known:
			selection.types.Add(description.Type)
			selection.types.Add(description.Type.Subtypes...)
		}
	}
	for _, t := range m.derived {
		if selection.types.Has(t) {
			selection.derived = append(selection.derived, t)
		}
	}
	return selection
}

func (s *Selection) includes(w *word) bool {
	if s.types.Has(w.Type) {
		return true
	}
	for _, description := range s.tagged {
		if description.Covers(w.Description) {
			return true
		}
	}
	return false
}

// Attributes appends what is both selected and visible in a record. The values
// are valid until the view's next call to Attributes or Match.
func (v *View) Attributes(dst []entry.Packed, r *Record, sight *Sight, selection *Selection) []entry.Packed {
	v.arena = v.arena[:0]
	for w, values := range r.stored() {
		if selection.includes(w) && sight.Attributes.Has(w.Type) {
			if values = v.visible(w.Type, values, sight); len(values) > 0 {
				dst = append(dst, entry.Packed{Name: w.text, Values: values})
			}
		}
	}
	for _, t := range selection.derived {
		if r.ID != 0 && sight.Attributes.Has(t) {
			if values := v.derive(r, t, sight); len(values) > 0 {
				dst = append(dst, entry.Packed{Name: t.Name, Values: values})
			}
		}
	}
	return dst
}

// visible drops the values that name a concealed entry.
func (v *View) visible(t *schema.AttributeType, values []byte, sight *Sight) []byte {
	if sight.Conceals == nil || t.Reference == schema.NoReference {
		return values
	}
	start := len(v.arena)
	for value := range entry.Values(values) {
		if !v.conceals(sight, v.Resolve(Target(t, value))) {
			v.arena = entry.AppendValue(v.arena, value)
		}
	}
	return v.arena[start:]
}

func (v *View) conceals(sight *Sight, id ID) bool {
	if sight.Conceals == nil {
		return false
	}
	target := v.Record(id)
	return target != nil && v.concealsRecord(sight, target)
}

// concealsRecord lends the callback only the free end of the arena, since it
// may call Match or Attributes while values are being gathered.
func (v *View) concealsRecord(sight *Sight, target *Record) bool {
	gathered := v.arena
	v.arena = gathered[len(gathered):]
	concealed := sight.Conceals(v, target)
	v.arena = gathered
	return concealed
}

// derive returns the packed values of an attribute that records do not hold.
func (v *View) derive(r *Record, t *schema.AttributeType, sight *Sight) []byte {
	m, start := v.model, len(v.arena)
	switch t {
	case m.member:
		if r.members > 0 {
			v.appendNames(v.Members(r.ID), sight)
		}
	case m.memberOf:
		v.appendNames(v.GroupsExcept(r.ID, sight.Omits), sight)
	case m.entryDN:
		v.arena = entry.AppendValue(v.arena, r.DN)
	case m.structuralClass:
		v.arena = entry.AppendValue(v.arena, r.Class.Name)
	case m.subschema:
		v.arena = entry.AppendValue(v.arena, SubschemaDN)
	case m.hasSubordinates:
		answer := "FALSE"
		if v.HasChildren(r.ID) {
			answer = "TRUE"
		}
		v.arena = entry.AppendValue(v.arena, answer)
	case m.created:
		v.arena = entry.AppendValue(v.arena, v.formatStamp(r.created))
	case m.modified:
		v.arena = entry.AppendValue(v.arena, v.formatStamp(r.modified))
	case m.creator, m.modifier:
		actor := r.creator
		if t == m.modifier && len(r.modifier) > 0 {
			actor = r.modifier
		}
		v.arena = entry.AppendValue(v.arena, actor)
		return v.visible(t, v.arena[start:], sight)
	}
	return v.arena[start:]
}

func (v *View) appendNames(ids *roaring.Bitmap, sight *Sight) {
	for r := range v.Each(ids) {
		if sight.Conceals == nil || !v.concealsRecord(sight, r) {
			v.arena = entry.AppendValue(v.arena, r.DN)
		}
	}
}

// TimeLayout is the form of Generalized Time (RFC 4517 3.3.13) that we write.
const TimeLayout = "20060102150405Z"

// FormatTime writes a time in TimeLayout.
func FormatTime(t time.Time) string { return t.UTC().Format(TimeLayout) }

func (v *View) formatStamp(s stamp) string {
	if s < 0 {
		s = stamp(v.file.generations[uint64(-s)])
	}
	return FormatTime(time.Unix(int64(s), 0))
}

// Synthetic makes a record of an entry that is not stored, such as the root
// DSE, so that it is filtered and answered like any other. Its ID is 0.
func (s *Store) Synthetic(e *entry.Entry) *Record {
	r := &Record{DN: []byte(e.DN), words: new(dictionary)}
	for i, attribute := range e.Attributes {
		description, known := s.model.schema.Describe(attribute.Name)
		if !known {
			panic("unknown attribute in a synthetic entry: " + attribute.Name)
		}
		r.words.words = append(r.words.words, word{text: description.String(), Description: description})
		r.attributes = appendAttribute(r.attributes, wordID(i), attribute.Values)
	}
	return r
}
