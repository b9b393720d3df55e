package directory

import (
	"slices"
	"time"

	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Ending is an account that is about to end (SDET SRV-14).
type Ending struct {
	Account
	End time.Time `json:"end"`
	// Notified says that the person has been told of this date by mail.
	Notified bool `json:"notified"`
}

// endOf returns when an account ends, or zero.
func (d *edition) endOf(r *store.Record) time.Time {
	// The matching rule knows every way to write a time, and gives it in UTC.
	normal, _ := d.types.validUntil.Ordering.Append(nil, []byte(r.First(d.types.validUntil)))
	end, _ := time.Parse("20060102150405", string(normal))
	return end
}

// Endings lists, soonest first, the accounts that end within some days and whose
// date the actor reads; or only those of one school.
func (d *Directory) Endings(actor *Actor, days int, school string) ([]Ending, error) {
	if days < 1 || days > maxPolicyDays {
		return nil, result.Errorf(result.ConstraintViolation, "the number of days is from 1 to %d", maxPolicyDays)
	}
	return reading(d, actor, func(w *viewer, v *store.View) ([]Ending, error) {
		types, now := &w.d.types, d.Now()
		people, err := w.peopleAmong(v, filter.Has(types.validUntil.Name), school)
		if err != nil {
			return nil, err
		}
		endings := []Ending{}
		for r := range v.Each(people) {
			end := w.d.endOf(r)
			if end.Before(now) || end.After(now.AddDate(0, 0, days)) || w.d.roleOf(r) != rolePerson || w.d.standingOf(r).departed {
				continue
			}
			// Of a red-listed person an application reads the date, but not the name or every school.
			sight := w.sight(v, r)
			if sight == nil || sight == &w.redListed || !sight.Attributes.Has(types.validUntil) || !sight.Attributes.Has(types.login) {
				continue
			}
			last := decodeRow[noticeRow](noticesTable, v.Row(noticesTable, r.First(types.uuid)))
			endings = append(endings, Ending{w.d.accountOf(r), end, last != nil && last.Time.Equal(end)})
		}
		slices.SortStableFunc(endings, func(a, b Ending) int { return a.End.Compare(b.End) })
		return endings, nil
	})
}
