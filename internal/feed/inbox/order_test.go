package inbox

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"annuaire/internal/feed"
)

func TestABacklogStartsFromTheNewestCompleteOfEachStream(t *testing.T) {
	w := newWorld(t)
	w.deliver("ENT2D_Complet_20260825", "old")
	w.deliver("ENT2D_Delta_20260826", "older")
	w.deliver("ENT2D_Delta_20260909", "c")
	w.deliver("ENT2D_Delta_20260905", "a")
	w.deliver("ENT2D_Complet_20260905", "a")
	w.deliver("ENT2D_Delta_20260906", "b")
	w.deliver("ENT1D_Complet_20260830", "x")
	w.deliver("ENT1D_Delta_20260831", "y")
	w.after(0)
	w.wantRuns("ENT2D_Complet_20260905.tgz applied", "ENT1D_Complet_20260830.tgz applied",
		"ENT1D_Delta_20260831.tgz applied", "ENT2D_Delta_20260906.tgz applied", "ENT2D_Delta_20260909.tgz applied")
	w.wantPupils("a", "b", "c", "x", "y")
	w.wantPending()
	w.wantMail()

	w.restart()
	w.after(day)
	w.wantRuns()
}

func TestTheContentDecidesWhereNamesSayNothingOrMislead(t *testing.T) {
	w := newWorld(t)
	w.put("a.zip", export("ENT2D_Delta_20260903", "c").zip())
	w.put("b.zip", export("ENT2D_Complet_20260901", "a").zip())
	w.put("c.zip", export("ENT2D_Complet_20260820", "old").zip())
	w.put("export.20260902.tgz", export("ENT2D_Delta_20260902", "b").tgz())
	w.put("export.20260904.tgz", export("ENT2D_Delta_20260904", "d").tgz())
	w.after(0)
	w.wantRuns("b.zip applied", "export.20260902.tgz applied", "a.zip applied", "export.20260904.tgz applied")
	w.wantPending()
}

func TestExportsWithNoDateGoByTheirFilesDates(t *testing.T) {
	w := newWorld(t)
	w.write("3.tgz", export("ENT2D_Complet", "old").tgz(), 9*day)
	w.write("2.tgz", export("ENT2D_Complet", "a").tgz(), 3*day)
	w.write("1.tgz", export("ENT2D_Delta", "b").tgz(), 2*day)
	w.after(0)
	w.wantRuns("2.tgz applied", "1.tgz applied")
}

func TestWhatWasImportedByHandIsNotTakenAgain(t *testing.T) {
	w := newWorld(t)
	w.deliver("ENT2D_Complet_20260901", "a")
	w.deliver("ENT2D_Delta_20260902", "b")
	w.deliver("ENT2D_Delta_20260903", "c")
	w.importByHand(export("ENT2D_Complet_20260901", "a"), false)
	w.importByHand(export("ENT2D_Delta_20260902", "b"), false)
	w.after(0)
	w.wantRuns("ENT2D_Delta_20260903.tgz applied")
	w.wantPending()
}

// stuck has a refused complete export that holds up one delta of 2D, and none of 1D.
func stuck(t *testing.T) *world {
	t.Helper()
	w := newWorld(t)
	w.deliver("ENT2D_Complet_20260901", "a", "b", "c", "d")
	w.deliver("ENT1D_Complet_20260831", "x")
	w.after(0)
	w.newRuns()
	w.deliver("ENT2D_Complet_20260902", "a")
	w.deliver("ENT2D_Delta_20260903", "e")
	w.deliver("ENT1D_Delta_20260904", "y")
	w.after(day)
	w.wantRuns("ENT2D_Complet_20260902.tgz refused", "ENT1D_Delta_20260904.tgz applied")
	contains(t, w.wantMail("alimentation refusée"), "Alerte bloquante mass-departure (1) : trop de personnes", "départs 3",
		"annuaire feed run aaf --force ENT2D_Complet_20260902.tgz")
	w.restart()
	w.after(day)
	w.wantRuns()
	w.wantMail()
	w.wantPending("ENT2D_Complet_20260902.tgz refused", "ENT2D_Delta_20260903.tgz held")
	return w
}

