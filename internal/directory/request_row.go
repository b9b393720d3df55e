package directory

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/store"
)

// RequestState is where a request stands. The values are stored.
type RequestState string

// The states. All but the first are final.
const (
	RequestOpen      RequestState = "open"
	RequestApproved  RequestState = "approved"
	RequestRefused   RequestState = "refused"
	RequestWithdrawn RequestState = "withdrawn"
	RequestExpired   RequestState = "expired"
)

// RequestAct is something that happened to a request. The values are stored.
type RequestAct string

// The acts. The first three are an approver's. A step is escalated at its deadline,
// and unattended once nobody whom it names can decide it.
const (
	ActApprove    RequestAct = "approve"
	ActRefuse     RequestAct = "refuse"
	ActForward    RequestAct = "forward"
	ActEscalate   RequestAct = "escalate"
	ActUnattended RequestAct = "unattended"
)

// Correction is a change that someone asks for on their own entry.
type Correction struct {
	Attribute string   `json:"attribute"`
	Old       []string `json:"old,omitempty"`
	New       []string `json:"new,omitempty"`
	// AtSource says that a feed owns the attribute, so that approval leaves it as it is.
	AtSource bool `json:"at_source,omitempty"`
}

// Applicant is a stranger who asks for an account.
type Applicant struct {
	GivenName string `json:"given_name"`
	Surname   string `json:"surname"`
	Mail      string `json:"mail"`
	// Category is among ApplicantCategories, and empty in a university.
	Category string `json:"category,omitempty"`
}

// StepProgress is how far one step has gone.
type StepProgress struct {
	Opened     time.Time `json:"since,omitzero"`
	Deadline   time.Time `json:"deadline,omitzero"`
	Escalated  bool      `json:"escalated,omitempty"`
	Unattended bool      `json:"unattended,omitempty"`
	Approved   bool      `json:"done,omitempty"`
}

func (p StepProgress) waits() bool { return !p.Opened.IsZero() && !p.Approved }

// RequestEvent is one line of a request's trail.
type RequestEvent struct {
	Time time.Time  `json:"time"`
	Act  RequestAct `json:"act"`
	Step int        `json:"step"`
	// By is an entryUUID, and empty for the server.
	By      string   `json:"by,omitempty"`
	Comment string   `json:"comment,omitempty"`
	Answers []string `json:"answers,omitempty"`
}

// requestRow is in requestsTable while open, then in closedRequestsTable. It names
// entries by entryUUID. The fields that scans peek at come first.
type requestRow struct {
	// Awaits holds the tokens of those who may decide now, between spaces.
	Awaits string `json:"awaits,omitempty"`
	// Due is when the server next has something to do.
	Due    time.Time `json:"due,omitzero"`
	Opened time.Time `json:"opened"`
	Closed time.Time `json:"closed,omitzero"`

	// ID is the key: the requester's entryUUID, a dot and a number. An applicant's
	// entryUUID is drawn beforehand, so that the request becomes their account's.
	ID          string         `json:"id"`
	Title       string         `json:"title"`
	State       RequestState   `json:"state"`
	School      string         `json:"school,omitempty"`
	Applicant   *Applicant     `json:"applicant,omitempty"`
	Corrections []Correction   `json:"corrections,omitempty"`
	Answers     []string       `json:"answers,omitempty"`
	Circuit     Circuit        `json:"circuit"`
	Progress    []StepProgress `json:"progress"`
	Trail       []RequestEvent `json:"trail,omitempty"`
}

// A request that nobody decides ends after RequestLifeDays, and a closed one is kept
// for RequestRetentionDays (GDPR, article 5.1.e).
const (
	RequestLifeDays      = 180
	RequestRetentionDays = 365
)

func (r *requestRow) requester() string { return r.ID[:uuidLength] }

func (r *requestRow) expiry() time.Time { return r.Opened.AddDate(0, 0, RequestLifeDays) }

