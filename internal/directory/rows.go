package directory

import (
	"encoding/json"
	"fmt"

	"annuaire/internal/change"
	"annuaire/internal/store"
)

// The state tables in which each key starts with the entryUUID of the entry that
// the row is about. Such rows go when their entry does.
const (
	grantsTable         = "grants"
	loansTable          = "loans"
	secondFactorsTable  = "second.factors"
	passwordLinksTable  = "password.links"
	roleChoicesTable    = "role.choices"
	tokensTable         = "tokens"
	activationsTable    = "activations"
	noticesTable        = "notices"
	reconciliationTable = "reconciliations"
	searchesTable       = "searches"
)

// The tables of workflows. A request and its mail are about the requester. A circuit is
// about no entry, but may name people whom an erasure must reach.
const (
	circuitsTable       = "circuits"
	requestsTable       = "requests"
	closedRequestsTable = "requests.closed"
	requestMailTable    = "requests.mail"
)

var entryTables = []string{
	grantsTable, loansTable, secondFactorsTable, passwordLinksTable, roleChoicesTable, tokensTable, activationsTable, noticesTable, reconciliationTable, searchesTable,
	circuitsTable, requestsTable, closedRequestsTable, requestMailTable,
}

// dropRowsOf returns the operations that remove an entry's rows.
func (d *edition) dropRowsOf(v *store.View, r *store.Record) (ops []change.Op) {
	id := r.First(d.types.uuid)
	if id == "" {
		return nil
	}
	for _, table := range entryTables {
		for key, row := range v.Rows(table, id) {
			ops = append(ops, change.PutRow(table, string(key), string(row), ""))
		}
	}
	return ops
}

// putRow returns the operation that stores a value as JSON, or removes its row if it is nil.
func putRow[T any](v *store.View, table, key string, value *T) change.Op {
	op := change.PutRow(table, key, string(v.Row(table, key)), "")
	if value != nil {
		encoded, err := json.Marshal(value)
		if err != nil {
			panic(err) // rows are plain data
		}
		op.New = string(encoded)
	}
	return op
}

// decodeRow returns nil for no row. Like a record, a row is trusted: damage panics.
func decodeRow[T any](table string, row []byte) *T {
	if row == nil {
		return nil
	}
	value := new(T)
	if err := json.Unmarshal(row, value); err != nil {
		panic(fmt.Errorf("table %s: %w", table, err))
	}
	return value
}
