package feed

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"annuaire/internal/csv"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/store"
)

// ReadCSV reads a table of people or structures. If anything in it is wrong or
// ambiguous, the error lists the faults, among them the new keys that are more
// likely mistakes than newcomers.
func (i *Importer) ReadCSV(ctx context.Context, path string, options CSVOptions) (*Delivery, error) {
	options.Today = i.directory.Now()
	d, faults, err := csvRead(ctx, path, options)
	if err == nil {
		err = i.directory.Inspect(i.actor, func(v *store.View) error { return csvCheckKeys(v, d, faults) })
	}
	if err = cmp.Or(err, faults.Err()); err != nil {
		return nil, err
	}
	return d, nil
}

func csvCheckKeys(v *store.View, d *Delivery, faults *csv.Faults) error {
	known, err := readStreams(v)
	if err != nil {
		return err
	}
	source, stream := d.source, d.parts[0].stream
	for _, s := range known {
		if strings.EqualFold(s.Source, d.source) {
			if source = s.Source; strings.EqualFold(s.Name, stream) {
				stream = s.Name
			}
		}
	}
	for i, section := range d.parts[0].categories {
		category := aaf.Category(i)
		var likenesses map[string]bool
		for _, request := range section.requests {
			n := nameOf(traits[category].space, source, request.key)
			h := decodeHolding(n, string(v.Row(holdingsTable, string(n))))
			if len(h.records) == 0 && likenesses == nil {
				likenesses = csvLikenesses(v, nameOf(traits[category].space, source, ""), section.requests)
			}
			switch isHeld := h.find(stream, category) != nil; {
			case len(h.records) == 0 && likenesses[csvLikeness(request.key)]:
				faults.Add(request.place.line, "the key is new, yet only its case or leading zeros set it apart from a known one: "+
					"spell it as before, in a column formatted as text")
			case request.action == aaf.Delete && !isHeld:
				d.notes = append(d.notes, note{AlertUnknownKey, 1, fmt.Sprintf("%s %s (%s:%d)", category, request.key, request.place.file, request.place.line)})
			case request.action == aaf.Modify && len(h.records) == 0 && !request.listed.has(spellings[csvNameField(category)].field):
				faults.Add(request.place.line, "source "+source+` does not know this key, and a newcomer needs the column "nom"`)
			}
		}
	}
	return nil
}

// csvLikeness is what is left of a key once a spreadsheet, or a hand, has been at it.
func csvLikeness(key string) string { return strings.ToLower(strings.TrimLeft(key, "0")) }

// csvLikenesses covers the known keys that a file does not list: a file that has
// both 007 and 7 means two people.
func csvLikenesses(v *store.View, prefix name, requests []request) map[string]bool {
	listed, likenesses := make(map[string]bool, len(requests)), map[string]bool{}
	for _, request := range requests {
		listed[request.key] = true
	}
	for n := range v.Rows(holdingsTable, string(prefix)) {
		if key := string(n[len(prefix):]); !listed[key] {
			likenesses[csvLikeness(key)] = true
		}
	}
	return likenesses
}
