package directory

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"annuaire/internal/conformity"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Load describes the import of a file of entries and changes.
type Load struct {
	// Action names it in the log.
	Action string
	// Open starts reading the file. It is read twice, so that an entry may come
	// before its parent or before those that it names, without all being in memory.
	Open func() (entry.RequestReader, error)
	// DryRun does all the work on the copy of the store, and discards it.
	DryRun bool
	// Strict adds to Options.Strict.
	Strict bool
	// Progress, if set, is told how many records of a stage are done.
	Progress func(stage string, done, total int64)
}

// Load applies a whole file, or nothing if it has any error. Entries keep the
// identity, dates and hashes that they had elsewhere, so only the administrator
// may. The error is for failures that are not the file's.
func (d *Directory) Load(ctx context.Context, actor *Actor, load Load) (*LoadReport, error) {
	if err := requireRoot(actor); err != nil {
		return nil, err
	}
	return produce(d, func(current *edition) (*LoadReport, error) { return current.load(ctx, actor, load) })
}

// loader is one Load at work. Changes go one by one through the usual checks, on
// the batch's draft. Each stretch of additions between them goes in bulk.
type loader struct {
	Load
	ctx    context.Context
	actor  *Actor
	report *LoadReport
	batch  *store.Batch
	// d reads and writes the draft.
	d *edition

	// listed holds the additions that are still to come, in order.
	listed []*listedEntry
	// addedAfterAChange gives the line of those beyond the first stretch, by normal DN.
	addedAfterAChange map[string]int
	done, total       int64
	added             []addedEntry
	// isDiscarded tells the reading goroutine that hashing would be wasted.
	isDiscarded atomic.Bool
	// provesPasswords is set if a change deletes a given password, which takes its real hash.
	provesPasswords bool
	unadded         *unadded
}

// addedEntry is a new entry, and the line at which its record starts.
type addedEntry struct {
	id   store.ID
	line int
}

var errDiscarded = errors.New("the batch is not to take effect")

func (d *edition) load(ctx context.Context, actor *Actor, load Load) (*LoadReport, error) {
	l := &loader{Load: load, ctx: ctx, actor: actor, report: newLoadReport(load.DryRun), addedAfterAChange: map[string]int{}}
	l.Strict, l.unadded = l.Strict || d.options.Strict, newUnadded(d.schema)
	if err := l.survey(d); err != nil {
		return nil, err
	}
	err := d.store.RunBatch(ctx, actor.origin(load.Action), func(batch *store.Batch) error {
		draft, settings := *d, *d.lasting
		settings.options.Strict = l.Strict
		draft.lasting, draft.store, draft.isDraft = &settings, batch.Draft(), true
		derivation := d.newDerivation(ctx, batch.View)
		l.batch, l.d = batch, &draft
		if err := l.applyFile(); err != nil {
			return err
		}
		if err := l.deriveLoaded(derivation); err != nil {
			return err
		}
		if err := l.judgeAdded(); err != nil {
			return err
		}
		if l.DryRun || l.report.Errors > 0 {
			return errDiscarded
		}
		return nil
	})
	if err != nil && !errors.Is(err, errDiscarded) {
		return nil, err
	}
	l.report.finish(err == nil)
	return l.report, nil
}

