package mapping_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/entry"
	gt "annuaire/internal/gar/gartest"
)

// untidyDirectory draws from few values, so that clashes and dangling references abound.
func untidyDirectory(random *rand.Rand) []*entry.Entry {
	pick := func(values ...string) string { return values[random.IntN(len(values))] }
	uai := func() string { return pick(a, a, a, b, b, "0000000X") }
	code := func() string {
		return pick("6A", "6A", "6a", " 6A", "É", "é", "<&>", "", "a\x01", strings.Repeat("L", 255), strings.Repeat("L", 256))
	}
	name := func() string {
		return pick("Léa", "Léa", "Noé", "", "\x02", "]]>", "\xff", strings.Repeat("é", 600))
	}
	entries := []*entry.Entry{gt.School(a), gt.School(b, pick("ENTStructureDegre: 2D", "ENTStructureDegre: 1D", "ENTStructureDateDepart: 2024"))}
	for i := range 12 {
		common := func() []string {
			return []string{
				fmt.Sprint("GARPersonIdentifiant: ", pick("x", "X"), random.IntN(60)), "sn: " + name(), "givenName: " + name(),
				"ENTPersonStructRattach: " + gt.SchoolDN(uai()), "ENTPersonDateNaissance: " + pick("", "1/2/2003", "00/00/0000"),
			}
		}
		for j, e := range []*entry.Entry{
			gt.Class(uai(), code(), "description: "+name()),
			gt.Group(uai(), code(), "description: "+name(), "ENTGroupeClasses: "+code(), "ENTGroupeClasses: "+code()),
			gt.MEF(pick("AC-RENNES$", "AC-NANTES$", "")+code(), "ENTLibelleMef: "+name(), "ENTMEFRattach: "+code()),
			gt.Subject(pick("AC-RENNES$", "AC-NANTES$", "")+code(), name()),
			gt.Pupil("p", append(common(), "ENTEleveClasses: "+gt.In(uai(), code()), "ENTEleveGroupes: "+gt.In(uai(), code()),
				"ENTEleveMEF: "+code(), "ENTEleveLibelleMEF: "+name(), "ENTEleveCodeEnseignements: "+code(), "ENTEleveCodeEnseignements: "+code())...),
			gt.Teacher("t", append(common(), "mail: "+code(), "ENTPersonFonctions: "+gt.In(uai(), pick("ENS", "DIR", ""), "", code()),
				"ENTAuxEnsMEF: "+gt.In(uai(), code(), name()), "ENTAuxEnsClassesMatieres: "+gt.In(uai(), code(), code()),
				"ENTAuxEnsGroupesMatieres: "+gt.In(uai(), code(), code()), "ENTAuxEnsGroupesMatieres: "+gt.In(uai(), code()))...),
		} {
			e.DN = fmt.Sprintf("cn=%d-%d,%s", i, j, gt.Suffix)
			entries = append(entries, e)
		}
	}
	return entries
}

func TestAnyDirectoryGivesTheSameValidFilesInAnyOrder(t *testing.T) {
	nodes := map[string]int{}
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		entries := untidyDirectory(random)
		first := export(t, entries...)
		random.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
		second := export(t, entries...)
		for name, content := range first.files {
			if diff := cmp.Diff(string(content), string(second.files[name])); diff != "" {
				t.Fatalf("seed %d: %s depends on the order of entries:\n%s", seed, name, diff)
			}
		}
		if diff := cmp.Diff(first.warnings, second.warnings); diff != "" {
			t.Fatalf("seed %d: warnings depend on the order of entries:\n%s", seed, diff)
		}
		for element, found := range first.Archive {
			nodes[element] += len(found)
		}
	}
	if len(nodes) != 11 {
		t.Errorf("the directories do not reach all 11 kinds of node: %v", nodes)
	}
}
