package journal

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"
)

// Span says which records to read.
type Span struct {
	// From is included and Until is not. A zero one is no bound.
	From, Until time.Time
	// After, unless 0, is the number of the record to go on from.
	After    uint64
	Backward bool
	// Archived adds the files that retention has moved to the archive.
	Archived bool
	// Holding, if set, keeps the records in which one of these texts is found.
	Holding []string
}

// Quoted returns texts as they are spelt within a record.
func Quoted(texts []string) (quoted [][]byte) {
	for _, text := range texts {
		encoded, _ := json.Marshal(text) // a string
		quoted = append(quoted, encoded[1:len(encoded)-1])
	}
	return quoted
}

func holdsAny(content []byte, texts [][]byte) bool {
	return len(texts) == 0 || slices.ContainsFunc(texts, func(text []byte) bool { return bytes.Contains(content, text) })
}

// accessFiles lists the journal, after its archives if they are wanted.
func (j *Journal) accessFiles(withArchived bool) (files []file, err error) {
	if withArchived {
		if files, err = list(j.options.Archive, accessSeries); err != nil {
			return nil, err
		}
	}
	live, err := list(j.dir, accessSeries)
	return distinct(append(files, live...)), err
}

// snapshot reads a file between two writes.
func (j *Journal) snapshot(f file) ([]byte, error) {
	if !f.isPacked {
		j.writing.Lock()
		defer j.writing.Unlock()
	}
	return f.read()
}

// current is snapshot for a reader that holds no lock: a file that retention has
// taken meanwhile is empty.
func (j *Journal) current(f file) ([]byte, error) {
	content, err := j.snapshot(f)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	return content, err
}

func (f file) firstNumber() uint64 {
	number, _ := strconv.ParseUint(f.name[len(accessSeries)+1:][:12], 10, 64)
	return number
}

// Scan visits records until visit returns false. It holds no lock meanwhile.
func (j *Journal) Scan(ctx context.Context, span Span, visit func(*Record) bool) error {
	_ = j.Flush() // what is on disk can be read on a full one
	files, err := j.accessFiles(span.Archived)
	if err != nil {
		return err
	}
	if span.After != 0 {
		// The last file that starts at the record or before it holds it.
		next := slices.IndexFunc(files, func(f file) bool { return f.firstNumber() > span.After })
		if next < 0 {
			next = len(files)
		}
		if span.Backward {
			files = files[:next]
		} else {
			files = files[max(next-1, 0):]
		}
	}
	if span.Backward {
		slices.Reverse(files)
	}
	for _, f := range files {
		if f.endsBy(span.From) || !span.Until.IsZero() && !f.day.Before(span.Until) {
			continue
		}
		content, err := j.current(f)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if goOn, err := span.scan(content, visit); err != nil {
			return fmt.Errorf("%s: %w", f.path(), err)
		} else if !goOn {
			break
		}
	}
	return nil
}

func (s *Span) scan(content []byte, visit func(*Record) bool) (goOn bool, err error) {
	type numbered struct {
		number uint64
		text   []byte
	}
	var found []numbered
	if texts := Quoted(s.Holding); holdsAny(content, texts) {
		_ = eachRecord(content, func(number uint64, text []byte) error {
			if (s.After == 0 || s.Backward && number < s.After || !s.Backward && number > s.After) && holdsAny(text, texts) {
				found = append(found, numbered{number, text})
			}
			return nil
		})
	}
	if s.Backward {
		slices.Reverse(found)
	}
	for _, line := range found {
		r := new(Record)
		if json.Unmarshal(line.text, r) != nil {
			return false, fmt.Errorf("record %d is damaged", line.number)
		}
		if r.Number = line.number; !r.Time.Before(s.From) && (s.Until.IsZero() || r.Time.Before(s.Until)) && !visit(r) {
			return false, nil
		}
	}
	return true, nil
}

// ScanChanges visits the archived changes, oldest first.
func (j *Journal) ScanChanges(ctx context.Context, visit func(change []byte) error) error {
	files, err := list(j.options.Archive, changeSeries)
	if err != nil {
		return err
	}
	for _, f := range files {
		content, err := j.current(f)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if err := eachRecord(content, func(_ uint64, record []byte) error { return visit(record) }); err != nil {
			return fmt.Errorf("%s: %w", f.path(), err)
		}
	}
	return nil
}
