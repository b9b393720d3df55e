package api_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/store"
)

func namesakeLDIF(uid string, lines ...string) string {
	return "dn: uid=" + uid + "," + directorytest.People + "\nobjectClass: ENTPerson\ncn: =Riou\nsn: Riou\ngivenName: Zoé\nmail: riou@example.org\n" +
		strings.Join(append(lines, "ENTPersonLogin: "+uid), "\n") + "\n\n"
}

func TestFirstSignIn(t *testing.T) {
	t.Parallel()
	termsFile := filepath.Join(t.TempDir(), "charte.txt")
	writeTerms := func(text string) {
		if err := os.WriteFile(termsFile, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	writeTerms("\ufeffJe respecte\r\nles élèves.\r\n")
	d := directorytest.New(t, func(options *directory.Options) { options.Accounts.TermsFile = termsFile })
	d.Load(namesakeLDIF("zoe"))
	server, request := apitest.New(t, d), directory.CodeRequest{Person: "zoe"}

	sheet := string(server.Admin().Do("POST", "/activation-codes.csv", request).Want(http.StatusOK).Body)
	if !strings.Contains(sheet, "\r\n\"'=Riou\";\"zoe\";") {
		t.Errorf("the name is not kept as text in %q", sheet)
	}
	code := apitest.Decode[directory.IssuedCodes](server.Admin().Do("POST", "/activation-codes", request)).Codes[0].Code
	server.Stranger().Do("GET", "/activation", nil).Want(http.StatusUnauthorized)
	zoe := server.Basic("zoe", code)
	zoe.Do("GET", "/reconciliations", nil).Want(http.StatusUnauthorized)
	terms := apitest.Get[api.Invitation](zoe, "/activation").Terms
	if terms.Text != "Je respecte\nles élèves." {
		t.Errorf("the terms are %q", terms.Text)
	}
	acceptance := api.Acceptance{Password: "un mot à moi", TermsVersion: terms.Version}
	zoe.Do("POST", "/activation", acceptance).Want(http.StatusUnprocessableEntity)
	acceptance.AcceptTerms = true
	writeTerms("Autre chose.")
	zoe.Do("POST", "/activation", acceptance).Want(http.StatusConflict)
	writeTerms("Je\u00a0respecte \nles e\u0301le\u0300ves.")
	zoe.Do("POST", "/activation", acceptance).Want(http.StatusOK)
	zoe.Do("POST", "/activation", acceptance).Want(http.StatusUnauthorized)
}

func TestReconcilingByTheAPI(t *testing.T) {
	t.Parallel()
	d, end := directorytest.New(t), store.FormatTime(time.Now().AddDate(0, 0, 5))
	d.Load(namesakeLDIF("zoe", "userPassword: le premier", "ENTPersonDateFinValidite: "+end) + namesakeLDIF("zoe2", "userPassword: le second"))
	server := apitest.New(t, d)
	admin, second := server.Admin(), server.As("uid=zoe2,"+directorytest.People)
	if endings := apitest.All[directory.Ending](admin, "/ending-accounts?days=6"); len(endings) != 1 || endings[0].Login != "zoe" {
		t.Errorf("ending: %+v", endings)
	}
	pair := apitest.All[directory.Duplicate](admin, "/duplicates")[0]
	second.Do("POST", "/reconciliations", api.AccountPair{Reference: pair.Second.ID, Secondary: pair.First.ID}).Want(http.StatusForbidden)
	admin.Do("POST", "/reconciliations", api.AccountPair{Reference: pair.First.ID, Secondary: pair.Second.ID}).Want(http.StatusCreated)
	second.Do("GET", "/reconciliations", nil).Want(http.StatusUnauthorized)
	if answer := server.Basic("zoe2", "le second").Do("GET", "/me", nil).Want(http.StatusUnauthorized); !strings.Contains(string(answer.Body), "reconciled with another") {
		t.Errorf("whoever knows the password is told %s", answer.Body)
	}
	admin.Do("DELETE", "/reconciliations/"+pair.Second.ID, nil).Want(http.StatusNoContent)
	admin.Do("DELETE", "/reconciliations/"+pair.Second.ID, nil).Want(http.StatusNotFound)

	own := api.OwnAccounts{Password: "le second", OtherLogin: "zoe", OtherPassword: "le premier", Reference: "other"}
	done := apitest.Decode[directory.Reconciliation](server.As(pair.Second.DN).Do("POST", "/reconciliations/own", own))
	listed := apitest.All[directory.Reconciliation](server.As(pair.First.DN), "/reconciliations")
	if done.Reference.Login != "zoe" || done.By != "person" || len(listed) != 1 || listed[0] != done {
		t.Errorf("done %+v, listed %+v", done, listed)
	}
}
