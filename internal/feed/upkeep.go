package feed

import (
	"context"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// Upkept counts what the passing of time changed.
type Upkept struct {
	CameOfAge int `json:"came_of_age"`
	Deleted   int `json:"deleted"`
}

// Upkeep does what depends on the date and on no feed: pupils come of age, and
// those whose grace period is over are deleted. It changes nothing when there
// is nothing to do, so it can run often.
func (i *Importer) Upkeep(ctx context.Context) (done Upkept, err error) {
	if i.directory.Layout().Profile != ent.ProfileENT {
		return done, nil
	}
	i.turn.Lock()
	defer i.turn.Unlock()
	err = i.inBatch(ctx, "upkeep", func(b *directory.Batch) error {
		r := i.newRun(b, &Report{Time: i.directory.Now()}, Options{})
		limit := r.report.Time.AddDate(0, 0, -i.policy.GraceDays)
		expired, err := r.purge(limit)
		if err != nil {
			return err
		}
		done.Deleted = int(expired.GetCardinality())
		if done.CameOfAge, err = r.ageing(expired); err != nil {
			return err
		}
		return r.forgetUndone(limit)
	})
	return done, err
}

// purge deletes what left before a time, with its records.
func (r *run) purge(limit time.Time) (*roaring.Bitmap, error) {
	expired := roaring.New()
	for _, s := range []space{spacePupil, spaceStructure} {
		departure := r.schema.MustAttribute(s.departureAttribute())
		for record := range r.view.Each(r.directory.Find(r.view, filter.Has(departure.Name))) {
			// An adopted entry may have others below it, which are not a feed's to delete.
			if record.First(departure) <= store.FormatTime(limit) && !r.view.HasChildren(record.ID) {
				expired.Add(record.ID)
				expired.Or(r.secondariesToPurge(record))
			}
		}
	}
	r.batch.Remove(expired)
	for id := range roaring.Values(expired) {
		record := r.view.Record(id)
		for _, s := range []space{spacePupil, spaceAdult, spaceStructure} {
			for _, h := range r.holdingsOfRecord(record, s) {
				if err := r.batch.Put(holdingsTable, string(h.name), h.stored, ""); err != nil {
					return nil, err
				}
			}
		}
		for key, row := range r.view.Rows(groupsTable, record.Entry().First("entryUUID")+"$") {
			if err := r.batch.Put(groupsTable, string(key), string(row), ""); err != nil {
				return nil, err
			}
		}
	}
	return expired, nil
}

func (r *run) ageing(expired *roaring.Bitmap) (count int, err error) {
	const majority = "ENTEleveMajeur"
	minors := r.directory.Find(r.view, filter.Eq(majority, ent.Flag(false)))
	minors.AndNot(expired)
	birth := r.schema.MustAttribute("ENTPersonDateNaissance")
	for record := range r.view.Each(minors) {
		if adult, _ := ent.IsAdult(record.First(birth), r.report.Time); !adult {
			continue
		}
		after := record.Entry()
		after.Set(majority, ent.Flag(true))
		if _, err := r.batch.Modify(record.ID, record.Entry(), after); err != nil {
			return 0, err
		}
		count++
	}
	return count, nil
}
