package directory

import (
	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// rulebookKey is a row of settingsTable. It holds a value that is drawn again
// whenever the rulebook changes, and is absent while that is empty.
const rulebookKey = "rulebook"

// rulebook is all that decides memberships, apart from people's own entries and
// hand-filled groups. Once arranged it is immutable, and outlives its view.
type rulebook struct {
	version string
	groups  map[store.ID]*keptGroup
	byDN    map[string]*keptGroup
	// profiles is by the match form of the name, and leaves the national ones out.
	profiles map[string][]*keptGroup
	loans    []*standingLoan

	// The rest is set by arrange.

	// given lists, by member, the computed groups that it has by hand or by loan.
	given map[store.ID][]*keptGroup
	// A rule is in one of these three.
	bySchool  map[string][]*keptGroup
	byTrigger map[trigger][]*keptGroup
	untied    []*keptGroup
	// triggering holds the attributes of byTrigger.
	triggering    schema.Set
	hasExclusions bool
}

// keptGroup is a profile, a role, or another group with a rule.
type keptGroup struct {
	id store.ID
	// form is the match form of name.
	dn, name, form                            string
	isProfile, isNational, isRole, isComputed bool
	// choosesStructures is for a group of schools (SDET SRV-8).
	choosesStructures bool
	// scope holds the schools of a local one.
	scope schoolSet

	ruleText string
	// rule is nil if there is none, or if fault says why it chooses nobody.
	rule  *rule
	fault error

	// manual and lent are the members given by hand and by a loan, and implied the
	// profiles that other attributes make members.
	manual, lent, implied *roaring.Bitmap
	// inherited holds the profiles that a profile names in ENTProfilHerite.
	inherited    *roaring.Bitmap
	isExclusive  bool
	incompatible *roaring.Bitmap

	// profiles are those that its members hold through it, itself among them.
	profiles []*keptGroup
	// level counts the rules that must be tested in turn before its own, and rank
	// is its place among them all.
	level, rank int
	// signature changes with whatever can change who is in it.
	signature string
}

var emptyRulebook = new(rulebook)

func (b *rulebook) isEmpty() bool { return len(b.groups) == 0 }

// rulebookOf returns the rulebook of a state that no change set is in the middle of.
func (d *edition) rulebookOf(v *store.View) *rulebook {
	version := v.Row(settingsTable, rulebookKey)
	if version == nil {
		return emptyRulebook
	}
	known := d.rights.lastRulebook.Load()
	if known != nil && known.version == string(version) {
		return known
	}
	b := d.readRulebook(v, emptyRulebook)
	b.version = string(version)
	b.arrange(v)
	d.rights.lastRulebook.Store(b)
	return b
}

// isKept reports whether an entry belongs in the rulebook.
func (d *edition) isKept(r *store.Record) bool {
	return r.Class.Is(d.rights.profile) || d.isComputed(r)
}

// readRulebook takes from an earlier one the rules that it has compiled.
func (d *edition) readRulebook(v *store.View, earlier *rulebook) *rulebook {
	t := &d.rights
	b := &rulebook{groups: map[store.ID]*keptGroup{}, byDN: map[string]*keptGroup{}, profiles: map[string][]*keptGroup{}}
	kept := d.Find(v, filter.Any(filter.Eq("objectClass", t.profile.Name), filter.Eq("objectClass", t.role.Name), filter.Has(t.rule.Name), filter.Has(t.manual.Name)))
	reader, isNationalOnly := &definitionReader{d: d, v: v, ids: map[string]store.ID{}, scopes: map[string]schoolSet{}}, true
	for r := range v.Each(kept) {
		if !d.isKept(r) {
			continue
		}
		g := reader.read(r, earlier.groups[r.ID])
		b.groups[g.id], b.byDN[g.dn], isNationalOnly = g, g, isNationalOnly && g.isNational
		if g.isProfile && !g.isNational {
			b.profiles[g.form] = append(b.profiles[g.form], g)
		}
	}
	if isNationalOnly {
		return new(rulebook)
	}
	b.implyMembers()
	b.readLoans(d, v)
	return b
}

// definitionReader remembers what many groups have in common.
type definitionReader struct {
	d      *edition
	v      *store.View
	ids    map[string]store.ID
	scopes map[string]schoolSet
}

func (dr *definitionReader) read(r *store.Record, earlier *keptGroup) *keptGroup {
	d, t := dr.d, &dr.d.rights
	g := &keptGroup{
		id: r.ID, dn: string(r.DN), name: r.First(d.types.cn), isProfile: r.Class.Is(t.profile), isNational: d.isNationalProfile(r),
		isRole: r.Class.Is(t.role), isComputed: d.isComputed(r), choosesStructures: r.Class.Is(t.schoolGroup),
		manual: dr.named(r, t.manual), lent: roaring.New(), implied: dr.named(r, t.roleProfiles), inherited: dr.named(r, t.inherits),
		isExclusive: isTrue(r, t.exclusive), incompatible: dr.named(r, t.incompatible),
	}
	g.form = matchForm(d.types.profiles, g.name)
	owners := r.Class.Name + string(r.Values(d.types.owner))
	if _, isKnown := dr.scopes[owners]; !isKnown {
		dr.scopes[owners] = d.scopeOf(dr.v, r)
	}
	switch g.scope, g.ruleText = dr.scopes[owners], r.First(t.rule); {
	case g.ruleText == "" || !g.isComputed:
	case earlier != nil && earlier.rule != nil && earlier.ruleText == g.ruleText:
		g.rule = earlier.rule
	default:
		if g.rule, g.fault = d.compileRule(dr.v, g.ruleText); g.fault != nil {
			g.rule = nil
		}
	}
	return g
}

func (dr *definitionReader) named(r *store.Record, t *schema.AttributeType) *roaring.Bitmap {
	ids := roaring.New()
	for name := range entry.Values(r.Values(t)) {
		id, isKnown := dr.ids[string(name)]
		if !isKnown {
			id = dr.v.Resolve(name)
			dr.ids[string(name)] = id
		}
		if id != 0 {
			ids.Add(id)
		}
	}
	return ids
}

// scopeOf returns the schools to which a group is local, or nil if it is shared.
// A role is local when all its applications are (SDET 4.2.5.5, 8.2.4.1).
func (d *edition) scopeOf(v *store.View, group *store.Record) (scope schoolSet) {
	for name := range entry.Values(group.Values(d.types.owner)) {
		if owner := v.Record(v.Resolve(name)); owner != nil && group.Class.Is(d.rights.role) && d.categories[owner.Class] != categoryStructure {
			school := v.Find(owner.First(d.rights.applicationOwner))
			if school == nil || d.categories[school.Class] != categoryStructure {
				return nil
			}
			name = school.DN
		}
		d.addSchool(v, &scope, name)
	}
	return scope
}

// implyMembers nests each profile in those that inherit from it, and in its
// roles along with its heirs (SDET SRV-9, SRV-10).
func (b *rulebook) implyMembers() {
	heirs := map[store.ID][]store.ID{}
	for _, g := range b.groups {
		g.inherited, g.implied = b.profilesAmong(g.inherited), b.profilesAmong(g.implied)
		for id := range roaring.Values(g.inherited) {
			heirs[id] = append(heirs[id], g.id)
		}
	}
	for _, g := range b.groups {
		for queue := g.implied.ToArray(); len(queue) > 0; queue = queue[1:] {
			for _, heir := range heirs[queue[0]] {
				if g.implied.CheckedAdd(heir) {
					queue = append(queue, heir)
				}
			}
		}
		g.implied.Or(g.inherited)
	}
}

func (b *rulebook) profilesAmong(ids *roaring.Bitmap) *roaring.Bitmap {
	for _, id := range ids.ToArray() {
		if g := b.groups[id]; g == nil || !g.isProfile {
			ids.Remove(id)
		}
	}
	return ids
}

// profilesThrough returns the profiles that the members of any group hold through it.
func (b *rulebook) profilesThrough(v *store.View, group store.ID) (profiles []*keptGroup) {
	for id := range roaring.Values(enclosing(v, group)) {
		if g := b.groups[id]; g != nil && g.isProfile {
			profiles = append(profiles, g)
		}
	}
	return profiles
}

// withInherited adds to some groups the profiles that they inherit from.
func (b *rulebook) withInherited(groups *roaring.Bitmap) *roaring.Bitmap {
	all := groups.Clone()
	for queue := groups.ToArray(); len(queue) > 0; queue = queue[1:] {
		if g := b.groups[queue[0]]; g != nil && !g.inherited.IsEmpty() {
			queue = append(queue, roaring.AndNot(g.inherited, all).ToArray()...)
			all.Or(g.inherited)
		}
	}
	return all
}
