package nomenclatures

import (
	"embed"
	"encoding/csv"
	"io/fs"
	"slices"
	"strings"
	"sync"
)

//go:embed *.csv
var files embed.FS

// Code is a code with its label.
type Code struct{ Code, Label string }

// Labelled returns, by name, the list of each file that has the columns code and
// libelle. Callers must not change it.
var Labelled = sync.OnceValue(func() map[string][]Code {
	lists := map[string][]Code{}
	names, _ := fs.Glob(files, "*.csv")
	for _, file := range names {
		rows := mustRead(file)
		code, label := slices.Index(rows[0], "code"), slices.Index(rows[0], "libelle")
		if code < 0 || label < 0 {
			continue
		}
		// The prefix is for a list whose own file has a layout that operators copy.
		name := strings.TrimPrefix(strings.TrimSuffix(file, ".csv"), "libelles_")
		for _, row := range rows[1:] {
			lists[name] = append(lists[name], Code{row[code], row[label]})
		}
	}
	return lists
})

// mustRead returns the rows of an embedded file, its header first.
func mustRead(file string) [][]string {
	text, err := files.ReadFile(file)
	if err != nil {
		panic("embedded nomenclature: " + err.Error())
	}
	return mustParse(string(text))
}

func mustParse(text string) [][]string {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.Comment = ';', '#'
	rows, err := reader.ReadAll()
	if err != nil {
		panic("embedded nomenclature: " + err.Error())
	}
	return rows
}
