package feed

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/csv"
	"annuaire/internal/feed/aaf"
)

// csvListSeparators end a value in a cell that takes several.
const csvListSeparators = "|;,\n"

// csvListValue takes a comma between brackets as part of the value.
var csvListValue = regexp.MustCompile(`(?:\([^()|\n]*\)|[^` + csvListSeparators + `])+`)

// csvRow is one row being read.
type csvRow struct {
	csv.Row
	csvKind
	reader *csvReader
	plan   *csvPlan
	dates  csv.PastDates
	// schools holds the references to the row's schools, its home first.
	schools []string
	// values holds the listed fields by name, with nil for an empty cell.
	values   map[string][]string
	isFaulty bool
}

func (row *csvRow) fault(index int, err error) {
	row.isFaulty = true
	row.reader.table.Faults.Add(row.Line, "column "+row.reader.columnName(index)+": "+err.Error())
}

func (row *csvRow) country() string {
	if row.plan.country < 0 {
		return ""
	}
	return row.Cells[row.plan.country]
}

func (row *csvRow) first(field string) string {
	if values := row.values[field]; values != nil {
		return values[0]
	}
	return ""
}

// readCell returns the values of a cell, or reports why it has none.
func (row *csvRow) readCell(index int, count csvCount, read func(*csvRow, string) (string, error)) (values []string) {
	cell := row.Cells[index]
	if cell == "" {
		return nil
	}
	parts, err := []string{cell}, csv.Check(cell)
	if err == nil && count == csvList {
		// The comma of 1,23E+13 or of 12,00 separates nothing.
		cell, err = csv.Code(cell)
		parts = csvListValue.FindAllString(cell, -1)
	}
	for i := 0; err == nil && i < len(parts); i++ {
		if value := strings.TrimSpace(parts[i]); value != "" {
			value, err = read(row, value)
			values = include(values, value)
		}
	}
	if err != nil {
		row.fault(index, err)
		return nil
	}
	return values
}

// readFields reads every column but the key.
func (row *csvRow) readFields() {
	const home = "ENTPersonStructRattach"
	hasUAI, hasBadSchool := false, false
	var usualName []string
	for _, b := range row.plan.bindings {
		isSchool, isFilled := b.role == csvSchool || b.role == csvSchoolUAI, row.Cells[b.index] != ""
		if !isSchool && row.schools == nil && row.reader.school != "" && row.category != aaf.Etab {
			row.schools, row.values[home] = []string{row.reader.school}, []string{row.reader.school}
		}
		switch {
		case b.field == "", b.role == csvInSchool && hasBadSchool:
			continue
		case b.role == csvSchool && hasUAI:
			// Beside a UAI, "établissement" is mostly the school's name.
			row.reader.leftOut[b.index] = row.reader.leftOut[b.index] || isFilled
			continue
		}
		values, listed := row.readCell(b.index, b.count, b.read), row.values[b.field]
		if b.role == csvUsualName {
			usualName, values = values, nil
		}
		for _, value := range values {
			listed = include(listed, value)
		}
		if row.values[b.field] = listed; isSchool {
			row.schools, hasUAI, hasBadSchool = listed, hasUAI || isFilled && b.role == csvSchoolUAI, row.isFaulty
		}
	}
	if usualName != nil {
		row.values["sn"] = usualName
	}
	row.joinLines("ENTPersonAdresse", "$")
	row.joinLines("street", ", ")
	if row.class != "" {
		row.values[fieldKind] = []string{row.class}
	}
	for _, index := range row.plan.unbound {
		row.reader.leftOut[index] = row.reader.leftOut[index] || row.Cells[index] != ""
	}
}

func (row *csvRow) joinLines(field, separator string) {
	if lines := row.values[field]; lines != nil {
		row.values[field] = []string{strings.ReplaceAll(strings.Join(lines, "\n"), "\n", separator)}
	}
}

// readKey returns "" once it has reported why.
func (row *csvRow) readKey() string {
	index, read := row.plan.key, csvReadKey
	if row.category == aaf.Etab {
		read = csvReadStructureKey
		uaiAt := slices.IndexFunc(row.plan.bindings, func(b csvBinding) bool { return b.field == "ENTStructureUAI" })
		if uaiAt >= 0 && (index < 0 || row.Cells[index] == "") {
			index, read = row.plan.bindings[uaiAt].index, csvReadUAI
		}
	}
	if row.Cells[index] == "" {
		row.fault(index, errors.New("the key is missing"))
	} else if keys := row.readCell(index, csvOne, read); keys != nil {
		return keys[0]
	}
	return ""
}

func csvReadStructureKey(row *csvRow, value string) (string, error) {
	if code, isUAI := csvAsUAI(value); isUAI {
		return code, nil
	}
	return csvReadKey(row, value)
}

// checkIdentity wants a name, and a key that cites the structure that has it: to
// other rows, a key in the shape of a UAI is one.
func (row *csvRow) checkIdentity(key string) {
	if _, isUAI := csvAsUAI(key); isUAI && row.category == aaf.Etab {
		if code := row.first("ENTStructureUAI"); code != "" && code != key {
			row.fault(row.plan.key, errors.New("the key is a UAI, and not that of the row"))
		}
		row.values["ENTStructureUAI"] = []string{key}
	}
	isNameless, index := true, -1
	for _, b := range row.plan.bindings {
		if b.field == csvNameField(row.category) {
			isNameless, index = isNameless && row.Cells[b.index] == "", b.index
		}
	}
	if isNameless && index >= 0 {
		row.fault(index, errors.New("the name is missing"))
	}
}
