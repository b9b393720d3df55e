package generate_test

import (
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/feed"
	"annuaire/internal/feed/generate"
)

// site is a directory that receives the exports of one académie.
type site struct {
	*directorytest.Directory
	t        *testing.T
	importer *feed.Importer
}

// run fails on any alert but those expected. Homonyms born the same day are by design.
func (s site) run(options generate.Options, force bool, want feed.Outcome, expected ...feed.AlertKind) {
	s.t.Helper()
	options.Eleves, options.Seed, options.ChangePercent, options.Out = 240, 1, 8, s.t.TempDir()
	if _, err := generate.AAF(s.t.Context(), options); err != nil {
		s.t.Fatal(err)
	}
	report := s.importer.Import(s.t.Context(), options.Out, func() (*feed.Delivery, error) {
		return feed.ReadAAF(s.t.Context(), options.Out, feed.AAFOptions{})
	}, feed.Options{Force: force})
	var raised []feed.AlertKind
	for _, alert := range report.Warnings {
		if alert.Kind != feed.AlertLikelyDuplicate {
			raised = append(raised, alert.Kind)
		}
	}
	if report.Outcome != want || !slices.Equal(raised, expected) || !slices.Equal(report.Streams, []string{options.Degree}) {
		var text strings.Builder
		report.WriteText(&text)
		s.t.Fatalf("%+v: want %s and the alerts %v, got %s", options, want, expected, &text)
	}
}

func TestTheImporterTakesBothDegreesThroughNightsAndANewYear(t *testing.T) {
	t.Parallel()
	d := directorytest.New(t)
	s := site{d, t, feed.NewImporter(d.Directory, feed.DefaultPolicy())}
	for _, degree := range []string{"1D", "2D"} {
		s.run(generate.Options{Degree: degree}, false, feed.Applied)
		s.run(generate.Options{Degree: degree, Night: 1, Delta: true}, false, feed.Applied)
		s.run(generate.Options{Degree: degree, Night: 2}, false, feed.Applied)
		s.run(generate.Options{Degree: degree, Night: 3, Delta: true}, false, feed.Applied)
		s.run(generate.Options{Degree: degree, Night: 3}, false, feed.Unchanged)
	}
	inCM2 := map[string]string{}
	for _, pupil := range d.All("(ENTEleveNiveau=1125$CM2)") {
		inCM2[pupil.First("ENTEleveINE")] = pupil.DN
	}
	for _, degree := range []string{"1D", "2D"} {
		s.run(generate.Options{Degree: degree, Year: 1}, false, feed.Refused, feed.AlertMassDeparture)
		s.run(generate.Options{Degree: degree, Year: 1}, true, feed.Applied, feed.AlertMassDeparture)
		s.run(generate.Options{Degree: degree, Year: 1, Night: 1, Delta: true}, false, feed.Applied)
	}

	kept := 0
	for _, pupil := range d.All("(&(ENTEleveLibelleMEF=6EME)(!(ENTPersonDateDepart=*)))") {
		if dn, wasInCM2 := inCM2[pupil.First("ENTEleveINE")]; dn == pupil.DN {
			kept++
		} else if wasInCM2 {
			t.Errorf("%s became %s", dn, pupil.DN)
		}
	}
	if kept < len(inCM2)/3 {
		t.Errorf("%d of the %d pupils of CM2 have the same entry in sixième", kept, len(inCM2))
	}
	inEcole := func(school string) bool { return d.One("(entryDN="+school+")").First("ENTStructureDegre") == "1D" }
	inBoth := 0
	for _, staff := range d.All("(ENTPersonAutresStructRattach=*)") {
		if inEcole(staff.First("ENTPersonStructRattach")) != inEcole(staff.First("ENTPersonAutresStructRattach")) {
			inBoth++
		}
	}
	if inBoth != 1 {
		t.Errorf("%d teachers have a school in each degree, want 1", inBoth)
	}
}
