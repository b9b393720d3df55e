package feed

import (
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// adopt finds the entry that already carries a new key, as after a migration.
func (r *run) adopt(h *holding) string {
	s, mine := h.name.space(), h.records[0].body
	attribute := s.joinAttribute()
	for _, record := range r.adoptable(s, h.name.joinKey()) {
		e := record.Entry()
		isFed := e.Get(ent.SourceAttribute) != nil
		if !isFed && s.isPerson() && areStrangers(mine.readOnly(likenessFields), e) {
			r.alerts.note(AlertKeyClash, h.describe()+" is someone else's key in the directory")
		}
		// LDAP ignores the case of a key, and a feed may not.
		if !isFed || slices.Contains(e.Get(attribute), h.name.joinKey()) {
			return e.DN
		}
	}
	// Some ENTs store the key without its source. It may then be any source's, so
	// the key alone proves nothing of a person.
	for _, record := range r.adoptable(s, h.name.key()) {
		e, content := record.Entry(), mine.readOnly(likenessFields)
		if !areStrangers(content, e) && (s.isPerson() && isSameChild(content, e) || !s.isPerson() && e.Get(ent.SourceAttribute) == nil) {
			return e.DN
		}
	}
	return ""
}

// adoptable returns the entries that carry a key. A secondary account shares its
// keys with its reference. It takes them, as after a move, unless the reference
// awaits no feed of its own: that one could never be set apart again.
func (r *run) adoptable(s space, joinKey string) (records []*store.Record) {
	for _, record := range r.holders(s, s.joinAttribute(), joinKey) {
		reference := r.reconciled.ReferenceOf(string(record.DN))
		if reference == "" {
			records = append(records, record)
			continue
		}
		isOwnFedKey := func(key string) bool {
			return !strings.EqualFold(ent.Field(key, 0), "ENT") && !slices.Contains(record.Entry().Get(joinKeys), key)
		}
		if slices.ContainsFunc(r.view.Find(reference).Entry().Get(joinKeys), isOwnFedKey) {
			return []*store.Record{record}
		}
	}
	return records
}

// movedIn is what a run knows of the people who have a join key and no feed.
type movedIn struct {
	// keys gives the join key of each, by name and birth date. It is nil until a newcomer comes.
	keys map[string]string
	// doubles describes the newcomers who look like one of them.
	doubles []string
}

func nameAndBirth(person *entry.Entry) string {
	born := person.First("ENTPersonDateNaissance")
	if born == "" {
		return ""
	}
	return strings.ToUpper(commonNameOf(person)) + "$" + born
}

func (r *run) noteNewcomer(h *holding) {
	m := &r.movedIn
	if m.keys == nil {
		m.keys = map[string]string{}
		unfed := r.directory.Find(r.view, filter.Has("ENTPersonJointure"))
		unfed.AndNot(r.directory.Find(r.view, filter.Has(ent.SourceAttribute)))
		for record := range r.view.Each(unfed) {
			if e := record.Entry(); nameAndBirth(e) != "" {
				m.keys[nameAndBirth(e)] = e.First("ENTPersonJointure")
			}
		}
	}
	if len(m.keys) == 0 {
		return
	}
	if key := m.keys[nameAndBirth(h.records[0].body.readOnly(likenessFields))]; key != "" {
		m.doubles = append(m.doubles, h.name.joinKey()+" looks like "+key)
	}
}

// guardNewcomers stops a feed whose source is spelt otherwise than in the
// imported entries. Everyone would get a second account, with a numbered login.
func (r *run) guardNewcomers() {
	if len(r.movedIn.doubles) > r.policy.MaxLeavingCount {
		for _, double := range r.movedIn.doubles {
			r.alerts.note(AlertNotJoined, double)
		}
	}
}

// adoptGroup finds a class or group that the school owns and no feed fills, so
// that applications keep the DN they know.
func (r *run) adoptGroup(s *school, g *group) *entry.Entry {
	if s.unfed == nil {
		s.unfed = r.unfedGroups(s)
	}
	key, _ := groupKey(g.kind, g.code)
	return s.unfed[key]
}

func (r *run) unfedGroups(s *school) map[string]*entry.Entry {
	groups := map[string]*entry.Entry{}
	if s.stored == nil {
		return groups
	}
	for kind, k := range groupKinds {
		candidates := r.view.Referrers([]byte(s.dn))
		candidates.And(r.directory.Find(r.view, filter.Eq("objectClass", k.class)))
		for record := range r.view.Each(candidates) {
			e := record.Entry()
			if e.Get(ent.SourceAttribute) != nil || !slices.Contains(e.Get("owner"), s.dn) {
				continue
			}
			if key, valid := groupKey(groupKind(kind), s.codeOfGroup(e, k.infix)); valid && groups[key] == nil {
				groups[key] = e
			}
		}
	}
	return groups
}

// codeOfGroup reads a code in a name such as 6A, <UAI>_6A or <school's key>$6A.
func (s *school) codeOfGroup(group *entry.Entry, infix string) string {
	if code := group.First("ENTGroupeCode"); code != "" {
		return code
	}
	name, prefixes := group.First("cn"), []string{s.code(), s.stored.First("ENTStructureSIREN")}
	for _, joinKey := range s.stored.Get("ENTStructureJointure") {
		prefixes = append(prefixes, joinKey, joinKey[strings.IndexByte(joinKey, '$')+1:])
	}
	for _, prefix := range prefixes {
		for _, separator := range []string{infix, "_", "$", "-", " "} {
			if code, found := strings.CutPrefix(name, prefix+separator); found && prefix != "" {
				return code
			}
		}
	}
	return name
}

// keepForeignShape keeps an adopted entry valid under the classes that it came
// with. One entry that broke the schema would fail the whole night.
func (r *run) keepForeignShape(before, after *entry.Entry) {
	had, has := r.schema.Structural(before.Get("objectClass")), r.schema.Structural(after.Get("objectClass"))
	switch {
	case had == nil || had == has:
	case has == nil: // two that exclude each other, the old one being needed
		after.Set("objectClass", slices.DeleteFunc(slices.Clone(after.Get("objectClass")), func(name string) bool {
			class := r.schema.Class(name)
			return class.Kind == schema.Structural && !had.Is(class)
		})...)
		after.Attributes = slices.DeleteFunc(after.Attributes, func(attribute entry.Attribute) bool {
			description, _ := r.schema.Describe(attribute.Name)
			return !r.allows(after.Get("objectClass"), description.Type)
		})
	case had.Is(has) && had.IsAdded():
		after.Set("objectClass", append(slices.Clip(after.Get("objectClass")), had.Name)...)
	}
	for _, name := range after.Get("objectClass") {
		for _, required := range r.schema.Class(name).Must {
			if after.Get(required.Name) == nil {
				after.Set(required.Name, before.Get(required.Name)...)
			}
		}
	}
}
