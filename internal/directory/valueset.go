package directory

import (
	"maps"
	"slices"

	"annuaire/internal/schema"
)

// matchForm returns a form that is the same for equal values.
func matchForm(t *schema.AttributeType, value string) string {
	if t.Equality != nil {
		if normal, valid := t.Equality.Append(nil, []byte(value)); valid {
			return string(normal)
		}
	}
	return value
}

// valueSet is one attribute while it is edited. An edit costs only its own
// values, since those of a request run under the write lock, however many.
type valueSet struct {
	t      *schema.AttributeType
	byForm map[string]rankedValue
	added  int
}

type rankedValue struct {
	value string
	rank  int
}

func newValueSet(t *schema.AttributeType, values []string) *valueSet {
	set := &valueSet{t: t}
	set.replace(values)
	return set
}

func (s *valueSet) replace(values []string) {
	s.byForm = make(map[string]rankedValue, len(values))
	for _, value := range values {
		s.add(value)
	}
}

func (s *valueSet) add(value string) (changed bool) {
	form := matchForm(s.t, value)
	if _, held := s.byForm[form]; held {
		return false
	}
	s.added++
	s.byForm[form] = rankedValue{value, s.added}
	return true
}

func (s *valueSet) remove(value string) { delete(s.byForm, matchForm(s.t, value)) }

func (s *valueSet) has(value string) bool {
	_, held := s.byForm[matchForm(s.t, value)]
	return held
}

// list returns the values in the order that they came in.
func (s *valueSet) list() (values []string) {
	for _, ranked := range slices.SortedFunc(maps.Values(s.byForm), func(a, b rankedValue) int { return a.rank - b.rank }) {
		values = append(values, ranked.value)
	}
	return values
}
