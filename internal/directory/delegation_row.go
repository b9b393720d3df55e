package directory

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"annuaire/internal/store"
)

// grantRow is a row of grantsTable. It names entries by entryUUID.
type grantRow struct {
	ID     string `json:"id"`
	Holder string `json:"holder"`
	Giver  string `json:"giver"`
	// Basis says by what right it was given. Parent is the key of that grant, if it was one.
	Basis  grantBasis `json:"basis"`
	Parent string     `json:"parent,omitempty"`
	Given  time.Time  `json:"given"`

	WholeDirectory bool      `json:"whole_directory,omitempty"`
	Schools        []string  `json:"schools,omitempty"`
	Kinds          []Kind    `json:"kinds"`
	Group          string    `json:"group,omitempty"`
	Attributes     []string  `json:"attributes"`
	Rights         []Right   `json:"rights"`
	Start          time.Time `json:"start,omitzero"`
	End            time.Time `json:"end,omitzero"`
	PassOn         bool      `json:"pass_on,omitempty"`
}

type grantBasis string

const (
	basisAdministrator grantBasis = "administrator"
	basisHeadship      grantBasis = "head"
	basisGrant         grantBasis = "grant"
)

// AllAttributes stands for them all in a grant.
const AllAttributes = "*"

// A key is the holder's entryUUID, one of these marks, and the grant's ID. The
// mark finds the grants of groups with no row decoded.
const (
	heldByPerson = "/person/"
	heldByGroup  = "/group/"
)

// maxGrantDepth bounds how many times a right is passed on.
const maxGrantDepth = 8

// GrantState says whether a grant gives its rights now.
type GrantState string

// The states.
const (
	GrantActive GrantState = "active"
	// GrantPending is before its start.
	GrantPending GrantState = "pending"
	// GrantSuspended is while its giver, or one above, is suspended or outside their dates.
	GrantSuspended GrantState = "suspended"
	// GrantEnded is after its end, or once what it rests on has gone.
	GrantEnded GrantState = "ended"
)

func worseState(a, b GrantState) GrantState {
	order := []GrantState{GrantActive, GrantPending, GrantSuspended, GrantEnded}
	return order[max(slices.Index(order, a), slices.Index(order, b))]
}

func grantAt(v *store.View, key string) *grantRow {
	return decodeRow[grantRow](grantsTable, v.Row(grantsTable, key))
}

// grantKey finds a grant by its ID, or returns "".
func grantKey(v *store.View, id string) string {
	suffix := []byte("/" + id)
	for key := range v.Rows(grantsTable, "") {
		if bytes.HasSuffix(key, suffix) && !strings.Contains(id, "/") {
			return string(key)
		}
	}
	return ""
}

func hasGrants(v *store.View) bool {
	for range v.Rows(grantsTable, "") {
		return true
	}
	return false
}

func hasGroupGrants(v *store.View) bool {
	for key := range v.Rows(grantsTable, "") {
		if bytes.Contains(key, []byte(heldByGroup)) {
			return true
		}
	}
	return false
}

// termsOf turns a row into a power, with no regard to where it comes from.
func (d *edition) termsOf(v *store.View, key string, row *grantRow) (p *power, hasScope bool) {
	p = &power{
		lineage: []string{row.ID}, key: key, everywhere: row.WholeDirectory, kinds: row.Kinds,
		rights: row.Rights, passesOn: row.PassOn, start: row.Start, end: row.End,
	}
	for _, id := range row.Schools {
		if school := d.withUUID(v, id); school != nil {
			p.schools.add(school.DN)
		}
	}
	for _, name := range row.Attributes {
		if name == AllAttributes {
			p.allAttributes = true
		} else if t := d.schema.Attribute(name); t != nil {
			p.attributes = append(p.attributes, t)
		}
	}
	if p.rank = rankManager; row.Group != "" {
		group := d.withUUID(v, row.Group)
		if group == nil || d.isPastItsEnd(group) {
			return p, false
		}
		p.group = group.ID
	}
	if p.isCentral() {
		p.rank = rankCentral
	}
	return p, p.everywhere || len(p.schools) > 0
}

