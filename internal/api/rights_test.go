package api_test

import (
	"net/http"
	"testing"

	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
)

func TestAnEmptyConditionGrantsNothing(t *testing.T) {
	t.Parallel()
	d := directorytest.New(t)
	d.Load(twoSchoolsLDIF())
	reader := apitest.New(t, d).As(applicationDN("reader"))
	const met = "/people/mate/authorization?profile=L00_shared"
	if !apitest.Get[directory.Verdict](reader, met).Granted {
		t.Error("a member of the profile is not granted it")
	}
	for _, empty := range []string{"&role=", "&application", "&attribute=&value="} {
		reader.Do(http.MethodGet, met+empty, nil).Want(http.StatusUnprocessableEntity)
	}
}
