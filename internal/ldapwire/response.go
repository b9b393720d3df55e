package ldapwire

import (
	"slices"
	"strings"

	"annuaire/internal/ber"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

const (
	tagResponseName  = ber.Context + 10
	tagResponseValue = ber.Context + 11
)

// AppendResult appends a response that is a bare LDAPResult (RFC 4511 4.1.9).
// The zero outcome is success.
func AppendResult(dst []byte, id int32, tag byte, outcome result.Error, controls ...Control) []byte {
	dst, message := beginMessage(dst, id)
	dst, operation := ber.Begin(dst, tag)
	dst = ber.End(appendOutcome(dst, outcome), operation)
	return ber.End(appendControls(dst, controls), message)
}

// AppendExtended appends an ExtendedResponse (RFC 4511 4.12). An empty oid and
// a nil value are left out.
func AppendExtended(dst []byte, id int32, outcome result.Error, oid string, value *string, controls ...Control) []byte {
	dst, message := beginMessage(dst, id)
	dst, operation := ber.Begin(dst, TagExtendedResponse)
	dst = appendOutcome(dst, outcome)
	if oid != "" {
		dst = ber.AppendString(dst, tagResponseName, oid)
	}
	if value != nil {
		dst = ber.AppendString(dst, tagResponseValue, *value)
	}
	dst = ber.End(dst, operation)
	return ber.End(appendControls(dst, controls), message)
}

// AppendNoticeOfDisconnection appends the notification that tells a client why
// the server is closing (RFC 4511 4.4.1).
func AppendNoticeOfDisconnection(dst []byte, outcome result.Error) []byte {
	return AppendExtended(dst, 0, outcome, OIDNoticeOfDisconnection, nil)
}

func beginMessage(dst []byte, id int32) (extended []byte, start int) {
	dst, start = ber.Begin(dst, ber.TagSequence)
	return ber.AppendInt(dst, ber.TagInteger, int64(id)), start
}

func appendOutcome(dst []byte, outcome result.Error) []byte {
	dst = ber.AppendInt(dst, ber.TagEnumerated, int64(outcome.Code))
	dst = ber.AppendString(dst, ber.TagOctetString, outcome.MatchedDN)
	// The text may quote any octets of the request, yet must be UTF-8 (RFC 4511 4.1.2).
	return ber.AppendString(dst, ber.TagOctetString, strings.ToValidUTF8(outcome.Text, "\uFFFD"))
}

// appendControls leaves criticality out: it means nothing in a response (RFC 4511 4.1.11).
func appendControls(dst []byte, controls []Control) []byte {
	if len(controls) == 0 {
		return dst
	}
	dst, list := ber.Begin(dst, tagControls)
	for _, control := range controls {
		var start int
		dst, start = ber.Begin(dst, ber.TagSequence)
		dst = ber.AppendString(dst, ber.TagOctetString, control.OID)
		if control.HasValue {
			dst = ber.AppendString(dst, ber.TagOctetString, control.Value)
		}
		dst = ber.End(dst, start)
	}
	return ber.End(dst, list)
}

// AppendEntry appends a SearchResultEntry (RFC 4511 4.5.2). It sizes the
// message first, so each octet is copied once and dst grows at most once.
func AppendEntry(dst []byte, id int32, dn []byte, attributes []entry.Packed, typesOnly bool) []byte {
	list := attributeListLength(attributes, typesOnly)
	message := ber.IntSize(int64(id)) + ber.Size(entryLength(dn, list))
	dst = slices.Grow(dst, ber.Size(message))
	dst = ber.AppendHeader(dst, ber.TagSequence, message)
	dst = ber.AppendInt(dst, ber.TagInteger, int64(id))
	return appendAttributes(appendEntryHead(dst, dn, list), attributes, typesOnly)
}

func entryLength(dn []byte, listLength int) int { return ber.Size(len(dn)) + ber.Size(listLength) }

func attributeLength(attribute entry.Packed) int {
	return ber.Size(len(attribute.Name)) + ber.Size(len(attribute.Values))
}

func attributeListLength(attributes []entry.Packed, typesOnly bool) int {
	length := 0
	for _, attribute := range attributes {
		if typesOnly {
			attribute.Values = nil
		}
		length += ber.Size(attributeLength(attribute))
	}
	return length
}

func appendEntryHead(dst, dn []byte, listLength int) []byte {
	dst = ber.AppendHeader(dst, TagSearchEntry, entryLength(dn, listLength))
	dst = ber.AppendBytes(dst, ber.TagOctetString, dn)
	return ber.AppendHeader(dst, ber.TagSequence, listLength)
}

func appendAttributes(dst []byte, attributes []entry.Packed, typesOnly bool) []byte {
	for _, attribute := range attributes {
		if typesOnly {
			attribute.Values = nil
		}
		dst = ber.AppendHeader(dst, ber.TagSequence, attributeLength(attribute))
		dst = append(ber.AppendHeader(dst, ber.TagOctetString, len(attribute.Name)), attribute.Name...)
		dst = append(ber.AppendHeader(dst, ber.TagSet, len(attribute.Values)), attribute.Values...)
	}
	return dst
}