func (r *requestRow) isDecidedBy(id string) bool {
	return slices.ContainsFunc(r.Trail, func(e RequestEvent) bool { return e.By == id && e.Act == ActApprove })
}

func (r *requestRow) remaining() (count int) {
	for _, p := range r.Progress {
		if !p.Approved {
			count++
		}
	}
	return count
}

// peekRow reads a text field without decoding the row. People's text cannot pass for
// one, since JSON escapes its quotes.
func peekRow(row []byte, field string) string {
	_, rest, _ := bytes.Cut(row, []byte(`"`+field+`":"`))
	value, _, _ := bytes.Cut(rest, []byte(`"`))
	return string(value)
}

func peekTime(row []byte, field string) time.Time {
	moment, _ := time.Parse(time.RFC3339, peekRow(row, field))
	return moment
}

// requestAt returns nil for an unknown ID.
func requestAt(v *store.View, id string) *requestRow {
	if row := v.Row(requestsTable, id); row != nil {
		return decodeRow[requestRow](requestsTable, row)
	}
	return decodeRow[requestRow](closedRequestsTable, v.Row(closedRequestsTable, id))
}

func (d *edition) wholeSecond() time.Time { return d.Now().UTC().Truncate(time.Second) }

// advanceRequest opens the steps whose turn has come, calls on the central
// administrators for those that nobody can decide, and stores the request.
func (t *transaction) advanceRequest(row *requestRow) {
	now := t.d.wholeSecond()
	for _, stage := range row.Circuit.Stages() {
		if !slices.ContainsFunc(stage, func(i int) bool { return !row.Progress[i].Approved }) {
			continue
		}
		for _, i := range stage {
			if p, step := &row.Progress[i], row.Circuit.Steps[i]; p.Opened.IsZero() {
				if p.Opened = now; step.Days > 0 {
					p.Deadline = now.AddDate(0, 0, step.Days)
				}
				t.queueApproverMail(row, MailAwaited, step.Approver)
			}
		}
		break
	}
	var tokens []string
	row.Due = row.expiry()
	for i := range row.Progress {
		p := &row.Progress[i]
		if !p.waits() {
			continue
		}
		if !p.Unattended && !t.d.isAttended(t.v, row, i) {
			p.Unattended, row.Trail = true, append(row.Trail, RequestEvent{Time: now, Act: ActUnattended, Step: i})
			t.queueApproverMail(row, MailAwaited, Approver{Kind: ApproverCentral})
		}
		if !p.Escalated && !p.Deadline.IsZero() && p.Deadline.Before(row.Due) {
			row.Due = p.Deadline
		}
		for _, a := range row.approversOf(i) {
			tokens = append(tokens, a.token(row.School))
		}
	}
	row.Awaits = strings.Join(tokens, " ")
	t.putChanged(putRow(t.v, requestsTable, row.ID, row))
}

func (t *transaction) putChanged(op change.Op) {
	if op.Old != op.New {
		t.ops = append(t.ops, op)
	}
}

// escalateStep lets the step's second approver decide too.
func (t *transaction) escalateStep(row *requestRow, event RequestEvent) {
	row.Progress[event.Step].Escalated, row.Trail = true, append(row.Trail, event)
	t.queueApproverMail(row, MailEscalated, row.Circuit.Steps[event.Step].Escalation)
}

// closeRequest also drops the mail that would call approvers to it.
func (t *transaction) closeRequest(row *requestRow, state RequestState) {
	row.State, row.Closed, row.Awaits, row.Due = state, t.d.wholeSecond(), "", time.Time{}
	t.ops = append(t.ops, putRow[requestRow](t.v, requestsTable, row.ID, nil), putRow(t.v, closedRequestsTable, row.ID, row))
	for key := range t.v.Rows(requestMailTable, row.ID) {
		t.ops = append(t.ops, putRow[requestMailRow](t.v, requestMailTable, string(key), nil))
	}
	t.queueOutcomeMail(row)
}
