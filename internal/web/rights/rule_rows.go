package rights

import (
	"slices"

	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// How rows combine, and what one row asks.
const (
	matchAll, matchAny, matchNone = "toutes", "une", "aucune"
	is, isNot, isSet, isUnset     = "est", "nest-pas", "renseigne", "vide"
)

// With these, a rule stays within the directory's 200 terms in all but extreme cases, which it refuses.
const maxRows, maxRowValues = 20, 30

var (
	matchChoices = []site.Choice{
		{Value: matchAll, Text: "toutes les conditions"}, {Value: matchAny, Text: "au moins une condition"}, {Value: matchNone, Text: "aucune des conditions"},
	}
	operatorChoices = []site.Choice{
		{Value: is, Text: "est"}, {Value: isNot, Text: "n’est pas"}, {Value: isSet, Text: "a une valeur"}, {Value: isUnset, Text: "n’a pas de valeur"},
	}
)

// row is one condition. It is blank if its criterion has no slug. Its values are
// alternatives, of which some may be blank.
type row struct {
	criterion
	operator string
	values   []string
}

func (r row) takesValues() bool { return r.operator == is || r.operator == isNot }

// filter reports false for a row that is blank or lacks its value.
func (r row) filter() (f filter.Filter, isWhole bool) {
	var tests []filter.Filter
	for _, value := range r.values {
		if value != "" {
			tests = append(tests, r.test(value))
		}
	}
	if !r.takesValues() {
		tests = []filter.Filter{filter.Has(r.attribute)}
	}
	if f = joined(filter.Or, tests); r.operator == isNot || r.operator == isUnset {
		f = filter.Negate(f)
	}
	return f, r.slug != "" && tests != nil
}

func joined(kind filter.Kind, operands []filter.Filter) filter.Filter {
	if len(operands) == 1 {
		return operands[0]
	}
	return filter.Filter{Kind: kind, Children: operands}
}

// rows is a rule as the builder holds it.
type rows struct {
	match string
	all   []row
}

// text is the filter, or "" if there is no whole row.
func (r rows) text() string {
	var terms []filter.Filter
	for _, each := range r.all {
		if f, isWhole := each.filter(); isWhole {
			terms = append(terms, f)
		}
	}
	switch {
	case terms == nil:
		return ""
	case r.match == matchAny:
		return joined(filter.Or, terms).String()
	case r.match == matchNone:
		return filter.Negate(joined(filter.Or, terms)).String()
	}
	return joined(filter.And, terms).String()
}

// rowsOf reports false for a rule that rows cannot say exactly.
func (w *vocabulary) rowsOf(text string) (found rows, fits bool) {
	f, err := filter.Parse(text)
	if err != nil {
		return rows{match: matchAll}, text == ""
	}
	if single, isRow := w.rowOf(f); isRow {
		return rows{matchAll, []row{single}}, true
	}
	switch {
	case f.Kind == filter.And:
		found.match = matchAll
	case f.Kind == filter.Or:
		found.match = matchAny
	case f.Kind == filter.Not && f.Children[0].Kind == filter.Or:
		found.match, f = matchNone, f.Children[0]
	case f.Kind == filter.Not:
		found.match = matchNone
	}
	for _, child := range f.Children {
		each, isRow := w.rowOf(child)
		if !isRow || len(found.all) == maxRows {
			return rows{match: matchAll}, false
		}
		found.all = append(found.all, each)
	}
	if found.all == nil {
		return rows{match: matchAll}, false
	}
	return found, true
}

func (w *vocabulary) rowOf(f filter.Filter) (r row, isRow bool) {
	withValues, withNone := is, isSet
	if f.Kind == filter.Not {
		f, withValues, withNone = f.Children[0], isNot, isUnset
	}
	tests := []filter.Filter{f}
	if f.Kind == filter.Or {
		tests = f.Children
	}
	if len(tests) == 0 || len(tests) > maxRowValues {
		return r, false
	}
	if r = (row{criterion: w.criterionOn(tests[0].Attribute), operator: withValues}); f.Kind == filter.Present {
		r.operator = withNone
		return r, r.slug != ""
	}
	isRow = r.slug != "" && !slices.ContainsFunc(tests, func(test filter.Filter) bool {
		value, isTest := r.valueIn(test)
		r.values = append(r.values, value)
		return !isTest || w.criterionOn(test.Attribute) != r.criterion
	})
	return r, isRow
}
