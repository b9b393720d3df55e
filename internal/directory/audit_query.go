package directory

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"annuaire/internal/journal"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// LogName names one of the two logs.
type LogName string

// The logs.
const (
	ChangeLog LogName = "changes"
	AccessLog LogName = "accesses"
)

// LogQuery holds the criteria of a search in a log (SDET SRV-31). All must hold.
// Saved searches store it.
type LogQuery struct {
	// From is included and Until is not.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// LastDays keeps what is at most that many days old.
	LastDays int `json:"last_days,omitempty"`
	// Actor and Entry are an id, a DN or a name.
	Actor    string `json:"actor,omitempty"`
	Entry    string `json:"entry,omitempty"`
	Entrance string `json:"entrance,omitempty"`
	Address  string `json:"address,omitempty"`
	Kind     string `json:"kind,omitempty"`
	// OldestFirst reverses the usual order.
	OldestFirst bool `json:"oldest_first,omitempty"`

	// These are for changes. Action is matched by its first words.
	Sequence  uint64 `json:"sequence,omitempty"`
	Action    string `json:"action,omitempty"`
	Attribute string `json:"attribute,omitempty"`

	// These are for accesses. Failure is a cause, or AnyFailure.
	Application string `json:"application,omitempty"`
	Method      string `json:"method,omitempty"`
	Failure     string `json:"failure,omitempty"`
}

// AnyFailure as a criterion keeps all that failed.
const AnyFailure = "any"

const (
	maxCriterionLength = 1024
	// MaxLogPage is the most records that one page holds.
	MaxLogPage = 1000
)

func errCriterion(format string, args ...any) error {
	return result.Errorf(result.ProtocolError, format, args...)
}

var (
	errNoAudit   = errDenied("you may not read the logs")
	errLogCursor = errCriterion("the cursor is not one that this log gave")
)

// Check refuses criteria that a log does not have, or that nothing can meet.
func (q *LogQuery) Check(log LogName) error {
	kinds := changeKinds
	if log == AccessLog {
		kinds = nil
		for _, kind := range journal.Kinds {
			kinds = append(kinds, string(kind))
		}
	}
	_, badAddress := netip.ParseAddr(q.Address)
	switch {
	case log != ChangeLog && log != AccessLog:
		return errCriterion("the log is %s or %s", ChangeLog, AccessLog)
	case len(q.Actor+q.Entry+q.Entrance+q.Action+q.Attribute+q.Application+q.Method+q.Failure) > maxCriterionLength:
		return errCriterion("the criteria take more than %d bytes", maxCriterionLength)
	case log == ChangeLog && q.Application+q.Method+q.Failure != "":
		return errCriterion("application, method and failure are criteria of accesses")
	case log == AccessLog && (q.Action+q.Attribute != "" || q.Sequence != 0):
		return errCriterion("sequence, action and attribute are criteria of changes")
	case q.Kind != "" && !slices.Contains(kinds, q.Kind):
		return errCriterion("kind: %.40q is none of %s", q.Kind, strings.Join(kinds, ", "))
	case q.Address != "" && badAddress != nil:
		return errCriterion("address: %.60q is not an IP address", q.Address)
	case q.LastDays < 0 || q.LastDays > maxRetentionDays:
		return errCriterion("last days: give from 1 to %d", maxRetentionDays)
	case !q.Until.IsZero() && !q.Until.After(q.From):
		return errCriterion("until must come after from")
	}
	return nil
}

// logSearch is a query whose names have been resolved with its author's rights.
type logSearch struct {
	LogQuery
	log LogName
	// Each is nil if it is not a criterion.
	actor, entry, application *identity
}

