package site

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/httpgate"
	"annuaire/internal/result"
)

const (
	homePattern    = "GET /{$}"
	nextParameter  = "suite"
	endedParameter = "terminee"
)

type signInView struct {
	Form     *Form
	Links    []Link
	HasEnded bool
}

var (
	signInPage = NewPage[signInView](ownFiles, "signin")
	homePage   = NewPage[[]Tile](ownFiles, "home")
)

func (s *Site) registerSignIn() {
	s.Handle(homePattern, Anyone, home)
	s.Handle("POST /connexion", Anyone, signIn)
	s.Handle("GET /connexion", Anyone, func(v *Visit) error { return v.Redirect("/", "") })
	s.Handle("POST /deconnexion", Arriving, func(v *Visit) error {
		v.SignOut()
		return v.Redirect("/", "")
	})
}

func signInForm(v *Visit) *Form {
	return v.NewForm("/connexion", "Se connecter",
		&Field{Name: "identifiant", Label: "Identifiant", Hint: "Par exemple prenom.nom, ou votre alias", Required: true, Autocomplete: "username"},
		&Field{Name: "mot-de-passe", Label: "Mot de passe", Type: Password, Required: true, Autocomplete: "current-password"},
		&Field{Name: nextParameter, Type: Hidden, Value: v.Query(nextParameter)})
}

func showSignIn(v *Visit, form *Form) error {
	view := signInView{form, v.Site.signInLinks, v.Query(endedParameter) != ""}
	for _, offer := range v.Site.signInOffers {
		view.Links = slices.Concat(view.Links, offer(v))
	}
	return signInPage.Show(v, Frame{Title: "Connexion", Status: form.Status()}, view)
}

func home(v *Visit) error {
	if v.Actor == nil {
		return showSignIn(v, signInForm(v))
	}
	// Gates send people here once they are through.
	if path := LocalPath(destination.Take(v.Session)); path != "/" {
		return v.Redirect(path, "")
	}
	var tiles []Tile
	for _, source := range v.Site.tiles {
		some, err := source(v)
		if err != nil {
			return err
		}
		tiles = append(tiles, some...)
	}
	isCalm := func(tile Tile) bool { return !tile.IsUrgent }
	urgent := slices.DeleteFunc(slices.Clone(tiles), isCalm)
	calm := slices.DeleteFunc(tiles, func(tile Tile) bool { return tile.IsUrgent })
	return homePage.Show(v, Frame{Title: "Bonjour " + NameOf(v.Abilities.Self)}, append(urgent, calm...))
}

// Guessing runs a check of a secret, unless the visitor's address has failed too
// many. The directory also delays each name, as it does for a Bind.
func (v *Visit) Guessing(check func() error) error {
	network := httpgate.NetworkOf(v.Client.Address)
	if v.Site.failures.Check(network) > 0 {
		return errTooMany
	}
	err := check()
	if directory.IsWrongCredentials(err) {
		v.Site.failures.Take(network)
		return &result.Error{Code: result.InvalidCredentials}
	}
	return err
}

func signIn(v *Visit) error {
	form := signInForm(v)
	if !form.Read() {
		return showSignIn(v, form)
	}
	err := v.Guessing(func() error {
		actor, err := v.Directory.AuthenticateByName(v.Context(), v.Client, form.Value("identifiant"), form.Value("mot-de-passe"))
		if err != nil {
			return err
		}
		if abilities, err := v.Directory.AbilitiesOf(actor); err != nil {
			return err
		} else if !abilities.IsPerson && !abilities.Administers {
			return Refuse("Ce compte est celui d’une application\u00a0: il n’ouvre pas ces pages.")
		}
		v.SignIn(actor)
		return nil
	})
	if err != nil {
		if err := form.Refuse(err); err != nil {
			return err
		}
		return showSignIn(v, form)
	}
	destination.Set(v.Session, form.Value(nextParameter))
	return v.Redirect("/", "")
}
