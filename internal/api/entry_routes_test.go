package api_test

import (
	"bytes"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/result"
)

func TestListsAreFilteredSortedAndPagedAsTheCallerSees(t *testing.T) {
	c := newCollege(t)
	zoe := c.As(c.dn("zoe"))
	c.equal(c.uids(c.admin, "/people?limit=2"), "zoe", "yann", "rouge", "loin", "chef")
	c.equal(c.uids(c.admin, "/people?limit=2&sort=sn,-givenName"), "rouge", "yann", "chef", "zoe", "loin")
	c.equal(c.uids(zoe, "/people?limit=1"), "zoe", "yann", "chef")
	c.equal(c.uids(zoe, "/people?filter=(ENTPersonDateNaissance=*)"), "zoe")
	c.equal(c.uids(c.admin, "/people?q=mart+zoe"), "zoe")
	c.equal(c.uids(c.admin, "/people?q=loin.login"), "loin")
	c.equal(c.uids(c.admin, "/people?q=*"))
	c.equal(c.uids(c.admin, "/search?scope=base&base="+c.dn("yann")), "yann")
	c.equal(c.uids(c.admin, "/structures?q=kerb"), "", "")
	first := apitest.Get[api.Page[api.Entry]](c.admin, "/people?attributes=surname&limit=1")
	if e := first.Items[0]; len(e.Attributes) != 1 || e.First("sn") != "Martin" {
		t.Errorf("got %+v", e)
	}
	c.admin.Do("GET", "/groups?cursor="+first.NextCursor, nil).Want(http.StatusConflict)
	for _, reference := range []string{first.Items[0].ID, url.PathEscape(c.dn("zoe")), "zoe.login"} {
		c.equal([]string{apitest.Get[api.Entry](c.admin, "/people/"+reference).DN}, c.dn("zoe"))
	}
	for _, path := range []string{"/people/rouge", "/people/loin", "/people/yann.login", "/groups/zoe"} {
		c.refused(zoe.Do("GET", path, nil), 404, result.NoSuchObject)
	}
}

func TestANewPersonIsNamedAsAFeedWouldEvenAmongNamesakes(t *testing.T) {
	c := newCollege(t)
	draft := api.EntryDraft{Categories: []string{"eleve"}, Attributes: map[string][]string{
		"surname": {"Le Bœuf"}, "givenName": {"Maëlle"}, "ENTPersonStructRattach": {collegeDN},
	}}
	answers := make([]apitest.Response, 6)
	var adding sync.WaitGroup
	for i := range answers {
		adding.Go(func() { answers[i] = c.admin.Do("POST", "/people", draft) })
	}
	adding.Wait()
	var logins []string
	for _, answer := range answers {
		logins = append(logins, apitest.Decode[api.Entry](answer.Want(http.StatusCreated)).First("ENTPersonLogin"))
	}
	slices.Sort(logins)
	const stem = "maelle.le-boeuf"
	c.equal(logins, stem, stem+"2", stem+"3", stem+"4", stem+"5", stem+"6")

	again := c.admin.Do("GET", strings.TrimPrefix(answers[0].Header.Get("Location"), api.Prefix), nil)
	e := apitest.Decode[api.Entry](again)
	c.equal([]string{e.First("cn"), e.First("displayName"), e.First("ENTPersonProfils"), e.DN, again.Header.Get("ETag")},
		"LE BOEUF Maëlle", "Maëlle Le Bœuf", "National_ELV", c.dn(e.First("uid")), answers[0].Header.Get("ETag"))

	c.admin.Do("DELETE", "/people/"+stem, nil).Want(http.StatusNoContent)
	c.equal(apitest.Decode[api.Entry](c.As(c.dn("chef")).Do("POST", "/people", draft)).Attributes["ENTPersonLogin"], stem+"7")
	c.refused(c.As(c.dn("zoe")).Do("POST", "/people", draft), 403, result.InsufficientAccessRights)
	draft.Attributes["ENTPersonAlias"] = []string{"zoe.login"}
	c.refused(c.admin.Do("POST", "/people", draft), 422, result.ConstraintViolation)
	c.refused(c.admin.Do("POST", "/people", `{"attributes": {"objectClass": ["groupOfNames"], "cn": ["x"]}}`), 422, result.ObjectClassViolation)
	c.refused(c.admin.Do("POST", "/structures", `{"attributes": {"ENTStructureNomCourant": ["x"]}}`), 422, result.NamingViolation)
}

