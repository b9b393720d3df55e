package directory

import (
	"context"
	"strings"
	"unicode"
	"unicode/utf8"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// SavedSearch is a search that someone keeps for themselves (SDET SRV-31). It is
// run with the rights that they have then.
type SavedSearch struct {
	Name  string   `json:"name"`
	Log   LogName  `json:"log" enum:"changes,accesses"`
	Query LogQuery `json:"query"`
	// Format is that of its export: "jsonl" or "csv".
	Format string `json:"format" enum:"jsonl,csv"`
}

const (
	maxSavedSearches    = 100
	maxSearchNameLength = 64
)

// searchesKey starts the keys of the viewer's own searches.
func (w *viewer) searchesKey(v *store.View) (string, error) {
	if !w.auditsAny() {
		return "", errNoAudit
	}
	return v.Record(w.self).First(w.d.types.uuid) + "/", nil
}

func errNoSearch(name string) error {
	return result.Errorf(result.NoSuchObject, "you have no saved search named %.80q", name)
}

// SavedSearches lists the actor's own, by name.
func (d *Directory) SavedSearches(actor *Actor) ([]SavedSearch, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]SavedSearch, error) {
		prefix, err := w.searchesKey(v)
		if err != nil {
			return nil, err
		}
		searches := []SavedSearch{}
		for _, row := range v.Rows(searchesTable, prefix) {
			searches = append(searches, *decodeRow[SavedSearch](searchesTable, row))
		}
		return searches, nil
	})
}

// SavedSearch returns one of the actor's own.
func (d *Directory) SavedSearch(actor *Actor, name string) (SavedSearch, error) {
	searches, err := d.SavedSearches(actor)
	if err != nil {
		return SavedSearch{}, err
	}
	for _, search := range searches {
		if search.Name == name {
			return search, nil
		}
	}
	return SavedSearch{}, errNoSearch(name)
}

// SaveSearch keeps a search under its name, in place of any that had it.
func (d *Directory) SaveSearch(ctx context.Context, actor *Actor, search SavedSearch) error {
	switch name := search.Name; {
	case strings.TrimSpace(name) == "", !utf8.ValidString(name), utf8.RuneCountInString(name) > maxSearchNameLength,
		strings.ContainsFunc(name, func(r rune) bool { return r == '/' || unicode.IsControl(r) }):
		return errCriterion("a search's name has from 1 to %d characters, and no slash", maxSearchNameLength)
	case search.Format != "jsonl" && search.Format != "csv":
		return errCriterion("the format is jsonl or csv")
	}
	// A name that leads nowhere is better refused now than at each run.
	if _, err := d.newLogSearch(ctx, actor, search.Log, search.Query); err != nil {
		return err
	}
	return d.putSearch(ctx, actor, "save search", search.Name, &search)
}

// DeleteSearch removes one of the actor's own.
func (d *Directory) DeleteSearch(ctx context.Context, actor *Actor, name string) error {
	return d.putSearch(ctx, actor, "delete search", name, nil)
}

func (d *Directory) putSearch(ctx context.Context, actor *Actor, action, name string, search *SavedSearch) error {
	return d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, action, WriteOptions{}, false, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			prefix, err := t.viewer.searchesKey(t.v)
			if err != nil {
				return err
			}
			count := 0
			for range t.v.Rows(searchesTable, prefix) {
				count++
			}
			switch op := putRow(t.v, searchesTable, prefix+name, search); {
			case op.Old == "" && search == nil:
				return errNoSearch(name)
			case op.Old == "" && count >= maxSavedSearches:
				return result.Errorf(result.AdminLimitExceeded, "you have %d saved searches already: delete one", count)
			case op.Old != op.New:
				return t.emit(op)
			}
			return nil
		})
		return err
	})
}
