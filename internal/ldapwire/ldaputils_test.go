package ldapwire_test

import (
	"context"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
	"annuaire/internal/testenv"
)

// run returns all that one of OpenLDAP's clients prints. Its exit status is the
// LDAP result, which the tests read from the output.
func run(t *testing.T, p *peer, input, tool string, arguments ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, testenv.Program(t, tool), append([]string{"-x", "-H", p.url}, arguments...)...)
	command.Env = []string{"LDAPNOINIT=1"}
	command.Stdin = strings.NewReader(input)
	output, err := command.CombinedOutput()
	if command.ProcessState == nil || !command.ProcessState.Exited() {
		t.Fatalf("%s: %v\n%s", tool, err, output)
	}
	return string(output)
}

func prints(t *testing.T, output string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(output, want) {
			t.Errorf("%q is not in:\n%s", want, output)
		}
	}
}

func TestLdapsearch(t *testing.T) {
	p := startPeer(t, func(m *ldapwire.Message) []byte {
		search, isSearch := m.Request.(*ldapwire.SearchRequest)
		if !isSearch {
			return nil
		}
		out := ldapwire.AppendEntry(nil, m.ID, []byte("cn=a"), []entry.Packed{packed("cn", "a", "b"), packed("sn", "é")}, search.TypesOnly)
		return ldapwire.AppendResult(out, m.ID, m.ResponseTag, result.Error{},
			ldapwire.PagedControl(""), ldapwire.SortResultControl(result.InappropriateMatching, "sn"))
	})
	output := run(t, p, "", "ldapsearch", "-b", "dc=x", "-s", "children", "-z", "5", "-l", "9",
		"-E", "!pr=300/noprompt", "-E", "sss=-sn:2.5.13.3/cn", "-e", "assert="+everyKind, everyKind, "cn", "1.1")
	prints(t, output, "dn: cn=a\ncn: a\ncn: b\nsn:: w6k=\n", "result: 0 Success", "pagedresults: cookie=\n", "sortResult: (18) Inappropriate matching sn")

	search := p.last(t, ldapwire.TagSearchDone)
	sameRequest(t, search, &ldapwire.SearchRequest{
		Base: "dc=x", Scope: ldapwire.ScopeSubordinates, SizeLimit: 5, TimeLimit: 9,
		Filter: parseFilter(t, everyKind), Attributes: []string{"cn", "1.1"},
	})
	size, _, err := ldapwire.ParsePaged(controlValue(search, ldapwire.OIDPaged))
	check(t, err)
	same(t, size, 300)
	keys, err := ldapwire.ParseSort(controlValue(search, ldapwire.OIDSort))
	check(t, err)
	same(t, slices.Equal(keys, []ldapwire.SortKey{{Attribute: "sn", Rule: "2.5.13.3", Reverse: true}, {Attribute: "cn"}}), true)
	asserted, err := ldapwire.ParseAssertion(controlValue(search, ldapwire.OIDAssertion), ldapwire.Limits{})
	check(t, err)
	same(t, asserted.String(), everyKind)

	prints(t, run(t, p, "", "ldapsearch", "-A", "(|(&)(|))"), "dn: cn=a\ncn:\nsn:\n")
	sameRequest(t, p.last(t, ldapwire.TagSearchDone), &ldapwire.SearchRequest{Scope: ldapwire.ScopeSubtree, TypesOnly: true, Filter: parseFilter(t, "(|(&)(|))")})
}

func TestLdapmodifyReadsTheEntryBeforeAndAfter(t *testing.T) {
	p := startPeer(t, func(m *ldapwire.Message) []byte {
		if m.ResponseTag != ldapwire.TagModifyResponse {
			return nil
		}
		return ldapwire.AppendResult(nil, m.ID, m.ResponseTag, result.Error{},
			ldapwire.ReadEntryControl(ldapwire.OIDPreRead, []byte("cn=a"), []entry.Packed{packed("sn", "old")}),
			ldapwire.ReadEntryControl(ldapwire.OIDPostRead, []byte("cn=a"), []entry.Packed{packed("sn", "new")}))
	})
	output := run(t, p, "dn: cn=a\nchangetype: modify\nreplace: sn\nsn: new\n", "ldapmodify", "-e", "preread=sn,cn", "-e", "postread")
	prints(t, output, "==> preread\ndn: cn=a\nsn: old\n", "==> postread\ndn: cn=a\nsn: new\n")

	modify := p.last(t, ldapwire.TagModifyResponse)
	sameRequest(t, modify, &ldapwire.ModifyRequest{DN: "cn=a", Changes: []entry.Modification{
		{Op: entry.ModReplace, Attribute: entry.Attribute{Name: "sn", Values: []string{"new"}}},
	}})
	for oid, want := range map[string]string{ldapwire.OIDPreRead: "sn,cn", ldapwire.OIDPostRead: ""} {
		selection, err := ldapwire.ParseAttributeSelection(controlValue(modify, oid))
		check(t, err)
		same(t, strings.Join(selection, ","), want)
	}
}

