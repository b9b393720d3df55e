package feed_test

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/feed"
	"annuaire/internal/testenv"
)

// csvSamples are in an order in which they import without a dangling reference.
var csvSamples = []string{"etablissements.csv", "responsables.csv", "eleves.csv", "personnel.csv"}

const (
	csvTilleuls = "ENTStructureUAI=0359001U," + directorytest.Structures
	csvAzergues = "ENTStructureUAI=0019001D," + directorytest.Structures
)

type csvSite struct {
	*directorytest.Directory
	importer *feed.Importer
	t        *testing.T
}

func csvNewSite(t *testing.T) *csvSite {
	t.Helper()
	d := directorytest.New(t, func(options *directory.Options) {
		options.Now = func() time.Time { return time.Date(2026, 9, 1, 8, 0, 0, 0, time.UTC) }
	})
	return &csvSite{d, feed.NewImporter(d.Directory, feed.DefaultPolicy()), t}
}

func csvSampleSite(t *testing.T) *csvSite {
	t.Helper()
	s := csvNewSite(t)
	for _, name := range csvSamples {
		s.apply(csvSample(t, name), feed.CSVOptions{})
	}
	return s
}

func csvSample(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(testenv.Root(t), "testdata", "csv", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func csvWrite(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func (s *csvSite) run(content string, options feed.CSVOptions) *feed.Report {
	ctx, path := context.Background(), csvWrite(s.t, content)
	return s.importer.Import(ctx, "t.csv", func() (*feed.Delivery, error) { return s.importer.ReadCSV(ctx, path, options) }, feed.Options{})
}

func (s *csvSite) apply(content string, options feed.CSVOptions) *feed.Report {
	s.t.Helper()
	report := s.run(content, options)
	if !report.Succeeded() {
		s.t.Fatalf("%s\nwith %q", report.Cause, content)
	}
	return report
}

func (s *csvSite) person(key string) *entry.Entry {
	s.t.Helper()
	return s.One("(ENTPersonJointure=CSV$" + key + ")")
}

// has takes lines such as "sn: Roy". "sn:" means no value.
func (s *csvSite) has(e *entry.Entry, lines ...string) {
	s.t.Helper()
	wanted := map[string][]string{}
	for _, line := range lines {
		attribute, value, _ := strings.Cut(line, ":")
		wanted[attribute] = append(wanted[attribute], strings.TrimSpace(value))
	}
	for attribute, want := range wanted {
		slices.Sort(want)
		if got := slices.Sorted(slices.Values(e.Get(attribute))); strings.Join(got, "\n") != strings.Join(want, "\n") {
			s.t.Errorf("%s of %s is %q, want %q", attribute, e.First("ENTPersonJointure"), got, want)
		}
	}
}

var csvPersonRDN = regexp.MustCompile(`uid=\w+,`)

// content lists the directory, with keys in place of the identifiers that it drew.
func (s *csvSite) content() (lines []string) {
	entries, keys := s.All("(objectClass=*)", "*"), map[string]string{}
	for _, e := range entries {
		keys[csvPersonRDN.FindString(e.DN)] = e.First("ENTPersonJointure") + ","
	}
	for _, e := range entries {
		for _, attribute := range e.Attributes {
			for _, value := range attribute.Values {
				if attribute.Name != "uid" && attribute.Name != "GARPersonIdentifiant" {
					lines = append(lines, csvPersonRDN.ReplaceAllStringFunc(e.DN+" "+attribute.Name+": "+value, func(rdn string) string { return keys[rdn] }))
				}
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func csvExamples(report *feed.Report, kind feed.AlertKind) string {
	for _, alert := range report.Warnings {
		if alert.Kind == kind {
			return strings.Join(alert.Examples, "\n")
		}
	}
	return ""
}
