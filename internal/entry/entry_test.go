package entry

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	ber "github.com/go-asn1-ber/asn1-ber"
)

func TestNamesIgnoreCaseAndAttributesKeepTheirOrder(t *testing.T) {
	var e Entry
	e.Set("cn", "a")
	e.Set("sn", "b")
	e.Set("mail", "c")
	e.Add("CN", "A")
	e.Set("SN")
	e.Add("title")
	if want := []Attribute{{"cn", []string{"a", "A"}}, {"mail", []string{"c"}}}; !reflect.DeepEqual(e.Attributes, want) {
		t.Errorf("got %v, want %v", e.Attributes, want)
	}
	if e.First("Cn") != "a" || e.First("sn") != "" || e.Get("sn") != nil {
		t.Errorf("wrong look-up in %v", e)
	}
}

func TestClonesAreIndependent(t *testing.T) {
	roomy := append(make([]string, 0, 4), "a")
	e := &Entry{Attributes: []Attribute{{"sn", []string{"b"}}, {"cn", roomy}}}
	clone := e.Clone()
	clone.Add("cn", "clone")
	clone.Set("sn")
	e.Add("cn", "original")
	if !slices.Equal(clone.Get("cn"), []string{"a", "clone"}) || !slices.Equal(e.Get("cn"), []string{"a", "original"}) || e.First("sn") != "b" {
		t.Errorf("got %v and its clone %v", e, clone)
	}
}

func TestPackedValuesAreBEROctetStrings(t *testing.T) {
	var values []string
	var packed []byte
	for _, length := range []int{0, 0x7f, 0x80, 0xff, 0x100, 0xffff, 0x10000} {
		value := strings.Repeat("\x84", length)
		one := AppendValue(nil, value)
		packet, err := ber.DecodePacketErr(one)
		if err != nil || packet.Tag != ber.TagOctetString || packet.Data.String() != value || len(one) != PackedSize(length) {
			t.Errorf("a value of %d bytes packs badly into %d (%v)", length, len(one), err)
		}
		values, packed = append(values, value), AppendValue(packed, []byte(value))
	}
	if !slices.Equal(Unpack(packed), values) {
		t.Error("the values do not come back")
	}
}
