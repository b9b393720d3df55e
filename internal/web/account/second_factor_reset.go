package account

import (
	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

func offerReset(v *site.Visit, record *site.Record) (links []site.Link, _ error) {
	if v.Abilities.Manages && record.Is("person") && v.Directory.MayResetSecondFactor(v.Actor, record.ID) == nil {
		links = append(links, site.Link{Text: factorTitle, Href: "/gestion" + record.Href() + "/second-facteur"})
	}
	return links, nil
}

func resetFactor(v *site.Visit) error {
	record, err := v.Record(directory.KindPerson, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	if err := v.Directory.MayResetSecondFactor(v.Actor, record.ID); err != nil {
		return err
	}
	form := v.NewForm("", "Réinitialiser", &site.Field{Name: "identite", Label: "J’ai vérifié l’identité de cette personne", Type: site.Check, Required: true})
	form.IsDangerous, form.Cancel = true, record.Href()
	frame := site.Frame{
		Title: "Réinitialiser la double authentification", Crumbs: []site.Link{record.Link()},
		Lead: "Le téléphone et les codes de secours de " + record.Name() + " ne serviront plus. Si son mot de passe a pu être volé, réinitialisez-le d’abord.",
	}
	return v.ServeForm(frame, form, func() error {
		if _, err := v.Directory.ResetSecondFactor(v.Context(), v.Actor, record.ID); err != nil {
			return err
		}
		return v.Redirect(record.Href(), "La double authentification est réinitialisée.")
	})
}
