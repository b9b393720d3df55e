package feed

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/store"
)

// MaxRuns is the number of reports that the history keeps.
const MaxRuns = 2000

func runKey(number int) string { return fmt.Sprintf("%010d", number) }

func jsonRow[T Report | stream](v *store.View, table, key string, value *T) change.Op {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err) // both types are plain data
	}
	return change.PutRow(table, key, string(v.Row(table, key)), string(encoded))
}

// historyOps numbers a report, and returns what keeps it and the state of its streams.
func historyOps(v *store.View, report *Report, streams []*stream) (ops []change.Op) {
	report.Run = lastRunIn(v) + 1
	ops = append(ops, jsonRow(v, runsTable, runKey(report.Run), report))
	if oldest := runKey(report.Run - MaxRuns); v.Row(runsTable, oldest) != nil {
		ops = append(ops, change.PutRow(runsTable, oldest, string(v.Row(runsTable, oldest)), ""))
	}
	for _, s := range streams {
		ops = append(ops, jsonRow(v, streamsTable, s.key(), s))
	}
	return ops
}

func putAll(b *directory.Batch, rows []change.Op) error {
	for _, op := range rows {
		if err := b.Put(op.Table, op.Key, op.Old, op.New); err != nil {
			return err
		}
	}
	return nil
}

// record keeps the report of a run that changed no entry.
func (i *Importer) record(ctx context.Context, report *Report, streams []*stream) error {
	return i.directory.PutRows(ctx, ActorOf(ctx, i.actor), "record feed run", func(v *store.View) []change.Op { return historyOps(v, report, streams) })
}

// History returns the reports that are kept, oldest first.
func (i *Importer) History() (reports []*Report, err error) {
	err = i.directory.Inspect(i.actor, func(v *store.View) (err error) {
		reports, err = readHistory(v)
		return err
	})
	return reports, err
}

// Recent returns up to limit reports numbered below a run, newest first. It decodes no other.
func (i *Importer) Recent(below, limit int) (reports []*Report, err error) {
	err = i.directory.Inspect(i.actor, func(v *store.View) error {
		reports = nil
		for run := min(below-1, lastRunIn(v)); len(reports) < limit; run-- {
			row, report := v.Row(runsTable, runKey(run)), new(Report)
			if row == nil {
				break
			} else if err := json.Unmarshal(row, report); err != nil {
				return fmt.Errorf("the report of run %d: %w", run, err)
			}
			reports = append(reports, report)
		}
		return nil
	})
	return reports, err
}

func lastRunIn(v *store.View) (last int) {
	for key := range v.Rows(runsTable, "") {
		last, _ = strconv.Atoi(string(key))
	}
	return last
}

func readHistory(v *store.View) ([]*Report, error) {
	reports := []*Report{}
	for key, row := range v.Rows(runsTable, "") {
		report := new(Report)
		if err := json.Unmarshal(row, report); err != nil {
			return nil, fmt.Errorf("the report of run %s: %w", key, err)
		}
		reports = append(reports, report)
	}
	return reports, nil
}
