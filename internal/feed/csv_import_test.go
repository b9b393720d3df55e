package feed_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/feed"
	"annuaire/internal/testenv"
)

var csvPupils = feed.CSVOptions{Category: "élève"}

func TestCSVSamples(t *testing.T) {
	s := csvSampleSite(t)
	mother, father, contact := s.person("R1"), s.person("R2"), s.person("R3")
	s.has(s.person("E2"), "sn: Lefèvre", "givenName: Loïc", "ENTPersonDateNaissance: 03/04/2014", "ENTPersonSexe: M", "ENTEleveINE: 223456789CD",
		"ENTEleveBoursier: N", "ENTPersonProfils: National_ELV", "ENTPersonStructRattach: "+csvTilleuls,
		"ENTEleveClasses: "+csvTilleuls+"$6B", "ENTEleveGroupes: "+csvTilleuls+"$CHORALE",
		"ENTElevePersRelEleve: "+mother.DN+"$10$$1$$", "ENTElevePersRelEleve: "+father.DN+"$20$$1$$", "ENTElevePersRelEleve: "+contact.DN+"$90$$3$1$")
	s.has(mother, "personalTitle: Mme", "ENTPersonAdresse: 3 rue des Lilas$Bâtiment B", "homePhone: 02 61 91 00 11", "telephoneNumber:",
		"mobile: 06 39 98 00 11", "mail: helene.lefevre@example.org", "ENTPersonProfils: National_TUT")
	s.has(contact, "ENTPersonCodePostal: 1200", "homePhone: +33 4 65 71 00 13")
	s.has(s.person("P1"), "ENTPersonProfils: National_ENS", "ENTAuxEnsClassesPrincipal: "+csvTilleuls+"$4A",
		"ENTAuxEnsClasses: "+csvTilleuls+"$4A", "ENTAuxEnsClasses: "+csvTilleuls+"$6B")
	s.has(s.person("P3"), "ENTPersonAutresStructRattach: "+csvAzergues, "ENTAuxEnsClasses: "+csvAzergues+"$2NDE 3",
		"ENTPersonFonctions: "+csvTilleuls+"$ENS$ENSEIGNEMENT$$", "ENTPersonFonctions: "+csvAzergues+"$DOC$DOCUMENTATION$$")
	council := s.One("(&(ENTStructureJointure=CSV$CD35)(!(objectClass=ENTEtablissement)))")
	s.has(s.person("P4"), "ENTPersonProfils: National_COL", "ENTPersonStructRattach: "+council.DN)
	s.has(s.One("(objectClass=ENTAuxPersExt)"), "sn: Carré", "ENTPersonProfils:", "ENTPersonFonctions: "+csvTilleuls+"$-$Intervenant théâtre$$")
	s.has(s.One("(ENTStructureUAI=0359001U)"), "ENTStructureNomCourant: Collège des Tilleuls", "ENTEtablissementContrat: PU",
		"ENTStructureSIREN: 19350901300017", "ENTStructureResponsable: "+s.person("P2").DN)
	s.has(s.One("(cn=0359001U_GRP_CHORALE)"), "member: "+s.person("E1").DN, "member: "+s.person("E2").DN)
	for _, name := range csvSamples {
		if report := s.apply(csvSample(t, name), feed.CSVOptions{Complete: true}); report.Outcome != feed.Unchanged || len(report.Warnings) > 0 {
			t.Errorf("%s, again: %+v", name, report)
		}
	}
}

func TestCSVReplacesOnlyItsColumns(t *testing.T) {
	s := csvSampleSite(t)
	before := s.person("E1")
	s.apply("clé;classe;groupes\nE1;3A;\n", feed.CSVOptions{Category: "élève", School: "359001u"})
	s.has(s.person("E1"), "uid: "+before.First("uid"), "sn: Lefèvre", "ENTEleveBoursier: O", "ENTEleveClasses: "+csvTilleuls+"$3A", "ENTEleveGroupes:")
	s.has(s.person("E2"), "ENTPersonDateDepart:")
	s.apply("clé;courriel\nP5;\n", feed.CSVOptions{Category: "personnel"})
	s.has(s.One("(objectClass=ENTAuxPersExt)"), "mail:", "ENTPersonProfils:")
}

