package directory

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Index serves equality, ordering and prefixes on an attribute and its subtypes.
type Index struct {
	Attribute string `json:"attribute"`
	// Substring is set if it also serves inner substrings.
	Substring bool `json:"substring"`
	Added     bool `json:"added"`
}

// indexes lists the built-in ones, then the added ones, each in name order.
func (d *edition) indexes(e *extension) (all []Index) {
	position := map[string]int{}
	for _, index := range slices.Concat(store.OwnIndexes(), storeOptions(nil).Indexes) {
		name := d.schema.MustAttribute(index.Attribute).Name
		if i, listed := position[name]; listed {
			all[i].Substring = all[i].Substring || index.Substring
			continue
		}
		position[name], all = len(all), append(all, Index{Attribute: name, Substring: index.Substring})
	}
	byName := func(a, b Index) int {
		return strings.Compare(strings.ToLower(a.Attribute), strings.ToLower(b.Attribute))
	}
	slices.SortFunc(all, byName)
	for _, index := range e.Indexes {
		all = append(all, Index{Attribute: index.Attribute, Substring: index.Substring, Added: true})
	}
	slices.SortFunc(all[len(position):], byName)
	return all
}

// Indexes lists the indexes on values. An attribute appears twice if substrings
// were added to a built-in index.
func (d *Directory) Indexes(actor *Actor) (all []Index, err error) {
	err = d.run(func(current *edition) error {
		return current.Inspect(actor, func(v *store.View) error {
			e, err := readExtension(v.Definition())
			if err == nil {
				all = current.indexes(&e)
			}
			return err
		})
	})
	return all, err
}

// AddIndexes builds indexes while the directory serves, all or none. It returns
// the attributes that gained something.
func (d *Directory) AddIndexes(ctx context.Context, actor *Actor, attributes []string, substring bool) (added []string, err error) {
	_, err = d.extend(ctx, actor, "index add", false, func(current *edition, e *extension) error {
		added = []string{}
		for _, name := range attributes {
			t, err := current.indexable(name, substring)
			if err != nil {
				return err
			}
			if current.coveringIndex(e, t, substring) == nil && t.Reference != schema.WholeDN {
				current.dropIndex(e, t)
				e.Indexes, added = append(e.Indexes, addedIndex{t.Name, substring}), append(added, t.Name)
			}
		}
		return nil
	})
	return added, err
}

func (d *edition) indexable(name string, substring bool) (*schema.AttributeType, error) {
	switch t := d.schema.Attribute(name); {
	case t == nil:
		return nil, fmt.Errorf("the attribute %.140q is not in the schema", name)
	case d.readable.secrets.Has(t):
		return nil, fmt.Errorf("%s cannot be indexed: no filter ever matches a secret", t.Name)
	case t.Equality == nil:
		return nil, fmt.Errorf("%s cannot be indexed: it has no equality rule", t.Name)
	case substring && t.Substring == nil:
		return nil, fmt.Errorf("%s cannot be indexed for substrings: it has no substring rule", t.Name)
	case substring && !t.Substring.SharesNormalForm(t.Equality):
		return nil, fmt.Errorf("%s cannot be indexed for substrings: one index cannot serve both %s and %s", t.Name, t.Equality.Name, t.Substring.Name)
	case d.store.IsDerived(t) && t.Reference != schema.WholeDN:
		return nil, fmt.Errorf("%s takes no index: the directory works it out itself", t.Name)
	default:
		return t, nil
	}
}

// coveringIndex returns one that serves an attribute, its own or a supertype's.
func (d *edition) coveringIndex(e *extension, t *schema.AttributeType, substring bool) *Index {
	for _, index := range d.indexes(e) {
		if t.Is(d.schema.Attribute(index.Attribute)) && (index.Substring || !substring) {
			return &index
		}
	}
	return nil
}

func (d *edition) dropIndex(e *extension, t *schema.AttributeType) (found bool) {
	before := len(e.Indexes)
	e.Indexes = slices.DeleteFunc(e.Indexes, func(index addedIndex) bool { return d.schema.Attribute(index.Attribute) == t })
	return len(e.Indexes) < before
}

// RemoveIndexes removes added indexes, all or none. What is built in stays.
func (d *Directory) RemoveIndexes(ctx context.Context, actor *Actor, attributes []string) error {
	_, err := d.extend(ctx, actor, "index remove", false, func(current *edition, e *extension) error {
		var removed schema.Set
		for _, name := range attributes {
			t := current.schema.Attribute(name)
			if t == nil {
				return fmt.Errorf("the attribute %.140q is not in the schema", name)
			}
			switch covering := current.coveringIndex(e, t, false); {
			case removed.Has(t) || current.dropIndex(e, t):
				removed.Add(t)
			case covering != nil && covering.Added:
				return fmt.Errorf("%s is indexed as a subtype of %s: name that one", t.Name, covering.Attribute)
			case covering != nil || t.Reference == schema.WholeDN:
				return fmt.Errorf("the index of %s is built in, and cannot be removed", t.Name)
			default:
				return fmt.Errorf("%s has no index", t.Name)
			}
		}
		return nil
	})
	return err
}
