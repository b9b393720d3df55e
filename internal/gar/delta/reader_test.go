package delta_test

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
)

func summary(faults []delta.Fault) []string {
	var lines []string
	for _, f := range faults {
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s %s:%d %s %.20s", f.Code, f.File, f.Line, f.Tag, f.Value)))
	}
	return lines
}

func TestWriteThenRead(t *testing.T) {
	for _, degree := range degrees {
		written := mixed(t, degree)
		read := textsOf(written).mustRead(t, degree)
		same(t, "delta", written, read)
		same(t, "origins",
			[]string{"Eleve.xml:3", "Eleve.xml:5", "PersEducNat.xml:3", "EtabEducNat.xml:4", "Classe.xml:4", "Groupe.xml:3"},
			[]string{read.Eleves[0].Record.Origin, read.Eleves[2].Record.Origin, read.Personnels[0].Record.Origin, read.Etabs[1].Origin, read.Classes[1].Origin, read.Groupes[0].Origin})
	}
}

func TestEachFaultIsFoundOnceWithItsPlace(t *testing.T) {
	const pupils, staff = delta.KindEleve, delta.KindPersonnel
	const end = "</ficAlimMENESR>"
	for _, c := range []struct{ kind, old, edited, want string }{
		{pupils, "<value>Eleve<", "<value>PersEducNat<", "delta-category Eleve.xml:3 categoriePersonne PersEducNat"},
		{delta.KindEtab, "categorieStructure", "categorieClasse", "delta-category EtabEducNat.xml:3 categorieClasse EtabEducNat"},
		{delta.KindMEF, end, request(delta.Delete, "categorieMef=MefEducNat", "x") + end, "delta-operation MefEducNat.xml:4 deleteRequest x"},
		{pupils, "<id>e1<", "<id> <", "delta-empty-identifier Eleve.xml:3 identifier"},
		{pupils, "<id>e1<", "<id>" + strings.Repeat("x", 256) + "<", "delta-too-long Eleve.xml:3 identifier " + strings.Repeat("x", 20)},
		{pupils, "<id>e2<", "<id>e1<", "delta-duplicate-identifier Eleve.xml:4 identifier e1"},
		{staff, `Identifiant"><value>p1`, `Identifiant"><value>e1`, "delta-duplicate-identifier PersEducNat.xml:3 GARPersonIdentifiant e1"},
		{delta.KindClasse, "<value>0350002B$2B", "<value>0350001A$6A", "delta-duplicate-identifier Classe.xml:4 GARClasseJointure 0350001A$6A"},
		{delta.KindMatiere, "<value>061300", "<value>020700", "delta-duplicate-identifier MatEducNat.xml:4 identifier 020700"},
		{delta.KindGroupe, "<value>LATIN", "<value>6a", "delta-duplicate-identifier Groupe.xml:3 identifier 0350001A$6A"},
		{pupils, "GARPersonCivilite", "ENTPersonCivilite", "delta-unknown-attribute Eleve.xml:3 ENTPersonCivilite"},
		{pupils, "GARPersonCivilite", "GARPersonNiveau", "delta-unknown-attribute Eleve.xml:3 GARPersonNiveau"},
		{pupils, `<attr name="GARPersonCivilite`, "\n\n" + `<attr name="GARPersonNom`, "delta-repeated-attribute Eleve.xml:5 GARPersonNom"},
		{pupils, `<attr name="GARPersonNom"><value>Nom-e2</value></attr>`, "", "delta-missing-attribute Eleve.xml:4 GARPersonNom"},
		{pupils, end, request(delta.Modify, pupilCategory, "e3", "GARPersonNom=") + end, "delta-missing-attribute Eleve.xml:5 GARPersonNom"},
		{pupils, "Mme", "Mme</value><value>M.", "delta-several-values Eleve.xml:3 GARPersonCivilite M."},
		{delta.KindEtab, "0299000000", strings.Repeat("é", 21), "delta-too-long EtabEducNat.xml:3 GARStructureTelephone " + strings.Repeat("é", 20)},
		{pupils, "09/03/2014", "31/02/2014", "delta-date Eleve.xml:3 GARPersonDateNaissance 31/02/2014"},
		{pupils, "0350001A$6A", "6A", "delta-layout Eleve.xml:3 GARPersonClasses 6A"},
		{staff, "0350002B$DIR$$$", "DIR", "delta-layout PersEducNat.xml:3 GARPersonFonctions DIR"},
		{staff, "$10010012110$", "", "delta-layout PersEducNat.xml:3 GarEnsMEF 0350001A"},
		{pupils, "<value>0350001A<", "<value>0999999Z<", "delta-unknown-school Eleve.xml:3 GARPersonStructRattach 0999999Z"},
		{staff, "0350001A$6A$", "0999999Z$6A$", "delta-unknown-school PersEducNat.xml:3 GarEnsClassesMatieres 0999999Z"},
		{delta.KindClasse, "<value>0350002B<", "<value>9<", "delta-unknown-school Classe.xml:4 GARCodeEtablissementRattachement 9"},
		{pupils, "0350001A$6A", "0350001A$LATIN", "delta-unknown-group Eleve.xml:3 GARPersonClasses 0350001A$LATIN"},
		{staff, "$LATIN$", "$GREC$", "delta-unknown-group PersEducNat.xml:3 GarEnsGroupesMatieres 0350001A$GREC"},
		{delta.KindGroupe, "<value>6A", "<value>2B", "delta-unknown-group Groupe.xml:3 GARDivAppartenance 2B"},
		{delta.KindEtab, "Collège", "Coll\xe8ge", "delta-xml EtabEducNat.xml:3  XML syntax error on"},
		{delta.KindEtab, "UTF-8", "ISO-8859-1", "delta-encoding EtabEducNat.xml:1"},
		{delta.KindEtab, "UTF-8", "EBCDIC", "delta-encoding EtabEducNat.xml:1"},
	} {
		t.Run(c.want, func(t *testing.T) {
			files := textsOf(whole(t, edited()))
			files.replace(t, c.kind, c.old, c.edited)
			_, faults := files.read(archive.SecondDegree)
			same(t, "faults", []string{c.want}, summary(faults))
		})
	}
}

