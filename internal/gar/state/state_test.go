package state

import (
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// night names the complete archive of a night.
func night(t *testing.T, n int) archive.Name {
	t.Helper()
	name, err := archive.NewName("MEN014", archive.Stamp(time.Date(2025, 9, n, 2, 0, 0, 0, time.UTC)), archive.SecondDegree)
	must(t, err)
	return name
}

func open(t *testing.T, dir string) *State {
	t.Helper()
	s, err := Open(dir, night(t, 1))
	must(t, err)
	return s
}

func pupil(name string) *model.Records {
	return &model.Records{Degree: archive.SecondDegree, Eleves: []model.Eleve{{Person: model.Person{Nom: name}}}}
}

// attempt is one run, which ends with settle or, if that is nil, dies before it.
func attempt(t *testing.T, dir string, name archive.Name, records *model.Records, settle func(*State) error) {
	t.Helper()
	s := open(t, dir)
	defer s.Close()
	delivery := Delivery{Archive: name, Flavour: "rdmen", Size: archive.Size{Schools: 1, Pupils: 2, Staff: 3}}
	must(t, s.Stage(delivery, records))
	must(t, s.Begin(delivery))
	if settle != nil {
		must(t, settle(s))
	}
}

func wantRecords(t *testing.T, dir string, want *model.Records) {
	t.Helper()
	s := open(t, dir)
	defer s.Close()
	got, err := s.Records()
	must(t, err)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func wantUnusable(t *testing.T, dir, reason string) {
	t.Helper()
	s := open(t, dir)
	defer s.Close()
	if _, err := s.Records(); !errors.As(err, new(*UnusableError)) || !strings.Contains(err.Error(), reason) {
		t.Errorf("got %v, want %q", err, reason)
	}
}

// fill gives each field a value made from its path, and each list two items.
func fill(t *testing.T, value reflect.Value, path string) {
	switch {
	case value.Type() == reflect.TypeFor[time.Time]():
		value.Set(reflect.ValueOf(time.Date(2010, 2, len(path), 0, 0, 0, 0, time.UTC)))
	case value.Kind() == reflect.String:
		value.SetString("é" + path)
	case value.Kind() == reflect.Slice:
		value.Set(reflect.MakeSlice(value.Type(), 2, 2))
		fill(t, value.Index(0), path+"0")
		fill(t, value.Index(1), path+"1")
	case value.Kind() == reflect.Struct:
		for i := range value.NumField() {
			fill(t, value.Field(i), path+"."+value.Type().Field(i).Name)
		}
	default:
		t.Fatalf("%s is a %s, which layout.go does not store", path, value.Type())
	}
}

func everyField(t *testing.T) *model.Records {
	records := &model.Records{}
	fill(t, reflect.ValueOf(records).Elem(), "")
	return records
}

func TestEveryFieldOfTheModelIsStored(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	attempt(t, dir, night(t, 1), everyField(t), (*State).Commit)
	wantRecords(t, dir, everyField(t))
	files, err := os.ReadDir(dir)
	must(t, err)
	for _, file := range files {
		if info, err := file.Info(); err != nil || info.Mode().Perm() != 0o600 || len(files) != 2 {
			t.Errorf("%s, among %d files: %v, %v", file.Name(), len(files), info.Mode(), err)
		}
	}
}

// The sample holds everyField as it was in format 1, and is never written again:
// when the model gains a field, clear that field here.
func TestFormat1StaysReadable(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	wantRecords(t, dir, everyField(t))
	history, err := ReadHistory(dir, night(t, 1))
	must(t, err)
	size := archive.Size{Schools: 1, Pupils: 2, Staff: 3}
	want := History{{night(t, 1), Delivered, "rdmen", "sftp://men014@sftp.example.org:22/ENTRANT_PC/MEN014", size, "SUCCES_PC", "SUCCES"}}
	if !slices.Equal(history, want) {
		t.Errorf("got %+v", history)
	}
}

func TestOnlyACertainFailureKeepsTheBase(t *testing.T) {
	dir := t.TempDir()
	wantUnusable(t, dir, "no delivered archive")
	attempt(t, dir, night(t, 1), pupil("one"), (*State).Commit)
	attempt(t, dir, night(t, 2).AsDelta(), pupil("two"), (*State).Fail)
	wantRecords(t, dir, pupil("one"))

	attempt(t, dir, night(t, 3).AsDelta(), pupil("three"), nil)
	wantUnusable(t, dir, "Delta_20250903_020000_2D.tar.gz may or may not")
	attempt(t, dir, night(t, 4), pupil("four"), (*State).Fail)
	wantUnusable(t, dir, "Delta_20250903_020000_2D.tar.gz may or may not")
	attempt(t, dir, night(t, 4), pupil("four"), (*State).Commit)
	wantRecords(t, dir, pupil("four"))
	if history, err := ReadHistory(dir, night(t, 1)); err != nil || len(history) != 4 {
		t.Errorf("a timestamp that was tried twice should stand once: %+v, %v", history, err)
	}
}

func TestSpoiltFilesAreNeverTrusted(t *testing.T) {
	const records, history = "MEN014_2D.records", "MEN014_2D.history.json"
	resigned := func(content []byte) []byte {
		digest := sha256.Sum256(content[:len(content)-sha256.Size])
		return append(content[:len(content)-sha256.Size], digest[:]...)
	}
	replace := func(old, replacement string) func([]byte) []byte {
		return func(content []byte) []byte { return []byte(strings.Replace(string(content), old, replacement, 1)) }
	}
	earlier, err := os.ReadFile("testdata/format1/" + records)
	must(t, err)
	for _, test := range []struct {
		file, reason string
		spoil        func([]byte) []byte // nil removes the file
	}{
		{records, "records is damaged", func(c []byte) []byte { return c[:len(c)-1] }},
		{records, "records is damaged", func([]byte) []byte { return nil }},
		{records, "records is damaged", func(c []byte) []byte { c[len(c)/2] ^= 1; return c }},
		{records, "records is damaged", func(c []byte) []byte { return resigned(slices.Delete(c, 40, 50)) }},
		{records, "format 2, which needs a later", func(c []byte) []byte { c[len(recordsMagic)]++; return resigned(c) }},
		{records, "belongs to MEN014_GAR-ENT_Complet_20250901", func([]byte) []byte { return earlier }},
		{records, "records is missing", nil},
		{history, "json is damaged", func(c []byte) []byte { return c[:len(c)/2] }},
		{history, "json is damaged", replace(`"pupils": 2`, `"pupils": 1`)},
		{history, "format 2, which needs a later", replace(`"version": 1`, `"version": 2`)},
		{history, "may or may not", nil},
	} {
		dir := t.TempDir()
		attempt(t, dir, night(t, 2), pupil("two"), (*State).Commit)
		path := filepath.Join(dir, test.file)
		content, err := os.ReadFile(path)
		must(t, errors.Join(err, os.Remove(path)))
		if test.spoil != nil {
			must(t, os.WriteFile(path, test.spoil(content), 0o600))
		}
		wantUnusable(t, dir, test.reason)

		s := open(t, dir)
		if last, _ := s.History.Last(Delivered, InDoubt); last.Archive != night(t, 2) || last.Size.Pupils != 2 {
			t.Errorf("%s: the guards are left with %+v", test.reason, last)
		}
		s.Close()
		attempt(t, dir, night(t, 3), pupil("three"), (*State).Commit)
		wantRecords(t, dir, pupil("three"))
	}
}

func TestALongHistoryKeepsWhatTheNextArchiveNeeds(t *testing.T) {
	var history History
	for i, outcome := range slices.Concat([]Outcome{Delivered, Delivered, Delivered, InDoubt}, slices.Repeat([]Outcome{Failed}, 3*maxHistory)) {
		name := night(t, i+1)
		if i > 0 {
			name = name.AsDelta()
		}
		history = append(history, Delivery{Archive: name, Outcome: outcome}).trimmed()
	}
	chain := history.SinceComplete()
	last, _ := history.Last(Delivered, InDoubt)
	if len(history) != maxHistory+3 || len(chain) != 2 || chain[0].Archive != night(t, 1) || chain[1].Archive != night(t, 3).AsDelta() || last.Outcome != InDoubt {
		t.Errorf("%d archives, starting with %+v", len(history), history[:4])
	}
}
