package analyse

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

func recordsOf(t testing.TB, degree archive.Degree, nodes string) *model.Records {
	t.Helper()
	s := build(t, degree, yesterday, nodes)
	assembly := complet.Assembly{Degree: degree}
	for member, text := range s.files {
		assembly.Add(member, []byte(text))
	}
	whole, flaws := assembly.Finish()
	if len(flaws) > 0 {
		t.Fatal(flaws)
	}
	return delta.RecordsOf(whole)
}

// exported is the complete archive that our exporter would write of these nodes.
func exported(t testing.TB, degree archive.Degree, stamp, nodes string) *sample {
	t.Helper()
	s := &sample{name: named(t, degree, stamp), files: map[string]string{}}
	for file := range complet.Build(recordsOf(t, degree, nodes), &warning.List{}).Files() {
		s.files[s.name.Member(file.Kind, file.Part)] = string(file.Content)
	}
	return s
}

// deltaOf is the delta that our exporter would write, then altered.
func deltaOf(t testing.TB, degree archive.Degree, before, after string, alter ...func(*delta.Delta)) *sample {
	t.Helper()
	changes, err := delta.Diff(recordsOf(t, degree, before), recordsOf(t, degree, after))
	must(t, err)
	for _, change := range alter {
		change(changes)
	}
	s := &sample{name: named(t, degree, today).AsDelta(), files: map[string]string{}}
	for file := range changes.Files() {
		s.files[s.name.Member(file.Kind, file.Part)] = string(file.Content)
	}
	return s
}

func TestADeltaCountsAsTheCompleteArchiveWould(t *testing.T) {
	for _, degree := range []archive.Degree{first, second} {
		before := sound(degree) + "etab C; eleve e2 C; eleve-mef C e2 M1; groupe C C2 DIVISION; membre C e2 C2; eleve e3 A; eleve-mef A e3 M1; ens p2 A;"
		after := sound(degree) + "eleve e3 A nom=Autre; eleve-mef A e3 M2; membre A e3 C1; eleve e4 B; eleve-mef B e4 M1; ens p2 A:National_dir B;"
		previous, changes := exported(t, degree, yesterday, before), deltaOf(t, degree, before, after)
		changes.files[changes.name.Member(delta.KindInfos, 0)] = "ignored"

		alone := changes.analyse(t)
		wantFindings(t, alone)
		requests := changed(alone)
		if !alone.Delta || !slices.Equal(requests[:3], []string{"Eleve +1 ~1 -1", "PersEducNat +0 ~1 -0", "EtabEducNat +2 ~0 -0"}) {
			t.Errorf("%s: %q", degree, requests)
		}
		compared, complete := changes.after(t, previous), exported(t, degree, today, after).after(t, previous)
		wantFindings(t, compared)
		wantFindings(t, complete)
		if diff := cmp.Diff(append(requests, changed(complete)...), changed(compared)); diff != "" || len(changed(complete)) < 6 {
			t.Errorf("%s: %s\n%s", degree, diff, textOf(t, complete))
		}
	}
}

func TestFaultsOfADelta(t *testing.T) {
	for title, c := range map[string]struct{ kind, old, replacement, want string }{
		"malformed":    {delta.KindEleve, "&amp;", "&", "xml-malformed Eleve_0000:3|checks-skipped .tar.gz:0 Eleve"},
		"grammar":      {delta.KindClasse, "<attributes>", "<note/><attributes>", "xsd-invalid Classe_0000:3 note|checks-skipped .tar.gz:0 Classe"},
		"category":     {delta.KindEleve, ">Eleve<", ">Prof<", "delta-category Eleve_0000:3 categoriePersonne Prof|checks-skipped .tar.gz:0 Eleve"},
		"empty key":    {delta.KindEleve, ">id-e1</id>", "></id>", "key-empty Eleve_0000:3 identifier"},
		"twin request": {delta.KindEleve, ">id-e2</id>", ">id-e1</id>", "key-duplicate Eleve_0000:4 identifier id-e1"},
		"twin pupil":   {delta.KindEleve, ">e2<", ">e1<", "key-duplicate Eleve_0000:4 GARPersonIdentifiant e1"},
		"pupil, staff": {delta.KindPersonnel, ">p1<", ">e1<", "person-exists PersEducNat_0000:3 GARPersonIdentifiant e1"},
		"attribute": {delta.KindEleve, `"GARPersonNom"`, `"Nom"`,
			"delta-attribute Eleve_0000:3 Nom|delta-missing-attribute Eleve_0000:3 GARPersonNom"},
		"two values": {delta.KindEleve, ">e1<", ">e1</value><value>e3<", "delta-value Eleve_0000:3 GARPersonIdentifiant e3"},
		"class":      {delta.KindEleve, "A$C1", "A$C9", "delta-undeclared Eleve_0000:3 GARPersonClasses A$C9"},
		"MEF":        {delta.KindEleve, ">M1<", ">M9<", "delta-undeclared Eleve_0000:3 GARPersonMEF M9"},
		"subject":    {delta.KindPersonnel, "C1$S1", "C1$S9", "delta-undeclared PersEducNat_0000:3 GarEnsClassesMatieres S9"},
	} {
		t.Run(title, func(t *testing.T) {
			s := deltaOf(t, second, "etab A", sound(second)+"eleve e2 A").edit(t, c.kind, c.old, c.replacement)
			wantFindings(t, s.analyse(t), strings.Split(c.want, "|")...)
		})
	}
}

