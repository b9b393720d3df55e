package account

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

var (
	linksPage  = site.NewPage[[]directory.Reconciliation](files, "links")
	belowLinks = append(slices.Clone(belowAccount), site.Link{Text: "Comptes rapprochés", Href: linksPath})
)

func registerLinks(s *site.Site) {
	s.Handle("GET "+linksPath, site.SignedIn, forPeople(showLinks))
	s.HandleForm(linksPath+"/nouveau", site.SignedIn, forPeople(linkAccounts))
	s.HandleForm(linksPath+"/{id}/annuler", site.SignedIn, forPeople(unlinkAccount))
}

func showLinks(v *site.Visit) error {
	links, err := v.Directory.Reconciliations(v.Actor, v.Abilities.Self.ID)
	if err != nil {
		return err
	}
	return linksPage.Show(v, site.Frame{
		Title: "Comptes rapprochés", Crumbs: belowAccount, Actions: []site.Link{{Text: "Rapprocher un autre compte", Href: linksPath + "/nouveau"}},
		Lead: "Vous avez deux comptes, par exemple comme enseignant et comme parent\u00a0? Réunissez-les sous un seul identifiant.",
	}, links)
}

// linkAccounts asks for both passwords (SDET SRV-3).
func linkAccounts(v *site.Visit) error {
	const otherLogin, otherPassword, kept = "autre-identifiant", "autre-mot-de-passe", "conserver"
	form := v.NewForm("", "Rapprocher les comptes", currentPassword("Mot de passe de ce compte"),
		&site.Field{Name: otherLogin, Label: "Identifiant de l’autre compte", Required: true, Autocomplete: "off"},
		&site.Field{Name: otherPassword, Label: "Mot de passe de l’autre compte", Type: site.Password, Required: true, Autocomplete: "off"},
		&site.Field{
			Name: kept, Label: "Compte à conserver", Type: site.Radios, Required: true,
			Hint:    "Il garde son identifiant, son mot de passe et ses manuels numériques. Si vous enseignez, conservez votre compte d’enseignant.",
			Choices: []site.Choice{{Value: "celui-ci", Text: "Ce compte"}, {Value: "autre", Text: "L’autre compte"}},
		})
	form.Cancel = linksPath
	frame := site.Frame{Title: "Rapprocher un autre compte", Lead: "Les deux comptes doivent être les vôtres, et être activés.", Crumbs: belowLinks}
	return v.ServeForm(frame, form, func() error {
		own := directory.OwnAccounts{
			Password: form.Value(currentField), OtherLogin: form.Value(otherLogin), OtherPassword: form.Value(otherPassword), KeepOther: form.Value(kept) == "autre",
		}
		// The directory delays guesses by name. This also counts them by address, as at sign-in.
		err := v.Guessing(func() error {
			_, err := v.Directory.Authenticate(v.Context(), v.Client, own.OtherLogin, own.OtherPassword)
			return err
		})
		if directory.IsWrongCredentials(err) {
			return site.Refuse("Un identifiant ou un mot de passe est incorrect.")
		} else if err != nil {
			return err
		}
		done, err := v.Directory.ReconcileOwn(v.Context(), v.Actor, own, v.Site.Importer.Regroup)
		if err != nil {
			return err
		}
		outcome := "Connectez-vous désormais avec l’identifiant " + done.Reference.Login + "."
		if !own.KeepOther {
			return v.Redirect(linksPath, "Vos comptes sont rapprochés. "+outcome)
		}
		v.SignOut()
		return messagePage.Show(v, site.Frame{Title: "Vos comptes sont rapprochés"}, message{[]string{outcome}, site.Link{Text: "Se connecter", Href: "/"}})
	})
}

func unlinkAccount(v *site.Visit) error {
	links, err := v.Directory.Reconciliations(v.Actor, v.Abilities.Self.ID)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(links, func(link directory.Reconciliation) bool { return link.Secondary.ID == v.R.PathValue("id") })
	if at < 0 {
		return site.ErrNotFound
	}
	secondary, form := links[at].Secondary, v.NewForm("", "Séparer les comptes")
	form.IsDangerous, form.Cancel = true, linksPath
	frame := site.Frame{
		Title: "Séparer les comptes", Crumbs: belowLinks,
		Lead: "Le compte " + secondary.Login + " retrouvera son identifiant et son ancien mot de passe, et reprendra ses droits à votre compte actuel.",
	}
	return v.ServeForm(frame, form, func() error {
		if _, err := v.Directory.Unreconcile(v.Context(), v.Actor, secondary.ID, v.Site.Importer.Regroup); err != nil {
			return err
		}
		return v.Redirect(linksPath, "Vos comptes sont séparés.")
	})
}
