package directory

import (
	"slices"
	"time"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Grant is a grant as its reader sees it. An entry that has gone, or that the
// reader does not see, is an empty Summary.
type Grant struct {
	ID    string     `json:"id"`
	State GrantState `json:"state" enum:"active,pending,suspended,ended"`
	// Central says that the holder is a central administrator by it.
	Central bool    `json:"central"`
	Holder  Summary `json:"holder"`
	Giver   Summary `json:"giver"`
	// Parent is the ID of the grant that it was made from, if any.
	Parent string    `json:"parent,omitempty"`
	Given  time.Time `json:"given"`

	WholeDirectory bool      `json:"whole_directory"`
	Schools        []Summary `json:"schools"`
	Kinds          []Kind    `json:"kinds"`
	Group          *Summary  `json:"group,omitempty"`
	Attributes     []string  `json:"attributes"`
	Rights         []Right   `json:"rights"`
	Start          time.Time `json:"start,omitzero" required:"false"`
	End            time.Time `json:"end,omitzero" required:"false"`
	PassOn         bool      `json:"pass_on"`
}

// GrantRelation chooses grants by what they are to the reader.
type GrantRelation string

// The relations.
const (
	// GrantsHeld are the reader's, by name or through a group.
	GrantsHeld  GrantRelation = "held"
	GrantsGiven GrantRelation = "given"
	// GrantsInScope are those two, and all that the reader oversees.
	GrantsInScope GrantRelation = "all"
)

// GrantQuery asks for a page of grants.
type GrantQuery struct {
	// Relation is GrantsInScope if empty.
	Relation GrantRelation
	// Holder, if set, keeps those given to that very person or group.
	Holder string
	// After is the Next of the page before. A Limit of zero is none.
	After string
	Limit int
}

// GrantPage is some grants, by holder.
type GrantPage struct {
	Grants []Grant
	// Next is empty on the last page.
	Next string
}

// ListGrants lists the grants that the actor may know of.
func (d *Directory) ListGrants(actor *Actor, query GrantQuery) (GrantPage, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (page GrantPage, err error) {
		wanted, err := w.grantTest(v, query.Relation)
		if err != nil {
			return page, err
		}
		prefix, last := "", ""
		if query.Holder != "" {
			holder, err := w.lookUp(v, KindEntry, query.Holder)
			if err != nil {
				return page, err
			}
			prefix = holder.First(w.d.types.uuid) + "/"
		}
		page.Grants = []Grant{}
		for key, encoded := range v.Rows(grantsTable, prefix) {
			if string(key) <= query.After {
				continue
			}
			if row := decodeRow[grantRow](grantsTable, encoded); wanted(string(key), row) {
				if query.Limit > 0 && len(page.Grants) == query.Limit {
					page.Next = last
					break
				}
				last = string(key)
				page.Grants = append(page.Grants, w.describeGrant(v, last, row))
			}
		}
		return page, nil
	})
}

// ReadGrant returns one grant that the actor may know of.
func (d *Directory) ReadGrant(actor *Actor, id string) (Grant, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Grant, error) {
		key, row, err := w.findGrant(v, id)
		if err != nil {
			return Grant{}, err
		}
		return w.describeGrant(v, key, row), nil
	})
}

// findGrant answers alike for a grant that does not exist and one that is hidden.
func (w *viewer) findGrant(v *store.View, id string) (key string, row *grantRow, err error) {
	isKnown, _ := w.grantTest(v, GrantsInScope)
	key = grantKey(v, id)
	if row = grantAt(v, key); row == nil || !isKnown(key, row) {
		return "", nil, result.Errorf(result.NoSuchObject, "no such grant: %.140q", id)
	}
	return key, row, nil
}

func (w *viewer) grantTest(v *store.View, relation GrantRelation) (func(key string, row *grantRow) bool, error) {
	d := w.d
	self := v.Record(w.self).First(d.types.uuid)
	holders := map[string]bool{self: true}
	if w.role == rolePerson || w.isDeputy() {
		for group := range v.Each(d.lastingGroups(v, w.self)) {
			holders[group.First(d.types.uuid)] = true
		}
	}
	switch relation {
	case GrantsHeld:
		return func(_ string, row *grantRow) bool { return holders[row.Holder] }, nil
	case GrantsGiven:
		return func(_ string, row *grantRow) bool { return row.Giver == self }, nil
	case GrantsInScope, "":
		return func(key string, row *grantRow) bool {
			return w.role == roleAdministrator || holders[row.Holder] || row.Giver == self || w.oversees(v, key, row)
		}, nil
	}
	return nil, result.Errorf(result.ConstraintViolation, "%.140q is not %s, %s or %s", relation, GrantsHeld, GrantsGiven, GrantsInScope)
}

// oversees reports whether a grant was made from one of the viewer's, or bears
// on a school where they audit or pass rights on.
func (w *viewer) oversees(v *store.View, key string, row *grantRow) bool {
	return slices.ContainsFunc(w.powers, func(p *power) bool {
		if !p.passesOn && !p.allows(RightAudit) {
			return false
		}
		terms, _ := w.d.termsOf(v, key, row)
		if p.group == 0 && (p.everywhere || terms.schools.meets(p.schools)) {
			return true
		} else if row.Parent == "" || !p.isGrant() {
			return false
		}
		granted, _ := w.d.powerOf(v, key, row)
		return granted.descendsFrom(p)
	})
}

func (w *viewer) describeGrant(v *store.View, key string, row *grantRow) Grant {
	d := w.d
	name := func(id string) (summary Summary) {
		if seen := w.summary(v, d.withUUID(v, id)); seen != nil {
			summary = *seen
		}
		return summary
	}
	p, state := d.powerOf(v, key, row)
	if holder := d.withUUID(v, row.Holder); holder == nil || d.standingOf(holder).departed || d.isPastItsEnd(holder) || !d.isAtHome(v, p, holder) {
		state = GrantEnded
	}
	grant := Grant{
		ID: row.ID, State: state, Central: p.isCentral(), Holder: name(row.Holder), Giver: name(row.Giver), Given: row.Given,
		WholeDirectory: row.WholeDirectory, Schools: []Summary{}, Kinds: row.Kinds, Attributes: row.Attributes, Rights: row.Rights,
		Start: row.Start, End: row.End, PassOn: row.PassOn,
	}
	if row.Parent != "" {
		grant.Parent = row.Parent[len(row.Parent)-len(row.ID):]
	}
	if row.Basis == basisAdministrator {
		// Its name is no secret, though its entry is hidden.
		grant.Giver = Summary{ID: row.Giver, Kind: KindEntry, DN: d.layout.AdminDN(), Name: "admin"}
	}
	for _, id := range row.Schools {
		grant.Schools = append(grant.Schools, name(id))
	}
	if row.Group != "" {
		grant.Group = new(name(row.Group))
	}
	return grant
}
