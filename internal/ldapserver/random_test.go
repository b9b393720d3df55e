package ldapserver_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
)

// generator draws requests about the entries of the moment. It keeps clear of
// the differences that docs/ldap.md lists, and differences_test.go shows.
type generator struct {
	*rand.Rand
	entries []*entry.Entry
	serial  int
}

func pick[T string | int | *entry.Entry | entry.Attribute](g *generator, among ...T) T {
	return among[g.IntN(len(among))]
}

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

var words = []string{
	"Martin", "MARTIN", "Le Goff", "le  goff", " Le Goff ", "Zoé", "ZOÉ", "Zoe\u0301", "Zoe", "d'Arc", "Nguyễn", "Jean-Luc",
	"Dupont, Jean", "a+b", "#1", `q"uote`, `back\slash`, "(x*)", "<é>;", "a=b", "42", "李",
}

// samples gives, by attribute, valid values and then invalid ones.
var samples = map[string][2][]string{
	"cn":                     {words, {"", "\xff"}},
	"sn":                     {words, {""}},
	"givenName":              {words, {"\xc3"}},
	"description":            {words, {""}},
	"displayName":            {words, {""}},
	"ou":                     {words, {""}},
	"l":                      {words, {""}},
	"cn;lang-fr":             {words, {""}},
	"description;lang-en":    {words, {""}},
	"description;lang-en-gb": {words, {""}},
	"labeledURI":             {{"https://ent.example/A", "https://ent.example/a"}, {""}},
	"mail":                   {{"a@ent.example", "A@ENT.example", "b.c@ent.example"}, {"é@ent.example"}},
	"telephoneNumber":        {{"+33 2 99 00 11 22", "+33299001122", "02-99-00", "02 99 00"}, {"é", ""}},
	"x121Address":            {{"12 34", "1234", "5"}, {"12a"}},
	"postalAddress":          {{"1 rue Haute$Rennes", "1 RUE HAUTE $ rennes", "Brest"}, {"\xff"}},
	"homeDirectory":          {{"/home/a", "/home/A"}, {"/é"}},
	"uidNumber":              {{"0", "7", "-3", "1000", "99"}, {"007", "x", "", "1.5", "-0"}},
	"gidNumber":              {{"5", "10", "100"}, {"+5"}},
	"shadowMax":              {{"1", "90"}, {"ninety"}},
	"jpegPhoto":              {{"\xff\xd8\xff\xe0\x00\x10", "\xff\xd8\x00"}, nil},
	"carLicense":             {{"AB-123", "ab-123", "CD 4"}, {""}},
	"dnQualifier":            {{"alpha", "Beta", "gamma"}, {"é"}},
	"ENTPersonListeRouge":    {{"TRUE", "FALSE"}, {"true", "yes"}},
	"ENTPersonDateFinValidite": {
		{"20300101000000Z", "20300101010000+0100", "20311231235959Z", "203206011200Z"}, {"2030", "20301301000000Z", "20300101000000"},
	},
	"seeAlso":     {{bob, zoe, "cn=elsewhere,o=other"}, {"not a name", "nothing=x"}},
	"member":      {{zoe, eve, groupA, school}, {"not a name"}},
	"objectClass": {{"top", "person", "extensibleObject", "posixAccount", "shadowAccount", "INETORGPERSON", "2.5.6.6", "organizationalUnit", "device"}, {"noSuchClass", ""}},
}

var sampled = slices.Sorted(maps.Keys(samples))

func (g *generator) value(attribute string, invalidOneIn int) string {
	sample, known := samples[attribute]
	switch {
	case !known:
		return pick(g, words...)
	case len(sample[1]) > 0 && g.oneIn(invalidOneIn):
		return pick(g, sample[1]...)
	}
	return pick(g, sample[0]...)
}

var synonyms = map[string][]string{
	"cn": {"commonName", "2.5.4.3"}, "sn": {"surname", "2.5.4.4"}, "ou": {"organizationalUnitName", "2.5.4.11"},
	"uid": {"userid"}, "dc": {"domainComponent"}, "mail": {"rfc822Mailbox"}, "objectClass": {"2.5.4.0"},
}

// spellType gives another spelling of the same attribute description.
func (g *generator) spellType(name string) string {
	switch {
	case g.oneIn(8):
		return strings.ToUpper(name)
	case g.oneIn(8) && synonyms[name] != nil:
		return pick(g, synonyms[name]...)
	}
	return name
}

