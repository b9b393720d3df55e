package directory

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"annuaire/internal/journal"
	"annuaire/internal/store"
)

// Checkpoint holds the heads of both chains. Kept outside the machine, it shows
// later whether what came before it was rewritten or cut. It is no secret.
type Checkpoint struct {
	// Text is all that a verification needs.
	Text     string    `json:"checkpoint"`
	Time     time.Time `json:"time"`
	Sequence uint64    `json:"sequence"`
	Number   uint64    `json:"number"`
}

var checkpointText = regexp.MustCompile(`^annuaire1:(\d{1,19}):([0-9a-f]{64}):(\d{1,19}):([0-9a-f]{64})$`)

// Checkpoint returns the present one, which covers its own record.
func (d *Directory) Checkpoint(actor *Actor) (c Checkpoint, err error) {
	var head string
	err = d.Inspect(actor, func(v *store.View) error {
		sequence, digest := v.Head()
		c.Sequence, head = sequence, hex.EncodeToString(digest[:])
		return nil
	})
	if d.recordLogAct(actor, journal.Checkpoint, "", "", time.Now(), err); err != nil {
		return c, err
	}
	anchor, err := d.logs.Anchor()
	c.Time, c.Number, c.Text = d.Now().UTC().Truncate(time.Second), anchor.Number, fmt.Sprintf("annuaire1:%d:%s:%d:%s", c.Sequence, head, anchor.Number, anchor.Head)
	return c, err
}

// Verification is the outcome of VerifyLogs.
type Verification struct {
	ChangeSets int `json:"change_sets"`
	Accesses   int `json:"accesses"`
	Archives   int `json:"archives"`
	// PrunedThrough and Erasures say what has been taken out, by acts of the chain itself.
	PrunedThrough uint64 `json:"pruned_through"`
	Erasures      int    `json:"erasures"`
	// ProblemCount counts them all; Problems lists the first hundred.
	ProblemCount int      `json:"problem_count"`
	Problems     []string `json:"problems"`
}

// VerifyLogs checks both chains and the archives, and that they go through a
// checkpoint if one is given.
func (d *Directory) VerifyLogs(ctx context.Context, actor *Actor, checkpoint string) (verified Verification, err error) {
	started := time.Now()
	defer func() {
		d.recordLogAct(actor, journal.Verify, "", fmt.Sprint(verified.ProblemCount, " problems"), started, err)
	}()
	var report *store.CheckReport
	var anchor *journal.Anchor
	err = d.Inspect(actor, func(v *store.View) (err error) {
		parts := checkpointText.FindStringSubmatch(strings.TrimSpace(checkpoint))
		if parts == nil && checkpoint != "" {
			return errCriterion("this is not a checkpoint: one starts with annuaire1: and has four more fields")
		}
		if report, err = v.CheckLog(ctx); err != nil {
			return err
		}
		verified.PrunedThrough, verified.Erasures = v.Pruned().Through, 0
		for header, damage := range v.Log(1) {
			if damage == nil && len(header.Amendments) > 0 {
				verified.Erasures++
			}
		}
		if parts != nil {
			sequence, _ := strconv.ParseUint(parts[1], 10, 64) // 19 digits fit
			number, _ := strconv.ParseUint(parts[3], 10, 64)
			anchor = &journal.Anchor{Number: number, Head: parts[4]}
			checkAnchor(v, sequence, parts[2], report)
		}
		return nil
	})
	if err != nil {
		return verified, err
	}
	files, err := d.checkJournal(ctx, anchor, report)
	verified.ChangeSets, verified.Accesses, verified.Archives = report.ChangeSets, files.Records, files.Archives
	verified.ProblemCount, verified.Problems = report.ProblemCount, report.Problems
	return verified, err
}

func checkAnchor(v *store.View, sequence uint64, head string, report *store.CheckReport) {
	header, err := v.Header(sequence)
	if digest := header.Digest(); errors.Is(err, store.ErrNoChangeSet) {
		report.Problem("the change log ends before the checkpoint's change set %d", sequence)
	} else if hex.EncodeToString(digest[:]) != head {
		report.Problem("the change log up to change set %d is not the one of the checkpoint", sequence)
	}
}

func (d *lasting) checkJournal(ctx context.Context, anchor *journal.Anchor, report *store.CheckReport) (journal.Report, error) {
	// Archives are written before they are on record.
	d.logs.amending.Lock()
	defer d.logs.amending.Unlock()
	files, err := d.logs.Verify(ctx, anchor)
	for _, problem := range files.Problems {
		report.Problem("%s", problem)
	}
	return files, err
}
