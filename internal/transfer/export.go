package transfer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Export says what to write, and how.
type Export struct {
	// Format is ldif, dsml or csv.
	Format string
	// Base is the suffix if empty, and an empty Filter matches everything.
	Base, Filter string
	// Attributes are as in a search. With none, each format has its own choice.
	Attributes []string
}

// ExportReport is what a whole export held.
type ExportReport struct {
	Entries  int
	Warnings []string
}

// encoder writes one format into memory, since it runs inside transactions.
type encoder interface {
	encode(v *store.View, r *store.Record, attributes []entry.Packed) error
	// leaveView drops what came from the transaction that has just ended.
	leaveView()
	// finish ends the file, and returns warnings about it.
	finish() ([]string, error)
}

// Run writes the export. After an error, what it wrote is only a part.
func (e Export) Run(ctx context.Context, d *directory.Directory, actor *directory.Actor, out io.Writer) (*ExportReport, error) {
	var wanted filter.Filter
	if e.Filter != "" {
		var err error
		if wanted, err = filter.Parse(e.Filter); err != nil {
			return nil, fmt.Errorf("--filter: %w", err)
		}
	}
	x, base := &exporting{out: out}, cmp.Or(e.Base, d.Layout().Suffix)
	err := d.ListWhole(actor, base, wanted, func(listing *directory.WholeListing) (err error) {
		s := listing.Schema()
		if err := errors.Join(checkExportFilter(s, wanted), e.checkAttributes(s)); err != nil {
			return err
		}
		attributes := e.Attributes
		switch e.Format {
		case "ldif", "dsml":
			if len(attributes) == 0 {
				attributes = attributesToLeaveWith(s)
			}
			x.encoder = newEntryEncoder(e.Format, s, attributes, &x.pending)
		case "csv":
			if attributes, err = chooseColumns(ctx, listing, d.Layout().Profile, attributes); err != nil {
				return err
			}
			if x.encoder, err = newRowEncoder(listing, attributes, &x.pending); err != nil {
				return err
			}
		default:
			return fmt.Errorf("%q is not a format", e.Format)
		}
		return listing.Walk(ctx, attributes, e.Format == "ldif", x)
	})
	if _, isRefusal := errors.AsType[*result.Error](err); isRefusal && x.encoder == nil {
		return nil, fmt.Errorf("%s: %w", base, err)
	} else if err != nil {
		return nil, err
	}
	if x.report.Warnings, err = x.encoder.finish(); err != nil {
		return nil, err
	}
	if x.report.Entries == 0 {
		x.report.Warnings = append(x.report.Warnings, "no entry matches")
	}
	return &x.report, x.Flush()
}

// A search ignores what it does not know. A file would lack it unnoticed.
func checkExportFilter(s *schema.Schema, f filter.Filter) error {
	if _, known := s.Describe(f.Attribute); !known && f.Attribute != "" {
		return fmt.Errorf("--filter: the schema has no attribute %q", f.Attribute)
	}
	for _, child := range f.Children {
		if err := checkExportFilter(s, child); err != nil {
			return err
		}
	}
	return nil
}

func (e Export) checkAttributes(s *schema.Schema) error {
	for _, name := range e.Attributes {
		switch description, known := s.Describe(name); {
		case name == "*", name == "+":
		case !known:
			return fmt.Errorf("--attributes: the schema has no attribute %q", name)
		case e.Format != "ldif" && description.Type.Is(s.MustAttribute("userPassword")):
			return errors.New("--attributes: only LDIF carries password hashes")
		}
	}
	return nil
}

// exportChunk is about what one transaction encodes.
const exportChunk = 256 << 10

// exporting encodes inside transactions, and writes between them.
type exporting struct {
	encoder encoder
	pending bytes.Buffer
	out     io.Writer
	report  ExportReport
}

func (x *exporting) Visit(v *store.View, r *store.Record, attributes []entry.Packed) (full bool, err error) {
	if err := x.encoder.encode(v, r, attributes); err != nil {
		return false, fmt.Errorf("%s: %w", r.DN, err)
	}
	x.report.Entries++
	return x.pending.Len() >= exportChunk, nil
}

func (x *exporting) Flush() error {
	x.encoder.leaveView()
	_, err := x.pending.WriteTo(x.out)
	return err
}
