package directory_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// loggedChanges follows the cursors of a search, three changes at a time.
func (w world) loggedChanges(actor *directory.Actor, query directory.LogQuery) (all []directory.Change) {
	w.t.Helper()
	for page := (directory.LogPage[directory.Change]{}); ; {
		var err error
		page, err = w.SearchChanges(w.t.Context(), actor, query, page.Next, 3)
		w.must(err)
		if all = append(all, page.Items...); page.Next == "" {
			return all
		}
	}
}

func firstRDN(name string) string {
	rdn, _, _ := strings.Cut(name, ",")
	return rdn
}

// wantsChanges lists the values of modifications alone.
func (w world) wantsChanges(actor *directory.Actor, query directory.LogQuery, want ...string) {
	w.t.Helper()
	var got []string
	for _, c := range w.loggedChanges(actor, query) {
		line := c.Kind + " " + firstRDN(c.Entry)
		for _, a := range c.Attributes {
			for sign, values := range [][]string{a.Removed, a.Added} {
				for _, value := range values {
					if c.Kind == "modify" {
						line += fmt.Sprintf(" %c%s", "-+"[sign], firstRDN(value))
					}
				}
			}
		}
		got = append(got, line)
	}
	if !slices.Equal(got, want) {
		w.t.Errorf("%+v:\n got %q\nwant %q", query, got, want)
	}
}

func (w world) wantsAccesses(actor *directory.Actor, query directory.LogQuery, want ...string) {
	w.t.Helper()
	query.OldestFirst = true
	page, err := w.SearchAccesses(w.t.Context(), actor, query, "", 100)
	w.must(err)
	var got []string
	for _, a := range page.Items {
		got = append(got, strings.Join(strings.Fields(firstRDN(a.Account)+" "+a.Failure+" "+a.Address+" "+firstRDN(a.Subject)), " "))
	}
	if !slices.Equal(got, want) {
		w.t.Errorf("%+v:\n got %q\nwant %q", query, got, want)
	}
}

func TestHistoryFollowsAnEntryThroughRenamesAndReusedNames(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea") + adult("tom") + groupOf(group("club"), "member: "+person("tom")))
	w.must(w.modify(w.Admin, group("club"), plus("member", person("lea")), minus("member", person("tom")), set("description", "échecs")))
	w.must(w.rename(w.Admin, group("club"), "cn=cercle"))
	w.Load(groupOf(group("club")))
	w.must(w.Replace(w.as(person("lea")), person("lea"), "ENTPersonAlias", "lili"))
	w.must(w.remove(w.Admin, person("lea")))

	w.wantsChanges(w.Admin, directory.LogQuery{Entry: "club"}, "add cn=club")
	w.wantsChanges(w.Admin, directory.LogQuery{Entry: "cercle", Attribute: "description"}, "modify cn=club +échecs")
	for _, name := range []string{"LOGIN.LEA", "lea", "UID=lea, " + directorytest.People} {
		w.wantsChanges(w.Admin, directory.LogQuery{Entry: name, OldestFirst: true},
			"add uid=lea", "modify cn=club +uid=lea", "modify uid=lea +lili", "modify cn=cercle -uid=lea", "delete uid=lea")
	}
	w.wantsChanges(w.Admin, directory.LogQuery{Actor: "login.lea"}, "modify uid=lea +lili")
	w.wantsChanges(w.Admin, directory.LogQuery{Action: "rename"}, "rename cn=club")
	w.wantsChanges(w.Admin, directory.LogQuery{From: time.Now().Add(time.Hour)})

	newest, oldest := w.loggedChanges(w.Admin, directory.LogQuery{}), w.loggedChanges(w.Admin, directory.LogQuery{OldestFirst: true})
	slices.Reverse(oldest)
	if len(newest) < 20 || fmt.Sprint(newest) != fmt.Sprint(oldest) {
		t.Errorf("the two orders list %d and %d changes, or not the same", len(newest), len(oldest))
	}
	_, err := w.SearchChanges(t.Context(), w.Admin, directory.LogQuery{}, "1.2", 3)
	w.wants(result.ProtocolError, err, "cursor")
}

func TestTheLogShowsNoSecret(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea", withPassword) + application("cas"))
	_, err := w.CreateToken(t.Context(), w.Admin, "cas", directory.TokenRequest{Name: "portail"})
	w.must(err)
	w.must(w.remove(w.Admin, person("lea")))
	shown, err := json.Marshal(w.loggedChanges(w.Admin, directory.LogQuery{}))
	w.must(err)
	for text, isWanted := range map[string]bool{
		`{"name":"userPassword","secret":true}`: true, `"added":["portail"]`: true, "SSHA": false, "ARGON2": false, "digest": false, "retired": false,
	} {
		if strings.Contains(string(shown), text) != isWanted {
			t.Errorf("%s is shown: %t", text, !isWanted)
		}
	}
}

