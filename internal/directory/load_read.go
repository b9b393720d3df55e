package directory

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"annuaire/internal/conformity"
	"annuaire/internal/entry"
	"annuaire/internal/password"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// readRequest is a record, after the checks that need no other entry.
type readRequest struct {
	*entry.Request
	// The rest is for an addition. Its members and its history are kept apart from its content.
	content  entry.Entry
	members  []string
	history  entry.Entry
	problems []Problem
	// lockedBy is the attribute by which the old server barred the account, if any.
	lockedBy string
	// hashed, if not nil, is closed once the clear passwords are hashes.
	hashed      chan struct{}
	clearValues int
}

// readAhead is the second reading. It runs beside its consumer, and hashes on every processor.
func (l *loader) readAhead() iter.Seq2[*readRequest, error] {
	return func(yield func(*readRequest, error) bool) {
		ctx, stop := context.WithCancel(l.ctx)
		ready := make(chan *readRequest, 256)
		var reading errgroup.Group
		reading.SetLimit(1 + runtime.GOMAXPROCS(0))
		defer func() { stop(); _ = reading.Wait() }() // its error is yielded below, or no longer wanted
		l.isDiscarded.Store(l.DryRun || l.report.Errors > 0)
		reading.Go(func() error {
			defer close(ready)
			file, err := l.Open()
			for err == nil {
				next := new(readRequest)
				next.Request, err = file.NextRequest()
				if _, isKnown := errors.AsType[*entry.Fault](err); isKnown {
					err = nil
					continue
				} else if err != nil {
					break
				}
				if next.Kind == entry.AddRequest {
					l.d.readAddition(next)
					next.hashPasswords(&reading, l.isDiscarded.Load() && !l.provesPasswords || next.hasError())
				}
				select {
				case ready <- next:
				case <-ctx.Done():
					return ctx.Err()
				}
			}
			return unless(errors.Is(err, io.EOF), err)
		})
		for next := range ready {
			if next.hashed != nil {
				<-next.hashed
			}
			if !yield(next, nil) {
				return
			}
		}
		if err := reading.Wait(); err != nil {
			yield(nil, err)
		}
	}
}

func (r *readRequest) note(line int, finding conformity.Finding) {
	r.problems = append(r.problems, Problem{Line: line, Finding: finding})
}

func (r *readRequest) hasError() bool {
	return slices.ContainsFunc(r.problems, func(p Problem) bool { return p.Severity == conformity.Error })
}

func (d *edition) readAddition(r *readRequest) {
	r.content.Attributes = make([]entry.Attribute, 0, len(r.Attributes)+2)
	for i, attribute := range r.Attributes {
		description, known := d.schema.Describe(attribute.Name)
		if !known || description.Type.Operational || isOneOf(attribute.Name, "nsAccountLock") {
			if r.setAside(description.Type, attribute, r.Lines[i]) {
				continue
			}
		}
		if !known || len(description.Options) > 0 && !takesOptions(description.Type) {
			r.note(r.Lines[i], loadError(ruleUnknownAttribute, attribute.Name, "it is not in the schema, or has an unknown option; see annuaire schema add"))
			continue
		}
		if description.Type == d.types.member {
			// OpenLDAP needs a value, so an empty group has an empty one.
			r.members = append(r.members, slices.DeleteFunc(attribute.Values, func(name string) bool { return name == "" })...)
			continue
		}
		if description.Type == d.types.objectClass {
			attribute.Values = slices.DeleteFunc(attribute.Values, isBookkeepingClass)
		}
		e := edit{description, entry.ModAdd, description.String(), attribute.Values}
		if err := d.checkValues(&e); err != nil {
			r.note(r.Lines[i], d.valueFault(&e, err))
		} else if isHistory(e.name) {
			r.keepHistory(e, r.Lines[i])
		} else if r.content.Add(e.name, e.values...); e.Type == d.types.password {
			r.checkPasswords(e.values, r.Lines[i])
		}
	}
}

func (d *edition) valueFault(e *edit, err error) conformity.Finding {
	if e.Type == d.types.objectClass {
		for _, name := range e.values {
			if d.schema.Class(name) == nil {
				finding := loadError(ruleSchema, e.name, "the class is not in the schema; see annuaire schema add")
				finding.Value = name
				return finding
			}
		}
	}
	return loadError(ruleValue, e.name, refusalText(err))
}

func refusalText(err error) string {
	if refusal, isRefusal := errors.AsType[*result.Error](err); isRefusal {
		return cmp.Or(refusal.Text, err.Error())
	}
	return err.Error()
}

func (r *readRequest) keepHistory(e edit, line int) {
	value := e.values[0]
	if strings.HasSuffix(e.name, "Timestamp") {
		at, err := time.Parse("20060102150405Z0700", value)
		if err != nil || at.Unix() <= 0 {
			r.note(line, loadWarning(ruleLeftOut, e.name, "left out: it is not a date after 1970, to the second"))
			return
		}
		value = store.FormatTime(at)
	}
	r.history.Set(e.name, value)
}

// checkPasswords applies no least length: people must keep the passwords that they have.
func (r *readRequest) checkPasswords(values []string, line int) {
	if len(values) > maxPasswordValues {
		r.note(line, loadError(ruleValue, "userPassword", refusalText(errManyPasswords)))
		return
	}
	for _, value := range values {
		switch clearText, isClear := password.InClear(value); {
		case isClear && len(clearText) > password.MaxLength:
			r.note(line, loadError(ruleValue, "userPassword", "it is too long for a password"))
		case isClear && clearText == "":
			r.note(line, loadWarning(ruleUnusablePassword, "userPassword", "it is empty, and signs nobody in"))
		case isClear:
			r.clearValues++
		default:
			if _, err := password.Recognize(value); err != nil {
				r.note(line, loadWarning(ruleUnusablePassword, "userPassword", err.Error()+"; it is kept as it is, and signs nobody in"))
			}
		}
	}
}

// hashPasswords puts a mere mark in place of each if the work will be discarded:
// a clear password must not reach even the copy of the store.
func (r *readRequest) hashPasswords(workers *errgroup.Group, isDiscarded bool) {
	values := r.content.Get("userPassword")
	replace := func(hash func(int, string) string) {
		for i, value := range values {
			if clearText, isClear := password.InClear(value); isClear && clearText != "" {
				values[i] = hash(i, clearText)
			}
		}
	}
	if isDiscarded {
		replace(func(rank int, _ string) string { return strings.Repeat("*", rank+1) })
	} else if r.clearValues > 0 {
		r.hashed = make(chan struct{})
		workers.Go(func() error {
			defer close(r.hashed)
			replace(func(_ int, value string) string { return password.Hash(value) })
			return nil
		})
	}
}
