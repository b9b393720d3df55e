package feed

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/google/uuid"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/varbin"
)

// groupRow is the identity of a class or a group. It outlives the entry, so a
// class that comes back is the same one, in the same hand-made groups.
type groupRow struct {
	dn, id string
	exists bool
	// parents holds the entryUUID of the groups that held it when it went.
	parents []string

	stored    string
	keepsName bool
}

func (g *groupRow) encode() string {
	row := append(varbin.AppendString(varbin.AppendString(nil, g.dn), g.id), bit(g.exists))
	return string(varbin.AppendStrings(row, g.parents))
}

// readGroupRows returns those of a school, by groupKey.
func (r *run) readGroupRows(s *school) map[string]*groupRow {
	rows := map[string]*groupRow{}
	for key, row := range r.view.Rows(groupsTable, s.id+"$") {
		stored := string(row)
		reader := varbin.NewReader(stored)
		rows[string(key[len(s.id)+1:])] = &groupRow{reader.Text(), reader.Text(), reader.Uint() == 1, reader.Texts(), stored, false}
	}
	return rows
}

// planGroups works out which groups come and go. A school's staff are then
// derived again, since they can only teach a class that exists.
func (r *run) planGroups() {
	for _, s := range r.touchedSchools() {
		roster := r.rosterOf(s)
		s.rows = r.readGroupRows(s)
		for _, h := range r.holdingsOfSchool(s) {
			r.keep(h)
		}
		existing := 0
		for key, row := range s.rows {
			if row.exists && roster.groups[key] == nil {
				existing = -1
				break
			}
			existing += int(bit(row.exists))
		}
		if existing != len(roster.groups) {
			for _, member := range roster.staff {
				r.keep(r.peek(member))
			}
		}
	}
}

// doomed returns the entries that the run deletes: groups and nomenclatures,
// which have no grace period.
func (r *run) doomed() *roaring.Bitmap {
	ids := roaring.New()
	for _, s := range r.touchedSchools() {
		for key, row := range s.rows {
			if row.exists && s.roster.groups[key] == nil {
				ids.Add(r.view.Resolve([]byte(row.dn)))
			}
		}
	}
	for _, h := range r.opened {
		if h.name.space().isNomenclature() && !h.isLive() && h.dn != "" {
			ids.Add(r.view.Resolve([]byte(h.dn)))
		}
	}
	return ids
}

func (r *run) writeGroups() error {
	if len(r.touchedSchools()) == 0 {
		return nil
	}
	delegates := map[string]bool{}
	for record := range r.view.Each(r.directory.Find(r.view, filter.Has("ENTEleveDelegClasse"))) {
		delegates[string(record.DN)] = ent.ContainsFold(record.Entry().Get("ENTEleveDelegClasse"), "O")
	}
	for _, s := range r.touchedSchools() {
		// A name stays reserved while its group is away, unless another has taken it.
		for _, row := range s.rows {
			row.keepsName = !row.exists && r.reserve(row.dn)
		}
		for _, key := range slices.Sorted(maps.Keys(s.roster.groups)) {
			g := s.roster.groups[key]
			if s.rows[key] == nil {
				s.rows[key] = new(groupRow)
			}
			if g.kind == classes {
				r.checkClass(s, g, delegates)
			}
			if err := r.writeGroup(s, g, s.rows[key]); err != nil {
				return err
			}
		}
		for _, key := range slices.Sorted(maps.Keys(s.rows)) {
			row := s.rows[key]
			if row.exists && s.roster.groups[key] == nil {
				record := r.view.Find(row.dn)
				row.exists, row.parents = false, identifiersOf(r.handMadeGroups(record.ID))
				r.count(map[string]string{"ENTClasse": tallyClasses, "ENTGroupe": tallyGroups}[ent.Field(key, 0)], s.dn, left)
			}
			if err := r.batch.Put(groupsTable, s.id+"$"+key, row.stored, row.encode()); err != nil {
				return err
			}
		}
	}
	return nil
}

