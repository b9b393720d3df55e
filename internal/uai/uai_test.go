package uai

import "testing"

func TestShapeAndLetter(t *testing.T) {
	for _, test := range []struct {
		code               string
		valid, rightLetter bool
	}{
		// Codes of real establishments.
		{"0350936C", true, true}, {"0440984F", true, true}, {"0171463Y", true, true},
		{"0131842G", true, true}, {"0131843H", true, true}, {"0860856N", true, true}, {"9830445S", true, true},

		{"0350936D", true, false}, {"0359036C", true, false}, {"0000008I", true, false},
		{"0350936c", false, false}, {"350936C", false, false}, {"0350936CC", false, false}, {"03509361", false, false},
		{"03A0936C", false, false}, {"+350936C", false, false}, {"035093é", false, false}, {"", false, false},
	} {
		if valid, right := Valid(test.code), HasRightLetter(test.code); valid != test.valid || right != test.rightLetter {
			t.Errorf("%q: valid %t, right letter %t; want %t, %t", test.code, valid, right, test.valid, test.rightLetter)
		}
	}
}

func TestCheckLetter(t *testing.T) {
	for digits, want := range map[string]byte{
		"0000000": 'A', "0000008": 'J', "0000013": 'P', "0000014": 'R', "0000022": 'Z', "0000023": 'A',
		"": 0, "000000": 0, "00000000": 0, "000000A": 0,
	} {
		if got := CheckLetter(digits); got != want {
			t.Errorf("%q: got %q, want %q", digits, got, want)
		}
	}
}
