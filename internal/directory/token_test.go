package directory_test

import (
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/result"
)

func TestRemovingAnImportedPasswordEndsTheTokensThatItMade(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(application("cantine"))
	w.setAsFeed(app("cantine"), "pwdChangedTime") // a file need not have it
	issued, err := w.CreateToken(t.Context(), w.as(app("cantine")), "cantine", directory.TokenRequest{Name: "sien"})
	w.must(err)
	_, err = w.NewTokenVerifier().Authenticate(local, issued.Secret)
	w.must(err)
	w.must(w.Replace(w.Admin, app("cantine"), "userPassword"))
	_, err = w.NewTokenVerifier().Authenticate(local, issued.Secret)
	w.wants(result.InvalidCredentials, err)
}
