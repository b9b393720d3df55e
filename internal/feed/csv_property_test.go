package feed_test

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"annuaire/internal/feed"
)

func csvPick[T comparable](random *rand.Rand, choices ...T) T {
	return choices[random.IntN(len(choices))]
}

// csvTables returns the samples, and pupils drawn at random, as cells.
func csvTables(t *testing.T, random *rand.Rand) (tables [][][]string) {
	for _, name := range csvSamples {
		reader := csv.NewReader(strings.NewReader(csvSample(t, name)))
		reader.Comma = ';'
		table, err := reader.ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		tables = append(tables, table)
	}
	pupils := [][]string{{"Clé", "Catégorie", "Nom", "Prénom", "Date de naissance", "UAI", "Classe", "Groupes", "Code postal", "Portable", "Adresse"}}
	for i := range 12 {
		born := time.Date(2005, 1, 1+random.IntN(6000), 0, 0, 0, 0, time.UTC)
		pupils = append(pupils, []string{
			fmt.Sprint(1000 + i), "Élève", csvPick(random, "Œuvrard", "d'Aubigné", `Roy dit "Le Grand"`, "Martin, veuve Éloi", "ANDRÉ", "a;b"),
			csvPick(random, "Zoé", "Jean-Éric", "Anaïs", "A$AP", ""), born.Format("02/01/2006"), csvPick(random, "0359001U", "0019001D"),
			csvPick(random, "6A", "3E1", "CM1 B"), csvPick(random, "", "LATIN", "LATIN|ÉCHECS"), fmt.Sprintf("%05d", 1000+random.IntN(20000)),
			fmt.Sprintf("06 39 98 %02d %02d", random.IntN(100), random.IntN(100)), csvPick(random, "", "1, rue Haute", "Bât. C\n2 rue Basse"),
		})
	}
	return append(tables, pupils)
}

var csvOtherHeaders = map[string][]string{
	"Clé": {"identifiant", "ID", "cle"}, "Catégorie": {"Profil", "objectClass"}, "Prénom": {"prenom", "givenName"},
	"Date de naissance": {"Né(e) le", "date_naissance", "ENTPersonDateNaissance", "Date de\nnaissance"}, "UAI": {"RNE", "Code UAI"},
	"Courriel": {"E-mail", "Mél", "mail"}, "Classe": {"Division"}, "Groupes": {"Groupe(s)"}, "Code postal": {"CP", "postalCode"}, "Portable": {"mobile"},
}

// csvRespell writes a value as a spreadsheet or a person might.
func csvRespell(random *rand.Rand, header, value string) string {
	switch bare := strings.ReplaceAll(value, " ", ""); {
	case value == "":
	case header == "Date de naissance":
		date, _ := time.Parse("02/01/2006", value)
		month := strings.Fields("janvier février mars avril mai juin juillet août septembre octobre novembre décembre")[date.Month()-1]
		value = date.Format(csvPick(random, "02/01/2006", "2/1/2006", "02-01-2006", "02.01.2006", "2006-01-02", "02/01/06", "2 "+month+" 2006",
			"02/01/2006 15:04", "2006-01-02T15:04:05"))
	case header == "UAI" || header == "Code postal" || header == "Téléphone" || header == "Portable":
		value = csvPick(random, value, strings.TrimLeft(bare, "0+"), "'"+value, `="`+bare+`"`, strings.ToLower(value))
	case header == "Groupes" || header == "Responsables" || header == "Classes":
		value = strings.ReplaceAll(value, "|", csvPick(random, "|", " | ", ", ", ";", "\n"))
	case header == "Catégorie" || header == "Sexe" || header == "Boursier":
		value = csvPick(random, value, strings.ToUpper(value), strings.ToLower(value))
	default:
		value = strings.NewReplacer(" ", csvPick(random, " ", "\u00a0", "  "), "'", csvPick(random, "'", "’")).Replace(value)
	}
	return csvPick(random, "", "", " ", "\u00a0") + value + csvPick(random, "", "", " ", "\u00a0")
}

// csvSave writes a table in one of the ordinary ways.
func csvSave(t *testing.T, random *rand.Rand, table [][]string) string {
	separator, order := csvPick(random, ";", ",", "\t"), random.Perm(len(table[0]))
	quotesAll, trailing := csvPick(random, true, false), strings.Repeat(separator, csvPick(random, 0, 0, 1, 3))
	emptyRow := func() string {
		return csvPick(random, "", "", "", "\n", " \n", strings.Repeat(separator, len(order)-1)+"\n")
	}
	text := csvPick(random, "", "sep="+separator+"\n") + csvPick(random, "", "Liste des élèves, rentrée 2026"+trailing+"\n") + emptyRow()
	for i, row := range table {
		var cells []string
		for _, column := range order {
			header := table[0][column]
			cell := csvPick(random, append([]string{header}, csvOtherHeaders[header]...)...)
			if cell = csvPick(random, cell, strings.ToUpper(cell), strings.ToLower(cell), " "+cell); i > 0 {
				cell = csvRespell(random, header, row[column])
			}
			if quotesAll || strings.ContainsAny(cell, separator+"\"\n") {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			cells = append(cells, cell)
		}
		text += emptyRow() + strings.Join(cells, separator) + trailing + "\n"
	}
	text = strings.ReplaceAll(strings.TrimSuffix(text, csvPick(random, "", "\n")), "\n", csvPick(random, "\n", "\r\n", "\r"))
	to := csvPick[encoding.Encoding](random, unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM))
	if to != charmap.Windows1252 {
		text = csvPick(random, norm.NFC, norm.NFD).String(text)
	}
	content, err := to.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestCSVSavedAnyWayGivesTheSameDirectory(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 4180))
			tables, reference, other := csvTables(t, random), csvNewSite(t), csvNewSite(t)
			for _, table := range tables {
				var plain strings.Builder
				if err := csv.NewWriter(&plain).WriteAll(table); err != nil {
					t.Fatal(err)
				}
				reference.apply(plain.String(), feed.CSVOptions{})
				other.apply(csvSave(t, random, table), feed.CSVOptions{})
			}
			want := reference.content()
			if people := len(reference.All("(objectClass=ENTPerson)")); people != 24 {
				t.Fatalf("the reference has %d people", people)
			}
			if got := other.content(); !slices.Equal(got, want) {
				t.Fatal(cmp.Diff(want, got))
			}
			// More ways are tried on the same directory, which none of them may change.
			for range 25 {
				table := tables[random.IntN(len(tables))]
				content := csvSave(t, random, table)
				report := reference.apply(content, feed.CSVOptions{})
				if report.Outcome != feed.Unchanged || report.Unchanged < len(table)-1 || csvExamples(report, feed.AlertUnknownAttribute) != "" {
					t.Fatalf("%q gives %+v", content, report)
				}
			}
		})
	}
}
