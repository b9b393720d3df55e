package feed

import (
	"slices"
	"time"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/internal/varbin"
)

// lasting is what an undone entry keeps of the attributes that its feed owns.
var lasting = []string{"objectClass", "uid", "ENTPersonLogin", "GARPersonIdentifiant", "ENTStructureUAI"}

// rememberUndone keeps, for the grace period, all of an entry that a feed cannot
// give again: its identifiers, its password, and what people added.
func (u *undoing) rememberUndone(h *holding) error {
	record := u.view.Find(h.dn)
	if record == nil || !u.made.Contains(record.ID) || h.name.space().isNomenclature() {
		return nil
	}
	e := record.Entry()
	if h.name.space() == spaceStructure {
		u.setHead(u.schoolAt(h.dn), "", record.Entry(), e)
	}
	owned := u.ownedOn([]*holding{h})
	row := varbin.AppendString(varbin.AppendUint(nil, uint64(u.report.Time.Unix())), h.dn)
	row = varbin.AppendStrings(row, identifiersOf(u.handMadeGroups(record.ID)))
	for _, attribute := range e.Attributes {
		if !slices.Contains(owned, attribute.Name) || slices.Contains(lasting, attribute.Name) {
			row = varbin.AppendStrings(varbin.AppendString(row, attribute.Name), attribute.Values)
		}
	}
	return u.batch.Put(undoneTable, string(h.name), string(u.view.Row(undoneTable, string(h.name))), string(row))
}

// revive gives a new key the entry that an undo took from it, if there is one.
func (r *run) revive(h *holding) bool {
	row := string(r.view.Row(undoneTable, string(h.name)))
	if row == "" {
		return false
	}
	reader := varbin.NewReader(row)
	reader.Uint()
	seed, parents := &entry.Entry{DN: reader.Text()}, reader.Texts()
	for reader.More() {
		attribute, values := reader.Text(), reader.Texts()
		if t := r.schema.Attribute(attribute); t != nil && t.Reference != schema.NoReference {
			values = slices.DeleteFunc(values, func(value string) bool { return r.view.Dangles(store.Target(t, []byte(value))) })
		}
		seed.Set(attribute, values...)
	}
	r.revived = append(r.revived, h.name)
	if uaiOf(seed) != h.uai() || !r.reserve(seed.DN) {
		return false
	}
	if alias := seed.First("ENTPersonAlias"); alias != "" && !r.batch.ClaimSignInName(alias) {
		seed.Set("ENTPersonAlias")
	}
	seed.Set(ent.SourceAttribute)
	h.groups = parents
	r.join(h, seed.DN).seed = seed
	return true
}

// forgetUndone drops what was undone before a time.
func (r *run) forgetUndone(limit time.Time) error {
	for key, row := range r.view.Rows(undoneTable, "") {
		if int64(varbin.NewReader(string(row)).Uint()) <= limit.Unix() {
			if err := r.batch.Put(undoneTable, string(key), string(row), ""); err != nil {
				return err
			}
		}
	}
	return nil
}