func TestWaysToSettleARefusal(t *testing.T) {
	const delta = "ENT2D_Delta_20260903.tgz applied"
	for name, c := range map[string]struct {
		settle func(*world)
		runs   []string
	}{
		"a corrected file": {
			func(w *world) { w.deliver("ENT2D_Complet_20260902", "a", "b", "c") }, []string{"ENT2D_Complet_20260902.tgz applied", delta},
		},
		"a corrected file of another name": {
			func(w *world) { w.putAll("again", export("ENT2D_Complet_20260902", "a", "b", "c")) }, []string{"again applied", delta},
		},
		"a newer complete export": {
			func(w *world) { w.deliver("ENT2D_Complet_20260905", "a", "b", "c", "e") }, []string{"ENT2D_Complet_20260905.tgz applied"},
		},
		"an import by hand": {
			func(w *world) { w.importByHand(export("ENT2D_Complet_20260902", "a"), true) }, []string{delta},
		},
		"a forced run": {
			func(w *world) { w.run(Request{Force: "ENT2D_Complet_20260902.tgz"}) }, []string{"ENT2D_Complet_20260902.tgz applied", delta},
		},
		"a skip": {
			func(w *world) { must(w, w.runner.Skip(w.Context(), "aaf", "ENT2D_Complet_20260902.tgz")) }, []string{delta},
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := stuck(t)
			c.settle(w)
			w.restart()
			w.after(day)
			w.wantRuns(c.runs...)
			w.wantPending()
		})
	}
}

func TestRemovingOrRetryingARefusedFileSettlesNothing(t *testing.T) {
	w := stuck(t)
	w.run(Request{})
	w.wantRuns("ENT2D_Complet_20260902.tgz refused")
	if again := w.run(Request{}); len(again) != 1 || again[0].Outcome != feed.Refused {
		t.Errorf("the operator is not told again: %+v", again)
	}
	if _, err := w.runner.Run(t.Context(), "aaf", Request{Force: "ENT2D_Delta_20260903.tgz"}); err == nil {
		t.Error("a held delta can be forced")
	}
	w.remove("ENT2D_Complet_20260902.tgz")
	w.after(2 * memory)
	w.after(2 * memory)
	w.wantRuns()
	w.wantPending("ENT2D_Complet_20260902.tgz refused", "ENT2D_Delta_20260903.tgz held")
}

func TestAHeldDeltaThatIsPurgedStillLeavesAGap(t *testing.T) {
	w := stuck(t)
	w.remove("ENT2D_Delta_20260903.tgz")
	w.deliver("ENT2D_Delta_20260904", "f")
	w.run(Request{Force: "ENT2D_Complet_20260902.tgz"})
	w.wantRuns("ENT2D_Complet_20260902.tgz applied", "ENT2D_Delta_20260903.tgz failed")
	w.deliver("ENT2D_Delta_20260903", "e")
	w.after(day)
	w.wantRuns("ENT2D_Delta_20260903.tgz applied", "ENT2D_Delta_20260904.tgz applied")
}

func TestAnUnreadableDeltaHoldsTheStreamsThatItMayBelongTo(t *testing.T) {
	w := newWorld(t)
	w.deliver("ENT2D_Complet_20260901", "a")
	w.deliver("ENT1D_Complet_20260831", "x")
	w.put("Delta69-ENT2DVA.20260902.tgz", "\x1f\x8bnot an archive")
	w.deliver("ENT2D_Delta_20260903", "c")
	w.deliver("ENT1D_Delta_20260904", "y")
	w.after(0)
	w.wantRuns("ENT2D_Complet_20260901.tgz applied", "ENT1D_Complet_20260831.tgz applied",
		"Delta69-ENT2DVA.20260902.tgz failed", "ENT1D_Delta_20260904.tgz applied")
	contains(t, w.wantMail("alimentation en échec"), "Détail technique : Delta69-ENT2DVA.20260902.tgz: the archive is truncated")

	w.after(day)
	w.put("Delta69-ENT2DVA.20260902.tgz", export("ENT2D_Delta_20260902", "b").tgz())
	w.after(day)
	w.wantRuns("Delta69-ENT2DVA.20260902.tgz applied", "ENT2D_Delta_20260903.tgz applied")
	w.wantPending()
}

