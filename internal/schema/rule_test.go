package schema

import (
	"bytes"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func normalForm(rule *MatchingRule, value string) ([]byte, bool) {
	if rule == nil {
		return nil, false
	}
	return rule.Append(nil, []byte(value))
}

func splitAssertion(text string) (operator, assertion string) {
	end := strings.IndexByte(text, '=') + 1
	return text[:end], text[end:]
}

// matches evaluates the end of a filter, such as "=a*" or ">=3". Undefined is false.
func matches(attribute, value, text string) bool {
	a := Builtin().MustAttribute(attribute)
	operator, assertion := splitAssertion(text)
	if initial, middle, final, ok := ParseSubstringAssertion(assertion); ok && a.Substring != nil {
		form, _ := normalForm(a.Substring, value)
		matcher, ok := a.Substring.Substrings(initial, middle, final)
		return ok && matcher.Match(form)
	}
	rule := a.Ordering
	if operator == "=" {
		rule = a.Equality
	}
	have, valid := normalForm(rule, value)
	want, ok := normalForm(rule, assertion)
	order := bytes.Compare(have, want)
	return valid && ok && (order == 0 || operator == ">=" && order > 0 || operator == "<=" && order < 0)
}

// matchCase lists assertions between bars. A leading "!" marks one on which
// slapd 2.5 departs from RFC 4517 or RFC 4518.
type matchCase struct{ attribute, value, yes, no string }

type assertion struct {
	text               string
	want, slapdDiffers bool
}

func (c matchCase) assertions() (all []assertion) {
	for i, list := range []string{c.yes, c.no} {
		for text := range strings.SplitSeq(list, "|") {
			text, differs := strings.CutPrefix(text, "!")
			all = append(all, assertion{text, i == 0, differs})
		}
	}
	return all
}

var matchCases = []matchCase{
	{"cn", " Le  Goff Zoé ", "=le goff zoé|=LE GOFF ZOÉ|=le   goff zoe\u0301 |=le\u00a0goff zoé", "=le goff zoe|=legoff zoé|=le goff|>=a"},
	{"cn", "Le Goff Zoé", "=le*|=*ZOÉ|=*goff*|=le *|=* goff *|=l*g*z*|=*e  g*|=*zoe\u0301", "=goff*|=*goff|=l *|=* off*|=*zoe*|=*goff*goff*|=*z*g*"},
	{"cn", "Le Goff", "!=le * goff|= le*|=*goff ", "=le g*goff|=*eg*"},
	{"cn", "aba", "=a*a|=ab*a|=*b*", "=ab*ba|=a*a*a"},
	{"cn", "Œuvre ﬁne", "=œuvre fine", "=oeuvre fine"},
	{"cn", "Straße", "=STRAßE|!=STRASSE", "=strase"},
	{"cn", "a\tb", "=A\tB|!=a b", "=ab"},
	{"cn", "Ker\u00adnével", "!=kernével", "=ker-nével"},
	{"cn", "N'Diaye", "=n'diaye", "=n’diaye"},
	{"cn", " ", "=   ", "=a|=*a*"},
	{"labeledURI", "A  é", "=A e\u0301", "=a é"},
	{"mail", "Zoe@Ac.fr", "=zoe@ac.FR|= zoe@ac.fr|=*@AC.fr", "=zoé@ac.fr|=*é*"},
	{"memberUid", "Zoe", "=Zoe|=Z*", "=zoe|=z*"},
	{"telephoneNumber", "+33 2-98 00", "=+3329800|=+33*9 8-0*|=*00", "=3329800|=+33.2.98.00|=*99*"},
	{"telephoneNumber", "Poste 4", "=Poste4|!=POSTE 4", "=Poste 5"},
	{"x121Address", "12 34", "=1234|=1 2 3 4|=*23*", "=01234|=12-34"},
	{"postalAddress", "1 rue Haute$Brest", "=1 RUE  haute $ brest|=*haute*|=1*brest", "=1 rue haute brest|=*haute brest*"},
	{"uidNumber", "100", "=100|>=99|>=-200|<=1000|<=100", "=0100|>=101|<=99|<=-100|=1*"},
	{"uidNumber", "-10", ">=-11|>=-100|<=-9|<=0", ">=-9|<=-11"},
	{"ENTPersonSuspendu", "TRUE", "=TRUE", "=FALSE|=true"},
	{"ENTPersonDateDepart", "20240301003000Z", "=202403010030Z|=20240229233000-0100|=20240301003000.000Z|!=2024030100.5Z|>=2024022923Z|<=20240301003000.1Z", "=20240301003000+0100|>=20240301003000.1Z|=2024"},
	{"seeAlso", "cn=Zoé,o=Test", `=CN=ZOÉ, O=test|=2.5.4.3=zo\c3\a9,o=test`, "=cn=zoe,o=test|=cn=zoé|=zoé"},
	{"uniqueMember", "cn=A#'01'B", "=CN=a#'01'B", "=cn=a#'10'B|=cn=a"},
	{"x500UniqueIdentifier", "'01'B", "='01'B", "='010'B"},
	{"userPassword", "Ab ", "=Ab ", "=Ab|=ab "},
	{"GARPersonIdentifiant", "Ab-1", "=Ab-1", "=ab-1"},
}

func TestMatching(t *testing.T) {
	serverOnly := []matchCase{
		{"objectClass", "Person", "=person|=2.5.6.6", "=top|=unknown"},
		{"entryUUID", "0f8fad5b-D9CB-469f-a165-70867728950e", "=0F8FAD5B-d9cb-469f-a165-70867728950e|<=10000000-0000-0000-0000-000000000000", "=0f8f"},
		{"attributeTypes", "( 2.5.4.3 NAME 'cn' SUP name )", "=2.5.4.3|=commonName", "=name"},
		{"dITStructureRules", "( 7 FORM a )", "=7", "=8"},
	}
	for _, c := range slices.Concat(matchCases, serverOnly) {
		for _, a := range c.assertions() {
			if matches(c.attribute, c.value, a.text) != a.want {
				t.Errorf("%s %+q against %+q: want %v", c.attribute, c.value, a.text, a.want)
			}
		}
	}
}

func TestRulesApplyBySyntax(t *testing.T) {
	s := Builtin()
	if exact := s.Rule("caseExactMatch"); !exact.AppliesTo(s.MustAttribute("cn")) || exact.AppliesTo(s.MustAttribute("member")) {
		t.Error("caseExactMatch must apply to cn, and not to member")
	}
	for name, want := range map[string]bool{"2.5.13.4": true, "caseExactMatch": false, "caseIgnoreIA5Match": false} {
		if s.Rule("caseIgnoreMatch").SharesNormalForm(s.Rule(name)) != want {
			t.Errorf("caseIgnoreMatch shares its form with %s: want %v", name, want)
		}
	}
}

// joined draws text from a few pieces, so that the awkward ones often meet.
func joined(most int, pieces ...string) *rapid.Generator[string] {
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, most), func(parts []string) string { return strings.Join(parts, "") })
}