func TestLdapmodrdnAndLdapcompare(t *testing.T) {
	p := startPeer(t, func(m *ldapwire.Message) []byte {
		if m.ResponseTag != ldapwire.TagCompareResponse {
			return nil
		}
		return ldapwire.AppendResult(nil, m.ID, m.ResponseTag, result.Error{Code: result.CompareTrue})
	})
	same(t, run(t, p, "", "ldapmodrdn", "-s", "ou=new", "cn=a", "cn=b"), "")
	sameRequest(t, p.last(t, ldapwire.TagModifyDNResponse), &ldapwire.ModifyDNRequest{DN: "cn=a", NewRDN: "cn=b", NewSuperior: "ou=new", HasNewSuperior: true})
	same(t, run(t, p, "", "ldapcompare", "cn=a", "sn:é"), "TRUE\n")
	sameRequest(t, p.last(t, ldapwire.TagCompareResponse), &ldapwire.CompareRequest{DN: "cn=a", Attribute: "sn", Value: "é"})
}

func TestLdappasswd(t *testing.T) {
	p := startPeer(t, answerExtended(ldapwire.GeneratedPassword("made-up")))
	prints(t, run(t, p, "", "ldappasswd"), "New password: made-up")
	same(t, lastPasswordModify(t, p), ldapwire.PasswordModify{})
	run(t, p, "", "ldappasswd", "-a", "old", "-s", "new", "cn=a")
	same(t, lastPasswordModify(t, p), ldapwire.PasswordModify{Identity: "cn=a", Old: "old", New: "new", HasOld: true, HasNew: true})
}

func TestLdapwhoamiReadsEachPolicyError(t *testing.T) {
	for problem, want := range map[ldapwire.PolicyError]string{
		ldapwire.PolicyNone:                  "",
		ldapwire.PolicyPasswordExpired:       "Password expired",
		ldapwire.PolicyAccountLocked:         "Account locked",
		ldapwire.PolicyChangeAfterReset:      "Password must be changed",
		ldapwire.PolicyPasswordModNotAllowed: "Policy prevents password modification",
		ldapwire.PolicyMustSupplyOldPassword: "Policy requires old password",
		ldapwire.PolicyInsufficientQuality:   "Password fails quality checks",
		ldapwire.PolicyPasswordTooShort:      "Password is too short",
	} {
		p := startPeer(t, func(m *ldapwire.Message) []byte {
			if m.ResponseTag != ldapwire.TagBindResponse {
				return answerExtended("dn:cn=a")(m)
			}
			return ldapwire.AppendResult(nil, m.ID, m.ResponseTag, result.Error{}, ldapwire.PasswordPolicyControl(problem))
		})
		output := run(t, p, "", "ldapwhoami", "-D", "cn=a", "-w", "b", "-e", "ppolicy")
		prints(t, output, want, "dn:cn=a\n")
		same(t, strings.Contains(output, "ldap_bind"), problem != ldapwire.PolicyNone)
		sameRequest(t, p.last(t, ldapwire.TagExtendedResponse), &ldapwire.ExtendedRequest{OID: ldapwire.OIDWhoAmI})
	}
}

func TestLdapsearchReadsTheNoticeOfDisconnection(t *testing.T) {
	p := startPeer(t, func(m *ldapwire.Message) []byte {
		if m.ResponseTag != ldapwire.TagSearchDone {
			return nil
		}
		return ldapwire.AppendNoticeOfDisconnection(nil, result.Error{Code: result.Unavailable, Text: "stopping"})
	})
	prints(t, run(t, p, "", "ldapsearch"), "extended: 1.3.6.1.4.1.1466.20036", "result: 52", "text: stopping")
}
