package api_test

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

// college is a served directory of two schools, on a clock that tests move.
type college struct {
	*apitest.Server
	d       *directorytest.Directory
	admin   apitest.Caller
	elapsed *atomic.Int64
	t       *testing.T
}

const (
	collegeUAI, lyceeUAI = "0290009C", "0350936C"
	collegeDN            = "ENTStructureUAI=" + collegeUAI + "," + directorytest.Structures
	lyceeDN              = "ENTStructureUAI=" + lyceeUAI + "," + directorytest.Structures
)

func newCollege(t *testing.T, tune ...func(*api.Options)) college {
	t.Helper()
	c, start := college{elapsed: new(atomic.Int64), t: t}, time.Now()
	now := func() time.Time { return start.Add(time.Duration(c.elapsed.Load())) }
	c.d = directorytest.New(t, func(o *directory.Options) { o.Now = now })
	for _, school := range []string{collegeDN, lyceeDN} {
		c.d.Load("dn: " + school + "\nobjectClass: ENTEtablissement\nou: Kerbrat\nENTStructureNomCourant: Kerbrat\n")
	}
	person := func(uid, class, school, given, surname string, lines ...string) {
		c.d.Load(strings.Join(append([]string{
			"dn: " + c.dn(uid), "objectClass: " + class, "cn: " + surname + " " + given, "sn: " + surname, "givenName: " + given,
			"ENTPersonLogin: " + uid + ".login", "ENTPersonStructRattach: " + school, "ENTPersonDateNaissance: 01/02/2013",
		}, lines...), "\n") + "\n")
	}
	person("zoe", "ENTEleve", collegeDN, "Zoé", "Martin")
	person("yann", "ENTEleve", collegeDN, "Yann", "Éon")
	person("rouge", "ENTEleve", collegeDN, "Rose", "Abgrall", "ENTPersonListeRouge: TRUE")
	person("loin", "ENTEleve", lyceeDN, "Lou", "Martin")
	person("chef", "ENTPerson", collegeDN, "Anne", "Floch", "ENTPersonFonctions: "+collegeDN+"$DIR$DIRECTION")
	c.Server = apitest.New(t, c.d, append(tune, func(o *api.Options) { o.Now = now })...)
	c.admin = c.Admin()
	return c
}

func (college) dn(uid string) string { return "uid=" + uid + "," + directorytest.People }

func (c college) wait(duration time.Duration) { c.elapsed.Add(int64(duration)) }

func (c college) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// addApplication returns the DN of a new application.
func (c college) addApplication(name string, grants ...string) string {
	c.t.Helper()
	draft := api.EntryDraft{Attributes: map[string][]string{"ENTApplicationId": {name}, "annuaireGrant": grants}}
	return apitest.Decode[api.Entry](c.admin.Do("POST", "/applications", draft)).DN
}

func (c college) refused(answer apitest.Response, status int, code result.Code) {
	c.t.Helper()
	if got := answer.Want(status).Problem(); got.LDAPResult != code {
		c.t.Errorf("LDAP result %d, want %d: %s", got.LDAPResult, code, got.Detail)
	}
}

func (c college) equal(got []string, want ...string) {
	c.t.Helper()
	if !slices.Equal(got, want) {
		c.t.Errorf("got %q, want %q", got, want)
	}
}

// uids lists the people on all the pages of a path.
func (c college) uids(caller apitest.Caller, path string) (uids []string) {
	c.t.Helper()
	for _, e := range apitest.All[api.Entry](caller, path) {
		uids = append(uids, e.First("uid"))
	}
	return uids
}

func oneChange(op, attribute string, values ...string) api.EntryPatch {
	return api.EntryPatch{Changes: []api.EntryChange{{Op: op, Attribute: attribute, Values: values}}}
}
