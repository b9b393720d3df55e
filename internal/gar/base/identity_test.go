package base

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/gar/gartest"
)

func TestOpaqueIdentifiers(t *testing.T) {
	h, elsewhere := newHost(t), newHost(t)
	h.send(rennes, "etab A; eleve e1 A; eleve e2 A; respaff e3 A")
	elsewhere.send(rennes, "etab A; eleve e1 A")
	h.send(ent, "etab E; eleve e1 E")
	h.send("B0_2D", "etab F; eleve e1 F")
	first, distinct := h.person("MEN014", "e1").OpaqueID, map[string]bool{}
	for _, who := range []Person{
		h.person("MEN014", "e1"), h.person("MEN014", "e2"), h.person("MEN014", "e3"), h.person("A0", "e1"), h.person("B0", "e1"), elsewhere.person("MEN014", "e1"),
	} {
		if !regexp.MustCompile(`^[0-9a-f]{32}$`).MatchString(who.OpaqueID) || distinct[who.OpaqueID] || !who.Present {
			t.Errorf("%+v", who)
		}
		distinct[who.OpaqueID] = true
	}

	h.send(rennes, "etab A; membre A never C1", "person-not-in-school GARPersonGroupe", "group-unknown GARPersonGroupe")
	if left := h.person("MEN014", "e1"); left.OpaqueID != first || left.Present || len(left.Nodes) > 0 || h.person("MEN014", "never").OpaqueID != "" {
		t.Errorf("after leaving: %+v", left)
	}
	h.send(caen, "etab C; eleve e1 C")
	h.send(rennes, "etab A; ens e1 A")
	want(t, []string{h.person("MEN005", "e1").OpaqueID, h.person("MEN014", "e1").OpaqueID}, first, first)
}

const mappingName = "MENGEN_GAR-ENT_Transfert_20260901_020000.csv"

func writeMapping(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func mapping(lines ...string) string {
	return mappingHeader + "\r\n" + strings.Join(lines, "\r\n") + "\r\n"
}

func (h *host) migrate(number uint64, path string) *Migration {
	h.t.Helper()
	migration, err := h.Migrate(h.t.Context(), number, path)
	must(h.t, err)
	return migration
}

func TestAMigrationCarriesOpaqueIdentifiersToAnAcademie(t *testing.T) {
	h := newHost(t)
	h.send(ent, "etab E; eleve gone E; eleve other E; eleve here E")
	h.send(ent, "etab E; eleve here E")
	h.send(rennes, "etab A; eleve taken A")
	gone, other, taken := h.person("A0", "gone").OpaqueID, h.person("A0", "other").OpaqueID, h.person("MEN014", "taken").OpaqueID
	path := writeMapping(t, mappingName, mapping(
		"gone;A0;new;MENGEN", "gone;A0;again;MENGEN", "nobody;A0;n2;MENGEN", "here;A0;n3;MENGEN",
		"other;A0;new;MENGEN", "other;A0;taken;MENGEN", "taken;MEN014;n4;MENGEN"))
	migration := h.migrate(50, path)
	if migration.Cause != "" || migration.Migrated != 1 || migration.SkippedCount != 6 {
		t.Fatalf("%+v", migration)
	}
	for i, why := range []string{"déjà été migré", "jamais importé", "encore dans", "cible a déjà", "cible a déjà", "pas un ENT"} {
		if got := migration.Skipped[i]; !strings.HasPrefix(got, fmt.Sprint("Ligne ", i+3)) || !strings.Contains(got, why) {
			t.Errorf("got %q, want %q", got, why)
		}
	}
	want(t, []string{h.person("MENGEN", "new").OpaqueID, h.person("A0", "gone").OpaqueID, h.person("A0", "other").OpaqueID}, gone, "", other)
	if later := h.migrate(51, path); later.Migrated != 0 || !strings.Contains(later.Skipped[4], "cible a déjà") {
		t.Errorf("the same file in another treatment: %+v", later)
	}

	h.send("B0_2D", "etab F; eleve new F") // an ENT takes nobody from MENGEN
	h.send(rennes, "etab A; eleve taken A; eleve new A")
	want(t, []string{h.person("MEN014", "new").OpaqueID, h.person("MEN014", "taken").OpaqueID, h.person("MENGEN", "new").OpaqueID}, gone, taken, "")

	before := h.records()
	must(t, os.Remove(path))
	if diff := cmp.Diff(migration, h.migrate(50, path)); diff != "" {
		t.Error(diff)
	}
	wantSameRecords(t, h.records(), before)
}

func TestAPurgeErasesAProjectButNotItsOpaqueIdentifiers(t *testing.T) {
	h := newHost(t)
	h.send(caen, "etab C; eleve c1 C nom=Restant")
	ofCaen := h.records("opaque")
	h.send(rennes, crowd(60)+"eleve x A nom=SecretAncien")
	old := h.request(h.sample(rennes, crowd(60)+"eleve x A nom=SecretNouveau; membre A e1 SECRET"))
	h.run(old)
	h.send(rennes1D, "etab E; ens p1 E nom=SecretEcole")
	opaque := h.person("MEN014", "x").OpaqueID
	secret := func() bool { return bytes.Contains(bytes.ToLower(h.bytes()), []byte("secret")) }
	if !secret() {
		t.Fatal("values are not stored as text, so this test sees nothing")
	}

	purged, err := h.Purge(t.Context(), 50, "MEN014")
	if purged != (Purged{2, 61, 1}) || err != nil || secret() {
		t.Errorf("%+v, %v; values remain: %t", purged, err, secret())
	}
	want(t, gartest.Listing(t, filepath.Dir(h.Path)), "gar.db", "gar.db.lock")
	wantSameRecords(t, h.records("opaque", "treatments:MEN014"), ofCaen)
	if again := h.run(old); again.Rejected.Count != 1 || h.person("MEN014", "x").Present {
		t.Errorf("an import from before the purge, repeated: %+v", again)
	}

	h.send(caen, "etab C; etab E")
	if outcome := h.send(rennes, "etab A; eleve x A"); outcome.Previous != "" || h.person("MEN014", "x").OpaqueID != opaque {
		t.Errorf("the new year: %+v", outcome)
	}
	if again, err := h.Purge(t.Context(), 50, "MEN014"); again != purged || err != nil || h.owner("A") != rennes {
		t.Errorf("repeated: %+v, %v", again, err)
	}
	if _, err := h.Purge(t.Context(), 51, "men014"); err == nil {
		t.Error("a misspelt project was purged")
	}
}
