package site

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
)

// Link is a text that may lead somewhere.
type Link struct {
	Text, Href string
	// Note is a detail shown beside it.
	Note string
}

// The sections of the menu, in order.
const (
	SectionDirectory  = "Annuaire"
	SectionAccount    = "Mon espace"
	SectionManagement = "Gestion"
	SectionOperations = "Exploitation"
)

var sections = []string{SectionDirectory, SectionAccount, SectionManagement, SectionOperations}

// MenuItem is a line of the menu. It is current on the pages below its Href.
type MenuItem struct {
	Section, Text, Href string
	Access              Access
	// Shown, if set, narrows Access.
	Shown func(*Visit) bool
	// Count, if set, gives a number to show when it is not 0.
	Count func(*Visit) int
}

// AddMenu adds lines at the end of their sections.
func (s *Site) AddMenu(items ...MenuItem) { s.menu = append(s.menu, items...) }

type menuSection struct {
	Title string
	Lines []menuLine
}

type menuLine struct {
	Text, Href string
	Count      int
	IsCurrent  bool
}

func (v *Visit) menu(path string) (menu []menuSection) {
	current := ""
	for _, item := range v.menuItems() {
		if strings.HasPrefix(path+"/", item.Href+"/") && len(item.Href) > len(current) {
			current = item.Href
		}
	}
	for _, item := range v.menuItems() {
		if len(menu) == 0 || menu[len(menu)-1].Title != item.Section {
			menu = append(menu, menuSection{Title: item.Section})
		}
		line := menuLine{Text: item.Text, Href: item.Href, IsCurrent: item.Href == current}
		if item.Count != nil {
			line.Count = item.Count(v)
		}
		menu[len(menu)-1].Lines = append(menu[len(menu)-1].Lines, line)
	}
	return menu
}

func (v *Visit) menuItems() []MenuItem {
	if v.offered == nil {
		v.offered = slices.DeleteFunc(slices.Clone(v.Site.menu), func(item MenuItem) bool {
			return !item.Access.admits(v.Abilities) || item.Shown != nil && !item.Shown(v)
		})
		slices.SortStableFunc(v.offered, func(a, b MenuItem) int {
			return cmp.Compare(slices.Index(sections, a.Section), slices.Index(sections, b.Section))
		})
	}
	return v.offered
}

// AddSignInLinks adds ways in below the sign-in form.
func (s *Site) AddSignInLinks(links ...Link) { s.signInLinks = append(s.signInLinks, links...) }

// AddSignInOffer adds a source of such links, for a way in that is not always open.
func (s *Site) AddSignInOffer(offer func(*Visit) []Link) {
	s.signInOffers = append(s.signInOffers, offer)
}

// Gate returns the path of an Arriving page that a session must go through
// before any other, or "".
type Gate func(*Visit) (string, error)

// AddGate adds a gate after the earlier ones.
func (s *Site) AddGate(gate Gate) { s.gates = append(s.gates, gate) }

// Tile is a card of the home page.
type Tile struct {
	Title, Text, Href string
	// IsUrgent puts it first, and marks it.
	IsUrgent bool
}

// AddTiles adds a source of cards to the home page.
func (s *Site) AddTiles(tiles func(*Visit) ([]Tile, error)) { s.tiles = append(s.tiles, tiles) }

// AddActions adds a source of buttons to the page of a record.
func (s *Site) AddActions(actions func(*Visit, *Record) ([]Link, error)) {
	s.actions = append(s.actions, actions)
}

// ActionsOn gathers what the areas offer to do with a record.
func (v *Visit) ActionsOn(record *Record) (links []Link, err error) {
	for _, actions := range v.Site.actions {
		some, err := actions(v, record)
		if err != nil {
			return nil, err
		}
		links = append(links, some...)
	}
	return links, nil
}

// AddDuty adds work that no request causes, such as sending mail that is due.
func (s *Site) AddDuty(duty func(context.Context) error) { s.duties = append(s.duties, duty) }

// DoDuties runs each once. The server calls it every few seconds, so a duty with
// nothing to do must be quick. Its error is logged, so it names nobody.
func (s *Site) DoDuties(ctx context.Context) (err error) {
	for _, duty := range s.duties {
		err = errors.Join(err, duty(ctx))
	}
	return err
}
