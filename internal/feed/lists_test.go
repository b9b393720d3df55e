package feed_test

import (
	"strings"
	"testing"

	"annuaire/internal/change"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/nomenclature"
	"annuaire/internal/store"
)

// bindList imports a list of one code, and makes it refuse others on some attributes.
func bindList(t *testing.T, d *directorytest.Directory, ref nomenclature.Ref, code nomenclature.Code, attributes ...string) {
	t.Helper()
	write := func(plan func(*store.View) ([]change.Op, error)) {
		var refusal error
		if err := d.PutRows(t.Context(), d.Admin, "list", func(v *store.View) (ops []change.Op) {
			ops, refusal = plan(v)
			return ops
		}); err != nil || refusal != nil {
			t.Fatal(err, refusal)
		}
	}
	write(func(v *store.View) ([]change.Op, error) {
		file := &nomenclature.File{Name: ref.Name, Base: "list.csv", Codes: []nomenclature.Code{code}}
		ops, _, err := nomenclature.Import{Files: []*nomenclature.File{file}, School: ref.School}.Plan(v)
		return ops, err
	})
	for _, attribute := range attributes {
		write(nomenclature.Bind{Ref: ref, Binding: nomenclature.Binding{Place: nomenclature.Place{Attribute: attribute}, Check: nomenclature.Refuse}}.Plan)
	}
}

func TestAValueOutsideItsListIsKeptAndReportedEachNight(t *testing.T) {
	s := newSite(t)
	s.complete(family())
	bindList(t, s.Directory, nomenclature.Ref{Name: "regimes", School: "0290009C"}, nomenclature.Code{Code: "EXTERNE"}, "ENTEleveRegime")
	elsewhere := pupil("12", "Lou", "Riou", "78$5A", "20").with("ENTEleveRegime", "INTERNE")
	for range 2 {
		report := s.complete(family(chloe.with("ENTEleveRegime", "INTERNE"), yann.with("ENTEleveRegime", "Externe"), elsewhere))
		alerted(t, report, feed.AlertUnlistedValue)
		if got := csvExamples(report, feed.AlertUnlistedValue); report.Warnings[0].Count != 1 ||
			!strings.Contains(got, "Eleve 10 ") || !strings.Contains(got, "ENTEleveRegime, list regimes") || strings.Contains(got, "INTERNE") {
			t.Errorf("got %+v", report.Warnings)
		}
	}
	s.has(s.entryOf(chloe), "ENTEleveRegime", "INTERNE")
	if feed.CheckLevel(feed.AlertUnlistedValue, feed.Stop) == nil {
		t.Error("a list can be made to stop a feed")
	}
}

func TestAFeedsOwnCodesCountAsListedFromTheirFirstNight(t *testing.T) {
	s := newSite(t)
	bindList(t, s.Directory, nomenclature.Ref{Name: nomenclature.MEF}, nomenclature.Code{Code: "1011000111", Label: "5EME"})
	local := item{aaf.Add, aaf.Mef, "9999999999A", values{"ENTLibelleMef": {"LOCAL"}}}
	alerted(t, s.complete(family(local, chloe.with("ENTEleveMEF", local.key))))

	report := s.complete(family(chloe.with("ENTEleveMEF", "10110001110"), yann.with("ENTEleveMEF", "88888888880")))
	alerted(t, report, feed.AlertUnknownCode, feed.AlertUnlistedValue)
	if got := csvExamples(report, feed.AlertUnknownCode); !strings.Contains(got, "code 10110001110 (5EME)") {
		t.Errorf("no label in %q", got)
	}
	if got := csvExamples(report, feed.AlertUnlistedValue); !strings.HasSuffix(got, "ENTEleveMEF 88888888880, list mef") || strings.Contains(got, "Eleve 10 ") {
		t.Errorf("got %q", got)
	}
}

func TestACSVFileIsCheckedAgainstBoundLists(t *testing.T) {
	s := csvSampleSite(t)
	bindList(t, s.Directory, nomenclature.Ref{Name: "civilites"}, nomenclature.Code{Code: "Mme"}, "personalTitle")
	report := s.apply("clé;nom;prénom;civilité\nx1;Riou;Luc;M.\nx2;Riou;Anne;Mme\n", feed.CSVOptions{Category: "responsable"})
	if got := csvExamples(report, feed.AlertUnlistedValue); !strings.Contains(got, "x1") || strings.Contains(got, "x2") {
		t.Errorf("got %+v", report.Warnings)
	}
}
