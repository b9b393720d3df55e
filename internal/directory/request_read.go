package directory

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"time"

	"annuaire/internal/store"
)

// Request is one run of a circuit, as its requester or an approver reads it.
type Request struct {
	ID             string
	State          RequestState
	Opened, Closed time.Time
	// Circuit is the definition that it started with. Progress follows its Steps.
	Circuit  Circuit
	Progress []StepProgress
	Trail    []RequestEvent
	// RequesterName is the request's signature, which every approver reads.
	RequesterName string
	// Requester and School are nil if the reader does not see them.
	Requester, School *Summary
	IsOwn             bool
	Applicant         *Applicant
	Answers           []string
	// Corrections have no Old value that the reader could not read on the entry.
	Corrections []Correction
	// Entries holds, by entryUUID, the approvers and the authors of events that the reader sees.
	Entries map[string]*Summary
	// Decidable lists the steps that the reader may decide now.
	Decidable []int
	// AwaitsOne says that the next approval is the last.
	AwaitsOne bool
}

// Number is what people call a request by.
func (r Request) Number() string { return r.ID[uuidLength+1:] }

// findRequest gives one answer for a request that is not the viewer's and one that does not exist.
func (w *viewer) findRequest(v *store.View, id string) (*requestRow, nominee, error) {
	row, c := requestAt(v, id), w.d.nomineeOf(v, v.Record(w.self))
	if row == nil || !w.d.mayReadRequest(v, c, row) {
		return nil, c, errNoRequest
	}
	return row, c, nil
}

// ReadRequest is for its requester, and for those whom one of its steps has been put to.
func (d *Directory) ReadRequest(actor *Actor, id string) (Request, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Request, error) {
		row, c, err := w.findRequest(v, id)
		if err != nil {
			return Request{}, err
		}
		return w.describeRequest(v, c, row), nil
	})
}

func (w *viewer) describeRequest(v *store.View, c nominee, row *requestRow) Request {
	d := w.d
	requester := d.withUUID(v, row.requester())
	r := Request{
		ID: row.ID, State: row.State, Opened: row.Opened, Closed: row.Closed, Circuit: row.Circuit, Progress: row.Progress, Trail: row.Trail,
		Requester: w.summary(v, requester), School: w.summary(v, d.withUUID(v, row.School)), IsOwn: c.id == row.requester(),
		Applicant: row.Applicant, Answers: row.Answers, Corrections: row.Corrections, Entries: map[string]*Summary{},
		Decidable: d.decidableSteps(v, c, row), AwaitsOne: row.remaining() == 1,
	}
	var sight *store.Sight
	if requester != nil {
		r.RequesterName, sight = d.accountOf(requester).Name, w.sight(v, requester)
	} else if row.Applicant != nil {
		r.RequesterName = row.Applicant.GivenName + " " + row.Applicant.Surname
	}
	for i, correction := range r.Corrections {
		if sight == nil || !sight.Attributes.Has(d.schema.MustAttribute(correction.Attribute)) {
			r.Corrections[i].Old = nil
		}
	}
	var named []string
	for _, step := range row.Circuit.Steps {
		named = append(named, step.Approver.Entry, step.Escalation.Entry)
	}
	for _, event := range row.Trail {
		named = append(named, event.By)
	}
	for _, id := range named {
		other := d.withUUID(v, id)
		if r.Entries[id] = w.summary(v, other); other != nil && string(other.DN) == d.layout.AdminDN() {
			r.Entries[id] = &Summary{Kind: KindEntry, DN: d.layout.AdminDN()}
		}
	}
	return r
}

// RequestBox is one of someone's lists of requests.
type RequestBox uint8

// The inbox has the oldest first, and the others the newest.
const (
	BoxOwn RequestBox = iota
	BoxInbox
	BoxHandled
)

// Requests returns part of a list, and whether it goes on.
func (d *Directory) Requests(actor *Actor, box RequestBox, skip, limit int) (page []Request, hasMore bool, err error) {
	page, err = reading(d, actor, func(w *viewer, v *store.View) (found []Request, _ error) {
		c := w.d.nomineeOf(v, v.Record(w.self))
		for _, row := range w.d.requestsIn(v, c, box, skip+limit+1) {
			found = append(found, w.describeRequest(v, c, row))
		}
		return found[min(skip, len(found)):], nil
	})
	return page[:min(limit, len(page))], len(page) > limit, err
}

// CountInbox counts, up to a limit, the requests that wait for the actor.
func (d *Directory) CountInbox(actor *Actor, limit int) (int, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (int, error) {
		// Every page asks, and there is often nothing to look at.
		for range v.Rows(requestsTable, "") {
			return len(w.d.requestsIn(v, w.d.nomineeOf(v, v.Record(w.self)), BoxInbox, limit)), nil
		}
		return 0, nil
	})
}

// requestsIn decodes only the rows that it may return.
func (d *edition) requestsIn(v *store.View, c nominee, box RequestBox, limit int) (rows []*requestRow) {
	type proposal struct {
		opened string
		row    []byte
	}
	var proposed []proposal
	tables, prefix, order, signature := []string{requestsTable, closedRequestsTable}, "", -1, []byte(`"by":"`+c.id)
	switch box {
	case BoxOwn:
		prefix = c.id + "."
	case BoxInbox:
		tables, order = tables[:1], 1
	}
	isAwaited := func(row []byte) bool {
		return slices.ContainsFunc(strings.Fields(peekRow(row, "awaits")), func(token string) bool { return c.tokens[token] })
	}
	for _, table := range tables {
		for _, row := range v.Rows(table, prefix) {
			if box == BoxOwn || box == BoxInbox && isAwaited(row) || box == BoxHandled && bytes.Contains(row, signature) {
				proposed = append(proposed, proposal{peekRow(row, "opened"), row})
			}
		}
	}
	slices.SortStableFunc(proposed, func(a, b proposal) int { return order * cmp.Compare(a.opened, b.opened) })
	for _, p := range proposed {
		if len(rows) >= limit {
			break
		}
		row := decodeRow[requestRow](requestsTable, p.row)
		if box == BoxInbox && d.decidableSteps(v, c, row) != nil || box != BoxInbox && d.mayReadRequest(v, c, row) {
			rows = append(rows, row)
		}
	}
	return rows
}
