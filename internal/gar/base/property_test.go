package base

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/gartest"
)

// randomFaulty drops or alters a few nodes of a sound archive, which stays valid for the grammar.
func randomFaulty(random *rand.Rand) string {
	nodes := gartest.RandomSound(random)
	alter := strings.NewReplacer("DIVISION", "GROUPE", "GROUPE", "DIVISION", "National_dir", "Inconnu", "S1", "S9", "M2", "M9")
	for range 1 + random.IntN(4) {
		if at := random.IntN(len(nodes)); random.IntN(2) == 0 {
			nodes[at] = alter.Replace(nodes[at])
		} else {
			nodes[at] = ""
		}
	}
	return strings.Join(nodes, ";")
}

// wantCoherent checks that every held node cites only held ones.
func (h *host) wantCoherent() {
	h.t.Helper()
	var nodes []analyse.Node
	must(h.t, h.view(h.t.Context(), func(tx *bolt.Tx) error {
		return table{tx, rowsBucket(rennes)}.each(func(key, row string) (err error) {
			nodes, err = appendNodes(nodes, key, row)
			return err
		})
	}))
	nodes = slices.DeleteFunc(nodes, func(n analyse.Node) bool { return !n.Held })
	for _, n := range nodes {
		cites := func(kind string, key analyse.Key) {
			if !slices.ContainsFunc(nodes, func(other analyse.Node) bool {
				if kind == "GARPersonProfils" {
					other.Key.Code = ""
				}
				return strings.HasPrefix(other.Kind, kind) && other.Key == key
			}) {
				h.t.Fatalf("%s %v lacks its %s", n.Kind, n.Key, kind)
			}
		}
		of := n.Key
		if of.UAI != "" {
			cites(schoolKind, analyse.Key{UAI: of.UAI})
		}
		if of.UAI != "" && of.Person != "" {
			cites("GARPersonProfils", analyse.Key{UAI: of.UAI, Person: of.Person})
			cites("GARE", analyse.Key{Person: of.Person})
		}
		if kind, isCode := strings.CutSuffix(layouts[n.Kind].code, "Code"); isCode && layouts[n.Kind].parent == "" {
			cites(kind, analyse.Key{UAI: of.UAI, Code: of.Code})
		}
		if of.Detail != "" && of.Person != "" {
			cites("GARMatiere", analyse.Key{UAI: of.UAI, Code: of.Detail})
		}
	}
}

func TestACleanArchiveMendsAnyHistory(t *testing.T) {
	t.Parallel()
	random, partial := rand.New(rand.NewPCG(6, 84)), 0
	for range 10 {
		h := newHost(t)
		for range 1 + random.IntN(6) {
			nodes := randomFaulty(random)
			if random.IntN(4) == 0 {
				nodes = strings.Join(gartest.RandomSound(random), ";")
			}
			outcome := h.run(h.request(h.sample(rennes, nodes)))
			if outcome.Status == Refused {
				t.Fatalf("%+v", outcome)
			}
			if outcome.Status == Partial {
				partial++
			}
			h.wantCoherent()
		}
		clean, fresh := h.request(h.sample(rennes, strings.Join(gartest.RandomSound(random), ";"))), newHost(t)
		want(t, []Status{h.run(clean).Status, fresh.run(clean).Status}, Success, Success)
		wantSameRecords(t, h.records("treatments", "opaque"), fresh.records("treatments", "opaque"))
	}
	if partial < 10 {
		t.Errorf("only %d imports were partial", partial)
	}
}

func TestTheSecondImportAgreesWithTheAnalyser(t *testing.T) {
	t.Parallel()
	random, compared := rand.New(rand.NewPCG(6, 85)), 0
	for round := range 20 {
		h, nodes := newHost(t), strings.Join(gartest.RandomSound(random), ";")
		if round%2 == 0 {
			nodes = randomFaulty(random)
		}
		previous, next := h.request(h.sample(rennes, nodes)), h.request(h.sample(rennes, randomFaulty(random)))
		wasClean, outcome := h.run(previous).Status == Success, h.run(next)
		report, err := analyse.Archive(t.Context(), next.Archive, previous.Archive, analyse.Options{})
		must(t, err)
		want(t, outcome.Differences, report.Counts...)
		if slices.ContainsFunc(report.Rules, func(broken analyse.RuleCount) bool { return broken.Rule == "modify-absent" }) {
			continue // the base tries that node again
		}
		report.Findings = slices.DeleteFunc(report.Findings, func(f analyse.Finding) bool { return f.Severity != analyse.Error })
		wanted, got := listingOf(report).summary(), outcome.Rejected
		if got.Report = ""; !wasClean { // what the analyser calls a modification may be an addition to the base
			got.First, wanted.First = placesOf(got), placesOf(wanted)
		}
		if diff := cmp.Diff(wanted, got); diff != "" {
			t.Fatalf("round %d (-analyser +base):\n%s", round, diff)
		}
		compared += got.Count
	}
	if compared < 20 {
		t.Errorf("only %d elements were compared", compared)
	}
}

func placesOf(elements Elements) (places []Element) {
	for _, e := range elements.First {
		places = append(places, Element{File: e.File, Line: e.Line, Tag: e.Tag})
	}
	slices.SortFunc(places, func(left, right Element) int {
		if order := strings.Compare(left.File+left.Tag, right.File+right.Tag); order != 0 {
			return order
		}
		return left.Line - right.Line
	})
	return places
}
