package directory

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// GrantRequest asks for a grant (SDET SRV-12). Entries are named as LookUp takes them.
type GrantRequest struct {
	// Holder is a person, or a group that stands for its members.
	Holder string
	// The scope is either the whole directory or some schools.
	WholeDirectory bool
	Schools        []string
	// Kinds is all of them if empty.
	Kinds []Kind
	// Group, if set, keeps the scope to that group and its members.
	Group string
	// Attributes is a list, or AllAttributes alone.
	Attributes []string
	Rights     []Right
	// Start is now if zero. End, if zero, is that of the grant that this one is made from.
	Start, End time.Time
	PassOn     bool
}

// CentralGrant returns the request that makes someone a central administrator.
func CentralGrant(holder string) GrantRequest {
	return GrantRequest{Holder: holder, WholeDirectory: true, Attributes: []string{AllAttributes}, Rights: slices.Clone(everyRight)}
}

// These bound the work of each of a holder's operations.
const (
	maxGrantsHeld   = 100
	maxGrantSchools = 1000
)

// The actions under which grants are logged.
const (
	actionGrant  = "grant"
	actionRevoke = "revoke grant"
)

func errBadGrant(format string, args ...any) error {
	return result.Errorf(result.ConstraintViolation, format, args...)
}

// GiveGrant delegates some of the actor's rights.
func (d *Directory) GiveGrant(ctx context.Context, actor *Actor, request GrantRequest) (Grant, error) {
	return produce(d, func(current *edition) (given Grant, err error) {
		_, err = current.write(ctx, actor, actionGrant, WriteOptions{}, false, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			key, row, err := t.viewer.draftGrant(t.v, request)
			if err != nil {
				return err
			}
			given = t.viewer.describeGrant(t.v, key, row)
			return t.emit(putRow(t.v, grantsTable, key, row))
		})
		return given, err
	})
}

var errNothingToPassOn = errDenied("you hold no right that you may pass on")

func (w *viewer) draftGrant(v *store.View, request GrantRequest) (key string, row *grantRow, err error) {
	d := w.d
	if w.rank() != rankAdministrator && !slices.ContainsFunc(w.powers, func(p *power) bool { return p.passesOn }) {
		return "", nil, errNothingToPassOn
	}
	row = &grantRow{
		ID: uuid.NewString(), Giver: v.Record(w.self).First(d.types.uuid), Given: toSecond(d.Now()),
		Start: toSecond(request.Start), End: toSecond(request.End), PassOn: request.PassOn,
	}
	if err := w.readScope(v, request, row); err != nil {
		return "", nil, err
	}
	if err := d.readActs(request, row); err != nil {
		return "", nil, err
	}
	holder, err := w.lookUp(v, KindEntry, request.Holder)
	if err != nil {
		return "", nil, err
	}
	row.Holder = holder.First(d.types.uuid)
	if key = row.Holder + heldByPerson + row.ID; d.categories[holder.Class] == categoryGroup {
		key = row.Holder + heldByGroup + row.ID
	}
	terms, _ := d.termsOf(v, key, row)
	if err := d.checkHolder(v, holder, terms); err != nil {
		return "", nil, err
	}
	if w.rank() == rankAdministrator {
		row.Basis = basisAdministrator
		return key, row, nil
	}
	return key, row, w.baseGrant(v, row, terms, holder)
}

func toSecond(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }

