package mapping_test

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/entry"
	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// untidyDirectory draws from few values, so that clashes and dangling references abound.
func untidyDirectory(random *rand.Rand, degree archive.Degree) gt.Directory {
	pick := func(values ...string) string { return values[random.IntN(len(values))] }
	uai := func() string { return pick(a, a, a, b, b, "0000000X") }
	code := func() string {
		return pick("6A", "6A", "6a", " 6A", "É", "é", "<&>", "", "a\x01", "-", strings.Repeat("L", 255), strings.Repeat("L", 256))
	}
	name := func() string {
		return pick("Léa", "Léa", "Noé", "", "\x02", "]]>", "\xff", strings.Repeat("é", 600))
	}
	entries := []*entry.Entry{
		gt.School(a, "ENTStructureDegre: "+string(degree), "telephoneNumber: 01", "telephoneNumber: 02"),
		gt.School(b, pick("ENTStructureDegre: 2D", "ENTStructureDegre: 1D", "ENTStructureDateDepart: 2024")),
	}
	var staff []*entry.Entry
	for i := range 12 {
		common := func() []string {
			return []string{
				fmt.Sprint("GARPersonIdentifiant: ", pick("x", "X"), random.IntN(60)), "sn: " + name(), "givenName: " + name(),
				"givenName: " + name(), "ENTPersonAutresPrenoms: " + name(), "ENTPersonAutresPrenoms: " + name(),
				"ENTPersonAutresStructRattach: " + gt.SchoolDN(uai()), "ENTPersonAutresStructRattach: " + gt.SchoolDN(uai()),
				"ENTPersonStructRattach: " + gt.SchoolDN(uai()), "ENTPersonDateNaissance: " + pick("", "1/2/2003", "00/00/0000"),
			}
		}
		for j, e := range []*entry.Entry{
			gt.Class(uai(), code(), "description: "+name(), "description: "+name()),
			gt.Group(uai(), code(), "description: "+name(), "ENTGroupeClasses: "+code(), "ENTGroupeClasses: "+code()),
			gt.MEF(pick("AC-RENNES$", "AC-NANTES$", "")+code(), "ENTLibelleMef: "+name(), "ENTMEFRattach: "+code()),
			gt.Subject(pick("AC-RENNES$", "AC-NANTES$", "")+code(), name()),
			gt.Pupil("p", append(common(), "ENTEleveClasses: "+gt.In(uai(), code()), "ENTEleveGroupes: "+gt.In(uai(), code()),
				"ENTEleveClasses: "+gt.In(a, code()), "ENTEleveNiveau: "+pick("1121$CP", "1122", "CE2", ""),
				"ENTEleveMEF: "+code(), "ENTEleveLibelleMEF: "+name(), "ENTEleveCodeEnseignements: "+code(), "ENTEleveCodeEnseignements: "+code())...),
			gt.Teacher("t", append(common(), "mail: "+code(), "ENTPersonFonctions: "+gt.In(uai(), pick("ENS", "DIR", ""), "", code()),
				"mail: "+code(), "ENTPersonFonctions: "+gt.In(uai(), "DOC"), "ENTEnsFonctionDir: "+gt.SchoolDN(uai()),
				"ENTEnsSpecialites: "+code(), "ENTEnsSpecialites: "+code(), "ENTAuxEnsMEF: "+gt.In(uai(), code(), name()),
				"ENTAuxEnsMEF: "+gt.In(uai(), code(), name()), "ENTAuxEnsClassesMatieres: "+gt.In(uai(), code(), code()),
				"ENTAuxEnsGroupesMatieres: "+gt.In(uai(), code(), code()), "ENTAuxEnsGroupesMatieres: "+gt.In(uai(), code()))...),
		} {
			e.DN = fmt.Sprintf("cn=%d-%d,%s", i, j, gt.Suffix)
			entries = append(entries, e)
		}
		staff = append(staff, entries[len(entries)-1])
	}
	return append(entries, gt.Team(respAffName, staff[:6]...))
}

func shuffle[T any](random *rand.Rand, values []T) {
	random.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
}

func TestAnyDirectoryGivesTheSameRecordsAndValidFilesInAnyOrder(t *testing.T) {
	for degree, kindsOfNode := range map[archive.Degree]int{archive.FirstDegree: 7, archive.SecondDegree: 12} {
		options := mapping.Options{Degree: degree, RespAffGroup: respAffDN}
		nodes := map[string]int{}
		for seed := range uint64(25) {
			random := rand.New(rand.NewPCG(seed, 0))
			entries := untidyDirectory(random, degree)
			first := exportFrom(t, entries, options)
			shuffle(random, entries)
			for _, e := range entries {
				for _, attribute := range e.Attributes {
					shuffle(random, attribute.Values)
				}
			}
			second := exportFrom(t, entries, options)
			if !reflect.DeepEqual(first, second) {
				t.Fatalf("%s, seed %d: the order shows:\n%s", degree, seed, cmp.Diff(first, second, cmp.AllowUnexported(exported{})))
			}
			for element, found := range first.Archive {
				nodes[element] += len(found)
			}
		}
		if len(nodes) != kindsOfNode {
			t.Errorf("%s: the directories do not reach all %d kinds of node: %v", degree, kindsOfNode, nodes)
		}
	}
}

func findingsOf[F complet.File | delta.File](t *testing.T, name archive.Name, files iter.Seq[F]) []analyse.Finding {
	t.Helper()
	analysis, err := analyse.New(name, analyse.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for one := range files {
		file := complet.File(one)
		analysis.Add(name.Member(file.Kind, file.Part), file.Content)
	}
	return analysis.Finish().Findings
}

func TestBadDataStopsNeitherACompleteArchiveNorADelta(t *testing.T) {
	for _, degree := range []archive.Degree{archive.FirstDegree, archive.SecondDegree} {
		name, err := archive.NewName("MEN014", "20250901_020000", degree)
		if err != nil {
			t.Fatal(err)
		}
		previous := &model.Records{Degree: degree}
		for seed := range uint64(25) {
			records, err := mapping.Read(untidyDirectory(rand.New(rand.NewPCG(seed, 1)), degree), mapping.Options{Degree: degree}, &warning.List{})
			if err != nil {
				t.Fatal(err)
			}
			changes, err := delta.Diff(previous, records)
			if err != nil {
				t.Fatalf("%s, seed %d: %v", degree, seed, err)
			}
			found := append(findingsOf(t, name, complet.Build(records, &warning.List{}).Files()), findingsOf(t, name.AsDelta(), changes.Files())...)
			if len(found) > 0 {
				t.Fatalf("%s, seed %d: %+v", degree, seed, found)
			}
			previous = records
		}
	}
}