func TestCSVDepartures(t *testing.T) {
	s := csvSampleSite(t)
	departed := func(want ...string) {
		t.Helper()
		var got []string
		for _, e := range s.All("(ENTPersonDateDepart=*)") {
			got = append(got, strings.TrimPrefix(e.First("ENTPersonJointure"), "CSV$"))
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("%v have left, want %v", got, want)
		}
	}
	report := s.apply("clé;action\nE1;Supprimer\nE9;supprimer\n", csvPupils)
	if departed("E1"); csvExamples(report, feed.AlertUnknownKey) != "Eleve E9 (t.csv:3)" {
		t.Errorf("warnings are %+v", report.Warnings)
	}
	s.apply("clé;nom\nX1;Roy\n", feed.CSVOptions{Category: "élève", Stream: "other", Complete: true})
	departed("E1")
	s.apply("clé;nom;action\nE1;Lefèvre;\nE2;Lefèvre;\nE3;;supprimer\n", feed.CSVOptions{Category: "élève", Complete: true})
	departed("E3", "E4")
	s.has(s.person("E2"), "ENTEleveClasses:")
	s.apply("clé;nom;catégorie\nT1;Roy;enseignant\nT2;Roy;enseignant\nG1;Roy;extérieur\n", feed.CSVOptions{})
	s.apply("clé;nom\nT1;Roy\n", feed.CSVOptions{Category: "enseignant", Complete: true})
	departed("E3", "E4", "P1", "P3", "T2")
}

func TestCSVCompleteIsGuarded(t *testing.T) {
	s, content := csvNewSite(t), "clé;nom\n"
	for i := range 30 {
		content += fmt.Sprintf("E%d;Roy\n", i)
	}
	s.apply(content, csvPupils)
	report := s.run("clé;nom\nE1;Roy\n", feed.CSVOptions{Category: "élève", Complete: true})
	if report.Outcome != feed.Refused || csvExamples(report, feed.AlertMassDeparture) == "" || len(s.All("(ENTPersonDateDepart=*)")) > 0 {
		t.Errorf("%+v", report)
	}
}

func TestCSVReachesSchoolsOfOtherSourcesByUAIAlone(t *testing.T) {
	s := csvNewSite(t)
	s.apply("clé;nom;établissement\nP1;Roy;359001U\nP2;Rey;77\n", feed.CSVOptions{Category: "extérieur"})
	s.apply("clé;UAI;nom\n77;0359001U;Tilleuls\n", feed.CSVOptions{Category: "établissement", Source: "AC-RENNES"})
	s.has(s.person("P1"), "ENTPersonStructRattach: "+csvTilleuls)
	s.has(s.person("P2"), "ENTPersonStructRattach:")
}

func TestCSVValues(t *testing.T) {
	s := csvSampleSite(t)
	for i, c := range []struct{ category, header, cells, want string }{
		{"élève", "Code postal", "1000", "ENTPersonCodePostal: 01000"},
		{"élève", "CP;Pays", "1000;Belgique", "ENTPersonCodePostal: 1000"},
		{"élève", "N° de portable", "639980011, 33639980012|0041 22 000 00 00", "mobile: 06 39 98 00 11\nmobile: +33 6 39 98 00 12\nmobile: +41220000000"},
		{"élève", "Tél.", "+33 (0)2.61.91.00.11", "homePhone: +33 2 61 91 00 11"},
		{"personnel", "Tél.", "02.61.91.00.11", "telephoneNumber: 02 61 91 00 11"},
		{"élève", "MEF", "10001210", "ENTEleveMEF: 00010001210"},
		{"élève", "Nom d'usage", "Rey", "sn: Rey"},
		{"élève", "Nom d'usage", "", "sn: Roy"},
		{"élève", "Prénom;Prénom 2;Prénom 3", "A$AP;Luc;=1+1", "givenName: A$AP\nENTPersonAutresPrenoms: Luc\nENTPersonAutresPrenoms: =1+1"},
		{"élève", "Adresse 1;Adresse 2;Adresse 3", "a;;c", "ENTPersonAdresse: a$c"},
		{"élève", "Groupe 1;RNE;Groupe 2", "A;0359001U;B", "ENTEleveGroupes: " + csvTilleuls + "$A\nENTEleveGroupes: " + csvTilleuls + "$B"},
		{"élève", "Responsable 1", "R1 (grand-mère, en charge)", "ENTElevePersRelEleve: " + s.person("R1").DN + "$38$$2$$"},
		{"élève", "DATE_NAISSANCE (JJ/MM/AAAA) *", "5/11/12", "ENTPersonDateNaissance: 05/11/2012"},
		{"élève", "personalTitle;entelevecycle", "MADAME;Cycle 3", "personalTitle: Mme\nENTEleveCycle: Cycle 3"},
		{"personnel", "UAI;Fonction", "0359001U;Professeur de piano", "ENTPersonProfils: National_ENS"},
		{"personnel", "UAI;Fonction", "0359001U;cpe", "ENTPersonProfils: National_EVS"},
		{"personnel", "UAI;Fonction", "0359001U;LAB", "ENTPersonFonctions: " + csvTilleuls + "$LAB$LAB$$"},
		{"académie", "E-mail", "mailto:a@example.org", "ENTPersonProfils: National_ACA\nmail: a@example.org"},
	} {
		s.apply(fmt.Sprintf("clé;nom;%s\nV%d;Roy;%s\n", c.header, i, c.cells), feed.CSVOptions{Category: c.category})
		s.has(s.person(fmt.Sprint("V", i)), strings.Split(c.want, "\n")...)
	}
	s.apply("clé;nom;SIREN\nS1;Atelier;12345674\n", feed.CSVOptions{Category: "entreprise"})
	s.has(s.One("(ENTStructureJointure=CSV$S1)"), "ENTStructureSIREN: 012345674")
}

