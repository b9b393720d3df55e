package schema

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/google/uuid"
)

// Additions are what operators added to the built-in schema. Stores keep them
// as JSON, so the fields are a lasting format: see docs/storage.md.
type Additions struct {
	// Macros gives a numeric OID for each lower-case name.
	Macros map[string]string `json:"macros,omitempty"`
	// Definitions are in the form of RFC 4512 4.1, each after those that it
	// cites, and cite them by their first name.
	AttributeTypes []string `json:"attributeTypes,omitempty"`
	ObjectClasses  []string `json:"objectClasses,omitempty"`
	// Widenings gives, by class, the attributes that it also allows.
	Widenings map[string][]string `json:"widenings,omitempty"`
}

// Schema returns the built-in schema with the additions.
func (a Additions) Schema() (*Schema, error) { return a.over(releaseDefinitions()) }

// over builds on the definitions of a release, which may be later than the one
// that took the additions, and so may have gained their names or OIDs.
func (a Additions) over(release []definition) (*Schema, error) {
	oids := map[string]bool{}
	for _, d := range release {
		oids[d.oid] = true
	}
	for _, rule := range standardRules() {
		oids[rule.OID] = true
	}
	attributes, classes := newCatalogue(release, attributeGrammar), newCatalogue(release, classGrammar)
	for c, texts := range map[*catalogue][]string{attributes: a.AttributeTypes, classes: a.ObjectClasses} {
		for i, text := range texts {
			d, err := c.grammar.parse(text)
			d.place, d.module, d.settled = fmt.Sprintf("added %s %d", c.grammar.noun, i+1), addedModule, true
			if err != nil {
				return nil, fmt.Errorf("%s: %w", d.place, err)
			}
			if oids[d.oid] {
				d.oid = d.substituteOID()
			}
			c.settle(d)
		}
	}
	for _, class := range slices.Sorted(maps.Keys(a.Widenings)) {
		i, found := classes.named[strings.ToLower(class)]
		if !found {
			return nil, fmt.Errorf("the widened class %s is unknown", class)
		}
		classes.widen(i, a.Widenings[class])
	}
	return build(slices.Concat(attributes.definitions, classes.definitions))
}

// substituteOID is made from the name, under the arc that ITU-T X.667 gives to UUIDs.
func (d definition) substituteOID() string {
	id := uuid.NewSHA1(uuid.NameSpaceOID, []byte(d.grammar.noun+" "+strings.ToLower(d.name())))
	return "2.25." + new(big.Int).SetBytes(id[:]).String()
}

// catalogue holds the definitions of one kind while additions join them.
type catalogue struct {
	grammar     *grammar
	definitions []definition
	// named gives a position for each lower-case name.
	named map[string]int
	// claimed holds the positions that stand for an addition.
	claimed map[int]bool
}

func newCatalogue(release []definition, g *grammar) *catalogue {
	c := &catalogue{grammar: g, named: map[string]int{}, claimed: map[int]bool{}}
	for _, d := range release {
		if d.grammar == g {
			c.put(len(c.definitions), d)
		}
	}
	return c
}

func (c *catalogue) put(position int, d definition) {
	if position == len(c.definitions) {
		c.definitions = append(c.definitions, d)
	}
	c.definitions[position] = d
	for _, name := range d.fields["NAME"] {
		c.named[strings.ToLower(name)] = position
	}
}

// settle places an addition. A built-in definition of its first name replaces
// it, but that name stays the first: the store files values under it.
func (c *catalogue) settle(d definition) {
	position, found := c.named[strings.ToLower(d.name())]
	if found && c.claimed[position] {
		c.withdraw(position, d.name())
		found = false
	}
	names := []string{d.name()}
	for _, name := range d.fields["NAME"] {
		if _, taken := c.named[strings.ToLower(name)]; !taken {
			names = union(names, []string{name})
		}
	}
	if !found {
		c.put(len(c.definitions), d.with("NAME", names...))
		return
	}
	ours := c.definitions[position]
	c.put(position, ours.with("NAME", union(names, ours.fields["NAME"])...))
	c.claimed[position] = true
	c.widen(position, slices.Concat(d.fields["MUST"], d.fields["MAY"]))
}

// withdraw takes a second name from a definition: a release has made one of
// what the store holds as two.
func (c *catalogue) withdraw(position int, name string) {
	holder, isName := c.definitions[position], func(other string) bool { return strings.EqualFold(other, name) }
	c.definitions[position] = holder.with("NAME", slices.DeleteFunc(slices.Clone(holder.fields["NAME"]), isName)...)
	for i, d := range c.definitions {
		if at := slices.IndexFunc(d.fields["SUP"], isName); at >= 0 {
			c.definitions[i] = d.with("SUP", slices.Replace(slices.Clone(d.fields["SUP"]), at, at+1, holder.name())...)
		}
	}
}

func (c *catalogue) widen(position int, attributes []string) {
	d := c.definitions[position]
	gained := without(attributes, slices.Concat(d.fields["MUST"], d.fields["MAY"]))
	d.widened = slices.Concat(d.widened, gained)
	c.definitions[position] = d.with("MAY", slices.Concat(d.fields["MAY"], gained)...)
}

// without returns, once each, the names that are not among others, case apart.
func without(names, others []string) (rest []string) {
	seen := map[string]bool{}
	for _, name := range others {
		seen[strings.ToLower(name)] = true
	}
	for _, name := range names {
		if key := strings.ToLower(name); !seen[key] {
			seen[key], rest = true, append(rest, name)
		}
	}
	return rest
}

func union(names, more []string) []string { return slices.Concat(names, without(more, names)) }
