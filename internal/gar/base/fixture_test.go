package base

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/gartest"
)

const rennes, rennes1D, caen, ent = "MEN014_2D", "MEN014_1D", "MEN005_2D", "A0_2D"

var sound, sound1D = gartest.Sound("2D"), gartest.Sound("1D")

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func want[T comparable](t testing.TB, got []T, wanted ...T) {
	t.Helper()
	if !slices.Equal(got, wanted) {
		t.Errorf("-want +got:\n%s", cmp.Diff(wanted, got))
	}
}

// host is a base with its clock, which also numbers the treatments.
type host struct {
	Base
	t     testing.TB
	ticks int
}

func newHost(t testing.TB) *host {
	return &host{Base: Base{filepath.Join(t.TempDir(), "gar.db")}, t: t}
}

func (h *host) tick() uint64 {
	h.ticks++
	return uint64(h.ticks)
}

func archiveName(series string, tick uint64) string {
	ident, degree, _ := strings.Cut(series, "_")
	return fmt.Sprintf("%s_GAR-ENT_Complet_20260901_02%02d%02d_%s.tar.gz", ident, tick/60, tick%60, degree)
}

func (h *host) sample(series, nodes string) gartest.Sample {
	return gartest.WriteSample(archiveName(series, h.tick()), nodes)
}

func (h *host) request(sample gartest.Sample) Request {
	return Request{
		Treatment: h.tick(), Archive: sample.Pack(h.t), ProjectName: "Rennes & <ses îles>", Out: h.t.TempDir(),
		Now: time.Date(2026, 9, 2, 3, 0, 0, 0, time.UTC),
	}
}

func (h *host) run(request Request) *Outcome {
	h.t.Helper()
	outcome, err := h.Import(h.t.Context(), request)
	must(h.t, err)
	return outcome
}

// send imports nodes, and wants these faults.
func (h *host) send(series, nodes string, faults ...string) *Outcome {
	h.t.Helper()
	outcome := h.run(h.request(h.sample(series, nodes)))
	want(h.t, briefs(outcome.Rejected), faults...)
	if outcome.Status == Refused {
		h.t.Fatalf("refused: %+v", outcome)
	}
	return outcome
}

// briefs writes each element as "rule tag".
func briefs(elements Elements) (lines []string) {
	for _, e := range elements.First {
		lines = append(lines, strings.TrimSpace(strings.Fields(e.Check)[0]+" "+e.Tag))
	}
	return lines
}

func changes(counts []analyse.Count) (lines []string) {
	for _, c := range counts {
		if c.Added+c.Modified+c.Deleted > 0 {
			lines = append(lines, fmt.Sprintf("%s +%d ~%d -%d", c.Name, c.Added, c.Modified, c.Deleted))
		}
	}
	return lines
}

// person returns the zero Person for someone unknown.
func (h *host) person(ident, identifiant string) Person {
	h.t.Helper()
	found, err := h.Person(h.t.Context(), ident, identifiant)
	if must(h.t, err); found == nil {
		return Person{}
	}
	return *found
}

// says looks for a text in the nodes of someone of MEN014.
func (h *host) says(identifiant, text string) bool {
	return strings.Contains(strings.Join(h.person("MEN014", identifiant).Nodes, ""), text)
}

// owner returns "" for a school that nobody has.
func (h *host) owner(uai string) string {
	h.t.Helper()
	found, err := h.School(h.t.Context(), uai)
	if must(h.t, err); found == nil {
		return ""
	}
	return found.Ident + "_" + string(found.Degree)
}

// records returns the whole base, less the buckets whose names start with these prefixes.
func (h *host) records(except ...string) map[string]string {
	h.t.Helper()
	all := map[string]string{}
	must(h.t, h.view(h.t.Context(), func(tx *bolt.Tx) error {
		return tx.ForEach(func(name []byte, bucket *bolt.Bucket) error {
			if slices.ContainsFunc(except, func(prefix string) bool { return strings.HasPrefix(string(name), prefix) }) {
				return nil
			}
			return bucket.ForEach(func(key, record []byte) error {
				all[string(name)+"/"+string(key)] = string(record)
				return nil
			})
		})
	}))
	return all
}

func wantSameRecords(t testing.TB, got, wanted map[string]string) {
	t.Helper()
	if diff := cmp.Diff(wanted, got); diff != "" {
		t.Fatalf("the base differs (-want +got):\n%s", diff)
	}
}

func (h *host) bytes() []byte {
	h.t.Helper()
	content, err := os.ReadFile(h.Path)
	must(h.t, err)
	return content
}

// tamper changes the file behind the back of the package.
func (h *host) tamper(change func(*bolt.Tx) error) {
	h.t.Helper()
	db, err := bolt.Open(h.Path, 0o600, nil)
	must(h.t, err)
	must(h.t, db.Update(change))
	must(h.t, db.Close())
}

// crowd returns school A with a class of so many pupils.
func crowd(pupils int) string {
	var nodes strings.Builder
	nodes.WriteString("etab A; groupe A C1 DIVISION;")
	for i := range pupils {
		fmt.Fprintf(&nodes, "eleve e%d A; membre A e%d C1;", i, i)
	}
	return nodes.String()
}
