package schema

import (
	"bytes"
	"hash/maphash"
	"slices"
	"strings"
	"sync"

	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

// Check applies the content rules of RFC 4512 2.2 to 2.5 to an entry. It
// returns a *result.Error with the code that OpenLDAP gives.
//
// Superclasses need not be listed. Each attribute description must appear
// once, under any of its names. Who may write an operational attribute is not
// decided here.
func (s *Schema) Check(e *entry.Entry) error {
	c := checkers.Get().(*checker)
	defer checkers.Put(c)
	c.reset(s)
	for _, attribute := range e.Attributes {
		if err := c.checkAttribute(attribute); err != nil {
			return err
		}
	}
	if err := c.checkClasses(); err != nil {
		return err
	}
	return c.checkName(e)
}

// Structural returns the most specific structural class among those named. It
// returns nil if there is none, or if they do not form one chain.
func (s *Schema) Structural(objectClasses []string) *ObjectClass {
	var buffer [16]*ObjectClass
	classes := buffer[:0]
	for _, name := range objectClasses {
		if class := s.Class(name); class != nil {
			classes = append(classes, class)
		}
	}
	if structural, rival := structuralOf(classes); rival == nil {
		return structural
	}
	return nil
}

// structuralOf also returns a structural class outside the lineage of the first result, if any.
func structuralOf(classes []*ObjectClass) (structural, rival *ObjectClass) {
	isStructural := func(class *ObjectClass) bool {
		return class.Kind == Structural && (class.Name != posixGroup || !slices.ContainsFunc(classes, (*ObjectClass).takesPosixGroup))
	}
	for _, class := range classes {
		if isStructural(class) && (structural == nil || class.Is(structural)) {
			structural = class
		}
	}
	for _, class := range classes {
		if isStructural(class) && !structural.Is(class) {
			return structural, class
		}
	}
	return structural, nil
}

// checker holds the buffers of one Check, so that the next allocates nothing.
type checker struct {
	schema            *Schema
	types             []*AttributeType // of each attribute of the entry
	classes           []*ObjectClass
	present, untagged Set
	tagged            map[string]bool
	form, otherForm   []byte
	hashes            []uint64
}

var (
	checkers = sync.Pool{New: func() any { return &checker{tagged: map[string]bool{}} }}
	hashSeed = maphash.MakeSeed()
)

func (c *checker) reset(s *Schema) {
	if c.schema != s {
		words := len(s.attributes)/64 + 1
		c.schema, c.present, c.untagged = s, Set{}.resized(words), Set{}.resized(words)
	}
	c.types, c.classes = c.types[:0], c.classes[:0]
	clear(c.present.words)
	clear(c.untagged.words)
	clear(c.tagged)
}

func (c *checker) checkAttribute(attribute entry.Attribute) error {
	d, known := c.schema.Describe(attribute.Name)
	t, values := d.Type, attribute.Values
	switch {
	case !known:
		return result.Errorf(result.UndefinedAttributeType, "the attribute %.140q is not in the schema, or has an unknown option", attribute.Name)
	case slices.ContainsFunc(d.Options, isLanguageRange):
		return result.Errorf(result.UndefinedAttributeType, "%s names a range of languages, and a value needs one language", d)
	case t.Syntax.BinaryTransfer && !slices.Contains(d.Options, binaryOption):
		return result.Errorf(result.UndefinedAttributeType, "%s must be given as %[1]s;binary", d)
	case len(values) == 0:
		return result.Errorf(result.ProtocolError, "%s has no value", d)
	}
	for i, value := range values {
		if t == c.schema.objectClass {
			class := c.schema.Class(value)
			if class == nil {
				return result.Errorf(result.InvalidAttributeSyntax, "value %d of objectClass is not a class of the schema", i+1)
			}
			if len(d.Options) == 0 {
				c.classes = append(c.classes, class)
			}
		} else if !t.Syntax.Valid(value) {
			return result.Errorf(result.InvalidAttributeSyntax, "value %d of %s is not a valid %s", i+1, d, t.Syntax.Description)
		}
	}
	if len(values) > 1 {
		if t.SingleValue {
			return result.Errorf(result.ConstraintViolation, "%s takes a single value and has %d", d, len(values))
		}
		if first, second, found := c.findEqualValues(t, values); found {
			return result.Errorf(result.AttributeOrValueExists, "values %d and %d of %s are equal", first+1, second+1, d)
		}
	}
	if !c.note(d) {
		return result.Errorf(result.AttributeOrValueExists, "%s is given more than once", d)
	}
	return nil
}

// note records an attribute, and returns false if it was already there.
func (c *checker) note(d Description) (isNew bool) {
	c.types = append(c.types, d.Type)
	c.present.insert(d.Type)
	if len(d.Options) == 0 {
		isNew = !c.untagged.Has(d.Type)
		c.untagged.insert(d.Type)
		return isNew
	}
	name := d.String()
	isNew, c.tagged[name] = !c.tagged[name], true
	return isNew
}

// comparisonForm overwrites buffer with the normal form of a value, or with
// the value itself when it has none.
func comparisonForm(buffer []byte, t *AttributeType, value string) []byte {
	if t.Equality != nil {
		if form, ok := t.Equality.Append(buffer[:0], []byte(value)); ok {
			return form
		}
	}
	return append(buffer[:0], value...)
}

// findEqualValues sorts hashes, which takes 8 bytes a value, and compares the
// forms themselves only when two hashes meet.
func (c *checker) findEqualValues(t *AttributeType, values []string) (first, second int, found bool) {
	c.hashes = c.hashes[:0]
	for _, value := range values {
		c.form = comparisonForm(c.form, t, value)
		c.hashes = append(c.hashes, maphash.Bytes(hashSeed, c.form))
	}
	slices.Sort(c.hashes)
	if len(slices.Compact(c.hashes)) == len(values) {
		return 0, 0, false
	}
	positions := map[string]int{}
	for i, value := range values {
		c.form = comparisonForm(c.form, t, value)
		if earlier, seen := positions[string(c.form)]; seen {
			return earlier, i, true
		}
		positions[string(c.form)] = i
	}
	return 0, 0, false
}

func (c *checker) checkClasses() error {
	switch structural, rival := structuralOf(c.classes); {
	case len(c.classes) == 0:
		return result.Errorf(result.ObjectClassViolation, "the entry has no objectClass")
	case structural == nil:
		return result.Errorf(result.ObjectClassViolation, "the entry has no structural object class")
	case rival != nil:
		return result.Errorf(result.ObjectClassViolation, "an entry cannot be of both structural classes %s and %s", structural.Name, rival.Name)
	}
	for _, class := range c.classes {
		derived := func(other *ObjectClass) bool { return other.Kind != Abstract && other.Is(class) }
		if class.Kind == Abstract && !slices.ContainsFunc(c.classes, derived) { // RFC 4512 2.4.1
			return result.Errorf(result.ObjectClassViolation, "the class %s is abstract, and no other class of the entry derives from it", class.Name)
		}
		for _, t := range class.Must {
			if !c.present.Has(t) {
				return result.Errorf(result.ObjectClassViolation, "the class %s requires the attribute %s", class.Name, t.Name)
			}
		}
	}
	if slices.Contains(c.classes, c.schema.extensibleObject) {
		return nil
	}
	for _, t := range c.types {
		if !t.Operational && !slices.ContainsFunc(c.classes, func(class *ObjectClass) bool { return class.Allows(t) }) {
			return result.Errorf(result.ObjectClassViolation, "no class of the entry allows the attribute %s", t.Name)
		}
	}
	return nil
}

// checkName requires the values of the RDN to be in the entry (RFC 4512 2.3.1).
func (c *checker) checkName(e *entry.Entry) error {
	var plain bool
	if c.form, plain = c.schema.appendPlainDN(c.form[:0], []byte(e.DN)); plain {
		rdn, _ := dn.Cut(e.DN)
		name, value, _ := strings.Cut(rdn, "=")
		return c.checkNamingValue(e, dn.AVA{Type: name, Value: value})
	}
	if _, err := c.schema.NormalizeDN(e.DN); err != nil {
		return err
	}
	name, err := dn.Parse(e.DN)
	if err != nil || len(name) == 0 {
		return err
	}
	for _, ava := range name[0] {
		if err := c.checkNamingValue(e, ava); err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) checkNamingValue(e *entry.Entry, ava dn.AVA) error {
	t := c.schema.Attribute(ava.Type)
	switch {
	case t.Operational:
		return result.Errorf(result.NamingViolation, "%s is operational, so it cannot name an entry", t.Name)
	case t.Equality == nil:
		return result.Errorf(result.NamingViolation, "%s has no equality rule, so it cannot name an entry", t.Name)
	}
	c.form = comparisonForm(c.form, t, ava.Value)
	for i, attribute := range e.Attributes {
		if c.types[i] != t || strings.Contains(attribute.Name, ";") {
			continue
		}
		for _, value := range attribute.Values {
			if c.otherForm = comparisonForm(c.otherForm, t, value); bytes.Equal(c.form, c.otherForm) {
				return nil
			}
		}
	}
	return result.Errorf(result.NamingViolation, "the value of %s that names the entry is not among its attributes", t.Name)
}
