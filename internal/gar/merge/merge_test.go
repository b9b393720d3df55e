package merge_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	at "annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/model"
)

func renamed(pupil *model.Eleve) { pupil.Nom = "Quéré" }

// eachRule has a request for each rule of contract 7.3.2.
var eachRule = []at.Change{
	at.OfPupil(delta.Add, "e1", renamed), at.OfPupil(delta.Add, "e3"), at.OfPupil(delta.Modify, "e4"),
	at.OfPupil(delta.Delete, "e2"), at.OfPupil(delta.Delete, "e9"),
	at.OfTeacher(delta.Modify, "p1", func(p *model.Personnel) { p.Civilite = "Mme" }), at.OfTeacher(delta.Modify, "p2"), at.OfTeacher(delta.Delete, "e1"),
}

func TestTheRulesForPeopleTheirCountsAndTheirArchives(t *testing.T) {
	for _, degree := range degrees {
		n := newNight(t, degree, eachRule...)
		result := n.merge()
		stem := "MEN999_GAR_Delta_20221230_125345_" + string(degree)
		complete := "MEN999_GAR-ENT_Complet_20221230_125345_" + string(degree)
		same(t, "side archives", []string{stem + "_ignores.tar.gz", stem + "_transformes.tar.gz"}, result.SideArchives)
		same(t, "folder", append([]string{complete + ".MD5", complete + ".tar.gz"}, result.SideArchives...), gartest.Listing(t, result.out))
		out := contents(t, result.out)
		same(t, "checksum", fmt.Sprintf("%x", md5.Sum(out[complete+".tar.gz"])), string(out[complete+".MD5"]))
		same(t, "counts", delta.MergeCounts{
			Eleves: delta.PeopleMerge{
				RequestCounts:  delta.RequestCounts{Adds: 2, Modifies: 1, Deletes: 2},
				AddsAsModifies: 1, ModifiesAsAdds: 1, DeletesIgnored: 1, Transformed: []int{0, 2}, Ignored: []int{4},
			},
			Personnels: delta.PeopleMerge{
				RequestCounts:  delta.RequestCounts{Modifies: 2, Deletes: 1},
				ModifiesAsAdds: 1, DeletesIgnored: 1, Transformed: []int{1}, Ignored: []int{2},
			},
		}, result.Counts)

		files := gartest.Unpack(t, result.path)
		same(t, "first file", complete+"_Eleve_0000.xml", files.Names()[0])
		nodes := gartest.Parse(t, files)
		nodes.Want(t, "GAREleve/GARPersonIdSecondaire", "e1", "e3", "e4")
		nodes.Want(t, "GAREleve/GARPersonNom", "Quéré", "Le Gall", "Le Gall")
		nodes.Want(t, "GAREnseignant/GARPersonCivilite", "Mme", "")

		for side, changes := range [][]at.Change{{eachRule[4], eachRule[7]}, {eachRule[0], eachRule[2], eachRule[6]}} {
			all, want := at.DeltaFiles(n.today, uai, changes...), gartest.Files{}
			for _, member := range []string{stem + "_Eleve_0000.xml", stem + "_PersEducNat_0000.xml"} {
				want[member] = all[member]
			}
			same(t, result.SideArchives[side], want, gartest.Unpack(t, result.out+"/"+result.SideArchives[side]))
		}
		if refused, said := gartest.XmllintIn(t, string(degree), files); len(refused) > 0 {
			t.Error(said)
		}
	}
}

func TestASideArchiveNeedsARequest(t *testing.T) {
	result := newNight(t, second, at.OfPupil(delta.Delete, "e9")).wantChanges(nil, nil)
	same(t, "side archives", []string{"MEN999_GAR_Delta_20221230_125345_2D_ignores.tar.gz"}, result.SideArchives)
	same(t, "files", 3, len(gartest.Listing(t, result.out)))
}

func TestAModifyKeepsWhatItDoesNotList(t *testing.T) {
	n := newNight(t, second, at.OfPupil(delta.Modify, "e2", func(e *model.Eleve) { *e = model.Eleve{Person: model.Person{ID: "e2", Nom: "Quéré"}} }),
		func(d *delta.Delta, _ string) {
			d.Eleves[0].Unlisted = []string{
				"GARPersonIdentifiant", "GARPersonPrenom", "GARPersonAutresPrenoms", "GARPersonStructRattach",
				"GARPersonMEF", "GARPersonCodeEnseignements", "GARPersonClasses",
			}
		})
	const pupil = "Eleve/GAREleve 0290009C-e2 0290009C National_elv e2 %s Léa Léa 0290009C 0290009C"
	n.wantChanges([]string{fmt.Sprintf(pupil, "Le Gall"), "Groupe/GARPersonGroupe 0290009C 0290009C-e2 LATIN"}, []string{fmt.Sprintf(pupil, "Quéré")})
}

func TestAnIdentifierThatIsFreedMayBeTaken(t *testing.T) {
	result := newNight(t, second, at.OfPupil(delta.Delete, "e2"), at.OfTeacher(delta.Add, "e2")).merge()
	nodes := gartest.Parse(t, gartest.Unpack(t, result.path))
	nodes.Want(t, "GAREnseignant/GARPersonIdSecondaire", "e2", "p1")
	nodes.Want(t, "GARPersonGroupe/GARGroupeCode", "6A", "LATIN", "6A", "6A")
}

