package complet

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// Warner is told of what is left out or altered. A *warning.List is one.
type Warner interface {
	Add(kind warning.Kind, origin string)
}

// Build derives the nodes of a complete archive. It leaves the records as they are.
func Build(records *model.Records, warnings Warner) *Nodes {
	return BuildWith(records, Citations{}, warnings)
}

// BuildWith is Build for a part of an archive: its schools also declare the MEF
// and subjects that the rest cites.
func BuildWith(records *model.Records, rest Citations, warnings Warner) *Nodes {
	b := builder{
		nodes:       Nodes{Degree: records.Degree},
		firstDegree: records.Degree == archive.FirstDegree,
		warnings:    warnings,
		schools:     map[string]*school{},
	}
	b.addSchools(records.Etabs)
	b.addGroups(records.Classes, StatutDivision)
	b.addGroups(records.Groupes, StatutGroupe)
	shared := sharedIdentifiers(records)
	b.addPupils(records.Eleves, shared)
	b.addStaff(records.Personnels, shared)
	if b.firstDegree {
		b.nodes.EnseignantMEFs = b.nodes.TaughtLevels()
	}
	b.addRespAffs(records.RespAffs)
	b.cite(rest)
	b.declareMEFs(records.MEFs)
	b.declareSubjects(records.Matieres)
	return &b.nodes
}

type builder struct {
	nodes       Nodes
	firstDegree bool
	warnings    Warner
	schools     map[string]*school // by UAI
}

// school is a declared school, with what its people have used so far.
type school struct {
	*model.Etab
	statutByCode map[string]string
	mefs         map[string]bool
	subjects     map[string]bool
}

// text returns a name or a label that the grammar accepts.
func (b *builder) text(raw string, limit int, origin string) string {
	text := model.Text(raw, limit)
	if text != strings.TrimSpace(raw) {
		b.warnings.Add(warning.TextAltered, origin)
	}
	return text
}

// exact returns a value that would be wrong if it were cut, or else "".
func (b *builder) exact(value string, limit int, origin string) string {
	if value == "" || model.Fits(value, limit) {
		return value
	}
	b.warnings.Add(warning.ValueDropped, origin)
	return ""
}

// exactSet returns the distinct codes or e-mails that exact accepts, sorted.
func (b *builder) exactSet(values []string, origin string) []string {
	kept := make([]string, 0, len(values))
	for _, value := range values {
		if b.exact(value, min(model.MaxCode, model.MaxMail), origin) != "" {
			kept = append(kept, value)
		}
	}
	return sortedSet(kept)
}

func sortedSet[T cmp.Ordered](values []T) []T {
	slices.Sort(values)
	return slices.Compact(values)
}

// inOrder sorts pointers to records, so that the records need not move.
func inOrder[T any](records []T, compare func(a, b *T) int) []*T {
	sorted := make([]*T, len(records))
	for i := range records {
		sorted[i] = &records[i]
	}
	slices.SortFunc(sorted, compare)
	return sorted
}

func compareRefs(a, b model.GroupeRef) int {
	return cmp.Or(strings.Compare(a.UAI, b.UAI), strings.Compare(a.Code, b.Code))
}

func distinctLinks(links []Link) []Link {
	slices.SortFunc(links, compareLinks)
	return slices.Compact(links)
}
