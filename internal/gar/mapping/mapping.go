// Package mapping turns directory entries into GAR records for the second degree.
//
// It settles all that needs the directory: who is exported, which school a DN
// names, and which code a group takes. Records cite only schools, classes and
// groups that have a record, so a record changes whenever its links do, and a
// delta can carry that change. DNs are opaque: nothing is read out of one.
package mapping

import (
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// Directory lists entries.
type Directory interface {
	// Search visits every entry that has one of the object classes, with the
	// given attributes. It fails rather than visit only some.
	Search(objectClasses, attributes []string, visit func(*entry.Entry)) error
}

// Read maps a whole directory.
func Read(directory Directory, options Options, warnings *warning.List) (*model.Records, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	m := &mapper{
		records:     model.Records{Degree: options.Degree},
		warnings:    warnings,
		schools:     map[string]school{},
		normalForms: map[string]string{},
		classCodes:  map[model.GroupeRef]string{},
		groupCodes:  map[model.GroupeRef]string{},
		codes:       map[string]string{},
		citedMEFs:   map[string]string{},
	}
	// Each step resolves references to the ones before it.
	for _, step := range []func(Directory) error{m.readSchools, m.readGroups, m.readPeople, m.readNomenclatures} {
		if err := step(directory); err != nil {
			return nil, err
		}
	}
	return &m.records, nil
}

type mapper struct {
	records  model.Records
	warnings *warning.List

	schools     map[string]school // by normalDN
	normalForms map[string]string // normalDN, remembered
	// The exported code of each class and group, by its code in the directory.
	classCodes, groupCodes map[model.GroupeRef]string
	codes                  map[string]string // model.Code, remembered
	citedMEFs              map[string]string // the label that people give each MEF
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
	codes := make([]string, len(values))
	for i, raw := range values {
		codes[i] = m.code(raw)
	}
	return codes
}

func has(e *entry.Entry, attribute, want string) bool {
	return slices.ContainsFunc(e.Get(attribute), func(value string) bool { return strings.EqualFold(value, want) })
}

func first(e *entry.Entry, attribute string) string {
	return strings.TrimSpace(e.First(attribute))
}

// field returns one of the $-separated fields of a value, or "".
func field(value string, index int) string {
	for range index {
		_, value, _ = strings.Cut(value, "$")
	}
	value, _, _ = strings.Cut(value, "$")
	return strings.TrimSpace(value)
}
