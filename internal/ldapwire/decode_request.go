package ldapwire

import (
	"math"
	"slices"

	"annuaire/internal/ber"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

const (
	tagSimplePassword = ber.Context + 0
	tagSASL           = ber.Context + ber.Constructed + 3
	tagNewSuperior    = ber.Context + 0
	tagRequestName    = ber.Context + 0
	tagRequestValue   = ber.Context + 1

	highestVersion = 127
	derefAlways    = 3

	// The shortest contents that can be valid: an empty name with one empty
	// value, and an operation on an empty name with no value.
	minAttributeLength = 6
	minChangeLength    = 9
)

func (d *decoder) request() (request Request, responseTag byte) {
	switch d.Peek() {
	case tagSearchRequest:
		return d.search(), TagSearchDone
	case tagBindRequest:
		return d.bind(), TagBindResponse
	case tagUnbindRequest:
		d.Next()
		return &UnbindRequest{}, 0
	case tagModifyRequest:
		return d.modify(), TagModifyResponse
	case tagAddRequest:
		return d.add(), TagAddResponse
	case tagDeleteRequest:
		return &DeleteRequest{DN: d.String(tagDeleteRequest)}, TagDeleteResponse
	case tagModifyDNRequest:
		return d.modifyDN(), TagModifyDNResponse
	case tagCompareRequest:
		return d.compare(), TagCompareResponse
	case tagAbandonRequest:
		return &AbandonRequest{ID: d.messageID(tagAbandonRequest, 0)}, 0
	case tagExtendedRequest:
		return d.extended(), TagExtendedResponse
	}
	d.Fail("the operation is not a request")
	return nil, 0
}

func (d *decoder) bind() *BindRequest {
	outer := d.Enter(tagBindRequest)
	request := &BindRequest{
		Version: d.upTo(ber.TagInteger, highestVersion, "the protocol version is out of range"),
		Name:    d.octets(),
	}
	switch d.Peek() {
	case tagSimplePassword:
		request.Password = d.String(tagSimplePassword)
	case tagSASL:
		bind := d.Enter(tagSASL)
		request.SASL, request.Mechanism = true, d.octets()
		request.Credentials, _ = d.Optional(ber.TagOctetString)
		d.Leave(bind)
	default:
		d.Next()
		d.refuse(result.AuthMethodNotSupported, "the authentication method is neither simple nor SASL") // RFC 4511 4.2
	}
	d.Leave(outer)
	return request
}

func (d *decoder) search() *SearchRequest {
	outer := d.Enter(tagSearchRequest)
	request := &SearchRequest{Base: d.octets()}
	request.Scope = d.upTo(ber.TagEnumerated, ScopeSubordinates, "the scope is unknown")
	d.upTo(ber.TagEnumerated, derefAlways, "the derefAliases choice is unknown")
	request.SizeLimit = d.upTo(ber.TagInteger, math.MaxInt32, "the size limit is out of range")
	request.TimeLimit = d.upTo(ber.TagInteger, math.MaxInt32, "the time limit is out of range")
	request.TypesOnly = d.Bool(ber.TagBoolean)
	request.Filter = d.filter(1)
	request.Attributes = d.selection()
	d.Leave(outer)
	return request
}

func (d *decoder) attribute() entry.Attribute {
	outer := d.Enter(ber.TagSequence)
	attribute := entry.Attribute{Name: d.octets(), Values: d.octetsList(ber.TagSet)}
	d.Leave(outer)
	return attribute
}

func (d *decoder) add() *AddRequest {
	outer := d.Enter(tagAddRequest)
	added := entry.Entry{DN: d.octets()}
	list := d.Enter(ber.TagSequence)
	if !d.More() {
		d.refuse(result.ProtocolError, "the entry to add has no attribute")
	}
	added.Attributes = slices.Grow(added.Attributes, d.Count(minAttributeLength))
	for d.wantsMore() {
		if attribute := d.attribute(); len(attribute.Values) > 0 {
			added.Attributes = append(added.Attributes, attribute)
		} else {
			d.refuse(result.ProtocolError, "an attribute of the entry to add has no value") // RFC 4511 4.1.7
		}
	}
	d.Leave(list)
	d.Leave(outer)
	return &AddRequest{Entry: added}
}

func (d *decoder) modify() *ModifyRequest {
	outer := d.Enter(tagModifyRequest)
	request := &ModifyRequest{DN: d.octets()}
	list := d.Enter(ber.TagSequence)
	request.Changes = slices.Grow(request.Changes, d.Count(minChangeLength))
	for d.wantsMore() {
		request.Changes = append(request.Changes, d.change())
	}
	d.Leave(list)
	d.Leave(outer)
	return request
}

func (d *decoder) change() entry.Modification {
	outer := d.Enter(ber.TagSequence)
	op := entry.ModOp(d.upTo(ber.TagEnumerated, int64(entry.ModIncrement), "the modify operation is unknown"))
	attribute := d.attribute()
	switch {
	case op == entry.ModAdd && len(attribute.Values) == 0:
		d.refuse(result.ProtocolError, "a modification that adds needs a value") // as OpenLDAP answers
	case op == entry.ModIncrement && len(attribute.Values) != 1:
		d.refuse(result.ProtocolError, "an increment takes exactly one value") // RFC 4525 2
	}
	d.Leave(outer)
	return entry.Modification{Op: op, Attribute: attribute}
}

func (d *decoder) modifyDN() *ModifyDNRequest {
	outer := d.Enter(tagModifyDNRequest)
	request := &ModifyDNRequest{DN: d.octets(), NewRDN: d.octets(), DeleteOldRDN: d.Bool(ber.TagBoolean)}
	request.NewSuperior, request.HasNewSuperior = d.Optional(tagNewSuperior)
	d.leaveAfter(outer, tagNewSuperior)
	return request
}

func (d *decoder) compare() *CompareRequest {
	outer := d.Enter(tagCompareRequest)
	request := &CompareRequest{DN: d.octets()}
	assertion := d.Enter(ber.TagSequence)
	request.Attribute, request.Value = d.octets(), d.octets()
	d.Leave(assertion)
	d.Leave(outer)
	return request
}

func (d *decoder) extended() *ExtendedRequest {
	outer := d.Enter(tagExtendedRequest)
	request := &ExtendedRequest{OID: d.String(tagRequestName)}
	request.Value, request.HasValue = d.Optional(tagRequestValue)
	d.leaveAfter(outer, tagRequestValue)
	return request
}
