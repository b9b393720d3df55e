package delta

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
)

// checker holds one request against its table in contract 7.2.3.
type checker struct {
	grammar
	degree  archive.Degree
	request *request
	faults  []Fault
}

func (c *checker) fault(code string, line int, tag, value, text string) {
	c.faults = append(c.faults, Fault{code, c.request.file, line, tag, value, text})
}

// usable reports whether it is clear what the request asks, and of whom.
func (c *checker) usable() bool {
	r := c.request
	// The contract itself spells both MEFEducNat and MefEducNat.
	if !strings.EqualFold(r.category.name, c.categoryName) || len(r.category.list) != 1 || !strings.EqualFold(r.category.list[0], c.categoryValue) {
		c.fault(FaultCategory, r.category.line, r.category.name, strings.Join(r.category.list, ", "),
			fmt.Sprintf("in a %s file, %s must be %s", c.name, c.categoryName, c.categoryValue))
	}
	if r.operation != Add && !c.people {
		c.fault(FaultOperation, r.line, string(r.operation), r.identifier, "a "+c.name+" file is a whole list: send each object that remains as an addRequest")
	}
	if r.identifier == "" {
		c.fault(FaultEmptyIdentifier, r.line, "identifier", "", "the identifier is empty: give the object's join key")
	}
	if c.people { // it becomes a GARPersonIdSecondaire
		c.checkLength(r.line, "identifier", r.identifier, model.MaxCode)
	}
	return len(c.faults) == 0
}

func (c *checker) checkAttributes() {
	r := c.request
	listed := make([]bool, len(c.rules))
	for _, found := range r.attributes {
		at := slices.IndexFunc(c.rules, func(known rule) bool { return known.name == found.name && known.in(c.degree) })
		switch {
		case at < 0:
			c.fault(FaultUnknownAttribute, found.line, found.name, "", fmt.Sprintf("a %s %s file has no such attribute: correct its name or drop it", c.degree, c.name))
		case listed[at]:
			c.fault(FaultRepeatedAttribute, found.line, found.name, "", "the attribute is given twice: put all its values in one element")
		default:
			listed[at] = true
			c.checkValues(c.rules[at], found)
		}
	}
	for at, known := range c.rules {
		if r.operation == Add && !listed[at] && known.need != optional && known.in(c.degree) {
			c.fault(FaultMissingAttribute, r.line, known.name, "", "the attribute is mandatory: add it")
		}
	}
}

func (c *checker) checkValues(known rule, found values) {
	switch {
	case len(found.list) == 0 && known.need == mandatory:
		c.fault(FaultMissingAttribute, found.line, found.name, "", "the attribute is mandatory: give it a value")
	case len(found.list) > 1 && !known.multiple:
		c.fault(FaultSeveralValues, found.line, found.name, found.list[1], "the attribute takes one value: drop the others")
	}
	if known.limit > 0 {
		for _, value := range found.list {
			c.checkLength(found.line, found.name, value, known.limit)
		}
	}
}

func (c *checker) checkLength(line int, tag, value string, limit int) {
	if len(value) > limit && utf8.RuneCountInString(value) > limit {
		c.fault(FaultTooLong, line, tag, value, fmt.Sprintf("a complete archive allows %d characters here: shorten the value", limit))
	}
}
