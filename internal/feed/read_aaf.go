package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"annuaire/internal/ent"
	"annuaire/internal/feed/aaf"
	"annuaire/nomenclatures"
)

// AAFOptions say how to read an export.
type AAFOptions struct {
	// Source and Stream override what the export says of itself.
	Source, Stream string
	Limits         aaf.Limits
	Progress       func(done, total int64)
}

// aafFile is what one file held.
type aafFile struct {
	*aaf.File
	section
	writer bodyWriter
	// leaning counts the attributes that only 1D feeds have, less those of 2D.
	leaning int
	// unknown counts the values of each attribute that has no field.
	unknown map[string]int
}

// ReadAAF reads an export, complete or delta, from a folder or an archive.
func ReadAAF(ctx context.Context, path string, options AAFOptions) (*Delivery, error) {
	if err := errors.Join(CheckName(options.Source), CheckName(options.Stream)); err != nil {
		return nil, err
	}
	var mutex sync.Mutex
	var files []*aafFile
	summary, err := aaf.Read(ctx, path, aaf.Options{Limits: options.Limits, Progress: options.Progress,
		NewSink: func(file *aaf.File) func(*aaf.Record) error {
			f := &aafFile{File: file, unknown: map[string]int{}}
			mutex.Lock()
			defer mutex.Unlock()
			files = append(files, f)
			return f.take
		}})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(files, func(a, b *aafFile) int {
		return cmp.Or(cmp.Compare(a.Category, b.Category), strings.Compare(a.Prefix, b.Prefix), a.Number-b.Number, strings.Compare(a.Name, b.Name))
	})
	d := &Delivery{input: filepath.Base(path), format: "aaf", source: options.Source}
	for _, ignored := range summary.Ignored {
		if !strings.HasSuffix(ignored, ".dtd") && !strings.HasSuffix(strings.ToLower(ignored), ".md5") {
			d.notes = append(d.notes, note{AlertIgnoredFile, 1, ignored})
		}
	}
	d.noteUnknownAttributes(files)
	if err := errors.Join(d.findSource(files), d.gatherParts(files, options.Stream)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

func (f *aafFile) take(r *aaf.Record) error {
	if r.Category != f.Category {
		return fmt.Errorf("a record of category %s is in a file of category %s", r.Category, f.Category)
	}
	if err := checkKey(r.Key); err != nil {
		return err
	}
	for _, attribute := range r.Attributes {
		switch found, known := findField(r.Category, attribute.Name); {
		case known && fields[found.field].use != asNothing && fieldNames[found.field] != fieldKind:
			f.leaning += found.leaning
			f.writer.add(found.field, attribute.Values)
		case !known && len(attribute.Values) > 0:
			f.unknown[strings.Clone(attribute.Name)]++
		}
	}
	content, listed := f.writer.finish()
	f.listed.include(listed)
	f.requests = append(f.requests, request{r.Action, strings.Clone(r.Key), content, listed, place{f.Name, r.Line}})
	return nil
}

func (d *Delivery) noteUnknownAttributes(files []*aafFile) {
	counts := map[string]int{}
	for _, f := range files {
		for attribute, count := range f.unknown {
			counts[fmt.Sprintf("%s: %.80q", f.Category, attribute)] += count
		}
	}
	for _, example := range slices.Sorted(maps.Keys(counts)) {
		d.notes = append(d.notes, note{AlertUnknownAttribute, counts[example], example})
	}
}

var (
	agricultural = regexp.MustCompile(`(?i)^(.*?)_?AGRICOLE`)
	notInName    = regexp.MustCompile(`[^A-Z0-9]+`)
)

// sourceName follows SDET 4.4.7: "AC-" and an académie, or "EA-" and a region.
func sourceName(kind, place string) string {
	return strings.TrimRight(kind+"-"+strings.Trim(notInName.ReplaceAllString(ent.CommonName(place, ""), "-"), "-"), "-")
}

// findSource notes what an export says of its source.
func (d *Delivery) findSource(files []*aafFile) error {
	names := []string{d.input}
	for _, f := range files {
		names = include(names, f.Prefix)
	}
	for _, name := range names {
		if match := agricultural.FindStringSubmatch(name); match != nil {
			d.claimed = sourceName("EA", cmp.Or(match[1], "AGRICOLE"))
			return nil
		}
	}
	named := map[string]int{}
	for _, f := range files {
		if f.Academie != "" {
			source := sourceName("AC", cmp.Or(nomenclatures.Academie(f.Academie), f.Academie))
			if d.source == "" && d.claimed != "" && d.claimed != source {
				return fmt.Errorf("it holds the exports of %s and %s: import one at a time", d.claimed, source)
			}
			d.claimed = source
		}
		for i := 0; f.Category == aaf.Etab && i < len(f.requests); i++ {
			if academie := f.requests[i].body.read().First("ENTServAcAcademie"); academie != "" {
				named[sourceName("AC", academie)]++
			}
		}
	}
	d.academies = slices.Sorted(maps.Keys(named))
	slices.SortStableFunc(d.academies, func(a, b string) int { return named[b] - named[a] })
	return nil
}

// degreesByPrefix settles the degree of the files that do not state it. Most of
// their attributes decide, since either degree may one day borrow the other's.
func degreesByPrefix(files []*aafFile) map[string]string {
	degrees, leanings := map[string]string{}, map[string]int{}
	for _, f := range files {
		leanings[f.Prefix] += f.leaning
	}
	for prefix, leaning := range leanings {
		if leaning > 0 {
			degrees[prefix] = "1D"
		} else if leaning < 0 {
			degrees[prefix] = "2D"
		}
	}
	for _, f := range files {
		if f.Degree != "" {
			degrees[f.Prefix] = f.Degree
		}
	}
	// Files renamed along the way belong with the rest.
	if known := slices.Compact(slices.Sorted(maps.Values(degrees))); len(known) == 1 {
		for _, f := range files {
			degrees[f.Prefix] = known[0]
		}
	}
	return degrees
}

// gatherParts sorts the files, given in order, into streams.
func (d *Delivery) gatherParts(files []*aafFile, stream string) error {
	type series struct {
		part     *part
		prefix   string
		category aaf.Category
	}
	degrees, last := degreesByPrefix(files), map[series]*aafFile{}
	for _, f := range files {
		wanted := part{stream: stream, degree: cmp.Or(f.Degree, degrees[f.Prefix]), school: f.UAI, prefix: f.Prefix, delta: f.Delta}
		i := slices.IndexFunc(d.parts, func(p *part) bool { return stream != "" || p.degree == wanted.degree && p.school == wanted.school })
		if i < 0 {
			i, d.parts = len(d.parts), append(d.parts, &wanted)
		}
		p := d.parts[i]
		before, s := last[series{p, f.Prefix, f.Category}], &p.categories[f.Category]
		switch {
		case p.delta != f.Delta:
			return errors.New("it holds both a complete export and a delta: import one at a time, in date order")
		case before != nil && (before.Date != f.Date || before.Number == f.Number):
			return fmt.Errorf("%s and %s belong to two exports: import one at a time, in date order", before.Name, f.Name)
		}
		if s.files++; before == nil {
			s.first = max(s.first, f.Number)
		} else if f.Number != before.Number+1 {
			s.hasGap = true
			d.notes = append(d.notes, note{AlertFileGap, 1, fmt.Sprintf("file %04d is missing before %s", before.Number+1, f.Name)})
		}
		last[series{p, f.Prefix, f.Category}], p.date = f, max(p.date, f.Date)
		s.listed.include(f.listed)
		s.requests, f.requests = append(s.requests, f.requests...), nil
	}
	return nil
}
