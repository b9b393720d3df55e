package pages

import (
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

type unit struct {
	site.Link
	Below []unit
}

type chartView struct {
	Tops  []unit
	IsCut bool
}

var chartPage = site.NewPage[chartView](files, "chart")

const maxUnits = 5000

// showChart nests the entities by supannCodeEntiteParent (SupAnn 4.1).
func showChart(v *site.Visit) error {
	if !isUniversity(v) {
		return site.ErrNotFound
	}
	entities, roll, err := call(v, directory.RollRequest{
		Filter: ofClass("supannEntite"), Most: maxUnits, Take: maxUnits, Attributes: []string{"supannCodeEntite", "supannCodeEntiteParent"},
	})
	if err != nil {
		return err
	}
	frame := site.Frame{Title: "Organigramme", Lead: "Chaque entité mène à ses coordonnées et à ses membres."}
	return chartPage.Show(v, frame, chartView{nest(entities), roll.IsCut})
}

// nest shows an entity under each of its parents, and its own entities only the
// first time, so that neither a loop nor shared parents make the chart endless.
func nest(entities []*site.Record) (tops []unit) {
	codeOf := func(r *site.Record) string { return strings.ToLower(r.Entry.First("supannCodeEntite")) }
	below, isKnown, isShown := map[string][]*site.Record{}, map[string]bool{}, map[string]bool{}
	for _, r := range entities {
		isKnown[codeOf(r)] = true
	}
	var roots []*site.Record
	for _, r := range entities {
		isRoot := true
		for _, parent := range r.Entry.Get("supannCodeEntiteParent") {
			if parent = strings.ToLower(parent); isKnown[parent] && parent != codeOf(r) {
				below[parent], isRoot = append(below[parent], r), false
			}
		}
		if isRoot {
			roots = append(roots, r)
		}
	}
	var grow func(*site.Record) unit
	grow = func(r *site.Record) unit {
		u := unit{Link: r.Link()}
		if !isShown[r.ID] {
			isShown[r.ID] = true
			for _, child := range below[codeOf(r)] {
				u.Below = append(u.Below, grow(child))
			}
		}
		return u
	}
	for _, r := range slices.Concat(roots, entities) {
		if !isShown[r.ID] {
			tops = append(tops, grow(r))
		}
	}
	return tops
}
