package directory

import (
	"crypto/sha256"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// Duplicate is two accounts that seem to be one person's. First is the older.
type Duplicate struct {
	First  Account `json:"first"`
	Second Account `json:"second"`
	// Same lists what they share: "ine"; or their name and "birth_date", "address" or "mail".
	Same []string `json:"same" enum:"ine,birth_date,address,mail"`
}

// Duplicates suggests reconciliations among the people whom the actor may change,
// or those of one school. It compares only what the actor reads.
func (d *Directory) Duplicates(actor *Actor, school string) ([]Duplicate, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]Duplicate, error) {
		people, err := w.peopleAmong(v, filter.Eq("objectClass", "ENTPerson"), school)
		if err != nil {
			return nil, err
		}
		found, firstWith, places := []Duplicate{}, map[[16]byte]store.ID{}, map[[2]store.ID]int{}
		for r := range v.Each(people) {
			sight := w.sight(v, r)
			if sight == nil || !sight.Attributes.Has(w.d.types.login) || r.Values(w.d.types.reconciled) != nil || !w.reaches(v, r) {
				continue
			}
			w.d.eachLikeness(r, sight, func(kind, value string) {
				sum := sha256.Sum256([]byte(ent.Flag(w.d.isPupil(r)) + kind + "\x00" + value))
				first, isShared := firstWith[[16]byte(sum[:])]
				if !isShared {
					firstWith[[16]byte(sum[:])] = r.ID
				}
				if !isShared || first == r.ID {
					return
				}
				pair := [2]store.ID{first, r.ID}
				if _, isListed := places[pair]; !isListed {
					places[pair], found = len(found), append(found, Duplicate{First: w.d.accountOf(v.Record(first)), Second: w.d.accountOf(r)})
				}
				if same := &found[places[pair]].Same; !slices.Contains(*same, kind) {
					*same = append(*same, kind)
				}
			})
		}
		return found, nil
	})
}

// eachLikeness visits the marks that two entries of one person are likely to share.
func (d *edition) eachLikeness(r *store.Record, sight *store.Sight, visit func(kind, value string)) {
	values := func(attribute string) []string {
		if t := d.schema.MustAttribute(attribute); sight.Attributes.Has(t) {
			return entry.Unpack(r.Values(t))
		}
		return nil
	}
	first := func(attribute string) string { return append(values(attribute), "")[0] }
	plain := func(text string) string { return strings.Join(strings.Fields(strings.ToUpper(text)), " ") }
	if ine := plain(first("ENTEleveINE")); ine != "" {
		visit("ine", ine)
	}
	if first("sn") == "" || first("givenName") == "" {
		return
	}
	name := plain(ent.CommonName(first("sn"), first("givenName"))) + "\x00"
	if born := first("ENTPersonDateNaissance"); born != "" {
		visit("birth_date", name+born)
	}
	if address := plain(first("ENTPersonAdresse")); address != "" {
		visit("address", name+address+"\x00"+first("ENTPersonCodePostal"))
	}
	for _, address := range append(values("mail"), values("ENTPersonAutresMails")...) {
		visit("mail", name+plain(address))
	}
}

// peopleAmong returns the entries that the indexes propose for a filter, less the
// people who are surely out of sight; and only a school's, if one is named.
func (w *viewer) peopleAmong(v *store.View, f filter.Filter, school string) (*roaring.Bitmap, error) {
	people := w.d.Find(v, f)
	if school == "" {
		w.narrow(v, people)
		return people, nil
	}
	structure, err := w.lookUp(v, KindStructure, school)
	if err != nil {
		return nil, err
	}
	return roaring.And(people, w.d.peopleOfSchool(v, structure)), nil
}

// peopleOfSchool returns its pupils, their relatives and its staff.
func (d *edition) peopleOfSchool(v *store.View, school *store.Record) *roaring.Bitmap {
	var schools schoolSet
	schools.add(school.DN)
	near, people := v.Referrers(school.DN), roaring.New()
	for r := range v.Each(near.Clone()) {
		if d.isPupil(r) {
			near.Or(v.Referrers(r.DN))
		}
	}
	for r := range v.Each(near) {
		if d.categories[r.Class] == categoryPerson && d.isIn(v, r, schools) {
			people.Add(r.ID)
		}
	}
	return people
}
