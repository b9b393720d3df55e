package transfer

import (
	"io"
	"slices"

	"annuaire/internal/dsml"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// attributesToLeaveWith is all but what any server works out from the rest.
func attributesToLeaveWith(s *schema.Schema) []string {
	names := []string{"*"}
	derived := s.SetOf("memberOf", "entryDN", "structuralObjectClass", "subschemaSubentry", "hasSubordinates")
	for _, t := range s.Attributes() {
		if t.Operational && !derived.Has(t) {
			names = append(names, t.Name)
		}
	}
	return names
}

// entryEncoder writes LDIF or DSML.
type entryEncoder struct {
	write  func(*entry.Entry) error
	end    func() error
	isLDIF bool
	// groups are the classes whose list of members is asked for.
	groups []groupClass
	entry  entry.Entry
}

type groupClass struct {
	class   *schema.ObjectClass
	members string
}

func newEntryEncoder(format string, s *schema.Schema, attributes []string, out io.Writer) *entryEncoder {
	encoder := &entryEncoder{isLDIF: format == "ldif"}
	if encoder.isLDIF {
		writer := ldif.NewWriter(out)
		encoder.write, encoder.end = writer.Write, writer.Flush
	} else {
		writer := dsml.NewWriter(out)
		encoder.write, encoder.end = writer.Write, writer.Close
	}
	for _, group := range []groupClass{{s.Class("groupOfNames"), "member"}, {s.Class("groupOfUniqueNames"), "uniqueMember"}} {
		if slices.ContainsFunc(attributes, func(name string) bool { return name == "*" || s.Attribute(name) == s.Attribute(group.members) }) {
			encoder.groups = append(encoder.groups, group)
		}
	}
	return encoder
}

func (x *entryEncoder) encode(v *store.View, r *store.Record, attributes []entry.Packed) error {
	e := &x.entry
	e.DN, e.Attributes = string(r.DN), e.Attributes[:0]
	for _, attribute := range attributes {
		e.Attributes = append(e.Attributes, entry.Attribute{Name: attribute.Name, Values: entry.Unpack(attribute.Values)})
	}
	// RFC 4519 3.5 and 3.6 demand a member, and the empty DN is nobody's.
	for _, group := range x.groups {
		if r.Class.Is(group.class) && e.Get(group.members) == nil {
			e.Set(group.members, "")
		}
	}
	if x.isLDIF {
		addCarriers(v.Schema(), r.Class, e)
	}
	// A record needs an attribute (RFC 2849), and the entry may have none of those asked for.
	if len(e.Attributes) == 0 {
		e.Set("objectClass", r.Class.Name)
	}
	return x.write(e)
}

// addCarriers lets slapd take, say, an inetOrgPerson's pwdChangedTime.
func addCarriers(s *schema.Schema, structural *schema.ObjectClass, e *entry.Entry) {
	add := func(carrier string) {
		if classes := e.Get("objectClass"); carrier != "" && classes != nil && !slices.Contains(classes, carrier) {
			e.Add("objectClass", carrier)
		}
	}
	for _, attribute := range e.Attributes {
		if t := s.Attribute(attribute.Name); t != nil {
			add(schema.OperationalCarrier(structural, t))
		}
	}
	// slapd looks for a common subclass only after the two that it joins.
	add(schema.PosixCarrier(structural, e.Get("objectClass")))
}

func (*entryEncoder) leaveView() {}

func (x *entryEncoder) finish() ([]string, error) { return nil, x.end() }

// CutShortLDIF ends a partial listing as ldapsearch would, so that neither our
// importer nor slapadd takes it for a whole one.
const CutShortLDIF = "\n\nresult: 80 The export was cut short\n"
