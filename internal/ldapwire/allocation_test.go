package ldapwire_test

import (
	"bufio"
	"strings"
	"testing"

	"annuaire/internal/entry"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

// lookUp returns the codec's share of a look-up by login, in its two halves.
func lookUp(t testing.TB) (decode, encode func()) {
	login := element(0xa3, text("ENTPersonLogin"), text("jean.dupont"))
	request := envelope(searchWith(2, 0, 0, 0, login, text("uid")+text("cn")+text("sn")+text("mail")))
	source := strings.NewReader("")
	r := bufio.NewReader(source)
	dn := []byte("uid=a1b2c3,ou=personnes,dc=ent,dc=example")
	attributes := []entry.Packed{packed("uid", "a1b2c3"), packed("cn", "Dupont Jean"), packed("sn", "Dupont"), packed("mail", "jean.dupont@ent.example")}
	out := make([]byte, 0, 1024)
	decode = func() {
		source.Reset(request)
		if _, err := ldapwire.ReadMessage(r, ldapwire.Limits{}); err != nil {
			t.Fatal(err)
		}
	}
	encode = func() {
		out = ldapwire.AppendEntry(out[:0], 7, dn, attributes, false)
		out = ldapwire.AppendResult(out, 7, ldapwire.TagSearchDone, result.Error{})
	}
	return decode, encode
}

func TestALookUpAllocatesLittle(t *testing.T) {
	decode, encode := lookUp(t)
	// The copy of the request, the Message, the SearchRequest, the attribute list.
	same(t, testing.AllocsPerRun(100, decode), 4)
	same(t, testing.AllocsPerRun(100, encode), 0)
}

func BenchmarkLookUp(b *testing.B) {
	decode, encode := lookUp(b)
	b.ReportAllocs()
	for b.Loop() {
		decode()
		encode()
	}
}
