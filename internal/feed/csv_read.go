package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"annuaire/internal/csv"
	"annuaire/internal/feed/aaf"
)

// The source and the stream of a table, unless its options name others.
const (
	DefaultCSVSource = "CSV"
	DefaultCSVStream = "csv"
)

// CSVOptions say how to read a table. docs/csv.md describes its columns.
type CSVOptions struct {
	Source, Stream string
	// Category, one of CSVCategories, and School, a UAI or a key, stand for empty
	// or absent cells.
	Category, School string
	// Complete makes a row the whole record, and absence a departure.
	Complete bool
	// Encoding is that of a file that is not Unicode: see csv.Options.
	Encoding   string
	MonthFirst bool
	// Today settles two-digit years. The default is the clock's.
	Today time.Time
}

// Check judges the options.
func (o CSVOptions) Check() error {
	errs := []error{CheckName(o.Source), CheckName(o.Stream), csv.CheckEncoding(o.Encoding)}
	if _, isKnown := csvKinds[csvFold(o.Category)]; o.Category != "" && !isKnown {
		errs = append(errs, fmt.Errorf("the category is %s, not %q", CSVCategories, o.Category))
	}
	if _, err := csvReadSchool(nil, o.School); o.School != "" && err != nil {
		errs = append(errs, fmt.Errorf("school %q: %w", o.School, err))
	}
	return errors.Join(errs...)
}

// csvReader turns the rows of a table into the requests of a part.
type csvReader struct {
	table   *csv.Table
	options CSVOptions
	part    *part
	// school is the reference that options.School gives, or "".
	school string
	// category and action are positions of columns, or -1.
	category, action int
	plans            [len(traits)]*csvPlan
	// leftOut marks the columns that are unknown, or have a value that went unread.
	leftOut []bool
	// seen gives the position of each key among the requests of its category.
	seen   [len(traits)]map[string]int
	values map[string][]string
	writer bodyWriter
}

// csvRead returns the sound rows beside the faults of the others.
func csvRead(ctx context.Context, path string, options CSVOptions) (*Delivery, *csv.Faults, error) {
	if err := options.Check(); err != nil {
		return nil, new(csv.Faults), err
	}
	table, err := csv.Open(path, csv.Options{Encoding: options.Encoding, IsColumn: func(header string) bool {
		return csvFindColumn(header, csvAnyone) != nil || csvIsPassword(header)
	}})
	if err != nil {
		return nil, new(csv.Faults), err
	}
	r := &csvReader{table: table, options: options, values: map[string][]string{},
		part: &part{stream: cmp.Or(options.Stream, DefaultCSVStream), delta: !options.Complete, upsert: !options.Complete}}
	if options.Today.IsZero() {
		r.options.Today = time.Now()
	}
	if options.School != "" {
		r.school, _ = csvReadSchool(nil, options.School) // Check has judged it
	}
	r.readHeader()
	for row := range table.Rows() {
		if err := ctx.Err(); err != nil {
			return nil, table.Faults, err
		}
		r.readRow(row)
	}
	for _, s := range r.part.categories {
		if options.Complete && s.files == 0 && s.requests != nil {
			table.Faults.Add(s.requests[0].place.line, "this category has only rows that delete: without --complete they alone leave; with it, list those who stay")
		}
	}
	return &Delivery{
		input: filepath.Base(path), format: "csv", source: cmp.Or(options.Source, DefaultCSVSource),
		parts: []*part{r.part}, notes: r.noteLeftOut(),
	}, table.Faults, nil
}

func (r *csvReader) readRow(cells csv.Row) {
	clear(r.values)
	row := &csvRow{Row: cells, reader: r, values: r.values, dates: csv.PastDates{Today: r.options.Today, MonthFirst: r.options.MonthFirst}}
	category := r.options.Category
	if r.category >= 0 {
		category = cmp.Or(row.Cells[r.category], category)
	}
	var isKnown bool
	if row.csvKind, isKnown = csvKinds[csvFold(category)]; !isKnown {
		if r.category >= 0 {
			row.fault(r.category, errors.New("write "+CSVCategories))
		}
		return
	}
	if row.plan = r.planFor(row.category); !row.plan.isUsable {
		return
	}
	action := r.readAction(row)
	if action != aaf.Delete {
		row.readFields()
	}
	key := row.readKey()
	if action != aaf.Delete {
		row.checkIdentity(key)
	}
	if key == "" {
		return
	}
	for field, values := range row.values {
		r.writer.add(spellings[field].field, values)
	}
	content, listed := r.writer.finish()
	r.add(row, request{action, strings.Clone(key), content, listed, place{r.table.Faults.File, row.Line}})
}

func (r *csvReader) readAction(row *csvRow) aaf.Action {
	if r.action >= 0 && row.Cells[r.action] != "" {
		switch csvActions[csvFold(row.Cells[r.action])] {
		case "delete":
			return aaf.Delete
		case "":
			row.fault(r.action, errors.New("write supprimer, ajouter or modifier, or leave it empty"))
		}
	}
	if r.options.Complete {
		return aaf.Add
	}
	return aaf.Modify
}

// add refuses a key that comes again with other content: in a table kept by hand,
// that is as likely two people as a correction.
func (r *csvReader) add(row *csvRow, next request) {
	s := &r.part.categories[row.category]
	if r.seen[row.category] == nil {
		r.seen[row.category] = map[string]int{}
	}
	folded, _ := foldCode(next.key)
	position, isSeen := r.seen[row.category][folded]
	if !isSeen {
		r.seen[row.category][folded], s.requests = len(s.requests), append(s.requests, next)
		s.listed.include(next.listed)
		// A row that deletes does not claim to list its category.
		if next.action == aaf.Add {
			s.files = 1
		}
	} else if earlier := s.requests[position]; !row.isFaulty && (earlier.key != next.key || earlier.action != next.action || earlier.body != next.body) {
		r.table.Faults.Add(row.Line, fmt.Sprintf(`the key is also on line %d, with other content: keep one row, with "|" between the values of a cell`, earlier.place.line))
	}
}
