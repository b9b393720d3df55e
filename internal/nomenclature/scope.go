package nomenclature

import (
	"maps"
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// scope is the lists as one school, or the ENT, sees them.
type scope struct {
	schema *schema.Schema
	lists  map[string]*list
	// slots is by attribute name in lower case, and shapes by name as asked for.
	slots  map[string][]*slot
	shapes map[string]*shape
	// judges is set if any slot does.
	judges bool
}

// slot is a place with the lists bound to it. A code may be in any of them, and
// the strictest check holds.
type slot struct {
	Place
	lists []*list
	check Check
}

func (s *slot) judges() bool { return s.check != LabelOnly }

// shape is where the values of one attribute hold codes.
type shape struct {
	attribute string
	slots     []*slot
	// fields holds the slots of each field of a SupAnn composite.
	fields     map[string][]*slot
	judges     bool
	leadsByDN  bool
	selfLabels bool
}

// readScope lays the stored layers of a school over the ENT's lists, or those of
// the ENT over the built-in ones. A school without any shares the ENT's scope.
func readScope(v *store.View, school string, below *scope) *scope {
	var lists map[string]*list
	if below == nil {
		lists = make(map[string]*list, len(officials))
		for name := range officials {
			lists[name] = newList(name)
		}
		for name := range builtIn() {
			lists[name] = newList(name)
		}
	}
	prefix := headsOf(school)
	for key, row := range v.Rows(Table, prefix) {
		if lists == nil {
			lists = maps.Clone(below.lists)
		}
		name := string(key[len(prefix):])
		if lists[name] == nil {
			lists[name] = newList(name)
		}
		lists[name] = lists[name].under(Ref{name, school}, decode[head](row))
	}
	if lists == nil {
		return below
	}
	s := &scope{schema: v.Schema(), lists: lists, slots: map[string][]*slot{}, shapes: map[string]*shape{}}
	for _, name := range slices.Sorted(maps.Keys(lists)) {
		for _, binding := range lists[name].bindings {
			s.bind(lists[name], binding)
		}
	}
	return s
}

func (s *scope) bind(l *list, binding Binding) {
	key := strings.ToLower(binding.Attribute)
	i := slices.IndexFunc(s.slots[key], func(other *slot) bool { return other.is(binding.Place) })
	if i < 0 {
		i, s.slots[key] = len(s.slots[key]), append(s.slots[key], &slot{Place: binding.Place, check: LabelOnly})
	}
	bound := s.slots[key][i]
	if bound.lists = append(bound.lists, l); bound.check != Refuse && binding.Check != LabelOnly {
		bound.check, s.judges = binding.Check, true
	}
	slices.SortStableFunc(s.slots[key], func(a, b *slot) int { return a.Field - b.Field })
}

// shapeOf takes any name of an attribute, with or without options.
func (s *scope) shapeOf(attribute string) *shape {
	if known := s.shapes[attribute]; known != nil {
		return known
	}
	description, isDefined := s.schema.Describe(attribute)
	if !isDefined {
		return new(shape)
	}
	t := description.Type
	found := &shape{attribute: t.Name, slots: s.slots[strings.ToLower(t.Name)], leadsByDN: t.Reference == schema.LeadingDN}
	found.judges = slices.ContainsFunc(found.slots, (*slot).judges)
	found.selfLabels = slices.ContainsFunc(selfLabelled, func(p Place) bool { return p.Attribute == t.Name })
	for field, name := range elementary[t.Name] {
		if found.fields == nil {
			found.fields = map[string][]*slot{}
		}
		found.fields[field] = s.slots[strings.ToLower(name)]
		found.judges = found.judges || slices.ContainsFunc(found.fields[field], (*slot).judges)
	}
	s.shapes[attribute] = found
	return found
}

// eachCode visits the codes of a value, in its order.
func (s *shape) eachCode(value string, visit func(bound *slot, code string)) {
	visitAll(s.slots, value, visit)
	for rest := value; s.fields != nil && rest != ""; {
		var field string
		field, rest, _ = strings.Cut(rest, "]")
		name, content, _ := strings.Cut(strings.TrimLeft(field, "[ "), "=")
		visitAll(s.fields[strings.ToLower(name)], content, visit)
	}
}

func visitAll(slots []*slot, value string, visit func(*slot, string)) {
	for _, bound := range slots {
		code := value
		if bound.Field > 0 {
			code = ent.Field(value, bound.Field-1)
		}
		if bound.Tag != "" {
			// LDAP matches these values whatever their case and outer spaces.
			tag, rest, isTagged := strings.Cut(strings.TrimSpace(code), "}")
			if code = rest; !isTagged || !strings.HasPrefix(tag, "{") || !strings.EqualFold(tag[1:], bound.Tag) {
				continue
			}
		}
		if code != "" || bound.Tag != "" {
			visit(bound, code)
		}
	}
}
