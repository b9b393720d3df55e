package feed

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/feed/aaf"
)

// csvBinding is what a column of the file means for one category.
type csvBinding struct {
	*csvColumn
	index int
}

// csvPlan is how the rows of one category are read.
type csvPlan struct {
	// bindings has the schools first, since other values need them.
	bindings []csvBinding
	// unbound holds the positions of the columns that mean nothing for the category.
	unbound []int
	// key and country are positions, or -1. A structure's UAI can stand for its key.
	key, country int
	hasName      bool
	isUsable     bool
}

// csvNameField is what no new entry of a category goes without.
func csvNameField(category aaf.Category) string {
	if category == aaf.Etab {
		return "ENTStructureNomCourant"
	}
	return "sn"
}

// columnName quotes a header, which unlike a cell is nobody's personal value.
func (r *csvReader) columnName(index int) string {
	if header := r.table.Header.Cells[index]; header != "" {
		return fmt.Sprintf("%.60q", header)
	}
	return fmt.Sprint(index+1, " (no header)")
}

func (r *csvReader) headerFault(cause string) { r.table.Faults.Add(r.table.Header.Line, cause) }

// readHeader finds the columns that are the same for all categories.
func (r *csvReader) readHeader() {
	r.category, r.action, r.leftOut = -1, -1, make([]bool, len(r.table.Header.Cells))
	for i, header := range r.table.Header.Cells {
		switch column := csvFindColumn(header, csvAnyone); {
		case csvIsPassword(header):
			r.headerFault("column " + r.columnName(i) + ": passwords are never imported; delete the column")
		case column == nil:
			r.leftOut[i] = header != ""
		case column.role == csvCategory:
			r.category = i
		case column.role == csvAction:
			r.action = i
		}
	}
	if r.category < 0 && r.options.Category == "" {
		r.headerFault(`nothing says what the rows are: add a column "catégorie", or give --category (` + CSVCategories + ")")
	}
}

// planFor binds the columns when the first row of a category comes.
func (r *csvReader) planFor(category aaf.Category) *csvPlan {
	if r.plans[category] != nil {
		return r.plans[category]
	}
	p := new(csvPlan)
	for i, header := range r.table.Header.Cells {
		column := csvFindColumn(header, 1<<category)
		if column == nil {
			p.unbound = append(p.unbound, i)
			continue
		}
		if twin := slices.IndexFunc(p.bindings, func(b csvBinding) bool { return b.role == column.role && b.field == column.field }); twin >= 0 && !column.isRepeatable() {
			r.headerFault(fmt.Sprintf("columns %s and %s give the same thing: delete or rename one", r.columnName(p.bindings[twin].index), r.columnName(i)))
		}
		p.bindings = append(p.bindings, csvBinding{column, i})
	}
	earliness := map[csvRole]int{csvSchoolUAI: 2, csvSchool: 1}
	slices.SortStableFunc(p.bindings, func(a, b csvBinding) int { return earliness[b.role] - earliness[a.role] })

	position := func(role csvRole, field string) int {
		if i := slices.IndexFunc(p.bindings, func(b csvBinding) bool { return b.role == role && b.field == field }); i >= 0 {
			return p.bindings[i].index
		}
		return -1
	}
	p.key, p.country = position(csvKey, ""), position(csvPlain, "ENTPersonPays")
	p.hasName = position(csvPlain, csvNameField(category)) >= 0 || position(csvUsualName, "sn") >= 0
	if p.isUsable = p.key >= 0 || position(csvPlain, "ENTStructureUAI") >= 0; !p.isUsable {
		r.headerFault(`there is no column "clé": each row needs a key that never changes, by which the next file finds it again`)
	}
	if !p.hasName && r.options.Complete {
		r.headerFault(`there is no column "nom", which a complete file needs`)
	}
	r.plans[category] = p
	return p
}

// noteLeftOut names all the columns in one example, as a report keeps only a few.
func (r *csvReader) noteLeftOut() []note {
	var names []string
	for i, isLeftOut := range r.leftOut {
		if isLeftOut {
			names = append(names, "column "+r.columnName(i))
		}
	}
	if names == nil {
		return nil
	}
	return []note{{AlertUnknownAttribute, len(names), fmt.Sprintf("%s:%d: %s", r.table.Faults.File, r.table.Header.Line, strings.Join(names, ", "))}}
}
