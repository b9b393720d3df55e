package directory

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"strings"

	"github.com/google/uuid"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Submission is what a requester fills in.
type Submission struct {
	// Circuit and Version are those of the form that was filled.
	Circuit string
	Version int
	// School is the entryUUID of the school concerned. It may be left out by someone who has one.
	School  string
	Answers []string
	// Corrections need only Attribute and New. An alias is one correction.
	Corrections []Correction
	Applicant   *Applicant
}

// Bounds on open requests. Strangers have a share of their own, so that they cannot
// crowd out those who have an account.
const (
	maxOpenRequests      = 20_000
	maxRequestsPerPerson = 10
	// maxKeptPerPerson counts closed ones too, since withdrawing would otherwise be a way round.
	maxKeptPerPerson        = 200
	maxApplicants           = 2000
	maxApplicantsPerSchool  = 100
	maxApplicantsPerAddress = 3
)

var errManyRequests = result.Errorf(result.AdminLimitExceeded, "too many requests are waiting: try again once some are decided")

// SubmitRequest starts a request, and returns its ID. It changes no entry.
func (d *Directory) SubmitRequest(ctx context.Context, actor *Actor, s Submission) (id string, err error) {
	decide := func(t *transaction) error {
		row, err := t.newRequest(actor, s)
		if err == nil {
			id = row.ID
			t.advanceRequest(row)
		}
		return err
	}
	if !actor.IsAnonymous() {
		err = d.writeAsViewer(ctx, actor, "submit request", decide)
		return id, err
	}
	// An erasure could not find a stranger's address in the log's headers.
	stranger := Anonymous(Client{Entrance: actor.Entrance})
	err = d.run(func(current *edition) error {
		_, err := current.write(ctx, stranger, "submit request", WriteOptions{}, false, decide)
		return err
	})
	return id, err
}

func (t *transaction) newRequest(actor *Actor, s Submission) (row *requestRow, err error) {
	c := t.d.circuit(t.v, s.Circuit)
	if c == nil || !c.isOfferedTo(actor) {
		return nil, errNoCircuit
	} else if c.Version != s.Version {
		return nil, errCircuitChanged
	} else if err := checkAnswers(c.Fields, s.Answers); err != nil {
		return nil, err
	}
	row = &requestRow{Opened: t.d.wholeSecond(), Title: c.Name, State: RequestOpen, Answers: s.Answers, Circuit: *c, Progress: make([]StepProgress, len(c.Steps))}
	number := "." + rand.Text()[:8]
	if c.Kind == CircuitRegistration {
		row.ID, row.School, row.Applicant = uuid.NewString()+number, s.School, s.Applicant
		if err := t.checkApplicant(row); err != nil {
			return nil, err
		}
		return row, t.checkRoomForRequest(row)
	}
	self := t.v.Record(t.viewer.self)
	row.ID = self.First(t.d.types.uuid) + number
	if row.School, err = t.schoolConcerned(self, s.School); err == nil && c.Kind != CircuitPlain {
		row.Corrections, err = t.checkCorrections(actor, self, c.Kind, s.Corrections)
	}
	return row, cmp.Or(err, t.checkRoomForRequest(row))
}

// schoolConcerned is one of the requester's own, so that nobody picks their approver.
func (t *transaction) schoolConcerned(self *store.Record, wanted string) (string, error) {
	d, own := t.d, t.viewer.schoolSummaries(t.v, t.viewer.schools)
	if wanted != "" {
		return wanted, unless(slices.ContainsFunc(own, func(s Summary) bool { return s.ID == wanted }), errUnfit("the school concerned is one of yours"))
	}
	if name := self.First(d.schema.MustAttribute("ENTPersonStructRattach")); name != "" && t.v.Find(name) != nil {
		return t.v.Find(name).First(d.types.uuid), nil
	} else if len(own) > 0 {
		return own[0].ID, nil
	}
	return "", nil
}

func (t *transaction) checkRoomForRequest(row *requestRow) error {
	var open, own, applicants, inSchool, atAddress int
	for key, other := range t.v.Rows(requestsTable, "") {
		if open++; string(key[:uuidLength]) == row.requester() {
			own++
		}
		if row.Applicant == nil || peekRow(other, "kind") != string(CircuitRegistration) {
			continue
		}
		if applicants++; row.School != "" && peekRow(other, "school") == row.School {
			inSchool++
		}
		if strings.EqualFold(decodeRow[struct{ Applicant Applicant }](requestsTable, other).Applicant.Mail, row.Applicant.Mail) {
			atAddress++
		}
	}
	kept := own
	for range t.v.Rows(closedRequestsTable, row.requester()) {
		kept++
	}
	return unless(open < maxOpenRequests && own < maxRequestsPerPerson && kept < maxKeptPerPerson &&
		applicants < maxApplicants && inSchool < maxApplicantsPerSchool && atAddress < maxApplicantsPerAddress, errManyRequests)
}

// WithdrawRequest closes one of the actor's own.
func (d *Directory) WithdrawRequest(ctx context.Context, actor *Actor, id string) error {
	return d.writeAsViewer(ctx, actor, "withdraw request", func(t *transaction) error {
		row, c, err := t.viewer.findRequest(t.v, id)
		switch {
		case err != nil:
			return err
		case row.requester() != c.id:
			return errDenied("only its requester withdraws a request")
		case row.State != RequestOpen:
			return errRequestClosed
		}
		t.closeRequest(row, RequestWithdrawn)
		return nil
	})
}
