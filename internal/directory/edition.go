package directory

import (
	"errors"

	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// edition is the directory under one schema. It is immutable, and all that it
// derives from the schema stays right for the records that its store hands out.
type edition struct {
	*lasting
	schema *schema.Schema
	store  *store.Store

	types      types
	access     accessTypes
	rights     rightsTypes
	categories map[*schema.ObjectClass]category
	readable   readable
	subschema  *store.Record
	// isDraft is set within a load, which works memberships out once, at its end.
	isDraft bool
}

func (d *lasting) newEdition(opened *store.Store) *edition {
	s := opened.Schema()
	e := &edition{lasting: d, schema: s, store: opened, types: newTypes(s), categories: categorize(s), readable: newReadable(s, d.options.Marks)}
	e.access = newAccessTypes(s, d.SignInAttributes(), e.readable.secrets)
	e.rights = newRightsTypes(s, d.options.Rights)
	e.subschema = e.subschemaRecord()
	return e
}

// edition returns the one in force.
func (d *Directory) edition() *edition {
	known := d.latest.Load()
	latest := known.store.Latest()
	if latest == known.store {
		return known
	}
	d.latest.CompareAndSwap(known, d.newEdition(latest))
	return d.edition()
}

// produce starts an operation again if the schema changed under it, which the
// store finds before anything is answered or written.
func produce[T any](d *Directory, operation func(*edition) (T, error)) (T, error) {
	for {
		if result, err := operation(d.edition()); !errors.Is(err, store.ErrRedefined) {
			return result, err
		}
	}
}

func (d *Directory) run(operation func(*edition) error) error {
	_, err := produce(d, func(current *edition) (struct{}, error) { return struct{}{}, operation(current) })
	return err
}
