package feed

import (
	"cmp"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// Regroup is the directory.Deriver of feeds. It derives again two accounts that
// are being reconciled or set apart, their families and their schools' classes.
func (i *Importer) Regroup(b *directory.Batch, g *directory.Regrouping) error {
	r := i.newRun(b, &Report{Time: i.directory.Now()}, Options{})
	r.reconciled, r.setsApart = g.Reconciled, !g.Joins
	streams, err := readStreams(r.view)
	if err != nil {
		return err
	}
	r.schools.noteDegrees(streams)

	s := spaceAdult
	if g.Reference.Class.Is(r.schema.Class("ENTEleve")) {
		s = spacePupil
	}
	keys := slices.Concat(g.Reference.Entry().Get(s.joinAttribute()), g.Secondary.Entry().Get(s.joinAttribute()))
	staying, leaving := r.holdingsOf(string(g.Reference.DN), s, keys), r.holdingsOf(string(g.Secondary.DN), s, keys)
	if len(leaving) > 0 {
		r.setApart(g, staying, leaving)
	}
	holdings := slices.Concat(staying, leaving)
	for _, h := range holdings {
		r.keep(h)
		r.join(h, h.ownDN())
	}
	for _, h := range holdings {
		r.keepLinked(h)
	}
	r.planGroups()
	return r.write()
}

// keepLinked opens all that names the entry of a holding.
func (r *run) keepLinked(h *holding) {
	r.keepCiters(h.name)
	for _, target := range linksOf(h).cited {
		if target.space() == spaceAdult {
			r.keep(r.peek(target))
		} else if school := r.schoolNamed(target); school != nil {
			school.isTouched = true
		}
	}
}

// setApart takes off the reference what only the secondary's records gave it.
// Deriving would not: those attributes are no longer a feed's.
func (r *run) setApart(g *directory.Regrouping, staying, leaving []*holding) {
	reference, owned := g.Entry(g.Reference), r.ownedOn(staying)
	for _, attribute := range r.ownedOn(leaving) {
		if len(staying) > 0 && !slices.Contains(owned, attribute) {
			reference.Set(attribute, g.Standing(attribute, g.Own()[attribute])...)
		}
	}
	secondary := g.Entry(g.Secondary)
	for _, h := range leaving {
		reference.Set(joinKeys, slices.DeleteFunc(slices.Clone(reference.Get(joinKeys)), func(key string) bool { return key == h.name.joinKey() })...)
	}
	g.Revise(g.Reference, withKeys(reference, staying))
	g.Revise(g.Secondary, withKeys(secondary, leaving))
}

// asLastFed gives an account that leaves on being set apart what its own last records
// said. It would otherwise keep the name, the INE and the family of the other.
func (r *run) asLastFed(s *subject, before *entry.Entry, holdings []*holding) *entry.Entry {
	after := r.merge(before, r.derive(s, before, holdings, holdings).Entry, r.ownedOn(holdings))
	for _, h := range holdings {
		h.warned = false // no report lists the faults of those who have left
	}
	return after
}

const joinKeys = "ENTPersonJointure"

func withKeys(e *entry.Entry, holdings []*holding) *entry.Entry {
	for _, h := range holdings {
		if !ent.ContainsFold(e.Get(joinKeys), h.name.joinKey()) {
			e.Add(joinKeys, h.name.joinKey())
		}
	}
	return e
}

// settleAt gives a holding its own entry, and has it feed the account of reference if there is one.
func (r *run) settleAt(h *holding, dn string) {
	if h.dn, h.home = dn, ""; dn != "" && h.name.space().isPerson() {
		if reference := r.reconciled.ReferenceOf(dn); reference != "" {
			h.dn, h.home = reference, dn
		}
	}
}

// ownHoldings returns those that a person's entry would have if it were reconciled with none.
func (r *run) ownHoldings(dn string, s space) []*holding {
	fed := cmp.Or(r.reconciled.ReferenceOf(dn), dn)
	holdings := r.holdingsOf(fed, s, nil)
	if record := r.view.Find(fed); record != nil {
		holdings = r.holdingsOfRecord(record, s)
	}
	return slices.DeleteFunc(holdings, func(h *holding) bool { return h.ownDN() != dn })
}

// secondariesToPurge returns those that go with their reference: they are the same
// person, and no stream holds them either.
func (r *run) secondariesToPurge(reference *store.Record) *roaring.Bitmap {
	ids := r.reconciled.SecondariesOf(string(reference.DN))
	for _, id := range ids.ToArray() {
		if r.view.HasChildren(id) {
			ids.Remove(id)
		}
	}
	return ids
}

// carried is what an account of reference has by hand where a feed writes.
type carried struct {
	all   []directory.Carried
	owned []string
}

func (r *run) carriedBy(dn string, holdings []*holding) (c carried) {
	if c.all = r.reconciled.Carried(dn); c.all != nil {
		c.owned = r.ownedOn(holdings)
	}
	return c
}

// addOwn comes before the secondary's records, since the reference wins.
func (d *draft) addOwn(c carried) {
	for _, each := range c.all {
		d.addByHand(each.Own, c.owned, func(string) bool { return true })
	}
}

func (d *draft) addBrought(c carried) {
	for _, each := range c.all {
		d.addByHand(each.Brought, c.owned, func(attribute string) bool { return directory.Accumulates(attribute) || d.Get(attribute) == nil })
	}
}

// addByHand leaves alone what no feed owns, which people go on editing.
func (d *draft) addByHand(values map[string][]string, owned []string, isWanted func(attribute string) bool) {
	for _, attribute := range slices.Sorted(maps.Keys(values)) {
		if attribute != joinKeys && slices.Contains(owned, attribute) && isWanted(attribute) {
			isShared := func(value string) bool { return !ent.IsFedValue(d.r.schema, attribute, value) }
			d.add(attribute, slices.DeleteFunc(d.r.reconciled.Standing(attribute, values[attribute]), isShared)...)
		}
	}
}
