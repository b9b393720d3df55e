package feed_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/result"
)

// editor makes random writes by hand, of which the directory refuses some.
type editor struct {
	*world
	s *site
	o *oracle
}

// all returns DNs in an order that the seed alone decides.
func (e *editor) all(fits func(*entry.Entry) bool) (found []string) {
	for dn, each := range e.o.entries {
		if fits(each) {
			found = append(found, dn)
		}
	}
	// A uid is drawn at random, so people go by their join key.
	key := func(dn string) string { return e.o.entries[dn].First("ENTPersonJointure") + dn }
	slices.SortFunc(found, func(a, b string) int { return cmp.Compare(key(a), key(b)) })
	return found
}

func (e *editor) among(fits func(*entry.Entry) bool) string {
	if found := e.all(fits); found != nil {
		return e.pick(found...)
	}
	return directorytest.Groups
}

func (e *editor) one(classes ...string) string {
	return e.among(func(each *entry.Entry) bool { return isA(each, classes...) })
}

func isHandMade(classes ...string) func(*entry.Entry) bool {
	return func(each *entry.Entry) bool {
		return isA(each, classes...) && !ent.IsNationalProfile(each.First("cn"))
	}
}

func (e *editor) handMade(classes ...string) string { return e.among(isHandMade(classes...)) }

func (e *editor) upTo(most int, classes ...string) []string {
	return e.some(most, func() string { return e.one(classes...) })
}

func (e *editor) members() []string {
	return slices.Concat(e.upTo(1, "ENTPerson", "ENTEleve"), e.upTo(1, "ENTClasse", "ENTGroupe"), e.upTo(e.IntN(2), "ENTProfil", "ENTGroupeAdhoc"))
}

// rule favours wide terms, so that rules overlap and exclusions have work to do.
func (e *editor) rule(depth int) string {
	school := func() string { return e.one("ENTEtablissement") }
	switch n := e.IntN(12); {
	case depth > 0 && n < 3:
		return "(" + e.pick("&", "|", "|") + e.rule(depth-1) + e.rule(depth-1) + ")"
	case depth > 0 && n < 4:
		return "(!" + e.rule(depth-1) + ")"
	case n < 6:
		return "(ENTPersonProfils=" + cmp.Or(e.o.entries[e.handMade("ENTProfil")].First("cn"), "National_ELV") + ")"
	case n < 9:
		return "(" + e.pick("objectClass=*", "objectClass=*", "objectClass=ENTEleve", "objectClass=ENTAuxPersRelEleve", "ENTPersonProfils=National_TUT") + ")"
	}
	return "(" + e.pick("objectClass=ENTAuxEnseignant", "ENTEleveGroupes=*", "ENTPersonStructRattach="+school(), "ENTPersonStructRattach="+school(),
		"ENTEleveClasses="+school()+"$6a", "ENTEleveMajeur=O", "ENTStructureUAI=0290009C") + ")"
}

// freeName draws a group's name, so that the order of names is not that of creation.
func (e *editor) freeName() string {
	for {
		if rdn := fmt.Sprintf("cn=g%c", 'a'+e.IntN(26)); e.o.entries[rdn+","+directorytest.Groups] == nil {
			return rdn
		}
	}
}

func (e *editor) add(class string) error {
	added := &entry.Entry{DN: e.freeName() + "," + directorytest.Groups}
	added.Set("objectClass", class)
	switch class {
	case "ENTApplication":
		// Only a name that starts with a school's UAI lets it become local.
		added.DN = fmt.Sprintf("ENTApplicationId=%s_a,%s", e.o.entries[e.one("ENTEtablissement")].First("ENTStructureUAI"), directorytest.Applications)
	case "ENTRoleAppli":
		added.Set("owner", e.one("ENTApplication"))
		added.Set("ENTRoleAppliProfils", e.upTo(1, "ENTProfil")...)
		added.Set("ENTProfilPeuplement", e.rule(1))
	default:
		added.Set("owner", e.upTo(1, "ENTEtablissement")...)
		if added.Set("member", e.members()...); e.IntN(4) > 0 {
			added.Set("ENTProfilPeuplement", e.rule(2))
		}
	}
	_, err := e.s.Add(e.s.t.Context(), e.s.Admin, added, directory.WriteOptions{})
	return err
}

// wantedKinds is what the editor makes again when it is missing, so that few edits find nothing to change.
var wantedKinds = []struct {
	class string
	count int
}{{"ENTApplication", 1}, {"ENTProfil", 5}, {"ENTRoleAppli", 1}, {"ENTGroupeAdhoc", 1}, {"ENTGroupementEtabs", 1}}

func (e *editor) missing() (classes []string) {
	for _, kind := range wantedKinds {
		if len(e.all(isHandMade(kind.class))) < kind.count {
			classes = append(classes, kind.class)
		}
	}
	return classes
}

