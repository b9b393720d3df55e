package ldapserver_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"annuaire/internal/result"
)

var seed = flag.Uint64("seed", 4511, "seed of the differential test")

const (
	randomWrites     = 1000
	searchesPerWrite = 3
)

func TestRandomRequestsGetTheSameAnswersAsFromOpenLDAP(t *testing.T) {
	t.Parallel()
	w := serveTwins(t, cast+"\ndn: "+lab+"\nobjectClass: organizationalUnit\n")
	g := &generator{Rand: rand.New(rand.NewPCG(*seed, 0))}
	outcomes, disagreements := map[string]int{}, 0
	ask := func(kind string, r request, controls ...control) *reply {
		answer, agreed := w.agree(r, controls...)
		if outcomes[fmt.Sprint(kind, " ", answer.code)]++; len(answer.entries) > 0 {
			outcomes[kind+" with entries"]++
		}
		// Past a write that only one server made, nothing can agree.
		if !agreed {
			if disagreements++; disagreements == 400 || kind == "state" {
				t.FailNow()
			}
		}
		return answer
	}
	everything := find("(objectClass=*)", "*")
	g.entries = ask("state", everything).entries
	for range randomWrites {
		before := disagreements
		kind, write, controls := g.write()
		if ask(kind, write, controls...).code == result.Success || disagreements > before {
			g.entries = ask("state", everything).entries
		}
		ask("compare", g.compare())
		for range searchesPerWrite {
			ask("search", g.search().request())
		}
	}
	for _, outcome := range slices.Sorted(maps.Keys(outcomes)) {
		t.Logf("%-20s %d", outcome, outcomes[outcome])
	}
	t.Logf("%d entries at the end", len(g.entries))

	// Agreement means little if the generator stops reaching the hard cases.
	for kind, codes := range map[string][]result.Code{
		"search": {0, 4, 32, 34}, "compare": {5, 6, 16, 17, 18, 21, 32, 34}, "add": {0, 17, 19, 20, 21, 32, 34, 65, 68, 122},
		"modify": {0, 16, 17, 19, 20, 21, 32, 34, 64, 65, 122}, "delete": {0, 32, 66}, "rename": {0, 32, 34, 65, 68},
	} {
		for _, code := range codes {
			if outcomes[fmt.Sprint(kind, " ", code)] == 0 {
				t.Errorf("no %s ended in %d", kind, code)
			}
		}
	}
	if found := outcomes["search with entries"]; found < randomWrites {
		t.Errorf("only %d searches found something", found)
	}
}
