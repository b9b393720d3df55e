package directory

import (
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// followers finds, before a write, the groups whose members it may change. It
// errs towards too many, since it serves to refuse.
type followers struct {
	d *edition
	v *store.View
	// schools, if set, leaves out the rules of the other schools.
	schools schoolSet
	rules   []groupRule
	isRead  bool
}

type groupRule struct {
	group  store.ID
	filter filter.Filter
}

func (d *edition) newFollowers(v *store.View, schools schoolSet) *followers {
	return &followers{d: d, v: v, schools: schools}
}

func (f *followers) groupRules() []groupRule {
	if d, v := f.d, f.v; !f.isRead {
		f.isRead = true
		for group := range v.Each(d.Find(v, filter.Has(d.rights.rule.Name))) {
			parsed, err := filter.Parse(group.First(d.rights.rule))
			if err == nil && (f.schools == nil || d.isIn(v, group, f.schools) || !d.isLocalGroup(v, group)) {
				f.rules = append(f.rules, groupRule{group.ID, parsed})
			}
		}
	}
	return f.rules
}

// of returns a group, and all that someone may enter by joining it: through
// nesting, inheritance, roles, and the rules that cite a profile.
func (f *followers) of(group *store.Record) *roaring.Bitmap {
	found := roaring.BitmapOf(group.ID)
	return f.closure(found, f.next(group))
}

// ofLeaving returns all that someone may enter by leaving a group, through a
// rule that negates a profile.
func (f *followers) ofLeaving(group *store.Record) *roaring.Bitmap {
	citers := f.citers(group)
	for above := range f.v.Each(f.of(group)) {
		citers.Or(f.citers(above))
	}
	return f.closure(roaring.New(), citers)
}

func (f *followers) closure(found, fresh *roaring.Bitmap) *roaring.Bitmap {
	for fresh.AndNot(found); !fresh.IsEmpty(); fresh.AndNot(found) {
		found.Or(fresh)
		further := roaring.New()
		for group := range f.v.Each(fresh) {
			further.Or(f.next(group))
		}
		fresh = further
	}
	return found
}

func (f *followers) next(group *store.Record) *roaring.Bitmap {
	d, v := f.d, f.v
	next := roaring.Or(v.Groups(group.ID), f.citers(group))
	if group.Class.Is(d.rights.profile) {
		for other := range v.Each(v.Referrers(group.DN)) {
			if cites(other, d.rights.inherits, group) || cites(other, d.rights.roleProfiles, group) {
				next.Add(other.ID)
			}
		}
	}
	return next
}

// citers returns the groups whose rule asks about a profile. A national one is
// written in the person's entry, on which ofChange tests rules exactly.
func (f *followers) citers(profile *store.Record) *roaring.Bitmap {
	d, found := f.d, roaring.New()
	if !profile.Class.Is(d.rights.profile) || d.fixed[string(profile.DN)] {
		return found
	}
	holder := new(entry.Entry)
	holder.Set(d.types.profiles.Name, entry.Unpack(profile.Values(d.types.cn))...)
	record := d.store.Synthetic(holder)
	var asks func(filter.Filter) bool
	asks = func(term filter.Filter) bool {
		if len(term.Children) > 0 {
			return slices.ContainsFunc(term.Children, asks)
		}
		return d.schema.Attribute(term.Attribute) == d.types.profiles && f.matches(f.v.Compile(term), record)
	}
	for _, rule := range f.groupRules() {
		if asks(rule.filter) {
			found.Add(rule.group)
		}
	}
	return found
}

func (f *followers) matches(query *store.Query, r *store.Record) bool {
	return r != nil && f.v.Match(query, r, &store.Sight{Attributes: f.d.readable.all}) == store.True
}

// ofChange returns all that a person may enter by a change of their entry.
// before is nil for a new one.
func (f *followers) ofChange(before, after *store.Record) *roaring.Bitmap {
	d, v, found := f.d, f.v, roaring.New()
	note := func(group *store.Record, was, is bool) {
		if is && !was {
			found.Or(f.of(group))
		} else if was && !is {
			found.Or(f.ofLeaving(group))
		}
	}
	for _, rule := range f.groupRules() {
		query := v.Compile(rule.filter)
		note(v.Record(rule.group), f.matches(query, before), f.matches(query, after))
	}
	var had []string
	if before != nil {
		had = entry.Unpack(before.Values(d.types.profiles))
	}
	has := entry.Unpack(after.Values(d.types.profiles))
	for _, name := range slices.Concat(absentFrom(had, has), absentFrom(has, had)) {
		for _, group := range d.holders(v, categoryGroup, d.types.cn, name) {
			note(group, slices.Contains(had, name), slices.Contains(has, name))
		}
	}
	return found
}
