package directory

import (
	"cmp"
	"context"
	"net/mail"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// ApplicantCategories are those among PersonCategories that a stranger may ask to
// join. Pupils and staff come from the feeds, or from their school (SDET 8.2.1.1).
var ApplicantCategories = []string{"responsable", "exterieur", "tuteur-stage", "responsable-entreprise"}

// OpenSchool is what a stranger is told of a school: no more than its sign says.
type OpenSchool struct {
	Summary
	Town string
}

// OpenSchools lists those that an applicant chooses from, while registration is on.
func (d *Directory) OpenSchools() ([]OpenSchool, error) {
	return produce(d, func(current *edition) (schools []OpenSchool, err error) {
		err = current.store.View(func(v *store.View) error {
			if !current.circuit(v, string(CircuitRegistration)).Enabled {
				return errNoCircuit
			}
			sight, town := &store.Sight{Attributes: current.readable.public}, current.schema.MustAttribute("l")
			for r := range v.Each(current.Find(v, filter.Eq("objectClass", "ENTEtablissement"))) {
				if current.takesApplicants(r) {
					schools = append(schools, OpenSchool{current.summarize(r, sight), r.First(town)})
				}
			}
			return nil
		})
		return schools, err
	})
}

func (d *edition) takesApplicants(school *store.Record) bool {
	return school != nil && !d.isUniversity() && school.Class.Is(d.schema.Class("ENTEtablissement")) && school.Values(d.types.structureDeparted) == nil
}

func (t *transaction) checkApplicant(row *requestRow) error {
	d, a := t.d, row.Applicant
	if a == nil {
		return errUnfit("a registration names its applicant")
	}
	address, err := mail.ParseAddress(a.Mail)
	school := d.withUUID(t.v, row.School)
	switch {
	case err != nil || address.Address != a.Mail || len(a.Mail) > 254: // RFC 5321 4.5.3.1.3
		return errUnfit("mail: this address cannot be used")
	case d.isUniversity() && (row.School != "" || a.Category != ""):
		return errUnfit("a university's applicant has no school and no category")
	case d.isUniversity():
	case !d.takesApplicants(school) || school.First(d.types.uuid) != row.School:
		return errUnfit("an applicant chooses a school that is open")
	case !slices.Contains(ApplicantCategories, a.Category):
		return errUnfit("an applicant's category is among %v", ApplicantCategories)
	}
	if err := cmp.Or(checkLabel(a.GivenName), checkLabel(a.Surname)); err != nil {
		return err
	}
	e, err := t.applicantEntry(row)
	if err == nil {
		_, err = d.readEdits(d.Administrator(""), additionsOf(e)) // for the syntax alone: nothing is written
	}
	return err
}

func (t *transaction) applicantEntry(row *requestRow) (*entry.Entry, error) {
	a, given := row.Applicant, NewEntry{Kind: KindPerson, Entry: new(entry.Entry)}
	given.Entry.Set("givenName", a.GivenName)
	given.Entry.Set("sn", a.Surname)
	given.Entry.Set("mail", a.Mail)
	if !t.d.isUniversity() {
		school := t.d.withUUID(t.v, row.School)
		if !t.d.takesApplicants(school) {
			return nil, errUnfit("an applicant chooses a school that is open")
		}
		given.Entry.Set("ENTPersonStructRattach", string(school.DN))
		given.Categories = []string{a.Category}
	}
	return t.d.completeNew(given)
}

func additionsOf(e *entry.Entry) (changes []entry.Modification) {
	for _, attribute := range e.Attributes {
		changes = append(changes, entry.Modification{Op: entry.ModAdd, Attribute: attribute})
	}
	return changes
}

// createApplicant is an ordinary Add by the approver.
func (t *transaction) createApplicant(ctx context.Context, actor *Actor, row *requestRow) error {
	if !t.viewer.isManager() {
		return errDenied("you may not add entries")
	}
	e, err := t.applicantEntry(row)
	if err != nil {
		return err
	}
	if !t.d.isUniversity() {
		e.Set("ENTPersonLogin", t.d.newBatch(ctx, t.v, nil).NewLogin(e.First("givenName"), e.First("sn")))
	}
	edits, err := t.d.readEdits(actor, additionsOf(e))
	if err != nil {
		return err
	}
	t.drawnUUID = row.requester()
	return t.add(e.DN, edits)
}

// issueFirstCode fails for an approver who may create the account but not hand it over.
func (t *transaction) issueFirstCode(row *requestRow) (IssuedCodes, error) {
	issued, err := t.issueCodes(CodeRequest{Person: row.requester()})
	return issued, cmp.Or(err, unless(len(issued.Codes) == 1, errDenied("you may not give this account its activation code")))
}
