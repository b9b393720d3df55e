package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
)

func TestGrantsAreGivenListedRevokedAndBroughtBack(t *testing.T) {
	t.Parallel()
	d := directorytest.New(t)
	d.Load(twoSchoolsLDIF())
	s := twoSchools{Directory: d, api: apitest.New(t, d)}
	head, office := s.api.As(uidDN("head")), s.api.As(uidDN("office"))
	body := func(holder, more string) string {
		return fmt.Sprintf(`{"holder": %q, "schools": ["0290009C"], "attributes": ["SN"], "rights": ["modify"]%s}`, holder, more)
	}
	answer := head.Do(http.MethodPost, "/grants", body("office", `, "pass_on": true, "end": "2999-07-06T00:00:00+02:00"`)).Want(http.StatusCreated)
	path := strings.TrimPrefix(answer.Header.Get("Location"), api.Prefix)
	top := apitest.Get[directory.Grant](office, path)
	if got := fmt.Sprint(top.State, top.Attributes, top.Rights, top.Giver.Name, top.End); got != "active[sn] [read modify]head2999-07-05 22:00:00 +0000 UTC" {
		t.Errorf("got %s", got)
	}
	office.Do(http.MethodPost, "/grants", body(uidDN("tutor"), "")).Want(http.StatusCreated)
	for path, want := range map[string]int{"/grants?limit=1": 2, "/grants?relation=held": 1, "/grants?relation=given": 1, "/grants?holder=" + top.Holder.ID: 1} {
		if got := apitest.All[directory.Grant](office, path); len(got) != want {
			t.Errorf("%s lists %d grants, want %d", path, len(got), want)
		}
	}

	// What would be taken for "no limit" must be left out, not left empty.
	for _, more := range []string{`, "kinds": []`, `, "group": ""`, `, "kinds": ["branch"]`, `, "end": "demain"`, `, "passOn": true`, `, "whole_directory": true`} {
		head.Do(http.MethodPost, "/grants", body("office", more)).Want(http.StatusUnprocessableEntity)
	}
	s.api.As(uidDN("pupil")).Do(http.MethodPost, "/grants", body("office", "")).Want(http.StatusForbidden)
	s.api.As(applicationDN("idm")).Do(http.MethodPost, "/grants", body("office", "")).Want(http.StatusForbidden)
	s.api.As(uidDN("farhead")).Do(http.MethodDelete, path, nil).Want(http.StatusNotFound)

	if got := apitest.Decode[api.Revocation](head.Do(http.MethodDelete, path, nil)); got.Revoked != 2 {
		t.Errorf("got %+v", got)
	}
	office.Do(http.MethodGet, path, nil).Want(http.StatusNotFound)
	undo := fmt.Sprintf("/changes/%d/undo", s.lastChange(t))
	office.Do(http.MethodPost, undo, nil).Want(http.StatusNotFound)
	if got := apitest.Decode[directory.Undone](head.Do(http.MethodPost, undo, nil)); got.Sequence != s.lastChange(t) {
		t.Errorf("got %+v", got)
	}
	office.Do(http.MethodGet, path, nil).Want(http.StatusOK)
	head.Do(http.MethodPost, undo, nil).Want(http.StatusConflict)
}
