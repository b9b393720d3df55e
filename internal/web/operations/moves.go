package operations

import (
	"cmp"
	"maps"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/web/site"
)

// maxNamed bounds the names of each list that a session holds. The counts are whole.
const maxNamed = 10_000

// moves gathers whom a dry run would change.
type moves struct {
	leaving, others []move
	// bySchool is keyed by a school's DN and a category.
	bySchool map[[2]string]feed.Counts
}

type move struct{ name, sortKey, id, category, school, fate string }

func (m *moves) watch(seen feed.Move) {
	if m.bySchool == nil {
		m.bySchool = map[[2]string]feed.Counts{}
	}
	key, e := [2]string{seen.School, seen.Category}, seen.Entry
	m.bySchool[key] = sum(m.bySchool[key], seen.Counts)
	one := move{name: cmp.Or(e.First("displayName"), e.First("cn")), sortKey: e.First("cn"), id: e.First("entryUUID"), category: seen.Category, school: seen.School}
	if name := e.First("ENTStructureNomCourant"); name != "" {
		one.name = site.NameOf(directory.Summary{Kind: directory.KindStructure, Name: name})
	}
	list := &m.others
	switch {
	case seen.Left > 0:
		list = &m.leaving
	case seen.Created > 0:
		one.fate, one.id = "Arrivée", ""
	case seen.Returned > 0:
		one.fate = "Retour"
	default:
		one.fate = "Modification"
	}
	if len(*list) < maxNamed {
		*list = append(*list, one)
	}
}

// movesView is shown by the template "moves".
type movesView struct {
	BySchool        tallyTable
	Leaving, Others moveTable
}

type moveTable struct {
	Rows  []moveRow
	Count int
	IsCut bool
	Pager pager
}

type moveRow struct {
	Name, School   site.Link
	Category, Fate string
}

func (m *moves) word(v *site.Visit) (view movesView, err error) {
	keys := slices.SortedFunc(maps.Keys(m.bySchool), func(a, b [2]string) int {
		return cmp.Or(m.bySchool[b].Left-m.bySchool[a].Left, slices.Compare(a[:], b[:]))
	})
	view.BySchool.Heading = "Établissement et catégorie"
	keys, view.BySchool.Pager = pageOf(v, "etablissements", keys)
	for _, key := range keys {
		school, err := schoolLink(v, key[0])
		if err != nil {
			return view, err
		}
		school.Text, school.Note = cmp.Or(school.Text, "Sans rattachement"), categoryNames[key[1]]
		view.BySchool.Rows = append(view.BySchool.Rows, tallyRow{school, m.bySchool[key]})
	}
	if view.Leaving, err = wordMoves(v, "departs", m.leaving); err != nil {
		return view, err
	}
	view.Others, err = wordMoves(v, "autres", m.others)
	return view, err
}

func schoolLink(v *site.Visit, dn string) (site.Link, error) {
	if dn == "" {
		return site.Link{}, nil
	}
	return linkOr(v, directory.KindEntry, dn, "Nouvel établissement")
}

func wordMoves(v *site.Visit, parameter string, all []move) (table moveTable, err error) {
	all = slices.SortedFunc(slices.Values(all), func(a, b move) int {
		return cmp.Or(cmp.Compare(a.category, b.category), cmp.Compare(a.school, b.school), cmp.Compare(a.sortKey, b.sortKey), cmp.Compare(a.id, b.id))
	})
	table.Count, table.IsCut = len(all), len(all) == maxNamed
	all, table.Pager = pageOf(v, parameter, all)
	for _, one := range all {
		row := moveRow{Name: site.LinkTo(directory.Summary{ID: one.id, Name: one.name}), Category: categoryNames[one.category], Fate: one.fate}
		if row.School, err = schoolLink(v, one.school); err != nil {
			return table, err
		}
		table.Rows = append(table.Rows, row)
	}
	return table, nil
}
