package directory

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"annuaire/internal/journal"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Access is a record of the journal.
type Access = journal.Record

// SearchAccesses returns one page of the journal, as far as the actor may read it.
func (d *Directory) SearchAccesses(ctx context.Context, actor *Actor, query LogQuery, after string, limit int) (LogPage[Access], error) {
	return searchLog(ctx, d, actor, AccessLog, query, after, limit, d.scanAccesses)
}

// ExportAccesses writes all that SearchAccesses would list.
func (d *Directory) ExportAccesses(ctx context.Context, actor *Actor, query LogQuery, write func(*Access) error) error {
	return exportLog(ctx, d, actor, AccessLog, query, write, d.scanAccesses)
}

func (d *Directory) scanAccesses(ctx context.Context, actor *Actor, s *logSearch, after string, visit func(*Access, string) bool) (err error) {
	span := journal.Span{From: s.From, Until: s.Until, Backward: !s.OldestFirst}
	if after != "" {
		if span.After, err = strconv.ParseUint(after, 10, 64); err != nil || span.After == 0 {
			return errLogCursor
		}
	}
	if named := cmp.Or(s.entry, s.actor, s.application); named != nil {
		span.Holding = named.names
	}
	isAdministrator := d.RequireAdministrator(actor) == nil
	known := accessSights{d, actor, map[string]accessSight{}}
	var failed error
	err = d.logs.Scan(ctx, span, func(r *Access) bool {
		if !isAdministrator {
			var isShown bool
			if isShown, failed = known.restrict(r); !isShown {
				return failed == nil
			}
		}
		return !s.admitsAccess(r) || visit(r, strconv.FormatUint(r.Number, 10))
	})
	return cmp.Or(err, failed)
}

func (s *logSearch) admitsAccess(r *Access) bool {
	return s.covers(r.Time, r.Entrance, r.Address) && cmp.Or(s.Kind, string(r.Kind)) == string(r.Kind) && cmp.Or(s.Method, r.Method) == r.Method &&
		(s.Failure == "" || s.Failure == r.Failure || s.Failure == AnyFailure && r.Failure != "") &&
		(s.actor == nil || s.actor.isNamed(r.Account)) && (s.application == nil || s.application.isNamed(r.Application)) &&
		(s.entry == nil || s.entry.isNamed(r.Account) || s.entry.isNamed(r.Subject))
}

// accessSight is what a head or a manager may know of one name in the journal.
type accessSight struct {
	isAudited bool
	// name is the DN, or HiddenName.
	name string
	// readsStanding says that a cause such as "suspended" tells them nothing new.
	readsStanding bool
}

type accessSights struct {
	d      *Directory
	actor  *Actor
	byName map[string]accessSight
}

// maxKnownSights also bounds how long a withdrawn right goes on in one export.
const maxKnownSights = 10_000

func (k accessSights) of(name string) (sight accessSight, err error) {
	if sight, isKnown := k.byName[name]; isKnown || name == "" {
		return sight, nil
	}
	if len(k.byName) >= maxKnownSights {
		clear(k.byName)
	}
	k.byName[name], err = reading(k.d, k.actor, func(w *viewer, v *store.View) (accessSight, error) {
		sight, t := accessSight{name: w.nameInSight(v, name)}, &w.d.types
		if r := v.Find(name); r != nil && w.mayAudit(v, r) {
			seen := w.sight(v, r)
			isHidden := func(t *schema.AttributeType) bool { return seen == nil || !seen.Attributes.Has(t) }
			sight.isAudited = true
			sight.readsStanding = !slices.ContainsFunc([]*schema.AttributeType{t.suspended, t.departed, t.reconciled, t.validFrom, t.validUntil}, isHidden)
		}
		return sight, nil
	})
	return k.byName[name], err
}

// restrict takes out of a record what is the administrator's alone, before any criterion sees it.
func (k accessSights) restrict(r *Access) (isShown bool, err error) {
	account, err := k.of(r.Account)
	if err != nil || !account.isAudited || r.Kind.IsAboutLogs() {
		return false, err
	}
	for _, name := range []*string{&r.Subject, &r.Application} {
		other, err := k.of(*name)
		if err != nil {
			return false, err
		}
		*name = other.name
	}
	// A target is recorded only if it exists, so a hidden one must look like none:
	// a refused write would otherwise confirm a guessed login.
	if r.Kind == journal.Refusal && (r.Subject == "" || r.Subject == HiddenName) {
		return false, nil
	}
	if r.Address = ""; !account.readsStanding && r.Kind == journal.SignIn && r.Failure != "" {
		r.Failure = "refused"
	}
	return true, nil
}
