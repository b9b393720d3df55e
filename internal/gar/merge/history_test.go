package merge_test

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/feed"
	"annuaire/internal/feed/generate"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/export"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/ldapsource"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/merge"
	"annuaire/internal/ldapserver"
)

var histories = flag.Uint64("histories", 1, "random histories in each degree")

// site is a directory that is fed by the generator, and exported over LDAP.
type site struct {
	t         *testing.T
	directory *directorytest.Directory
	random    *rand.Rand
	importer  *feed.Importer
	options   export.Options
}

func newSite(t *testing.T, degree archive.Degree, random *rand.Rand) *site {
	t.Helper()
	d := directorytest.New(t)
	server := ldapserver.New(ldapserver.Options{Directory: d.Directory, Limits: ldapserver.DefaultLimits(), Log: slog.New(slog.DiscardHandler)})
	listener := gartest.Listen(t)
	go func() { _ = server.Serve(listener, false) }() // if it fails, so does the export
	t.Cleanup(func() { server.Shutdown(context.Background()) })
	address, err := ldapsource.ParseURL("ldap://" + listener.Addr().String())
	must(t, err)
	name, err := archive.NewName("MEN014", "20250901_020000", degree)
	must(t, err)
	return &site{t, d, random, feed.NewImporter(d.Directory, feed.DefaultPolicy()), export.Options{
		Flavour: export.RDMEN, Name: name, Force: true, State: t.TempDir(), Mapping: mapping.Options{Degree: degree},
		LDAP: ldapsource.Options{Server: address, BindDN: d.Layout().AdminDN(), Password: directorytest.AdminPassword, Timeout: time.Minute},
	}}
}

func (s *site) feed(options generate.Options) {
	s.t.Helper()
	options.Out = s.t.TempDir()
	_, err := generate.AAF(s.t.Context(), options)
	must(s.t, err)
	s.singleOut(options.Out)
	report := s.importer.Import(s.t.Context(), options.Out, func() (*feed.Delivery, error) {
		return feed.ReadAAF(s.t.Context(), options.Out, feed.AAFOptions{})
	}, feed.Options{Force: true})
	if !report.Succeeded() {
		s.t.Fatalf("%+v: %s", options, report.Cause)
	}
	if options.Degree == string(first) {
		s.giveClasses()
	}
}

// giveClasses does a head's work: a first-degree feed gives teachers no class, and so no level.
func (s *site) giveClasses() {
	s.t.Helper()
	pupils := s.directory.All("(&(ENTEleveClasses=*)(!(ENTPersonDateDepart=*)))")
	for _, teacher := range s.directory.All("(&(objectClass=ENTAuxEnseignant)(!(ENTAuxEnsClasses=*)))") {
		class := pupils[s.random.IntN(len(pupils))].First("ENTEleveClasses")
		must(s.t, s.directory.Replace(s.directory.Admin, teacher.DN, "ENTAuxEnsClasses", class))
	}
}

var levelOrSubject = regexp.MustCompile(`(name="ENTEleve(?:Niveau|CodeEnseignements)"[^>]*>\s*<value>)[^<]+`)

// singleOut gives one pupil of a feed a level or a subject that nobody else has. Its
// coming and going changes nodes that no request names: teachers' levels, schools' subjects.
func (s *site) singleOut(dir string) {
	s.t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*_Eleve_*.xml"))
	must(s.t, err)
	content, err := os.ReadFile(paths[0])
	must(s.t, err)
	if studies := levelOrSubject.FindAllSubmatchIndex(content, -1); len(studies) > 0 {
		chosen := studies[s.random.IntN(len(studies))]
		rare := fmt.Appendf(nil, "%d", 9000+s.random.IntN(1000))
		must(s.t, os.WriteFile(paths[0], slices.Concat(content[:chosen[3]], rare, content[chosen[1]:]), 0o600))
	}
}

// export returns the path of the next archive of the chain.
func (s *site) export(mode export.Mode) string {
	s.t.Helper()
	s.options.Mode, s.options.Name, s.options.Out = mode, s.options.Name.Next(), s.t.TempDir()
	report, err := export.Run(s.t.Context(), s.options)
	must(s.t, err)
	return report.Archive
}

// fresh returns a complete export that owes nothing to the chain's state.
func (s *site) fresh() string {
	s.t.Helper()
	apart := *s
	apart.options.State = ""
	return apart.export(export.Complete)
}

// A history has nights that follow one another, nights that were missed, and a new year.
func TestTheMergedReferenceHoldsTheNodesOfAFreshExport(t *testing.T) {
	t.Parallel()
	for _, degree := range degrees {
		for seed := range *histories {
			t.Run(fmt.Sprint(degree, " seed ", seed), func(t *testing.T) {
				t.Parallel()
				playHistory(t, degree, seed)
			})
		}
	}
}

func playHistory(t *testing.T, degree archive.Degree, seed uint64) {
	const nights = 4
	random := rand.New(rand.NewPCG(seed, 6))
	s := newSite(t, degree, random)
	options := generate.Options{Degree: string(degree), Seed: seed, Eleves: 40 + random.IntN(40), ChangePercent: float64(10 + random.IntN(30))}
	s.feed(options)
	reference, newYear := s.export(export.Complete), random.IntN(nights)
	var adds, modifies, deletes int
	for night := range nights {
		switch options.Delta = night != newYear && random.IntN(3) > 0; {
		case options.Delta:
			options.Night++
		case night == newYear:
			options.Year, options.Night = options.Year+1, 0
		default:
			options.Night += 2 + random.IntN(20)
		}
		s.feed(options)
		result := mustMerge(t, merge.Request{Reference: reference, Delta: s.export(export.Delta), Out: t.TempDir()})
		reference = result.path
		where := fmt.Sprintf("year %d, night %d", options.Year, options.Night)
		same(t, where, taggedNodesOf(t, gartest.Unpack(t, s.fresh())), taggedNodesOf(t, gartest.Unpack(t, reference)))
		same(t, where+": side archives, and people changed unasked", [3]int{}, [3]int{len(result.SideArchives), result.Detached, result.Repeated})
		pupils := result.Counts.Eleves
		adds, modifies, deletes = adds+pupils.Adds, modifies+pupils.Modifies, deletes+pupils.Deletes
	}
	if min(adds, modifies, deletes) == 0 {
		t.Errorf("%d adds, %d modifies and %d deletes of pupils: the history lacks a kind of request", adds, modifies, deletes)
	}
}
