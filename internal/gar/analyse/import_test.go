package analyse

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/gartest"
)

func TestKeys(t *testing.T) {
	for name, c := range map[string]struct {
		degree archive.Degree
		nodes  string
		want   []string
	}{
		"four codes ignore case":    {second, "eleve e2 a; eleve-mef a e2 m1; suit a e2 s1; membre a e2 c1; groupe a G2 GROUPE c1", nil},
		"accented codes too":        {second, "groupe A élan GROUPE; membre A e1 ÉLAN", nil},
		"identifiers do not":        {second, "eleve E1 A", nil},
		"nor do levels":             {first, "eleve-mef A e1 m1", nil},
		"twin MEF":                  {second, "mef A m1", []string{"key-duplicate Etab_0000:7 GARMEF M1"}},
		"twin teaching":             {second, "ens-classe A p1 c1 S8 S9", []string{"key-duplicate Groupe_0000:9 GAREnsClasseMatiere C1"}},
		"a twin's classes go along": {first, "groupe A g1 GROUPE C9", []string{"key-duplicate Groupe_0000:5 GARGroupe G1"}},
		"a subject said twice":      {second, "ens p2 A A; ens-classe A p2 C1 S1 s1", nil},
		"empty identifier":          {first, "eleve ~ A", []string{"key-empty Eleve_0000:4 GARPersonIdentifiant"}},
		"empty code":                {second, "membre A e1 ~", []string{"key-empty Groupe_0000:7 GARGroupeCode"}},
		"empty profile":             {second, "ens p2 A A:~", []string{"key-empty Enseignant_0000:4 GARPersonProfil"}},
		"unknown status":            {second, "groupe A C2 Classe; ens-classe A p1 C2 S1", []string{"status-unknown Groupe_0000:5 GARGroupeStatut Classe"}},
		"profile in capitals":       {second, "ens p2 A:National_ENS; membre A p2 C1", []string{"profile-case Enseignant_0000:4 GARPersonProfil National_ENS"}},
		"documentaliste in 2D":      {second, "ens p2 A:National_doc A:National_dir A:National_evs A:National_eta A:National_col", nil},
		"pupil as staff":            {second, "eleve e2 A:National_ens", []string{"profile-not-allowed Eleve_0000:4 GARPersonProfils National_ens"}},
		"responsables":              {second, "respaff p1 A", []string{"respaff-ignored RespAff_0000:3 GARRespAff 1"}},
		"two faults in one node": {second, "membre A e9 C9", []string{
			"person-not-in-school Groupe_0000:7 GARPersonGroupe e9", "group-unknown Groupe_0000:7 GARPersonGroupe C9",
		}},
	} {
		t.Run(name, func(t *testing.T) {
			wantFindings(t, build(t, c.degree, today, sound(c.degree)+c.nodes).analyse(t), c.want...)
		})
	}
}

func TestSpacesCountInKeys(t *testing.T) {
	s := build(t, first, today, sound(first)+"membre A p1 C1; eleve e2 A B")
	s.edit(t, groupFile, ">p1<", ">p1 <").edit(t, pupilFile, leaves("GARStructureUAI", "B"), leaves("GARStructureUAI", " \t"))
	wantFindings(t, s.analyse(t), "key-empty Eleve_0000:4 GARStructureUAI",
		"school-without-profile Eleve_0000:4 GARPersonEtab B", "person-not-in-school Groupe_0000:7 GARPersonGroupe p1")
}

func TestTwinInAnotherFile(t *testing.T) {
	s, more := build(t, second, today, sound(second)), build(t, second, today, "eleve e2 A; eleve e1 X")
	s.files[s.name.Member(pupilFile, 1)] = more.files[s.name.Member(pupilFile, 0)]
	report := s.analyse(t)
	wantFindings(t, report, "key-duplicate Eleve_0001:4 GAREleve e1")
	if got, want := report.Findings[0].Related, (Related{1, "GAREleve", s.name.Member(pupilFile, 0), false, 3}); *got != want {
		t.Errorf("related: %+v", got)
	}
}

func TestCounts(t *testing.T) {
	previous := build(t, second, yesterday, sound(second)+
		"etab C; matiere A S3; eleve e2 A; eleve e3 A B; suit A e2 S1; eleve-mef A e3 M1; ens p2 A post=A:L1; groupe A G2 GROUPE C1; ens-classe A p2 C1 S1 S2")
	next := build(t, second, today, sound(second)+
		"etab D; etab E; matiere A s3 nom=Autre; eleve e3 b A; eleve-mef A e3 M2; suit A e1 S2; ens p2 A:National_dir post=A:L2 mail=a@example.org;"+
		"groupe A g2 GROUPE; ens-classe A p2 C1 S2 S1; membre A e3 C1")
	report := next.after(t, previous)
	wantFindings(t, report)
	want := []string{
		"GAREtab +2 ~0 -1", "GARMatiere +0 ~1 -0", "GAREleve +0 ~0 -1", "GARPersonProfilsEleve +0 ~0 -1", "GAREnseignant +0 ~1 -0",
		"GARPersonProfilsEnseignant +1 ~0 -1", "GAREnsDisciplinesPostes +0 ~1 -0", "GARPersonMEFEleve +0 ~1 -0",
		"GAREleveEnseignement +0 ~1 -1", "GARGroupeDivAppartenance +0 ~0 -1", "GARPersonGroupe +1 ~0 -0",
	}
	if diff := cmp.Diff(want, changed(report)); diff != "" || len(report.Counts) != 18 || report.Counts[0].Total != 4 {
		t.Errorf("%s\n%+v", diff, report.Counts)
	}
}

