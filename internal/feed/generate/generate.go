// Package generate writes AAF exports of an invented académie, for demos, tests
// and benchmarks. Package model makes the people; this one spells them in XML.
//
// Invariants:
//   - The same options give the same bytes. No clock is read.
//   - Memory does not grow with the number of pupils.
//   - The export is valid against ficAlimMENESR.dtd, and no reference dangles.
//   - Files take their AAF names only once all are written, and a run that
//     fails leaves none, so half an académie is not mistaken for a whole one.
package generate

import (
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
}

// Summary counts what was written.
type Summary struct {
	Eleves         int   `json:"eleves"`
	Responsables   int   `json:"responsables"`
	Personnels     int   `json:"personnels"`
	Etablissements int   `json:"etablissements"`
	Files          int   `json:"files"`
	Bytes          int64 `json:"bytes"`
}

// AAF writes a complete export of the second degree.
func AAF(ctx context.Context, options Options) (Summary, error) {
	academie, err := model.New(options.Eleves, options.Seed)
	if err != nil {
		return Summary{}, err
	}
	if err := prepareFolder(options.Out); err != nil {
		return Summary{}, err
	}
	out := newExport(options.Out)
	err = writeComplete(ctx, out, academie)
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

func writeComplete(ctx context.Context, out *export, academie *model.Academie) error {
	for _, level := range model.Levels() {
		out.add(aaf.Mef, level.Code, func(r *request) { describeLevel(r, level) })
	}
	for _, subject := range model.Subjects() {
		out.add(aaf.Matiere, subject.Code, func(r *request) { describeSubject(r, subject) })
	}
	for bassin := range academie.Bassins() {
		for _, school := range bassin.Schools {
			out.add(aaf.Etab, school.Key, func(r *request) { describeSchool(r, school, bassin) })
		}
		for _, pupil := range bassin.Pupils {
			out.add(aaf.Eleve, pupil.Key, func(r *request) { describePupil(r, pupil) })
		}
		for _, relative := range bassin.Relatives {
			out.add(aaf.PersRelEleve, relative.Key, func(r *request) { describeRelative(r, relative) })
		}
		for _, staff := range bassin.Staff {
			out.add(aaf.PersEducNat, staff.Key, func(r *request) { describeStaff(r, staff) })
		}
		if err := errors.Join(out.err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}