// nameGroup gives a new or returning group its DN.
func (r *run) nameGroup(s *school, g *group, row *groupRow) {
	if row.keepsName {
		return
	}
	k := groupKinds[g.kind]
	cn := s.code() + k.infix + g.code
	row.dn, row.id = ent.Under(r.layout.GroupsDN(), "cn", cn), cmp.Or(row.id, uuid.NewString())
	if e := r.adoptGroup(s, g); e != nil {
		row.dn, row.id = e.DN, e.First("entryUUID")
		return
	}
	for n := 2; !r.reserve(row.dn); n++ {
		row.dn = ent.Under(r.layout.GroupsDN(), "cn", cn+"_"+strconv.Itoa(n))
		r.alerts.note(AlertNameClash, k.tally+" "+g.code+" of "+s.title())
	}
}

func (r *run) writeGroup(s *school, g *group, row *groupRow) error {
	k := groupKinds[g.kind]
	if !row.exists {
		r.nameGroup(s, g, row)
		r.rejoin(row.dn, row.parents)
		row.exists, row.parents = true, nil
	}
	d := r.newDraft(row.dn)
	d.add("objectClass", "top", "groupOfNames", k.class)
	d.add("owner", s.dn)
	d.add("ENTGroupeCode", g.code)
	d.add("description", g.title())
	d.add(k.content, g.content...)
	d.add(ent.SourceAttribute, slices.Sorted(slices.Values(g.sources))...)
	d.addName()
	d.checkLists()
	for _, source := range g.sources {
		if len(r.ownedBy(source, ent.KindGroup)) == 0 {
			r.extendOwned(source, ent.KindGroup, "")
		}
	}
	slices.Sort(g.members)
	members := slices.Compact(g.members)

	record := r.view.Find(row.dn)
	if record == nil {
		d.add("entryUUID", row.id)
		r.count(k.tally, s.dn, created)
		return r.batch.Add(d.Entry, members)
	}
	before := record.Entry()
	isChanged, err := r.batch.Modify(record.ID, before, r.merge(before, d.Entry, r.ownedBy(g.sources[0], ent.KindGroup)))
	if err != nil {
		return err
	}
	var leaving []string
	isMember := make([]bool, len(members))
	for member := range r.view.Each(r.view.Members(record.ID)) {
		if i, stays := slices.BinarySearch(members, string(member.DN)); stays {
			isMember[i] = true
		} else {
			leaving = append(leaving, string(member.DN))
		}
	}
	var joining []string
	for i, member := range members {
		if !isMember[i] {
			joining = append(joining, member)
		}
	}
	if isChanged || len(leaving)+len(joining) > 0 {
		r.count(k.tally, s.dn, changed)
	} else {
		r.count(k.tally, "", unchanged)
	}
	// This replaces what a departure asked of a group that the feed now takes over.
	r.leaving[row.dn], r.joining[row.dn] = leaving, joining
	return nil
}

// handMadeGroups returns the groups that hold an entry and that no feed fills.
func (r *run) handMadeGroups(member uint32) (parents []*entry.Entry) {
	for record := range r.view.Each(r.reconciled.Groups(member)) {
		if e := record.Entry(); e.Get(ent.SourceAttribute) == nil && r.batch.HoldsByHand(record, r.view.Record(member)) {
			parents = append(parents, e)
		}
	}
	return parents
}

func identifiersOf(entries []*entry.Entry) (ids []string) {
	for _, e := range entries {
		ids = append(ids, e.First("entryUUID"))
	}
	return ids
}

// rejoin puts an entry back in those of its hand-made groups that still exist.
func (r *run) rejoin(dn string, parents []string) {
	member := r.view.Resolve([]byte(dn))
	for _, parent := range parents {
		for _, id := range r.view.Holders(r.schema.MustAttribute("entryUUID"), parent) {
			if e := r.view.Record(id).Entry(); e.Get(ent.SourceAttribute) == nil && !r.reconciled.Groups(member).Contains(id) {
				r.joining[e.DN] = include(r.joining[e.DN], dn)
			}
		}
	}
}

// writeMemberships comes last, when every member exists.
func (r *run) writeMemberships() error {
	names := slices.AppendSeq(slices.Collect(maps.Keys(r.joining)), maps.Keys(r.leaving))
	slices.Sort(names)
	for _, dn := range slices.Compact(names) {
		slices.Sort(r.leaving[dn])
		if err := r.batch.ChangeMembers(dn, slices.Compact(r.leaving[dn]), r.joining[dn]); err != nil {
			return err
		}
	}
	return nil
}
