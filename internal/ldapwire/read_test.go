package ldapwire_test

import (
	"bufio"
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/ber"
	"annuaire/internal/filter"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

// Requests are spelled with the numbers of RFC 4511 appendix B rather than the
// package's constants, so that a wrong constant shows.

func element(tag byte, content ...string) string {
	return string(ber.AppendString(nil, tag, strings.Join(content, "")))
}
func text(s string) string                { return element(0x04, s) }
func integer(n int64) string              { return string(ber.AppendInt(nil, 0x02, n)) }
func enumerated(n int64) string           { return string(ber.AppendInt(nil, 0x0a, n)) }
func sequence(content ...string) string   { return element(0x30, content...) }
func envelope(operation ...string) string { return sequence(integer(7), strings.Join(operation, "")) }

const (
	unbind  = "\x42\x00"
	present = "\x87\x02cn"
	yes     = "\x01\x01\xff"
)

func searchWith(scope, deref, sizeLimit, timeLimit int64, encodedFilter, attributes string) string {
	return element(0x63, text(""), enumerated(scope), enumerated(deref), integer(sizeLimit), integer(timeLimit), yes, encodedFilter, sequence(attributes))
}
func search(encodedFilter string) string { return searchWith(0, 0, 0, 0, encodedFilter, "") }
func substrings(parts ...string) string  { return element(0xa4, text("cn"), sequence(parts...)) }
func attribute(values ...string) string  { return sequence(text("cn"), element(0x31, values...)) }
func add(attributes string) string       { return element(0x68, text("cn=a"), sequence(attributes)) }
func modify(changes string) string       { return element(0x66, text("cn=a"), sequence(changes)) }
func change(op int64, values ...string) string {
	return sequence(enumerated(op), attribute(values...))
}

// nested returns a filter of the given depth, in linear time.
func nested(depth int) string {
	pieces, length := []string{present}, len(present)
	for range depth - 1 {
		pieces = append(pieces, string(ber.AppendHeader(nil, 0xa2, length)))
		length = ber.Size(length)
	}
	slices.Reverse(pieces)
	return strings.Join(pieces, "")
}

func stream(data string) *bufio.Reader { return bufio.NewReader(strings.NewReader(data)) }

var tight = ldapwire.Limits{MaxBytes: 4 << 20, MaxFilterDepth: 4, MaxFilterTerms: 6}

var refusals = map[string]struct {
	operation string
	code      result.Code
}{
	"one level too deep":      {search(nested(5)), result.AdminLimitExceeded},
	"one term too many":       {search(element(0xa1, strings.Repeat(present, 6))), result.AdminLimitExceeded},
	"terms across branches":   {search(element(0xa0, strings.Repeat(element(0xa1, present, present), 2))), result.AdminLimitExceeded},
	"too many substrings":     {search(substrings(strings.Repeat("\x81\x01a", 6))), result.AdminLimitExceeded},
	"too many controls":       {search(present) + element(0xa0, strings.Repeat(sequence(text("1.2")), ldapwire.MaxControls+1)), result.AdminLimitExceeded},
	"unknown scope":           {searchWith(4, 0, 0, 0, present, ""), result.ProtocolError},
	"unknown deref":           {searchWith(0, 4, 0, 0, present, ""), result.ProtocolError},
	"negative size limit":     {searchWith(0, 0, -1, 0, present, ""), result.ProtocolError},
	"negative time limit":     {searchWith(0, 0, 0, -1, present, ""), result.ProtocolError},
	"unknown filter":          {search(element(0xaa)), result.ProtocolError},
	"negation of nothing":     {search(element(0xa2)), result.ProtocolError},
	"negation of two":         {search(element(0xa2, present, present)), result.ProtocolError},
	"no substring":            {search(substrings()), result.ProtocolError},
	"initial after any":       {search(substrings("\x81\x01a", "\x80\x01b")), result.ProtocolError},
	"two finals":              {search(substrings("\x82\x01a", "\x82\x01b")), result.ProtocolError},
	"match of nothing":        {search(element(0xa9, "\x83\x01a")), result.ProtocolError},
	"add without attribute":   {add(""), result.ProtocolError},
	"add without value":       {add(attribute() + attribute(text("a"))), result.ProtocolError},
	"unknown modification":    {modify(change(4, text("a"))), result.ProtocolError},
	"modification 256":        {modify(change(256, text("a"))), result.ProtocolError},
	"add with nothing to add": {modify(change(0)), result.ProtocolError},
	"increment by two values": {modify(change(3, text("1"), text("2"))), result.ProtocolError},
	"unknown authentication":  {element(0x60, integer(3), text(""), "\x81\x01a"), result.AuthMethodNotSupported},
}

func TestARefusalLeavesTheConnectionUsable(t *testing.T) {
	for name, c := range refusals {
		t.Run(name, func(t *testing.T) {
			r := stream(envelope(c.operation) + envelope(unbind))
			message, err := ldapwire.ReadMessage(r, tight)
			check(t, err)
			if message.Refusal == nil || message.Refusal.Code != c.code || message.Request != nil {
				t.Fatalf("got %+v, want code %d", message, c.code)
			}
			same(t, message.ID, 7)
			same(t, message.ResponseTag, map[byte]byte{0x60: 0x61, 0x63: 0x65, 0x66: 0x67, 0x68: 0x69}[c.operation[0]])
			message, err = ldapwire.ReadMessage(r, tight)
			check(t, err)
			sameRequest(t, message, &ldapwire.UnbindRequest{})
		})
	}
}

func TestAcceptedRequests(t *testing.T) {
	cn := filter.Has("cn")
	searching := func(f filter.Filter) ldapwire.Request { return &ldapwire.SearchRequest{TypesOnly: true, Filter: f} }
	for name, c := range map[string]struct {
		data string
		want ldapwire.Request
	}{
		"padded lengths":   {"\x30\x84\x00\x00\x00\x0a\x02\x01\x07\x4a\x84\x00\x00\x00\x01x", &ldapwire.DeleteRequest{DN: "x"}},
		"abandon":          {envelope("\x50\x02\x01\x00"), &ldapwire.AbandonRequest{ID: 256}},
		"version 2":        {envelope(element(0x60, integer(2), text(""), "\x80\x00")), &ldapwire.BindRequest{Version: 2}},
		"SASL credentials": {envelope(element(0x60, integer(3), text(""), element(0xa3, text("M"), text("c")))), &ldapwire.BindRequest{Version: 3, SASL: true, Mechanism: "M", Credentials: "c"}},
		"later components": {envelope(element(0x77, "\x80\x011", "\x81\x00", "\x85\x01x"), "\x86\x00"), &ldapwire.ExtendedRequest{OID: "1", HasValue: true}},
		"deepest filter":   {envelope(search(nested(4))), searching(filter.Negate(filter.Negate(filter.Negate(cn))))},
		"widest filter":    {envelope(search(element(0xa1, strings.Repeat(present, 5)))), searching(filter.Any(cn, cn, cn, cn, cn))},
		"beyond a buffer":  {envelope(element(0x4a, strings.Repeat("abc", 5000))), &ldapwire.DeleteRequest{DN: strings.Repeat("abc", 5000)}},
	} {
		t.Run(name, func(t *testing.T) {
			message, err := ldapwire.ReadMessage(bufio.NewReader(iotest.OneByteReader(strings.NewReader(c.data))), tight)
			check(t, err)
			sameRequest(t, message, c.want)
		})
	}
}

var undecodable = map[string]string{
	"GET / HTTP/1.1\r\n":                 "not an LDAP message",
	"\x16\x03\x01":                       "TLS handshake",
	"\x30\x80":                           "indefinite",
	sequence():                           "at octet 2: an element is missing",
	sequence(integer(0), unbind):         "message ID",
	sequence(integer(1<<31), unbind):     "message ID",
	envelope(element(0x61)):              "not a request",
	envelope(search("\xa3\x7f")):         "cut short",
	envelope(add(sequence(text("cn")))):  "missing",
	envelope(modify(change(0, present))): "expected tag 0x04, found 0x87",
	envelope(unbind, element(0xa0, sequence(text("1.2"), text("value"), yes))): "out of order",
}

func TestUndecodableMessages(t *testing.T) {
	for data, want := range undecodable {
		_, err := ldapwire.ReadMessage(stream(data), tight)
		if fault, ok := errors.AsType[*ldapwire.ProtocolError](err); !ok || fault.TooLarge || !strings.Contains(fault.Text, want) {
			t.Errorf("%x: got %v, want %q", data, err, want)
		}
	}
}

func TestSizeIsRefusedFromTheHeaderAlone(t *testing.T) {
	data := envelope(unbind)
	_, err := ldapwire.ReadMessage(stream(data), ldapwire.Limits{MaxBytes: len(data)})
	check(t, err)
	for _, header := range []string{data[:2], "\x30\x84\x7f\xff\xff\xff", "\x30\x88" + strings.Repeat("\xff", 8)} {
		_, err := ldapwire.ReadMessage(stream(header), ldapwire.Limits{MaxBytes: len(data) - 1})
		if fault, ok := errors.AsType[*ldapwire.ProtocolError](err); !ok || !fault.TooLarge {
			t.Errorf("%x: got %v", header, err)
		}
	}
}

func TestEndOfStreamAndReadErrors(t *testing.T) {
	data := envelope(element(0x4a, strings.Repeat("x", 200)))
	for cut := range len(data) {
		want := io.ErrUnexpectedEOF
		if cut == 0 {
			want = io.EOF
		}
		if _, err := ldapwire.ReadMessage(stream(data[:cut]), tight); !errors.Is(err, want) {
			t.Errorf("closed after %d octets: %v", cut, err)
		}
		stalled := io.MultiReader(strings.NewReader(data[:cut]), iotest.ErrReader(os.ErrDeadlineExceeded))
		if _, err := ldapwire.ReadMessage(bufio.NewReader(stalled), tight); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("stalled after %d octets: %v", cut, err)
		}
	}
}

