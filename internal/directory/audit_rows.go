package directory

import (
	"encoding/json"
	"slices"
	"strings"

	"annuaire/internal/change"
)

const (
	feedRunsTable = "feed.runs"
	uuidLength    = 36
)

// shownFields lists, by table, the fields of a row that may be read. A field that
// is not listed, such as a digest, is never shown.
var shownFields = map[string][]string{
	circuitsTable:       strings.Fields("name version enabled"),
	requestsTable:       strings.Fields("title state"),
	closedRequestsTable: strings.Fields("title state"),
	requestMailTable:    strings.Fields("kind time"),
	grantsTable:         strings.Fields("id holder giver basis given wholeDirectory schools kinds group attributes rights start end passOn"),
	loansTable:          strings.Fields("id role lender borrower start end pass_on in_force"),
	secondFactorsTable:  strings.Fields("enrolled failures paused_until"),
	passwordLinksTable:  strings.Fields("issued"),
	roleChoicesTable:    strings.Fields("roles"),
	tokensTable:         strings.Fields("name grants created created_by expires"),
	activationsTable:    strings.Fields("expires accepted_terms"),
	reconciliationTable: strings.Fields("by time"),
	noticesTable:        strings.Fields("kind time address"),
	searchesTable:       strings.Fields("name log"),
}

// personFields are those among them that name someone, by DN or by id.
var personFields = strings.Fields("holder giver lender borrower created_by by")

// keyedTables are shown by their keys alone.
var keyedTables = []string{settingsTable, "nomenclatures"}

// describeRow shows rows to the administrator alone, and bookkeeping to nobody.
func (r *describer) describeRow(op *change.Op) *Change {
	switch {
	case r.w.role != roleAdministrator, r.only != nil:
	case shownFields[op.Table] != nil && len(op.Key) >= uuidLength:
		c := &Change{Kind: changeRecord, Table: op.Table, Key: op.Key[:uuidLength], Attributes: diffFields(op.Table, op.Old, op.New)}
		if r.about != nil && !slices.Contains(r.about.uuids, c.Key) {
			return nil
		}
		if holder := r.w.d.withUUID(r.v, c.Key); holder != nil {
			c.Entry = string(holder.DN)
		}
		return c
	case r.about != nil:
	case op.Table == feedRunsTable && op.Old == "" && json.Valid([]byte(op.New)):
		return &Change{Kind: changeFeed, Report: json.RawMessage(op.New)}
	case slices.Contains(keyedTables, op.Table):
		return &Change{Kind: changeRecord, Table: op.Table, Key: asText(op.Key)}
	}
	return nil
}

func diffFields(table, before, after string) (changes []AttributeChange) {
	old, current := fieldsOf(before), fieldsOf(after)
	for _, name := range shownFields[table] {
		removed, added := textsOf(old[name]), textsOf(current[name])
		// What names a row is repeated, since its key is not shown.
		if !slices.Equal(removed, added) || added != nil && (name == "id" || name == "name") {
			changes = append(changes, AttributeChange{Name: name, Removed: removed, Added: added})
		}
	}
	return changes
}

func fieldsOf(row string) (fields map[string]json.RawMessage) {
	_ = json.Unmarshal([]byte(row), &fields) // no row has no field
	return fields
}

func textsOf(field json.RawMessage) (texts []string) {
	var text string
	switch {
	case field == nil, json.Unmarshal(field, &texts) == nil:
		return texts
	case json.Unmarshal(field, &text) == nil:
		return []string{text}
	}
	return []string{string(field)}
}