func TestAUniversitysEntriesGetSupAnnsClasses(t *testing.T) {
	admin := apitest.New(t, directorytest.WithLayout(t, ent.Layout{Profile: ent.ProfileSupAnn})).Admin()
	e := apitest.Decode[api.Entry](admin.Do("POST", "/people", `{"attributes": {"sn": ["Éon"], "givenName": ["Zoé"]}}`))
	e = apitest.Decode[api.Entry](admin.Do("PUT", "/people/"+e.ID+"/red-list", nil))
	if e.First("cn") != "EON Zoe" || e.First("supannListeRouge") != "TRUE" || e.First("ENTPersonLogin") != "" {
		t.Errorf("got %+v", e)
	}
	admin.Do("POST", "/structures", `{"attributes": {"supannCodeEntite": ["z1"], "ou": ["Lettres"]}}`).Want(http.StatusCreated)
	if found := apitest.All[api.Entry](admin, "/structures?q=lettres"); len(found) != 1 {
		t.Errorf("got %+v", found)
	}
}

func TestAnETagStopsALostUpdate(t *testing.T) {
	c := newCollege(t)
	tagFor := func(caller apitest.Caller) string { return caller.Do("GET", "/people/yann", nil).Header.Get("ETag") }
	zoe := c.As(c.dn("zoe"))
	tag, peersTag := tagFor(c.admin), tagFor(zoe)
	c.admin.With("If-None-Match", `"other", W/`+tag).Do("GET", "/people/yann", nil).Want(http.StatusNotModified)
	c.admin.Do("PATCH", "/people/yann", oneChange("replace", "description", "blind")).Want(http.StatusPreconditionRequired).Problem()
	c.admin.With("If-Match", "W/"+tag).Do("PUT", "/people/yann/suspension", nil).Want(http.StatusPreconditionFailed)
	c.refused(zoe.With("If-Match", `"guess"`).Do("PATCH", "/people/yann", oneChange("replace", "description", "x")), 403, result.InsufficientAccessRights)

	// The clock stands still, so all these writes share one modifyTimestamp.
	answers := make([]apitest.Response, 8)
	var writing sync.WaitGroup
	for i := range answers {
		writing.Go(func() {
			answers[i] = c.admin.With("If-Match", tag).Do("PATCH", "/people/yann", oneChange("replace", "description", strconv.Itoa(i)))
		})
	}
	writing.Wait()
	won := slices.DeleteFunc(answers, func(answer apitest.Response) bool { return answer.Code() == result.AssertionFailed })
	if len(won) != 1 {
		t.Fatalf("%d writers won", len(won))
	}
	c.equal([]string{tagFor(c.admin), tagFor(zoe)}, won[0].Want(http.StatusOK).Header.Get("ETag"), peersTag)
	stale := c.admin.With("If-Match", tag)
	stale.Do("DELETE", "/people/yann", nil).Want(http.StatusPreconditionFailed)
	stale.Do("POST", "/people/yann/rename", api.EntryRename{Name: "y"}).Want(http.StatusPreconditionFailed)
	c.admin.With("If-None-Match", tag).Do("GET", "/people/yann", nil).Want(http.StatusOK)
}

func TestBinaryValuesSurviveJSON(t *testing.T) {
	c := newCollege(t)
	photo := []byte{0xff, 0xd8, 0xff, 0xe0, 0, 0x80, '"'}
	c.admin.Do("PATCH", "/people/zoe", api.EntryPatch{Changes: []api.EntryChange{{Op: "add", Attribute: "jpegPhoto", Binary: [][]byte{photo}}}}).Want(http.StatusOK)
	c.equal(c.d.One("(uid=zoe)").Get("jpegPhoto"), string(photo))
	for _, e := range []api.Entry{apitest.Get[api.Entry](c.admin, "/people/zoe"), apitest.All[api.Entry](c.admin, "/people?attributes=*")[0]} {
		if !bytes.Equal(e.Binary["jpegPhoto"][0], photo) {
			t.Errorf("got %+v", e)
		}
	}
	if listed := apitest.All[api.Entry](c.admin, "/people")[0]; listed.Binary != nil {
		t.Error("a list carries photos unasked")
	}
}

