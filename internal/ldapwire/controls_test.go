package ldapwire_test

import (
	"testing"

	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

var valueParsers = map[string]func(string) error{
	"paged":     func(v string) error { _, _, err := ldapwire.ParsePaged(v); return err },
	"sort":      func(v string) error { _, err := ldapwire.ParseSort(v); return err },
	"assertion": func(v string) error { _, err := ldapwire.ParseAssertion(v, tight); return err },
	"selection": func(v string) error { _, err := ldapwire.ParseAttributeSelection(v); return err },
	"password":  func(v string) error { _, err := ldapwire.ParsePasswordModify(v); return err },
}

var malformedValues = map[string][]string{
	"paged":     {"", sequence(integer(5)), sequence(integer(-1), text("")), sequence(integer(5), text("")) + "x"},
	"sort":      {"", sequence(), sequence(text("sn")), sequence(sequence(text("sn"), "\x81\x01\xff", "\x80\x01r"))},
	"assertion": {"", text("(cn=a)"), present + present},
	"selection": {"", sequence(integer(1))},
	"password":  {"x", sequence("\x82\x01n", "\x80\x01i"), sequence(text("new"))},
}

func TestMalformedValuesAreProtocolErrors(t *testing.T) {
	for name, values := range malformedValues {
		for _, value := range values {
			if err := valueParsers[name](value); result.CodeOf(err) != result.ProtocolError {
				t.Errorf("%s %x: got %v", name, value, err)
			}
		}
	}
}

func TestAnAssertionObeysTheFilterLimits(t *testing.T) {
	_, err := ldapwire.ParseAssertion(nested(tight.MaxFilterDepth+1), tight)
	same(t, result.CodeOf(err), result.AdminLimitExceeded)
}

func TestPolicyControlOctets(t *testing.T) {
	same(t, ldapwire.PasswordPolicyControl(ldapwire.PolicyNone), ldapwire.Control{OID: ldapwire.OIDPasswordPolicy, Value: "\x30\x00", HasValue: true})
	same(t, ldapwire.PasswordPolicyControl(ldapwire.PolicyPasswordExpired).Value, "\x30\x03\x81\x01\x00")
}

func FuzzValues(f *testing.F) {
	for _, values := range malformedValues {
		for _, value := range values {
			f.Add(value)
		}
	}
	f.Fuzz(func(t *testing.T, value string) {
		for name, parse := range valueParsers {
			if err := parse(value); result.CodeOf(err) == result.Other {
				t.Fatalf("%s: an error without a result code: %v", name, err)
			}
		}
		_, cookie, err := ldapwire.ParsePaged(ldapwire.PagedControl(value).Value)
		check(t, err)
		same(t, cookie, value)
	})
}
