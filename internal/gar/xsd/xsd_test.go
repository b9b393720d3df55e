package xsd_test

import (
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/xsd"
)

var namespaces = map[archive.Degree]string{
	archive.FirstDegree:  "http://data.education.fr/ns/gar/1d",
	archive.SecondDegree: "http://data.education.fr/ns/gar",
}

// element takes the names of leaves without their GAR prefix.
func element(name string, leaves ...string) gt.Node {
	node := gt.Node{XMLName: xml.Name{Local: "GAR" + name}}
	for _, leaf := range leaves {
		name, nested, _ := strings.Cut(leaf, ":")
		node.Children = append(node.Children, element(name, strings.Fields(nested)...))
	}
	if name == "MEFSTAT4Code" {
		node.Text = "1121"
	} else if len(leaves) == 0 {
		node.Text = "2001-02-03" // fits every other leaf
	}
	return node
}

// fullDocuments has one root of each kind, with every node and leaf once.
func fullDocuments(degree archive.Degree) []gt.Node {
	root := func(kind string, nodes ...gt.Node) gt.Node {
		return gt.Node{XMLName: xml.Name{Local: "GAR-ENT-" + kind}, Children: nodes}
	}
	link := func(name string, codes ...string) gt.Node {
		return element(name, append([]string{"StructureUAI", "PersonIdentifiant"}, codes...)...)
	}
	person := []string{
		"PersonIdentifiant", "PersonProfils: StructureUAI PersonProfil", "PersonIdSecondaire", "PersonNomPatro", "PersonNom",
		"PersonPrenom", "PersonAutresPrenoms", "PersonCivilite", "PersonStructRattach", "PersonEtab", "PersonDateNaissance",
	}
	group := element("Groupe", "GroupeCode", "StructureUAI", "GroupeLibelle", "GroupeStatut", "GroupeDivAppartenance")
	respAff := root("RespAff", element("RespAff", "PersonIdentifiant", "PersonNom", "PersonPrenom", "PersonCivilite", "PersonMail", "RespAffEtab"))
	if degree == archive.FirstDegree {
		level := link("PersonMEFSTAT4", "MEFSTAT4Code")
		return []gt.Node{
			root("Eleve", element("Eleve", person...), level),
			root("Enseignant", element("Enseignant", append(person, "EnsSpecialitesPostes: StructureUAI EnsSpecialitePosteCode")...), level),
			root("Etab", element("Etab", "StructureUAI", "StructureNomCourant", "StructureContrat", "StructureTelephone", "StructureEmail")),
			root("Groupe", group, link("PersonGroupe", "GroupeCode")),
			respAff,
		}
	}
	staff := slices.Concat(person, []string{"EnsDisciplinesPostes: StructureUAI EnsDisciplinePosteCode", "PersonMail"})
	return []gt.Node{
		root("Eleve", element("Eleve", person...), link("PersonMEF", "MEFCode"), link("EleveEnseignement", "MatiereCode")),
		root("Enseignant", element("Enseignant", staff...), link("PersonMEF", "MEFCode")),
		root("Etab",
			element("Etab", "StructureUAI", "StructureNomCourant", "EtablissementStructRattachFctl", "StructureContrat", "StructureTelephone", "StructureEmail"),
			element("MEF", "StructureUAI", "MEFCode", "MEFLibelle", "MEFRattach", "MEFSTAT11"),
			element("Matiere", "StructureUAI", "MatiereCode", "MatiereLibelle")),
		root("Groupe", group,
			link("PersonGroupe", "GroupeCode"), link("EnsGroupeMatiere", "GroupeCode", "MatiereCode"), link("EnsClasseMatiere", "GroupeCode", "MatiereCode")),
		respAff,
	}
}

func render(node gt.Node) string {
	content := node.Text
	for _, child := range node.Children {
		content += render(child)
	}
	return "<" + node.XMLName.Local + ">" + content + "</" + node.XMLName.Local + ">"
}