func TestKindsThatAreMissingOrNotExpected(t *testing.T) {
	files := textsOf(whole(t, sample(archive.FirstDegree)))
	delete(files, delta.KindEtab)
	_, faults := files.read(archive.FirstDegree)
	reader := delta.NewReader(archive.FirstDegree)
	faults = append(faults, reader.Add(delta.KindInfos, "infos.xml", []byte("not even XML"))...)
	faults = append(faults, reader.Add(delta.KindMEF, "mef.xml", []byte(file()))...)
	faults = append(faults, reader.Add(delta.KindEleve, "empty.xml", nil)...)
	same(t, "faults", []string{"delta-missing-kind :0  EtabEducNat", "delta-kind mef.xml:0  MefEducNat", "delta-xml empty.xml:1"}, summary(faults))
}

func TestFileSavedAnotherWay(t *testing.T) {
	written := whole(t, edited(func(r *model.Records) { r.Eleves[0].Nom = "Cœur d'Île €" }))
	encode := func(charset encoding.Encoding, label string) func(string) string {
		return func(text string) string {
			encoded, err := charset.NewEncoder().String(strings.Replace(text, "UTF-8", label, 1))
			if err != nil {
				t.Fatal(err)
			}
			return encoded
		}
	}
	for name, save := range map[string]func(string) string{
		"byte-order mark":        func(text string) string { return "\uFEFF" + text },
		"no declaration":         strings.NewReplacer(xml.Header, "").Replace,
		"CRLF":                   strings.NewReplacer("\n", "\r\n").Replace,
		"indented":               strings.NewReplacer("<value>", "\n\t<value>\n\t\t", "</value>", "\n\t</value>\n").Replace,
		"CDATA and comments":     strings.NewReplacer("Zoé", "<![CDATA[Z]]><!-- c -->o&#233;").Replace,
		"ISO-8859-15":            encode(charmap.ISO8859_15, "ISO-8859-15"),
		"Windows-1252 as Latin1": encode(charmap.Windows1252, "iso-8859-1"),
		"UTF-16LE":               encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-8"),
		"UTF-16BE without mark":  encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"),
	} {
		t.Run(name, func(t *testing.T) {
			files := textsOf(written)
			for kind, text := range files {
				files[kind] = save(text)
			}
			same(t, "delta", written, files.mustRead(t, archive.SecondDegree))
		})
	}
}

