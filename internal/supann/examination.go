package supann

import (
	"annuaire/internal/conformity"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

// value is one value of a ruled attribute, or one field of a composite.
type value struct {
	// ruledAs names the attribute whose rules apply to text.
	ruledAs, text string
	// attribute and whole are what the entry holds, and findings quote.
	attribute, whole string
	// label is that of the field, in a composite.
	label string
}

// examination is one entry being judged.
type examination struct {
	*Checker
	Context
	entry   *entry.Entry
	classes classSet

	// all holds the values in the entry's order, and byType the same by ruledAs.
	all    []value
	byType map[string][]value
	// forms holds the normal forms of an attribute's values, once asked for.
	forms    map[string]map[string]bool
	findings []conformity.Finding
}

func (c *Checker) examine(e *entry.Entry, context Context) *examination {
	x := &examination{Checker: c, Context: context, entry: e, classes: c.classesOf(e), byType: map[string][]value{}, forms: map[string]map[string]bool{}}
	for _, attribute := range e.Attributes {
		t := c.typeOf(attribute.Name)
		if t == nil || c.ruledAs[t.Ordinal] == nil || x.Reads != nil && !x.Reads.Has(t) {
			continue
		}
		name := c.ruledAs[t.Ordinal].Name
		for _, text := range attribute.Values {
			v := value{ruledAs: name, text: text, attribute: attribute.Name, whole: text}
			x.all, x.byType[name] = append(x.all, v), append(x.byType[name], v)
		}
	}
	return x
}

func (x *examination) reads(name string) bool {
	return x.Reads == nil || x.Reads.Has(x.schema.MustAttribute(name))
}

// plain returns the values of a standard attribute, unless it is hidden.
func (x *examination) plain(name string) []string {
	if !x.reads(name) {
		return nil
	}
	return x.entry.Get(name)
}

// lacks reports whether an attribute is known to have no value.
func (x *examination) lacks(name string) bool {
	return x.reads(name) && x.byType[name] == nil && x.entry.Get(name) == nil
}

// holds reports whether a filter on the attribute would find the text.
func (x *examination) holds(name, text string) bool {
	t := x.schema.MustAttribute(name)
	if x.forms[name] == nil {
		x.forms[name] = map[string]bool{}
		for _, v := range x.byType[name] {
			x.forms[name][normalForm(t, v.text)] = true
		}
	}
	return x.forms[name][normalForm(t, text)]
}

// misses reports whether an attribute is known not to hold the text.
func (x *examination) misses(name, text string) bool { return x.reads(name) && !x.holds(name, text) }

func (x *examination) formOf(v value) string {
	return normalForm(x.schema.MustAttribute(v.ruledAs), v.text)
}

func normalForm(t *schema.AttributeType, text string) string {
	if form, valid := t.Equality.Append(nil, []byte(text)); valid {
		return string(form)
	}
	return text
}

func (x *examination) report(rule conformity.Rule, v value, text string) {
	if v.label != "" {
		text = "field " + v.label + ": " + text
	}
	x.findings = append(x.findings, rule.Broken(v.attribute, v.whole, text))
}
