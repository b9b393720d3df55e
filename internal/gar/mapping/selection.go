package mapping

import (
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// choose applies the operator's list and filter to the schools of both degrees,
// so that one list can serve both exports.
func (m *mapper) choose(directory Directory, schools []*entry.Entry) (map[*entry.Entry]bool, error) {
	matched, err := m.matchSchools(directory)
	if err != nil {
		return nil, err
	}
	listed := map[string]bool{}
	for _, uai := range m.options.Schools {
		listed[model.Code(uai)] = true
	}
	chosen, found := map[*entry.Entry]bool{}, map[string]bool{}
	for _, e := range schools {
		uai := uaiOf(e)
		found[uai] = true
		chosen[e] = (len(listed) == 0 || listed[uai]) && (m.options.SchoolFilter == "" || matched[e.DN])
	}
	for uai := range listed {
		if !found[uai] {
			m.warnings.Add(warning.SchoolNotFound, uai)
		}
	}
	return chosen, nil
}

// matchSchools lets the server judge the filter, by its own matching rules.
func (m *mapper) matchSchools(directory Directory) (map[string]bool, error) {
	matched := map[string]bool{}
	if m.options.SchoolFilter == "" {
		return matched, nil
	}
	wanted, err := filter.Parse(m.options.SchoolFilter)
	if err != nil {
		return nil, err
	}
	err = directory.Search(filter.All(anySchool, wanted), nil, func(e *entry.Entry) { matched[e.DN] = true })
	return matched, err
}
