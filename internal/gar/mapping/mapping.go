// Package mapping turns directory entries into the GAR records of one degree.
//
// It settles all that needs the directory: who is exported, which school a DN
// names, and which code a group takes. Records cite only schools, classes and
// groups that have a record, so a record changes whenever its links do, and a
// delta can carry that change. Records are canonical: the order of entries and
// of values does not show in them. A school or a pupil is in one degree only,
// whatever schools are chosen. DNs are opaque: nothing is read out of one.
package mapping

import (
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// Directory lists entries.
type Directory interface {
	// Search visits every entry that a filter matches, with the given attributes
	// alone. It fails rather than visit only some.
	Search(matching filter.Filter, attributes []string, visit func(*entry.Entry)) error
	// Lookup reads one entry, which must exist.
	Lookup(dn string, attributes []string) (*entry.Entry, error)
}

// Read maps a directory.
func Read(directory Directory, options Options, warnings *warning.List) (*model.Records, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	overridden, err := newOverrides(options.Profiles)
	if err != nil {
		return nil, err
	}
	m := &mapper{
		records:     model.Records{Degree: options.Degree},
		options:     options,
		firstDegree: options.Degree == archive.FirstDegree,
		overrides:   overridden,
		warnings:    warnings,
		schools:     map[string]school{},
		normalForms: map[string]string{},
		classCodes:  map[model.GroupeRef]string{},
		groupCodes:  map[model.GroupeRef]string{},
		codes:       map[string]string{},
		citedMEFs:   map[string]string{},
	}
	// Each step resolves references to the ones before it.
	for _, step := range []func(Directory) error{
		m.readSchools, m.readRespAffGroup, m.readGroups, m.readPupils, m.readStaff, m.readNomenclatures,
	} {
		if err := step(directory); err != nil {
			return nil, err
		}
	}
	if options.RespAffGroup != "" && len(m.records.RespAffs) == 0 {
		warnings.Add(warning.RespAffNone, options.RespAffGroup)
	}
	// A copy, so that the mapper's tables can be freed.
	records := m.records
	sortRecords(&records)
	return &records, nil
}

type mapper struct {
	records     model.Records
	options     Options
	firstDegree bool
	overrides   overrides
	warnings    *warning.List

	schools     map[string]school // by normalDN
	normalForms map[string]string // normalDN, remembered
	// The exported code of each class and group, by its code in the directory.
	classCodes, groupCodes map[model.GroupeRef]string
	codes                  map[string]string // model.Code, remembered
	citedMEFs              map[string]string // the label that people give each MEF
	respAffs               map[string]bool   // the members of the RespAff group, by normalDN
}

// code returns one shared string per code, which a million links then cite.
func (m *mapper) code(raw string) string {
	code, ok := m.codes[raw]
	if !ok {
		code = model.Code(raw)
		m.codes[strings.Clone(raw)] = code
	}
	return code
}

func (m *mapper) codesOf(values []string) []string {
	return textSet(values, m.code)
}

func ofClass(objectClasses ...string) filter.Filter {
	if len(objectClasses) == 1 {
		return filter.Eq("objectClass", objectClasses[0])
	}
	var alternatives []filter.Filter
	for _, class := range objectClasses {
		alternatives = append(alternatives, ofClass(class))
	}
	return filter.Any(alternatives...)
}

func has(e *entry.Entry, attribute, want string) bool {
	return slices.ContainsFunc(e.Get(attribute), func(value string) bool { return strings.EqualFold(value, want) })
}

// field returns one of the $-separated fields of a value, or "".
func field(value string, index int) string {
	for range index {
		_, value, _ = strings.Cut(value, "$")
	}
	value, _, _ = strings.Cut(value, "$")
	return strings.TrimSpace(value)
}
