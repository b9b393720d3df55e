package api_test

import (
	"net/http"
	"strings"
	"testing"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/result"
)

func TestCategoriesArePagedLikeAnyList(t *testing.T) {
	c := newCollege(t)
	for _, category := range []string{"responsable", "enseignant"} {
		c.admin.Do("PUT", "/people/chef/categories/"+category, nil).Want(http.StatusOK)
	}
	c.equal(apitest.All[string](c.admin, "/people/chef/categories?limit=1"), "enseignant", "responsable")
}

func TestAPageHasABoundedSize(t *testing.T) {
	c := newCollege(t)
	defer api.SetMaxPageBytes(3000)()
	for _, uid := range []string{"zoe", "yann"} {
		c.must(c.d.Replace(c.d.Admin, c.dn(uid), "description", strings.Repeat("x", 2000)))
	}
	const path = "/people?filter=(description=*)&attributes=uid"
	c.refused(c.admin.Do("GET", path+",description", nil), 422, result.AdminLimitExceeded)
	c.equal(c.uids(c.admin, path+",description&limit=1"), "zoe", "yann")
	c.equal(c.uids(c.admin, path), "zoe", "yann")
}
