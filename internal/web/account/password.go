package account

import (
	"fmt"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

const (
	currentField = "mot-de-passe"
	chosenField  = "nouveau"
	repeatField  = "confirmation"
)

func currentPassword(label string) *site.Field {
	return &site.Field{Name: currentField, Label: label, Type: site.Password, Required: true, Autocomplete: "current-password"}
}

// provesPassword reports whether the form holds the visitor's password, and else marks its field.
func provesPassword(v *site.Visit, form *site.Form) (bool, error) {
	err := v.Guessing(func() error {
		_, err := v.Directory.Authenticate(v.Context(), v.Client, v.Actor.DN, form.Value(currentField))
		return err
	})
	if directory.IsWrongCredentials(err) {
		form.Field(currentField).Error = "Ce mot de passe est incorrect."
		return false, nil
	}
	return err == nil, err
}

func newPasswordFields(v *site.Visit) []*site.Field {
	hint := fmt.Sprintf("Au moins %d caractères. Quelques mots sans rapport entre eux font un bon mot de passe.", v.Directory.MinPasswordLength())
	return []*site.Field{
		{Name: chosenField, Label: "Nouveau mot de passe", Hint: hint, Type: site.Password, Required: true, Autocomplete: "new-password", Attribute: "userPassword"},
		{Name: repeatField, Label: "Confirmation du mot de passe", Type: site.Password, Required: true, Autocomplete: "new-password"},
	}
}

// isRepeated reports whether the new password was typed twice alike, and else marks the second.
func isRepeated(form *site.Form) bool {
	if form.Value(chosenField) != form.Value(repeatField) {
		form.Field(repeatField).Error = "Les deux mots de passe sont différents."
	}
	return form.IsSound()
}

// blame shows a refusal at one field. It returns any other error.
func blame(v *site.Visit, field *site.Field, err error) error {
	if refusal := v.Explain(err); refusal != nil {
		field.Error = refusal.Text
		return nil //nolint:nilerr // the field shows it
	}
	return err
}

func changePassword(v *site.Visit, isHeld bool) error {
	frame := site.Frame{Title: "Changer mon mot de passe", Lead: "Vos autres sessions seront fermées.", Crumbs: belowAccount}
	form, next := v.NewForm("", "Changer le mot de passe", currentPassword("Mot de passe actuel")), accountPath
	if form.Add(newPasswordFields(v)...); isHeld {
		frame = site.Frame{Title: "Choisissez votre mot de passe", Lead: "Celui qui vous a été remis est provisoire."}
		form.Field(currentField).Label, next = "Mot de passe provisoire", "/"
	} else {
		form.Cancel = accountPath
	}
	return v.ServeForm(frame, form, func() error {
		if !isRepeated(form) {
			return nil
		}
		_, err := v.Directory.ChangePassword(v.Context(), v.Actor, directory.PasswordChange{Old: new(form.Value(currentField)), New: form.Value(chosenField)})
		switch {
		case err == nil:
			return v.Redirect(next, "Votre mot de passe est changé.")
		case strings.Contains(err.Error(), "old password"):
			return blame(v, form.Field(currentField), err)
		case strings.Contains(err.Error(), "a password"):
			return blame(v, form.Field(chosenField), err)
		}
		return err
	})
}