func document(degree archive.Degree, root gt.Node) string {
	return strings.Replace(render(root), ">", ` xmlns="`+namespaces[degree]+`" Version="1.2">`+"\n", 1)
}

// variants returns the trees that differ from node in one place, by description.
func variants(node gt.Node) map[string]gt.Node {
	found := map[string]gt.Node{}
	if len(node.Children) == 0 {
		for _, length := range []int{0, 4, 5, 20, 21, 30, 31, 32, 45, 46, 64, 65, 255, 256, 500, 501} {
			found[fmt.Sprint("length ", length)] = gt.Node{XMLName: node.XMLName, Text: strings.Repeat("é", length)}
		}
	}
	for i, child := range node.Children {
		replace := func(how string, count int, with ...gt.Node) {
			children := slices.Concat(node.Children[:i], with, node.Children[i+count:])
			found[child.XMLName.Local+" "+how] = gt.Node{XMLName: node.XMLName, Children: children}
		}
		replace("removed", 1)
		replace("repeated", 1, child, child)
		replace("followed by a mail", 1, child, element("PersonMail"))
		if i+1 < len(node.Children) {
			replace("swapped with the next", 2, node.Children[i+1], child)
		}
		for how, changed := range variants(child) {
			replace(how, 1, changed)
			// A near copy is valid exactly when the leaf that differs is in the key.
			if strings.HasSuffix(how, "length 4") {
				replace("repeated, with "+how, 1, child, changed)
			}
		}
	}
	return found
}

func grammar(t *testing.T, degree archive.Degree) *xsd.Schema {
	t.Helper()
	schema, err := xsd.Complet(degree)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestOurGrammarsAgreeWithTheGARs(t *testing.T) {
	t.Run("1D", func(t *testing.T) { checkAgreement(t, archive.FirstDegree, archive.SecondDegree) })
	t.Run("2D", func(t *testing.T) { checkAgreement(t, archive.SecondDegree, archive.FirstDegree) })
}

func checkAgreement(t *testing.T, degree, other archive.Degree) {
	files, descriptions := gt.Files{}, map[string]string{}
	add := func(description, content string) {
		name := fmt.Sprintf("%04d.xml", len(files))
		files[name], descriptions[name] = []byte(content), description
	}
	for _, root := range fullDocuments(degree) {
		kind, whole := root.XMLName.Local, document(degree, root)
		if err := grammar(t, degree).Validate([]byte(whole)); err != nil {
			t.Errorf("%s: %v", kind, err)
		}
		add(kind, whole)
		add(kind+" childless", document(degree, gt.Node{XMLName: root.XMLName}))
		add(kind+" cut short", whole[:len(whole)/2])
		for old, with := range map[string]string{
			` Version="1.2"`: "", `"1.2"`: `"any"`, " Version": ` other="x" Version`, namespaces[degree]: namespaces[other],
			kind: "GAR-ENT-Parent", "2001-02-03": "03/02/2001", "02-03": "02-30", "-03": "-03+01:00",
		} {
			add(fmt.Sprintf("%s with %q for %q", kind, with, old), strings.ReplaceAll(whole, old, with))
		}
		for how, changed := range variants(root) {
			add(kind+" "+how, document(degree, changed))
		}
	}
	for _, root := range fullDocuments(other) {
		for _, node := range root.Children {
			add(node.XMLName.Local+" of the other degree", document(degree, gt.Node{XMLName: root.XMLName, Children: []gt.Node{node}}))
		}
	}
	add("no bytes", "")

	refused, _ := gt.XmllintIn(t, string(degree), files)
	for _, name := range files.Names() {
		if err := grammar(t, degree).Validate(files[name]); (err != nil) != slices.Contains(refused, name) {
			t.Errorf("%s: the GAR's grammar disagrees with ours, which says: %v", descriptions[name], err)
		}
	}
	t.Logf("%d files, %d refused", len(files), len(refused))
	if accepted := len(files) - len(refused); min(accepted, len(refused)) < len(files)/4 {
		t.Errorf("the set is lopsided: %d accepted, %d refused", accepted, len(refused))
	}
}

func TestErrorsGivePlaceAndCauseButNoValue(t *testing.T) {
	const degree = archive.SecondDegree
	pupils := fullDocuments(degree)[0]
	changed := variants(pupils)
	for content, want := range map[string]string{
		document(degree, changed["GAREleve GARPersonNom length 501"]):          "line 2, GARPersonNom: the value is too long",
		document(degree, changed["GAREleve GARPersonDateNaissance length 20"]): "line 2, GARPersonDateNaissance: the value is not of the expected type",
		document(degree, changed["GAREleve GARPersonNom removed"]):             "line 2, GARPersonPrenom: an element is missing",
		document(degree, changed["GAREleve repeated"]):                         "line 2, GAREleve: the key is repeated",
		strings.Replace(document(degree, pupils), ` Version="1.2"`, "", 1):     "line 1, GAR-ENT-Eleve: a required attribute is missing",
		"<other/>":  "line 1, other: the grammar has no such root",
		"<a>éé</b>": "not well-formed",
	} {
		err := grammar(t, degree).Validate([]byte(content))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "éé") || strings.Contains(err.Error(), "2001") {
			t.Errorf("got %v, want %q and no value", err, want)
		}
	}
}