func (w *viewer) readScope(v *store.View, request GrantRequest, row *grantRow) error {
	d := w.d
	switch row.WholeDirectory = request.WholeDirectory; {
	case request.WholeDirectory == (len(request.Schools) > 0):
		return errBadGrant("a grant is either for some schools or for the whole directory")
	case len(request.Schools) > maxGrantSchools:
		return result.Errorf(result.AdminLimitExceeded, "a grant names at most %d schools", maxGrantSchools)
	}
	for _, name := range request.Schools {
		school, err := w.lookUp(v, KindStructure, name)
		if err != nil {
			return err
		} else if d.categories[school.Class] != categoryStructure {
			return errBadGrant("schools: %.140q is an entity, not a school: scope the grant to a group", name)
		}
		if id := school.First(d.types.uuid); !slices.Contains(row.Schools, id) {
			row.Schools = append(row.Schools, id)
		}
	}
	for _, kind := range request.Kinds {
		if !slices.Contains(everyKind, kind) {
			return errBadGrant("kinds: %.140q is not one of %v", kind, everyKind)
		}
	}
	row.Kinds = slices.DeleteFunc(slices.Clone(everyKind), func(kind Kind) bool { return len(request.Kinds) > 0 && !slices.Contains(request.Kinds, kind) })
	if request.Group == "" {
		return nil
	}
	group, err := w.lookUp(v, KindGroup, request.Group)
	switch {
	case err != nil:
		return err
	case d.isPastItsEnd(group):
		return errBadGrant("group: this group has ended")
	case !w.sight(v, group).Attributes.Has(d.types.member) && !d.isNationalProfile(group) && !slices.ContainsFunc(w.powers, func(p *power) bool { return p.group == group.ID }):
		return errDenied("group: the grant would show who is in a group whose members you may not read")
	}
	row.Group = group.First(d.types.uuid)
	return nil
}

// readActs takes the attributes, the rights and the dates.
func (d *edition) readActs(request GrantRequest, row *grantRow) error {
	for _, name := range request.Attributes {
		if t := d.schema.Attribute(name); t != nil {
			name = t.Name
		} else if name != AllAttributes || len(request.Attributes) > 1 {
			return errBadGrant("attributes: %.140q is not in the schema; %s stands alone for all", name, AllAttributes)
		}
		if !slices.Contains(row.Attributes, name) {
			row.Attributes = append(row.Attributes, name)
		}
	}
	for _, right := range request.Rights {
		if !slices.Contains(everyRight, right) {
			return errBadGrant("rights: %.140q is not one of %v", right, everyRight)
		}
	}
	row.Rights = slices.DeleteFunc(slices.Clone(everyRight), func(right Right) bool { return right != RightRead && !slices.Contains(request.Rights, right) })
	switch {
	case len(request.Attributes) == 0:
		return errBadGrant("attributes: name some, or %s for all", AllAttributes)
	case len(request.Rights) == 0:
		return errBadGrant("rights: name some of %v", everyRight)
	case slices.Contains(row.Rights, RightAudit) && row.Attributes[0] != AllAttributes:
		return errBadGrant("rights: the log shows every attribute, so audit needs them all")
	case slices.Contains(row.Rights, RightCreate) && row.Group != "":
		return errBadGrant("rights: a new entry is in no group, so a grant on a group cannot create")
	case !row.End.IsZero() && (!row.End.After(row.Start) || !row.End.After(d.Now())):
		return errBadGrant("end: it must come after the start, and after now")
	case max(row.Start.Year(), row.End.Year()) > 9999 || min(row.Start.Year(), row.End.Year()) < 1:
		return errBadGrant("a date has a year from 1 to 9999")
	}
	return nil
}

func (d *edition) checkHolder(v *store.View, holder *store.Record, terms *power) error {
	switch isGroup := d.categories[holder.Class] == categoryGroup; {
	case !isGroup && d.roleOf(holder) != rolePerson:
		return errBadGrant("holder: a grant goes to a person or a group; an application has annuaireGrant")
	case d.standingOf(holder).departed, d.isPastItsEnd(holder):
		return errBadGrant("holder: this person has left, or this group has ended")
	case isGroup && terms.isCentral():
		return errBadGrant("holder: a central administrator is a named person, not a group")
	}
	return d.checkRoomForGrant(v, holder)
}

// checkRoomForGrant also judges a grant that an undo brings back.
func (d *edition) checkRoomForGrant(v *store.View, holder *store.Record) error {
	held := 0
	for range v.Rows(grantsTable, holder.First(d.types.uuid)) {
		held++
	}
	switch {
	case holder.Class.Is(d.rights.role) && isLent(v, holder.First(d.types.uuid)):
		return errBadGrant("holder: this role is lent, and its borrowers would get the grant: end its loans first")
	case held >= maxGrantsHeld:
		return result.Errorf(result.AdminLimitExceeded, "a holder has at most %d grants, ended ones included: revoke some", maxGrantsHeld)
	}
	return nil
}

