package supann

import (
	"reflect"
	"strings"
	"testing"
)

func TestParseCompositeNamesTheFaultyField(t *testing.T) {
	for text, want := range map[string]string{
		"":                "field 1 does not start with [",
		"a=1":             "field 1 does not start with [",
		"[a=1],[b=2]":     "field 2 does not start with [",
		"[a=1][b=2":       "field 2 does not end with ]",
		"[a=1[b=2]":       "field 1 does not end with ]",
		"[a=1][b]":        "field 2 is not label=value",
		"[=1]":            "field 1 is not label=value",
		"[a=]":            "field 1 is not label=value",
		"[a =1]":          "field 1 has a label that is not one plain word",
		"[a=1][ｅtab=2]":   "field 2 has a label that is not one plain word",
		"[a=1][b=2][c= ]": "field 3 has a space around its value",
	} {
		if _, err := ParseComposite(text); err == nil || err.Error() != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
	got, err := ParseComposite("[a=x=1] [b=deux mots]")
	if want := (Composite{[]Field{{"a", "x=1"}, {"b", "deux mots"}}, true}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzComposite(f *testing.F) {
	for _, seed := range []string{enrolment, "[role={SUPANN}D60] [type={SUPANN}S201][code=z]", "[etab={UAI:}][etab={INCONNU}x]", "[[=]]", " "} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rules := rulesBroken(judge(person("supannEtuInscription: "+text), nil))
		parsed, err := ParseComposite(text)
		if strings.Contains(rules, "composite-grammar") != (err != nil) {
			t.Fatalf("the parser says %v, and the rules %s", err, rules)
		} else if err != nil {
			return
		}
		spelt := ""
		for _, field := range parsed.Fields {
			spelt += "[" + field.Label + "=" + field.Value + "]"
		}
		if (spelt != text) != parsed.Spaced || strings.ReplaceAll(spelt, " ", "") != strings.ReplaceAll(text, " ", "") {
			t.Fatalf("%+v is not all that was given", parsed)
		}
		if again, err := ParseComposite(spelt); err != nil || again.Spaced || !reflect.DeepEqual(again.Fields, parsed.Fields) {
			t.Fatalf("%q reads back as %+v, %v", spelt, again, err)
		}
	})
}