func TestMemoryFollowsTheOctetsReceived(t *testing.T) {
	const many, octetsPerOctet, slack = 100_000, 16, 64 << 10
	for name, data := range map[string]string{
		"announced only":   "\x30\x83\x3f\x00\x00",
		"deep filter":      envelope(search(nested(many))),
		"wide filter":      envelope(search(element(0xa0, strings.Repeat("\x87\x00", many)))),
		"empty names":      envelope(searchWith(0, 0, 0, 0, present, strings.Repeat(text(""), many))),
		"empty values":     envelope(add(attribute(strings.Repeat(text(""), many)))),
		"small attributes": envelope(add(strings.Repeat(attribute(text("")), many))),
		"empty attributes": envelope(add(strings.Repeat(sequence(), many))),
		"empty changes":    envelope(modify(strings.Repeat(sequence(), many))),
		"empty controls":   envelope(unbind, element(0xa0, strings.Repeat(sequence(), many))),
	} {
		r := stream(data)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _ = ldapwire.ReadMessage(r, ldapwire.Limits{MaxBytes: 4 << 20})
		runtime.ReadMemStats(&after)
		allocated := after.TotalAlloc - before.TotalAlloc
		t.Logf("%s: %d octets allocated for %d", name, allocated, len(data))
		if allocated > uint64(octetsPerOctet*len(data)+slack) {
			t.Errorf("%s allocates too much", name)
		}
	}
}

