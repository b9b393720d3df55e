package api

import (
	"cmp"
	"context"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// replacement removes the attribute if the value is empty.
func replacement(name, value string) entry.Modification {
	change := entry.Modification{Op: entry.ModReplace, Attribute: entry.Attribute{Name: name}}
	if value != "" {
		change.Values = []string{value}
	}
	return change
}

func raised(isSet bool) string {
	if isSet {
		return "TRUE"
	}
	return ""
}

func (e Entries) isUniversity() bool { return e.Directory.Layout().Profile == ent.ProfileSupAnn }

// SetSuspended follows SDET SRV-14.
func (e Entries) SetSuspended(ctx context.Context, actor *directory.Actor, person EntryTarget, isSuspended bool) (Entry, error) {
	return e.Modify(ctx, actor, person, replacement("ENTPersonSuspendu", raised(isSuspended)))
}

// SetRedListed follows SDET SRV-7.
func (e Entries) SetRedListed(ctx context.Context, actor *directory.Actor, person EntryTarget, isListed bool) (Entry, error) {
	if e.isUniversity() {
		return e.Modify(ctx, actor, person, replacement("supannListeRouge", cmp.Or(raised(isListed), "FALSE")))
	}
	return e.Modify(ctx, actor, person, replacement("ENTPersonListeRouge", raised(isListed)))
}

// SetAlias follows SDET SRV-18. An empty alias is none.
func (e Entries) SetAlias(ctx context.Context, actor *directory.Actor, person EntryTarget, alias string) (Entry, error) {
	if e.isUniversity() {
		return e.Modify(ctx, actor, person, replacement("supannAliasLogin", alias))
	}
	return e.Modify(ctx, actor, person, replacement("ENTPersonAlias", alias))
}

// ValidityPeriod is when an account may sign in. An absent end is open.
type ValidityPeriod struct {
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
}

// SetValidity replaces both dates.
func (e Entries) SetValidity(ctx context.Context, actor *directory.Actor, person EntryTarget, period ValidityPeriod) (Entry, error) {
	if !period.Until.IsZero() && period.Until.Before(period.From) {
		return Entry{}, result.Errorf(result.ConstraintViolation, "the validity ends before it starts")
	}
	date := func(moment time.Time) string {
		if moment.IsZero() {
			return ""
		}
		return store.FormatTime(moment)
	}
	return e.Modify(ctx, actor, person, replacement("ENTPersonDateDebutValidite", date(period.From)), replacement("ENTPersonDateFinValidite", date(period.Until)))
}

func unpacked(whole *directory.Snapshot) *entry.Entry {
	e := &entry.Entry{DN: whole.DN}
	for _, attribute := range whole.Attributes {
		e.Set(attribute.Name, entry.Unpack(attribute.Values)...)
	}
	return e
}

// Categories names those of a person (SDET SRV-5).
func (e Entries) Categories(actor *directory.Actor, person EntryTarget) (names []string, err error) {
	whole, err := e.read(actor, person)
	if err != nil {
		return nil, err
	}
	current := unpacked(whole)
	for _, category := range directory.PersonCategories {
		if category.Holds(e.Directory.Schema(), current) {
			names = append(names, category.Name)
		}
	}
	return names, nil
}

// SetCategory puts a person in a category or takes them out.
func (e Entries) SetCategory(ctx context.Context, actor *directory.Actor, person EntryTarget, name string, isWanted bool) (Entry, error) {
	category, err := directory.PersonCategoryNamed(name)
	if err != nil {
		return Entry{}, err
	}
	whole, err := e.read(actor, person)
	if err != nil {
		return Entry{}, err
	}
	changesFor := category.Leaving
	if isWanted {
		changesFor = category.Joining
	}
	return e.Modify(ctx, actor, person, changesFor(e.Directory.Schema(), unpacked(whole))...)
}
