package ldapserver_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/dn"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/result"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/slapd"
)

// twins are annuaire and a real slapd with the same entries, each with its
// administrator signed in.
type twins struct {
	*site
	ours, theirs *client
	theirAddress string
}

func serveTwins(t *testing.T, text string) *twins {
	t.Helper()
	testenv.Program(t, "slapd")
	s := serve(t, func(s *setup) {
		// This profile has no empty groups, which slapd could not load.
		s.ldif, s.layout = text, ent.Layout{Profile: ent.ProfileSupAnn, People: "personnes", Groups: "groupes"}
	})
	var schema, data strings.Builder
	check(t, s.Schema().WriteOpenLDAP(&schema))
	ours, writer := s.admin(), ldif.NewWriter(&data)
	for _, e := range ours.ok(find("(objectClass=*)", "*", "entryUUID")).entries {
		if e.DN == adminDN || e.DN == bob {
			e.Set("userPassword", bobPassword)
		}
		check(t, writer.Write(e))
	}
	check(t, writer.Flush())
	server := slapd.Serve(t, slapd.Config{Suffix: suffix, Schema: schema.String(), Database: []string{"dbnosync"}}, data.String())
	theirs := dial(t, server.Addr)
	theirs.ok(bind(server.RootDN, server.RootPassword))
	return &twins{s, ours, theirs, server.Addr}
}

// oneSided are the attributes that only one of the servers returns.
var oneSided = []string{"userPassword", "entryCSN", "memberOf", "pwdChangedTime"}

// ownValued are those to which each server gives values of its own.
var ownValued = []string{"entryUUID", "createTimestamp", "modifyTimestamp"}

// lines writes out a reply, in an order that does not depend on the server.
func (a *reply) lines() []string {
	lines := []string{fmt.Sprintf("result %d, matched %q, %d entries", a.code, a.matched, len(a.entries))}
	if a.code == result.SizeLimitExceeded {
		return lines // which entries come first is up to the server
	}
	for _, e := range a.entries {
		lines = append(lines, e.DN)
		for _, attribute := range e.Attributes {
			if !slices.Contains(oneSided, attribute.Name) {
				lines = append(lines, e.DN+" "+describe(attribute))
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func describe(a entry.Attribute) string {
	if slices.Contains(ownValued, a.Name) {
		return fmt.Sprint(a.Name, ": ", len(a.Values))
	}
	return a.Name + ": " + strings.Join(slices.Sorted(slices.Values(a.Values)), " | ")
}

// respellNames turns the hexadecimal escapes of slapd, as in \2C, into ours.
func (a *reply) respellNames() {
	respell := func(name *string) {
		if parsed, err := dn.Parse(*name); err == nil && strings.Contains(*name, `\`) {
			*name = parsed.String()
		}
	}
	respell(&a.matched)
	for _, e := range a.entries {
		respell(&e.DN)
		for i := range e.Get("entryDN") {
			respell(&e.Get("entryDN")[i])
		}
	}
}

// agree sends a request to both servers, and requires the same reply.
func (w *twins) agree(r request, controls ...control) (answer *reply, agreed bool) {
	w.t.Helper()
	id := w.theirs.send(r, controls...)
	ours, theirs := w.ours.do(r, controls...), w.theirs.await(id)
	theirs.respellNames()
	if strings.HasPrefix(r.text, "rename") && (theirs.matched == "" || theirs.code != result.NoSuchObject) {
		// slapd leaves it out when a parent is missing, and adds it to other refusals.
		theirs.matched = ours.matched
	}
	ourLines, theirLines := ours.lines(), theirs.lines()
	if agreed = slices.Equal(ourLines, theirLines); !agreed {
		w.t.Errorf("%s %q\nannuaire alone: %q %s\nslapd alone: %q %s", r.text, controls, missing(ourLines, theirLines), ours.text, missing(theirLines, ourLines), theirs.text)
	}
	return ours, agreed
}

// missing returns the first few lines that others lacks, the result first.
func missing(lines, others []string) (found []string) {
	for _, line := range lines {
		if _, held := slices.BinarySearch(others, line); !held && strings.HasPrefix(line, "result ") {
			found = slices.Insert(found, 0, line)
		} else if !held && len(found) < 2 {
			found = append(found, line)
		}
	}
	return found
}
