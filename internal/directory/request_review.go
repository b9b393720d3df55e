package directory

import (
	"context"

	"annuaire/internal/store"
)

// reviewChunk keeps each change set of a review small.
const reviewChunk = 200

// ReviewRequests escalates the steps whose deadline has passed, and closes the
// requests that have waited too long. A thorough review, which reads every request,
// also finds those whose approvers have left, and drops what is past its retention.
func (d *Directory) ReviewRequests(ctx context.Context, actor *Actor, isThorough bool) error {
	due, err := reading(d, actor, func(w *viewer, v *store.View) ([][2]string, error) {
		if w.role != roleAdministrator {
			return nil, errNotAdministrator
		}
		return w.d.rowsToReview(v, isThorough), nil
	})
	for ; err == nil && len(due) > 0; due = due[min(reviewChunk, len(due)):] {
		err = d.writeAsAdministrator(ctx, actor, "review requests", func(t *transaction) error {
			for _, place := range due[:min(reviewChunk, len(due))] {
				if table, key := place[0], place[1]; table == requestsTable {
					t.reviewRequest(key)
				} else {
					t.putChanged(putRow[requestRow](t.v, table, key, nil))
				}
			}
			return nil
		})
	}
	return err
}

// rowsToReview returns tables and keys.
func (d *edition) rowsToReview(v *store.View, isThorough bool) (due [][2]string) {
	now, isReviewed := d.Now(), map[string]bool{}
	for key, row := range v.Rows(requestsTable, "") {
		if !peekTime(row, "due").After(now) || isThorough && d.hasUnattendedStep(v, decodeRow[requestRow](requestsTable, row)) {
			due, isReviewed[string(key)] = append(due, [2]string{requestsTable, string(key)}), true
		}
	}
	if !isThorough {
		return due
	}
	for key, row := range v.Rows(closedRequestsTable, "") {
		if peekTime(row, "closed").AddDate(0, 0, RequestRetentionDays).Before(now) {
			due = append(due, [2]string{closedRequestsTable, string(key)})
		}
	}
	for key, row := range v.Rows(requestMailTable, "") {
		// Closing a request drops its mail, and no row may go twice.
		if peekTime(row, "time").AddDate(0, 0, requestMailDays).Before(now) && !isReviewed[requestOfMail(string(key))] {
			due = append(due, [2]string{requestMailTable, string(key)})
		}
	}
	return due
}

func (d *edition) hasUnattendedStep(v *store.View, row *requestRow) bool {
	for i, p := range row.Progress {
		if p.waits() && !d.isAttended(v, row, i) {
			return true
		}
	}
	return false
}

func (t *transaction) reviewRequest(id string) {
	row, now := requestAt(t.v, id), t.d.wholeSecond()
	if row == nil || row.State != RequestOpen {
		return
	} else if !row.expiry().After(now) {
		t.closeRequest(row, RequestExpired)
		return
	}
	for i, p := range row.Progress {
		if p.waits() && !p.Escalated && !p.Deadline.IsZero() && !p.Deadline.After(now) {
			t.escalateStep(row, RequestEvent{Time: now, Act: ActEscalate, Step: i})
		}
	}
	t.advanceRequest(row)
}
