package schema

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestDescribe(t *testing.T) {
	for text, want := range map[string]string{
		"COMMONNAME": "cn", "2.5.4.3;Lang-FR;lang-br;lang-fr": "cn;lang-br;lang-fr", "userCertificate;BINARY": "userCertificate;binary",
		"": "", "colour": "", "cn;": "", "cn;binary": "", "cn;x-y": "", "cn;lang-é": "", "entryUUID;lang-fr": "",
		"cn" + strings.Repeat(";lang-fr", maxOptions+1): "", strings.Repeat("a", maxNameLength+1): "",
	} {
		if d, ok := Builtin().Describe(text); ok != (want != "") || ok && d.String() != want {
			t.Errorf("%q: %v, %v; want %q", text, d.Options, ok, want)
		}
	}
}

func TestCovers(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"name", "cn;lang-fr"}:                        true,
		{"cn", "name"}:                                false,
		{"cn", "sn"}:                                  false,
		{"mail", "ENTPersonAutresMails"}:              true,
		{"cn;lang-fr", "cn"}:                          false,
		{"cn;lang-fr", "cn;lang-br;lang-fr"}:          true,
		{"cn;lang-fr", "cn;lang-fr-ca"}:               false,
		{"cn;lang-fr-", "cn;lang-fr-ca"}:              true,
		{"cn;lang-fr-", "cn;lang-fr"}:                 true,
		{"cn;lang-fr-", "cn;lang-fry"}:                false,
		{"cn;lang-", "cn;lang-br"}:                    true,
		{"userCertificate;binary", "userCertificate"}: true,
	} {
		asked, _ := Builtin().Describe(pair[0])
		held, _ := Builtin().Describe(pair[1])
		if asked.Covers(held) != want {
			t.Errorf("%s covers %s: want %v", asked, held, want)
		}
	}
}

func TestSetsBehaveAsValues(t *testing.T) {
	all := Builtin().Attributes()
	types := rapid.SliceOfN(rapid.SampledFrom(all), 0, 12)
	rapid.Check(t, func(t *rapid.T) {
		inA, inB := make([]bool, len(all)), make([]bool, len(all))
		var a, b Set
		for _, member := range types.Draw(t, "a") {
			a.Add(member)
			inA[member.Ordinal] = true
		}
		grown := a
		for _, member := range types.Draw(t, "b") {
			b.Add(member)
			grown.Add(member)
			inB[member.Ordinal] = true
		}
		union, common, rest := a.Union(b), a.Intersect(b), a.Minus(b)
		for i, member := range all {
			got := [...]bool{a.Has(member), grown.Has(member), union.Has(member), common.Has(member), rest.Has(member)}
			if want := [...]bool{inA[i], inA[i] || inB[i], inA[i] || inB[i], inA[i] && inB[i], inA[i] && !inB[i]}; got != want {
				t.Fatalf("%s: got %v, want %v", member.Name, got, want)
			}
		}
	})
}
