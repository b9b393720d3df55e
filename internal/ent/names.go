package ent

import (
	"cmp"
	"crypto/rand"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// UnknownName stands for a surname that no source gives.
const UnknownName = "INCONNU"

var (
	ligatures = strings.NewReplacer("œ", "oe", "Œ", "OE", "æ", "ae", "Æ", "AE", "ĳ", "ij", "Ĳ", "IJ", "ﬁ", "fi", "ﬂ", "fl")
	// These letters have no decomposition in Unicode.
	struckLetters = strings.NewReplacer("ß", "ss", "ø", "o", "Ø", "O", "ł", "l", "Ł", "L", "đ", "d", "Đ", "D", "ð", "d", "Ð", "D", "ı", "i", "þ", "th", "Þ", "TH")
)

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf })
}

func withoutDiacritics(name string) string {
	if isASCII(name) {
		return name
	}
	return norm.NFC.String(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(struckLetters.Replace(ligatures.Replace(name)))))
}

func isApostrophe(r rune) bool { return r == '\'' || r == '’' || r == 'ʼ' }

func isWordBreak(r rune) bool {
	return r == '-' || isApostrophe(r) || unicode.IsSpace(r) || r >= utf8.RuneSelf && unicode.Is(unicode.Pd, r)
}

// Capitalized gives each word of a name a capital, then small letters.
func Capitalized(name string) string {
	startsWord := true
	return strings.Map(func(r rune) rune {
		mapped := unicode.ToLower(r)
		if startsWord {
			mapped = unicode.ToTitle(r)
		}
		startsWord = isWordBreak(r)
		return mapped
	}, name)
}

// CommonName builds a cn, such as "DE LA FONTAINE Jean Pierre" (SDET 4.4.4).
func CommonName(surname, givenName string) string {
	if !isASCII(givenName) {
		givenName = ligatures.Replace(norm.NFC.String(givenName))
	}
	name := strings.ToUpper(withoutDiacritics(surname)) + " " + Capitalized(givenName)
	return cmp.Or(strings.Join(strings.FieldsFunc(name, isWordBreak), " "), UnknownName)
}

// maxLoginPart keeps a login, number included, within the 64 characters that
// e-mail local parts and many applications allow.
const maxLoginPart = 28

// LoginStem builds prenom.nom (SDET 4.4.2.1), to which a number is added when
// it is taken.
func LoginStem(givenName, surname string) string {
	stem := strings.Trim(loginPart(givenName)+"."+loginPart(surname), ".")
	return cmp.Or(stem, "utilisateur")
}

func loginPart(name string) string {
	words := strings.Fields(strings.Map(func(r rune) rune {
		switch r = unicode.ToLower(r); {
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9':
			return r
		case isWordBreak(r) && !isApostrophe(r):
			return ' '
		}
		return -1
	}, withoutDiacritics(name)))
	part := strings.Join(words, "-")
	return strings.TrimRight(part[:min(len(part), maxLoginPart)], "-")
}

// NewUID draws an identifier that says nothing of its holder (SDET 4.4.1). It
// starts with a letter, as Unix accounts must, and has no vowel to spell words.
func NewUID() string {
	const letters, digits = "bcdfghjkmnpqrstvwxz", "23456789"
	var uid [12]byte
	_, _ = rand.Read(uid[:]) // never fails
	for i, alphabet := 0, letters; i < len(uid); i, alphabet = i+1, letters+digits {
		uid[i] = alphabet[int(uid[i])%len(alphabet)]
	}
	return string(uid[:])
}
