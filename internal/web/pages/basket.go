package pages

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// basket holds ids alone, so that it shows what its owner may read now (SDET SRV-27).
const basket site.Slot[[]string] = "basket"

const (
	maxBasket = 500
	// maxMailtoBytes is what mail programs and browsers take in one link.
	maxMailtoBytes = 2000
)

func basketOf(v *site.Visit) selection {
	return selection{source: "panier", title: "Panier", request: directory.RollRequest{Among: append([]string{}, basket.Get(v.Session)...)}}
}

func showBasket(v *site.Visit) error {
	kept := basketOf(v)
	kept.request.Most, kept.request.Take, kept.request.Attributes = maxBasket, maxBasket, []string{"mail", "ENTStructureEmailSI"}
	roll, err := v.Directory.CallRoll(v.Actor, kept.request)
	if err != nil {
		return err
	}
	var ids, addresses []string
	for _, e := range roll.Entries {
		ids = append(ids, e.First("entryUUID"))
		if address := cmp.Or(e.First("mail"), e.First("ENTStructureEmailSI")); site.IsEmail(address) {
			addresses = append(addresses, url.QueryEscape(address))
		}
	}
	basket.Set(v.Session, ids) // less what has gone out of sight
	frame := site.Frame{Title: "Panier", Lead: "Les fiches que vous avez mises de côté, jusqu’à votre déconnexion."}
	// Blind copies, so that no family learns another's address.
	if link := "mailto:?bcc=" + strings.Join(addresses, ","); addresses != nil && len(link) <= maxMailtoBytes {
		frame.Actions = append(frame.Actions, site.Link{Text: "Écrire à " + site.Count(len(addresses), "adresse", "adresses"), Href: link})
	}
	l, err := listOf(v, basketOf(v), "Votre panier est vide. Ajoutez-y des fiches depuis une recherche ou une liste.")
	if err != nil {
		return err
	}
	l.IsBasket = true
	return browsePage.Show(v, frame, browseView{List: l})
}

// addToBasket takes the selection that the address names, or else the ticked rows.
func addToBasket(v *site.Visit) (err error) {
	ticked, back := v.R.PostForm["fiche"], cmp.Or(v.Posted("retour"), "/panier")
	added := selection{request: directory.RollRequest{Among: ticked[:min(len(ticked), maxBasket+1)]}}
	if v.Query(sourceParameter) != "" {
		if added, err = selectionOf(v); err != nil {
			return err
		} else if added.source == "fiche" {
			back = site.PathOf(added.id)
		}
	} else if len(ticked) == 0 {
		return v.Redirect(back, noneTicked)
	}
	roll, err := added.whole(v, maxBasket, "mettre au panier")
	if err != nil {
		return err
	}
	ids := slices.Clone(basket.Get(v.Session))
	for _, e := range roll.Entries {
		if id := e.First("entryUUID"); !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	if len(ids) > maxBasket {
		return site.Refuse("Le panier contient au plus " + site.Number(maxBasket) + " fiches. Retirez-en, puis recommencez.")
	}
	basket.Set(v.Session, ids)
	return v.Redirect(back, "Votre panier contient "+site.Count(len(ids), "fiche", "fiches")+".")
}

const noneTicked = "Le panier n’a pas changé\u00a0: cochez d’abord des fiches."

func takeFromBasket(v *site.Visit) error {
	before := basket.Get(v.Session)
	after := slices.DeleteFunc(slices.Clone(before), func(id string) bool { return slices.Contains(v.R.PostForm["fiche"], id) })
	if basket.Set(v.Session, after); len(after) == len(before) {
		return v.Redirect("/panier", noneTicked)
	}
	return v.Redirect("/panier", site.Count(len(before)-len(after), "fiche retirée", "fiches retirées")+" du panier.")
}

func emptyBasket(v *site.Visit) error {
	form := v.NewForm("", "Vider le panier")
	form.Cancel = "/panier"
	frame := site.Frame{Title: "Vider le panier\u00a0?", Lead: "Votre sélection sera perdue. Les fiches restent dans l’annuaire."}
	return v.ServeForm(frame, form, func() error {
		basket.Take(v.Session)
		return v.Redirect("/panier", "Le panier a été vidé.")
	})
}
