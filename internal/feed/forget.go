package feed

import (
	"encoding/json"
	"slices"
	"strings"
	"unicode"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/store"
	"annuaire/internal/varbin"
)

// relativeFields name a pupil's relatives by their keys.
var relativeFields = fieldsNamed("ENTElevePersRelEleve", "ENTEleveAutoriteParentale", "ENTElevePere", "ENTEleveMere",
	"ENTElevePersRelEleve1", "ENTElevePersRelEleve2", "ENTEleveAdresseRel")

// UndoableGeneration is for directory.Feeds.
func (*Importer) UndoableGeneration(v *store.View) uint64 {
	if last, err := lastApplied(v); err == nil {
		return last.Generation
	}
	return 0
}

// keysOf returns the names of a person's keys, less those that are now another's.
func keysOf(v *store.View, who directory.FedPerson) (keys []name) {
	for _, joinKey := range who.JoinKeys {
		for _, s := range []space{spacePupil, spaceAdult} {
			n := name(string(s) + "$" + joinKey)
			for _, key := range append(decodeCiters(string(v.Row(citersTable, string(n.variants())))), string(n)) {
				h := decodeHolding(name(key), string(v.Row(holdingsTable, key)))
				if isTheirs := slices.Contains(who.Names, h.dn) || h.dn == "" && h.name == n; isTheirs && !slices.Contains(keys, h.name) {
					keys = append(keys, h.name)
				}
			}
		}
	}
	return keys
}

// RecordsOf is for directory.Feeds.
func (*Importer) RecordsOf(v *store.View, who directory.FedPerson) (records []directory.FeedRecord) {
	for _, key := range keysOf(v, who) {
		for _, held := range decodeHolding(key, string(v.Row(holdingsTable, string(key)))).records {
			described := directory.FeedRecord{
				Source: key.source(), Stream: held.stream, Category: held.category.String(), Key: key.key(), Left: held.gone, Fields: map[string][]string{},
			}
			for field, values := range held.body.each(everyField) {
				if !relativeFields.has(field) {
					described.Fields[fieldNames[field]] = values
				}
			}
			records = append(records, described)
		}
	}
	return records
}

// Forgetting is for directory.Feeds. Rows are redacted alike in the tables and in
// the log, so an undo restores what a feed without the person would have left.
func (*Importer) Forgetting(v *store.View, who directory.FedPerson) (tables []string, redact func(table, key, row string) string) {
	f := forgetting{who.Names, keysOf(v, who)}
	return []string{holdingsTable, citersTable, undoneTable, runsTable}, f.redact
}

type forgetting struct {
	names []string
	keys  []name
}

func (f forgetting) redact(table, key, row string) string {
	switch table {
	case holdingsTable:
		return f.redactHolding(name(key), row)
	case undoneTable:
		return f.redactUndone(row)
	}
	if !slices.ContainsFunc(f.keys, func(n name) bool {
		return strings.Contains(row, n.key()) || key == string(n) || key == string(n.variants())
	}) {
		return row
	}
	if table == runsTable {
		return f.redactReport(row)
	}
	if slices.Contains(f.keys, name(key)) {
		return ""
	}
	list := citerList{names: slices.DeleteFunc(decodeCiters(row), func(citer string) bool { return slices.Contains(f.keys, name(citer)) })}
	return list.encode()
}

// redactHolding drops the person's own, and their key from their pupils'.
func (f forgetting) redactHolding(n name, row string) string {
	if slices.Contains(f.names, varbin.NewReader(row).Text()) {
		return ""
	}
	mayBeCited := func(key name) bool { return key.space() == spaceAdult && strings.Contains(row, key.key()) }
	if n.space() != spacePupil || !slices.ContainsFunc(f.keys, mayBeCited) {
		return row
	}
	h := decodeHolding(n, row)
	isTheirs := func(value string) bool {
		return slices.Contains(f.keys, nameOf(spaceAdult, n.source(), ent.Field(value, 0)))
	}
	for i := range h.records {
		var w bodyWriter
		for field, values := range h.records[i].body.each(everyField) {
			if relativeFields.has(field) {
				values = slices.DeleteFunc(values, isTheirs)
			}
			w.add(field, values)
		}
		h.records[i].body, _ = w.finish()
	}
	return h.encode()
}

// redactUndone follows the layout of rememberUndone.
func (f forgetting) redactUndone(row string) string {
	isTheirs := func(value string) bool {
		return slices.ContainsFunc(f.names, func(dn string) bool { return strings.Contains(value, dn) })
	}
	if !isTheirs(row) {
		return row
	}
	reader := varbin.NewReader(row)
	second, dn := reader.Uint(), reader.Text()
	if isTheirs(dn) {
		return ""
	}
	left := varbin.AppendStrings(varbin.AppendString(varbin.AppendUint(nil, second), dn), reader.Texts())
	for reader.More() {
		left = varbin.AppendStrings(varbin.AppendString(left, reader.Text()), slices.DeleteFunc(reader.Texts(), isTheirs))
	}
	return string(left)
}

// redactReport drops the examples that give one of the person's keys, and a cause
// that quotes one.
func (f forgetting) redactReport(row string) string {
	var report Report
	if json.Unmarshal([]byte(row), &report) != nil {
		return row
	}
	isNamed := false
	namesThem := func(text string) bool {
		words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;:"$()`, r) })
		names := slices.ContainsFunc(f.keys, func(n name) bool { return slices.Contains(words, n.key()) })
		isNamed = isNamed || names
		return names
	}
	for i := range report.Warnings {
		report.Warnings[i].Examples = slices.DeleteFunc(report.Warnings[i].Examples, namesThem)
	}
	if namesThem(report.Cause) {
		report.Cause = "the cause named someone who has been erased"
	}
	if !isNamed {
		return row
	}
	encoded, _ := json.Marshal(&report) // it came from JSON
	return string(encoded)
}
