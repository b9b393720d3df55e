package ber_test

import (
	"bytes"
	"encoding/asn1"
	"errors"
	"math"
	"strings"
	"testing"

	"annuaire/internal/ber"
)

func TestIntegersAgreeWithEncodingASN1(t *testing.T) {
	values := []int64{math.MinInt64, math.MaxInt64}
	for shift := range 63 {
		edge := int64(1) << shift
		values = append(values, edge-1, edge, -edge, -edge-1)
	}
	for _, value := range values {
		want, err := asn1.Marshal(value)
		if err != nil {
			t.Fatal(err)
		}
		if got := ber.AppendInt(nil, ber.TagInteger, value); !bytes.Equal(got, want) || ber.IntSize(value) != len(want) {
			t.Errorf("%d: wrote %x, sized %d, want %x", value, got, ber.IntSize(value), want)
		}
		r := ber.NewReader(string(want))
		if got := r.Int(ber.TagInteger); got != value || r.Err() != nil {
			t.Errorf("%d: read %d, %v", value, got, r.Err())
		}
	}
}

func TestLengthsAgreeWithEncodingASN1(t *testing.T) {
	for _, length := range []int{0, 1, 127, 128, 255, 256, 65535, 65536, 1 << 24} {
		content := strings.Repeat("abc", length/3+1)[:length]
		want, err := asn1.Marshal([]byte(content))
		if err != nil {
			t.Fatal(err)
		}
		if got := ber.AppendString(nil, ber.TagOctetString, content); !bytes.Equal(got, want) || ber.Size(length) != len(want) {
			t.Errorf("length %d: AppendString or Size differs", length)
		}
		open, start := ber.Begin([]byte("before"), ber.TagOctetString)
		if got := ber.End(append(open, content...), start); string(got) != "before"+string(want) {
			t.Errorf("length %d: Begin and End differ", length)
		}
		r := ber.NewReader(string(want))
		if r.String(ber.TagOctetString) != content || r.Err() != nil {
			t.Errorf("length %d: not read back: %v", length, r.Err())
		}
	}
}

func TestReaderWalksPaddedLengthsAndSkipsExtensions(t *testing.T) {
	r := ber.NewReader("\x30\x84\x00\x00\x00\x0b" + "\x04\x81\x02hi" + "\x01\x01\x01" + "\x89\x01x" + "\x02\x01\x07")
	outer := r.Enter(ber.TagSequence)
	count, long := r.Count(0), r.Count(2)
	_, hasInteger := r.Optional(ber.TagInteger)
	text, flag := r.String(ber.TagOctetString), r.Bool(ber.TagBoolean)
	r.Leave(outer)
	after := r.Int(ber.TagInteger)
	if count != 3 || long != 1 || hasInteger || text != "hi" || !flag || after != 7 || r.More() || r.Err() != nil {
		t.Errorf("got %d %d %v %q %v %d, %v", count, long, hasInteger, text, flag, after, r.Err())
	}
}

func TestReaderNamesThePlaceAndTheCause(t *testing.T) {
	for data, want := range map[string]string{
		"":                                      "at octet 0: an element is missing",
		"\x30":                                  "at octet 0: the element is cut short",
		"\x30\x82\x00":                          "at octet 0: the element is cut short",
		"\x30\x80\x00\x00":                      "at octet 0: LDAP forbids indefinite lengths",
		"\x30\x84\xff\xff\xff\xff":              "at octet 0: the length is too large",
		"\x30\xff":                              "at octet 0: the length is too large",
		"\x31\x00":                              "at octet 0: expected tag 0x30, found 0x31",
		"\x30\x02\x02\x01\x05":                  "at octet 2: the element is cut short",
		"\x30\x02\x02\x00":                      "at octet 2: an integer takes 1 to 8 octets",
		"\x30\x0b\x02\x09123456789":             "at octet 2: an integer takes 1 to 8 octets",
		"\x30\x05\x02\x01\x05\x01\x00":          "at octet 5: a boolean takes one octet",
		"\x30\x08\x02\x01\x05\x01\x01x\x1f\x00": "at octet 8: LDAP has no tag of several octets",
	} {
		r := ber.NewReader(data)
		outer := r.Enter(ber.TagSequence)
		r.Int(ber.TagInteger)
		r.Bool(ber.TagBoolean)
		r.Leave(outer)
		if r.Err() == nil || r.Err().Error() != want {
			t.Errorf("%x: got %v, want %s", data, r.Err(), want)
		}
	}
}

// rewrite reads every element of data and writes it again in the shortest form.
func rewrite(data string) ([]byte, error) {
	type level struct {
		outer ber.Frame
		start int
	}
	var out []byte
	var open []level
	r := ber.NewReader(data)
	for r.More() || len(open) > 0 {
		switch tag := r.Peek(); {
		case !r.More():
			last := open[len(open)-1]
			open = open[:len(open)-1]
			r.Leave(last.outer)
			out = ber.End(out, last.start)
		case tag&ber.Constructed != 0:
			var start int
			out, start = ber.Begin(out, tag)
			open = append(open, level{r.Enter(tag), start})
		default:
			out = ber.AppendString(out, tag, r.String(tag))
		}
	}
	return out, r.Err()
}

func FuzzReader(f *testing.F) {
	f.Add("\x30\x84\x00\x00\x00\x05\x02\x01\x01\x42\x00")
	f.Add("\x30\x06\x31\x04\xa0\x02\x04\x00")
	f.Add("\x30\x02\x04\x05hello")
	f.Fuzz(func(t *testing.T, data string) {
		shortest, err := rewrite(data)
		if err != nil {
			if syntax, ok := errors.AsType[*ber.SyntaxError](err); !ok || syntax.Offset < 0 || syntax.Offset > len(data) {
				t.Fatalf("misplaced error: %v", err)
			}
			return
		}
		again, err := rewrite(string(shortest))
		if err != nil || !bytes.Equal(again, shortest) || len(shortest) > len(data) {
			t.Fatalf("%x became %x, then %x, %v", data, shortest, again, err)
		}
	})
}
