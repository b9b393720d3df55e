package generate

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/feed/aaf"
)

var degrees = []string{"1D", "2D"}

func (v values) first(names ...string) string {
	for _, name := range names {
		if len(v[name]) > 0 {
			return v[name][0]
		}
	}
	return ""
}

func (v values) school() string { return v.first("ENTPersonStructRattach") }

func (v values) equal(other values) bool { return maps.EqualFunc(v, other, slices.Equal) }

// apply replaces what a request lists and keeps the rest. It notes what kinds of change it met.
func (f feed) apply(t *testing.T, request received, met map[string]bool) {
	t.Helper()
	records := f[request.category]
	before, after := records[request.key], request.content
	if (before == nil) != (request.action == aaf.Add) {
		t.Fatalf("%s: an add of a known key, or another request for an unknown one", request.key)
	}
	switch request.action {
	case aaf.Add:
		records[request.key], met[request.category.String()+" arrives"] = after, true
	case aaf.Delete:
		delete(records, request.key)
		met[request.category.String()+" leaves"] = true
	case aaf.Modify:
		after = maps.Clone(before)
		if maps.Copy(after, request.content); after.equal(before) {
			t.Fatalf("the modify of %s changes nothing", request.key)
		}
		records[request.key] = after
		noteModify(request, before, after, met)
	}
}

func noteModify(request received, before, after values, met map[string]bool) {
	note := func(kind string, present bool) { met[kind] = met[kind] || present }
	differs := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return !slices.Equal(before[name], after[name]) })
	}
	isWhole, stays := len(request.content) == len(before), before.school() == after.school()
	mobiles := []string{"mobile", "ENTPersRelEleveTelMobile"}
	note("whole modify", isWhole)
	note("phone cleared by a partial modify", !isWhole && differs(mobiles...) && after.first(mobiles...) == "")
	note("phone changed", differs(mobiles...) && after.first(mobiles...) != "")
	note("name changed", differs("sn", "ENTPersonNom"))
	note("school changed", !stays)
	note("class changed", stays && differs("ENTEleveDateEntreeClasses"))
	note("groups changed", !differs("ENTEleveDateEntreeClasses") && differs("ENTEleveGroupes", "ENTPersonGroupes"))
	note("teacher's classes changed", differs("ENTAuxEnsClasses"))
	if differs("ENTPersonClasses") {
		note("class renamed", strings.Split(before.first("ENTPersonClasses"), "$")[3] == strings.Split(after.first("ENTPersonClasses"), "$")[3])
	}
}

// checkNights holds complete(N-1) + delta(N) = complete(N) over the nights after that of the options.
func checkNights(t *testing.T, options Options, nights int) (met map[string]bool) {
	t.Helper()
	state, met := complete(t, options), map[string]bool{}
	for range nights {
		options.Night++
		delta := options
		delta.Delta = true
		requests, _ := readRequests(t, written(t, delta))
		for _, request := range requests {
			state.apply(t, request, met)
		}
		for category, want := range complete(t, options) {
			if !maps.EqualFunc(state[category], want, values.equal) {
				t.Fatalf("%+v: the delta does not give the complete export's %s", options, aaf.Category(category))
			}
		}
		state.checkReferences(t)
	}
	return met
}

func TestADeltaLeadsToTheNextCompleteExport(t *testing.T) {
	t.Parallel()
	for degree, own := range map[string]string{"1D": "class renamed", "2D": "teacher's classes changed"} {
		met := checkNights(t, Options{Eleves: 720, Seed: 1, Degree: degree, ChangePercent: 25}, 2)
		for _, kind := range []string{
			"Eleve arrives", "Eleve leaves", "PersRelEleve arrives", "PersRelEleve leaves", "PersEducNat arrives", "PersEducNat leaves",
			"whole modify", "phone cleared by a partial modify", "phone changed", "name changed",
			"school changed", "class changed", "groups changed", own,
		} {
			if !met[kind] {
				t.Errorf("%s: never met: %s", degree, kind)
			}
		}
		for seed, pupils := range []int{1, 2, 40} {
			checkNights(t, Options{Eleves: pupils, Seed: uint64(seed), Degree: degree, Year: 3 * seed, Night: 20 * seed, ChangePercent: 50}, 3)
		}
	}
}

func TestANightChangesTheShareAskedFor(t *testing.T) {
	t.Parallel()
	for _, degree := range degrees {
		options := Options{Eleves: 1400, Seed: 2, Degree: degree}
		count := func() float64 {
			options.Out = t.TempDir()
			summary, err := AAF(t.Context(), options)
			must(t, err)
			return float64(summary.Eleves + summary.Responsables + summary.Personnels + summary.Etablissements)
		}
		records := count()
		options.Night, options.Delta = 1, true
		for asked, want := range map[float64]float64{0: 1, 0.5: 0.5, 30: 30} {
			options.ChangePercent = asked
			// The last event of each of the two bassins may change a whole family.
			if got := count(); math.Abs(got-records*want/100) > 8 {
				t.Errorf("%s: %g of %g records change, want %g %%", degree, got, records, want)
			}
		}
	}
}

func TestFilesSayTheirDegreeKindAndDate(t *testing.T) {
	for _, test := range []struct {
		options Options
		stem    string
		files   int
	}{
		{Options{Degree: "1D"}, "ENT1DVA-DEMO_Complet_20250915_", 4},
		{Options{Degree: "1D", Night: 16, Delta: true}, "ENT1DVA-DEMO_Delta_20251001_", 4},
		{Options{Year: 1}, "ENT2DVA-DEMO_Complet_20260915_", 6},
		{Options{Year: 2, Night: 349, Delta: true}, "ENT2DVA-DEMO_Delta_20280829_", 6},
	} {
		test.options.Eleves = 3
		_, files := readRequests(t, written(t, test.options))
		if len(files) != test.files || slices.ContainsFunc(files, func(file *aaf.File) bool {
			return !strings.HasPrefix(file.Name, test.stem) || file.Degree != test.stem[3:5] || file.Academie != "14"
		}) {
			t.Errorf("%+v: got %d files, such as %+v", test.options, len(files), files[0])
		}
	}
}