// powerOf works a grant out from the entries as they are now, up to its root.
// Nothing is written when a head changes, so no feed can leave a grant behind.
func (d *edition) powerOf(v *store.View, key string, row *grantRow) (*power, GrantState) {
	p, hasScope := d.termsOf(v, key, row)
	state, now := GrantActive, d.Now()
	switch {
	case !hasScope, !row.End.IsZero() && !now.Before(row.End):
		state = GrantEnded
	case now.Before(row.Start):
		state = GrantPending
	}
	if row.Basis == basisAdministrator {
		return p, state
	}
	giver := d.withUUID(v, row.Giver)
	if giver == nil || d.standingOf(giver).departed || d.roleOf(giver) != rolePerson {
		return p, GrantEnded
	} else if !d.isActive(giver) {
		state = worseState(state, GrantSuspended)
	}
	if row.Basis == basisHeadship {
		if p.homes = d.headedBy(v, giver); !p.schools.isWithin(p.homes) {
			state = GrantEnded
		}
		return p, state
	}
	above := grantAt(v, row.Parent)
	if above == nil {
		return p, GrantEnded
	}
	parent, parentState := d.powerOf(v, row.Parent, above)
	p.lineage, p.homes, p.rank = append(p.lineage, parent.lineage...), parent.homes, max(p.rank, parent.rank+1)
	if p.homes == nil && !parent.everywhere {
		p.homes = parent.schools
	}
	if !d.isHolder(v, giver, above) || !d.isAtHome(v, parent, giver) {
		return p, GrantEnded
	}
	return p, worseState(state, parentState)
}

func (d *edition) isHolder(v *store.View, person *store.Record, row *grantRow) bool {
	holder := d.withUUID(v, row.Holder)
	return holder != nil && (holder.ID == person.ID || d.lastingGroups(v, person.ID).Contains(holder.ID))
}

// isAtHome keeps a secretary who is moved to another school from taking her grants along.
func (d *edition) isAtHome(v *store.View, p *power, holder *store.Record) bool {
	return p.homes == nil || d.categories[holder.Class] != categoryPerson || d.isIn(v, holder, p.homes)
}

// grantsOn returns the powers that an entry's own rows give, down to a state.
func (d *edition) grantsOn(v *store.View, holder *store.Record, worst GrantState) (powers []*power) {
	id := holder.First(d.types.uuid)
	if id == "" {
		return nil
	}
	for key, row := range v.Rows(grantsTable, id) {
		if p, state := d.powerOf(v, string(key), decodeRow[grantRow](grantsTable, row)); worseState(state, worst) == worst {
			powers = append(powers, p)
		}
	}
	return powers
}

// grantsOf returns what a person holds, by name or through groups, down to a state.
func (d *edition) grantsOf(v *store.View, person *store.Record, worst GrantState) []*power {
	return slices.DeleteFunc(d.grantsNaming(v, person, worst), func(p *power) bool { return !d.isAtHome(v, p, person) })
}

// grantsNaming also returns those that do not count in the person's schools.
func (d *edition) grantsNaming(v *store.View, person *store.Record, worst GrantState) []*power {
	if !hasGrants(v) {
		return nil
	}
	powers := d.grantsOn(v, person, worst)
	for group := range v.Each(d.lastingGroups(v, person.ID)) {
		powers = append(powers, d.grantsOn(v, group, worst)...)
	}
	return powers
}

// powersOf returns a person's headship, if any, then their grants in force.
func (d *edition) powersOf(v *store.View, person *store.Record, headed schoolSet) (powers []*power) {
	if len(headed) > 0 {
		powers = append(powers, headship(headed))
	}
	return append(powers, d.grantsOf(v, person, GrantActive)...)
}