func measure(f filter.Filter) (depth, terms int) {
	terms = 1 + len(f.Middle)
	for _, child := range f.Children {
		childDepth, childTerms := measure(child)
		depth, terms = max(depth, childDepth), terms+childTerms
	}
	return depth + 1, terms
}

func FuzzReadMessage(f *testing.F) {
	for _, c := range refusals {
		f.Add(envelope(c.operation))
	}
	for data := range undecodable {
		f.Add(data)
	}
	f.Add(envelope(search(element(0xa0, substrings("\x80\x01a\x81\x01b"), element(0xa9, "\x82\x01a\x83\x01b\x84\x01\xff")))))
	f.Add(envelope(element(0x6c, text("a"), text("b"), yes, "\x80\x00"), element(0xa0, sequence(text("1"), yes, text("v")))))
	f.Add(envelope(element(0x6e, text("a"), sequence(text("b"), text("c")))))
	f.Fuzz(func(t *testing.T, data string) {
		message, err := ldapwire.ReadMessage(stream(data), tight)
		trickled, trickleErr := ldapwire.ReadMessage(bufio.NewReaderSize(iotest.OneByteReader(strings.NewReader(data)), 16), tight)
		if (err == nil) != (trickleErr == nil) || !cmp.Equal(message, trickled) {
			t.Fatalf("the outcome depends on how octets arrive: %v, %v", err, trickleErr)
		}
		if err != nil {
			if _, ok := errors.AsType[*ldapwire.ProtocolError](err); !ok && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Fatalf("unexpected kind of error: %v", err)
			}
			return
		}
		if message.ID < 1 || (message.Request == nil) == (message.Refusal == nil) || message.Refusal != nil && message.ResponseTag == 0 {
			t.Fatalf("cannot be answered: %+v", message)
		}
		if request, ok := message.Request.(*ldapwire.SearchRequest); ok {
			if depth, terms := measure(request.Filter); depth > tight.MaxFilterDepth || terms > tight.MaxFilterTerms {
				t.Fatalf("past the limits: %s", request.Filter)
			}
		}
	})
}
