package journal

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
)

// Anchor is the head of the chain after some record.
type Anchor struct {
	Number uint64
	Head   string
}

// Anchor flushes the journal, and returns its head.
func (j *Journal) Anchor() (Anchor, error) {
	j.writing.Lock()
	defer j.writing.Unlock()
	err := j.flush(true)
	return Anchor{j.tail.number, j.tail.head.String()}, err
}

// Report is the outcome of Verify.
type Report struct {
	Records, Archives int
	Problems          []string
}

type verifier struct {
	Report
	anchor     *Anchor
	isAnchored bool

	// What the files show, by name.
	marks, archiveHeads map[string]string
	// What the records say: the marks that erasures left, the heads at which the
	// journal was cut, and the files that are in the archive or have expired.
	vouched  map[[2]string]bool
	cuts     map[string]bool
	archived map[string]string
	expired  map[string]bool
}

func (v *verifier) problem(format string, args ...any) {
	v.Problems = append(v.Problems, fmt.Sprintf(format, args...))
}

// Verify checks the journal and the archive, and that the chain goes through an
// anchor if one is given.
func (j *Journal) Verify(ctx context.Context, anchor *Anchor) (Report, error) {
	j.keeping.RLock()
	defer j.keeping.RUnlock()
	v := &verifier{
		anchor: anchor, isAnchored: anchor == nil || anchor.Number == 0, marks: map[string]string{}, archiveHeads: map[string]string{},
		vouched: map[[2]string]bool{}, cuts: map[string]bool{}, archived: map[string]string{}, expired: map[string]bool{},
	}
	written, err := j.Anchor()
	if err != nil {
		v.problem("the journal cannot be written: %v", err)
	}
	var start, end chain
	for _, part := range [][2]string{{j.options.Archive, changeSeries}, {j.options.Archive, accessSeries}, {j.dir, accessSeries}} {
		files, err := list(part[0], part[1])
		if err != nil {
			return v.Report, err
		}
		follows := false
		for i, f := range files {
			if ctx.Err() != nil {
				return v.Report, ctx.Err()
			}
			e, isSound := v.check(j, f, part[1])
			if f.dir != j.dir {
				v.archiveHeads[f.name] = e.end.head.String()
				v.Archives++
				continue
			}
			if i == 0 {
				start = e.start
			} else if follows && isSound && e.start != end {
				v.problem("%s does not follow from the file before it", f.path())
			}
			end, follows = e.end, isSound
			v.Records += int(e.end.number - e.start.number)
		}
	}
	if start != (chain{}) && !v.cuts[start.head.String()] {
		v.problem("the journal starts after record %d, and no pruning on record says so", start.number)
	}
	if len(v.Problems) == 0 && end.number < written.Number {
		v.problem("the journal ends at record %d, and %d were written", end.number, written.Number)
	}
	v.compare(j.options.Archive != "")
	v.checkAnchor(start, end)
	return v.Report, nil
}

func (v *verifier) check(j *Journal, f file, series string) (e examined, isSound bool) {
	content, err := j.snapshot(f)
	if err == nil {
		e, err = examine(content, func(c chain) {
			v.isAnchored = v.isAnchored || series == accessSeries && c.number == v.anchor.Number && c.head.String() == v.anchor.Head
		})
	}
	if err != nil {
		v.problem("%s: %v", f.path(), err)
	} else if e.marks != "" {
		v.marks[f.name] = e.marks
	}
	if series == accessSeries {
		v.learn(content)
	}
	return e, err == nil
}

// learn trusts intact lines alone, since nothing vouches yet for an amended one.
func (v *verifier) learn(content []byte) {
	for text := range bytes.Lines(content) {
		if !bytes.Contains(text, []byte(`"files":{`)) {
			continue
		}
		var r Record
		if l, err := parseLine(bytes.TrimSuffix(text, []byte("\n"))); err != nil || l.isAmended || json.Unmarshal(l.record, &r) != nil {
			continue
		}
		for name, digest := range r.Files {
			switch {
			case r.Kind == Erasure:
				v.vouched[[2]string{name, digest}] = true
			case r.Kind == Archive:
				v.archived[name], v.cuts[digest], v.expired[name] = digest, true, false
			case r.Detail == archivesDetail:
				v.expired[name] = true
			default:
				v.cuts[digest] = true
			}
		}
	}
}

func (v *verifier) compare(hasArchive bool) {
	for _, name := range slices.Sorted(maps.Keys(v.marks)) {
		if !v.vouched[[2]string{name, v.marks[name]}] {
			v.problem("%s was amended otherwise than the erasures on record say", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(v.archiveHeads)) {
		if v.archived[name] != v.archiveHeads[name] {
			v.problem("the archive %s is not the one on record", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(v.archived)) {
		if hasArchive && v.archiveHeads[name] == "" && !v.expired[name] {
			v.problem("the archive %s is missing", name)
		}
	}
}

func (v *verifier) checkAnchor(start, end chain) {
	switch {
	case v.isAnchored:
	case v.anchor.Number > end.number:
		v.problem("the journal ends at record %d, before the checkpoint's record %d", end.number, v.anchor.Number)
	case v.anchor.Number < start.number:
		v.problem("retention has dropped the checkpoint's record %d, so it proves nothing of the journal: use a later one", v.anchor.Number)
	default:
		v.problem("the journal up to record %d is not the one of the checkpoint", v.anchor.Number)
	}
}
