package directory

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"annuaire/internal/store"
)

// applicantsAt returns the entryUUIDs drawn for those who asked for an account with an
// address and have none. It is all that an export or an erasure can find them by.
func (d *edition) applicantsAt(v *store.View, address string) (ids []string) {
	for _, table := range []string{requestsTable, closedRequestsTable} {
		for _, stored := range v.Rows(table, "") {
			if !bytes.Contains(stored, []byte(`"applicant":{`)) {
				continue
			}
			if row := decodeRow[requestRow](table, stored); row.State != RequestApproved && strings.EqualFold(row.Applicant.Mail, address) {
				ids = append(ids, row.requester())
			}
		}
	}
	return ids
}

// requestFields gives a requester all of their request but who decided it, and an
// approver only what they did themselves.
func (x *personalExport) requestFields(row *requestRow) map[string][]string {
	fields, isOwn := map[string][]string{"title": {row.Title}}, slices.Contains(x.uuids, row.requester())
	add := func(name string, parts ...string) { fields[name] = append(fields[name], strings.Join(parts, ": ")) }
	addAnswers := func(asked []CircuitField, answers []string) {
		for i, answer := range answers {
			add("answers", asked[i].Label, answer)
		}
	}
	for _, event := range row.Trail {
		if step := row.Circuit.Steps[event.Step]; isOwn {
			add("trail", event.Time.Format(time.RFC3339), step.Name, string(event.Act), event.Comment)
			addAnswers(step.Fields, event.Answers)
		} else if slices.Contains(x.uuids, event.By) {
			add("trail", event.Time.Format(time.RFC3339), step.Name, string(event.Act))
		}
	}
	if !isOwn {
		return fields
	}
	add("state", string(row.State))
	add("opened", row.Opened.Format(time.RFC3339))
	addAnswers(row.Circuit.Fields, row.Answers)
	for _, c := range row.Corrections {
		add("corrections", c.Attribute, strings.Join(c.Old, ", ")+" -> "+strings.Join(c.New, ", "))
	}
	if row.School != "" {
		add("school", row.School)
	}
	if a := row.Applicant; a != nil {
		fields["applicant"] = []string{a.GivenName, a.Surname, a.Mail, a.Category}
	}
	return fields
}
