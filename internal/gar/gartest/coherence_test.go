package gartest

import (
	"encoding/xml"
	"strings"
	"testing"
)

// Other tests lean on this checker, so it must be able to fail.
func TestCoherenceCheckerSeesFaults(t *testing.T) {
	const (
		school = `<GARStructureUAI>U</GARStructureUAI>`
		person = `<GARPersonIdentifiant>p</GARPersonIdentifiant>`
		class  = `<GARGroupeCode>6A</GARGroupeCode>`
		maths  = `<GARMatiereCode>M</GARMatiereCode>`
		sound  = `<GAREtab>` + school + `</GAREtab><GARMatiere>` + school + maths + `</GARMatiere>` +
			`<GAREleve>` + person + `<GARPersonEtab>U</GARPersonEtab></GAREleve>` +
			`<GARGroupe>` + class + school + `<GARGroupeStatut>DIVISION</GARGroupeStatut></GARGroupe>`
	)
	for extra, want := range map[string]string{
		`<GAREnsClasseMatiere>` + school + person + class + maths + `</GAREnsClasseMatiere>`: "",
		`<GAREnsGroupeMatiere>` + school + person + class + maths + `</GAREnsGroupeMatiere>`: "not declared",
		`<GARPersonMEF>` + school + person + `<GARMEFCode>1</GARMEFCode></GARPersonMEF>`:     "not declared",
		`<GARGroupe><GARGroupeCode>6a</GARGroupeCode>` + school + `</GARGroupe>`:             "repeated",
		`<GAREnseignant>` + person + `</GAREnseignant>`:                                      "repeated",
	} {
		var root Node
		must(t, xml.Unmarshal([]byte("<r>"+sound+extra+"</r>"), &root))
		archive := Archive{}
		for _, node := range root.Children {
			archive[node.XMLName.Local] = append(archive[node.XMLName.Local], node)
		}
		if got := strings.Join(archive.incoherences(), "; "); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: got %q, want %q", extra, got, want)
		}
	}
}
