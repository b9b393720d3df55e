package ldapwire

import (
	"math"

	"annuaire/internal/ber"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
)

// The OIDs of controls.
const (
	OIDPaged            = "1.2.840.113556.1.4.319"    // RFC 2696
	OIDSort             = "1.2.840.113556.1.4.473"    // RFC 2891
	OIDSortResult       = "1.2.840.113556.1.4.474"    // RFC 2891
	OIDAssertion        = "1.3.6.1.1.12"              // RFC 4528
	OIDPreRead          = "1.3.6.1.1.13.1"            // RFC 4527
	OIDPostRead         = "1.3.6.1.1.13.2"            // RFC 4527
	OIDPermissiveModify = "1.2.840.113556.1.4.1413"   // MS-ADTS
	OIDManageDsaIT      = "2.16.840.1.113730.3.4.2"   // RFC 3296
	OIDPasswordPolicy   = "1.3.6.1.4.1.42.2.27.8.5.1" // draft-behera-ldap-password-policy
)

const (
	tagOrderingRule  = ber.Context + 0
	tagReverseOrder  = ber.Context + 1
	tagSortAttribute = ber.Context + 0
	// The tag is implicit, and comes after the warning's [0].
	tagPolicyError = ber.Context + 1
)

func valueDecoder(value string) decoder { return decoder{Reader: ber.NewReader(value)} }

// finishValue returns the *result.Error, if any, for the value of a control or
// an extended operation. The envelope was sound, so the connection goes on.
func (d *decoder) finishValue(what string) error {
	if d.More() {
		d.Fail("data follows the value")
	}
	if d.Err() != nil {
		return result.Errorf(result.ProtocolError, "malformed %s: %v", what, d.Err())
	}
	if d.refusal != nil {
		return result.Errorf(d.refusal.Code, "%s: %s", what, d.refusal.Text)
	}
	return nil
}

func sequenceControl(oid string, content []byte) Control {
	return Control{OID: oid, Value: string(ber.AppendBytes(nil, ber.TagSequence, content)), HasValue: true}
}

// ParsePaged reads the value of a paged results control (RFC 2696 2).
func ParsePaged(value string) (size int, cookie string, err error) {
	d := valueDecoder(value)
	outer := d.Enter(ber.TagSequence)
	size, cookie = d.upTo(ber.TagInteger, math.MaxInt32, "the page size is out of range"), d.octets()
	d.Leave(outer)
	if err := d.finishValue("paged results control"); err != nil {
		return 0, "", err
	}
	return size, cookie, nil
}

// PagedControl closes a page; an empty cookie marks the last. It gives 0 as the
// total, which means no estimate (RFC 2696 3).
func PagedControl(cookie string) Control {
	return sequenceControl(OIDPaged, ber.AppendString(ber.AppendInt(nil, ber.TagInteger, 0), ber.TagOctetString, cookie))
}

// SortKey is one key of a server-side sort. An empty Rule is the attribute's own.
type SortKey struct {
	Attribute, Rule string
	Reverse         bool
}

// ParseSort reads the value of a sort control (RFC 2891 1.1): one key or more.
func ParseSort(value string) ([]SortKey, error) {
	d := valueDecoder(value)
	outer := d.Enter(ber.TagSequence)
	if !d.More() {
		d.refuse(result.ProtocolError, "there is no key")
	}
	keys := withRoom[SortKey](d.Count(ber.MinHeaderSize))
	for d.More() {
		list := d.Enter(ber.TagSequence)
		key := SortKey{Attribute: d.octets()}
		key.Rule, _ = d.Optional(tagOrderingRule)
		key.Reverse = d.optionalBool(tagReverseOrder)
		d.leaveAfter(list, tagOrderingRule, tagReverseOrder)
		keys = append(keys, key)
	}
	d.Leave(outer)
	if err := d.finishValue("sort control"); err != nil {
		return nil, err
	}
	return keys, nil
}

// SortResultControl reports on a sort (RFC 2891 1.2). The attribute at fault
// may be empty.
func SortResultControl(code result.Code, attribute string) Control {
	content := ber.AppendInt(nil, ber.TagEnumerated, int64(code))
	if attribute != "" {
		content = ber.AppendString(content, tagSortAttribute, attribute)
	}
	return sequenceControl(OIDSortResult, content)
}

// ParseAssertion reads the value of an assertion control (RFC 4528 3). As in a
// search, a filter past the limits gives adminLimitExceeded.
func ParseAssertion(value string, limits Limits) (filter.Filter, error) {
	d := valueDecoder(value)
	d.limits = limits.withDefaults()
	asserted := d.filter(1)
	if err := d.finishValue("assertion control"); err != nil {
		return filter.Filter{}, err
	}
	return asserted, nil
}

// ParseAttributeSelection reads the value of a pre-read or post-read control
// (RFC 4527 3.1).
func ParseAttributeSelection(value string) ([]string, error) {
	d := valueDecoder(value)
	attributes := d.selection()
	if err := d.finishValue("read entry control"); err != nil {
		return nil, err
	}
	return attributes, nil
}

// ReadEntryControl answers OIDPreRead or OIDPostRead with an entry (RFC 4527 3.1).
func ReadEntryControl(oid string, dn []byte, attributes []entry.Packed) Control {
	head := appendEntryHead(nil, dn, attributeListLength(attributes, false))
	return Control{OID: oid, Value: string(appendAttributes(head, attributes, false)), HasValue: true}
}

// PolicyError is what a password policy control reports.
type PolicyError uint8

// The errors of draft-behera-ldap-password-policy 6.2, each one above its
// number on the wire so that the zero value reports nothing.
const (
	PolicyNone PolicyError = iota
	PolicyPasswordExpired
	PolicyAccountLocked
	PolicyChangeAfterReset
	PolicyPasswordModNotAllowed
	PolicyMustSupplyOldPassword
	PolicyInsufficientQuality
	PolicyPasswordTooShort
)

// PasswordPolicyControl answers a password policy request. It always has a
// value, if only an empty SEQUENCE: SSSD drops a server whose control it cannot parse.
func PasswordPolicyControl(problem PolicyError) Control {
	if problem == PolicyNone {
		return sequenceControl(OIDPasswordPolicy, nil)
	}
	return sequenceControl(OIDPasswordPolicy, ber.AppendInt(nil, tagPolicyError, int64(problem-PolicyPasswordExpired)))
}
