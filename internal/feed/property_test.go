package feed_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
)

// world is what an académie knows, in few enough keys that references often
// dangle, and people and schools leave and come back.
type world struct {
	*rand.Rand
	items map[string]item
	// alter, if set, has the last word on each record drawn.
	alter func(item) item
}

func (w *world) pick(choices ...string) string { return choices[w.IntN(len(choices))] }

func (w *world) some(most int, draw func() string) (list []string) {
	for range w.IntN(most + 1) {
		list = append(list, draw())
	}
	return list
}

func (w *world) draw() item {
	structure := func() string { return w.pick("1", "2", "3") }
	class := func() string { return structure() + "$" + w.pick("6A", "6a", "5B", "X Y") }
	adult := func() string { return fmt.Sprint(20 + w.IntN(6)) }
	names := values{"sn": {w.pick("Riou", "Le Goff", "")}, "givenName": {w.pick("Zoé", "Noé")}, "ENTPersonStructRattach": w.some(2, structure)}
	with := func(more values) values {
		maps.Copy(more, names)
		return more
	}
	switch n := w.IntN(20); {
	case n < 4:
		key := structure()
		return school(key, map[string]string{"1": "0290009C", "2": "0291595B", "3": "0751717J"}[key]).
			with("ENTStructureClasses", w.some(2, func() string { return w.pick("6A$Sixième", "4C$$"+mefCode) })...).
			with("ENTEtablissementStructRattachFctl", w.some(1, structure)...)
	case n < 5:
		return item{aaf.Add, aaf.Mef, w.pick("1", "2"), values{"ENTLibelleMef": {w.pick("6EME", "5EME")}}}
	case n < 12:
		return item{aaf.Add, aaf.Eleve, fmt.Sprint(10 + w.IntN(8)), with(values{
			"ENTEleveClasses": w.some(2, class), "ENTEleveGroupes": w.some(2, class), "ENTEleveAdresseRel": w.some(1, adult),
			"ENTPersonDateNaissance": {w.pick("01/01/2000", "01/01/2015", "")},
			"ENTElevePersRelEleve":   w.some(3, func() string { return adult() + w.pick("$10$1$1$0$0", "$38$0$3$1$0") }),
		})}
	case n < 16:
		return item{aaf.Add, aaf.PersRelEleve, adult(), with(values{"mobile": w.some(1, func() string { return w.pick("0639980001", "0639980002") })})}
	}
	return item{aaf.Add, aaf.PersEducNat, fmt.Sprint(24 + w.IntN(4)), with(values{
		"ENTPersonFonctions":       w.some(2, func() string { return structure() + w.pick("$ENS$$$", "$DIR$$D0010$", "$EDU$$$") }),
		"ENTAuxEnsClassesMatieres": w.some(2, func() string { return class() + "$061300" }),
		"ENTAuxEnsGroupes":         w.some(1, class), "ENTAuxEnsClassesPrincipal": w.some(1, class),
	})}
}

// night changes the world, and returns the delta that says so.
func (w *world) night(changes int) (delta []item) {
	for range changes {
		drawn := w.draw()
		if w.alter != nil {
			drawn = w.alter(drawn)
		}
		id := fmt.Sprint(drawn.category, drawn.key)
		old, exists := w.items[id]
		switch {
		case exists && w.IntN(3) == 0:
			delete(w.items, id)
			delta = append(delta, old.deleted())
		case exists && w.IntN(2) == 0:
			names := slices.Sorted(maps.Keys(drawn.values))
			name := names[w.IntN(len(names))]
			w.items[id] = old.with(name, drawn.values[name]...)
			delta = append(delta, old.modified(name, drawn.values[name]...))
		default:
			w.items[id] = drawn
			delta = append(delta, drawn)
		}
	}
	return delta
}

func (w *world) complete() []item {
	items := append(slices.Collect(maps.Values(w.items)), sixieme, maths)
	slices.SortFunc(items, func(a, b item) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.category, b.category)) })
	w.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}

func (s *site) mustApply(kind string, items []item) *feed.Report {
	s.t.Helper()
	report := s.run(s.tonight("ENT2D", kind, items), feed.AAFOptions{Source: "AC-RENNES"}, feed.Options{Force: true})
	if !report.Succeeded() {
		s.t.Fatalf("%s: %s", report.Title(), report.Cause)
	}
	return report
}

var histories = flag.Uint64("histories", 0, "random histories for each property, if more than its own few")

func eachHistory(t *testing.T, count uint64, test func(*testing.T, *world)) {
	t.Parallel()
	for seed := range max(count, *histories) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { test(t, &world{Rand: rand.New(rand.NewPCG(seed, 4)), items: map[string]item{}}) })
	}
}

func TestDeltasGiveTheSameDirectoryAsTheLastCompleteExport(t *testing.T) {
	eachHistory(t, 6, func(t *testing.T, w *world) {
		byDeltas, byCompletes, fresh := newSite(t, func(p *feed.Policy) { p.GraceDays = 2 }), newSite(t), newSite(t)
		w.night(30)
		byDeltas.mustApply("Complet", w.complete())
		for range 8 {
			byDeltas.mustApply("Delta", w.night(1+w.IntN(8)))
			byDeltas.upkeepAfter(0)
			byCompletes.mustApply("Complet", w.complete())
			if diff := gocmp.Diff(byCompletes.content(), byDeltas.content()); diff != "" {
				t.Fatalf("by complete exports (-) and by deltas (+):\n%s", diff)
			}
		}
		fresh.mustApply("Complet", w.complete())
		if diff := gocmp.Diff(fresh.content(), byDeltas.content()); diff != "" {
			t.Fatalf("from the last export alone (-) and by deltas (+):\n%s", diff)
		}
		if report := byDeltas.mustApply("Complet", w.complete()); report.Created+report.Changed+report.Left+report.Returned > 0 {
			t.Errorf("the complete export of the same night changes %+v", report.Categories)
		}
	})
}

func TestUndoRestoresTheDirectoryAndItsRecords(t *testing.T) {
	eachHistory(t, 4, func(t *testing.T, w *world) {
		s, witness := newSite(t), newSite(t)
		w.night(30)
		s.mustApply("Complet", w.complete())
		for range 4 {
			before, known := s.everything(), maps.Clone(w.items)
			if s.mustApply("Delta", w.night(12)).Outcome == feed.Applied {
				_, err := s.Undo(t.Context(), false)
				if diff := gocmp.Diff(before, s.everything()); err != nil || diff != "" {
					t.Fatalf("undo: %v\n%s", err, diff)
				}
			}
			w.items = known
			s.mustApply("Delta", w.night(8))
		}
		witness.mustApply("Complet", w.complete())
		if diff := gocmp.Diff(witness.content(), s.content()); diff != "" {
			t.Fatalf("without (-) and with (+) the undone feeds:\n%s", diff)
		}
	})
}