func TestNoDTDIsFetchedAndNoEntityExpanded(t *testing.T) {
	var fetched atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { fetched.Add(1) }))
	defer server.Close()
	files := textsOf(whole(t, edited()))
	files.replace(t, delta.KindEleve, "<ficAlimMENESR>", fmt.Sprintf(`<!DOCTYPE ficAlimMENESR SYSTEM "%s/a.dtd" [<!ENTITY x SYSTEM "%[1]s/x">]><ficAlimMENESR>`, server.URL))
	same(t, "pupils", 2, files.mustRead(t, archive.SecondDegree).Counts().Eleves.Adds)
	files.replace(t, delta.KindEleve, "Zoé", "&x;")
	_, faults := files.read(archive.SecondDegree)
	same(t, "faults", []string{"delta-xml Eleve.xml:3  XML syntax error on"}, summary(faults))
	same(t, "requests to the server", 0, fetched.Load())
}

func TestJoinKeysOfAnotherProducer(t *testing.T) {
	d := texts{
		delta.KindEtab: file(request(delta.Add, "categorieStructure=EtabEducNat", "s1", "GARStructureJointure=17", "GARStructureUAI=0350001a", "GARStructureNomCourant=École")),
		delta.KindClasse: file(request(delta.Add, "categorieClasse=Classe", "c1", "GARClasseJointure=501", "GARCodeEtablissementRattachement=17",
			"GARCodeClasse=cp", "GARLibelleClasse=CP")),
		delta.KindGroupe: file(request(delta.Add, "categorieGroupe=Groupe", "g1", "GARGroupeJointure=g1", "GARCodeEtablissementRattachement=s1",
			"GARCodeGroupe=Chorale", "GARLibelleGroupe=Chorale", "GARDivAppartenance=501|cp")),
		delta.KindEleve: file(request(delta.Add, pupilCategory, "e1", named("e1", "GARPersonNiveau=1121$CP$Cours préparatoire",
			"GARPersonStructRattach=17", "GARPersonClasses=501|17$cp|17$a$b$501$CP|0350001a$CP")...)),
		delta.KindPersonnel: file(request(delta.Add, staffCategory, "p1", named("p1", "GARPersonFonctions=17$ens$Enseignement$-$Sans objet",
			"GarEnsClassesMatieres=c1|17$cp|501$x|17$cp$x")...)),
	}.mustRead(t, archive.FirstDegree)
	class, pupil, member := ref(college, "CP"), d.Eleves[0].Record, d.Personnels[0].Record
	same(t, "group", []model.Groupe{{GroupeRef: ref(college, "CHORALE"), Libelle: "Chorale", Divisions: []string{"CP", "CP"}}}, d.Groupes)
	same(t, "level and home", []string{"1121", college}, []string{pupil.Niveau, pupil.StructRattach})
	same(t, "classes", []model.GroupeRef{class, class, class, class}, pupil.Classes)
	same(t, "functions", []model.Fonction{{UAI: college, Code: "ENS"}}, member.Fonctions)
	same(t, "services", []model.Service{{GroupeRef: class}, {GroupeRef: class}, {GroupeRef: class, Matiere: "X"}, {GroupeRef: class, Matiere: "X"}}, member.Classes)
}

// FuzzReader replaces one file of a sound delta. Whatever it holds, each fault has
// a place, and a merge gives either a result or conflicts.
func FuzzReader(f *testing.F) {
	kinds := delta.Kinds(archive.SecondDegree)
	sound := mixed(f, archive.SecondDegree)
	for i, kind := range kinds {
		f.Add(uint8(i), textsOf(sound)[kind])
	}
	f.Add(uint8(0), "\xFF\xFE<\x00")
	f.Fuzz(func(t *testing.T, kind uint8, content string) {
		files := textsOf(sound)
		files[kinds[int(kind)%len(kinds)]] = content
		d, faults := files.read(archive.SecondDegree)
		for _, fault := range faults {
			if fault.Code == "" || fault.File == "" || fault.Line < 1 || fault.Text == "" {
				t.Fatalf("incomplete fault: %#v", fault)
			}
		}
		merged, conflicts := d.Merge(build(edited()))
		if (merged == nil) == (len(conflicts) == 0) {
			t.Fatalf("%v, with the conflicts %v", merged, conflicts)
		}
	})
}
