package generate

import (
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/feed/generate/model"
	"annuaire/internal/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func generated(t *testing.T, pupils int, seed uint64) (string, Summary) {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "new", "aaf")
	summary, err := AAF(t.Context(), Options{Eleves: pupils, Seed: seed, Out: folder})
	must(t, err)
	return folder, summary
}

func written(t *testing.T, options Options) string {
	t.Helper()
	options.Out = t.TempDir()
	_, err := AAF(t.Context(), options)
	must(t, err)
	return options.Out
}

func filesIn(t *testing.T, folder string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(folder, "*"))
	must(t, err)
	return paths
}

func digests(t *testing.T, folder string) map[string][sha256.Size]byte {
	t.Helper()
	byName := map[string][sha256.Size]byte{}
	for _, path := range filesIn(t, folder) {
		content, err := os.ReadFile(path)
		must(t, err)
		byName[filepath.Base(path)] = sha256.Sum256(content)
	}
	return byName
}

var eachKind = []Options{
	{Eleves: 200},
	{Eleves: 200, Degree: "1D"},
	{Eleves: 200, Year: 2, Night: 3},
	{Eleves: 200, Year: 1, Night: 2, Delta: true, ChangePercent: 20},
	{Eleves: 200, Degree: "1D", Year: 1, Night: 2, Delta: true, ChangePercent: 20},
}

func TestTheSeedDecidesEveryByte(t *testing.T) {
	t.Parallel()
	for _, options := range eachKind {
		first := digests(t, written(t, options))
		if !maps.Equal(first, digests(t, written(t, options))) {
			t.Errorf("%+v: one seed gave two exports", options)
		}
		if options.Seed++; maps.Equal(first, digests(t, written(t, options))) {
			t.Errorf("%+v: two seeds gave one export", options)
		}
	}
}

func TestFilesAreValidAgainstTheDTD(t *testing.T) {
	t.Parallel()
	xmllint, dtd := testenv.Program(t, "xmllint"), testenv.Shared(t, "data/aaf-2013/ficAlimMENESR.dtd")
	validate := func(paths ...string) ([]byte, error) {
		return exec.Command(xmllint, append([]string{"--noout", "--nonet", "--valid", "--path", filepath.Dir(dtd)}, paths...)...).CombinedOutput()
	}
	for _, options := range append([]Options{{Eleves: 1}, {Eleves: 1, Night: 1, Delta: true}}, eachKind...) {
		if output, err := validate(filesIn(t, written(t, options))...); err != nil || len(output) > 0 {
			t.Errorf("%+v: %v\n%.1000s", options, err, output)
		}
	}
	invalid := filepath.Join(t.TempDir(), "invalid.xml")
	must(t, os.WriteFile(invalid, []byte(headerOf(Options{}.view())+"<addRequest/>"+footer), 0o600))
	if _, err := validate(invalid); err == nil {
		t.Error("xmllint does not apply the DTD")
	}
}

func TestBadOptionsWriteNothing(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "out")
	for _, test := range []struct {
		options Options
		cause   string
	}{
		{Options{Eleves: 0, Out: folder}, "between 1 and"},
		{Options{Eleves: -1, Out: folder}, "between 1 and"},
		{Options{Eleves: model.MaxPupils + 1, Out: folder}, "between 1 and"},
		{Options{Eleves: 1}, "no output folder"},
		{Options{Eleves: 1, Out: folder, Degree: "3D"}, "1D or 2D"},
		{Options{Eleves: 1, Out: folder, Year: -1}, "the year counts"},
		{Options{Eleves: 1, Out: folder, Year: model.MaxYear + 1}, "the year counts"},
		{Options{Eleves: 1, Out: folder, Night: -1}, "the night counts"},
		{Options{Eleves: 1, Out: folder, Night: model.MaxNight + 1}, "the night counts"},
		{Options{Eleves: 1, Out: folder, Year: 1, Delta: true}, "a delta needs a night"},
		{Options{Eleves: 1, Out: folder, ChangePercent: -1}, "the change is"},
		{Options{Eleves: 1, Out: folder, ChangePercent: model.MaxChangePercent + 1}, "the change is"},
		{Options{Eleves: 1, Out: folder, ChangePercent: math.NaN()}, "the change is"},
	} {
		if _, err := AAF(t.Context(), test.options); err == nil || !strings.Contains(err.Error(), test.cause) {
			t.Errorf("%+v: got %v, want %q", test.options, err, test.cause)
		}
	}
	if _, err := os.Stat(folder); err == nil {
		t.Error("the folder was created")
	}
}

func TestAnExportIsNeverOverwrittenOrMixedWithAnother(t *testing.T) {
	folder, _ := generated(t, 5, 1)
	before := digests(t, folder)
	for _, out := range []string{folder, filepath.Dir(folder)} {
		if _, err := AAF(t.Context(), Options{Eleves: 9, Out: out}); err == nil || !strings.Contains(err.Error(), "already holds AAF files") {
			t.Errorf("%s: got %v", out, err)
		}
	}
	if !maps.Equal(digests(t, folder), before) {
		t.Error("the first export changed")
	}
}

func TestARunThatFailsLeavesNoFile(t *testing.T) {
	folder := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := AAF(ctx, Options{Eleves: 50, Out: folder}); !errors.Is(err, context.Canceled) || len(filesIn(t, folder)) > 0 {
		t.Errorf("got %v and %v", err, filesIn(t, folder))
	}

	// A folder takes the place of the last file to be begun.
	obstacle := filepath.Join(folder, "ENT2DVA-DEMO_Complet_20250915_PersEducNat_0000.xml"+unfinished)
	must(t, os.Mkdir(obstacle, 0o700))
	_, err := AAF(t.Context(), Options{Eleves: 50, Out: folder})
	if err == nil || !strings.Contains(err.Error(), obstacle) || len(filesIn(t, folder)) != 1 {
		t.Errorf("got %v and %v", err, filesIn(t, folder))
	}
}
