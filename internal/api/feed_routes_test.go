package api_test

import (
	"log/slog"
	"net/http"
	"path/filepath"
	"testing"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/feed/generate"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

func TestANamedAdministratorRunsAndUndoesAFeed(t *testing.T) {
	folder := t.TempDir()
	_, err := generate.AAF(t.Context(), generate.Options{Eleves: 5, Seed: 1, Out: filepath.Join(folder, "nuit")})
	schedule, scheduleErr := inbox.ParseSchedule("0 4 * * *")
	c := newCollege(t, func(o *api.Options) {
		source := inbox.Source{Name: "rennes", Folder: folder, Pattern: "*", Schedule: schedule}
		o.Sources = inbox.New(o.Directory, o.Importer, inbox.Options{Sources: []inbox.Source{source}, Dir: t.TempDir(), Log: slog.New(slog.DiscardHandler)})
	})
	c.must(err)
	c.must(scheduleErr)
	const source = "/feeds/sources/rennes"
	deputy := c.As(c.dn("chef"))
	c.refused(deputy.Do("GET", "/feeds/runs", nil), 403, result.InsufficientAccessRights)
	c.refused(deputy.Do("POST", source+"/run", nil), 403, result.InsufficientAccessRights)
	_, err = c.d.GiveGrant(t.Context(), c.d.Admin, directory.CentralGrant(c.dn("chef")))
	c.must(err)

	c.refused(deputy.Do("POST", "/feeds/undo", nil), 409, result.UnwillingToPerform)
	c.refused(deputy.Do("GET", "/feeds/sources/nantes", nil), 404, result.NoSuchObject)
	deputy.Do("PUT", source+"/suspension", nil).Want(http.StatusOK)
	c.refused(deputy.Do("POST", source+"/run", nil), 409, result.UnwillingToPerform)
	deputy.Do("DELETE", source+"/suspension", nil).Want(http.StatusOK)
	look := apitest.Decode[api.FeedLook](deputy.Do("POST", source+"/run", nil))
	if len(look.Reports) != 1 || look.Reports[0].Outcome != feed.Applied || len(apitest.All[feed.Stream](deputy, "/feeds/streams")) != 1 {
		t.Fatalf("got %+v", look)
	}
	fed := apitest.All[api.Entry](deputy, "/people?filter=(annuaireSource=*)")[0]
	c.refused(deputy.With("If-Match", "*").Do("PATCH", "/people/"+fed.ID, oneChange("replace", "sn", "Autre")), 409, result.UnwillingToPerform)

	deputy.Do("POST", "/feeds/undo?dry_run=true", nil).Want(http.StatusOK)
	deputy.Do("GET", "/people/"+fed.ID, nil).Want(http.StatusOK)
	deputy.Do("POST", "/feeds/undo", nil).Want(http.StatusOK)
	deputy.Do("GET", "/people/"+fed.ID, nil).Want(http.StatusNotFound)
	var outcomes, actors []string
	for _, report := range append(apitest.All[feed.Report](deputy, "/feeds/runs?limit=1"), apitest.Get[feed.Report](deputy, "/feeds/runs/1")) {
		outcomes = append(outcomes, string(report.Outcome))
	}
	c.equal(outcomes, "undone", "applied", "applied")
	c.must(c.d.Inspect(c.d.Admin, func(v *store.View) error {
		for header, err := range v.Log(1) {
			if err != nil {
				return err
			} else if header.Generation != 0 {
				actors = append(actors, header.Actor)
			}
		}
		return nil
	}))
	c.equal(actors, c.dn("chef"), c.dn("chef"))

	c.refused(c.As(c.dn("zoe")).Do("POST", source+"/skip?delivery=nuit", nil), 403, result.InsufficientAccessRights)
	deputy.Do("POST", source+"/skip?delivery=nuit", nil).Want(http.StatusOK)
	c.refused(deputy.Do("POST", source+"/skip?delivery=nuit", nil), 404, result.NoSuchObject)
}
