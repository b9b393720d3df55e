package university_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/university"
)

func options(t *testing.T, students int, seed uint64) university.Options {
	t.Helper()
	layout, err := university.Layout(directorytest.Suffix)
	if err != nil {
		t.Fatal(err)
	}
	return university.Options{Layout: layout, Students: students, Seed: seed}
}

func written(t *testing.T, o university.Options) ([]byte, university.Summary) {
	t.Helper()
	var text bytes.Buffer
	summary, err := university.Write(t.Context(), &text, o)
	if err != nil {
		t.Fatal(err)
	}
	return text.Bytes(), summary
}

func TestTheSeedDecidesTheBytes(t *testing.T) {
	first, _ := written(t, options(t, 100, 1))
	again, _ := written(t, options(t, 100, 1))
	other, _ := written(t, options(t, 100, 2))
	if !bytes.Equal(first, again) || bytes.Equal(first, other) {
		t.Errorf("same seed equal: %v; other seed equal: %v", bytes.Equal(first, again), bytes.Equal(first, other))
	}
}

func TestAStrictImportTakesItWhole(t *testing.T) {
	for seed, students := range []int{university.MinStudents, 400} {
		o := options(t, students, uint64(seed))
		text, summary := written(t, o)
		d := directorytest.WithLayout(t, o.Layout)
		open := func() (entry.RequestReader, error) { return ldif.NewReader(bytes.NewReader(text), "generated"), nil }
		report, err := d.Directory.Load(t.Context(), d.Admin, directory.Load{Action: "test", Open: open, Strict: true})
		if err != nil || report.Errors+report.Warnings > 0 {
			t.Fatalf("%d students: %v, %+v", students, err, report)
		}
		if want := summary.Students + summary.Staff + summary.Guests + summary.Entities + summary.Groups; report.Added != want {
			t.Errorf("added %d entries, and the summary counts %d", report.Added, want)
		}
		if got := len(d.All("(&(supannEtuInscription=*)(memberOf=cn=etudiants,"+o.Layout.GroupsDN()+"))", "1.1")); got != students {
			t.Errorf("%d of %d students are enrolled and in the group", got, students)
		}
	}
}

func TestRefusals(t *testing.T) {
	if _, err := university.Layout("o=ailleurs"); err == nil {
		t.Error("a suffix with no domain is accepted")
	}
	if _, err := university.Write(t.Context(), io.Discard, options(t, university.MaxStudents+1, 1)); err == nil {
		t.Error("too many students are accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := university.Write(ctx, io.Discard, options(t, university.MaxStudents, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after a cancellation", err)
	}
}
