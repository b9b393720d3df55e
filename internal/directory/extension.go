package directory

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// extensionVersion is the layout of the row that this program reads and writes.
const extensionVersion = 1

// extension is what operators added to the schema and the indexes. The store
// keeps it as one row, which docs/storage.md describes.
type extension struct {
	Version int              `json:"version"`
	Schema  schema.Additions `json:"schema"`
	Indexes []addedIndex     `json:"indexes,omitempty"`
}

type addedIndex struct {
	Attribute string `json:"attribute"`
	Substring bool   `json:"substring,omitempty"`
}

func readExtension(row []byte) (e extension, err error) {
	if row == nil {
		return extension{Version: extensionVersion}, nil
	}
	// A later layout may not even decode, and the version is the better message.
	if err = json.Unmarshal(row, &e); e.Version > extensionVersion {
		err = fmt.Errorf("it has version %d and this program reads version %d: use a newer annuaire", e.Version, extensionVersion)
	}
	return e, err
}

// extending completes a store's options, so that it applies its own extension.
func extending(builtin store.Options) store.Options {
	builtin.Extend = func(row []byte) (*schema.Schema, []store.Index, error) {
		e, err := readExtension(row)
		if err != nil {
			return nil, nil, err
		}
		indexes := slices.Clone(builtin.Indexes)
		for _, index := range e.Indexes {
			indexes = append(indexes, store.Index{Attribute: index.Attribute, Substring: index.Substring})
		}
		s, err := e.Schema.Schema()
		return s, indexes, err
	}
	return builtin
}

// extend applies an edit of the extension. One that changes nothing writes nothing.
func (d *Directory) extend(ctx context.Context, actor *Actor, action string, dryRun bool, edit func(*edition, *extension) error) (changed bool, err error) {
	if err := d.RequireAdministrator(actor); err != nil {
		return false, err
	}
	err = d.run(func(current *edition) error {
		decide := func(v *store.View) ([]byte, error) {
			e, err := readExtension(v.Definition())
			if err != nil {
				return nil, err
			}
			before, err := json.Marshal(e)
			if err != nil {
				return nil, err
			}
			if err := edit(current, &e); err != nil {
				return nil, err
			}
			after, err := json.Marshal(e)
			if changed = !slices.Equal(before, after); !changed {
				return v.Definition(), err
			}
			return after, err
		}
		if dryRun {
			return current.store.View(func(v *store.View) error {
				_, err := decide(v)
				return err
			})
		}
		return current.store.Redefine(ctx, actor.origin(action), decide)
	})
	return changed && err == nil, err
}

// SchemaChange is what adding schema files did, or would do.
type SchemaChange struct {
	schema.Report
	// Secret and Personal name the new attributes that no search returns, and
	// those that an application reads only with a grant. It reads the others.
	Secret   []string `json:"secret"`
	Personal []string `json:"personal"`
	Changed  bool     `json:"changed"`
	DryRun   bool     `json:"dryRun"`
}

// AddSchema adds all the definitions of some files, or none, while the
// directory serves. A change starts a new generation.
func (d *Directory) AddSchema(ctx context.Context, actor *Actor, files []schema.File, dryRun bool) (*SchemaChange, error) {
	var report *schema.Report
	var extended *schema.Schema
	changed, err := d.extend(ctx, actor, "schema add", dryRun, func(_ *edition, e *extension) (err error) {
		if e.Schema, report, err = e.Schema.With(files); err == nil {
			extended, err = e.Schema.Schema()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	done := &SchemaChange{Report: *report, Secret: []string{}, Personal: []string{}, Changed: changed, DryRun: dryRun}
	for _, name := range report.AttributeTypes {
		if kept := d.options.Marks.sensitivityOf(extended.MustAttribute(name)); kept == sensitivitySecret {
			done.Secret = append(done.Secret, name)
		} else if kept == sensitivityPersonal {
			done.Personal = append(done.Personal, name)
		}
	}
	return done, nil
}