func TestSwappedNamesAreAModification(t *testing.T) {
	previous, next := build(t, first, yesterday, "etab A; eleve e1 A nom=Eva"), build(t, first, today, "etab A; eleve e1 A nom=Ana")
	next.edit(t, pupilFile, leaves("GARPersonPrenom", "Ana"), leaves("GARPersonPrenom", "Eva"))
	if got := changed(next.after(t, previous)); !slices.Equal(got, []string{"GAREleve +0 ~1 -0"}) {
		t.Error(got)
	}
}

func TestARefusedNodeKeepsItsOldValue(t *testing.T) {
	previous := build(t, second, yesterday, sound(second)+"matiere A S3; ens p2 A; ens-classe A p2 C1 S3")
	next := build(t, second, today, sound(second)+"ens p2 A; ens-classe A p2 C1 S9")
	report := next.after(t, previous)
	wantFindings(t, report, "subject-unknown Groupe_0000:9 GAREnsClasseMatiere S9", "subject-taught-in-class previous/Etab_0000:9 GARMatiere S3")
	if related := report.Findings[1].Related; !related.InPrevious || related.Line != 9 {
		t.Errorf("related: %+v", related)
	}
}

func TestAnOldValueThatStaysHoldsBackWhatItCites(t *testing.T) {
	previous := build(t, second, yesterday, sound(second)+"eleve e2 A B; eleve-mef A e2 M1; ens p2 A; membre A p2 C1")
	next := build(t, second, today, sound(second)+"eleve e2 B; eleve-mef A e2 M2; ens p2 A:Inconnu; membre A p2 C1")
	// Neither loses their profile in A: e2's new MEF would be refused without it, and p2's new profile is.
	wantFindings(t, next.after(t, previous), "profile-not-allowed Enseignant_0000:4 GARPersonProfils Inconnu",
		"profile-in-use previous/Eleve_0000:4 GARPersonProfils e2", "profile-in-use previous/Enseignant_0000:4 GARPersonProfils p2")
}

func TestADeletionCountsWhatStandsInItsWay(t *testing.T) {
	const users = "ens p2 A; ens-classe A p1 C2 S1 S2; ens-classe A p2 C2 S1 S2;"
	next := build(t, second, today, sound(second)+users)
	report := next.after(t, build(t, second, yesterday, sound(second)+users+"groupe A C2 DIVISION"))
	wantFindings(t, report, "group-has-teaching previous/Groupe_0000:5 GARGroupe C2")
	if got, want := report.Findings[0].Related, (Related{2, "GAREnsClasseMatiere", next.name.Member(groupFile, 0), false, 9}); *got != want {
		t.Errorf("related: %+v", got)
	}
}

func TestAPreviousArchiveNeitherAddsNorHidesAFault(t *testing.T) {
	random, broken := rand.New(rand.NewPCG(5, 91)), 0
	for range 50 {
		old, fresh := gartest.RandomSound(random), gartest.RandomSound(random)
		previous := build(t, second, yesterday, strings.Join(old, ";"))
		wantFindings(t, build(t, second, today, strings.Join(fresh, ";")).after(t, previous))

		for _, nodes := range [][]string{old, fresh} {
			damaged, at := slices.Clone(nodes), random.IntN(len(nodes))
			if swap := strings.NewReplacer("DIVISION", "GROUPE", "GROUPE", "DIVISION"); random.IntN(2) == 0 && strings.HasPrefix(damaged[at], "groupe") {
				damaged[at] = swap.Replace(damaged[at])
			} else {
				damaged[at] = ""
			}
			next := build(t, second, today, strings.Join(damaged, ";"))
			alone, compared := next.analyse(t), next.after(t, previous)
			if alone.HasErrors() != compared.HasErrors() {
				t.Fatalf("after %q\ncomes %q\nalone:\n%s\ncompared:\n%s", old, damaged, textOf(t, alone), textOf(t, compared))
			}
			if alone.HasErrors() {
				broken++
			}
		}
	}
	if broken < 15 {
		t.Errorf("only %d archives were broken", broken)
	}
}

func TestOrderAndContentAreTheCallers(t *testing.T) {
	s := build(t, second, today, sound(second)+"membre A e9 C9; etab a; suit X e1 S1")
	for part := range 6 {
		more := build(t, second, today, fmt.Sprintf("eleve e%d A X; eleve twin A; suit A twin S%d", part+2, part))
		s.files[s.name.Member(pupilFile, part+1)] = more.files[s.name.Member(pupilFile, 0)]
	}
	want := s.analyse(t)
	for range 10 {
		analysis, err := New(s.name, Options{})
		must(t, err)
		var adders sync.WaitGroup
		for member, text := range s.files {
			adders.Go(func() {
				content := []byte(text)
				analysis.Add(member, content)
				clear(content)
			})
		}
		adders.Wait()
		if diff := cmp.Diff(want, analysis.Finish()); diff != "" || want.Errors < 15 {
			t.Fatalf("%d errors\n%s", want.Errors, diff)
		}
	}
}
