package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"annuaire/internal/change"
)

// CheckLog is the part of Check that verifies the log.
func (v *View) CheckLog(ctx context.Context) (*CheckReport, error) {
	report := &CheckReport{Generation: v.Generation(), Problems: []string{}}
	err := survivingDamage(func() error { return v.verifyLog(ctx, report) })
	if errors.Is(err, errUnreadable) {
		report.Problem("%v", err)
		return report, nil
	}
	return report, err
}

// logChecker requires that whatever the log lacks was taken out by a change set
// of the chain.
type logChecker struct {
	*View
	report *CheckReport
	// found holds the amendments that show, and vouched the last that an erasure
	// made of each part. The keys have no Marks.
	found, vouched map[change.Amendment]change.Digest
}

func (v *View) verifyLog(ctx context.Context, report *CheckReport) error {
	c := logChecker{v, report, map[change.Amendment]change.Digest{}, map[change.Amendment]change.Digest{}}
	var previous change.Digest
	var pruning change.Pruning
	dropped := v.Pruned()
	for header, err := range v.Log(1) {
		report.ChangeSets++
		if err != nil || header.Previous != previous || header.Sequence != uint64(report.ChangeSets) {
			report.Problem("the log's chain is broken at change set %d", report.ChangeSets)
		}
		previous, pruning = header.Digest(), cmp.Or(header.Pruning, pruning)
		for _, a := range header.Amendments {
			if !dropped.Drops(a.Sequence) {
				c.vouched[change.Amendment{Sequence: a.Sequence, Part: a.Part}] = a.Marks
			}
		}
		if header.IsAuthorForged() {
			report.Problem("change set %d: its actor or address has been altered", header.Sequence)
		}
		if !dropped.Drops(header.Sequence) {
			c.checkContent(ctx, &header)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if _, head := v.Head(); previous != head {
		report.Problem("the log's end is missing or altered, after change set %d", report.ChangeSets)
	}
	if pruning != dropped {
		report.Problem("the log is emptied up to change set %d, and no pruning on record says so", dropped.Through)
	}
	c.checkAmendments()
	return nil
}

func (c *logChecker) checkContent(ctx context.Context, header *change.Header) {
	if !header.HasAuthor() {
		c.found[change.Amendment{Sequence: header.Sequence}] = change.Digest{}
	}
	problems := c.report.ProblemCount
	var summaries []change.Summary
	for chunk := 0; chunk < len(header.Chunks) && ctx.Err() == nil; chunk++ {
		items, err := c.Items(header, chunk)
		if err != nil {
			c.report.Problem("change set %d, part %d: %v", header.Sequence, chunk+1, err)
			continue
		}
		if marks := change.Marks(items); marks != (change.Digest{}) {
			c.found[change.Amendment{Sequence: header.Sequence, Part: chunk + 1}] = marks
		}
		// A forged summary would hide operations from searches.
		summary := change.Summary(c.tx.Bucket(bucketSummaries).Get(Place{header.Sequence, chunk}.key()))
		if summaries = append(summaries, summary); !bytes.Equal(summary, summary.WithTerms(change.TermsOf(items))) {
			c.report.Problem("change set %d, part %d: its summary is missing or altered", header.Sequence, chunk+1)
		}
	}
	if problems == c.report.ProblemCount && change.TrailDigest(summaries) != header.Trail {
		c.report.Problem("change set %d: the list of its entries has been altered", header.Sequence)
	}
}

func (c *logChecker) checkAmendments() {
	faulty := map[uint64]bool{}
	for part, marks := range c.found {
		if vouched, isVouched := c.vouched[part]; !isVouched || vouched != marks {
			faulty[part.Sequence] = true
		}
	}
	for part := range c.vouched {
		if _, shows := c.found[part]; !shows {
			faulty[part.Sequence] = true
		}
	}
	for _, sequence := range slices.Sorted(maps.Keys(faulty)) {
		c.report.Problem("change set %d was amended otherwise than the erasures on record say", sequence)
	}
}
