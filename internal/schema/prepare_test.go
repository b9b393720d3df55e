package schema

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

func prepared(value string, table *characterTable) string {
	form, _ := appendPrepared(nil, []byte(value), table)
	return string(form)
}

func TestFastPreparationEqualsTheFullOne(t *testing.T) {
	character := rapid.OneOf(rapid.Int32Range(0, latinEnd+16), rapid.SampledFrom([]rune(" \t\u00a0\u00ad\u0301\u0327\u200b\u2003aZİßﬁ℡Ω한")))
	rapid.Check(t, func(t *rapid.T) {
		value := string(rapid.SliceOfN(character, 0, 8).Draw(t, "value"))
		for _, table := range []*characterTable{foldedCharacters, exactCharacters} {
			want := cmp.Or(strings.Join(strings.Fields(prepareUnicode(value, table.foldsCase)), " "), " ")
			if got := prepared(value, table); got != want || prepared(got, table) != got {
				t.Fatalf("%+q gives %+q then %+q, want %+q", value, got, prepared(got, table), want)
			}
		}
	})
}

func TestEveryCaseOfALetterFoldsAlike(t *testing.T) {
	for r := range unicode.MaxRune {
		if other := unicode.SimpleFold(r); other != r && prepared(string(r), foldedCharacters) != prepared(string(other), foldedCharacters) {
			t.Errorf("%U and %U differ", r, other)
		}
	}
}

// spacedAsInRFC4518 is section 2.6.1 to the letter. A whole value is both initial and final.
func spacedAsInRFC4518(text string, initial, final bool) string {
	words := strings.Join(strings.Fields(text), "  ")
	if words == "" && (!initial || !final) {
		return " "
	}
	if initial || strings.HasPrefix(text, " ") {
		words = " " + words
	}
	if final || strings.HasSuffix(text, " ") {
		words += " "
	}
	return words
}

func TestSubstringsFollowRFC4518(t *testing.T) {
	rule, matched := Builtin().Rule("caseIgnoreSubstringsMatch"), 0
	piece := joined(3, "a", "b", " ")
	rapid.Check(t, func(t *rapid.T) {
		value := "a" + joined(9, "a", "b", " ").Draw(t, "value")
		value = rapid.SampledFrom([]string{value, value, " " + value, " "}).Draw(t, "variant")
		pieces := rapid.SliceOfN(piece, 2, 4).Draw(t, "pieces")
		last := len(pieces) - 1
		patterns := make([]string, len(pieces))
		for i, text := range pieces {
			if text != "" {
				patterns[i] = spacedAsInRFC4518(text, i == 0, i == last)
			}
		}
		want := regexp.MustCompile("^" + strings.Join(patterns, ".*") + "$").MatchString(spacedAsInRFC4518(value, true, true))

		matcher, ok := rule.Substrings(pieces[0], pieces[1:last], pieces[last])
		form, _ := normalForm(rule, value)
		if !ok || matcher.Match(form) != want {
			t.Fatalf("%q against %q: want %v", value, pieces, want)
		}
		if !want {
			return
		}
		matched++
		// An index relies on this to propose every match.
		if !bytes.HasPrefix(form, matcher.Initial) || slices.ContainsFunc(matcher.Pieces, func(p []byte) bool { return !bytes.Contains(form, p) }) {
			t.Fatalf("%q matches without the start %q or the pieces %q", form, matcher.Initial, matcher.Pieces)
		}
	})
	if matched == 0 {
		t.Error("no drawn assertion matched")
	}
}

func TestInvalidSubstringsAreUndefined(t *testing.T) {
	for rule, piece := range map[string]string{
		"caseIgnoreMatch": "a", "caseIgnoreSubstringsMatch": "\xff", "caseIgnoreIA5SubstringsMatch": "é", "numericStringSubstringsMatch": "a",
	} {
		if _, ok := Builtin().Rule(rule).Substrings("", []string{piece}, ""); ok {
			t.Errorf("%s takes the piece %q", rule, piece)
		}
	}
}

func TestParseSubstringAssertion(t *testing.T) {
	for text, want := range map[string][]string{
		"a*": {"a", ""}, "*a*b*c": {"", "a", "b", "c"}, `\2a*\5C2A`: {"*", `\2A`},
		"a": nil, "a**b": nil, `a\*`: nil, `\41*`: nil,
	} {
		initial, middle, final, ok := ParseSubstringAssertion(text)
		if got := slices.Concat([]string{initial}, middle, []string{final}); ok != (want != nil) || ok && !slices.Equal(got, want) {
			t.Errorf("%q: %q, %v", text, got, ok)
		}
	}
}

func TestAppendUnaccented(t *testing.T) {
	for text, want := range map[string]string{
		"zoé çà ñ": "zoe ca n", "lætitia cœur": "laetitia coeur", "łukasz nguyễn": "lukasz nguyen", "ǿ": "o", "q\u0301": "q", "李\xff": "李\xff",
	} {
		if got := AppendUnaccented([]byte("é"), []byte(text)); string(got) != "é"+want {
			t.Errorf("%q gives %q", text, got)
		}
	}
}
