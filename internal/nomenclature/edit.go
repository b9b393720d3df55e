package nomenclature

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/csv"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Edit is a change to one layer of a list.
type Edit interface {
	// Plan returns the operations, or says why there can be none.
	Plan(*store.View) ([]change.Op, error)
}

func plan(v *store.View, ref Ref, decide func(*layer) ([]change.Op, error)) ([]change.Op, error) {
	l, err := openLayer(v, ref)
	if err != nil {
		return nil, err
	}
	return decide(l)
}

// Create starts an empty layer.
type Create struct {
	Ref
	Title string `json:"title"`
	// Replaces hides the codes of the layers below.
	Replaces bool `json:"replaces"`
}

// Plan implements Edit.
func (c Create) Plan(v *store.View) ([]change.Op, error) {
	return plan(v, c.Ref, func(l *layer) ([]change.Op, error) {
		if l.stored != "" {
			return nil, result.Errorf(result.EntryAlreadyExists, "the list %s exists already", l.Ref)
		}
		if err := cmp.Or(l.requireSchool(), checkText("title", c.Title, MaxLabelLength)); err != nil {
			return nil, err
		}
		l.head = head{Title: c.Title, Replaces: c.Replaces}
		return l.headOps(), nil
	})
}

// SetCode adds a code, or gives it another label.
type SetCode struct {
	Ref
	Code  string `json:"code"`
	Label string `json:"label"`
}

// Plan implements Edit.
func (s SetCode) Plan(v *store.View) ([]change.Op, error) {
	return plan(v, s.Ref, func(l *layer) ([]change.Op, error) {
		if err := cmp.Or(l.requireList(), Code{Code: s.Code, Label: s.Label}.check()); err != nil {
			return nil, err
		}
		key := l.codePrefix() + fold(s.Code)
		before := v.Row(Table, key)
		code := Code{Code: strings.TrimSpace(s.Code)}
		if before != nil {
			code = decode[Code](before)
		}
		if code.Label = csv.Clean(s.Label); encode(code) == string(before) {
			return nil, nil
		}
		return append(l.headOps(), change.PutRow(Table, key, string(before), encode(code))), nil
	})
}

// RemoveCode takes a code out of the layer that holds it.
type RemoveCode struct {
	Ref
	Code string `json:"code"`
}

// Plan implements Edit.
func (r RemoveCode) Plan(v *store.View) ([]change.Op, error) {
	return plan(v, r.Ref, func(l *layer) ([]change.Op, error) {
		key := l.codePrefix() + fold(r.Code)
		switch before, err := v.Row(Table, key), l.requireList(); {
		case err != nil:
			return nil, err
		case before != nil:
			return []change.Op{change.PutRow(Table, key, string(before), "")}, nil
		case l.list().read(v, fold(r.Code)).isListed:
			return nil, result.Errorf(result.UnwillingToPerform, "the code %.80q comes from the list that %s adds to: remove it there, or replace that list", r.Code, l.Ref)
		}
		return nil, result.Errorf(result.NoSuchObject, "the list %s has no code %.80q", l.Ref, r.Code)
	})
}

// Drop removes a layer, with its codes and bindings. The other layers stay.
type Drop struct{ Ref }

// Plan implements Edit.
func (d Drop) Plan(v *store.View) ([]change.Op, error) {
	return plan(v, d.Ref, func(l *layer) ([]change.Op, error) {
		switch {
		case l.stored != "":
			return append(l.replaceCodes(nil, new(Imported)), change.PutRow(Table, l.headKey(), l.stored, "")), nil
		case l.School == "" && l.below.exists:
			return nil, result.Errorf(result.UnwillingToPerform, "the list %s is built in: it can be unbound or replaced, not removed", l.Ref)
		}
		return nil, errNoList(l.Ref)
	})
}

// Bind ties a list to a place, or changes the check there.
type Bind struct {
	Ref
	Binding
}

// Plan implements Edit.
func (b Bind) Plan(v *store.View) ([]change.Op, error) {
	return plan(v, b.Ref, func(l *layer) ([]change.Op, error) {
		place, err := b.resolve(v.Schema())
		if err = cmp.Or(l.requireList(), err, b.Check.Validate()); err != nil {
			return nil, err
		}
		if err := place.checkFits(v.Schema().Attribute(place.Attribute)); err != nil {
			return nil, err
		}
		l.head.Bindings = append(without(l.head.Bindings, place), Binding{place, b.Check})
		return l.headOps(), nil
	})
}

// Unbind frees an attribute from a list: at one place, or at all of them if the
// place has neither tag nor field.
type Unbind struct {
	Ref
	Place
}

// Plan implements Edit.
func (u Unbind) Plan(v *store.View) ([]change.Op, error) {
	return plan(v, u.Ref, func(l *layer) ([]change.Op, error) {
		place, err := u.resolve(v.Schema())
		if err = cmp.Or(l.requireList(), err); err != nil {
			return nil, err
		}
		freed := slices.DeleteFunc(l.list().bindings, func(b Binding) bool {
			return !b.is(place) && !place.is(Place{Attribute: b.Attribute})
		})
		if len(freed) == 0 {
			return nil, result.Errorf(result.NoSuchObject, "the list %s is not bound to %s", l.Ref, place)
		}
		for _, binding := range freed {
			l.head.Bindings = without(l.head.Bindings, binding.Place)
			if slices.ContainsFunc(l.below.bindings, func(b Binding) bool { return b.is(binding.Place) }) {
				l.head.Bindings = append(l.head.Bindings, Binding{binding.Place, Off})
			}
		}
		return l.headOps(), nil
	})
}
