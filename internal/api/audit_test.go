package api_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
)

func TestLogsAreSearchedExportedAndErased(t *testing.T) {
	t.Parallel()
	d := directorytest.New(t)
	lea := "uid=lea," + directorytest.People
	d.Load("dn: " + lea + "\nobjectClass: ENTPerson\ncn: Léa\nENTPersonLogin: lea.martin\nsn: Martin\n\n")
	const formula = `=HYPERLINK("x";"y")`
	for _, text := range []string{"première", formula} {
		if err := d.Replace(d.Admin, lea, "description", text); err != nil {
			t.Fatal(err)
		}
	}
	server := apitest.New(t, d)
	admin, self := server.Admin(), server.As(lea)

	history := apitest.All[directory.Change](admin, "/changes?entry=lea&limit=1&from=2020-01-01T00:00:00Z")
	if len(history) != 3 || history[0].Attributes[0].Removed[0] != "première" || history[2].Kind != "add" {
		t.Fatalf("%+v", history)
	}
	first := apitest.Get[directory.ChangeSet](admin, "/changes/1?limit=2")
	rest := apitest.Get[api.Page[directory.Change]](admin, "/changes?sequence=1&oldest_first=true&cursor="+first.Next)
	if all := apitest.All[directory.Change](admin, "/changes?sequence=1"); first.Action != "init" || len(first.Changes)+len(rest.Items) != len(all) {
		t.Errorf("%+v, then %d of %d", first, len(rest.Items), len(all))
	}

	admin.Do(http.MethodPut, "/audit/searches/notes", `{"log": "changes", "format": "csv", "query": {"entry": "lea", "attribute": "description"}}`).Want(http.StatusOK)
	table := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(admin.Do(http.MethodGet, "/audit/searches/notes/export", nil).Want(http.StatusOK).Body), "\ufeff")))
	table.Comma = ';'
	if rows, err := table.ReadAll(); err != nil || len(rows) != 3 || !slices.Contains(rows[1], "'"+formula) {
		t.Errorf("%q, %v", rows, err)
	}
	if lines := admin.Do(http.MethodGet, "/accesses/export?kind=export", nil).Want(http.StatusOK).Body; !strings.Contains(string(lines), `"subject":"`+lea) {
		t.Errorf("the export is not on record: %s", lines)
	}

	for _, path := range []string{"/changes", "/changes/1", "/changes/export?format=csv", "/accesses", "/accesses/export", "/audit/searches", "/audit/checkpoint", "/gdpr/export?person=admin"} {
		self.Do(http.MethodGet, path, nil).Want(http.StatusForbidden)
	}
	for _, path := range []string{"/audit/verify", "/audit/prune"} {
		self.Do(http.MethodPost, path, "{}").Want(http.StatusForbidden)
	}
	admin.Do(http.MethodGet, "/changes/999", nil).Want(http.StatusNotFound)
	admin.Do(http.MethodPost, "/audit/verify", `{"checkpoint": "annuaire1:x"}`).Want(http.StatusBadRequest)
	if data := apitest.Get[directory.PersonalData](self, "/gdpr/export"); len(data.Accounts) != 1 || len(data.Changes) != 3 {
		t.Errorf("%+v", data)
	}

	checkpoint := apitest.Get[directory.Checkpoint](admin, "/audit/checkpoint")
	admin.Do(http.MethodPost, "/gdpr/erase", api.ErasureRequest{People: []string{"lea"}}).Want(http.StatusOK)
	admin.Do(http.MethodGet, "/changes?entry=lea", nil).Want(http.StatusNotFound)
	admin.Do(http.MethodDelete, "/audit/searches/notes", nil).Want(http.StatusNotFound)
	if undo := admin.Do(http.MethodPost, fmt.Sprintf("/changes/%d/undo", checkpoint.Sequence+1), nil); !strings.Contains(string(undo.Body), "erased") {
		t.Errorf("undoing the deletion: %s", undo.Body)
	}
	for text, problems := range map[string]int{checkpoint.Text: 0, strings.Replace(checkpoint.Text, fmt.Sprint(":", checkpoint.Sequence, ":"), ":1:", 1): 1} {
		verified := apitest.Decode[directory.Verification](admin.Do(http.MethodPost, "/audit/verify", api.VerificationRequest{Checkpoint: text}))
		if verified.ProblemCount != problems || verified.Erasures != 1 {
			t.Errorf("%+v", verified)
		}
	}
}