func TestCSVNamesEveryColumnThatItLeavesOut(t *testing.T) {
	report := csvSampleSite(t).apply("Liste\nclé;nom;a;b;c;d;e;f;;fonction;SIRET;UAI;établissement\nE1;Roy;;;;;;;x;ENS;;0359001U;Les Tilleuls\n", csvPupils)
	const want = `t.csv:2: column "a", column "b", column "c", column "d", column "e", column "f", column 9 (no header), column "fonction", column "établissement"`
	if got := csvExamples(report, feed.AlertUnknownAttribute); got != want {
		t.Errorf("got %s", got)
	}
}

func TestCSVFaultsAreListedTogetherAndQuoteNoValue(t *testing.T) {
	s := csvSampleSite(t)
	s.apply("clé;nom\n007;Roy\n", csvPupils)
	before := s.content()
	columns := strings.Split("clé;nom;catégorie;action;UAI;établissement;classe;fonction;responsables;naissance;courriel;portable;CP;INE;sexe;adresse;SIRET", ";")
	cases := []struct{ cells, want string }{
		{"clé=", `column "clé": the key is missing`},
		{"clé=Secret Zoé", "a key is expected"},
		{"clé=@Secret", "a key is expected"},
		{"clé=Secret$1", `"$" is not allowed`},
		{"clé=1,23E+13", "scientific notation"},
		{"clé=" + strings.Repeat("Secret", 40), "200 bytes"},
		{"clé=7", "leading zeros"},
		{"clé=e1", "its case"},
		{"clé=sound", "also on line 2"},
		{"nom=", "the name is missing"},
		{"nom=#REF!", "error sign"},
		{"nom=SecrÃ©t", "wrong encoding"},
		{"catégorie=Secret", `column "catégorie": write élève`},
		{"action=Secret", "write supprimer"},
		{"UAI=359001A&classe=6A", "seven digits"},
		{"établissement=Collège Secret", "not by its name"},
		{"classe=Secret", "needs a school"},
		{"UAI=0359001U|0019001D&classe=Secret", "several schools"},
		{"UAI=0359001U&classe=3,00E+01", "scientific notation"},
		{"UAI=0359001U&classe=Secret$x", `"$" is not allowed`},
		{"UAI=0359001U&catégorie=extérieur&fonction=DIR$Secret$D0010", `"$" is not allowed`},
		{"responsables=Secret$10$1$1$0$0", `"$" is not allowed`},
		{"responsables=R1 (Secret)", "in brackets"},
		{"adresse=Secret$x", `"$" is not allowed`},
		{"catégorie=structure&nom=Secret$x", `"$" is not allowed`},
		{"catégorie=école&clé=0359001U&UAI=0019001D", "the key is a UAI"},
		{"catégorie=structure&SIRET=12345675", "nine digits"},
		{"naissance=12/31/2012", "--month-first"},
		{"courriel=Secrét@example.org", "e-mail address"},
		{"portable=6,39E+08", "scientific notation"},
		{"portable=06 39 98 00", "ten digits"},
		{"CP=Secret", "five digits"},
		{"INE=Secret", "eleven"},
		{"sexe=Secret", "M or F"},
	}
	row := func(changes string) string {
		cells := make([]string, len(columns))
		for change := range strings.SplitSeq(changes, "&") {
			column, value, _ := strings.Cut(change, "=")
			cells[slices.Index(columns, column)] = value
		}
		return strings.Join(cells, ";") + "\n"
	}
	content := strings.Join(columns, ";") + "\n" + row("clé=sound&nom=Roy")
	for i, c := range cases {
		content += row(fmt.Sprintf("clé=K%d&nom=Secret&%s", i, c.cells))
	}
	report := s.run(content, csvPupils)
	lines := strings.Split(report.Cause, "\n")
	if report.Outcome != feed.Failed || len(lines) != len(cases) || strings.Contains(report.Cause, "Secr") {
		t.Fatalf("%s, with %d faults for %d:\n%s", report.Outcome, len(lines), len(cases), report.Cause)
	}
	for i, c := range cases {
		if !strings.HasPrefix(lines[i], fmt.Sprintf("t.csv:%d: ", i+3)) || !strings.Contains(lines[i], c.want) {
			t.Errorf("%s: got %q, want %q", c.cells, lines[i], c.want)
		}
	}
	if !slices.Equal(s.content(), before) {
		t.Error("the directory has changed")
	}
}

