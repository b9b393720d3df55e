package feed_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/result"
)

// regroupSome tries random pairs, of which the rules refuse many, and undoes a
// reconciliation now and then. It returns how many it made.
func (s *site) regroupSome(w *world) (made int) {
	for range 5 {
		people := s.All("(objectClass=ENTPerson)", "1.1")
		_, err := s.Reconcile(s.t.Context(), s.Admin, people[w.IntN(len(people))].DN, people[w.IntN(len(people))].DN, s.Regroup)
		if err == nil {
			made++
		} else if result.CodeOf(err) != result.UnwillingToPerform {
			s.t.Fatal(err)
		}
	}
	if secondaries := s.presentSecondaries(); len(secondaries) > 0 && w.IntN(2) == 0 {
		s.unreconcile(secondaries[w.IntN(len(secondaries))])
	}
	return made
}

// presentSecondaries returns those whose reference has not left.
func (s *site) presentSecondaries() (names []string) {
	for _, e := range s.All("(" + directory.ReconciledAttribute + "=*)") {
		if s.at(e.First(directory.ReconciledAttribute)).Get("ENTPersonDateDepart") == nil {
			names = append(names, e.DN)
		}
	}
	return names
}

// checkOnePerson wants no entry in sight to name a secondary account.
func (s *site) checkOnePerson() {
	const hidden = "(|(" + directory.ReconciledAttribute + "=*)(ENTPersonDateDepart=*)(ENTStructureDateDepart=*))"
	inSight := lines(s.All("(!"+hidden+")"), stamps)
	for _, secondary := range s.All("(" + directory.ReconciledAttribute + "=*)") {
		if i := slices.IndexFunc(inSight, func(line string) bool { return strings.Contains(line, secondary.DN) }); i >= 0 {
			s.t.Fatalf("a secondary account is named: %s", inSight[i])
		}
	}
}

func TestUndoneReconciliationsLeaveNoTrace(t *testing.T) {
	eachHistory(t, 1, func(t *testing.T, w *world) {
		s, witness, made := newSite(t, func(p *feed.Policy) { p.GraceDays = 2 }), newSite(t), 0
		w.night(40)
		s.mustApply("Complet", w.complete())
		for range 5 {
			made += s.regroupSome(w)
			s.checkOnePerson()
			before, known := s.everything(), maps.Clone(w.items)
			switch delta := w.night(1 + w.IntN(8)); w.IntN(4) {
			case 0:
				s.mustApply("Complet", w.complete())
			case 1:
				if s.mustApply("Delta", delta).Outcome == feed.Applied {
					_, err := s.Undo(t.Context(), false)
					s.must(err)
					s.isAsBefore(before)
				}
				w.items = known
			default:
				s.mustApply("Delta", delta)
			}
			s.upkeepAfter(0)
			s.checkOnePerson()
		}
		if report := s.mustApply("Complet", w.complete()); report.Created+report.Changed+report.Left+report.Returned > 0 {
			t.Errorf("the complete export of the same night changes %+v", report.Categories)
		}
		for _, secondary := range s.presentSecondaries() {
			// Undoing one can make the reference of another leave.
			if slices.Contains(s.presentSecondaries(), secondary) {
				s.unreconcile(secondary)
			}
		}
		s.upkeepAfter(3)
		witness.mustApply("Complet", w.complete())
		if diff := gocmp.Diff(witness.content(), s.content()); diff != "" || made == 0 {
			t.Fatalf("never reconciled (-), and after %d reconciliations were undone (+):\n%s", made, diff)
		}
	})
}
