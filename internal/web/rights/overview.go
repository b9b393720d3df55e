package rights

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// panel is a titled part of an entry's page.
type panel struct {
	Title, Hint string
	Actions     []site.Link
	Table       *table
}

type overview struct {
	Facts  facts
	Rule   *sentence
	Panels []panel
	// More are the less common things to do.
	More []site.Link
}

var overviewPage = site.NewPage[overview](files, "overview")

func showOverview(v *site.Visit, s *subject) (err error) {
	frame := site.Frame{Title: s.Name(), Lead: s.family.descriptionOf(s.Record)}
	if v.Abilities.Manages {
		frame.Crumbs = []site.Link{s.family.crumb()}
	}
	if len(s.editableFields()) > 0 || s.takesRuleFrom(v) {
		frame.Actions = append(frame.Actions, site.Link{Text: "Modifier", Href: s.path() + "/modifier"})
	}
	if s.family != groups && v.Abilities.Manages {
		frame.Actions = append(frame.Actions, site.Link{Text: "Rapport", Href: s.family.reportPath() + "/" + s.ID})
	}
	view := overview{Facts: s.facts(), More: s.moreLinks(v)}
	if rule := s.Entry.First(ruleAttribute); rule != "" {
		if view.Rule, err = newVocabulary(v, s.Schools, s.holdsSchools()).tellText(rule); err != nil {
			return err
		}
	}
	if view.Panels, err = s.panels(v); err != nil {
		return err
	}
	return overviewPage.Show(v, frame, view)
}

func (s *subject) facts() (all facts) {
	all.add("Type", text(s.Category()))
	if s.Schools == nil {
		all.add("Portée", text(sharedScope))
	}
	all.add("Portée", links(linksTo(s.Schools)...))
	if s.IsFed {
		all.add("Origine", text("L’alimentation académique\u00a0: ses membres se corrigent à la source."))
	}
	for _, name := range []string{"ENTProfilExclusif", "ENTRoleAppliDelegable", "ENTApplicationId", "ENTApplicationCatego"} {
		all.add(site.Label(name), links(s.Values(name)...))
	}
	return all
}

func (s *subject) moreLinks(v *site.Visit) []site.Link {
	more := []site.Link{{Text: "Voir la fiche", Href: s.Href()}}
	if s.Manages && s.family != applications {
		more = append(more, site.Link{Text: "Renommer", Href: s.path() + "/renommer"})
	}
	if v.Abilities.Audits && s.Manages {
		more = append(more, site.Link{Text: "Historique", Href: "/gestion/fiches/" + s.ID + "/historique"})
	}
	if s.Manages {
		more = append(more, site.Link{Text: "Supprimer", Href: "/gestion/fiches/" + s.ID + "/supprimer"})
	}
	return more
}

func (s *subject) panels(v *site.Visit) (panels []panel, err error) {
	for _, r := range s.relations() {
		if r.attribute == "member" {
			continue
		}
		if p := s.panelOf(v, r); p.Table.Rows != nil || p.Actions != nil {
			panels = append(panels, p)
		}
	}
	if s.family == applications {
		more, err := applicationPanels(v, s)
		return append(panels, more...), err
	}
	if !s.ReadsMembers {
		return panels, nil
	}
	members, err := s.memberPanel(v)
	return append(panels, members), err
}

func (s *subject) panelOf(v *site.Visit, r relation) panel {
	p := panel{Title: r.title, Hint: r.hint, Table: &table{Empty: "Aucun."}}
	if s.Writes[r.attribute] {
		p.Actions = []site.Link{{Text: r.add, Href: s.path() + "/ajouter/" + r.slug}}
	}
	isLastApplication := r == roleApplications && len(s.Entry.Get(r.attribute)) == 1
	for _, target := range targetsOf(v, s.Record, r.attribute) {
		link, remove := site.Link{Text: nameOf(v, target), Href: familyOf(r.kind).path() + "/" + target.ID}, cell{}
		if s.Writes[r.attribute] && !isLastApplication {
			remove = button("Retirer", s.path()+"/retirer/"+r.slug+"/"+target.ID, link.Text)
		}
		p.Table.add(links(link), remove)
	}
	return p
}

var memberKinds = map[directory.Kind]string{directory.KindGroup: "groupe", directory.KindProfile: "profil"}

func (s *subject) memberPanel(v *site.Visit) (panel, error) {
	p := panel{Title: "Membres", Table: &table{Empty: "Aucun membre."}}
	for _, r := range s.relations() {
		if r.attribute == "member" && s.offers(v, r) {
			p.Actions = append(p.Actions, site.Link{Text: r.add, Href: s.path() + "/ajouter/" + r.slug})
		}
	}
	page, err := v.Directory.PageOfMembers(v.Actor, s.ID, position(v), pageSize)
	if err != nil {
		return p, err
	}
	removable, err := v.Directory.RemovableMembers(v.Actor, s.ID, page.Members)
	sortByName(page.Members, site.NameOf)
	for _, member := range page.Members {
		link, remove := site.LinkTo(member), cell{}
		link.Note = memberKinds[member.Kind]
		if mayRemove, isByHand := removable[member.ID]; mayRemove {
			remove = button("Retirer", s.path()+"/retirer/"+memberSlug+"/"+member.ID, link.Text)
		} else if !isByHand && !s.IsFed {
			remove = cell{Values: []site.Link{{Text: "Automatique"}}, Badge: "badge"}
		}
		p.Table.add(links(link), remove)
	}
	if p.Table.turnToNumber(v, page.Next); s.Writes["member"] && p.Table.Next+p.Table.First != "" {
		p.Actions = append(p.Actions, site.Link{Text: "Retirer un membre", Href: s.path() + "/retirer/" + memberSlug})
	}
	return p, err
}

func rolePanel(v *site.Visit, s *subject) (panel, error) {
	p := panel{Title: "Rôles", Hint: "Qui a l’un de ces rôles entre aussi dans l’application.", Table: &table{Empty: "Aucun."}}
	if slices.Contains(v.Abilities.Creates, directory.KindRole) && (v.Abilities.Everywhere || s.Schools != nil) {
		p.Actions = []site.Link{{Text: roles.create, Href: roles.newPath() + "?application=" + s.ID}}
	}
	own := []filter.Filter{filter.Eq("owner", s.Entry.DN)}
	for _, role := range targetsOf(v, s.Record, "ENTApplicationRolesAppli") {
		own = append(own, filter.Eq("entryUUID", role.ID))
	}
	records, _, err := findAll(v, v.Directory.FilterOfKind(v.Actor, directory.KindRole), filter.Any(own...))
	for _, r := range records {
		p.Table.add(links(site.Link{Text: r.Name(), Href: roles.path() + "/" + r.ID}))
	}
	return p, err
}
