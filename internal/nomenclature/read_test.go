package nomenclature_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"annuaire/internal/nomenclature"
	"annuaire/internal/testenv"
)

func read(t *testing.T, name, content string, options nomenclature.ReadOptions) (*nomenclature.File, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return nomenclature.ReadFile(path, options)
}

func TestAListReadsTheSameHoweverItWasSaved(t *testing.T) {
	const plain = "code;libelle;ouverture;fermeture\n024;Agent comptable;1900-01-01;2040-08-31\n301;Maître;;\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(plain, ";", "\t"))
	want := []nomenclature.Code{{Code: "024", Label: "Agent comptable", Opens: "1900-01-01", Closes: "2040-08-31"}, {Code: "301", Label: "Maître"}}
	for name, content := range map[string]string{
		"corps.csv":       plain,
		"Corps (2).txt":   wide,
		"N_CORPS.csv":     "Les corps\r\n\r\nLibell\xe9,Code,Date d'ouverture,Date de fermeture\r\n\"Agent\ncomptable\",24,01/01/1900,31/08/40\r\nMa\xeetre,301,,\r\n",
		"nCorps_.csv":     "\ufeff" + plain + "301;Maître;;\n;;;\n",
		"export 2026.csv": "CORPS;CATEGORIE;LIBELLE_COURT;LIBELLE_LONG;DATE_OUVERTURE;DATE_FERMETURE\n024;A;AG.C;Agent comptable;01/01/1900;31/08/2040\n301;A;Maître;;;\n",
	} {
		if file, err := read(t, name, content, nomenclature.ReadOptions{}); err != nil || file.Name != "corps" || !slices.Equal(file.Codes, want) {
			t.Errorf("%s: got %+v, %v", name, file, err)
		}
	}
}

func TestFlagsNameTheColumnsOfALocalList(t *testing.T) {
	file, err := read(t, "Salles d'été.csv", "Étage;N° de salle;Usage\n1;7;Atelier\n", nomenclature.ReadOptions{CodeColumn: "n° de salle", LabelColumn: "USAGE"})
	if err != nil || file.Name != "salles_d_ete" || !slices.Equal(file.Codes, []nomenclature.Code{{Code: "7", Label: "Atelier"}}) {
		t.Errorf("got %+v, %v", file, err)
	}
}

func TestFaultsNameTheFileAndTheLine(t *testing.T) {
	const header = "code;libellé;fermeture\n"
	for content, causes := range map[string][]string{
		"a;b\n1;2\n":                 {"x.csv:1: no header", "--code-column"},
		"MEF;libellé;fermeture\n1;;": {`x.csv:1: no column is named "code"`},
		"code;fermeture\n1;\n":       {"x.csv:1: ", "--label-column"},
		"code;libellé;Code\n1;a;2\n": {"x.csv:1: two columns"},
		header:                       {"x.csv:1: there is no row"},
		header + "a;Un;\n;Deux;\nA;Trois;\n3,00E+08;Quatre;\nb;#N/A;\nc;Six;31/02/2020\nd;" + strings.Repeat("x", 513) + ";\n": {
			"x.csv:3: the code is empty", `x.csv:4: the code "A" is also on line 2`, "x.csv:5: code: the spreadsheet turned it into a number",
			"x.csv:6: libellé: ", "x.csv:7: fermeture: this is not a date", "x.csv:8: the label is over the limit",
		},
	} {
		file, err := read(t, "x.csv", content, nomenclature.ReadOptions{})
		for _, cause := range causes {
			if err == nil || file != nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%.40q: got %v, want %q", content, err, cause)
			}
		}
	}
}

func TestEveryOfficialListIsReadWhole(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/nomenclatures"), "*.csv"))
	if len(paths) == 0 {
		t.Fatal("no list")
	}
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		lines := strings.Split(strings.TrimSpace(string(text)), "\n")[1:]
		file, err := nomenclature.ReadFile(path, nomenclature.ReadOptions{})
		if err != nil || file.Name+".csv" != filepath.Base(path) ||
			!slices.EqualFunc(file.Codes, lines, func(code nomenclature.Code, line string) bool { return strings.HasPrefix(line, code.Code+";") }) {
			t.Errorf("%s is not read code for code: %v", path, err)
		}
	}
}