func TestWhatLeavesAListTakesItsLinksWithIt(t *testing.T) {
	const e1, e2, p1 = " 0290009C 0290009C-e1 ", " 0290009C 0290009C-e2 ", " 0290009C 0290009C-p1 "
	latin := []string{"Groupe/GARGroupe LATIN 0290009C Latin GROUPE 6A", "Groupe/GARPersonGroupe" + e1 + "LATIN", "Groupe/GARPersonGroupe" + e2 + "LATIN"}
	for name, c := range map[string]struct {
		change     func(*delta.Delta)
		gone, come []string
		detached   int
	}{
		"an empty Groupe file": {func(d *delta.Delta) { d.Groupes = nil }, latin, nil, 2},
		"a group that becomes a class": {
			func(d *delta.Delta) { d.Classes, d.Groupes = append(d.Classes, d.Groupes...), nil },
			latin, []string{"Groupe/GARGroupe LATIN 0290009C Latin DIVISION"}, 2,
		},
		"an empty MefEducNat file": {func(d *delta.Delta) { d.MEFs = nil }, []string{
			"Etab/GARMEF 0290009C 10010012110 6EME", "Eleve/GARPersonMEF" + e1 + at.MEF, "Eleve/GARPersonMEF" + e2 + at.MEF,
		}, nil, 2},
		"an empty MatEducNat file": {func(d *delta.Delta) { d.Matieres = nil }, []string{
			"Etab/GARMatiere 0290009C 020700 Français", "Groupe/GAREnsClasseMatiere" + p1 + "6A 020700",
			"Eleve/GAREleveEnseignement" + e1 + at.Subject, "Eleve/GAREleveEnseignement" + e2 + at.Subject,
		}, nil, 3},
		"a new label": {
			func(d *delta.Delta) { d.Matieres[0].Libelle = "Lettres" },
			[]string{"Etab/GARMatiere 0290009C 020700 Français"}, []string{"Etab/GARMatiere 0290009C 020700 Lettres"}, 0,
		},
	} {
		t.Run(name, func(t *testing.T) {
			result := newNight(t, second, func(d *delta.Delta, _ string) { c.change(d) }).wantChanges(c.gone, c.come)
			same(t, "detached", c.detached, result.Detached)
		})
	}
}

func TestADeletedSchoolLeavesThoseWhoHaveAnother(t *testing.T) {
	n := newNight(t, second).from(sample(second, func(r *model.Records) {
		r.Etabs = append(r.Etabs, model.Etab{UAI: other})
		r.Eleves[0].StructRattach = other
		r.Personnels[0].Fonctions = append(r.Personnels[0].Fonctions, model.Fonction{UAI: other, Code: "ENS", Discipline: "L0202"})
	}))
	result := n.merge()
	want := sample(second, func(r *model.Records) { r.Eleves[0].StructRattach = "" })
	same(t, "nodes", taggedNodesOf(t, at.CompleteFiles(n.today, want)), taggedNodesOf(t, gartest.Unpack(t, result.path)))
	same(t, "detached", 2, result.Detached)
}

// repack writes an archive with the standard library, in reverse order and under a prefix.
func repack(t *testing.T, path, prefix string, files gartest.Files, save func(string) string) {
	t.Helper()
	var packed bytes.Buffer
	zipped := gzip.NewWriter(&packed)
	members := tar.NewWriter(zipped)
	for _, name := range slices.Backward(files.Names()) {
		content := save(string(files[name]))
		must(t, members.WriteHeader(&tar.Header{Name: prefix + name, Size: int64(len(content)), Mode: 0o644}))
		_, err := members.Write([]byte(content))
		must(t, err)
	}
	must(t, members.Close())
	must(t, zipped.Close())
	must(t, os.WriteFile(path, packed.Bytes(), 0o600))
}

func TestArchivesSavedAnotherWayGiveTheSameBytes(t *testing.T) {
	// Latin-1 has no curly apostrophe.
	portable := func(text, charset string) string {
		return strings.NewReplacer("UTF-8", charset, "’", "&#x2019;").Replace(text)
	}
	encoded := func(text string, err error) string {
		must(t, err)
		return text
	}
	want := contents(t, newNight(t, second, eachRule...).merge().out)
	for name, save := range map[string]func(string) string{
		"as it is":          func(text string) string { return text },
		"byte-order mark":   func(text string) string { return "\uFEFF" + text },
		"CRLF and indented": strings.NewReplacer("\n", "\r\n", "><", ">\r\n\t<").Replace,
		"comments":          strings.NewReplacer("\n", "<!-- note -->\n", ">Léa<", "><![CDATA[Léa]]><").Replace,
		"default namespace": strings.NewReplacer("xmlns:men", "xmlns", "men:", "").Replace,
		"Latin-1": func(text string) string {
			return encoded(charmap.ISO8859_1.NewEncoder().String(portable(text, "ISO-8859-1")))
		},
		"UTF-16": func(text string) string {
			return encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(portable(text, "UTF-16")))
		},
	} {
		n := newNight(t, second, eachRule...)
		n.changes[n.today.Member(delta.KindInfos, 0)] = []byte("<anything/>")
		request := n.request()
		repack(t, request.Reference, "./", n.reference, save)
		repack(t, request.Delta, "./", n.changes, save)
		same(t, name, want, contents(t, mustMerge(t, request).out))
	}
}
