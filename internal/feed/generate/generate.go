// Package generate writes AAF exports of an invented académie, for demos, tests
// and benchmarks. Package model makes the people; this one spells them in XML.
//
// Invariants:
//   - The same options give the same bytes. No clock is read.
//   - Memory does not grow with the number of pupils.
//   - The export is valid against ficAlimMENESR.dtd, and no reference dangles.
//   - A delta is the difference between two complete exports, record by record.
//   - Files take their AAF names only once all are written, and a run that
//     fails leaves none, so half an académie is not mistaken for a whole one.
package generate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"annuaire/internal/feed/aaf"
	"annuaire/internal/feed/generate/model"
)

// Options choose an académie and where its export goes.
type Options struct {
	Eleves int // from 1 to model.MaxPupils
	Seed   uint64
	Out    string // a folder, created if need be, that holds no AAF file yet

	Degree string // "1D", or by default "2D"
	Year   int    // school years after the first, up to model.MaxYear
	Night  int    // nights after the start of that year, up to model.MaxNight
	Delta  bool   // only what changed since the night before
	// ChangePercent is the share of records that change each night, up to
	// model.MaxChangePercent. Zero stands for DefaultChangePercent.
	ChangePercent float64
}

// DefaultChangePercent is the share of records that change in an ordinary night.
const DefaultChangePercent = 1

func (o Options) view() model.View {
	return model.View{
		Degree: cmp.Or(model.Degree(o.Degree), model.Second), Year: o.Year, Night: o.Night,
		ChangePercent: cmp.Or(o.ChangePercent, DefaultChangePercent),
	}
}

// CheckView judges the degree, year, night, delta and share of changes.
func (o Options) CheckView() error {
	if o.Delta && o.Night == 0 {
		return errors.New("a delta needs a night of 1 or more: a year starts with a complete export")
	}
	return o.view().Check()
}

// Summary counts what was written: records, or in a delta requests.
type Summary struct {
	Eleves         int   `json:"eleves"`
	Responsables   int   `json:"responsables"`
	Personnels     int   `json:"personnels"`
	Etablissements int   `json:"etablissements"`
	Files          int   `json:"files"`
	Bytes          int64 `json:"bytes"`
}

// AAF writes one export, complete or delta.
func AAF(ctx context.Context, options Options) (Summary, error) {
	academie, err := model.New(options.Eleves, options.Seed)
	if err = errors.Join(err, options.CheckView()); err != nil {
		return Summary{}, err
	}
	if err := prepareFolder(options.Out); err != nil {
		return Summary{}, err
	}
	view := options.view()
	out := newExport(options.Out, view, options.Delta)
	if options.Delta {
		err = writeDelta(ctx, out, academie, view)
	} else {
		err = writeComplete(ctx, out, academie, view)
	}
	if err == nil {
		err = out.publish()
	}
	if err != nil {
		return Summary{}, errors.Join(err, out.discard())
	}
	return Summary{
		Eleves: out.series[aaf.Eleve].records, Responsables: out.series[aaf.PersRelEleve].records,
		Personnels: out.series[aaf.PersEducNat].records, Etablissements: out.series[aaf.Etab].records,
		Files: len(out.paths), Bytes: out.bytes,
	}, nil
}

// prepareFolder looks in subfolders too, because an import does.
func prepareFolder(folder string) error {
	if folder == "" {
		return errors.New("no output folder is given")
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	return fs.WalkDir(os.DirFS(folder), ".", func(path string, found fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", folder, err)
		case aaf.IsFileName(found.Name()):
			return fmt.Errorf("%s already holds AAF files, such as %s; choose an empty folder", folder, path)
		}
		return nil
	})
}

func writeComplete(ctx context.Context, out *export, academie *model.Academie, view model.View) error {
	if view.Degree == model.Second {
		for _, content := range nomenclatures() {
			out.send(aaf.Add, content)
		}
	}
	for _, bassin := range academie.At(view).Bassins() {
		for content := range dialects[view.Degree].records(bassin) {
			out.send(aaf.Add, content)
		}
		if err := errors.Join(out.err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}
