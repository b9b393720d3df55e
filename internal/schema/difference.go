package schema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// differences compares meanings: descriptions, suggested lengths, extensions and
// whether a rule is written or inherited do not count.
type differences []string

func (d *differences) compare(what, ours, theirs string) {
	if ours != theirs {
		*d = append(*d, fmt.Sprintf("%s is %s, not %s", what, cmp.Or(ours, "none"), cmp.Or(theirs, "none")))
	}
}

func (d *differences) flag(ours, theirs bool, ifOurs, ifTheirs string) {
	if ours && !theirs {
		*d = append(*d, ifOurs)
	} else if theirs && !ours {
		*d = append(*d, ifTheirs)
	}
}

// namesShown is how many names a difference lists before it counts the rest.
const namesShown = 8

func (d *differences) list(what string, names []string) {
	if more := len(names) - namesShown; more > 1 {
		*d = append(*d, fmt.Sprintf("%s %s and %d more", what, strings.Join(names[:namesShown], ", "), more))
	} else if len(names) > 0 {
		*d = append(*d, what+" "+strings.Join(names, ", "))
	}
}

func (t *AttributeType) ruleName(kind int) string {
	if rule := [...]*MatchingRule{EqualityRule: t.Equality, OrderingRule: t.Ordering, SubstringRule: t.Substring}[kind]; rule != nil {
		return rule.Name
	}
	return ""
}

func (m *merger) attributeDifferences(theirs definition, ours *AttributeType) (found differences) {
	inherited := cmp.Or(m.schema.Attribute(theirs.first("SUP")), &AttributeType{Syntax: &Syntax{}})
	found.compare("the supertype", cmp.Or(ours.Superior, &AttributeType{}).Name, inherited.Name)
	oid, _, _ := strings.Cut(theirs.first("SYNTAX"), "{")
	found.compare("the syntax", ours.Syntax.Description, cmp.Or(m.schema.syntax(oid), inherited.Syntax).Description)
	for kind, keyword := range ruleKeywords {
		found.compare(keyword, ours.ruleName(kind), cmp.Or(theirs.first(keyword), inherited.ruleName(kind)))
	}
	found.flag(ours.SingleValue, theirs.has("SINGLE-VALUE"), "it takes one value, not several", "it takes several values, not one")
	found.flag(ours.Operational, theirs.isOperational(), "it is operational", "it is not operational")
	found.flag(ours.NoUserModification, theirs.has("NO-USER-MODIFICATION"), "it is read-only", "it is not read-only")
	return found
}

func (m *merger) classDifferences(theirs definition, ours *ObjectClass) (found differences) {
	kind := Structural
	if i := slices.IndexFunc(kindKeywords[:], theirs.has); i >= 0 {
		kind = ClassKind(i)
	}
	if ours.Name == posixGroup && kind == Auxiliary {
		found = append(found, "it is auxiliary only beside a class of groups or an added one")
	} else {
		found.compare("the kind", kindKeywords[ours.Kind], kindKeywords[kind])
	}

	var ourSuperiors []string
	for _, superior := range ours.Superiors {
		ourSuperiors = append(ourSuperiors, superior.Name)
	}
	superiors := func(names []string) string {
		return strings.Join(slices.Sorted(slices.Values(without(names, []string{"top"}))), " and ")
	}
	found.compare("the superclass", superiors(ourSuperiors), superiors(theirs.fields["SUP"]))

	required, allowed := slices.Clone(theirs.fields["MUST"]), slices.Clone(theirs.fields["MAY"])
	for _, name := range append([]string{"top"}, theirs.fields["SUP"]...) {
		superior := m.schema.Class(name)
		required, allowed = append(required, namesOf(superior.Must)...), append(allowed, namesOf(superior.May)...)
	}
	found.list("it does not require", without(theirs.fields["MUST"], append(namesOf(ours.Must), "objectClass")))
	found.list("it requires", without(namesOf(ours.Must), required))
	found.list("it also allows", without(namesOf(ours.May), slices.Concat(required, allowed)))
	return found
}

func namesOf(types []*AttributeType) []string {
	names := make([]string, len(types))
	for i, t := range types {
		names[i] = t.Name
	}
	return names
}
