package analyse

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/xsd"
)

// grammar is a compiled XSD.
type grammar struct {
	schema *xsd.Schema
	path   string // empty for an embedded one
}

// completeGrammarNames follows contract 6.3.3, then 9.1.5.
var completeGrammarNames = map[archive.Degree][]string{
	archive.FirstDegree:  {"GAR-ENT-1D.xsd"},
	archive.SecondDegree: {"GAR-ENT-2D.xsd", "GAR-ENT.xsd"},
}

// loadGrammars returns the grammar of each kind of file.
func loadGrammars(name archive.Name, dir string) (map[string]grammar, error) {
	if dir != "" {
		if _, err := os.ReadDir(dir); err != nil {
			return nil, fmt.Errorf("the folder of grammars: %w", err)
		}
	}
	if name.IsDelta() {
		return loadDeltaGrammars(name.Degree(), dir)
	}
	names := completeGrammarNames[name.Degree()]
	found, err := supplied(dir, names)
	switch {
	case err != nil:
	case dir == "":
		found.schema, err = xsd.Complet(name.Degree())
	case found.schema == nil:
		err = fmt.Errorf("%s holds no grammar for %s: want %s", dir, name.Degree(), strings.Join(names, " or "))
	}
	if err != nil {
		return nil, err
	}
	grammars := map[string]grammar{}
	for _, kind := range completeFiles {
		grammars[kind] = found
	}
	return grammars, nil
}

// deltaGrammarNames are ours: the contract says only that each kind of file has
// its grammar in each degree (7.1, 9.2).
func deltaGrammarNames(degree archive.Degree, kind string) []string {
	return []string{kind + "_" + string(degree) + ".xsd", filepath.Join(string(degree), kind+".xsd"), kind + ".xsd"}
}

// loadDeltaGrammars falls back on ours, so that a folder with only the grammars
// of complete archives still serves an operator who sends both kinds.
func loadDeltaGrammars(degree archive.Degree, dir string) (map[string]grammar, error) {
	grammars := map[string]grammar{}
	for _, kind := range delta.Kinds(degree) {
		found, err := supplied(dir, deltaGrammarNames(degree, kind))
		if err == nil && found.schema == nil {
			found.schema, err = delta.Schema(degree, kind)
		}
		if err != nil {
			return nil, err
		}
		grammars[kind] = found
	}
	return grammars, nil
}

// supplied compiles the first of these files that exists, if any.
func supplied(dir string, names []string) (grammar, error) {
	for _, name := range names {
		path := filepath.Join(dir, name)
		if _, err := os.Stat(path); dir != "" && !errors.Is(err, fs.ErrNotExist) {
			schema, err := xsd.CompileFile(path)
			return grammar{schema, path}, err
		}
	}
	return grammar{}, nil
}
