package directory

import (
	"context"
	"slices"
	"strings"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// RequestDecision is an approver's word on one step.
type RequestDecision struct {
	Step int
	// Act is ActApprove, ActRefuse, or ActForward, which escalates before the deadline.
	Act     RequestAct
	Comment string
	// Answers fill the step's fields, for an approval.
	Answers []string
	// ShowsCode has a new account's activation code returned, and not mailed.
	ShowsCode bool
}

var (
	errNoRequest     = result.Errorf(result.NoSuchObject, "no such request")
	errRequestClosed = result.Errorf(result.UnwillingToPerform, "this request is closed")
)

// DecideRequest records a decision. The last approval makes the request's effect in
// the same change set, with the approver's own rights: if that is refused, so is the
// approval. Codes come back only for a registration, and with ShowsCode.
func (d *Directory) DecideRequest(ctx context.Context, actor *Actor, id string, decision RequestDecision) (IssuedCodes, error) {
	if decision.ShowsCode && !actor.Confidential {
		return IssuedCodes{}, errCleartext
	}
	var issued IssuedCodes
	err := d.run(func(current *edition) error {
		plan := func(v *store.View) ([]undoStep, error) {
			row, event, err := current.checkDecision(v, actor, id, decision)
			if err != nil {
				return nil, err
			}
			record := func(t *transaction) error {
				t.recordDecision(row, event)
				return nil
			}
			switch {
			case decision.Act != ActApprove || row.remaining() > 1 || row.Circuit.Kind == CircuitPlain:
				return []undoStep{record}, nil
			case row.Circuit.Kind != CircuitRegistration:
				return []undoStep{func(t *transaction) error { return t.applyCorrections(actor, row) }, record}, nil
			}
			create := func(t *transaction) error { return t.createApplicant(ctx, actor, row) }
			invite := func(t *transaction) (err error) {
				if issued, err = t.issueFirstCode(row); !decision.ShowsCode {
					issued = IssuedCodes{}
					t.queueRequestMail(row, requestMailRow{Kind: MailWelcome, Recipient: row.requester(), Issuer: event.By, Text: row.Circuit.Mail.Approved})
				}
				return err
			}
			return []undoStep{create, record, invite}, nil
		}
		return current.writeInSteps(ctx, actor, string(decision.Act)+" request", plan, func(*store.View) error { return nil })
	})
	if err != nil {
		return IssuedCodes{}, err
	}
	return issued, nil
}

func (d *edition) checkDecision(v *store.View, actor *Actor, id string, decision RequestDecision) (*requestRow, RequestEvent, error) {
	event := RequestEvent{Time: d.wholeSecond(), Act: decision.Act, Step: decision.Step, Comment: decision.Comment}
	w, err := d.viewerOf(v, actor)
	if err != nil {
		return nil, event, err
	}
	row, c, err := w.findRequest(v, id)
	switch event.By = c.id; {
	case err != nil:
	case row.State != RequestOpen:
		err = errRequestClosed
	case !slices.Contains(d.decidableSteps(v, c, row), decision.Step):
		err = errDenied("this step is not yours to decide")
	case decision.Act == ActApprove:
		event.Answers, err = decision.Answers, checkAnswers(row.Circuit.Steps[decision.Step].Fields, decision.Answers)
	case decision.Act == ActRefuse:
		err = unless(strings.TrimSpace(decision.Comment) != "", errUnfit("a refusal gives its reason"))
	case decision.Act != ActForward:
		err = errUnfit("an approver approves, refuses or forwards")
	case row.Progress[decision.Step].Escalated:
		err = errUnfit("this step has already been escalated")
	}
	if err != nil {
		return nil, event, err
	}
	return row, event, checkProse(decision.Comment)
}

func (t *transaction) recordDecision(row *requestRow, event RequestEvent) {
	if event.Act == ActForward {
		t.escalateStep(row, event)
	} else {
		row.Progress[event.Step].Approved, row.Trail = event.Act == ActApprove, append(row.Trail, event)
	}
	switch {
	case event.Act == ActRefuse:
		t.closeRequest(row, RequestRefused)
	case row.remaining() == 0:
		t.closeRequest(row, RequestApproved)
	default:
		t.advanceRequest(row)
	}
}
