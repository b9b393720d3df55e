package ldapwire

import (
	"slices"

	"annuaire/internal/ber"
	"annuaire/internal/filter"
	"annuaire/internal/result"
)

// The tags of RFC 4511 4.5.1. A filter's tag number is its filter.Kind.
const (
	tagFirstFilter = ber.Context + ber.Constructed + byte(filter.And)
	tagLastFilter  = ber.Context + ber.Constructed + byte(filter.Extensible)
	tagPresent     = ber.Context + byte(filter.Present)

	tagInitial = ber.Context + 0
	tagMiddle  = ber.Context + 1
	tagFinal   = ber.Context + 2

	tagMatchingRule = ber.Context + 1
	tagMatchType    = ber.Context + 2
	tagMatchValue   = ber.Context + 3
	tagDNAttributes = ber.Context + 4
)

// admitTerms charges terms to the filter before they are allocated.
func (d *decoder) admitTerms(count int) bool {
	if d.filterTerms += count; d.filterTerms >= d.limits.MaxFilterTerms { // the root is the one more
		d.refuseOverLimit("the filter has too many terms", d.limits.MaxFilterTerms)
	}
	return d.refusal == nil
}

// filter consumes one element, also when it refuses it.
func (d *decoder) filter(depth int) filter.Filter {
	tag := d.Peek()
	switch {
	case depth > d.limits.MaxFilterDepth:
		d.refuseOverLimit("the filter is nested too deep", d.limits.MaxFilterDepth)
	case tag == tagPresent:
		return filter.Has(d.String(tag))
	case tag < tagFirstFilter || tag > tagLastFilter || tag == tagPresent|ber.Constructed:
		d.refuse(result.ProtocolError, "the kind of filter is unknown")
	}
	if d.refusal != nil {
		d.Next()
		return filter.Filter{}
	}
	node := filter.Filter{Kind: filter.Kind(tag - tagFirstFilter)}
	outer := d.Enter(tag)
	switch node.Kind {
	case filter.And, filter.Or, filter.Not:
		d.operands(&node, depth+1)
	case filter.Substrings:
		d.substrings(&node)
	case filter.Extensible:
		d.extensible(&node)
	default:
		node.Attribute, node.Value = d.octets(), d.octets()
	}
	d.Leave(outer)
	return node
}

func (d *decoder) operands(node *filter.Filter, depth int) {
	count := d.Count(0)
	if node.Kind == filter.Not && count != 1 {
		d.refuse(result.ProtocolError, "a negation takes exactly one filter")
	}
	if !d.admitTerms(count) {
		return
	}
	node.Children = slices.Grow(node.Children, count)
	for d.wantsMore() {
		node.Children = append(node.Children, d.filter(depth))
	}
}

// substrings follows RFC 4511 4.5.1.7.2. Empty parts assert nothing and are
// dropped, as filter.Parse does.
func (d *decoder) substrings(node *filter.Filter) {
	node.Attribute = d.octets()
	outer := d.Enter(ber.TagSequence)
	node.Initial, _ = d.Optional(tagInitial)
	for d.Peek() == tagMiddle && d.admitTerms(1) {
		if part := d.String(tagMiddle); part != "" {
			node.Middle = append(node.Middle, part)
		}
	}
	node.Final, _ = d.Optional(tagFinal)
	if d.More() {
		d.refuse(result.ProtocolError, "the parts of a substrings filter are unknown, repeated or out of order")
	} else if node.Initial == "" && node.Middle == nil && node.Final == "" {
		d.refuse(result.ProtocolError, "a substrings filter has no part")
	}
	d.Leave(outer)
}

// extensible follows RFC 4511 4.5.1.7.7.
func (d *decoder) extensible(node *filter.Filter) {
	node.Rule, _ = d.Optional(tagMatchingRule)
	node.Attribute, _ = d.Optional(tagMatchType)
	node.Value = d.String(tagMatchValue)
	node.DNAttributes = d.optionalBool(tagDNAttributes)
	if node.Rule == "" && node.Attribute == "" {
		d.refuse(result.ProtocolError, "an extensible match needs an attribute or a matching rule")
	}
}
