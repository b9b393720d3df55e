package feed_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
)

// series is one stream of a rough history, in which keys, UAIs and INEs change
// hands and are spelt in ways that DNs and composite values dislike.
type series struct {
	*world
	source, stream string
}

var (
	oddUAIs  = []string{"0290009C", "0290009c", "0291595B", "0751717J", "", "A$B", "a  b", "A B", "é,+ =", `#1\24`, "0290009C_GRP"}
	oddKeys  = strings.NewReplacer("17", "é,+", "16", "É,+", "15", "1$5", "25", `a\24`, "23", `A\24`)
	oddCodes = []string{"6A", "6a", "GRP_6A", "6A_2", " 6A", "a,b+c", `#\`, "", "\u00a0", "\ufffd", strings.Repeat("é", 100)}
)

// roughen gives a tame record its oddities.
func (s series) roughen(i item) item {
	switch i.category {
	case aaf.Etab:
		i.key = s.pick(i.key, i.key, "x", "X")
		return i.with("ENTStructureUAI", s.pick(oddUAIs...)).with("ENTStructureSIREN", s.pick("", "190", "1$9"))
	case aaf.Mef:
		i.key = s.pick(i.key, "m", "M", "m_2")
		return i
	case aaf.Eleve:
		i = i.with("ENTEleveINE", s.pick("", "123456789AB", "123456789ab", "987654321ZZ"))
		if s.stream == "1D" {
			i = i.with("ENTElevePersRelEleve").with("ENTEleveAutoriteParentale", s.pick("20$10", "21$20", "24")).
				with("ENTPersonClasses", s.pick("1", "2", "X")+"$$$"+s.pick(oddCodes...)+"$"+s.pick("CP", "CE1", ""))
		}
		i = i.with("ENTEleveGroupes", s.pick("1", "x", "@0290009C", "")+"$"+s.pick(oddCodes...))
	case aaf.PersEducNat:
		i = i.with("ENTEnsFonctionDir", s.pick("", "", "1", "x")).with("ENTAuxEnsGroupes", s.pick("1", "x")+"$"+s.pick(oddCodes...))
	}
	i.key = oddKeys.Replace(i.key)
	return i.with("sn", strings.ToUpper(i.values["sn"][0]))
}

// rough is a site that three streams of two sources feed.
type rough struct {
	*site
	*world
	series []series
	policy feed.Policy
}

func newRough(t *testing.T, w *world) *rough {
	r := &rough{site: newSite(t), world: w, policy: feed.DefaultPolicy()}
	r.policy.GraceDays = 3
	r.Importer = feed.NewImporter(r.Directory.Directory, r.policy)
	for _, names := range [][2]string{{"AC-RENNES", "2D"}, {"AC-RENNES", "1D"}, {"AC-PARIS", "2D"}} {
		s := series{&world{Rand: w.Rand, items: map[string]item{}}, names[0], names[1]}
		s.alter = s.roughen
		s.night(20)
		r.series = append(r.series, s)
		r.feed(s, "Complet", s.complete())
	}
	return r
}

// feed applies an export, and checks that its report counts the people right.
func (r *rough) feed(s series, kind string, items []item) *feed.Report {
	r.t.Helper()
	const present = "(&(|(objectClass=ENTPerson)(objectClass=ENTStructure)(owner=*))(!(ENTPersonDateDepart=*))(!(ENTStructureDateDepart=*)))"
	before := len(r.All(present, "1.1"))
	report := r.run(r.tonight("ENT"+s.stream, kind, items), feed.AAFOptions{Source: s.source}, feed.Options{Force: true})
	if !report.Succeeded() {
		r.t.Fatalf("%s: %s", report.Title(), report.Cause)
	}
	for _, tally := range report.Categories {
		if tally.Name != "MefEducNat" && tally.Name != "MatiereEducNat" {
			before += tally.Created + tally.Returned - tally.Left
		}
	}
	if after := len(r.All(present, "1.1")); after != before {
		r.t.Fatalf("there are %d entries, and %d by the counts %+v", after, before, report.Categories)
	}
	return report
}

// meddle does something that an administrator may do between two feeds.
func (r *rough) meddle() {
	one := func(filter string) string {
		names := []string{directorytest.Suffix}
		for _, e := range r.All(filter, "1.1") {
			names = append(names, e.DN)
		}
		return r.pick(names...)
	}
	someone, structure, club := one("(objectClass=ENTPerson)"), one("(objectClass=ENTStructure)"), groupDN(r.pick("club", "0290009C_6A", "0291595B_5B"))
	// Refusals are part of the game: the directory must be sound either way.
	switch r.IntN(7) {
	case 0:
		e := &entry.Entry{DN: club}
		e.Set("objectClass", "groupOfNames")
		e.Set("member", someone, one("(objectClass=ENTClasse)"))
		_, _ = r.Add(r.t.Context(), r.Admin, e, directory.WriteOptions{})
	case 1:
		_, _ = r.Delete(r.t.Context(), r.Admin, r.pick(club, someone, structure), directory.WriteOptions{})
	case 2:
		_ = r.Replace(r.Admin, club, "member", someone)
	case 3:
		_ = r.Replace(r.Admin, structure, "ENTStructureContactENT", someone)
	case 4:
		_ = r.Replace(r.Admin, someone, "seeAlso", structure, one("(objectClass=groupOfNames)"))
	case 5:
		_ = r.Replace(r.Admin, someone, "ENTPersonAlias", r.pick("zo", "no"))
	default:
		_ = r.Replace(r.Admin, one("(objectClass=ENTAuxEnseignant)"), "ENTAuxEnsTutStage", one("(objectClass=ENTEleve)"))
	}
}

// mustHoldTheirPeople checks that exactly those whom a stream lists are present.
func (r *rough) mustHoldTheirPeople() {
	r.t.Helper()
	listed := map[string]bool{}
	for _, s := range r.series {
		for _, i := range s.items {
			if i.category >= aaf.Eleve {
				listed[strings.ToLower(s.source+"$"+i.key)] = true
			}
		}
	}
	unseen := maps.Clone(listed)
	for _, e := range r.All("(&(objectClass=ENTPerson)(!(ENTPersonDateDepart=*)))") {
		keys := strings.Split(strings.ToLower(strings.Join(e.Get("ENTPersonJointure"), "\n")), "\n")
		if !slices.ContainsFunc(keys, func(key string) bool { return listed[key] }) {
			r.t.Fatalf("%v has not left", keys)
		}
		maps.DeleteFunc(unseen, func(key string, _ bool) bool { return slices.Contains(keys, key) })
	}
	if len(unseen) > 0 {
		r.t.Fatalf("%v are not there", unseen)
	}
}

// mustBeSettled derives every entry again, which must change none. Surnames are
// in capitals already, so the case rule changes only which entries are derived.
func (r *rough) mustBeSettled() {
	r.t.Helper()
	// A contact who was deleted gives way to the head only at the school's next change.
	state := func() []string { return lines(r.All("(objectClass=*)"), stamps+" ENTStructureContactENT") }
	before := state()
	r.policy.SurnameCase = feed.Upper
	r.Importer = feed.NewImporter(r.Directory.Directory, r.policy)
	for _, s := range r.series {
		r.feed(s, "Complet", s.complete())
	}
	if diff := gocmp.Diff(before, state()); diff != "" {
		r.t.Fatalf("as the deltas left it (-) and derived again (+):\n%s", diff)
	}
}

func TestRoughHistoriesOfSeveralStreamsStaySound(t *testing.T) {
	eachHistory(t, 4, func(t *testing.T, w *world) {
		r := newRough(t, w)
		for night := range 12 {
			s := r.series[r.IntN(len(r.series))]
			before, known := r.everything(), maps.Clone(s.items)
			kind, items := "Delta", s.night(1+r.IntN(12))
			if r.IntN(4) == 0 {
				kind, items = "Complet", s.complete()
			}
			if r.feed(s, kind, items).Outcome == feed.Applied && r.IntN(3) == 0 {
				isLater := r.IntN(2) == 0
				if isLater {
					r.meddle()
					r.upkeepAfter(r.IntN(4))
				}
				if _, err := r.Undo(t.Context(), false); err == nil {
					s.items = known
				} else if !isLater || !strings.Contains(err.Error(), "deleted") {
					t.Fatalf("night %d: undo: %v", night, err)
				}
				if diff := gocmp.Diff(before, r.everything()); !isLater && diff != "" {
					t.Fatalf("night %d: before the feed (-) and after its undo (+):\n%s", night, diff)
				}
			}
			r.meddle()
			r.upkeepAfter(0)
			r.mustHoldTheirPeople()
			if r.MustBeSound(); t.Failed() {
				t.Fatal("night", night)
			}
		}
		r.mustBeSettled()
	})
}