func isLent(v *store.View, role string) bool {
	for _, encoded := range v.Rows(loansTable, "") {
		if decodeRow[loanRow](loansTable, encoded).Role == role {
			return true
		}
	}
	return false
}

// baseGrant finds the one power of the viewer that a new grant is made from.
func (w *viewer) baseGrant(v *store.View, row *grantRow, terms *power, holder *store.Record) error {
	d := w.d
	powers := slices.DeleteFunc(slices.Clone(w.powers), func(p *power) bool { return !p.passesOn })
	// Of several refusals, one from a power on the right schools says most.
	slices.SortStableFunc(powers, func(a, b *power) int {
		if (a.excess(terms) == "schools") == (b.excess(terms) == "schools") {
			return int(a.rank - b.rank)
		} else if a.excess(terms) == "schools" {
			return 1
		}
		return -1
	})
	return underOne(powers, errNothingToPassOn, func(p *power) error {
		wanted := *terms
		if wanted.end.IsZero() {
			wanted.end = p.end
		}
		switch excess := p.excess(&wanted); {
		case excess != "":
			return errDenied(excess + ": this goes beyond what you may pass on")
		case !wanted.end.IsZero() && !wanted.end.After(wanted.start):
			return errDenied("start: your own grant has ended by then")
		case len(p.lineage) >= maxGrantDepth:
			return result.Errorf(result.AdminLimitExceeded, "a chain has at most %d grants", maxGrantDepth)
		case !p.everywhere && !d.isIn(v, holder, p.schools) && !d.isIn(v, holder, p.homes):
			return errDenied("holder: you may give a grant only to a person or a group of your school")
		}
		row.Basis, row.Parent, row.End = basisHeadship, p.key, wanted.end
		if p.isGrant() {
			row.Basis = basisGrant
		}
		return nil
	})
}

// RevokeGrant removes a grant and all those made from it, and returns how many in all.
func (d *Directory) RevokeGrant(ctx context.Context, actor *Actor, id string) (int, error) {
	return produce(d, func(current *edition) (revoked int, err error) {
		_, err = current.write(ctx, actor, actionRevoke, WriteOptions{}, false, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			key, row, err := t.viewer.findGrant(t.v, id)
			if err == nil {
				revoked, err = t.revokeGrant(key, row)
			}
			return err
		})
		return revoked, err
	})
}

func (t *transaction) revokeGrant(key string, row *grantRow) (int, error) {
	if !t.viewer.mayRevoke(t.v, key, row) {
		return 0, errDenied("only its giver, its holder or someone above its giver revokes a grant")
	}
	keys := []string{key}
	for i := 0; i < len(keys); i++ {
		t.ops = append(t.ops, putRow[grantRow](t.v, grantsTable, keys[i], nil))
		for other, encoded := range t.v.Rows(grantsTable, "") {
			if bytes.Contains(encoded, []byte(keys[i])) && decodeRow[grantRow](grantsTable, encoded).Parent == keys[i] {
				keys = append(keys, string(other))
			}
		}
	}
	return len(keys), nil
}

func (w *viewer) mayRevoke(v *store.View, key string, row *grantRow) bool {
	self := v.Record(w.self).First(w.d.types.uuid)
	granted, _ := w.d.powerOf(v, key, row)
	return row.Giver == self || row.Holder == self || w.standsAboveGiver(v, granted, row)
}

// standsAboveGiver applies the levels of SRV-12. The heads of one school are as
// one, so that a new head can clear what the last one gave.
func (w *viewer) standsAboveGiver(v *store.View, granted *power, row *grantRow) bool {
	if w.role == roleAdministrator {
		return w.outranks(granted)
	}
	root := row
	for root != nil && root.Basis == basisGrant {
		root = grantAt(v, root.Parent)
	}
	// With no root left, the grant is dead.
	isOfSchool := (root == nil || root.Basis == basisHeadship) && !granted.everywhere && len(w.headed) > 0 && granted.schools.isWithin(w.headed)
	return isOfSchool || slices.ContainsFunc(w.powers, func(p *power) bool { return p.key != granted.key && granted.descendsFrom(p) })
}