func TestCSVFaultsOfTheHeader(t *testing.T) {
	s := csvNewSite(t)
	for _, c := range []struct {
		content string
		options feed.CSVOptions
		want    string
	}{
		{"clé;nom;Mot de passe initial\n1;a;b\n", csvPupils, `t.csv:1: column "Mot de passe initial": passwords are never imported`},
		{"clé;nom;userPassword\n1;a;\n", csvPupils, "passwords are never imported"},
		{"clé;nom;MDP\n1;a;b\n", csvPupils, "passwords are never imported"},
		{"clé;nom\n1;a\n", feed.CSVOptions{}, "give --category"},
		{"nom;prénom\na;b\nc;d\n", csvPupils, `t.csv:1: there is no column "clé"`},
		{"clé;nom;sn\n1;a;b\n", csvPupils, `columns "nom" and "sn" give the same thing`},
		{"clé;prénom\n1;a\n", csvPupils, "t.csv:2: source CSV does not know this key"},
		{"clé;prénom\n1;a\n", feed.CSVOptions{Category: "élève", Complete: true}, "a complete file needs"},
		{"clé;nom\n", feed.CSVOptions{Category: "élève", Complete: true}, "no row"},
		{"clé;nom;action\n1;a;supprimer\n", feed.CSVOptions{Category: "élève", Complete: true}, "only rows that delete"},
		{"clé;nom\n1;a\n", feed.CSVOptions{Category: "chat"}, `not "chat"`},
	} {
		if report := s.run(c.content, c.options); !strings.Contains(report.Cause, c.want) || strings.Contains(report.Cause, "\n") {
			t.Errorf("%q: got %q, want %q alone", c.content, report.Cause, c.want)
		}
	}
}

func TestCSVKnowsEveryHeaderOfTheManual(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "csv.md"))
	if err != nil {
		t.Fatal(err)
	}
	s, quoted := csvNewSite(t), regexp.MustCompile("`([^`]+)`")
	for heading, category := range map[string]string{"All people": "responsable", "Pupils": "élève", "Staff": "personnel", "Structures": "établissement"} {
		_, section, _ := strings.Cut(string(page), "\n### "+heading+"\n")
		section, _, _ = strings.Cut(section, "\n#")
		rows := regexp.MustCompile("(?m)^\\| (`[^|]+)\\|").FindAllStringSubmatch(section, -1)
		if len(rows) == 0 {
			t.Errorf("the manual has no table under %q", heading)
		}
		for _, row := range rows {
			for _, header := range quoted.FindAllStringSubmatch(row[1], -1) {
				// No column takes a control character, so one that is read says so.
				report := s.run("clé;"+header[1]+"\nK1;\x01\n", feed.CSVOptions{Category: category})
				if !strings.Contains(report.Cause, fmt.Sprintf("column %q: it holds a control character", header[1])) {
					t.Errorf("%s, %s: %s", heading, header[1], report.Cause)
				}
			}
		}
	}
}

// Whatever ReadCSV accepts must apply, and leave a sound directory.
func FuzzCSV(f *testing.F) {
	for _, name := range csvSamples {
		f.Add(csvSample(f, name))
	}
	f.Fuzz(func(t *testing.T, content string) {
		ctx, importer := context.Background(), csvNewSite(t).importer
		delivery, err := importer.ReadCSV(ctx, csvWrite(t, content), csvPupils)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "t.csv:") {
				t.Fatalf("the error names no file: %v", err)
			}
			return
		}
		if report := importer.Import(ctx, "t.csv", func() (*feed.Delivery, error) { return delivery, nil }, feed.Options{}); !report.Succeeded() {
			t.Fatal(report.Cause)
		}
	})
}
