package ldapwire_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/entry"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

func dial(t *testing.T, p *peer) *ldap.Conn {
	t.Helper()
	conn, err := ldap.DialURL(p.url)
	check(t, err)
	conn.SetTimeout(time.Minute)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func TestGoLDAPRequests(t *testing.T) {
	p := startPeer(t, succeed)
	conn := dial(t, p)
	photo := strings.Repeat("\x00\xff", 50_000)

	check(t, conn.Bind("cn=admin", "sécret"))
	sameRequest(t, p.last(t, ldapwire.TagBindResponse), &ldapwire.BindRequest{Version: 3, Name: "cn=admin", Password: "sécret"})

	check(t, conn.ExternalBind())
	sameRequest(t, p.last(t, ldapwire.TagBindResponse), &ldapwire.BindRequest{Version: 3, SASL: true, Mechanism: "EXTERNAL"})

	_, err := conn.Search(ldap.NewSearchRequest("dc=x", ldap.ScopeSingleLevel, ldap.DerefAlways, 200, 7, true, everyKind, []string{"*", "+"}, nil))
	check(t, err)
	sameRequest(t, p.last(t, ldapwire.TagSearchDone), &ldapwire.SearchRequest{
		Base: "dc=x", Scope: ldapwire.ScopeOneLevel, SizeLimit: 200, TimeLimit: 7, TypesOnly: true,
		Filter: parseFilter(t, everyKind), Attributes: []string{"*", "+"},
	})

	add := ldap.NewAddRequest("cn=a", nil)
	add.Attribute("cn", []string{"a", ""})
	add.Attribute("jpegPhoto", []string{photo})
	check(t, conn.Add(add))
	sameRequest(t, p.last(t, ldapwire.TagAddResponse), &ldapwire.AddRequest{Entry: entry.Entry{DN: "cn=a", Attributes: []entry.Attribute{
		{Name: "cn", Values: []string{"a", ""}}, {Name: "jpegPhoto", Values: []string{photo}},
	}}})

	modify := ldap.NewModifyRequest("cn=a", nil)
	modify.Add("a", []string{"1"})
	modify.Delete("b", nil)
	modify.Replace("c", []string{"2", "3"})
	modify.Increment("d", "-4")
	check(t, conn.Modify(modify))
	sameRequest(t, p.last(t, ldapwire.TagModifyResponse), &ldapwire.ModifyRequest{DN: "cn=a", Changes: []entry.Modification{
		{Op: entry.ModAdd, Attribute: entry.Attribute{Name: "a", Values: []string{"1"}}},
		{Op: entry.ModDelete, Attribute: entry.Attribute{Name: "b"}},
		{Op: entry.ModReplace, Attribute: entry.Attribute{Name: "c", Values: []string{"2", "3"}}},
		{Op: entry.ModIncrement, Attribute: entry.Attribute{Name: "d", Values: []string{"-4"}}},
	}})

	check(t, conn.ModifyDN(ldap.NewModifyDNRequest("cn=a", "cn=b", true, "")))
	sameRequest(t, p.last(t, ldapwire.TagModifyDNResponse), &ldapwire.ModifyDNRequest{DN: "cn=a", NewRDN: "cn=b", DeleteOldRDN: true})

	check(t, conn.Del(ldap.NewDelRequest("cn=b", []ldap.Control{ldap.NewControlManageDsaIT(true)})))
	deletion := p.last(t, ldapwire.TagDeleteResponse)
	sameRequest(t, deletion, &ldapwire.DeleteRequest{DN: "cn=b"})
	same(t, len(deletion.Controls), 1)
	same(t, deletion.Controls[0], ldapwire.Control{OID: ldapwire.OIDManageDsaIT, Critical: true})
}

func TestGoLDAPPagesThroughEntries(t *testing.T) {
	// The sizes straddle each change in the form of a length.
	var values []string
	for _, edge := range []int{128, 256, 65536} {
		for size := edge - 30; size <= edge; size++ {
			values = append(values, strings.Repeat("v", size))
		}
	}
	p := startPeer(t, func(m *ldapwire.Message) []byte {
		size, cookie, err := ldapwire.ParsePaged(controlValue(m, ldapwire.OIDPaged))
		if err != nil {
			t.Error(err)
			return nil
		}
		var out []byte
		end := min(len(cookie)+size, len(values))
		for _, value := range values[len(cookie):end] {
			out = ldapwire.AppendEntry(out, m.ID, []byte("cn=é"), []entry.Packed{packed("a", value, "second")}, false)
		}
		next := strings.Repeat("\xff", end%len(values))
		return ldapwire.AppendResult(out, m.ID, m.ResponseTag, result.Error{}, ldapwire.PagedControl(next))
	})
	found, err := dial(t, p).SearchWithPaging(&ldap.SearchRequest{Filter: "(a=*)"}, 40)
	check(t, err)
	same(t, len(found.Entries), len(values))
	for i, got := range found.Entries {
		if got.DN != "cn=é" || !slices.Equal(got.GetAttributeValues("a"), []string{values[i], "second"}) {
			t.Errorf("the entry with a value of %d octets differs", len(values[i]))
		}
	}
}

func TestGoLDAPReadsARefusalWithItsPolicy(t *testing.T) {
	p := startPeer(t, func(m *ldapwire.Message) []byte {
		outcome := result.Error{Code: result.InvalidCredentials, MatchedDN: "dc=x", Text: "no \xff" + strings.Repeat(".", 300)}
		return ldapwire.AppendResult(nil, m.ID, m.ResponseTag, outcome, ldapwire.PasswordPolicyControl(ldapwire.PolicyAccountLocked))
	})
	bound, err := dial(t, p).SimpleBind(ldap.NewSimpleBindRequest("cn=a", "b", []ldap.Control{ldap.NewControlBeheraPasswordPolicy()}))
	refusal, isLDAP := errors.AsType[*ldap.Error](err)
	policy, hasPolicy := ldap.FindControl(bound.Controls, ldapwire.OIDPasswordPolicy).(*ldap.ControlBeheraPasswordPolicy)
	if !isLDAP || !hasPolicy {
		t.Fatalf("got %v with controls %v", err, bound.Controls)
	}
	same(t, refusal.ResultCode, ldap.LDAPResultInvalidCredentials)
	same(t, refusal.MatchedDN, "dc=x")
	same(t, refusal.Err.Error(), "no \uFFFD"+strings.Repeat(".", 300))
	same(t, policy.Error, ldap.BeheraAccountLocked)
}

func TestGoLDAPSorts(t *testing.T) {
	p := startPeer(t, func(m *ldapwire.Message) []byte {
		return ldapwire.AppendResult(nil, m.ID, m.ResponseTag, result.Error{}, ldapwire.SortResultControl(result.Success, ""))
	})
	sorting := ldap.NewControlServerSideSortingWithSortKeys([]*ldap.SortKey{{AttributeType: "sn", Reverse: true}})
	found, err := dial(t, p).Search(&ldap.SearchRequest{Filter: "(a=*)", Controls: []ldap.Control{sorting}})
	check(t, err)
	same(t, ldap.FindControl(found.Controls, ldapwire.OIDSortResult) != nil, true)
	keys, err := ldapwire.ParseSort(controlValue(p.last(t, ldapwire.TagSearchDone), ldapwire.OIDSort))
	check(t, err)
	same(t, slices.Equal(keys, []ldapwire.SortKey{{Attribute: "sn", Reverse: true}}), true)
}

func TestGoLDAPGetsAGeneratedPassword(t *testing.T) {
	p := startPeer(t, answerExtended(ldapwire.GeneratedPassword("made-up")))
	changed, err := dial(t, p).PasswordModify(ldap.NewPasswordModifyRequest("cn=a", "old", ""))
	check(t, err)
	same(t, changed.GeneratedPassword, "made-up")
	same(t, lastPasswordModify(t, p), ldapwire.PasswordModify{Identity: "cn=a", Old: "old", HasOld: true})
}

func answerExtended(value string) func(*ldapwire.Message) []byte {
	return func(m *ldapwire.Message) []byte {
		if m.ResponseTag != ldapwire.TagExtendedResponse {
			return nil
		}
		return ldapwire.AppendExtended(nil, m.ID, result.Error{}, "", &value)
	}
}

func lastPasswordModify(t *testing.T, p *peer) ldapwire.PasswordModify {
	t.Helper()
	request := p.last(t, ldapwire.TagExtendedResponse).Request.(*ldapwire.ExtendedRequest)
	same(t, request.OID, ldapwire.OIDPasswordModify)
	parsed, err := ldapwire.ParsePasswordModify(request.Value)
	check(t, err)
	return parsed
}
