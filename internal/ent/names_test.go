package ent

import (
	"regexp"
	"strings"
	"testing"
)

func TestCommonName(t *testing.T) {
	for _, c := range [][3]string{
		{"de La Fontaine", "jean-pierre", "DE LA FONTAINE Jean Pierre"},
		{"Lefèvre", "ÉLODIE", "LEFEVRE Élodie"},
		{"Lefe\u0300vre", "E\u0301LODIE", "LEFEVRE Élodie"},
		{"Lebœuf", "Lætitia", "LEBOEUF Laetitia"},
		{"D’Arc", "N'golo", "D ARC N Golo"},
		{"Weiß–Łoś", "Œdipe", "WEISS LOS Oedipe"},
		{"  Martin\u00a0 ", "", "MARTIN"},
		{"王", "伟", "王 伟"},
		{"-", "", UnknownName},
	} {
		if got := CommonName(c[0], c[1]); got != c[2] {
			t.Errorf("%q, %q: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestLoginStem(t *testing.T) {
	for _, c := range [][3]string{
		{"Élodie", "Lefèvre", "elodie.lefevre"},
		{"E\u0301lodie", "LEFE\u0300VRE", "elodie.lefevre"},
		{"Jean Pierre", "de La--Fontaine ", "jean-pierre.de-la-fontaine"},
		{"N'Golo", "D’Arc", "ngolo.darc"},
		{"Þór", "Bœuf-Ørsted", "thor.boeuf-orsted"},
		{"a=b,c", "*)(uid=*", "abc.uid"},
		{"", "Martin", "martin"},
		{"伟", "王", "utilisateur"},
		{strings.Repeat("a", 27) + " b", strings.Repeat("c", 99), strings.Repeat("a", 27) + "." + strings.Repeat("c", 28)},
	} {
		if got := LoginStem(c[0], c[1]); got != c[2] {
			t.Errorf("%q, %q: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestNewUID(t *testing.T) {
	shape, seen := regexp.MustCompile(`^[^aeiouy\d\W_][^aeiouy\W_]{11}$`), map[string]bool{}
	for range 2000 {
		uid := NewUID()
		if !shape.MatchString(uid) || uid != strings.ToLower(uid) || seen[uid] {
			t.Fatalf("%q is misshapen or was drawn before", uid)
		}
		seen[uid] = true
	}
}
