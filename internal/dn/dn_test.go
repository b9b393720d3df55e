package dn

import (
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/go-ldap/ldap/v3"
	"pgregory.net/rapid"
)

var validNames = []struct {
	text    string
	want    DN
	spelled string
}{
	{"", nil, ""},
	{"UID=a,DC=fr", DN{{{"UID", "a"}}, {{"DC", "fr"}}}, "UID=a,DC=fr"},
	{" cn = a  b , dc = fr ", DN{{{"cn", "a  b"}}, {{"dc", "fr"}}}, "cn=a  b,dc=fr"},
	{"ou=6A + cn=Zoé,dc=fr", DN{{{"ou", "6A"}, {"cn", "Zoé"}}, {{"dc", "fr"}}}, "ou=6A+cn=Zoé,dc=fr"},
	{`cn=\"a\"\, \+\;\<\>\\`, DN{{{"cn", `"a", +;<>\`}}}, `cn=\"a\"\, \+\;\<\>\\`},
	{`cn=Zo\C3\a9\0d`, DN{{{"cn", "Zoé\r"}}}, `cn=Zoé\0D`},
	{`cn=\ a\20 `, DN{{{"cn", " a "}}}, `cn=\ a\ `},
	{`cn=a\\ `, DN{{{"cn", `a\`}}}, `cn=a\\`},
	{`cn=\#a#b=c\=`, DN{{{"cn", "#a#b=c="}}}, `cn=\#a#b=c=`},
	{`cn=\00\ff`, DN{{{"cn", "\x00\xff"}}}, `cn=\00\FF`},
	{"cn=,dc=fr", DN{{{"cn", ""}}, {{"dc", "fr"}}}, "cn=,dc=fr"},
	{"2.5.4.3=#0C026869 ,dc=fr", DN{{{"2.5.4.3", "hi"}}, {{"dc", "fr"}}}, "2.5.4.3=hi,dc=fr"},
	{"cn=#0401ff", DN{{{"cn", "\xff"}}}, `cn=\FF`},
}

func TestParse(t *testing.T) {
	for _, c := range validNames {
		got, err := Parse(c.text)
		if err != nil || !reflect.DeepEqual(got, c.want) || got.String() != c.spelled {
			t.Errorf("Parse(%q) = %#v (%s), %v", c.text, got, got, err)
		}
	}
}

var invalidNames = map[string]string{
	" ":               "expected an attribute type at byte 2",
	"secret":          `expected "=" at byte 7`,
	"=secret":         "expected an attribute type at byte 1",
	"cn=secret,":      "expected an attribute type at byte 11",
	"cn=secret+":      "expected an attribute type at byte 11",
	"cn=secret,,dc=a": "expected an attribute type at byte 11",
	"cn;lang-fr=a":    "expected an attribute type at byte 1",
	"2.05=a":          "expected an attribute type at byte 1",
	"cn=secret;dc=a":  "';' must be escaped at byte 10",
	`cn="secret"`:     `'"' must be escaped at byte 4`,
	"cn=<secret":      "'<' must be escaped",
	"cn=secret\x00":   "must be escaped at byte 10",
	`cn=secret\`:      "a backslash needs",
	`cn=secret\4`:     "a backslash needs",
	`cn=\secret`:      "a backslash needs",
	"cn=#secret":      "expected pairs of hex digits",
	"cn=#0C0161 a":    "expected pairs of hex digits",
	"cn=#":            "expected an encoded ASN.1 string",
	"cn=#020101":      "expected an encoded ASN.1 string",
	"cn=#0C016161":    "expected an encoded ASN.1 string",
	"cn=secret\xe9":   "not UTF-8",
}

func TestParseErrorsGiveThePlaceAndNotTheName(t *testing.T) {
	for text, want := range invalidNames {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("Parse(%q): %v, want %s", text, err, want)
		}
	}
}

func TestLengthLimit(t *testing.T) {
	longest := "cn=" + strings.Repeat("a", MaxLength-3)
	if _, err := Parse(longest); err != nil {
		t.Error(err)
	}
	if _, err := Parse(longest + "a"); err == nil || !strings.Contains(err.Error(), "the limit is 2048") {
		t.Errorf("past the limit: %v", err)
	}
}

func TestIdentifiers(t *testing.T) {
	for text, want := range map[string][2]bool{
		"cn": {true, false}, "x-1": {true, false}, "2.5.4.0": {false, true}, "0.9": {false, true},
		"": {}, "1": {}, "1x": {}, "-x": {}, "a_b": {}, "é": {}, "a@": {}, "1.": {}, ".1": {}, "1..2": {}, "1.02": {}, "1.a": {},
	} {
		if got := [2]bool{IsDescriptor(text), IsNumericOID(text)}; got != want {
			t.Errorf("%q: descriptor and OID are %v", text, got)
		}
	}
}

func awkwardValue() *rapid.Generator[string] {
	pieces := rapid.SampledFrom([]string{"a", "2", "C", " ", "#", ",", "+", "=", `\`, `"`, ";", "<", ">", "\x00", "\n", "é", "\xff", "\ufffd"})
	return rapid.Map(rapid.SliceOfN(pieces, 1, 8), func(parts []string) string { return strings.Join(parts, "") })
}

func TestAnyValueStaysOneValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := awkwardValue().Draw(t, "value")
		text := "cn=" + Escape(value) + ",dc=fr"
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\x00\n") {
			t.Fatalf("%q is not one line of text", text)
		}
		if got, err := Parse(text); err != nil || !reflect.DeepEqual(got, DN{{{"cn", value}}, {{"dc", "fr"}}}) {
			t.Fatalf("Parse(%q) = %#v, %v", text, got, err)
		}
		if rdn, parent := Cut(text); rdn != (DN{{{"cn", value}}}).String() || parent != "dc=fr" {
			t.Fatalf("Cut(%q) = %q, %q", text, rdn, parent)
		}
	})
}

func TestReadsWhatGoLDAPEscapes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := awkwardValue().Filter(utf8.ValidString).Draw(t, "value")
		if got, err := Parse("cn=" + ldap.EscapeDN(value)); err != nil || !reflect.DeepEqual(got, DN{{{"cn", value}}}) {
			t.Fatalf("read %#v, %v", got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, c := range validNames {
		f.Add(c.text)
	}
	for text := range invalidNames {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		name, err := Parse(text)
		if err != nil || len(name) == 0 || len(name.String()) > MaxLength {
			return
		}
		if again, err := Parse(name.String()); err != nil || !reflect.DeepEqual(again, name) {
			t.Fatalf("%q respelled as %q reads as %#v, %v", text, name, again, err)
		}
		rdn, parent := Cut(text)
		first, firstErr := Parse(rdn)
		rest, restErr := Parse(parent)
		if firstErr != nil || restErr != nil || len(first) != 1 || !reflect.DeepEqual(append(first, rest...), name) {
			t.Fatalf("Cut(%q) = %q, %q", text, rdn, parent)
		}
	})
}
