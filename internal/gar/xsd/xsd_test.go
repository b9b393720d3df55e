package xsd_test

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/xsd"
)

const namespace = "http://data.education.fr/ns/gar"

// element takes the names of leaves without their GAR prefix.
func element(name string, leaves ...string) gt.Node {
	node := gt.Node{XMLName: xml.Name{Local: "GAR" + name}}
	for _, leaf := range leaves {
		name, nested, _ := strings.Cut(leaf, ":")
		node.Children = append(node.Children, element(name, strings.Fields(nested)...))
	}
	if len(leaves) == 0 {
		node.Text = "2001-02-03" // fits every leaf
	}
	return node
}

// fullDocuments has one root of each kind, with every node and leaf once.
func fullDocuments() []gt.Node {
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
	staff := slices.Concat(person, []string{"EnsDisciplinesPostes: StructureUAI EnsDisciplinePosteCode", "PersonMail"})
	return []gt.Node{
		root("Eleve", element("Eleve", person...), link("PersonMEF", "MEFCode"), link("EleveEnseignement", "MatiereCode")),
		root("Enseignant", element("Enseignant", staff...), link("PersonMEF", "MEFCode")),
		root("Etab",
			element("Etab", "StructureUAI", "StructureNomCourant", "EtablissementStructRattachFctl", "StructureContrat", "StructureTelephone", "StructureEmail"),
			element("MEF", "StructureUAI", "MEFCode", "MEFLibelle", "MEFRattach", "MEFSTAT11"),
			element("Matiere", "StructureUAI", "MatiereCode", "MatiereLibelle")),
		root("Groupe", element("Groupe", "GroupeCode", "StructureUAI", "GroupeLibelle", "GroupeStatut", "GroupeDivAppartenance"),
			link("PersonGroupe", "GroupeCode"), link("EnsGroupeMatiere", "GroupeCode", "MatiereCode"), link("EnsClasseMatiere", "GroupeCode", "MatiereCode")),
		root("RespAff", element("RespAff", "PersonIdentifiant", "PersonNom", "PersonPrenom", "PersonCivilite", "PersonMail", "RespAffEtab")),
	}
}

func render(node gt.Node) string {
	content := node.Text
	for _, child := range node.Children {
		content += render(child)
	}
	return "<" + node.XMLName.Local + ">" + content + "</" + node.XMLName.Local + ">"
}

func document(root gt.Node) string {
	return strings.Replace(render(root), ">", ` xmlns="`+namespace+`" Version="1.2">`+"\n", 1)
}

// variants returns the trees that differ from node in one place, by description.
func variants(node gt.Node) map[string]gt.Node {
	found := map[string]gt.Node{}
	if len(node.Children) == 0 {
		for _, length := range []int{0, 20, 21, 30, 31, 32, 45, 46, 64, 65, 255, 256, 500, 501} {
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
			if strings.HasSuffix(how, "length 20") {
				replace("repeated, with "+how, 1, child, changed)
			}
		}
	}
	return found
}

func grammar(t *testing.T) *xsd.Schema {
	t.Helper()
	schema, err := xsd.Complet(archive.SecondDegree)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestOurGrammarAgreesWithTheGARs(t *testing.T) {
	files, descriptions := gt.Files{}, map[string]string{}
	add := func(description, content string) {
		name := fmt.Sprintf("%04d.xml", len(files))
		files[name], descriptions[name] = []byte(content), description
	}
	for _, root := range fullDocuments() {
		kind, whole := root.XMLName.Local, document(root)
		if err := grammar(t).Validate([]byte(whole)); err != nil {
			t.Errorf("%s: %v", kind, err)
		}
		add(kind, whole)
		add(kind+" childless", document(gt.Node{XMLName: root.XMLName}))
		add(kind+" cut short", whole[:len(whole)/2])
		for old, with := range map[string]string{
			` Version="1.2"`: "", `"1.2"`: `"any"`, " Version": ` other="x" Version`, namespace: namespace + "/1d",
			kind: "GAR-ENT-Parent", "2001-02-03": "03/02/2001", "02-03": "02-30", "-03": "-03+01:00",
		} {
			add(fmt.Sprintf("%s with %q for %q", kind, with, old), strings.ReplaceAll(whole, old, with))
		}
		for how, changed := range variants(root) {
			add(kind+" "+how, document(changed))
		}
	}
	add("no bytes", "")

	refused, _ := gt.Xmllint(t, files)
	for _, name := range files.Names() {
		if err := grammar(t).Validate(files[name]); (err != nil) != slices.Contains(refused, name) {
			t.Errorf("%s: the GAR's grammar disagrees with ours, which says: %v", descriptions[name], err)
		}
	}
	t.Logf("%d files, %d refused", len(files), len(refused))
	if accepted := len(files) - len(refused); min(accepted, len(refused)) < len(files)/4 {
		t.Errorf("the set is lopsided: %d accepted, %d refused", accepted, len(refused))
	}
}

func TestErrorsGivePlaceAndCauseButNoValue(t *testing.T) {
	pupils := fullDocuments()[0]
	changed := variants(pupils)
	for content, want := range map[string]string{
		document(changed["GAREleve GARPersonNom length 501"]):          "line 2, GARPersonNom: the value is too long",
		document(changed["GAREleve GARPersonDateNaissance length 20"]): "line 2, GARPersonDateNaissance: the value is not of the expected type",
		document(changed["GAREleve GARPersonNom removed"]):             "line 2, GARPersonPrenom: an element is missing",
		document(changed["GAREleve repeated"]):                         "line 2, GAREleve: the key is repeated",
		strings.Replace(document(pupils), ` Version="1.2"`, "", 1):     "line 1, GAR-ENT-Eleve: a required attribute is missing",
		"<other/>":  "line 1, other: the grammar has no such root",
		"<a>éé</b>": "not well-formed",
	} {
		err := grammar(t).Validate([]byte(content))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "éé") || strings.Contains(err.Error(), "2001") {
			t.Errorf("got %v, want %q and no value", err, want)
		}
	}
}
