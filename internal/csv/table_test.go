package csv_test

import (
	"bytes"
	standard "encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"annuaire/internal/csv"
)

func isColumn(name string) bool {
	return slices.Contains([]string{"cle", "nom", "prenom", "ville"}, strings.Join(csv.Words(name), ""))
}

func readRows(content, codePage string) (rows []csv.Row, err error) {
	table, err := csv.Parse("t.csv", []byte(content), csv.Options{IsColumn: isColumn, Encoding: codePage})
	if err != nil {
		return nil, err
	}
	for row := range table.Rows() {
		rows = append(rows, csv.Row{Line: row.Line, Cells: slices.Clone(row.Cells)})
	}
	return rows, table.Faults.Err()
}

// read writes each row as "line:cell/cell".
func read(content, codePage string) (string, error) {
	rows, err := readRows(content, codePage)
	var all []string
	for _, row := range rows {
		all = append(all, fmt.Sprint(row.Line, ":", strings.TrimRight(strings.Join(row.Cells, "/"), "/")))
	}
	return strings.Join(all, " "), err
}

func encoded(t *testing.T, to encoding.Encoding, text string) string {
	t.Helper()
	content, err := to.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

const plain = "clé;nom;prénom\n1;Bœuf;Zoé\n"

func TestWaysOfSaving(t *testing.T) {
	const second, third = "2:1/Bœuf/Zoé", "3:1/Bœuf/Zoé"
	for name, c := range map[string]struct{ content, want string }{
		"UTF-8 mark":             {"\ufeff" + plain, second},
		"UTF-16LE":               {encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain), second},
		"UTF-16BE":               {encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), plain), second},
		"UTF-16LE, no mark":      {encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), plain), second},
		"UTF-16BE, no mark":      {encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain), second},
		"UTF-32":                 {encoded(t, utf32.UTF32(utf32.BigEndian, utf32.UseBOM), plain), second},
		"Windows-1252":           {encoded(t, charmap.Windows1252, plain), second},
		"1252 that is UTF-8 too": {"cle;nom\n1;ANDR\xc9\xa0\n", "2:1/ANDRÉ"},
		"Š and Ž in 1252":        {"cle;nom\n1;\x8aimon \x8ei\x9eek\n", "2:1/Šimon Žižek"},
		"CR":                     {strings.ReplaceAll(plain, "\n", "\r"), second},
		"Ctrl-Z":                 {plain + "\x1a", second},
		"no final line end":      {strings.TrimSuffix(plain, "\n"), second},
		"sep line":               {"sep=:\r\n" + strings.ReplaceAll(plain, ";", ":"), third},
		"stale sep line":         {"sep=,\n" + plain, third},
		"title with a quote":     {"\"Liste, 2026\n" + plain, third},
		"title with known words": {"Nom;Ville\n" + plain, third},
		"empty rows":             {";;\n\n" + plain + " ;\u00a0;\n\n", "4:1/Bœuf/Zoé"},
		"commas in cells":        {"clé;nom\n1;a,b,c,d\n", "2:1/a,b,c,d"},
		"tabs and empty cells":   {"clé\tnom\tprénom\n1\t\t\"Zoé\"\n", "2:1//Zoé"},
		"spaces round quotes":    {"clé, nom\n1, \"a, b\" \n", "2:1/a, b"},
		"quote within a word":    {"clé;nom\n1;dit \"Le Grand\"\n", `2:1/dit "Le Grand"`},
		"text formulas":          {"clé;nom\n=\"01\";\"=\"\"0;2\"\"\"\n", "2:01/0;2"},
		"line break in a cell":   {"clé;nom\r\n1;\"a\r\nb\"\r\n2;c\r\n", "2:1/a\nb 4:2/c"},
		"trailing separators":    {"clé;nom\n1;;;\n2;b;;\n", "2:1 3:2/b"},
		"last cells left out":    {"clé;nom;ville\n1;a\n2;b;c\n3", "2:1/a 3:2/b/c 4:3"},
		"files end to end":       {"\ufeff" + plain + "\ufeff" + plain, second + " 4:1/Bœuf/Zoé"},
	} {
		if got, err := read(c.content, ""); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestOtherCodePagesAreRefusedUntilNamed(t *testing.T) {
	for name, c := range map[string]struct {
		page    encoding.Encoding
		surname string
	}{
		"macintosh": {charmap.Macintosh, "Périer"}, "cp850": {charmap.CodePage850, "Périer"},
		"iso-8859-15": {charmap.ISO8859_15, "Bœuf"}, "windows-1250": {charmap.Windows1250, "Wałęsa"},
	} {
		content := encoded(t, c.page, "cle;nom\n1;"+c.surname+"\n")
		if got, err := read(content, ""); err == nil || !strings.Contains(err.Error(), "t.csv:2: the text is neither") {
			t.Errorf("%s, unnamed: got %q, %v", name, got, err)
		}
		if got, err := read(content, name); got != "2:1/"+c.surname {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestFaults(t *testing.T) {
	for content, want := range map[string]string{
		"":                                       "t.csv: the file is empty",
		"PK\x03\x04Secret":                       `t.csv: this is an .xlsx or .ods workbook, or a ZIP archive, not CSV text: open it and save the sheet as "CSV UTF-8"`,
		"\xd0\xcf\x11\xe0\xa1":                   "an .xls",
		"<?xml version='1.0'?>":                  "XML or HTML",
		plain + "2;Secret\x00;\n":                "t.csv:3: a null byte",
		plain + "2;Secr\xe9t;\n":                 "t.csv:3: this line is not UTF-8",
		"1;Secret;Zoé\n":                         "t.csv:1: no header",
		"clé;nom\n":                              "t.csv:1: there is no row",
		"2;Secret;Zoé\n" + plain:                 "t.csv:1: this looks like a row",
		plain + "2;\"Secret;a\n3;b;c\n":          "t.csv:3: a cell opens a quote",
		plain + "2;\"Secret;a\n3;\"b\";c\n":      "t.csv:3: a cell opens a quote",
		plain + "2;\"Secret\" x;a\n":             "t.csv:3: text follows",
		plain + "2;Secret;a;b\n":                 "t.csv:3: the header has 3 cells and this row 4",
		plain + "2;b;\n3;Secret;a;\n":            "t.csv:4: the header has 3 cells and this row 4",
		plain + "2;b;\n3;Secret\n":               "t.csv:4: the header has 3 cells and this row 2",
		plain + "2;Secret":                       "t.csv:3: the header has 3 cells and this row 2: the file ends within it",
		plain + strings.Repeat("x", 9<<10):       "t.csv:3: a cell is over the limit of 8 KiB",
		plain + strings.Repeat("x;", 33<<10):     "t.csv:3: the row is over the limit of 64 KiB",
		plain + strings.Repeat("1;2;3;4\n", 100): "t.csv:52: the header has 3 cells and this row 4: put quotes round a cell that holds \";\", or take out the extra one\nt.csv: and 50 more",
	} {
		_, err := read(content, "")
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "Secr") {
			t.Errorf("%.60q: got %v, want %q", content, err, want)
		}
	}
}

func TestRowLimit(t *testing.T) {
	_, err := read("clé;nom\n"+strings.Repeat("1\n", csv.MaxRows+1), "")
	if err == nil || err.Error() != "t.csv:2000002: the file is over the limit of 2000000 rows: split it" {
		t.Error(err)
	}
}

func TestOpenRefusesWhatItShouldNotRead(t *testing.T) {
	dir := t.TempDir()
	large := filepath.Join(dir, "large.csv")
	if err := os.WriteFile(large, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(large, csv.MaxFileBytes+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		large: "large.csv: the file is over the limit of 256 MiB", dir: "not a file",
		filepath.Join(dir, "a\nb.csv"): `"a\nb.csv": no such file`,
	} {
		if _, err := csv.Open(path, csv.Options{IsColumn: isColumn}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReadsWhatTheStandardLibraryWrites(t *testing.T) {
	random := rand.New(rand.NewPCG(4180, 0))
	pieces := []string{"a", "é", " ", ";", ",", "\t", `"`, `""`, "\n", "\r\n", "=", "'", "0"}
	for range 1000 {
		records := [][]string{{"clé", "nom", "ville"}}
		for i := range 1 + random.IntN(4) {
			record := []string{fmt.Sprint(i), "", ""}
			for range random.IntN(10) {
				record[1+random.IntN(2)] += pieces[random.IntN(len(pieces))]
			}
			records = append(records, record)
		}
		var content bytes.Buffer
		writer := standard.NewWriter(&content)
		writer.Comma, writer.UseCRLF = rune(";,\t"[random.IntN(3)]), random.IntN(2) == 0
		if err := writer.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		rows, err := readRows(content.String(), "")
		isSame := slices.EqualFunc(rows, records[1:], func(row csv.Row, record []string) bool {
			return slices.EqualFunc(row.Cells, record, func(got, written string) bool { return got == csv.Clean(strings.ReplaceAll(written, "\r", "")) })
		})
		if err != nil || !isSame {
			t.Fatalf("%q gives %+v, %v", content.String(), rows, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{plain, "sep=,\nx\n\"clé\",nom\n=\"1\",\"a\n\"\"b\"\n", "\xff\xfec\x00l\x00e\x00;\x00n\x00o\x00m\x00\n\x001\x00", "cle\tnom\r1\t31 d\xe9c. 12"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		rows, err := readRows(content, "")
		if err == nil && rows == nil {
			t.Fatal("neither a row nor a fault")
		}
		for i, row := range rows {
			if len(row.Cells) != len(rows[0].Cells) || i > 0 && row.Line <= rows[i-1].Line {
				t.Fatalf("rows are %+v", rows)
			}
			for _, cell := range row.Cells {
				if !utf8.ValidString(cell) || strings.ContainsAny(cell, "\r\x00\u00a0") {
					t.Fatalf("cell %q", cell)
				}
				if date, err := (csv.PastDates{Today: today}).Parse(cell); err == nil && (date.After(today) || date.Year() <= 1900) {
					t.Fatalf("%q gives %v", cell, date)
				}
			}
		}
	})
}
