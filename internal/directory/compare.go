package directory

import (
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

func (d *edition) Compare(actor *Actor, name, attribute, value string, assertion *filter.Filter, rootDSE ...entry.Attribute) (equal bool, err error) {
	if _, err := d.schema.NormalizeDN(name); err != nil {
		return false, err
	}
	description, known := d.schema.Describe(attribute)
	if !known {
		return false, errUnknownAttribute(attribute)
	}
	t := description.Type
	if t.Equality == nil {
		return false, errNoEquality(t)
	}
	if _, valid := t.Equality.Append(nil, []byte(value)); !valid {
		return false, result.Errorf(result.InvalidAttributeSyntax, "the value is not valid for %s", t.Name)
	}
	err = d.store.View(func(v *store.View) error {
		r, sight := d.publicRecord(v, name, rootDSE), &store.Sight{Attributes: d.readable.all}
		if r == nil {
			w, err := d.viewerOf(v, actor)
			if err != nil {
				return err
			}
			r = new(store.Record)
			if err := w.locate(v, name, assertion, r); err != nil {
				return err
			}
			sight = w.sight(v, r)
		} else if err := d.assert(v, assertion, r, sight); err != nil {
			return err
		}
		if !sight.Attributes.Has(t) {
			return result.Errorf(result.InsufficientAccessRights, "you may not read %s here", t.Name)
		}
		equal = v.Match(d.store.Compile(filter.Eq(attribute, value)), r, sight) == store.True
		// An empty group is no error: clients test membership of any group.
		if equal || t == d.types.member && d.categories[r.Class] == categoryGroup {
			return nil
		}
		if v.Match(d.store.Compile(filter.Has(attribute)), r, sight) != store.True {
			return result.Errorf(result.NoSuchAttribute, "the entry has no %s", t.Name)
		}
		return nil
	})
	return equal, err
}
