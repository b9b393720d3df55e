package directory

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/dn"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// identity is all that one entry has been called in the logs. One that is deleted
// and added again, as by an undo, has several IDs.
type identity struct {
	// live is the ID that it has now, or 0.
	live store.ID
	ids  []store.ID
	// names holds its DNs, the latest first.
	names                         []string
	uuids, uids, logins, joinKeys []string
	isPerson                      bool
}

func (i *identity) name() string {
	if i == nil {
		return ""
	}
	return i.names[0]
}

func (i *identity) isNamed(name string) bool { return ent.ContainsFold(i.names, name) }

func appendNew[T comparable](list []T, values ...T) []T {
	for _, value := range values {
		if !slices.Contains(list, value) {
			list = append(list, value)
		}
	}
	return list
}

func (i *identity) note(attribute string, values []string) {
	switch attribute {
	case "entryUUID":
		i.uuids = appendNew(i.uuids, values...)
	case "uid":
		i.uids = appendNew(i.uids, values...)
	case "ENTPersonLogin", "ENTPersonAlias", "supannAliasLogin", "eduPersonPrincipalName":
		i.logins = appendNew(i.logins, values...)
	case "ENTPersonJointure":
		i.joinKeys = appendNew(i.joinKeys, values...)
	}
}

// include adds an entry, whose ID is 0 if the log no longer has it.
func (i *identity) include(d *edition, id store.ID, e *entry.Entry) {
	if i.names = appendNew(i.names, e.DN); id != 0 {
		i.ids = appendNew(i.ids, id)
	}
	i.isPerson = i.isPerson || d.categories[d.schema.Structural(e.Get("objectClass"))] == categoryPerson
	for _, attribute := range e.Attributes {
		i.note(attribute.Name, attribute.Values)
	}
}

// lastingKeys are never another's: an entryUUID, and a person's uid.
func (i *identity) lastingKeys() []string {
	if i.isPerson {
		return slices.Concat(i.uuids, i.uids)
	}
	return slices.Clone(i.uuids)
}

// eachLogged visits, newest first, the operations of the chunks that a test picks.
func eachLogged(ctx context.Context, v *store.View, picks func(change.Summary) bool, visit func(op *change.Op, id store.ID)) error {
	for place, summary := range v.Summaries(store.Place{Sequence: math.MaxUint64}, true) {
		if !picks(summary) {
			continue
		}
		header, err := v.Header(place.Sequence)
		if err != nil {
			return err
		}
		items, ids, err := openChunk(ctx, v, &header, place, summary)
		if err != nil {
			return err
		}
		for i := range slices.Backward(items) {
			if items[i].State != change.Erased {
				visit(&items[i].Op, ids[i])
			}
		}
	}
	return nil
}

// openChunk returns the operations of a chunk, and the entry of each.
func openChunk(ctx context.Context, v *store.View, header *change.Header, place store.Place, summary change.Summary) ([]change.Item, []store.ID, error) {
	items, err := v.Items(header, place.Chunk)
	if err != nil {
		return nil, nil, fmt.Errorf("change set %d: %w", place.Sequence, err)
	}
	ids := summary.Entries()
	if len(ids) != len(items) {
		return nil, nil, fmt.Errorf("change set %d: its summary is damaged", place.Sequence)
	}
	return items, ids, ctx.Err()
}

func lastState(op *change.Op) *entry.Entry {
	e := &entry.Entry{DN: op.DN}
	for _, values := range op.Values {
		e.Add(values.Attribute, values.Removed...)
	}
	return e
}

// answersTo reports whether a deleted entry had one of some DNs or identifiers.
func (d *edition) answersTo(e *entry.Entry, references []string) bool {
	return slices.ContainsFunc(references, func(reference string) bool {
		if strings.Contains(reference, "=") {
			return d.sameDN(e.DN, reference)
		}
		return slices.ContainsFunc(change.Identifiers, func(name string) bool { return ent.ContainsFold(e.Get(name), reference) })
	})
}

