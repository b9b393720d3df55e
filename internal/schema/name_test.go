package schema

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"annuaire/internal/dn"
	"annuaire/internal/result"
)

var equalNames = []struct {
	normal    string
	spellings []string
}{
	{"uid=a1,dc=fr", []string{"UID=A1,DC=FR", "userid = a1 , domainComponent=fr", `0.9.2342.19200300.100.1.1=\61\31,dc=fr`}},
	{"cn=le goff zoé", []string{"cn=Le  Goff ZOÉ", "commonName=le goff zoe\u0301", `cn=\ le goff zo\C3\A9\20`}},
	{"cn=le goff zoe", []string{"cn=Le Goff Zoe"}},
	{"cn=a+sn=b,o=c", []string{"SN=B+cn=A,o=c", "surname=b + cn=a,o=c"}},
	{`cn=a\+sn=b,o=c`, []string{`cn=A\2Bsn\3Db,o=c`}},
	{`cn=a\,o=c`, []string{`cn=a\2Co=C`, "cn=a\uff0co=c"}},
	{"cn=a,o=c", []string{"cn=A, o=C"}},
	{`cn=\#a#`, []string{`cn=\23A\#`}},
	{"telephonenumber=0298", []string{"telephoneNumber=02-9 8"}},
	{"labeleduri=Ab", []string{"labeledURI=Ab"}},
	{"labeleduri=ab", []string{"labeledURI=ab"}},
	{"uidnumber=-12", []string{"uidNumber=-12"}},
	{"entstructureuai=0290009c", []string{"ENTEtablissementUAI=0290009C"}},
	{"entpersondatedepart=20240101110000Z", []string{`ENTPersonDateDepart=2024010112\+01`}},
	{`seealso=cn=a\,o=b`, []string{`seeAlso=CN=A\, o=B`}},
	{"postaladdress=a$b", []string{"postalAddress=A $ B"}},
}

func TestNormalizeDN(t *testing.T) {
	for _, c := range equalNames {
		for _, spelling := range append([]string{c.normal}, c.spellings...) {
			if got, err := Builtin().NormalizeDN(spelling); got != c.normal || err != nil {
				t.Errorf("%q gives %q, %v; want %q", spelling, got, err, c.normal)
			}
		}
	}
}

func TestInvalidNames(t *testing.T) {
	for name, want := range map[string]string{
		"secret":         "byte 7",
		"colour=secret":  "colour is not in the schema",
		"cn=,o=secret":   "value of cn",
		"dc=secreté":     "value of dc",
		"cn=secret+CN=b": "cn appears twice",
		"seeAlso=secret": "value of seeAlso",
		"cn=" + strings.Repeat("a", dn.MaxLength): "limit",
		strings.Repeat("fax=1,", 200) + "o=a":     "limit",
		strings.Repeat("owner=", 300) + "secret":  "value of owner",
	} {
		_, err := Builtin().NormalizeDN(name)
		if result.CodeOf(err) != result.InvalidDNSyntax || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%.40q: %v, want %s", name, err, want)
		}
	}
}

func TestPrettyDN(t *testing.T) {
	got, err := Builtin().PrettyDN(`SURNAME = Le\20Goff + 2.5.4.3=Zo\C3\A9\2C , entstructureuai=0290009C`)
	if want := `sn=Le Goff+cn=Zoé\,,ENTStructureUAI=0290009C`; got != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestOrdinaryValuesAllocateNothing(t *testing.T) {
	buffer := make([]byte, 0, 256)
	for attribute, text := range map[string]string{"member": "uid=A1, ou=personnes,dc=ent,dc=fr", "cn": "Le Goff  Zoé", "objectClass": "enteleve"} {
		rule, value := Builtin().MustAttribute(attribute).Equality, []byte(text)
		if n := testing.AllocsPerRun(10, func() { buffer, _ = rule.Append(buffer[:0], value) }); n > 0 {
			t.Errorf("%s: %v allocations", attribute, n)
		}
	}
}

// checkNameInvariants compares the fast path with the full one, and checks that forms are stable.
func checkNameInvariants(t rapid.TB, name string) {
	s := Builtin()
	want, wantErr := s.rewriteDN(name, true)
	normal, err := s.NormalizeDN(name)
	appended, ok := s.AppendDN([]byte("kept"), []byte(name))
	if normal != want || (err == nil) != (wantErr == nil) || string(appended) != "kept"+want || ok != (err == nil) {
		t.Fatalf("%+q: NormalizeDN %+q, %v; AppendDN %+q, %v; in full %+q, %v", name, normal, err, appended, ok, want, wantErr)
	}
	if err != nil {
		return
	}
	spellings := []string{normal}
	if pretty, err := s.PrettyDN(name); err == nil {
		spellings = append(spellings, pretty)
	}
	for _, spelling := range spellings {
		if again, err := s.NormalizeDN(spelling); again != normal || err != nil {
			t.Fatalf("%+q gives %+q, but %+q gives %+q, %v", name, normal, spelling, again, err)
		}
	}
}

func TestNameInvariants(t *testing.T) {
	types := rapid.SampledFrom([]string{"cn", "CN", "cn", "dc", "c", "2.5.4.4", "mobile", "owner", "uniqueMember", "postalAddress", "userPassword", "fax"})
	values := joined(4, "a", "a", "B", " ", "é", "=", "#", "$", "-", `\,`, `\20`, `\5c`, "\u00a8", "\uff04", "cn=", "'0'B")
	rapid.Check(t, func(t *rapid.T) {
		name := types.Draw(t, "type") + "=" + values.Draw(t, "value")
		for _, separator := range rapid.SliceOfN(rapid.SampledFrom([]string{",", ", ", "+"}), 0, 2).Draw(t, "separators") {
			name += separator + types.Draw(t, "type") + "=" + values.Draw(t, "value")
		}
		checkNameInvariants(t, name)
	})
}

func FuzzNormalizeDN(f *testing.F) {
	for _, c := range equalNames {
		f.Add(c.spellings[0])
	}
	f.Add("uniqueMember=cn=a#'01'B")
	f.Fuzz(func(t *testing.T, name string) { checkNameInvariants(t, name) })
}