func TestMembersArePagedAndChangedOneAtATime(t *testing.T) {
	c := newCollege(t)
	const name = collegeUAI + `_échecs, "A/B"+`
	created := c.admin.Do("POST", "/groups", api.EntryDraft{Attributes: map[string][]string{"cn": {name}, "owner": {collegeDN}, "member": {c.dn("zoe")}}})
	path := "/groups/" + url.PathEscape(name)
	for _, uid := range []string{"rouge", "yann", "yann", "chef"} {
		c.admin.Do("PUT", path+"/members/"+uid, nil).Want(http.StatusNoContent)
	}
	c.admin.With("If-Match", created.Header.Get("ETag")).Do("DELETE", path+"/members/chef", nil).Want(http.StatusPreconditionFailed)
	c.admin.Do("DELETE", path+"/members/chef", nil).Want(http.StatusNoContent)
	c.refused(c.admin.Do("PUT", path+"/members/nobody", nil), 404, result.NoSuchObject)
	c.refused(c.As(c.dn("zoe")).Do("PUT", path+"/members/chef", nil), 403, result.InsufficientAccessRights)
	members := func(caller apitest.Caller) (dns []string) {
		for _, member := range apitest.All[directory.Summary](caller, path+"/members?limit=1") {
			dns = append(dns, member.DN)
		}
		return dns
	}
	c.equal(members(c.admin), c.dn("zoe"), c.dn("yann"), c.dn("rouge"))
	c.equal(members(c.As(c.dn("zoe"))), c.dn("zoe"), c.dn("yann"))
	c.equal(members(c.As(c.addApplication("gar", "gar"))))
	c.equal(apitest.Get[api.Entry](c.admin, path).Attributes["member"])
	c.equal(apitest.Get[api.Entry](c.admin, path+"?attributes=member").Attributes["member"], members(c.admin)...)

	renamed := apitest.Decode[api.Entry](c.admin.Do("POST", path+"/rename", api.EntryRename{Name: "go,ou=ailleurs"}))
	c.equal(renamed.Attributes["cn"], "go,ou=ailleurs")
	c.equal(c.d.One("(uid=zoe)").Get("memberOf"), renamed.DN)
}

func TestTheShortcutsOnAPerson(t *testing.T) {
	c := newCollege(t)
	after := func(caller apitest.Caller, method, path, body, attribute string) []string {
		t.Helper()
		return apitest.Decode[api.Entry](caller.Do(method, path, body)).Attributes[attribute]
	}
	zoe, head := c.As(c.dn("zoe")), c.As(c.dn("chef"))
	c.equal(after(zoe, "PUT", "/me/alias", `{"alias": "zozo"}`, "ENTPersonAlias"), "zozo")
	c.refused(head.Do("PUT", "/people/yann/alias", `{"alias": "ZOZO"}`), 422, result.ConstraintViolation)
	c.equal(after(zoe, "DELETE", "/me/alias", "", "ENTPersonAlias"))
	c.equal(after(head, "PUT", "/people/yann/red-list", "", "ENTPersonListeRouge"), "TRUE")
	c.equal(after(head, "DELETE", "/people/yann/red-list", "", "ENTPersonListeRouge"))
	c.equal(after(head, "PUT", "/people/yann/suspension", "", "ENTPersonSuspendu"), "TRUE")
	c.equal(after(head, "DELETE", "/people/yann/suspension", "", "ENTPersonSuspendu"))
	c.refused(zoe.Do("PUT", "/people/yann/suspension", nil), 403, result.InsufficientAccessRights)
	c.equal(after(head, "PUT", "/people/yann/validity", `{"until": "2099-07-01T00:00:00+02:00"}`, "ENTPersonDateFinValidite"), "20990630220000Z")
	c.refused(head.Do("PUT", "/people/yann/validity", api.ValidityPeriod{From: time.Now(), Until: time.Unix(1, 0)}), 422, result.ConstraintViolation)

	const categories = "/people/chef/categories"
	for range 2 {
		c.equal(after(c.admin, "PUT", categories+"/enseignant", "", "ENTPersonProfils"), "National_ENS")
	}
	c.must(c.d.Replace(c.d.Admin, c.dn("chef"), "ENTAuxEnsClasses", collegeDN+"$6A"))
	c.equal(apitest.All[string](c.admin, categories), "enseignant")
	c.equal(after(c.admin, "DELETE", categories+"/enseignant", "", "ENTAuxEnsClasses"))
	c.equal(append(apitest.All[string](c.admin, categories), c.d.One("(uid=chef)").Get("ENTPersonProfils")...))
	c.refused(c.admin.Do("PUT", "/people/zoe/categories/enseignant", nil), 422, result.ObjectClassViolation)
}

func TestAProfileFilledByRuleKeepsItsETagAndItsMembers(t *testing.T) {
	c := newCollege(t)
	created := c.admin.Do("POST", "/profiles", `{"attributes": {"cn": ["lycee"], "ENTProfilPeuplement": ["(ENTPersonStructRattach=`+lyceeDN+`)"]}}`).Want(http.StatusCreated)
	c.admin.With("If-Match", created.Header.Get("ETag")).Do("PUT", "/groups/lycee/members/zoe", nil).Want(http.StatusNoContent)
	c.refused(c.admin.Do("DELETE", "/groups/lycee/members/loin", nil), 409, result.UnwillingToPerform)
	c.equal(c.uids(c.admin, "/people?filter=(ENTPersonProfils=lycee)"), "zoe", "loin")
}
