package rights

import (
	"net/url"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/password"
	"annuaire/internal/web/site"
)

const ordinaryReach = "D’office, une application lit les personnes, les groupes et les établissements de sa portée, sauf les informations personnelles, et ne modifie rien."

func registerApplications(s *site.Site) {
	one := applications.path() + "/{id}"
	s.HandleForm(one+"/droits", site.Managers, applications.with(editGrants))
	s.HandleForm(one+"/mot-de-passe", site.Managers, applications.with(drawPassword))
	s.HandleForm(one+"/jetons/nouveau", site.Administrators, applications.with(createToken))
	s.HandleForm(one+"/jetons/{nom}/revoquer", site.Administrators, applications.with(revokeToken))
}

func applicationPanels(v *site.Visit, s *subject) ([]panel, error) {
	ownRoles, err := rolePanel(v, s)
	if err != nil {
		return nil, err
	}
	panels := []panel{ownRoles}
	if s.Writes[grantAttribute] || s.Entry.Get(grantAttribute) != nil {
		grants := panel{Title: "Droits sur l’annuaire", Hint: ordinaryReach, Table: &table{Empty: "Aucun droit de plus."}}
		if s.Writes[grantAttribute] {
			grants.Actions = []site.Link{{Text: "Régler les droits", Href: s.path() + "/droits"}}
		}
		for _, grant := range s.Entry.Get(grantAttribute) {
			grants.Table.add(text(grantInWords(v, grant)))
		}
		panels = append(panels, grants)
	}
	if s.Writes["userPassword"] {
		panels = append(panels, panel{
			Title: "Mot de passe", Hint: "Il sert à l’application pour se connecter à l’annuaire.",
			Actions: []site.Link{{Text: "Créer un mot de passe", Href: s.path() + "/mot-de-passe"}},
		})
	}
	if !v.Abilities.Administers {
		return panels, nil
	}
	tokens, err := tokenPanel(v, s)
	return append(panels, tokens), err
}

func tokenPanel(v *site.Visit, s *subject) (panel, error) {
	p := panel{
		Title: "Jetons", Hint: "Un jeton ouvre l’interface de programmation au nom de l’application.", Table: &table{Empty: "Aucun."},
		Actions: []site.Link{{Text: "Créer un jeton", Href: s.path() + "/jetons/nouveau"}},
	}
	tokens, err := v.Directory.Tokens(v.Actor, s.ID)
	for _, token := range tokens {
		note := "créé le " + site.Day(token.Created)
		if token.Unusable != "" {
			note += ", n’est plus valable"
		} else if !token.Expires.IsZero() {
			note += ", valable jusqu’au " + lastDay(token.Expires)
		}
		p.Table.add(links(site.Link{Text: token.Name, Note: note}), button("Révoquer", s.path()+"/jetons/"+url.PathEscape(token.Name)+"/revoquer", token.Name))
	}
	return p, err
}

type secretView struct{ Secret, Back string }

var secretPage = site.NewPage[secretView](files, "secret")

func drawPassword(v *site.Visit, s *subject) error {
	if !s.Writes["userPassword"] {
		return site.ErrForbidden
	}
	form := v.NewForm("", "Créer le mot de passe")
	form.Cancel, form.IsDangerous = s.path(), true
	frame := s.frame("Créer un mot de passe\u00a0?", "Si l’application en a déjà un, il cessera aussitôt de fonctionner.")
	return v.ServeForm(frame, form, func() error {
		secret := password.Generate()
		if _, err := v.Directory.ChangePassword(v.Context(), v.Actor, directory.PasswordChange{Account: s.Entry.DN, New: secret, Permanent: true}); err != nil {
			return err
		}
		return secretPage.Show(v, s.frame("Mot de passe de l’application", ""), secretView{secret, s.path()})
	})
}

func createToken(v *site.Visit, s *subject) error {
	form := v.NewForm("", "Créer le jeton",
		&site.Field{Name: "nom", Label: "Nom", Hint: "Lettres sans accent, chiffres et tirets, par exemple synchro-nuit", Required: true},
		&site.Field{Name: "fin", Label: "Valable jusqu’au", Hint: "Sans date, il n’expire pas.", Type: site.Date})
	form.Cancel = s.path()
	return v.ServeForm(s.frame("Créer un jeton", "Il aura les droits que l’application a aujourd’hui, tant qu’elle les garde."), form, func() error {
		issued, err := v.Directory.CreateToken(v.Context(), v.Actor, s.ID, directory.TokenRequest{Name: form.Value("nom"), Expires: endOfDay(form, "fin")})
		if err != nil {
			return err
		}
		return secretPage.Show(v, s.frame("Jeton "+quoted(issued.Name), ""), secretView{issued.Secret, s.path()})
	})
}

func revokeToken(v *site.Visit, s *subject) error {
	name := v.R.PathValue("nom")
	tokens, err := v.Directory.Tokens(v.Actor, s.ID)
	if err != nil {
		return err
	} else if !slices.ContainsFunc(tokens, func(token directory.Token) bool { return token.Name == name }) {
		return site.ErrNotFound
	}
	form := v.NewForm("", "Révoquer")
	form.Cancel, form.IsDangerous = s.path(), true
	return v.ServeForm(s.frame("Révoquer le jeton "+quoted(name)+"\u00a0?", "Il cessera aussitôt de fonctionner."), form, func() error {
		if err := v.Directory.RevokeToken(v.Context(), v.Actor, s.ID, name); err != nil {
			return err
		}
		return v.Redirect(s.path(), "Le jeton est révoqué.")
	})
}
