package directory

import (
	"errors"
	"fmt"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Bounds on one rule, which is tested at each change to each person.
const (
	maxRuleBytes = 16 << 10
	maxRuleTerms = 200
)

// rule is a value of ENTProfilPeuplement (SDET 3.2.2). It is immutable.
type rule struct {
	filter filter.Filter
	root   condition
	// attributes are those that it reads, and cited the match forms of the profiles that it names.
	attributes []*schema.AttributeType
	cited      []string
	terms      int
}

// condition is a node of a rule. Profiles are tested apart from other attributes,
// since the stored ones are what is being worked out.
type condition struct {
	kind     filter.Kind
	children []condition
	profile  string
	query    *store.Query
	// trigger is set on an equality that a single value decides.
	trigger *trigger
}

// trigger is a value, in its match form.
type trigger struct {
	t    *schema.AttributeType
	form string
}

// compileRule accepts whatever can be kept up to date. The list of attributes in
// the settings applies when a rule is written, so that members never depend on it.
func (d *edition) compileRule(v *store.View, text string) (*rule, error) {
	if len(text) > maxRuleBytes {
		return nil, fmt.Errorf("a rule has at most %d bytes", maxRuleBytes)
	}
	parsed, err := filter.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("it is not an LDAP filter: %w", err)
	}
	r := &rule{filter: parsed}
	r.root, err = r.compile(d, v, parsed)
	return r, err
}

func (r *rule) compile(d *edition, v *store.View, f filter.Filter) (condition, error) {
	c := condition{kind: f.Kind}
	if r.terms++; r.terms > maxRuleTerms {
		return c, fmt.Errorf("a rule has at most %d terms", maxRuleTerms)
	}
	if f.Kind == filter.And || f.Kind == filter.Or || f.Kind == filter.Not {
		for _, operand := range f.Children {
			child, err := r.compile(d, v, operand)
			if err != nil {
				return c, err
			}
			c.children = append(c.children, child)
		}
		return c, nil
	}
	t := d.schema.Attribute(f.Attribute)
	switch {
	case f.Kind == filter.Extensible:
		return c, errors.New("a rule takes no extensible match")
	case t == nil:
		return c, fmt.Errorf("the attribute %.140q is not in the schema", f.Attribute)
	case !canCarryRule(t), d.readable.secrets.Has(t):
		return c, fmt.Errorf("no rule can rest on %s", t.Name)
	}
	if !slices.Contains(r.attributes, t) {
		r.attributes = append(r.attributes, t)
	}
	if t == d.types.profiles {
		if f.Kind != filter.Equal {
			return c, errors.New("ENTPersonProfils is tested by equality alone, with one profile's name")
		}
		c.profile = matchForm(t, f.Value)
		r.cited = append(r.cited, c.profile)
		return c, nil
	}
	// An Undefined term would choose nobody, negated or not, and say nothing.
	if c.query = v.Compile(f); v.Match(c.query, d.store.Synthetic(new(entry.Entry)), &store.Sight{Attributes: d.readable.all}) == store.Undefined {
		return c, fmt.Errorf("%.200s cannot be tested: the value or the comparison does not suit %s", f.String(), t.Name)
	}
	if f.Kind == filter.Equal && t != d.types.objectClass && len(t.Subtypes) == 0 {
		c.trigger = &trigger{t, matchForm(t, f.Value)}
	}
	return c, nil
}

// candidate is an entry under test, with the profiles that it has so far.
type candidate struct {
	v          *store.View
	record     *store.Record
	sight      *store.Sight
	hasProfile func(form string) bool
}

func (c *condition) holds(of *candidate) bool {
	switch {
	case c.query != nil:
		return of.v.Match(c.query, of.record, of.sight) == store.True
	case c.kind == filter.Equal:
		return of.hasProfile(c.profile)
	case c.kind == filter.Not:
		return !c.children[0].holds(of)
	}
	decisive := c.kind == filter.Or
	for i := range c.children {
		if c.children[i].holds(of) == decisive {
			return decisive
		}
	}
	return !decisive
}

// triggers returns values of which whoever meets the condition has one, or nil.
// They spare each person the rules of all the other classes and schools.
func (c *condition) triggers() (found []trigger) {
	if c.trigger != nil {
		return []trigger{*c.trigger}
	}
	for i := range c.children {
		switch some := c.children[i].triggers(); {
		case c.kind == filter.Not, c.kind == filter.Or && some == nil:
			return nil
		case c.kind == filter.Or:
			found = append(found, some...)
		// A value that names a school is rarer than a level or a subject.
		case found == nil, some != nil && some[0].t.Reference != schema.NoReference:
			found = some
		}
	}
	return found
}
