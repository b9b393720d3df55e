package filter_test

import (
	"errors"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/go-ldap/ldap/v3"
	"github.com/google/go-cmp/cmp"

	"annuaire/internal/filter"
)

// canonical maps texts to the filters that print as them.
var canonical = map[string]filter.Filter{
	`(sn=Müller)`:          filter.Eq("sn", "Müller"),
	`(sn=)`:                filter.Eq("sn", ""),
	`(sn= a=b )`:           filter.Eq("sn", " a=b "),
	`(o=\28\2a\29\5c)`:     filter.Eq("o", `(*)\`),
	`(photo=\00\ff\0a)`:    filter.Eq("photo", "\x00\xff\n"),
	`(2.5.4.3;lang-fr=*)`:  filter.Has("2.5.4.3;lang-fr"),
	`(&)`:                  filter.All(),
	`(|)`:                  filter.Any(),
	`(&(a=1)(|(!(b=*))))`:  filter.All(filter.Eq("a", "1"), filter.Any(filter.Negate(filter.Has("b")))),
	`(n>=1)`:               {Kind: filter.GreaterOrEqual, Attribute: "n", Value: "1"},
	`(n<=1)`:               {Kind: filter.LessOrEqual, Attribute: "n", Value: "1"},
	`(cn~=eleve)`:          {Kind: filter.Approx, Attribute: "cn", Value: "eleve"},
	`(cn=a*)`:              {Kind: filter.Substrings, Attribute: "cn", Initial: "a"},
	`(cn=*\2a*)`:           {Kind: filter.Substrings, Attribute: "cn", Middle: []string{"*"}},
	`(cn=a*b*c*d)`:         {Kind: filter.Substrings, Attribute: "cn", Initial: "a", Middle: []string{"b", "c"}, Final: "d"},
	`(cn:=x)`:              {Kind: filter.Extensible, Attribute: "cn", Value: "x"},
	`(ou:dn:=x)`:           {Kind: filter.Extensible, Attribute: "ou", DNAttributes: true, Value: "x"},
	`(:dn:2.5.13.5:=x)`:    {Kind: filter.Extensible, Rule: "2.5.13.5", DNAttributes: true, Value: "x"},
	`(seeAlso:dnMatch:=x)`: {Kind: filter.Extensible, Attribute: "seeAlso", Rule: "dnMatch", Value: "x"},
}

func TestTextAndFilterCorrespond(t *testing.T) {
	for text, want := range canonical {
		got, err := filter.Parse(text)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", text, err, diff)
		}
		if want.String() != text {
			t.Errorf("%s is printed %s", text, want)
		}
	}
}

func TestOtherSpellings(t *testing.T) {
	for text, want := range map[string]string{
		`uid=x`:                       `(uid=x)`,
		`&(a=1)(b=2)`:                 `(&(a=1)(b=2))`,
		"\t(&\n\t(a=1) (! (b=2) ))\n": `(&(a=1)(!(b=2)))`,
		`(sn=M\C3\bcller)`:            `(sn=Müller)`,
		`(:DN:2.4.6:=x)`:              `(:dn:2.4.6:=x)`,
		`(cn=a**b)`:                   `(cn=a*b)`,
		`(cn=**)`:                     `(cn=*)`,
	} {
		if got, err := filter.Parse(text); err != nil || got.String() != want {
			t.Errorf("%q: got %s, %v, want %s", text, got, err, want)
		}
	}
}

func TestErrorsGiveThePosition(t *testing.T) {
	for _, c := range []struct {
		text     string
		position int
		cause    string
	}{
		{``, 1, "attribute name"},
		{`()`, 2, "attribute name"},
		{`(cn)`, 4, "expected =,"},
		{`(cn=élève`, 10, `expected ")"`},
		{`(a=1)(b=2)`, 6, "text follows"},
		{`a=1)`, 4, "text follows"},
		{`(a=(b))`, 4, `\28`},
		{`(a=\2)`, 4, "hexadecimal"},
		{`(a=\`, 4, "hexadecimal"},
		{"(a=\x00)", 4, `\00`},
		{`(a>=1*)`, 6, `\2a`},
		{`(!)`, 3, `expected "("`},
		{`(!(a=1)(b=2))`, 8, `expected ")"`},
		{`(:dn:=x)`, 5, "needs an attribute or"},
		{`(a::=x)`, 4, "matching rule"},
		{strings.Repeat("(!", 1<<20), 2*filter.MaxDepth + 1, "deep"},
	} {
		_, err := filter.Parse(c.text)
		syntax, ok := errors.AsType[*filter.SyntaxError](err)
		if !ok || syntax.Position != c.position || !strings.Contains(syntax.Cause, c.cause) {
			t.Errorf("%.20q: got %v, want %q at %d", c.text, err, c.cause, c.position)
		}
	}
}

func TestDeepestFilterIsAccepted(t *testing.T) {
	text := strings.Repeat("(&", filter.MaxDepth-1) + "(a=1)" + strings.Repeat(")", filter.MaxDepth-1)
	if _, err := filter.Parse(text); err != nil {
		t.Error(err)
	}
}

func TestANameCannotChangeTheShape(t *testing.T) {
	text := filter.All(filter.Eq("a=1)(b", "2")).String()
	if parsed, err := filter.Parse(text); err == nil {
		t.Errorf("%s was read as %d terms", text, len(parsed.Children))
	}
}

func FuzzParse(f *testing.F) {
	for text := range canonical {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := filter.Parse(text)
		if err != nil {
			if syntax, ok := errors.AsType[*filter.SyntaxError](err); !ok || syntax.Position < 1 || syntax.Position > len(text)+1 {
				t.Fatalf("misplaced error: %v", err)
			}
			return
		}
		again, err := filter.Parse(parsed.String())
		if diff := cmp.Diff(parsed, again); err != nil || diff != "" {
			t.Fatalf("%s: %v\n%s", parsed, err, diff)
		}
	})
}

func FuzzAnyValueStaysAValue(f *testing.F) {
	for _, value := range []string{"*)(uid=*", "\\", "\x00\r\n", "é\xc3", "\ufffd\u202e"} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		text := filter.Eq("cn", value).String()
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\n") {
			t.Fatalf("%q is not a line of text", text)
		}
		if got, err := filter.Parse(text); err != nil || !cmp.Equal(got, filter.Eq("cn", value)) {
			t.Fatalf("%s read as %s, %v", text, got, err)
		}
		packet, err := ldap.CompileFilter(text)
		if err != nil || packet.Tag != ldap.FilterEqualityMatch || packet.Children[1].Data.String() != value {
			t.Fatalf("go-ldap reads %s otherwise: %v", text, err)
		}
	})
}