func TestHeadsAndManagersReadOnlyWhatTheySee(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(head("chef", schoolA) + teacher("cpe", schoolA) + teacher("prof", schoolA) + pupil("ana", schoolA) + pupil("loin", schoolB) +
		groupOf(classA, "owner: "+schoolA) + application("sync", "manage") + teacher("rectorat", schoolB))
	chef, cpe := w.as(person("chef")), w.as(person("cpe"))
	_, err := w.GiveGrant(t.Context(), chef, directory.GrantRequest{Holder: "cpe", Schools: []string{uaiA}, Attributes: []string{directory.AllAttributes}, Rights: []directory.Right{directory.RightAudit}})
	w.must(err)
	// The logs must not rely on every auditor reading every attribute.
	w.must(w.PutRows(t.Context(), w.Admin, "test", func(v *store.View) (ops []change.Op) {
		for key, row := range v.Rows("grants", "") {
			ops = append(ops, change.PutRow("grants", string(key), string(row), strings.Replace(string(row), `"*"`, `"mail"`, 1)))
		}
		return ops
	}))
	w.must(w.modify(w.Admin, person("ana"), set("ENTPersonAdresse", "1 rue Haute"), set("mail", "ana@ecole.example")))
	_, err = w.GiveGrant(t.Context(), w.Admin, directory.GrantRequest{
		Holder: "rectorat", WholeDirectory: true, Attributes: []string{directory.AllAttributes}, Rights: []directory.Right{directory.RightModify},
	})
	w.must(err)
	w.must(w.modify(w.as(person("rectorat")), person("ana"), set("description", "dyslexie")))
	w.must(w.modify(w.Admin, person("loin"), set("mail", "loin@ecole.example")))
	w.must(w.modify(w.Admin, classA, plus("member", person("ana"), person("loin"))))

	modified := directory.LogQuery{Kind: "modify"}
	w.wantsChanges(chef, modified, "modify cn="+uaiA+"_6A +uid=ana", "modify uid=ana +dyslexie", "modify uid=ana +1 rue Haute +ana@ecole.example")
	w.wantsChanges(cpe, directory.LogQuery{Kind: "modify", Entry: "ana", Attribute: "mail"}, "modify uid=ana +ana@ecole.example")
	w.wantsChanges(cpe, directory.LogQuery{Attribute: "description", Kind: "modify"})
	last := w.loggedChanges(w.Admin, modified)
	if byStranger := w.loggedChanges(chef, directory.LogQuery{Sequence: last[2].Sequence}); len(byStranger) != 1 || byStranger[0].Actor != directory.HiddenName {
		t.Errorf("a stranger's write is shown as %+v", byStranger)
	}
	_, err = w.ReadChangeSet(t.Context(), chef, last[1].Sequence, 10)
	w.wants(absent, err)
	for _, refused := range []struct {
		actor *directory.Actor
		query directory.LogQuery
		code  result.Code
	}{
		{chef, directory.LogQuery{Entry: "loin"}, absent}, {chef, directory.LogQuery{Actor: "rectorat"}, absent},
		{chef, directory.LogQuery{Address: "127.0.0.1"}, denied}, {w.as(person("prof")), modified, denied}, {w.as(app("sync")), modified, denied},
	} {
		_, err := w.SearchChanges(t.Context(), refused.actor, refused.query, "", 10)
		w.wants(refused.code, err)
	}

	w.must(w.Replace(w.Admin, person("ana"), "ENTPersonSuspendu", "TRUE"))
	for _, uid := range []string{"ana", "loin"} {
		_, _ = w.AuthenticateCertificate(local, person(uid), "", "")
	}
	w.wantsAccesses(chef, directory.LogQuery{}, "uid=chef", "uid=cpe", "uid=prof", "uid=ana suspended")
	w.wantsAccesses(cpe, directory.LogQuery{Failure: directory.AnyFailure}, "uid=ana refused")
	w.wantsAccesses(cpe, directory.LogQuery{Failure: "suspended"})
	w.wantsAccesses(w.Admin, directory.LogQuery{Kind: "read", Actor: "cpe", Entry: "ana"}, "uid=cpe 127.0.0.1 uid=ana")
	_, err = w.Checkpoint(chef)
	w.wants(denied, err)
	_, err = w.Erase(t.Context(), chef, nil, []string{"ana"}, false)
	w.wants(denied, err)
}

func TestRefusalsTellNoHeadWhetherAHiddenNameExists(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(head("chef", schoolA) + pupil("ana", schoolA) + pupil("loin", schoolB))
	chef := w.as(person("chef"))
	for _, target := range []string{person("personne"), person("loin"), person("ana")} {
		w.RecordRefusal(chef, "modify", target, result.Errorf(absent, "refused"))
	}
	refusals := directory.LogQuery{Kind: "refusal"}
	w.wantsAccesses(chef, refusals, "uid=chef result 32 uid=ana")
	w.wantsAccesses(w.Admin, refusals, "uid=chef result 32 127.0.0.1", "uid=chef result 32 127.0.0.1 uid=loin", "uid=chef result 32 127.0.0.1 uid=ana")
}

func TestFailedSignInsHaveTheirCause(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(adult("lea", withPassword) + adult("sans") + adult("parti") + adult("fini", withPassword, "ENTPersonDateFinValidite: 20200101000000Z"))
	w.setAsFeed(person("parti"), "ENTPersonDateDepart", "20250901000000Z")
	// An empty password fails with no hash.
	for _, name := range []string{"mon mot de passe", "=mot de passe", "login.lea", "login.sans"} {
		_ = w.bind(name, "")
	}
	_ = w.bind("login.fini", firstPassword)
	_, _ = w.AuthenticateCertificate(local, person("parti"), "", "")
	_, _ = w.Authenticate(t.Context(), directory.Client{Address: "192.0.2.1"}, "login.lea", firstPassword)
	w.wantsAccesses(w.Admin, directory.LogQuery{Kind: "sign-in"}, "unknown name 127.0.0.1", "uid=lea wrong password 127.0.0.1", "uid=sans no password 127.0.0.1",
		"uid=fini outside validity 127.0.0.1", "uid=parti left 127.0.0.1", "uid=lea clear text 192.0.2.1", "unknown name 127.0.0.1")
}
