package api_test

import (
	"net/http"
	"testing"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/nomenclature"
	"annuaire/internal/result"
)

func TestALocalListIsEditedByAdministratorsAndReadByAll(t *testing.T) {
	c := newCollege(t)
	const list = "/nomenclatures/metiers"
	zoe := c.As(c.dn("zoe"))
	c.refused(zoe.Do("POST", "/nomenclatures", `{"name": "metiers"}`), 403, result.InsufficientAccessRights)
	c.refused(zoe.Do("GET", list, nil), 404, result.NoSuchObject)
	c.refused(c.admin.Do("POST", "/nomenclatures", `{"name": "métiers"}`), 422, result.ConstraintViolation)
	c.admin.Do("POST", "/nomenclatures", `{"name": "metiers"}`).Want(http.StatusCreated)
	c.refused(c.admin.Do("POST", "/nomenclatures", `{"name": "metiers"}`), 409, result.EntryAlreadyExists)
	for code, label := range map[string]string{"A": "Écrivain", "B%2FC": "Boulanger", "D": "Docker"} {
		c.admin.Do("PUT", list+"/codes/"+code, api.CodeLabel{Label: label}).Want(http.StatusNoContent)
	}
	c.admin.Do("DELETE", list+"/codes/D", nil).Want(http.StatusNoContent)
	codes := func(query string) (codes []string) {
		for _, listed := range apitest.All[nomenclature.Code](zoe, list+"/codes?"+query) {
			codes = append(codes, listed.Code)
		}
		return codes
	}
	c.equal(codes("limit=1"), "A", "B/C")
	c.equal(codes("q=ecrivain"), "A")
	all, err := c.d.CodeLists(c.d.Admin, "")
	if paged := apitest.All[nomenclature.Summary](zoe, "/nomenclatures?limit=5"); err != nil || len(paged) != len(all) {
		t.Errorf("%d lists of %d: %v", len(paged), len(all), err)
	}

	c.admin.Do("PUT", list+"/bindings/title", `{"check": "refuse"}`).Want(http.StatusNoContent)
	c.refused(c.admin.Do("PATCH", "/people/chef", oneChange("add", "title", "Z")), 422, result.ConstraintViolation)
	c.admin.Do("PUT", list+"/bindings/title", `{"check": "warn"}`).Want(http.StatusNoContent)
	if written := apitest.Decode[api.Entry](c.admin.Do("PATCH", "/people/chef", oneChange("add", "title", "Z"))); len(written.Warnings) != 1 {
		t.Errorf("warnings: %v", written.Warnings)
	}
	c.admin.Do("DELETE", list+"/bindings/title", nil).Want(http.StatusNoContent)
	c.admin.Do("DELETE", list, nil).Want(http.StatusNoContent)
	c.refused(c.admin.Do("DELETE", list, nil), 404, result.NoSuchObject)
}