// spellDN gives another spelling of the same name.
func (g *generator) spellDN(name string) string {
	parsed, err := dn.Parse(name)
	if err != nil || g.oneIn(2) {
		return name
	}
	var rdns []string
	for _, rdn := range parsed {
		var parts []string
		for _, ava := range rdn {
			value := dn.Escape(ava.Value)
			if g.oneIn(4) {
				value = dn.Escape(strings.ToUpper(ava.Value))
			} else if g.oneIn(4) {
				value = `\` + strings.ReplaceAll(fmt.Sprintf("% x", ava.Value), " ", `\`)
			}
			parts = slices.Insert(parts, g.IntN(len(parts)+1), g.spellType(ava.Type)+pick(g, "=", "=", "=", " = ")+value)
		}
		rdns = append(rdns, strings.Join(parts, pick(g, "+", " + ")))
	}
	return strings.Join(rdns, pick(g, ",", ", ", " , "))
}

// target names an entry, mostly: else something absent or invalid.
func (g *generator) target(e *entry.Entry) string {
	switch g.IntN(30) {
	case 0:
		return g.spellDN("cn=ghost," + e.DN)
	case 1:
		return g.spellDN("cn=ghost,ou=nowhere," + e.DN)
	case 2:
		return pick(g, "dc=example", "o=other", "cn=x,o=other")
	case 3:
		return pick(g, "no name", "cn=,"+suffix, "nothing=x,"+suffix, "cn=a,,"+suffix, suffix+",", `cn=\zz,`+suffix, "uidNumber=x,"+suffix)
	}
	return g.spellDN(e.DN)
}

var oddTypes = []string{
	"name", "distinguishedName", "name;lang-fr", "description;lang-en-", "description;lang-", "cn;lang-de", "cn;x-odd", "cn;binary",
	"nothing", "1.2.3.4", "dn", "entryDN", "hasSubordinates", "structuralObjectClass", "creatorsName", "subschemaSubentry", "userCertificate;binary",
}

// assertion draws an attribute with a value, often one that some entry holds.
func (g *generator) assertion(e *entry.Entry) (attribute, value string) {
	held := pick(g, e.Attributes...)
	switch g.IntN(10) {
	case 0:
		return pick(g, oddTypes...), pick(g, pick(g, held.Values...), pick(g, words...), g.spellDN(e.DN), "TRUE", "inetOrgPerson", adminDN)
	case 1, 2, 3:
		attribute = pick(g, sampled...)
		return g.spellType(attribute), g.value(attribute, 5)
	}
	if value = pick(g, held.Values...); strings.HasSuffix(value, suffix) {
		value = g.spellDN(value)
	} else if g.oneIn(4) {
		value = pick(g, strings.ToUpper(value), strings.ToLower(value), " "+value, value+"x")
	}
	return g.spellType(held.Name), value
}

var rules = []string{
	"caseExactMatch", "2.5.13.5", "caseIgnoreMatch", "caseIgnoreIA5Match", "caseExactIA5Match", "integerMatch", "integerOrderingMatch",
	"caseIgnoreOrderingMatch", "distinguishedNameMatch", "telephoneNumberMatch", "booleanMatch", "noSuchMatch", "1.2.3",
}

func (g *generator) filter(depth int) filter.Filter {
	if depth > 0 && g.oneIn(2) {
		if g.oneIn(3) {
			return filter.Negate(g.filter(depth - 1))
		}
		f := filter.Filter{Kind: filter.Kind(g.IntN(2))}
		for range pick(g, 0, 1, 2, 2, 2, 2, 3, 3) {
			f.Children = append(f.Children, g.filter(depth-1))
		}
		return f
	}
	f := filter.Eq(g.assertion(pick(g, g.entries...)))
	switch g.IntN(14) {
	case 0, 1:
		f = filter.Has(f.Attribute)
	case 2, 3, 4:
		g.cutIntoSubstrings(&f)
	case 5, 6:
		f.Kind = filter.GreaterOrEqual + filter.Kind(g.IntN(2))
		if !g.oneIn(4) {
			f.Attribute = pick(g, "uidNumber", "gidNumber", "dnQualifier", "ENTPersonDateFinValidite", "createTimestamp", "modifyTimestamp")
			f.Value = g.value(f.Attribute, 8)
		}
		if strings.HasSuffix(f.Attribute, "Timestamp") {
			f.Value = pick(g, "20000101000000Z", "29990101000000Z", "yesterday")
		}
	case 7:
		// On text, slapd matches by sound.
		f.Kind, f.Attribute = filter.Approx, pick(g, "uidNumber", "seeAlso", "objectClass", "nothing")
		f.Value = g.value(f.Attribute, 8)
	case 8, 9:
		f.Kind, f.DNAttributes = filter.Extensible, g.oneIn(3)
		if g.oneIn(2) {
			f.Rule = pick(g, rules...)
		} else if g.oneIn(4) {
			f.Attribute, f.Rule, f.Value = "", pick(g, "caseExactMatch", "caseIgnoreMatch"), pick(g, words...)
		}
	}
	return f
}

func (g *generator) cutIntoSubstrings(f *filter.Filter) {
	firstLine, _, _ := strings.Cut(f.Value, "$")
	letters := []rune(firstLine)
	piece := func(from, to int) string { return strings.TrimSpace(string(letters[from:to])) }
	first := g.IntN(len(letters) + 1)
	second := first + g.IntN(len(letters)-first+1)
	f.Kind = filter.Substrings
	if g.oneIn(2) {
		f.Initial = piece(0, first)
	}
	if g.oneIn(2) {
		f.Final = piece(second, len(letters))
	}
	if middle := piece(first, second); f.Initial+f.Final == "" || g.oneIn(2) {
		f.Middle = []string{cmp.Or(middle, "a")}
	}
}

func (g *generator) search() search {
	s := search{base: suffix, scope: pick(g, scopeBase, scopeOne, scopeSubtree, scopeSubtree, scopeSubtree, scopeChildren), typesOnly: g.oneIn(10)}
	if e := pick(g, g.entries...); s.scope == scopeBase || g.oneIn(8) {
		s.base = g.target(e)
	} else if _, parent := dn.Cut(e.DN); g.oneIn(2) {
		s.base = g.spellDN(parent)
	}
	if s.filter = g.filter(3).String(); s.scope == scopeBase && g.oneIn(2) {
		s.filter = "(objectClass=*)"
	}
	if g.oneIn(5) {
		s.sizeLimit = 1 + g.IntN(8)
	}
	for range g.IntN(4) {
		s.attributes = append(s.attributes, pick(g, "*", "+", "1.1", pick(g, oddTypes...), g.spellType(pick(g, sampled...)), pick(g, sampled...), "cn"))
	}
	return s
}

func (g *generator) compare() request {
	e := pick(g, g.entries...)
	attribute, value := g.assertion(e)
	if attribute == "entryDN" || attribute == "subschemaSubentry" || attribute == "hasSubordinates" {
		attribute = "seeAlso"
	}
	return compare(g.target(e), attribute, value)
}
