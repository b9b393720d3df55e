package account

import (
	"net/http"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

const (
	activationPath = "/activation"
	acceptancePath = "/activation/conditions"
	loginField     = "identifiant"
	codeField      = "code"
	acceptField    = "accord"
	versionField   = "version"
)

type acceptanceView struct {
	Account    directory.Account
	Paragraphs []string
	Form       *site.Form
}

var (
	acceptancePage  = site.NewPage[acceptanceView](files, "acceptance")
	activationFrame = site.Frame{Title: "Activer mon compte", Lead: "Munissez-vous du courrier que votre établissement vous a remis."}
)

func registerActivation(s *site.Site) {
	s.AddSignInLinks(site.Link{Text: "Première connexion\u00a0: activer mon compte", Href: activationPath})
	s.HandleForm(activationPath, site.Anyone, askForCode)
	s.Handle("POST "+acceptancePath, site.Anyone, activate)
	s.Handle("GET "+acceptancePath, site.Anyone, func(v *site.Visit) error { return v.Redirect(activationPath, "") })
}

func codeForm(v *site.Visit) *site.Form {
	form := v.NewForm(activationPath, "Continuer",
		&site.Field{Name: loginField, Label: "Identifiant", Required: true, Autocomplete: "username"},
		&site.Field{Name: codeField, Label: "Code d’activation", Hint: "Douze lettres et chiffres, comme 7KQ2-M9XD-04TB", Required: true, Autocomplete: "one-time-code"})
	form.Cancel = "/"
	return form
}

// withInvitation goes on if the request holds a login and its code, and else asks for
// them. A stranger has no session, so the second step sends them again.
func withInvitation(v *site.Visit, next func(*directory.Invitation) error) error {
	form := codeForm(v)
	return v.ServeForm(activationFrame, form, func() error {
		var invitation *directory.Invitation
		err := v.Guessing(func() (err error) {
			invitation, err = v.Directory.CheckCode(v.Context(), v.Client, form.Value(loginField), form.Value(codeField))
			return err
		})
		if directory.IsWrongCredentials(err) {
			return site.Refuse("L’identifiant ou le code est incorrect, ou ce code n’est plus valable. Votre établissement peut vous en remettre un nouveau.")
		} else if err != nil {
			return err
		}
		return next(invitation)
	})
}

func acceptanceForm(v *site.Visit) *site.Form {
	form := v.NewForm(acceptancePath, "Activer mon compte",
		&site.Field{Name: loginField, Type: site.Hidden, Value: v.Posted(loginField)},
		&site.Field{Name: codeField, Type: site.Hidden, Value: v.Posted(codeField)},
		&site.Field{Name: versionField, Type: site.Hidden},
		&site.Field{Name: acceptField, Label: "J’accepte les conditions d’utilisation", Type: site.Check, Required: true})
	form.Add(newPasswordFields(v)...)
	return form
}

func showAcceptance(v *site.Visit, invitation *directory.Invitation, form *site.Form) error {
	terms, err := v.Directory.Terms()
	if err != nil {
		return err
	}
	// Consent is to one text (SDET 8.2.1.1), so a new one is not ticked beforehand.
	if version := form.Field(versionField); version.Value != terms.Version {
		version.Value, form.Field(acceptField).Value = terms.Version, ""
	}
	view := acceptanceView{Account: invitation.Account, Form: form}
	if terms.Text != "" {
		view.Paragraphs = strings.Split(terms.Text, "\n\n")
	}
	return acceptancePage.Show(v, site.Frame{Title: "Bienvenue, " + invitation.Account.Name, Status: form.Status()}, view)
}

func askForCode(v *site.Visit) error {
	if v.R.Method != http.MethodPost {
		return v.ShowForm(activationFrame, codeForm(v))
	}
	return withInvitation(v, func(invitation *directory.Invitation) error { return showAcceptance(v, invitation, acceptanceForm(v)) })
}

func activate(v *site.Visit) error {
	return withInvitation(v, func(invitation *directory.Invitation) error {
		form := acceptanceForm(v)
		if !form.Read() || !isRepeated(form) {
			return showAcceptance(v, invitation, form)
		}
		acceptance := directory.Acceptance{Password: form.Value(chosenField), Accepts: form.Value(acceptField) != "", Version: form.Value(versionField)}
		if err := v.Directory.Activate(v.Context(), invitation, acceptance); err != nil {
			if err := form.Refuse(err); err != nil {
				return err
			}
			return showAcceptance(v, invitation, form)
		}
		// By the password, so that the session ends with it and meets the gates.
		actor, err := v.Directory.Authenticate(v.Context(), v.Client, invitation.Account.DN, acceptance.Password)
		if err != nil {
			return err
		}
		v.SignIn(actor)
		return v.Redirect(accountPath, "Votre compte est activé.")
	})
}