func (d *Directory) newLogSearch(ctx context.Context, actor *Actor, log LogName, query LogQuery) (*logSearch, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (s *logSearch, err error) {
		if !w.auditsAny() {
			return nil, errNoAudit
		}
		if err := query.Check(log); err != nil {
			return nil, err
		}
		s = &logSearch{LogQuery: query, log: log}
		if recent := d.Now().AddDate(0, 0, -query.LastDays); query.LastDays > 0 && recent.After(query.From) {
			s.From = recent
		}
		if address, err := netip.ParseAddr(query.Address); err == nil {
			if s.Address = address.Unmap().String(); w.role != roleAdministrator {
				return nil, errDenied("only the administrator reads addresses")
			}
		}
		if query.Attribute != "" && w.d.schema.Attribute(query.Attribute) == nil {
			return nil, result.Errorf(result.UndefinedAttributeType, "%.140q is not an attribute", query.Attribute)
		}
		if s.actor, err = w.identify(ctx, v, query.Actor); err != nil {
			return nil, err
		}
		if s.application, err = w.identify(ctx, v, query.Application); err != nil {
			return nil, err
		}
		if s.entry, err = w.identify(ctx, v, query.Entry); err != nil || s.entry == nil || w.role == roleAdministrator {
			return s, err
		}
		if r := v.Record(s.entry.live); r == nil || !w.mayAudit(v, r) {
			return nil, errDenied("you may not read the logs about this entry")
		}
		return s, nil
	})
}

func (s *logSearch) covers(at time.Time, entrance, address string) bool {
	return !at.Before(s.From) && (s.Until.IsZero() || at.Before(s.Until)) &&
		cmp.Or(s.Entrance, entrance) == entrance && cmp.Or(s.Address, address) == address
}

// recordSearch names people by DN alone, so that an erasure finds them. s is nil
// for a search that was refused.
func (d *lasting) recordSearch(actor *Actor, kind journal.Kind, log LogName, s *logSearch, started time.Time, err error) {
	detail, subject := string(log), ""
	note := func(name, value string) {
		if value != "" {
			detail += fmt.Sprintf("; %s %s", name, value)
		}
	}
	if s != nil {
		subject = s.entry.name()
		note("actor", s.actor.name())
		note("application", s.application.name())
		for _, bound := range []struct {
			name string
			at   time.Time
		}{{"from", s.From}, {"until", s.Until}} {
			if !bound.at.IsZero() {
				note(bound.name, bound.at.UTC().Format(time.RFC3339))
			}
		}
		for _, criterion := range [][2]string{
			{"entrance", s.Entrance}, {"kind", s.Kind}, {"action", s.Action}, {"attribute", s.Attribute}, {"method", s.Method}, {"failure", s.Failure},
		} {
			note(criterion[0], fmt.Sprintf("%.40s", criterion[1]))
		}
		if s.Sequence != 0 {
			note("sequence", fmt.Sprint(s.Sequence))
		}
		if s.Address != "" {
			note("address", "given")
		}
	}
	d.recordLogAct(actor, kind, subject, detail, started, err)
}

// LogPage is part of the answer to a search.
type LogPage[T any] struct {
	Items []T `json:"items"`
	// Next is the cursor of the next page, and empty on the last.
	Next string `json:"next_cursor,omitempty"`
}

// logScan visits what a search finds after a cursor, each record with its own, until
// visit returns false. No transaction is open during a visit.
type logScan[T any] func(ctx context.Context, actor *Actor, s *logSearch, after string, visit func(record *T, cursor string) bool) error

func searchLog[T any](ctx context.Context, d *Directory, actor *Actor, log LogName, query LogQuery, after string, limit int, scan logScan[T]) (page LogPage[T], err error) {
	if limit < 1 || limit > MaxLogPage {
		return page, errCriterion("the limit is from 1 to %d", MaxLogPage)
	}
	started, last := time.Now(), ""
	s, err := d.newLogSearch(ctx, actor, log, query)
	if page.Items = []T{}; err == nil {
		// A cursor is given only if something follows, so it tells nothing of what is hidden.
		err = scan(ctx, actor, s, after, func(record *T, cursor string) bool {
			if len(page.Items) == limit {
				page.Next = last
				return false
			}
			page.Items, last = append(page.Items, *record), cursor
			return true
		})
	}
	d.recordSearch(actor, journal.Read, log, s, started, err)
	return page, err
}

func exportLog[T any](ctx context.Context, d *Directory, actor *Actor, log LogName, query LogQuery, write func(*T) error, scan logScan[T]) error {
	started := time.Now()
	s, err := d.newLogSearch(ctx, actor, log, query)
	if err == nil {
		var failed error
		err = scan(ctx, actor, s, "", func(record *T, _ string) bool {
			failed = write(record)
			return failed == nil
		})
		err = cmp.Or(err, failed)
	}
	d.recordSearch(actor, journal.Export, log, s, started, err)
	return err
}