func TestFilesOfADelta(t *testing.T) {
	s := deltaOf(t, first, "etab A", sound(first))
	s.rename(delta.KindClasse, s.name.Member(delta.KindMEF, 0))
	s.rename(delta.KindEleve, s.name.Member(delta.KindEleve, 1))
	wantFindings(t, s.analyse(t), "file-unexpected MefEducNat_0000:0 "+s.name.Member(delta.KindMEF, 0),
		"file-missing .tar.gz:0 Classe", "file-numbering Eleve_0001:0 0001", "checks-skipped .tar.gz:0 Classe")

	s = deltaOf(t, first, "etab A", "etab A", func(d *delta.Delta) { d.Etabs = nil })
	wantFindings(t, s.analyse(t), "delta-no-school EtabEducNat_0000:0 EtabEducNat")
}

func TestADeltaAgainstItsReference(t *testing.T) {
	before := sound(second) + "eleve e2 B;"
	previous := build(t, second, yesterday, before+"membre A e9 C1") // somebody else's, with a fault of its own
	request := func(operation delta.Operation, id, identifiant string) func(*delta.Delta) {
		record := model.Eleve{Person: model.Person{ID: id, Identifiant: identifiant, Nom: "N", Prenom: "P", AutresPrenoms: []string{"P"}, StructRattach: "B"}}
		return func(d *delta.Delta) { d.Eleves = []delta.Request[model.Eleve]{{Operation: operation, Record: record}} }
	}
	for title, c := range map[string]struct {
		alter func(*delta.Delta)
		want  []string
	}{
		"nothing": {func(*delta.Delta) {}, nil},
		"a school goes, not its pupil": {func(d *delta.Delta) { d.Etabs = d.Etabs[:1] },
			[]string{"merge-person-stranded EtabEducNat_0000:0 identifier id-e2"}},
		"both go": {func(d *delta.Delta) { d.Etabs = d.Etabs[:1]; request(delta.Delete, "id-e2", "")(d) }, nil},
		"no group is listed": {func(d *delta.Delta) { d.Groupes = nil },
			[]string{"delta-detaches .tar.gz:0 2"}},
		"a group becomes a class": {func(d *delta.Delta) { d.Classes, d.Groupes = append(d.Classes, d.Groupes...), nil },
			[]string{"delta-detaches .tar.gz:0 2"}},
		"no MEF is listed":  {func(d *delta.Delta) { d.MEFs = nil }, []string{"delta-detaches .tar.gz:0 2"}},
		"unknown departure": {request(delta.Delete, "id-e7", ""), []string{"delta-ignored Eleve_0000:3 deleteRequest id-e7"}},
		"known arrival":     {request(delta.Add, "id-e2", "e2"), []string{"delta-transformed Eleve_0000:3 addRequest id-e2"}},
		"taken by staff":    {request(delta.Add, "id-e7", "p1"), []string{"merge-identifier-taken Eleve_0000:3 identifier id-e7"}},
		"taken by a pupil":  {request(delta.Add, "id-e7", "e1"), []string{"merge-identifier-taken Eleve_0000:3 identifier id-e7"}},
	} {
		t.Run(title, func(t *testing.T) {
			wantFindings(t, deltaOf(t, second, before, before, c.alter).after(t, previous), c.want...)
		})
	}
}