func TestOneNameOverwrittenEachNightKeepsItsOrder(t *testing.T) {
	w := newWorld(t)
	w.put("export.tgz", export("ENT2D_Complet_20260901", "a").tgz())
	w.after(0)
	broken := export("ENT2D_Delta_20260902", "b")
	broken["ENT2D_Delta_20260902_PersEducNat_0000.xml"] = "<ficAlimMENESR>"
	w.put("export.tgz", broken.tgz())
	w.after(day)
	w.put("export.tgz", export("ENT2D_Delta_20260903", "c").tgz())
	w.after(day)
	w.wantRuns("export.tgz applied", "export.tgz failed")
	w.wantPending("export.tgz failed", "export.tgz held")
	must(t, w.runner.Skip(t.Context(), "aaf", "export.tgz"))
	w.after(day)
	w.wantPupils("a", "c")
}

func TestADeltaThatComesTooLateIsRefusedAloudAndHoldsNothing(t *testing.T) {
	w := newWorld(t)
	w.deliver("ENT2D_Complet_20260901", "a")
	w.deliver("ENT2D_Delta_20260903", "c")
	w.after(0)
	w.newRuns()
	w.deliver("ENT2D_Delta_20260902", "b")
	w.deliver("ENT2D_Delta_20260904", "d")
	w.after(day)
	w.wantRuns("ENT2D_Delta_20260902.tgz refused", "ENT2D_Delta_20260904.tgz applied")
	contains(t, w.wantMail("alimentation refusée"), "Arrivée trop tard")
	w.wantPending()
}

func TestAnUndoneDeliveryIsNotTakenAgainAndHoldsItsStream(t *testing.T) {
	w := newWorld(t)
	w.deliver("ENT2D_Complet_20260901", "a")
	w.deliver("ENT2D_Delta_20260902", "b")
	w.after(0)
	_, err := w.importer.Undo(t.Context(), false)
	must(t, err)
	w.newRuns()
	w.deliver("ENT2D_Delta_20260903", "c")
	w.after(day)
	w.run(Request{})
	w.wantRuns()
	w.wantPending("ENT2D_Delta_20260902.tgz undone", "ENT2D_Delta_20260903.tgz held")
	w.run(Request{Force: "ENT2D_Delta_20260902.tgz"})
	w.wantPupils("a", "b", "c")
}

// Whatever is spoilt, corrected, missed or restarted, each stream moves forward
// only, and ends with everyone.
func TestRandomNights(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			w, random := newWorld(t), rand.New(rand.NewPCG(seed, 1))
			pupils := map[string][]string{}
			var corrections []func()
			correct := func() {
				for _, correction := range corrections {
					correction()
				}
				corrections = nil
			}
			for night := 1; night <= 8; night++ {
				for _, stream := range []string{"ENT1D", "ENT2D"} {
					key := fmt.Sprint(stream, "-", night)
					pupils[stream] = append(pupils[stream], key)
					name, keys := fmt.Sprintf("%s_Delta_202609%02d", stream, night), []string{key}
					if night == 1 || random.IntN(5) == 0 {
						name, keys = fmt.Sprintf("%s_Complet_202609%02d", stream, night), pupils[stream]
					}
					switch random.IntN(6) {
					case 0:
						w.put(name+".tgz", "spoilt")
					case 1:
						w.put(name+".tgz.part", "unfinished")
					default:
						w.deliver(name, keys...)
						continue
					}
					corrections = append(corrections, func() {
						w.remove(name + ".tgz.part")
						w.deliver(name, keys...)
					})
				}
				if random.IntN(3) == 0 {
					w.restart()
				}
				if random.IntN(4) == 0 {
					correct()
				}
				if random.IntN(4) > 0 {
					w.after(day)
				}
			}
			correct()
			w.after(day + time.Hour)
			last := map[string]string{}
			for _, report := range w.newRuns() {
				if report.Outcome == feed.Failed {
					continue
				}
				if report.Outcome != feed.Applied || report.Date <= last[report.Streams[0]] {
					t.Errorf("%s, after %s", report.Title(), last[report.Streams[0]])
				}
				last[report.Streams[0]] = report.Date
			}
			w.wantPupils(append(pupils["ENT1D"], pupils["ENT2D"]...)...)
			w.wantPending()
		})
	}
}
