package api_test

import (
	"cmp"
	"context"
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ldapserver"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// verdict is what an act comes to, whatever the entrance.
type verdict struct {
	code result.Code
	// read is what a read returned, in order.
	read string
}

func readVerdict(values []string) verdict {
	return verdict{read: strings.Join(slices.Sorted(slices.Values(values)), " | ")}
}

// twoWays is one act, as each entrance takes it.
type twoWays struct {
	isRead bool
	byLDAP func(*ldap.Conn) verdict
	byAPI  func(apitest.Caller) verdict
}

func ldapVerdict(err error) verdict {
	if refusal, is := errors.AsType[*ldap.Error](err); is {
		return verdict{code: result.Code(refusal.ResultCode)}
	} else if err != nil {
		return verdict{code: result.Other, read: err.Error()}
	}
	return verdict{}
}

// collectionOf returns the path under which the API serves entries like this one.
func collectionOf(dn string) string {
	for branch, path := range map[string]string{
		directorytest.People: "/people", directorytest.Structures: "/structures", directorytest.Applications: "/applications",
	} {
		if strings.HasSuffix(dn, branch) {
			return path
		}
	}
	return "/groups"
}

func pathOfEntry(dn string) string { return collectionOf(dn) + "/" + url.PathEscape(dn) }

func readingOf(dn, attribute string) twoWays {
	return twoWays{true, func(c *ldap.Conn) verdict {
		found, err := c.Search(&ldap.SearchRequest{BaseDN: dn, Filter: "(objectClass=*)", Attributes: []string{attribute}})
		if err != nil {
			return ldapVerdict(err)
		}
		return readVerdict(found.Entries[0].GetAttributeValues(attribute))
	}, func(c apitest.Caller) verdict {
		answer := c.Do(http.MethodGet, pathOfEntry(dn)+"?attributes="+attribute, nil)
		if answer.Code() != result.Success {
			return verdict{code: answer.Code()}
		}
		return readVerdict(apitest.Decode[api.Entry](answer).Attributes[attribute])
	}}
}

func searchingFor(filter string) twoWays {
	return twoWays{true, func(c *ldap.Conn) verdict {
		found, err := c.Search(&ldap.SearchRequest{BaseDN: directorytest.Suffix, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: []string{"1.1"}})
		if err != nil {
			return ldapVerdict(err)
		}
		var dns []string
		for _, e := range found.Entries {
			dns = append(dns, e.DN)
		}
		return readVerdict(dns)
	}, func(c apitest.Caller) verdict {
		answer := c.Do(http.MethodGet, "/search?filter="+url.QueryEscape(filter), nil)
		if answer.Code() != result.Success {
			return verdict{code: answer.Code()}
		}
		var dns []string
		for _, e := range apitest.Decode[api.Page[api.Entry]](answer).Items {
			dns = append(dns, e.DN)
		}
		return readVerdict(dns)
	}}
}

func writingBy(byLDAP func(*ldap.Conn) error, method, path string, body any) twoWays {
	return twoWays{
		byLDAP: func(c *ldap.Conn) verdict { return ldapVerdict(byLDAP(c)) },
		byAPI: func(c apitest.Caller) verdict {
			return verdict{code: c.With("If-Match", "*").Do(method, path, body).Code()}
		},
	}
}

func changing(dn, op, attribute string, values ...string) twoWays {
	request := ldap.NewModifyRequest(dn, nil)
	map[string]func(string, []string){"add": request.Add, "delete": request.Delete, "replace": request.Replace}[op](attribute, values)
	return writingBy(func(c *ldap.Conn) error { return c.Modify(request) },
		http.MethodPatch, pathOfEntry(dn), api.EntryPatch{Changes: []api.EntryChange{{Op: op, Attribute: attribute, Values: values}}})
}

func creating(dn string, lines ...string) twoWays {
	request, draft := ldap.NewAddRequest(dn, nil), api.EntryDraft{DN: dn, Attributes: map[string][]string{}}
	for _, line := range lines {
		name, value, _ := strings.Cut(line, ": ")
		request.Attribute(name, []string{value})
		draft.Attributes[name] = []string{value}
	}
	return writingBy(func(c *ldap.Conn) error { return c.Add(request) }, http.MethodPost, collectionOf(dn), draft)
}

func deleting(dn string) twoWays {
	return writingBy(func(c *ldap.Conn) error { return c.Del(ldap.NewDelRequest(dn, nil)) }, http.MethodDelete, pathOfEntry(dn), nil)
}

func renaming(dn, name string) twoWays {
	attribute, _, _ := strings.Cut(dn, "=")
	return writingBy(func(c *ldap.Conn) error { return c.ModifyDN(ldap.NewModifyDNRequest(dn, attribute+"="+name, true, "")) },
		http.MethodPost, pathOfEntry(dn)+"/rename", api.EntryRename{Name: name})
}

// twoSchools is a directory with every kind of caller, behind both entrances.
type twoSchools struct {
	*directorytest.Directory
	api  *apitest.Server
	ldap string
}

const (
	ownSchool   = "ENTStructureUAI=0290009C," + directorytest.Structures
	otherSchool = "ENTStructureUAI=0350001A," + directorytest.Structures
	callersWord = "le mot de passe"
)

func uidDN(uid string) string { return "uid=" + uid + "," + directorytest.People }
func cnDN(cn string) string   { return "cn=" + cn + "," + directorytest.Groups }
func applicationDN(id string) string {
	return "ENTApplicationId=" + id + "," + directorytest.Applications
}

func twoSchoolsLDIF() string {
	var text strings.Builder
	sum := sha1.Sum([]byte(callersWord))
	password := "userPassword: {SHA}" + base64.StdEncoding.EncodeToString(sum[:])
	add := func(dn, class string, lines ...string) {
		fmt.Fprintf(&text, "dn: %s\n%s\n\n", dn, strings.Join(append(lines, "objectClass: "+class), "\n"))
	}
	person := func(uid, class string, lines ...string) {
		add(uidDN(uid), class, append(lines, "cn: "+uid, "sn: "+uid, "ENTPersonLogin: "+uid, "description: note", password)...)
	}
	here, there := "ENTPersonStructRattach: "+ownSchool, "ENTPersonStructRattach: "+otherSchool
	for _, school := range []string{ownSchool, otherSchool} {
		add(school, "ENTEtablissement", "ou: Collège", "ENTStructureNomCourant: Collège")
	}
	pupil := []string{"ENTEleveINE: 123456789AB", "ENTEleveRegime: interne"}
	person("pupil", "ENTEleve", append(pupil, here)...)
	person("mate", "ENTEleve", append(pupil, here)...)
	person("red", "ENTEleve", append(pupil, here, "ENTPersonListeRouge: TRUE")...)
	person("far", "ENTEleve", append(pupil, there)...)
	person("parent", "ENTPerson", "objectClass: ENTAuxPersRelEleve", "ENTAuxPersRelEleveEleve: "+uidDN("pupil"))
	person("central", "ENTPerson")
	person("head", "ENTPerson", here, "ENTPersonFonctions: "+ownSchool+"$DIR")
	person("farhead", "ENTPerson", there, "ENTPersonFonctions: "+otherSchool+"$DIR")
	for _, uid := range []string{"office", "tutor", "profiler", "expired", "revoked", "orphan"} {
		person(uid, "ENTPerson", here)
	}
	add(applicationDN("reader"), "ENTApplication", password)
	add(applicationDN("idm"), "ENTApplication", password, "annuaireGrant: manage")
	add(applicationDN("0290009C_local"), "ENTApplication", password, "annuaireGrant: manage", "ENTApplicationProprietaire: "+ownSchool)
	add(cnDN("0290009C_6A"), "groupOfNames", "owner: "+ownSchool, "member: "+uidDN("pupil"))
	add(cnDN("0290009C_tutors"), "groupOfNames", "owner: "+ownSchool, "member: "+uidDN("tutor"))
	add(cnDN("0290009C_cdi"), "ENTProfil", "owner: "+ownSchool)
	add(cnDN("L00_shared"), "ENTProfil", "member: "+uidDN("far"), "member: "+uidDN("mate"))
	add(cnDN("L00_role"), "ENTRoleAppli", "owner: "+applicationDN("reader"))
	return text.String()
}

func newTwoSchools(t *testing.T) twoSchools {
	t.Helper()
	var ahead atomic.Int64
	d := directorytest.New(t, func(o *directory.Options) {
		o.Now = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	})
	d.Load(twoSchoolsLDIF())
	s := twoSchools{Directory: d, api: apitest.New(t, d)}

	give := func(giver apitest.Caller, grant api.NewGrant) string {
		if !grant.WholeDirectory {
			grant.Schools = []string{"0290009C"}
		}
		return apitest.Decode[directory.Grant](giver.Do(http.MethodPost, "/grants", grant)).ID
	}
	head, all, people := s.api.As(uidDN("head")), []string{"*"}, []directory.Kind{directory.KindPerson}
	modify, write := []directory.Right{"modify"}, []directory.Right{"create", "modify", "delete"}
	give(s.api.Admin(), api.NewGrant{Holder: "central", WholeDirectory: true, Attributes: all, Rights: append(write, "audit")})
	give(head, api.NewGrant{Holder: "office", Kinds: people, Attributes: all, Rights: write})
	give(head, api.NewGrant{Holder: "0290009C_tutors", Kinds: people, Group: "0290009C_6A", Attributes: []string{"description", "mail"}, Rights: modify})
	give(head, api.NewGrant{Holder: "profiler", Kinds: []directory.Kind{"group", "profile"}, Attributes: all, Rights: write})
	give(head, api.NewGrant{Holder: "profiler", Kinds: people, Attributes: []string{"ENTEleveNiveau", "ENTPersonListeRouge"}, Rights: []directory.Right{"read"}})
	give(head, api.NewGrant{Holder: "expired", Attributes: all, Rights: write, End: time.Now().Add(time.Hour)})
	parent := give(head, api.NewGrant{Holder: "revoked", Attributes: all, Rights: write, PassOn: true})
	give(s.api.As(uidDN("revoked")), api.NewGrant{Holder: uidDN("orphan"), Attributes: all, Rights: write})
	for _, uid := range []string{"expired", "orphan"} {
		if got := changing(uidDN("far"), "replace", "sn", "x").byAPI(s.api.As(uidDN(uid))); got.code == result.Success ||
			changing(uidDN("mate"), "replace", "description", uid).byAPI(s.api.As(uidDN(uid))).code != result.Success {
			t.Fatalf("the grant of %s does not work as it should while it lasts", uid)
		}
	}
	head.Do(http.MethodDelete, "/grants/"+parent, nil).Want(http.StatusOK)
	ahead.Store(int64(2 * time.Hour))

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := ldapserver.New(ldapserver.Options{Directory: d.Directory, Limits: ldapserver.DefaultLimits(), Log: slog.New(slog.DiscardHandler)})
	go func() { _ = server.Serve(listener, false) }()
	t.Cleanup(func() { server.Shutdown(context.Background()) })
	s.ldap = "ldap://" + listener.Addr().String()
	return s
}

func (s twoSchools) lastChange(t *testing.T) (sequence uint64) {
	t.Helper()
	if err := s.Inspect(s.Admin, func(v *store.View) error { sequence, _ = v.Head(); return nil }); err != nil {
		t.Fatal(err)
	}
	return sequence
}

func TestOneTableOfCallersAndActsGetsTheSameVerdictsByLDAPAndTheAPI(t *testing.T) {
	t.Parallel()
	s := newTwoSchools(t)
	const (
		// The last three had a grant: one that expired, one that was revoked, and one made from that.
		staff  = "head office tutor profiler expired revoked orphan"
		school = staff + " pupil parent"
	)
	own, rule := "owner: "+ownSchool, "ENTProfilPeuplement"
	newPupil := func(at string) twoWays {
		// A uid is never given twice, even after an undo.
		fresh := func() twoWays {
			uid := fmt.Sprint("new", s.lastChange(t))
			return creating(uidDN(uid), "objectClass: ENTEleve", "cn: new", "sn: new", "ENTPersonLogin: "+uid, "ENTPersonStructRattach: "+at)
		}
		return twoWays{byLDAP: func(c *ldap.Conn) verdict { return fresh().byLDAP(c) }, byAPI: func(c apitest.Caller) verdict { return fresh().byAPI(c) }}
	}
	// A read is allowed if it returns something. Both administrators may do all, and are not listed.
	acts := []struct {
		name, allowed string
		twoWays
	}{
		{"read a name", school + " reader idm local", readingOf(uidDN("mate"), "sn")},
		{"read a note in the class", "head office tutor pupil parent reader idm local", readingOf(uidDN("pupil"), "description")},
		{"read a note outside the class", "head office reader idm local", readingOf(uidDN("mate"), "description")},
		{"read an INE", "head office pupil parent", readingOf(uidDN("pupil"), "ENTEleveINE")},
		{"read a red-listed name", "head office profiler", readingOf(uidDN("red"), "sn")},
		{"read in another school", "farhead reader idm", readingOf(uidDN("far"), "sn")},
		{"read a shared profile's members", "head farhead profiler reader idm local", readingOf(cnDN("L00_shared"), "member")},
		{"read a shared application's name", "head farhead reader", readingOf(applicationDN("reader"), "ENTApplicationId")},
		{"read a shared application's grants", "idm", readingOf(applicationDN("idm"), "annuaireGrant")},
		{"read a local application's grants", "head local", readingOf(applicationDN("0290009C_local"), "annuaireGrant")},
		{"search by INE", "head farhead office pupil parent", searchingFor("(ENTEleveINE=123456789AB)")},
		{"search by a negated attribute", "head office reader idm local", searchingFor("(&(uid=mate)(!(ENTEleveRegime=externe)))")},
		{"search another school's part of a profile", "farhead reader idm", searchingFor("(member=" + uidDN("far") + ")")},

		{"change a note in the class", "head office tutor idm local", changing(uidDN("pupil"), "replace", "description", "x")},
		{"change a note outside the class", "head office idm local", changing(uidDN("mate"), "replace", "description", "x")},
		{"change a name", "head office idm local", changing(uidDN("pupil"), "replace", "sn", "x")},
		{"change an alias", "head office pupil idm local", changing(uidDN("pupil"), "replace", "ENTPersonAlias", "camille")},
		{"change an address", "head office tutor idm local", changing(uidDN("pupil"), "add", "mail", "p@ecole.example")},
		{"remove a password", "head office idm local", changing(uidDN("mate"), "replace", "userPassword")},
		{"change a red-listed pupil", "head office", changing(uidDN("red"), "replace", "description", "x")},
		{"reach for another school", "farhead idm", changing(uidDN("far"), "replace", "description", "x")},
		{"send a pupil to another school", "idm", changing(uidDN("pupil"), "add", "ENTPersonAutresStructRattach", otherSchool)},
		{"take the head's address", "head idm", changing(uidDN("head"), "add", "mail", "h@ecole.example")},
		{"take a manager's address", "head idm", changing(uidDN("profiler"), "add", "mail", "m@ecole.example")},
		{"name a head", "idm", changing(uidDN("tutor"), "add", "ENTPersonFonctions", ownSchool+"$DIR")},
		{"change the school", "head", changing(ownSchool, "replace", "description", "x")},
		{"add a pupil", "head office idm local", newPupil(ownSchool)},
		{"add a pupil elsewhere", "farhead idm", newPupil(otherSchool)},
		{"rename a pupil", "head office idm local", renaming(uidDN("mate"), "renamed")},
		{"delete a pupil", "head office idm local", deleting(uidDN("mate"))},

		{"fill a class", "head profiler idm local", changing(cnDN("0290009C_6A"), "add", "member", uidDN("mate"))},
		{"fill a group that holds a grant", "head idm", changing(cnDN("0290009C_tutors"), "add", "member", uidDN("profiler"))},
		{"add a local profile", "head profiler idm local", creating(cnDN("0290009C_new"), "objectClass: ENTProfil", own)},
		{"add a shared profile", "idm", creating(cnDN("L00_new"), "objectClass: ENTProfil")},
		{"make a local profile shared", "idm", changing(cnDN("0290009C_cdi"), "replace", "owner")},
		{"inherit from a shared profile", "idm", changing(cnDN("0290009C_cdi"), "add", "ENTProfilHerite", cnDN("L00_shared"))},
		{"put one's own in a shared profile", "head profiler idm local", changing(cnDN("L00_shared"), "add", "member", uidDN("pupil"))},
		{"take another's out of it", "farhead idm", changing(cnDN("L00_shared"), "delete", "member", uidDN("far"))},
		{"delete a shared profile", "idm", deleting(cnDN("L00_shared"))},
		{"give a shared role to a local profile", "head idm local", changing(cnDN("L00_role"), "add", "ENTRoleAppliProfils", cnDN("0290009C_cdi"))},
		{"write a rule on what one reads", "head profiler", changing(cnDN("0290009C_cdi"), "add", rule, "(ENTEleveNiveau=CM2)")},
		{"write a rule to reveal an attribute", "head", changing(cnDN("0290009C_cdi"), "add", rule, "(ENTEleveRegime=interne)")},
		{"write a rule on what an application reads of all", "head profiler idm local", changing(cnDN("0290009C_cdi"), "add", rule, "(objectClass=ENTEleve)")},
		{"write a rule for every school", "idm", changing(cnDN("L00_shared"), "add", rule, "(objectClass=ENTEleve)")},
		{"add a local application", "head", creating(applicationDN("0290009C_new"), "objectClass: ENTApplication", "ENTApplicationProprietaire: "+ownSchool)},
		{"add a shared application", "", creating(applicationDN("new"), "objectClass: ENTApplication")},
		{"give a local application a grant", "head", changing(applicationDN("0290009C_local"), "add", "annuaireGrant", "red-list")},
		{"give it one that the head lacks", "", changing(applicationDN("0290009C_local"), "add", "annuaireGrant", "all-groups")},
	}
	elsewhere := map[string]string{
		"admin": directorytest.AdminDN, "reader": applicationDN("reader"), "idm": applicationDN("idm"), "local": applicationDN("0290009C_local"),
	}
	for caller := range strings.FieldsSeq("stranger admin central farhead reader idm local " + school) {
		dn, password := cmp.Or(elsewhere[caller], uidDN(caller)), callersWord
		connection, err := ldap.DialURL(s.ldap)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = connection.Close() })
		session := s.api.Stranger()
		if caller != "stranger" {
			if caller == "admin" {
				password = directorytest.AdminPassword
			}
			if err := connection.Bind(dn, password); err != nil {
				t.Fatalf("%s: %v", caller, err)
			}
			session = s.api.As(dn)
		}
		for _, act := range acts {
			// Each write that succeeds is undone, so that the other entrance meets the same state.
			try := func(do func() verdict) verdict {
				before := s.lastChange(t)
				got := do()
				if last := s.lastChange(t); last != before && got.code != result.Success {
					t.Fatalf("%s, by %s: refused, and yet written", act.name, caller)
				} else if last != before && act.name != "remove a password" {
					if _, err := s.Undo(t.Context(), s.Admin, last); err != nil {
						t.Fatalf("%s, by %s: undoing it: %v", act.name, caller, err)
					}
				}
				return got
			}
			byLDAP, byAPI := try(func() verdict { return act.byLDAP(connection) }), try(func() verdict { return act.byAPI(session) })
			// The API asks any stranger to sign in. LDAP does so for writes alone.
			if caller == "stranger" && act.isRead && byLDAP.code == result.InsufficientAccessRights {
				byLDAP.code = result.StrongerAuthRequired
			}
			if byLDAP != byAPI {
				t.Errorf("%s, by %s: LDAP gives %+v, and the API %+v", act.name, caller, byLDAP, byAPI)
			}
			isAllowed := caller == "admin" || caller == "central" || slices.Contains(strings.Fields(act.allowed), caller)
			if succeeds := byLDAP.code == result.Success && (!act.isRead || byLDAP.read != ""); succeeds != isAllowed {
				t.Errorf("%s, by %s: got %+v, want allowed %t", act.name, caller, byLDAP, isAllowed)
			}
		}
	}
}
