package account

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

type rightsView struct {
	directory.OwnRights
	Loans []loanLine
	// MoreLoans counts those that are left out.
	MoreLoans int
}

var (
	rightsPage  = site.NewPage[rightsView](files, "rights")
	belowRights = []site.Link{{Text: "Mes droits", Href: rightsPath}}
)

func registerRights(s *site.Site) {
	s.Handle("GET "+rightsPath, site.SignedIn, forPeople(showRights))
	s.HandleForm(rightsPath+"/applications/{id}", site.SignedIn, forPeople(chooseRole))
}

func showRights(v *site.Visit) error {
	rights, err := v.Directory.OwnRights(v.Actor)
	if err != nil {
		return err
	}
	loans, err := ownLoans(v)
	if err != nil {
		return err
	}
	frame := site.Frame{Title: "Mes droits", Lead: "Vos profils et vos rôles vous ouvrent des applications."}
	if len(rights.Lendable) > 0 {
		frame.Actions = []site.Link{{Text: "Prêter un rôle", Href: loansPath + "/nouveau"}}
	}
	shown := min(len(loans), maxLoansShown)
	return rightsPage.Show(v, frame, rightsView{rights, loans[:shown], len(loans) - shown})
}

func choicesOf(roles []directory.Summary) (choices []site.Choice) {
	for _, role := range roles {
		choices = append(choices, site.Choice{Value: role.ID, Text: site.NameOf(role)})
	}
	return choices
}

// chooseRole is the person's side of SDET SRV-21.
func chooseRole(v *site.Visit) error {
	rights, err := v.Directory.OwnRights(v.Actor)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(rights.Applications, func(each directory.OwnApplication) bool { return each.ID == v.R.PathValue("id") })
	if at < 0 {
		return site.ErrNotFound
	}
	application := rights.Applications[at]
	field := &site.Field{Name: "role", Label: "Rôle", Type: site.Radios, Choices: append(choicesOf(application.Roles), site.Choice{Text: "Choisir à chaque connexion"})}
	if application.Preferred != nil {
		field.Value = application.Preferred.ID
	}
	form := v.NewForm("", "Enregistrer", field)
	form.Cancel = rightsPath
	frame := site.Frame{
		Title: "Mon rôle dans " + site.NameOf(application.Summary), Crumbs: belowRights,
		Lead: "L’application sera informée de ce choix à votre prochaine connexion. Vous gardez tous vos rôles.",
	}
	return v.ServeForm(frame, form, func() error {
		if err := v.Directory.PreferRole(v.Context(), v.Actor, application.ID, field.Value); err != nil {
			return err
		}
		return v.Redirect(rightsPath, "Votre choix est enregistré.")
	})
}
