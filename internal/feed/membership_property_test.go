package feed_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

// editor makes random writes by hand, of which the directory refuses some.
type editor struct {
	*world
	s *site
	o *oracle
}

func (e *editor) among(fits func(*entry.Entry) bool) string {
	var found []*entry.Entry
	for _, each := range e.o.entries {
		if fits(each) {
			found = append(found, each)
		}
	}
	if found == nil {
		return directorytest.Groups
	}
	// A uid is drawn at random, so people go by their join key.
	key := func(each *entry.Entry) string { return each.First("ENTPersonJointure") + each.DN }
	slices.SortFunc(found, func(a, b *entry.Entry) int { return slices.Compare([]byte(key(a)), []byte(key(b))) })
	return found[e.IntN(len(found))].DN
}

func (e *editor) one(classes ...string) string {
	return e.among(func(each *entry.Entry) bool { return isA(each, classes...) })
}

func (e *editor) handMade(classes ...string) string {
	return e.among(func(each *entry.Entry) bool {
		return isA(each, classes...) && each.Get("annuaireSource") == nil && len(each.First("cn")) == 2
	})
}

func (e *editor) rule(depth int) string {
	school := func() string { return e.one("ENTEtablissement") }
	switch n := e.IntN(10); {
	case depth > 0 && n < 3:
		return "(" + e.pick("&", "|") + e.rule(depth-1) + e.rule(depth-1) + ")"
	case depth > 0 && n < 4:
		return "(!" + e.rule(depth-1) + ")"
	case n < 6:
		return "(ENTPersonProfils=" + e.pick("National_ELV", "National_TUT", e.o.entries[e.handMade("ENTProfil")].First("cn")) + ")"
	}
	return "(" + e.pick("objectClass=ENTEleve", "objectClass=ENTAuxPersRelEleve", "objectClass=ENTAuxEnseignant", "objectClass=*", "ENTEleveGroupes=*",
		"ENTPersonStructRattach="+school(), "ENTEleveClasses="+school()+"$6a", "ENTEleveMajeur=O", "ENTStructureUAI=0290009C") + ")"
}

func (e *editor) add() error {
	class := e.pick("ENTProfil", "ENTProfil", "ENTProfil", "ENTRoleAppli", "ENTGroupeAdhoc", "ENTGroupementEtabs", "ENTApplication")
	added := &entry.Entry{DN: fmt.Sprintf("cn=g%d,%s", e.IntN(10), directorytest.Groups)}
	added.Set("objectClass", class)
	local := e.some(1, func() string { return e.one("ENTEtablissement") })
	switch class {
	case "ENTApplication":
		added.DN = fmt.Sprintf("ENTApplicationId=a%d,%s", e.IntN(3), directorytest.Applications)
		added.Set("ENTApplicationProprietaire", local...)
	case "ENTRoleAppli":
		added.Set("owner", e.one("ENTApplication"))
		added.Set("ENTRoleAppliProfils", e.one("ENTProfil"))
	default:
		added.Set("owner", local...)
		added.Set("member", e.some(1, func() string { return e.one("ENTPerson", "ENTEleve") })...)
		added.Set("ENTProfilPeuplement", e.some(1, func() string { return e.rule(2) })...)
	}
	_, err := e.s.Add(e.s.t.Context(), e.s.Admin, added, directory.WriteOptions{})
	return err
}

func (e *editor) edit() (err error) {
	s, ctx := e.s, e.s.t.Context()
	group, profile := e.handMade("ENTProfil", "ENTRoleAppli", "ENTGroupeAdhoc", "ENTGroupementEtabs"), e.handMade("ENTProfil")
	upTo := func(most int, classes ...string) []string {
		return e.some(most, func() string { return e.one(classes...) })
	}
	switch e.IntN(20) {
	case 0, 1, 2, 3:
		return e.add()
	case 4, 5, 6:
		return s.Replace(s.Admin, group, "ENTProfilPeuplement", e.some(1, func() string { return e.rule(2) })...)
	case 7, 8:
		return s.Replace(s.Admin, group, "member", upTo(3, "ENTPerson", "ENTEleve")...)
	case 9, 10:
		return s.Replace(s.Admin, group, "member", upTo(2, "ENTProfil", "ENTClasse", "ENTGroupeAdhoc")...)
	case 11:
		return s.Replace(s.Admin, profile, "ENTProfilHerite", upTo(1, "ENTProfil")...)
	case 12:
		return s.Replace(s.Admin, profile, "ENTProfilExclusif", e.pick("TRUE", "FALSE"))
	case 13:
		return s.Replace(s.Admin, profile, "ENTProfilIncompatible", upTo(2, "ENTProfil")...)
	case 14:
		return s.Replace(s.Admin, profile, "owner", upTo(1, "ENTEtablissement")...)
	case 15:
		return s.Replace(s.Admin, e.one("ENTRoleAppli"), "ENTRoleAppliProfils", upTo(2, "ENTProfil")...)
	case 16:
		if app := e.one("ENTApplication"); e.IntN(3) > 0 {
			return s.Replace(s.Admin, app, "ENTApplicationProprietaire", upTo(1, "ENTEtablissement")...)
		} else if app != directorytest.Groups {
			_, err = s.Delete(ctx, s.Admin, app, directory.WriteOptions{})
		}
	case 17:
		return s.Replace(s.Admin, e.one("ENTRoleAppli"), "ENTProfilPeuplement", e.rule(1))
	case 18:
		_, err = s.Rename(ctx, s.Admin, directory.Rename{DN: group, NewRDN: fmt.Sprint("cn=g", e.IntN(10)), DeleteOldRDN: true}, directory.WriteOptions{})
	default:
		_, err = s.Delete(ctx, s.Admin, group, directory.WriteOptions{})
	}
	return err
}

// step makes a write, a night's feed, its undo, or lets the grace period pass.
func (e *editor) step() string {
	s := e.s
	switch n := e.IntN(30); {
	case n < 4:
		s.mustApply("Delta", append(e.night(6), maths))
		return "a delta"
	case n < 5:
		s.mustApply("Delta", append(e.night(6), maths))
		_, _ = s.Importer.Undo(s.t.Context(), false) // it is refused after a purge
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
		for step := range 120 {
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