func TestEveryRuleOnlyAppends(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rule := rapid.SampledFrom(Builtin().rules).Draw(t, "rule")
		value := joined(4, "cn=", "A", "1", " ", "-", "$", "é", "\xff", "(", "'01'B", "#", "2024010112Z", "TRUE").Draw(t, "value")
		want, wantOK := normalForm(rule, value)
		got, ok := rule.Append([]byte("kept "), []byte(value))
		if ok != wantOK || string(got) != "kept "+string(want) || !ok && len(want) > 0 {
			t.Fatalf("%s: %q, %v after a prefix; %q, %v alone", rule.Name, got, ok, want, wantOK)
		}
	})
}

func TestIntegersSortByValue(t *testing.T) {
	number := rapid.Custom(func(t *rapid.T) *big.Int {
		// The form changes at 127 digits.
		zeros := rapid.SampledFrom([]int64{0, 0, 123, 125, 300}).Draw(t, "zeros")
		scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(zeros), nil)
		return scale.Mul(scale, big.NewInt(rapid.Int64Range(-2000, 2000).Draw(t, "digits")))
	})
	rapid.Check(t, func(t *rapid.T) {
		a, b := number.Draw(t, "a"), number.Draw(t, "b")
		if matches("uidNumber", a.String(), ">="+b.String()) != (a.Cmp(b) >= 0) {
			t.Fatal("the forms sort otherwise than the numbers")
		}
	})
}

func TestTimesSortByInstant(t *testing.T) {
	instant := rapid.Custom(func(t *rapid.T) time.Time {
		step := rapid.SampledFrom([]time.Duration{50 * time.Millisecond, time.Minute, 240 * time.Hour}).Draw(t, "step")
		zone := time.FixedZone("", 60*rapid.IntRange(-1439, 1439).Draw(t, "zone"))
		return time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC).Add(step * time.Duration(rapid.IntRange(-40, 40).Draw(t, "steps"))).In(zone)
	})
	rapid.Check(t, func(t *rapid.T) {
		const layout = "20060102150405.999Z0700"
		a, b := instant.Draw(t, "a"), instant.Draw(t, "b")
		if matches("modifyTimestamp", a.Format(layout), ">="+b.Format(layout)) == a.Before(b) {
			t.Fatal("the forms sort otherwise than the instants")
		}
	})
}
