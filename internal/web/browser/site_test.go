package browser

import (
	"testing"

	"annuaire/internal/web/browsertest"
	"annuaire/internal/web/webtest"
)

func TestSignInAndErrorPages(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	b := browsertest.Start(t, w)
	b.Open("/")
	b.Inspect("sign-in")
	b.Press("Se connecter")
	b.Inspect("sign-in-errors")
	b.SignIn(w.Head.Login, webtest.Password)
	b.Shows("Bonjour " + w.Head.Name)
	b.Inspect("home")
	b.Open("/nulle-part")
	b.Inspect("not-found")
}
