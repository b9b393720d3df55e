package manage

import (
	"net/http"

	"annuaire/internal/directory"
	"annuaire/internal/password"
	"annuaire/internal/web/site"
)

// slip is what is handed to someone whose password was reset.
type slip struct{ ID, Name, Login, Password, Site, Back string }

var (
	slips    = site.Slot[slip]("manage.slip")
	slipPage = site.NewPage[slip](files, "slip")
)

func resetPassword(v *site.Visit, s *subject) error {
	if !s.resetsPassword() {
		return site.ErrForbidden
	}
	// The slip comes after a redirection, so that reloading it draws no other password.
	if v.R.Method == http.MethodGet {
		if drawn := slips.Take(v.Session); drawn.ID == s.ID {
			return slipPage.Show(v, s.frame("Nouveau mot de passe", ""), drawn)
		}
	}
	view := confirmation{
		Text:  "Un mot de passe provisoire sera tiré au sort et affiché une seule fois. L’ancien cessera de fonctionner, et les sessions ouvertes prendront fin.",
		Items: []site.Link{{Text: s.Name(), Note: describe(s.Record)}},
		Note:  "Assurez-vous de l’identité de la personne qui le demande.", Form: s.newForm("Réinitialiser le mot de passe"),
	}
	return confirm(v, s.frame("Réinitialiser le mot de passe", ""), view, func() error {
		drawn := slip{s.ID, s.Name(), loginOf(s.Record), password.Generate(), v.Site.URL, s.home()}
		if _, err := v.Directory.ChangePassword(v.Context(), v.Actor, directory.PasswordChange{Account: s.Entry.DN, New: drawn.Password}); err != nil {
			return err
		}
		slips.Set(v.Session, drawn)
		return v.Redirect(s.path("/mot-de-passe"), "")
	})
}
