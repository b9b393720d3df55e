package feed

import (
	"hash/maphash"
	"slices"
	"strings"
	"time"

	"annuaire/internal/dn"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// draft is the feed's part of an entry, being derived. Whatever the records
// hold, it takes only what the schema accepts.
type draft struct {
	*entry.Entry
	r *run
	// from is the holding being read, to which faults are put down. It is nil for a group.
	from *holding
	// records counts the records of a person that have been read.
	records int
	// schools are those that the entry is in, its home first.
	schools []*school
}

// home returns the DN of the school that reports count the entry under, or "".
func (d *draft) home() string {
	if len(d.schools) == 0 || d.from.name.space() == spaceStructure {
		return ""
	}
	return d.schools[0].dn
}

func (r *run) newDraft(dn string) *draft {
	return &draft{Entry: &entry.Entry{DN: dn, Attributes: make([]entry.Attribute, 0, 36)}, r: r}
}

func (d *draft) warn(kind AlertKind, detail string) {
	if d.from != nil {
		d.r.warn(d.from, kind, detail)
	}
}

// add appends the values that are valid and new. If the attribute takes one
// value, an earlier record's stays.
func (d *draft) add(attribute string, values ...string) {
	t, kept := d.r.schema.MustAttribute(attribute), slices.Clip(d.Get(attribute))
	isSingle := ent.TakesOneValue(t)
	if isSingle && kept != nil {
		return
	}
	seen := &d.r.distinct
	seen.forms = seen.forms[:0]
	for _, value := range kept {
		seen.admit(t, value)
	}
	isAlone := len(kept)+len(values) == 1
	kept = slices.Grow(kept, len(values))
	for _, value := range values {
		switch {
		case value == "":
		case !t.Syntax.Valid(value):
			d.warn(AlertInvalidValue, attribute)
		case !isAlone && !seen.admit(t, value):
		case isSingle && len(kept) > 0:
			d.warn(AlertExtraValue, attribute)
		default:
			kept = append(kept, value)
		}
	}
	d.Set(attribute, kept...)
}

// distinct tells new values from those that LDAP would take for repeats.
type distinct struct {
	// forms holds hashes of normal forms, sorted.
	forms         []uint64
	value, normal []byte
}

var distinctSeed = maphash.MakeSeed()

func (s *distinct) admit(t *schema.AttributeType, value string) bool {
	s.value = append(s.value[:0], value...)
	form := s.value
	if t.Equality != nil {
		var valid bool
		if s.normal, valid = t.Equality.Append(s.normal[:0], s.value); valid {
			form = s.normal
		}
	}
	hash := maphash.Bytes(distinctSeed, form)
	position, isRepeat := slices.BinarySearch(s.forms, hash)
	if !isRepeat {
		s.forms = slices.Insert(s.forms, position, hash)
	}
	return !isRepeat
}

// addName makes the entry hold the value that names it, whatever its records say now.
func (d *draft) addName() {
	parsed, _ := dn.Parse(d.DN)
	for _, ava := range parsed[0] {
		others := d.Get(ava.Type)
		d.Set(ava.Type, ava.Value)
		d.add(ava.Type, others...)
	}
}

// school resolves the key of a structure, or reports it and returns nil.
func (d *draft) school(key string) *school {
	s := d.r.schoolNamed(structureName(d.from.name.source(), key))
	if s == nil {
		d.warn(AlertUnknownStructure, "structure "+strings.TrimPrefix(key, uaiMark))
	} else if !slices.Contains(d.schools, s) {
		d.schools = append(d.schools, s)
	}
	return s
}

// addFields maps the fields of a record that need no more than their use says.
func (d *draft) addFields(content *entry.Entry) {
	for _, attribute := range content.Attributes {
		switch how := fields[spellings[attribute.Name].field].use; how {
		case asText:
			d.add(attribute.Name, attribute.Values...)
		case asDate, asSchool, asInSchool, asService:
			mapped := make([]string, len(attribute.Values))
			for i, value := range attribute.Values {
				mapped[i] = d.mapValue(how, attribute.Name, value)
			}
			d.add(attribute.Name, mapped...)
		}
	}
}

// mapValue returns "" for a value that is left out.
func (d *draft) mapValue(how use, attribute, value string) string {
	if how == asDate {
		for _, layout := range []string{"2/1/2006", time.DateOnly} {
			if date, err := time.Parse(layout, value); err == nil {
				return date.Format(ent.DateLayout)
			}
		}
		d.warn(AlertInvalidValue, attribute)
		return ""
	}
	key, rest, _ := strings.Cut(value, "$")
	s, kind := d.school(key), classes
	if strings.Contains(attribute, "Groupes") {
		kind = groups
	}
	switch {
	case s == nil:
		return ""
	case how == asSchool:
		return s.dn
	case how == asService && d.r.rosterOf(s).find(kind, ent.Field(rest, 0)) == nil:
		d.warn(AlertUnknownClass, ent.Field(rest, 0)+" of "+s.title())
		return ""
	}
	return ent.AsField(s.dn) + "$" + rest
}

// require reports the attributes that the draft lacks.
func (d *draft) require(attributes ...string) {
	for _, attribute := range attributes {
		if d.Get(attribute) == nil {
			d.warn(AlertMissingValue, attribute)
		}
	}
}

// merge returns before, with the feed's values in place of those it owns.
func (r *run) merge(before, fed *entry.Entry, owned []string) *entry.Entry {
	if len(before.Attributes) == 0 {
		return fed
	}
	after := before.Clone()
	replace := func(attribute string) {
		values := fed.Get(attribute)
		for _, value := range before.Get(attribute) {
			if !ent.IsFedValue(r.schema, attribute, value) {
				values = include(slices.Clip(values), value)
			}
		}
		// Feeds shuffle values from night to night, which is no change.
		if !sameValues(before.Get(attribute), values) {
			after.Set(attribute, values...)
		}
	}
	for _, attribute := range fed.Attributes {
		replace(attribute.Name)
	}
	for _, attribute := range before.Attributes {
		if fed.Get(attribute.Name) == nil && slices.Contains(owned, attribute.Name) {
			replace(attribute.Name)
		}
	}
	r.keepNeededClasses(before, after)
	r.keepForeignShape(before, after)
	return after
}

func sameValues(a, b []string) bool {
	return len(a) == len(b) && (slices.Equal(a, b) || slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b))))
}

// keepNeededClasses keeps a class that the feed takes away while a value entered
// by hand still needs it.
func (r *run) keepNeededClasses(before, after *entry.Entry) {
	for _, className := range before.Get("objectClass") {
		if slices.Contains(after.Get("objectClass"), className) {
			continue
		}
		class := r.schema.Class(className)
		isNeeded := func(attribute entry.Attribute) bool {
			description, _ := r.schema.Describe(attribute.Name)
			return class.Allows(description.Type) && !r.allows(after.Get("objectClass"), description.Type)
		}
		if slices.ContainsFunc(after.Attributes, isNeeded) {
			after.Add("objectClass", className)
		}
	}
}

func (r *run) allows(classNames []string, t *schema.AttributeType) bool {
	return t.Operational || slices.ContainsFunc(classNames, func(className string) bool { return r.schema.Class(className).Allows(t) })
}

// dropDisallowed takes out what the draft's classes have no place for, such as
// a teaching discipline on someone who does not teach.
func (d *draft) dropDisallowed() {
	classNames := d.Get("objectClass")
	d.Attributes = slices.DeleteFunc(d.Attributes, func(attribute entry.Attribute) bool {
		return !d.r.allows(classNames, d.r.schema.MustAttribute(attribute.Name))
	})
}
