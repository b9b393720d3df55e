package directory

import (
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Right is an act of administration (SDET SRV-12).
type Right string

// The rights. Each of the others includes reading, since whoever may write a
// value can find it out.
const (
	RightRead   Right = "read"
	RightCreate Right = "create"
	RightModify Right = "modify"
	RightDelete Right = "delete"
	RightAudit  Right = "audit"
)

var (
	everyRight       = []Right{RightRead, RightCreate, RightModify, RightDelete, RightAudit}
	everyKind        = []Kind{KindPerson, KindStructure, KindGroup, KindProfile, KindRole, KindApplication}
	applicationKinds = []Kind{KindPerson, KindGroup, KindProfile, KindRole}
)

// rank is a place in the hierarchy of SRV-12. The lesser stands higher, and each
// passing on of a grant adds one.
type rank int

const (
	rankAdministrator rank = 0
	rankCentral       rank = 100
	rankHead          rank = 200
	rankManager       rank = 300
	rankUser          rank = 400
)

// power is one source of rights: a headship, a grant, or all the grants of an
// application. Whatever is done must fit within one, so that two never add up
// to more than each gives.
type power struct {
	// lineage holds the ID of the grant, then those of the grants that it was made
	// from. It is empty for a head and for an application.
	lineage []string
	key     string
	rank    rank

	everywhere bool
	schools    schoolSet
	kinds      []Kind
	// group, if set, keeps the power to that group and its members, read at first need.
	group   store.ID
	members *roaring.Bitmap

	allAttributes bool
	attributes    []*schema.AttributeType
	rights        []Right
	passesOn      bool
	// start and end are zero for no bound.
	start, end time.Time
	// homes, if set, are the schools of the first giver in the lineage who is confined
	// to some. The power holds only for someone who belongs to one of them.
	homes schoolSet

	// reads is what the power shows of a person and of anything else, at first need.
	reads *[2]schema.Set
}

func headship(schools schoolSet) *power {
	return &power{rank: rankHead, schools: schools, homes: schools, kinds: everyKind, allAttributes: true, rights: everyRight, passesOn: true}
}

func (p *power) isGrant() bool { return len(p.lineage) > 0 }

func (p *power) allows(right Right) bool { return slices.Contains(p.rights, right) }

// isCentral reports whether a power makes its holder a central administrator.
func (p *power) isCentral() bool {
	return p.everywhere && p.group == 0 && p.allAttributes && isSubset(everyKind, p.kinds) && isSubset(everyRight, p.rights)
}

func (p *power) lists(t *schema.AttributeType) bool {
	return p.allAttributes || slices.Contains(p.attributes, t)
}

func (p *power) descendsFrom(other *power) bool {
	return other.isGrant() && slices.Contains(p.lineage, other.lineage[0])
}

func isSubset[T comparable](some, all []T) bool {
	return !slices.ContainsFunc(some, func(each T) bool { return !slices.Contains(all, each) })
}

// excess names the first dimension in which another power goes beyond this one,
// or is empty. The right to pass on is left to the caller.
func (p *power) excess(other *power) string {
	switch {
	case !p.everywhere && (other.everywhere || !other.schools.isWithin(p.schools)):
		return "schools"
	case p.group != 0 && other.group != p.group:
		return "group"
	}
	return p.excessInScope(other)
}

// excessInScope is excess for an entry that both powers reach.
func (p *power) excessInScope(other *power) string {
	switch {
	case !isSubset(other.kinds, p.kinds):
		return "kinds"
	case !p.allAttributes && (other.allAttributes || !isSubset(other.attributes, p.attributes)):
		return "attributes"
	case !isSubset(other.rights, p.rights):
		return "rights"
	case !p.end.IsZero() && (other.end.IsZero() || other.end.After(p.end)):
		return "end"
	}
	return ""
}

// holds reports whether one of the viewer's powers gives all that another does,
// from no lower a level.
func (w *viewer) holds(other *power) bool {
	if w.role == roleApplication {
		// One that can sign in as any head gains nothing from a grant on some schools.
		return !other.everywhere && !w.isNarrowed() && (w.grants.manage || w.grants.write.Has(w.d.types.password))
	}
	return slices.ContainsFunc(w.powers, func(p *power) bool {
		return p.excess(other) == "" && (p.passesOn || !other.passesOn) && p.rank <= other.rank
	})
}

// showsRedList reports whether a power reaches the red-listed (SDET SRV-7). An
// application's sight decides that by itself.
func (d *edition) showsRedList(p *power) bool {
	return !p.isGrant() || p.lists(d.types.redListed) || p.lists(d.access.redListed)
}

// encloses reports whether an entry is of a power's schools, and not kept from
// it by the red list.
func (d *edition) encloses(v *store.View, p *power, r *store.Record) bool {
	if d.showsRedList(p) || d.categories[r.Class] != categoryPerson {
		return p.everywhere || d.isIn(v, r, p.schools)
	}
	isKnown := func(_ *store.Record, s standing) bool { return !s.redListed }
	return !d.standingOf(r).redListed && (p.everywhere || d.eachSchool(v, r, isKnown, p.schools.has))
}

// spans reports whether an entry is within a power's schools and group, whatever its kind.
func (d *edition) spans(v *store.View, p *power, r *store.Record) bool {
	if p.group != 0 && p.members == nil {
		p.members = store.Keep(v.AllMembers(p.group))
		p.members.Add(p.group)
	}
	return (p.group == 0 || p.members.Contains(r.ID)) && d.encloses(v, p, r)
}

// isInScope reports whether a power applies to an entry.
func (d *edition) isInScope(v *store.View, p *power, r *store.Record) bool {
	return slices.Contains(p.kinds, d.administeredKind(r)) && d.spans(v, p, r)
}

// administeredKind is KindEntry for what only a central administrator manages:
// branches, a university's entities, and accounts that were made applications.
func (d *edition) administeredKind(r *store.Record) Kind {
	switch kind, category := d.kindOf(r), d.categories[r.Class]; {
	case category == categoryPublic, kind == KindApplication && category != categoryApplication:
		return KindEntry
	default:
		return kind
	}
}

// powersOver returns the viewer's powers that give a right on an entry. A grant
// never lets its holder write their own entry, from which their other rights come.
func (w *viewer) powersOver(v *store.View, r *store.Record, right Right) (found []*power) {
	isOwnWrite := r.ID == w.self && right != RightRead && right != RightAudit
	for _, p := range w.powers {
		if p.allows(right) && (!isOwnWrite || !p.isGrant()) && w.d.isInScope(v, p, r) {
			found = append(found, p)
		}
	}
	return found
}

// rank is that of the viewer's highest power.
func (w *viewer) rank() rank {
	if w.role == roleAdministrator && !w.isDeputy() {
		return rankAdministrator
	}
	return highestRank(w.powers)
}

func highestRank(powers []*power) rank {
	highest := rankUser
	for _, p := range powers {
		highest = min(highest, p.rank)
	}
	return highest
}

// underOne accepts what some power accepts, and otherwise gives the first
// refusal, or none if there is no power.
func underOne(powers []*power, none error, judge func(*power) error) (refusal error) {
	for _, p := range powers {
		err := judge(p)
		if err == nil {
			return nil
		} else if refusal == nil {
			refusal = err
		}
	}
	if refusal == nil {
		return none
	}
	return refusal
}