// changeOwner makes an application local to the school that it is named after, or shared again.
func (e *editor) changeOwner() error {
	application := e.o.entries[e.one("ENTApplication")]
	owners := e.all(func(each *entry.Entry) bool {
		return each.First("ENTStructureUAI")+"_a" == application.First("ENTApplicationId") && application.Get("ENTApplicationProprietaire") == nil
	})
	return e.s.Replace(e.s.Admin, application.DN, "ENTApplicationProprietaire", owners...)
}

func (e *editor) edit() (err error) {
	s, ctx := e.s, e.s.t.Context()
	if missing := e.missing(); missing != nil && e.IntN(4) > 0 {
		return e.add(e.pick(missing...))
	}
	group, profile := e.handMade("ENTProfil", "ENTRoleAppli", "ENTGroupeAdhoc", "ENTGroupementEtabs"), e.handMade("ENTProfil")
	switch e.IntN(20) {
	case 0, 1, 2:
		return s.Replace(s.Admin, group, "ENTProfilPeuplement", e.rule(2))
	case 3:
		return s.Replace(s.Admin, group, "ENTProfilPeuplement")
	case 4, 5, 6, 7:
		return s.Replace(s.Admin, e.pick(group, profile), "member", e.members()...)
	case 8:
		return s.Replace(s.Admin, profile, "ENTProfilHerite", e.upTo(1, "ENTProfil")...)
	case 9, 10:
		return s.Replace(s.Admin, profile, "ENTProfilExclusif", e.pick("TRUE", "FALSE"))
	case 11, 12:
		return s.Replace(s.Admin, profile, "ENTProfilIncompatible", e.pick(e.handMade("ENTProfil"), e.one("ENTProfil")))
	case 13:
		return s.Replace(s.Admin, profile, "owner", e.upTo(1, "ENTEtablissement")...)
	case 14:
		return s.Replace(s.Admin, e.one("ENTRoleAppli"), "ENTRoleAppliProfils", e.upTo(2, "ENTProfil")...)
	case 15:
		return e.changeOwner()
	case 16, 17:
		_, err = s.Rename(ctx, s.Admin, directory.Rename{DN: group, NewRDN: e.freeName(), DeleteOldRDN: true}, directory.WriteOptions{})
	default:
		_, err = s.Delete(ctx, s.Admin, e.pick(profile, profile, group, group, e.one("ENTApplication")), directory.WriteOptions{})
	}
	return err
}

// transfers moves every pupil to one school each, which changes no record of their relatives.
func (e *editor) transfers() (delta []item) {
	for _, id := range slices.Sorted(maps.Keys(e.items)) {
		if pupil := e.items[id]; pupil.category == aaf.Eleve {
			e.items[id] = pupil.with("ENTPersonStructRattach", e.pick("1", "2", "3")).with("ENTEleveClasses").with("ENTEleveGroupes")
			delta = append(delta, e.items[id])
		}
	}
	return delta
}

// step makes a write, a night's feed, its undo, or lets the grace period pass.
func (e *editor) step() string {
	s := e.s
	switch n := e.IntN(80); {
	case n < 2:
		s.mustApply("Delta", append(e.transfers(), maths))
		return "transfers"
	case n < 4:
		s.mustApply("Delta", append(e.night(6), maths))
		return "a delta"
	case n < 5:
		s.mustApply("Delta", append(e.night(6), maths))
		_, _ = s.Undo(s.t.Context(), false) // it is refused after a purge
		s.mustApply("Delta", []item{maths})
		return "an undone delta"
	case n < 6:
		s.now = s.now.AddDate(0, 4, 0)
		if _, err := s.Upkeep(s.t.Context()); err != nil {
			s.t.Fatal(err)
		}
		return "the upkeep"
	}
	err := e.edit()
	if result.CodeOf(err) == result.Other {
		s.t.Fatal(err)
	}
	return fmt.Sprint("a write: ", err)
}

func TestIncrementalMembershipEqualsARecomputationFromNothing(t *testing.T) {
	t.Parallel()
	byRule, blocked := 0, 0
	for seed := range max(3, *histories) {
		w := &world{Rand: rand.New(rand.NewPCG(seed, 8)), items: map[string]item{}}
		w.night(60)
		e := &editor{world: w, s: newSite(t)}
		e.s.mustApply("Complet", w.complete())
		e.o = newOracle(e.s.All("(objectClass=*)", "*", "annuaireSource"))
		for step := range 200 {
			done := e.step()
			e.o = newOracle(e.s.All("(objectClass=*)", "*", "annuaireSource"))
			want, kept := e.o.expected()
			if diff := gocmp.Diff(want, e.o.stored()); diff != "" {
				t.Fatalf("seed %d, step %d, after %s (-want +got):\n%s", seed, step, done, diff)
			}
			for _, dn := range e.o.rulesInOrder() {
				byRule += len(want[dn])
			}
			blocked += kept
		}
		if operations, err := e.s.Recompute(t.Context(), e.s.Admin, true); operations != 0 || err != nil {
			t.Fatalf("seed %d: a recomputation takes %d operations (%v)", seed, operations, err)
		}
	}
	if byRule == 0 || blocked == 0 {
		t.Errorf("the histories gave %d members by rule and %d exclusions, so they prove little", byRule, blocked)
	}
}