func TestEachFaultIsListed(t *testing.T) {
	const degree = archive.FirstDegree
	level := func(code string) string {
		return "<GARPersonMEFSTAT4><GARStructureUAI>U</GARStructureUAI><GARPersonIdentifiant>p</GARPersonIdentifiant>" +
			"<GARMEFSTAT4Code>" + code + "</GARMEFSTAT4Code></GARPersonMEFSTAT4>\n"
	}
	faultsOf := func(content string) *xsd.InvalidError {
		root := gt.Node{XMLName: xml.Name{Local: "GAR-ENT-Eleve"}, Text: content}
		invalid, ok := errors.AsType[*xsd.InvalidError](grammar(t, degree).Validate([]byte(document(degree, root))))
		if !ok {
			t.Fatalf("no fault in %s", content)
		}
		return invalid
	}
	got := faultsOf(level("1121") + level("1121") + level("11210")).Faults
	if len(got) < 2 || got[0].Line != 3 || !got[0].Key || !strings.Contains(got[0].Message, "1121") ||
		got[1].Line != 4 || got[1].Key || got[1].Element != "GARMEFSTAT4Code" {
		t.Errorf("got %+v", got)
	}
	if got := faultsOf(level("1121") + level("&")); !got.Malformed || got.Faults[0].Line != 3 {
		t.Errorf("got %+v", got.Faults)
	}
}

func TestAGrammarInSeveralFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "grammaires à 100%")
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"main.xsd":   `<include schemaLocation="part.xsd"/>`,
		"part.xsd":   `<element name="a" type="date"/>`,
		"orphan.xsd": `<include schemaLocation="absent.xsd"/>`,
	} {
		content = `<schema xmlns="http://www.w3.org/2001/XMLSchema">` + content + `</schema>`
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	schema, err := xsd.CompileFile(filepath.Join(dir, "main.xsd"))
	if err != nil {
		t.Fatal(err)
	}
	if good, bad := schema.Validate([]byte("<a>2001-02-03</a>")), schema.Validate([]byte("<a/>")); good != nil || bad == nil {
		t.Errorf("got %v and %v", good, bad)
	}
	for name, cause := range map[string]string{"orphan.xsd": "lacks a file", "absent.xsd": "no such file"} {
		if _, err := xsd.CompileFile(filepath.Join(dir, name)); err == nil || !strings.Contains(err.Error(), name) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
