package directory

import (
	"bytes"
	"iter"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/store"
)

// approversOf lists those whom a step has been put to so far.
func (r *requestRow) approversOf(step int) (approvers []Approver) {
	p, defined := r.Progress[step], r.Circuit.Steps[step]
	if !p.Opened.IsZero() {
		approvers = append(approvers, defined.Approver)
	}
	if p.Escalated {
		approvers = append(approvers, defined.Escalation)
	}
	if p.Unattended {
		approvers = append(approvers, Approver{Kind: ApproverCentral})
	}
	return approvers
}

// token is what nomineeOf gives to everyone whom the approver names.
func (a Approver) token(school string) string {
	switch {
	case a.Kind == ApproverCentral:
		return string(ApproverCentral)
	case a.Kind == ApproverHeads:
		return string(ApproverHeads) + "@" + school
	case a.Kind == ApproverGroup && a.InSchool:
		return a.Entry + "@" + school
	}
	return a.Entry
}

// nominee is an account, with all the ways in which a circuit can name it.
type nominee struct {
	record *store.Record
	id     string
	tokens map[string]bool
}

func (d *edition) nomineeOf(v *store.View, r *store.Record) nominee {
	c := nominee{r, r.First(d.types.uuid), map[string]bool{}}
	if string(r.DN) == d.layout.AdminDN() {
		c.tokens[string(ApproverCentral)] = true
		return c
	} else if d.roleOf(r) != rolePerson || !d.isActive(r) {
		return c
	}
	idsOf := func(schools schoolSet) (ids []string) {
		for name := range schools {
			if school := v.Find(name); school != nil {
				ids = appendNew(ids, school.First(d.types.uuid))
			}
		}
		return ids
	}
	c.tokens[c.id], c.tokens[string(ApproverCentral)] = true, slices.ContainsFunc(d.grantsOf(v, r, GrantActive), (*power).isCentral)
	for _, school := range idsOf(d.headedBy(v, r)) {
		c.tokens[Approver{Kind: ApproverHeads}.token(school)] = true
	}
	// A teacher is not of a school because their child is.
	schools := idsOf(d.schoolsOf(v, r, func(*store.Record, standing) bool { return false }))
	for group := range v.Each(v.AllGroups(r.ID)) {
		id := group.First(d.types.uuid)
		c.tokens[id] = true
		for _, school := range schools {
			c.tokens[Approver{ApproverGroup, id, true}.token(school)] = true
		}
	}
	return c
}

// isNamedFor reports whether one of some approvers is the nominee. Nobody is for
// their own request, nor for that of someone whom the red list hides from them.
func (d *edition) isNamedFor(v *store.View, c nominee, row *requestRow, approvers ...Approver) bool {
	if !slices.ContainsFunc(approvers, func(a Approver) bool { return c.tokens[a.token(row.School)] }) {
		return false
	}
	requester := d.withUUID(v, row.requester())
	switch {
	case requester == nil:
		return true
	case requester.ID == c.record.ID, requester.First(d.types.reconciled) == string(c.record.DN):
		return false
	case !d.standingOf(requester).redListed:
		return true
	}
	w, err := d.signedInViewer(v, d.actorFor(Client{}, c.record))
	return err == nil && w.sight(v, requester) != nil
}

// decidableSteps is empty for whoever has approved a step: the others need someone else.
func (d *edition) decidableSteps(v *store.View, c nominee, row *requestRow) (steps []int) {
	for i, p := range row.Progress {
		if row.State == RequestOpen && p.waits() && !row.isDecidedBy(c.id) && d.isNamedFor(v, c, row, row.approversOf(i)...) {
			steps = append(steps, i)
		}
	}
	return steps
}

// mayReadRequest is for the requester, and for those whom a step has been put to.
func (d *edition) mayReadRequest(v *store.View, c nominee, row *requestRow) bool {
	for i := range row.Progress {
		if d.isNamedFor(v, c, row, row.approversOf(i)...) {
			return true
		}
	}
	return c.id == row.requester()
}

// deciders yields those whom an approver names and who can decide a request.
func (d *edition) deciders(v *store.View, row *requestRow, a Approver) iter.Seq[nominee] {
	return func(yield func(nominee) bool) {
		for r := range v.Each(d.mayBeNamed(v, a, d.withUUID(v, row.School))) {
			if c := d.nomineeOf(v, r); !row.isDecidedBy(c.id) && d.isNamedFor(v, c, row, a) && !yield(c) {
				return
			}
		}
	}
}

// isAttended is true of a step put to the central administrators, since nobody stands above them.
func (d *edition) isAttended(v *store.View, row *requestRow, step int) bool {
	return slices.ContainsFunc(row.approversOf(step), func(a Approver) bool {
		if a.Kind == ApproverCentral {
			return true
		}
		for range d.deciders(v, row, a) {
			return true
		}
		return false
	})
}

// mayBeNamed proposes; isNamedFor decides.
func (d *edition) mayBeNamed(v *store.View, a Approver, school *store.Record) *roaring.Bitmap {
	ids := roaring.New()
	include := func(id string) {
		if r := d.withUUID(v, id); r != nil {
			ids.Add(r.ID)
			ids.Or(v.AllMembers(r.ID))
		}
	}
	switch {
	case a.Kind == ApproverCentral:
		ids.Add(v.Resolve([]byte(d.layout.AdminDN())))
		for _, row := range v.Rows(grantsTable, "") {
			if bytes.Contains(row, []byte(`"wholeDirectory":true`)) {
				include(peekRow(row, "holder"))
			}
		}
	case a.Kind != ApproverHeads && !a.InSchool:
		include(a.Entry)
	case school == nil:
	case a.Kind == ApproverHeads:
		if head := v.Resolve([]byte(school.First(d.types.head))); head != 0 && school.Values(d.types.head) != nil {
			ids.Add(head)
		}
		for r := range v.Each(v.Referrers(school.DN)) {
			if (r.Values(d.types.functions) != nil || r.Values(d.types.headOf) != nil) && d.headedBy(v, r).has(school.DN) {
				ids.Add(r.ID)
			}
		}
	default:
		include(a.Entry)
		ids.And(v.Referrers(school.DN))
	}
	return ids
}
