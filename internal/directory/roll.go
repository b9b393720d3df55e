package directory

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// RollRequest asks for entries in the order of their names.
type RollRequest struct {
	Filter filter.Filter
	// Among, unless nil, keeps to the entries that have these ids.
	Among []string
	// Within, unless nil, keeps to those who are in some groups or structures, given by
	// their ids, and who match Members. A class's teachers are in it. WithRelatives
	// adds the relatives of their pupils.
	Within        []string
	Members       filter.Filter
	WithRelatives bool
	// Most bounds the matches that are put in order, as does the size limit of a
	// person. From is an earlier Roll's Next.
	Most int
	From store.ID
	// Skip and Take choose the matches to return, with their Attributes.
	Skip, Take int
	Attributes []string
}

// Roll is a window on some matches.
type Roll struct {
	Entries []*entry.Entry
	// Count is that of the matches that were put in order, and IsCut says that there are more.
	Count int
	IsCut bool
	// Next is where those start. It is 0 for someone who has a size limit.
	Next store.ID
}

type rollLine struct {
	id  store.ID
	key []byte
}

// CallRoll lists what the actor sees (SDET SRV-26). Unlike a sorted Search it stops
// at Most matches, so that a common name costs no more than a rare one.
func (d *Directory) CallRoll(actor *Actor, request RollRequest) (Roll, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (roll Roll, err error) {
		if limit := w.d.options.PersonSizeLimit; w.role == rolePerson {
			request.Most, request.From = min(request.Most, cmp.Or(limit, request.Most)), 0
		}
		lines, next, err := w.rollLines(v, request)
		if err != nil {
			return roll, err
		}
		if roll.Count, roll.IsCut = len(lines), next != 0; w.role != rolePerson {
			roll.Next = next
		}
		slices.SortFunc(lines, func(a, b rollLine) int { return cmp.Or(bytes.Compare(a.key, b.key), cmp.Compare(a.id, b.id)) })
		lines = lines[min(max(request.Skip, 0), len(lines)):]
		selection := w.d.store.Select(append([]string{"entryUUID"}, request.Attributes...))
		for _, line := range lines[:min(request.Take, len(lines))] {
			r := v.Record(line.id)
			e := &entry.Entry{DN: string(r.DN)}
			for _, attribute := range v.Attributes(nil, r, w.sight(v, r), selection) {
				e.Attributes = append(e.Attributes, entry.Attribute{Name: attribute.Name, Values: entry.Unpack(attribute.Values)})
			}
			roll.Entries = append(roll.Entries, e)
		}
		return roll, nil
	})
}

func (w *viewer) rollLines(v *store.View, request RollRequest) (lines []rollLine, next store.ID, err error) {
	d := w.d
	candidates, relatives := d.Find(v, request.Filter), roaring.New()
	if request.Among != nil {
		among := roaring.New()
		for _, id := range request.Among {
			among.AddMany(v.Holders(d.types.uuid, id))
		}
		candidates.And(among)
	}
	if request.Within != nil {
		members := roaring.New()
		for _, id := range request.Within {
			if err := w.gatherWithin(v, id, request.WithRelatives, members, relatives); err != nil {
				return nil, 0, err
			}
		}
		members.And(d.Find(v, request.Members))
		candidates.And(roaring.Or(members, relatives))
	}
	candidates.RemoveRange(0, uint64(request.From))
	w.narrow(v, candidates)
	query, ofMembers, surname := v.Compile(request.Filter), v.Compile(request.Members), d.schema.MustAttribute("sn")
	for r := range v.Each(candidates) {
		sight := w.sight(v, r)
		if sight == nil || v.Match(query, r, sight) != store.True || !relatives.Contains(r.ID) && v.Match(ofMembers, r, sight) != store.True {
			continue
		}
		if len(lines) == request.Most {
			return lines, r.ID, nil
		}
		name := d.summarize(r, sight).Name
		if sight.Attributes.Has(surname) && r.Values(surname) != nil {
			name = r.First(surname) + "\x00" + name
		}
		lines = append(lines, rollLine{r.ID, bytes.ToLower(schema.AppendUnaccented(nil, []byte(name)))})
	}
	return lines, 0, nil
}

// gatherWithin adds who is in a group or a structure, as far as the viewer may know it.
func (w *viewer) gatherWithin(v *store.View, id string, withRelatives bool, members, relatives *roaring.Bitmap) error {
	d := w.d
	whole, err := w.lookUp(v, KindEntry, id)
	if err != nil {
		return err
	}
	inside, isOwnSchool := roaring.New(), w.schools.has(whole.DN)
	if d.categories[whole.Class] != categoryGroup {
		inside = w.peopleOf(v, whole, isOwnSchool)
	} else if w.sight(v, whole).Attributes.Has(d.types.member) {
		inside = roaring.Or(v.Members(whole.ID), w.teachersOf(v, whole))
	}
	if members.Or(inside); !withRelatives {
		return nil
	}
	for pupil := range v.Each(inside) {
		// A relative must not give away a pupil who is out of sight.
		if !d.isPupil(pupil) || w.sight(v, pupil) == nil {
			continue
		}
		for r := range v.Each(v.Referrers(pupil.DN)) {
			sight := w.sight(v, r)
			if sight != nil && (isOwnSchool || sight.Attributes.Has(d.types.children)) && slices.Contains(entry.Unpack(r.Values(d.types.children)), string(pupil.DN)) {
				relatives.Add(r.ID)
			}
		}
	}
	return nil
}

// teachersOf returns those of a class or of a group of pupils. They are not its
// members: their own entries name it by its school and its code.
func (w *viewer) teachersOf(v *store.View, group *store.Record) *roaring.Bitmap {
	teachers, attribute := roaring.New(), "ENTAuxEnsGroupes"
	code := group.First(w.d.schema.MustAttribute("ENTGroupeCode"))
	if code == "" {
		return teachers
	} else if group.Class.Name == "ENTClasse" {
		attribute = "ENTAuxEnsClasses"
	}
	teaches := filter.Eq(attribute, ent.AsField(group.First(w.d.types.owner))+"$"+code)
	query := v.Compile(teaches)
	for r := range v.Each(w.d.Find(v, teaches)) {
		if sight := w.sight(v, r); sight != nil && v.Match(query, r, sight) == store.True {
			teachers.Add(r.ID)
		}
	}
	return teachers
}

// peopleOf returns those whose own entry names a structure. People know who is in
// their own schools; elsewhere they must be able to read the link.
func (w *viewer) peopleOf(v *store.View, structure *store.Record, isOwnSchool bool) *roaring.Bitmap {
	var named schoolSet
	named.add(structure.DN)
	people := roaring.New()
	for r := range v.Each(v.Referrers(structure.DN)) {
		if w.d.categories[r.Class] != categoryPerson {
			continue
		}
		sight := &w.whole
		if !isOwnSchool {
			sight = w.sight(v, r)
		}
		for t, values := range r.Among(w.d.types.schoolLinks) {
			for value := range entry.Values(values) {
				if sight != nil && sight.Attributes.Has(t) && named.has(store.Target(t, value)) {
					people.Add(r.ID)
				}
			}
		}
	}
	return people
}
