package rights

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

const (
	delegationsPath      = "/gestion/delegations"
	newDelegationPath    = delegationsPath + "/nouvelle"
	customDelegationPath = delegationsPath + "/sur-mesure"
	givenPath, heldPath  = delegationsPath + "/donnees", delegationsPath + "/recues"
)

var delegationsCrumb = site.Link{Text: "Délégations", Href: delegationsPath}

// registerDelegations lets in anyone signed in, since a grant that is pending or
// has ended makes no manager of its holder or its giver.
func registerDelegations(s *site.Site) {
	s.Handle("GET "+delegationsPath, site.SignedIn, listGrants(directory.GrantsInScope, "Aucune délégation."))
	s.Handle("GET "+givenPath, site.SignedIn, listGrants(directory.GrantsGiven, "Vous n’avez donné aucune délégation."))
	s.Handle("GET "+heldPath, site.SignedIn, listGrants(directory.GrantsHeld, "Vous n’avez reçu aucune délégation."))
	s.HandleForm(newDelegationPath, site.Managers, giveGrant(false))
	s.HandleForm(customDelegationPath, site.Managers, giveGrant(true))
	s.Handle("GET "+delegationsPath+"/{id}", site.SignedIn, showGrant)
	s.HandleForm(delegationsPath+"/{id}/revoquer", site.SignedIn, revokeGrant)
}

var yesOrNo = map[bool]string{true: "Oui", false: "Non"}

var states = map[directory.GrantState]struct{ name, badge, cause string }{
	directory.GrantActive:    {"En vigueur", "badge success", ""},
	directory.GrantPending:   {"À venir", "badge", ""},
	directory.GrantSuspended: {"Suspendue", "badge warning", "Le compte de qui l’a donnée, ou de quelqu’un plus haut, n’est pas actif."},
	directory.GrantEnded:     {"Terminée", "badge error", "Sa date de fin est passée, ou la situation de qui l’a donnée ou reçue a changé."},
}

// partyLink names an entry that may have gone, or be hidden.
func partyLink(s directory.Summary) site.Link {
	switch {
	case s.ID == "":
		return site.Link{Text: "Fiche supprimée ou hors de votre périmètre"}
	case s.Kind == directory.KindEntry:
		return site.Link{Text: site.NameOf(s)}
	}
	return site.LinkTo(s)
}

func scopeOf(grant directory.Grant, most int) (scope cell) {
	switch {
	case grant.WholeDirectory:
		scope = text(sharedScope)
	case len(grant.Schools) > most:
		scope = text(site.Count(len(grant.Schools), "établissement", "établissements"))
	default:
		for _, school := range grant.Schools {
			scope.Values = append(scope.Values, site.Link{Text: partyLink(school).Text})
		}
	}
	if grant.Group != nil {
		scope.Values = append(scope.Values, site.Link{Text: "Seulement " + quoted(partyLink(*grant.Group).Text)})
	}
	return scope
}

func periodOf(grant directory.Grant) string {
	switch {
	case grant.End.IsZero() && grant.Start.IsZero():
		return "Sans date de fin"
	case grant.End.IsZero():
		return "À partir du " + site.Day(grant.Start)
	case grant.Start.IsZero():
		return "Jusqu’au " + lastDay(grant.End)
	}
	return "Du " + site.Day(grant.Start) + " au " + lastDay(grant.End)
}

func listGrants(relation directory.GrantRelation, empty string) func(*site.Visit) error {
	return func(v *site.Visit) error {
		page, err := v.Directory.ListGrants(v.Actor, directory.GrantQuery{Relation: relation, After: v.Query(fromParameter), Limit: pageSize})
		if err != nil {
			return err
		}
		t := &table{Columns: []string{"Tâche", "Confiée à", "Par", "Périmètre", "Période", "État"}, Empty: empty}
		for _, grant := range page.Grants {
			state := states[grant.State]
			t.add(links(site.Link{Text: purposeOf(grant), Href: delegationsPath + "/" + grant.ID}), text(partyLink(grant.Holder).Text), text(partyLink(grant.Giver).Text),
				scopeOf(grant, 3), text(periodOf(grant)), cell{Values: []site.Link{{Text: state.name}}, Badge: state.badge + " rights-state"})
		}
		t.turnTo(v, page.Next)
		frame := site.Frame{Title: "Délégations", Lead: "Qui peut faire quoi dans l’annuaire, et par qui cela lui a été confié."}
		if v.Abilities.Delegates {
			frame.Actions = []site.Link{{Text: "Déléguer une tâche", Href: newDelegationPath}}
		}
		tabs := tabsAt(v.R.URL.Path, site.Link{Text: "Toutes", Href: delegationsPath}, site.Link{Text: "Données par vous", Href: givenPath}, site.Link{Text: "Reçues", Href: heldPath})
		return listPage.Show(v, frame, listView{Tabs: tabs, Table: t})
	}
}

func factsOf(grant directory.Grant) (all facts) {
	state, attributes := states[grant.State], text("Toutes")
	if !slices.Equal(grant.Attributes, everything) {
		attributes.Values = nil
		for _, name := range grant.Attributes {
			attributes.Values = append(attributes.Values, site.Link{Text: site.Label(name)})
		}
	}
	all.add("État", links(site.Link{Text: state.name, Note: state.cause}))
	all.add("Confiée à", links(partyLink(grant.Holder)))
	all.add("Par", links(partyLink(grant.Giver)))
	all.add("Le", text(site.Moment(grant.Given)))
	all.add("Périmètre", scopeOf(grant, len(grant.Schools)))
	all.add("Droits", text(textsOf(rightChoices, grant.Rights)))
	all.add("Fiches", text(textsOf(kindChoices, grant.Kinds)))
	all.add("Informations", attributes)
	all.add("Période", text(periodOf(grant)))
	all.add("Peut déléguer à son tour", text(yesOrNo[grant.PassOn]))
	return all
}

func showGrant(v *site.Visit) error {
	grant, err := v.Directory.ReadGrant(v.Actor, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	frame := site.Frame{Title: purposeOf(grant), Crumbs: []site.Link{delegationsCrumb}}
	if self := v.Abilities.Self.ID; v.Abilities.Delegates || grant.Holder.ID == self || grant.Giver.ID == self {
		frame.Actions = []site.Link{{Text: "Révoquer", Href: delegationsPath + "/" + grant.ID + "/revoquer"}}
	}
	return listPage.Show(v, frame, listView{Facts: factsOf(grant)})
}

func revokeGrant(v *site.Visit) error {
	grant, err := v.Directory.ReadGrant(v.Actor, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	form := v.NewForm("", "Révoquer")
	form.Cancel, form.IsDangerous = delegationsPath+"/"+grant.ID, true
	frame := site.Frame{
		Title: "Révoquer cette délégation\u00a0?", Crumbs: []site.Link{delegationsCrumb, {Text: purposeOf(grant), Href: form.Cancel}},
		Lead: quoted(partyLink(grant.Holder).Text) + " perdra aussitôt ces droits. Les délégations qui en découlent seront révoquées aussi.",
	}
	return v.ServeForm(frame, form, func() error {
		revoked, err := v.Directory.RevokeGrant(v.Context(), v.Actor, grant.ID)
		if err != nil {
			return err
		}
		return v.Redirect(delegationsPath, site.Count(revoked, "délégation révoquée.", "délégations révoquées."))
	})
}
