package manage

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/web/site"
)

const (
	goneText = "Une fiche supprimée ou masquée"
	// maxShownValues bounds one cell, since a group may gain thousands at once.
	maxShownValues = 20
)

// event is what one change set did to one entry.
type event struct {
	directory.Act
	Title, Who, UndoHref string
	Lines                []difference
	// IsWhole marks a creation or a deletion, whose lines are the whole record.
	IsWhole, IsUndone bool
	// isDirect says that the change set was aimed at this entry.
	isDirect bool
	// isHalf marks one side of a relation. Undone alone, it could leave a mere contact
	// with a pupil who lists nobody, whose entry they would then read.
	isHalf bool
}

type difference struct {
	Label         string
	Before, After []site.Link
}

var (
	actionTitles = map[string]string{
		"change password": "Changement de mot de passe", directory.ActionReconcile: "Rapprochement de comptes", directory.ActionUnreconcile: "Séparation de comptes",
	}
	kindTitles = map[string]string{"add": "Création", "modify": "Modification", "delete": "Suppression", "rename": "Changement de nom"}
	// otherTitles are for what an act on another entry did to this one.
	otherTitles = map[string]string{"add": "Suite à la création d’une autre fiche", "delete": "Suite à la suppression d’une autre fiche", "rename": "Suite au changement de nom d’une autre fiche"}
	tableTitles = map[string]string{
		"grants": "Délégation d’administration", "loans": "Prêt de rôle", "tokens": "Jeton d’accès", "activations": "Code d’activation",
		"notices": "Avis par courriel", "searches": "Recherche enregistrée",
		"requests": "Demande", "requests.closed": "Demande close", "requests.mail": "Courriel d’une demande",
	}
	entranceNames = map[string]string{"feed": "L’alimentation académique", "server": "Le serveur", "timer": "Le serveur", "mail": "Le serveur"}
)

func authorOf(v *site.Visit, act directory.Act) string {
	if name := entranceNames[act.Entrance]; name != "" {
		return name
	} else if act.Actor == v.Directory.Layout().AdminDN() {
		return "Administrateur"
	} else if act.Actor == change.ErasedName {
		return "Une personne effacée"
	}
	author, err := v.Directory.LookUp(v.Actor, directory.KindEntry, act.Actor)
	if err != nil {
		return "Un compte supprimé ou masqué"
	}
	return site.NameOf(author)
}

func (p past) eventsOf(v *site.Visit, changes []directory.Change) (events []*event, err error) {
	for _, c := range changes {
		if len(events) == 0 || events[len(events)-1].Sequence != c.Sequence {
			events = append(events, &event{Act: c.Act, Who: authorOf(v, c.Act)})
		}
		e := events[len(events)-1]
		switch {
		case c.Table != "":
			e.Title = cmp.Or(e.Title, tableTitles[c.Table], "Réglage du compte")
		case p.isMembership(c):
			e.addMembership(v, c)
			e.Title, e.isDirect = cmp.Or(e.Title, "Changement de groupes"), e.isDirect || c.Action == "modify" && !c.Consequence
		default:
			e.Title, e.IsWhole = kindTitles[c.Kind], e.IsWhole || c.Kind == "add" || c.Kind == "delete"
			if c.Kind == "modify" {
				e.Title = cmp.Or(otherTitles[c.Action], e.Title)
			}
			e.isDirect = e.isDirect || !c.Consequence && (c.Kind == c.Action || strings.HasPrefix(c.Action, "undo "))
			e.isHalf = e.isHalf || c.Action == "modify" && slices.ContainsFunc(c.Attributes, func(a directory.AttributeChange) bool {
				return a.Name == relativesAttribute || a.Name == childrenAttribute
			})
			if err := e.addDifferences(v, c); err != nil {
				return nil, err
			}
		}
	}
	for _, e := range events {
		if title := actionTitles[e.Action]; title != "" {
			e.Title = title
		} else if strings.HasPrefix(e.Action, "undo ") {
			e.Title = "Annulation d’une opération"
		}
	}
	return events, nil
}

// isMembership tells from the entry's own changes those of a group that it joined or left.
func (p past) isMembership(c directory.Change) bool {
	if len(c.Attributes) != 1 || c.Attributes[0].Name != "member" || c.Entry == p.dn {
		return false
	}
	return p.isPerson || slices.Contains(slices.Concat(c.Attributes[0].Added, c.Attributes[0].Removed), p.dn)
}

func (e *event) addMembership(v *site.Visit, c directory.Change) {
	const label = "Groupes"
	group := site.Link{Text: goneText}
	if summary, err := v.Directory.LookUp(v.Actor, directory.KindEntry, c.Entry); err == nil {
		group = site.LinkTo(summary)
	}
	i := slices.IndexFunc(e.Lines, func(line difference) bool { return line.Label == label })
	if i < 0 {
		i, e.Lines = len(e.Lines), append(e.Lines, difference{Label: label})
	}
	if c.Attributes[0].Added != nil {
		e.Lines[i].After = append(e.Lines[i].After, group)
	} else {
		e.Lines[i].Before = append(e.Lines[i].Before, group)
	}
}

func (e *event) addDifferences(v *site.Visit, c directory.Change) error {
	values := &entry.Entry{DN: c.Entry}
	first := func(all []string) []string { return all[:min(len(all), maxShownValues)] }
	for _, attribute := range c.Attributes {
		values.Set(attribute.Name, slices.Concat(first(attribute.Removed), first(attribute.Added))...)
	}
	records, err := v.Word(values)
	if err != nil {
		return err
	}
	word := func(name string, all []string) (links []site.Link) {
		for i, link := range records[0].Worded(name, first(all)) {
			switch {
			case name == "annuaireGrant":
				link = site.Link{Text: "Un droit d’accès"}
			case name == "cn" && !strings.Contains(all[i], " "):
				link.Text = site.NameOf(directory.Summary{Kind: directory.KindGroup, Name: all[i]})
			case link.Text == "" && name == "objectClass":
				continue
			}
			link.Text = cmp.Or(link.Text, goneText)
			links = append(links, link)
		}
		if more := len(all) - maxShownValues; more > 0 {
			links = append(links, site.Link{Text: "et " + site.Count(more, "autre", "autres")})
		}
		return links
	}
	hasOthers, count := false, len(e.Lines)
	for _, attribute := range c.Attributes {
		line := difference{Label: site.Label(attribute.Name)}
		switch {
		case !site.HasLabel(attribute.Name):
			hasOthers = true
		case attribute.Secret:
			line.After = []site.Link{{Text: "Jamais affiché"}}
		default:
			line.Before, line.After = word(attribute.Name, attribute.Removed), word(attribute.Name, attribute.Added)
		}
		if line.Before != nil || line.After != nil {
			e.Lines = append(e.Lines, line)
		}
	}
	if hasOthers && count == len(e.Lines) {
		e.Lines = append(e.Lines, difference{Label: "Informations techniques", After: []site.Link{{Text: "Modifiées"}}})
	}
	return nil
}
