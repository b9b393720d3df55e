package api_test

import (
	"net/http"
	"testing"

	"annuaire/internal/api"
	"annuaire/internal/api/apitest"
	"annuaire/internal/directory/directorytest"
)

func TestASessionEndsWhenAsked(t *testing.T) {
	server := apitest.New(t, directorytest.New(t))
	session := apitest.Decode[api.Session](server.Basic("admin", directorytest.AdminPassword).Do("POST", "/sessions", nil))
	server.Bearer(session.Token).Do("POST", "/sessions", nil).Want(http.StatusForbidden).Problem()
	server.Bearer(session.Token).Do("DELETE", "/sessions/current", nil).Want(http.StatusNoContent)
	server.Bearer(session.Token).Do("DELETE", "/sessions/current", nil).Want(http.StatusUnauthorized).Problem()
}