// survey is the first reading: it notes the file's faults, and the names that it adds.
func (l *loader) survey(d *edition) error {
	file, err := l.Open()
	for stretch := 0; err == nil; {
		var request *entry.Request
		request, err = file.NextRequest()
		if fault, isFault := errors.AsType[*entry.Fault](err); isFault {
			l.report.add(fault.Line, "", loadError(ruleSyntax, "", fault.Text))
			if err = nil; request != nil && request.Kind == entry.AddRequest {
				l.unadded.note(request.DN, request.Attributes)
			}
		} else if err == nil && request.Kind == entry.AddRequest {
			e := d.list(request, stretch)
			if l.total, l.listed = l.total+1, append(l.listed, e); stretch > 0 {
				l.addedAfterAChange[e.normal] = e.line
			}
		} else if err == nil {
			l.total, stretch = l.total+1, stretch+1
			l.provesPasswords = l.provesPasswords || slices.ContainsFunc(request.Changes, func(c entry.Modification) bool {
				return c.Op == entry.ModDelete && len(c.Values) > 0 && d.schema.Attribute(c.Name) == d.types.password
			})
		}
		if err == nil {
			err = l.ctx.Err()
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if l.total == 0 && l.report.Errors == 0 {
		l.report.add(1, "", loadError(ruleSyntax, "", "the file holds no entry and no change"))
	}
	return nil
}

var errFileChanged = errors.New("the file changed while it was being read")

func (l *loader) applyFile() error {
	var stretch *additions
	for next, err := range l.readAhead() {
		if err != nil {
			return err
		}
		if next.Kind == entry.AddRequest {
			if len(l.listed) == 0 || l.listed[0].line != next.Line {
				return errFileChanged
			}
			if stretch == nil {
				if stretch, err = l.startAdditions(); err != nil {
					return err
				}
			}
			err, l.listed = stretch.take(l.listed[0], next), l.listed[1:]
		} else if err, stretch = stretch.finish(), nil; err == nil {
			err = l.change(next.Request)
		}
		if err != nil {
			return err
		}
		l.done++
		l.isDiscarded.Store(l.DryRun || l.report.Errors > 0)
		l.tell("loading", l.done, l.total)
	}
	if l.done != l.total {
		return errFileChanged
	}
	return stretch.finish()
}

func (l *loader) tell(stage string, done, total int64) {
	if l.Progress != nil && (done%1000 == 1 || done == total) {
		l.Progress(stage, done, total)
	}
}

// change does what ldapmodify would.
func (l *loader) change(request *entry.Request) (err error) {
	var written Written
	var count *int
	switch request.Kind {
	case entry.ModifyRequest:
		// The output of OpenLDAP's auditlog overlay repeats these in every change.
		changes := slices.DeleteFunc(request.Changes, func(c entry.Modification) bool { return isBookkeeping(c.Name) || isHistory(c.Name) })
		for _, c := range changes {
			if t := l.d.schema.Attribute(c.Name); t != nil && IsAccountAttribute(t.Name) {
				l.batch.Insist()
			}
		}
		count = &l.report.Modified
		written, err = l.d.Modify(l.ctx, l.actor, request.DN, changes, WriteOptions{})
	case entry.DeleteRequest:
		count = &l.report.Deleted
		written, err = l.d.Delete(l.ctx, l.actor, request.DN, WriteOptions{})
	default:
		count = &l.report.Renamed
		rename := Rename{DN: request.DN, NewRDN: request.NewRDN, DeleteOldRDN: request.DeleteOldRDN, NewSuperior: request.NewSuperior}
		written, err = l.d.Rename(l.ctx, l.actor, rename, WriteOptions{})
	}
	if refusal, isRefusal := errors.AsType[*result.Error](err); isRefusal {
		if !l.unadded.explainsRefusal(request) {
			l.report.add(request.Line, request.DN, loadError(ruleRefused, "", refusal.Text))
		}
		return nil
	}
	*count++
	l.report.add(request.Line, request.DN, written.Warnings...)
	return err
}

// judgeAdded comes last, since the rules look at entries from anywhere in the file.
func (l *loader) judgeAdded() error {
	return l.d.store.View(func(v *store.View) error {
		judge := l.d.judge(v)
		uuid := l.d.schema.MustAttribute("entryUUID")
		var r store.Record
		for i, added := range l.added {
			if l.tell("checking", int64(i+1), int64(len(l.added))); !v.Load(added.id, &r) {
				continue // a later record deletes it
			}
			findings := slices.DeleteFunc(judge(&r), l.unadded.explainsFinding)
			if len(v.Holders(uuid, r.First(uuid))) > 1 {
				findings = append(findings, loadError(ruleTaken, uuid.Name, "another entry has this value"))
			}
			for _, finding := range findings {
				l.report.add(added.line, string(r.DN), l.strictly(finding))
			}
			if err := l.ctx.Err(); err != nil {
				return err
			}
		}
		return nil
	})
}

func (l *loader) strictly(finding conformity.Finding) conformity.Finding {
	if l.Strict {
		finding.Severity = conformity.Error
	}
	return finding
}
