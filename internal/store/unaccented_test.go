package store

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"annuaire/internal/change"
	"annuaire/internal/filter"
)

func unaccented(attribute, pattern string) filter.Filter {
	pieces := strings.Split(pattern, "*")
	last := len(pieces) - 1
	return filter.Filter{Kind: filter.Substrings, Attribute: attribute, Initial: pieces[0], Middle: pieces[1:last], Final: pieces[last], Unaccented: true}
}

func TestUnaccentedSubstringsForgiveAccentsOnBothSides(t *testing.T) {
	f := newFixture(t, addPerson("ana", "sn: Le Bœuf"), addPerson("zoe", "sn: Élie-Noël"), addPerson("eva", "sn: Elie"), addPerson("ida", "sn: He\u0301le\u0300ne"))
	for pattern, uids := range map[string]string{
		"eli*": "zoe eva", "ÉLI*": "zoe eva", "elie-noe*": "zoe", "le boe*": "ana", "le bo*": "ana", "*BŒU*": "ana", "*noel": "zoe",
		"hele*": "ida", "*élèn*": "ida", "h*l*ne": "ida", "elo*": "", "*boeuf*le*": "",
	} {
		var want []string
		for uid := range strings.FieldsSeq(uids) {
			want = append(want, person(uid))
		}
		f.read(func(v *View) {
			wantList(t, pattern, indexedSearch(v, v.Compile(unaccented("sn", pattern)), 1, ScopeSubtree, fullSight), want...)
		})
	}
	f.wantFound("(sn=elie*)", person("eva"))
	f.read(func(v *View) {
		blind := &Sight{Attributes: fullSight.Attributes.Minus(builtin.SetOf("sn"))}
		if got := v.Match(v.Compile(unaccented("sn", "elie*")), v.Find(person("eva")), blind); got != Undefined {
			t.Errorf("a hidden surname gives %d", got)
		}
	})
}

func TestUnaccentedIndexesEqualAScan(t *testing.T) {
	text := func(most int) *rapid.Generator[string] {
		return rapid.StringOfN(rapid.RuneFrom([]rune("eéÈoœØasß -\u0301ж")), 1, most, -1)
	}
	matched := 0
	rapid.Check(t, func(t *rapid.T) {
		var ops []change.Op
		for i, name := range rapid.SliceOfN(text(6), 30, 30).Draw(t, "surnames") {
			ops = append(ops, addPerson(fmt.Sprint("p", i), "sn: "+name+"z"))
		}
		f := newFixture(t, ops...)
		for _, piece := range rapid.SliceOfN(text(4), 20, 20).Draw(t, "pieces") {
			for _, pattern := range []string{piece + "*", "*" + piece + "*", "*" + piece + "z"} {
				f.read(func(v *View) {
					query := v.Compile(unaccented("sn", pattern))
					var scanned []string
					for _, op := range ops {
						if v.Match(query, v.Find(op.DN), fullSight) == True {
							scanned = append(scanned, op.DN)
						}
					}
					if found := indexedSearch(v, query, 1, ScopeSubtree, fullSight); !slices.Equal(found, scanned) {
						t.Fatalf("%q finds %v, and a scan %v", pattern, found, scanned)
					}
					matched += len(scanned)
				})
			}
		}
	})
	if matched == 0 {
		t.Error("no pattern matched anything")
	}
}
