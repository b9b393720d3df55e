package schema

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"math/big"
	"testing"
)

func certificate(t *testing.T) string {
	t.Helper()
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{SerialNumber: big.NewInt(42), Subject: pkix.Name{CommonName: "Autorité", Country: []string{"FR"}}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	return string(der)
}

type syntaxCase struct {
	attribute      string
	valid, invalid []string
}

func syntaxCases(t *testing.T) []syntaxCase {
	return []syntaxCase{
		{"cn", []string{"Zoé", " ", "a\nb", "\ufffd"}, []string{"", "Zo\xe9", "\xc0\x80"}},
		{"mail", []string{"a@b.fr", "no at sign", ""}, []string{"é@b.fr"}},
		{"c", []string{"FR", "f1"}, []string{"F", "FRA", "é"}},
		{"serialNumber", []string{"A-1 (b)/c:d?'+,.="}, []string{"", "a_b", "a@b", "é"}},
		{"telephoneNumber", []string{"+33 2 98 00 00 00", "02.98.00", "poste 4", "-"}, []string{"", "02_98", "n°4"}},
		{"fax", []string{"0298", "0298$fineResolution"}, []string{"", "0298$", "é"}},
		{"x121Address", []string{"12 34", " "}, []string{"", "1-2"}},
		{"uidNumber", []string{"0", "-5", "123456789012345678901234567890"}, []string{"", "-", "-0", "01", "+1", "1.0", " 1"}},
		{"ENTPersonSuspendu", []string{"TRUE", "FALSE"}, []string{"", "true", "O"}},
		{"x500UniqueIdentifier", []string{"'01'B", "''B"}, []string{"'2'B", "01", "'01'", "'B"}},
		{"postalAddress", []string{"1 rue$Brest", `a\24b\5Cc`, "a$$b"}, []string{`a\b`, "\xe9"}},
		{"preferredDeliveryMethod", []string{"any", "telex $ ia5"}, []string{"", "pigeon", "any$"}},
		{"seeAlso", []string{"", "cn=a, o=b", "cn=a+sn=b"}, []string{"a", "colour=a", "cn=", "cn=a+cn=b", "dc=é", "cn=a,", `cn=\ff`, "uidNumber=x"}},
		{"uniqueMember", []string{"cn=a", "cn=a#'01'B"}, []string{"a#'01'B"}},
		{"nisNetgroupTriple", []string{"(a,b,c.fr)", "(,,)"}, []string{"(a,b)", "a,b,c"}},
		{"bootParameter", []string{"root=host:/a/b"}, []string{"root", "root=host"}},
		{"userPassword", []string{"", "\xff\x00"}, nil},
		{"userCertificate;binary", []string{certificate(t)}, []string{"", "text", certificate(t)[:60]}},
		{
			"ENTPersonDateDepart",
			[]string{"2024022912Z", "202402291230Z", "20240229123059.5Z", "20240229123059,5-0130", "2024022912+02", "20161231235960Z"},
			[]string{"", "20240229", "20240229120000", "20230229120000Z", "20241301120000Z", "20240100120000Z", "20240101240000Z",
				"20240101126000Z", "20240101120061Z", "20240101120000.Z", "20240101120000z", "20240101120000+2400", "20240101120000+1", "29/02/2024"},
		},
	}
}

func TestSyntaxes(t *testing.T) {
	// slapd lets no client write the following, so it cannot be asked.
	serverOnly := []syntaxCase{
		{"entryUUID", []string{"0f8fad5b-D9CB-469f-a165-70867728950e"}, []string{"", "0f8fad5bd9cb469fa16570867728950e", "gf8fad5b-d9cb-469f-a165-70867728950e"}},
		{"supportedControl", []string{"1.2.3", "name"}, []string{"", "1.", "a b"}},
		{"attributeTypes", []string{"( 1.2 SUP cn )"}, []string{"( 1.2 MUST cn )"}},
	}
	for _, c := range append(syntaxCases(t), serverOnly...) {
		d, _ := Builtin().Describe(c.attribute)
		for want, values := range map[bool][]string{true: c.valid, false: c.invalid} {
			for _, value := range values {
				if d.Type.Syntax.Valid(value) != want {
					t.Errorf("%s %q: valid is not %v", c.attribute, value, want)
				}
				// A stored value with no normal form could never be found or deleted.
				if _, ok := normalForm(d.Type.Equality, value); want && d.Type.Equality != nil && !ok {
					t.Errorf("%s %q has no normal form", c.attribute, value)
				}
			}
		}
	}
}

func TestCertificateMatchesBySerialAndIssuer(t *testing.T) {
	for assertion, want := range map[string]bool{
		`{ serialNumber 42, issuer rdnSequence:"cn=AUTORITÉ, c=fr" }`: true,
		`{ serialNumber 43, issuer rdnSequence:"cn=Autorité,c=FR" }`:  false,
		`{ serialNumber 42, issuer rdnSequence:"cn=Autre,c=FR" }`:     false,
		"42": false,
	} {
		if matches("userCertificate", certificate(t), "="+assertion) != want {
			t.Errorf("%s: want %v", assertion, want)
		}
	}
}
