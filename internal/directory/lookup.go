package directory

import (
	"cmp"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/google/uuid"

	"annuaire/internal/ent"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Kind is a kind of entry, as people speak of it.
type Kind string

// The kinds. A profile and a role are groups too.
const (
	KindEntry       Kind = "entry"
	KindPerson      Kind = "person"
	KindStructure   Kind = "structure"
	KindGroup       Kind = "group"
	KindProfile     Kind = "profile"
	KindRole        Kind = "role"
	KindApplication Kind = "application"
)

// Summary names an entry to someone who sees it.
type Summary struct {
	// ID is the entryUUID.
	ID   string `json:"id"`
	Kind Kind   `json:"kind"`
	DN   string `json:"dn"`
	// Name is empty if the reader may not read it.
	Name string `json:"name"`
}

// kindOf returns the narrowest kind.
func (d *edition) kindOf(r *store.Record) Kind {
	switch category := d.categories[r.Class]; {
	case d.roleOf(r) == roleApplication:
		return KindApplication
	case category == categoryPerson:
		return KindPerson
	case category == categoryStructure, category == categoryPublic && r.Values(d.types.entityCode) != nil:
		return KindStructure
	case r.Class.Is(d.rights.profile):
		return KindProfile
	case r.Class.Is(d.rights.role):
		return KindRole
	case category == categoryGroup:
		return KindGroup
	}
	return KindEntry
}

func (d *edition) isOfKind(r *store.Record, kind Kind) bool {
	return kind == KindEntry || kind == KindGroup && d.categories[r.Class] == categoryGroup || d.kindOf(r) == kind
}

// summarize names an entry through a sight.
func (d *edition) summarize(r *store.Record, sight *store.Sight) Summary {
	summary := Summary{ID: r.First(d.types.uuid), Kind: d.kindOf(r), DN: string(r.DN)}
	for _, name := range [...]string{"ENTApplicationId", "ENTStructureNomCourant", "displayName", "cn", "ou"} {
		if t := d.schema.MustAttribute(name); summary.Name == "" && sight.Attributes.Has(t) {
			summary.Name = r.First(t)
		}
	}
	if summary.Name == "" && summary.Kind == KindStructure { // the establishment among its entities (SupAnn 4.1)
		summary.Name = r.First(d.schema.MustAttribute("o"))
	}
	return summary
}

// summary returns nil for an entry that the viewer does not see.
func (w *viewer) summary(v *store.View, r *store.Record) *Summary {
	if r == nil {
		return nil
	}
	sight := w.sight(v, r)
	if sight == nil {
		return nil
	}
	return new(w.d.summarize(r, sight))
}

// withUUID returns the entry that has an entryUUID, or nil.
func (d *edition) withUUID(v *store.View, id string) *store.Record {
	for _, holder := range v.Holders(d.types.uuid, id) {
		return v.Record(holder)
	}
	return nil
}

// namingTypes lists the attributes by which an entry of a kind can be asked for.
func (d *edition) namingTypes(kind Kind) []*schema.AttributeType {
	switch kind {
	case KindPerson:
		return append(d.access.signIn[:len(d.access.signIn):len(d.access.signIn)], d.types.uid)
	case KindStructure:
		return []*schema.AttributeType{d.types.uai, d.types.entityCode}
	case KindApplication:
		return []*schema.AttributeType{d.types.application}
	case KindEntry:
		return append(d.namingTypes(KindPerson), d.types.uai, d.types.application, d.types.cn)
	}
	return []*schema.AttributeType{d.types.cn}
}

// lookUp finds an entry of a kind by its entryUUID, its DN, or else its login,
// alias, uid, UAI, application name or cn. A hidden entry, or a name that the
// viewer may not read, gets the same answer as one that does not exist.
func (w *viewer) lookUp(v *store.View, kind Kind, reference string) (*store.Record, error) {
	d := w.d
	fits := func(r *store.Record) bool { return r != nil && d.isOfKind(r, kind) && w.sight(v, r) != nil }
	isID := len(reference) == len(uuid.Nil.String()) && uuid.Validate(reference) == nil
	if isID {
		if r := d.withUUID(v, reference); fits(r) {
			return r, nil
		}
	}
	if strings.Contains(reference, "=") {
		if r := v.Find(reference); fits(r) {
			return r, nil
		}
	}
	// People choose their aliases, and would receive what is meant for a group of
	// that name, or for a deleted entry with that id.
	var found *store.Record
	for _, t := range d.namingTypes(kind) {
		earlier := found
		if isID && t == d.types.alias || earlier != nil && (kind != KindEntry || d.kindOf(earlier) != KindPerson) {
			continue
		}
		for _, id := range v.Holders(t, reference) {
			r := v.Record(id)
			if !fits(r) || !w.sight(v, r).Attributes.Has(t) || earlier != nil && d.kindOf(r) == KindPerson {
				continue
			}
			if found != nil {
				return nil, result.Errorf(result.ConstraintViolation, "%.140q names more than one %s: give its id or its DN", reference, kind)
			}
			found = r
		}
	}
	if found == nil {
		return nil, result.Errorf(result.NoSuchObject, "no such %s: %.140q", kind, reference)
	}
	return found, nil
}

// LookUp finds an entry that the actor sees, by its entryUUID, its DN or its name.
func (d *Directory) LookUp(actor *Actor, kind Kind, reference string) (Summary, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Summary, error) {
		r, err := w.lookUp(v, cmp.Or(kind, KindEntry), reference)
		if err != nil {
			return Summary{}, err
		}
		return *w.summary(v, r), nil
	})
}

// reading answers a question in one transaction, with the actor's rights.
func reading[T any](d *Directory, actor *Actor, answer func(*viewer, *store.View) (T, error)) (T, error) {
	return produce(d, func(current *edition) (answered T, err error) {
		err = current.store.View(func(v *store.View) error {
			w, err := current.viewerOf(v, actor)
			if err == nil {
				answered, err = answer(w, v)
			}
			return err
		})
		return answered, err
	})
}

// isNationalProfile reports whether a group is one of those that mirror the feed.
func (d *edition) isNationalProfile(r *store.Record) bool {
	return d.fixed[string(r.DN)] && ent.IsNationalProfile(r.First(d.types.cn))
}

// ofClass returns the entries of a class and of its subclasses.
func (d *edition) ofClass(v *store.View, class *schema.ObjectClass) *roaring.Bitmap {
	return d.Find(v, filter.Eq("objectClass", class.Name))
}

func (d *edition) ofCategory(v *store.View, wanted category) *roaring.Bitmap {
	ids := roaring.New()
	for class, category := range d.categories {
		if category == wanted {
			ids.Or(d.ofClass(v, class))
		}
	}
	return ids
}
