package ldapwire

import (
	"fmt"
	"math"
	"slices"

	"annuaire/internal/ber"
	"annuaire/internal/result"
)

// decoder keeps two kinds of failure apart: the reader's, when the encoding is
// broken, and a refusal, when the encoding is sound and its meaning is not.
type decoder struct {
	ber.Reader
	limits      Limits
	filterTerms int
	refusal     *result.Error
}

func (d *decoder) refuse(code result.Code, text string) {
	if d.refusal == nil {
		d.refusal = &result.Error{Code: code, Text: text}
	}
}

func (d *decoder) refuseOverLimit(what string, limit int) {
	if d.refusal == nil {
		d.refuse(result.AdminLimitExceeded, fmt.Sprintf("%s: the limit is %d", what, limit))
	}
}

// wantsMore stops lists at the first refusal; Leave then skips the rest.
func (d *decoder) wantsMore() bool { return d.refusal == nil && d.More() }

func (d *decoder) octets() string { return d.String(ber.TagOctetString) }

// upTo reads a number, and refuses the request if it is not in 0..highest.
func (d *decoder) upTo(tag byte, highest int64, refusal string) int {
	value := d.Int(tag)
	if value < 0 || value > highest {
		d.refuse(result.ProtocolError, refusal)
		return 0
	}
	return int(value)
}

// withRoom returns nil for no element, so that an empty list has one form.
func withRoom[T string | Control | SortKey](count int) []T {
	if count == 0 {
		return nil
	}
	return make([]T, 0, count)
}

// octetsList reads a SEQUENCE or SET of OCTET STRING.
func (d *decoder) octetsList(tag byte) []string {
	outer := d.Enter(tag)
	list := withRoom[string](d.Count(0))
	for d.More() {
		list = append(list, d.octets())
	}
	d.Leave(outer)
	return list
}

// selection reads a list of attributes to return, which every entry is held against.
func (d *decoder) selection() []string {
	attributes := d.octetsList(ber.TagSequence)
	if len(attributes) > MaxSelectedAttributes {
		d.refuseOverLimit("too many attributes are asked for", MaxSelectedAttributes)
	}
	return attributes
}

func (d *decoder) messageID(tag byte, lowest int64) int32 {
	id := d.Int(tag)
	if id < lowest || id > math.MaxInt32 {
		d.Fail("the message ID is out of range")
	}
	return int32(id)
}

func decodeMessage(data string, limits Limits) (*Message, error) {
	d := decoder{Reader: ber.NewReader(data), limits: limits}
	outer := d.Enter(ber.TagSequence)
	// RFC 4511 4.1.1.1 keeps ID 0 for unsolicited notifications.
	message := &Message{ID: d.messageID(ber.TagInteger, 1)}
	message.Request, message.ResponseTag = d.request()
	if d.Peek() == tagControls {
		message.Controls = d.controls()
	}
	d.Leave(outer)
	switch {
	case d.Err() != nil:
		return nil, malformedMessage(d.Err())
	case d.refusal == nil:
		return message, nil
	case message.ResponseTag == 0:
		return nil, &ProtocolError{Text: d.refusal.Text}
	}
	return &Message{ID: message.ID, ResponseTag: message.ResponseTag, Refusal: d.refusal}, nil
}

func (d *decoder) controls() []Control {
	outer := d.Enter(tagControls)
	count := d.Count(0)
	if count > MaxControls {
		d.refuseOverLimit("too many controls", MaxControls)
		count = 0
	}
	controls := withRoom[Control](count)
	for d.wantsMore() {
		controls = append(controls, d.control())
	}
	d.Leave(outer)
	return controls
}

func (d *decoder) control() Control {
	outer := d.Enter(ber.TagSequence)
	control := Control{OID: d.octets(), Critical: d.optionalBool(ber.TagBoolean)}
	control.Value, control.HasValue = d.Optional(ber.TagOctetString)
	d.leaveAfter(outer, ber.TagBoolean, ber.TagOctetString)
	return control
}

func (d *decoder) optionalBool(tag byte) bool { return d.Peek() == tag && d.Bool(tag) }

// leaveAfter is Leave for a sequence with optional components. Only unknown
// components may be ignored (RFC 4511 4): skipping a known one that is out of
// order would change the meaning of the request.
func (d *decoder) leaveAfter(outer ber.Frame, optionalTags ...byte) {
	for d.More() {
		if slices.Contains(optionalTags, d.Peek()) {
			d.Fail("a component is repeated or out of order")
		}
		d.Next()
	}
	d.Leave(outer)
}
