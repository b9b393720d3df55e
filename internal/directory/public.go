package directory

import (
	"strconv"
	"strings"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// publicRecord returns the root DSE or the subschema, which anyone may read,
// or nil for any other name.
func (d *edition) publicRecord(v *store.View, name string, ofEntrance []entry.Attribute) *store.Record {
	if name == "" {
		root := &entry.Entry{}
		root.Set("objectClass", "top")
		root.Set("namingContexts", d.layout.Suffix)
		root.Set("subschemaSubentry", store.SubschemaDN)
		root.Set("annuaireGeneration", strconv.FormatUint(v.Generation(), 10))
		root.Attributes = append(root.Attributes, ofEntrance...)
		return d.store.Synthetic(root)
	}
	if !strings.Contains(name, ",") {
		if normal, _ := d.schema.NormalizeDN(name); strings.EqualFold(normal, store.SubschemaDN) {
			return d.subschema
		}
	}
	return nil
}

// subschemaRecord is dated from the opening, since a new program may bring a new
// schema and clients cache it by its timestamps.
func (d *edition) subschemaRecord() *store.Record {
	e := &entry.Entry{DN: store.SubschemaDN, Attributes: d.schema.Subschema()}
	e.Set("objectClass", "top", "subentry", "subschema", "extensibleObject")
	e.Set("cn", "Subschema")
	e.Set("entryDN", store.SubschemaDN)
	e.Set("subschemaSubentry", store.SubschemaDN)
	e.Set("createTimestamp", store.FormatTime(time.Now()))
	e.Set("modifyTimestamp", e.First("createTimestamp"))
	return d.store.Synthetic(e)
}

func (l *listing) answerPublic(v *store.View, r *store.Record) error {
	l.done = true
	sight, scope := &store.Sight{Attributes: l.d.readable.all}, l.search.Scope
	if len(r.DN) == 0 && scope != store.ScopeBase || scope == store.ScopeChildren {
		// RFC 4512 5.1 keeps the root DSE out of subtree searches. The code is OpenLDAP's.
		return result.Errorf(result.NoSuchObject, "search from %s", l.d.layout.Suffix)
	}
	if err := l.d.assert(v, l.search.Assertion, r, sight); err != nil {
		return err
	}
	if (scope == store.ScopeBase || scope == store.ScopeSubtree) && v.Match(l.query, r, sight) == store.True {
		l.results.Add(r.DN, v.Attributes(nil, r, sight, l.selection))
	}
	return nil
}