// findFormer returns the last entry to have given up a name, or nil.
func (d *edition) findFormer(ctx context.Context, v *store.View, reference string) (found *identity, err error) {
	term := change.FormerNameTerm(reference)
	err = eachLogged(ctx, v, func(s change.Summary) bool { return found == nil && s.Has(term) }, func(op *change.Op, id store.ID) {
		switch {
		case found != nil:
		case op.Kind == change.Rename && d.sameDN(op.DN, reference):
			found = &identity{ids: []store.ID{id}}
		case op.Kind == change.Delete && d.answersTo(lastState(op), []string{reference}):
			found = new(identity)
			found.include(d, id, lastState(op))
		}
	})
	return found, err
}

// retrace finds the other names and lives of an entry. Unless it is thorough, it
// opens only the chunks that rename or delete something.
func (d *edition) retrace(ctx context.Context, v *store.View, i *identity, isThorough bool) error {
	for known := -1; known != len(i.ids)+len(i.lastingKeys()); {
		known = len(i.ids) + len(i.lastingKeys())
		d.findLive(v, i)
		keys := i.lastingKeys()
		var terms []change.Term
		for _, key := range keys {
			terms = append(terms, change.FormerNameTerm(key))
		}
		picks := func(s change.Summary) bool {
			// An entry that was found by an old DN has no key yet.
			return s.Has(terms...) || (isThorough || len(keys) == 0 || s.Has(change.KindTerm(change.Rename))) && s.Touches(i.ids)
		}
		err := eachLogged(ctx, v, picks, func(op *change.Op, id store.ID) {
			isOwn := slices.Contains(i.ids, id)
			if op.Kind == change.Delete && (isOwn || d.isLifeOf(i, lastState(op))) {
				i.include(d, id, lastState(op))
			} else if isOwn {
				i.names = appendNew(i.names, op.DN)
				for _, values := range op.Values {
					i.note(values.Attribute, slices.Concat(values.Removed, values.Added))
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *edition) isLifeOf(i *identity, e *entry.Entry) bool {
	return slices.Contains(i.uuids, e.First("entryUUID")) ||
		i.isPerson && ent.ContainsFold(i.uids, e.First("uid")) && d.categories[d.schema.Structural(e.Get("objectClass"))] == categoryPerson
}

func (d *edition) findLive(v *store.View, i *identity) {
	var candidates []*store.Record
	for _, id := range i.ids {
		candidates = append(candidates, v.Record(id))
	}
	for _, id := range i.uuids {
		candidates = append(candidates, d.withUUID(v, id))
	}
	if at := slices.IndexFunc(candidates, func(r *store.Record) bool { return r != nil }); at >= 0 && i.live == 0 {
		r := candidates[at]
		i.live, i.names = r.ID, appendNew([]string{string(r.DN)}, i.names...)
		i.include(d, r.ID, r.Entry())
	}
}

// identify finds the entry that a criterion names, or nil for no criterion. Only
// the administrator finds one by a name that it no longer has.
func (w *viewer) identify(ctx context.Context, v *store.View, reference string) (*identity, error) {
	d := w.d
	switch {
	case reference == "":
		return nil, nil
	case w.role != roleAdministrator && (reference == "admin" || d.sameDN(reference, d.layout.AdminDN())):
		return &identity{names: []string{d.layout.AdminDN()}}, nil
	}
	found, err := w.findAnyLife(ctx, v, KindEntry, reference)
	if err != nil {
		// The journal may name someone whom the change log has forgotten.
		if name, isDN := spellDN(reference); isDN && w.role == roleAdministrator && result.CodeOf(err) == result.NoSuchObject {
			return &identity{names: []string{name}}, nil
		}
		return nil, err
	}
	return found, d.retrace(ctx, v, found, false)
}

func (w *viewer) findAnyLife(ctx context.Context, v *store.View, kind Kind, reference string) (*identity, error) {
	r, absent := w.lookUp(v, kind, reference)
	if absent == nil {
		return &identity{ids: []store.ID{r.ID}}, nil
	}
	if w.role != roleAdministrator || result.CodeOf(absent) != result.NoSuchObject {
		return nil, absent
	}
	found, err := w.d.findFormer(ctx, v, reference)
	if found == nil && err == nil {
		return nil, absent
	}
	return found, err
}

func spellDN(text string) (name string, isDN bool) {
	parsed, err := dn.Parse(text)
	if err != nil || len(parsed) == 0 {
		return "", false
	}
	return parsed.String(), true
}
