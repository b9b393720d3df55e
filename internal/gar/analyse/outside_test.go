package analyse

import (
	"slices"
	"testing"
)

// neighbours lists what a base holds elsewhere.
type neighbours struct{ otherProject, otherDegree, pupils, staff []string }

func (n neighbours) School(uai string) (bool, bool) {
	return slices.Contains(n.otherProject, uai), slices.Contains(n.otherDegree, uai)
}

func (n neighbours) Person(id string) (bool, bool) {
	return slices.Contains(n.pupils, id), slices.Contains(n.staff, id)
}

func TestWhatABaseHoldsOutside(t *testing.T) {
	staged, err := Stage(t.Context(), build(t, first, today, sound(first)+"etab x; etab Y; eleve e2 A; eleve e3 A; ens p2 A").pack(t), Options{})
	must(t, err)
	rejected := staged.Import(staged.NewState(), neighbours{[]string{"X"}, []string{"Y"}, []string{"e2", "p2"}, []string{"e3", "p1"}}).Rejected
	wantFindings(t, rejected,
		"school-taken Etab_0000:5 GAREtab X", "school-in-other-degree Etab_0000:6 GAREtab Y", "pupil-in-both-degrees Eleve_0000:4 GAREleve e2",
		"person-exists Eleve_0000:5 GAREleve e3", "person-exists Enseignant_0000:4 GAREnseignant p2",
		"person-unknown Eleve_0000:4 GARPersonProfils e2", "person-unknown Eleve_0000:5 GARPersonProfils e3",
		"person-unknown Enseignant_0000:4 GARPersonProfils p2")
	if row := rejected.Findings[0].Row; row != "7.1" {
		t.Errorf("row %q", row)
	}
}
