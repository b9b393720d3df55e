package generate

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"annuaire/internal/feed/aaf"
)

// values has those of each attribute of a record, as an importer reads them.
type values map[string][]string

// feed has the records of each category by key.
type feed [aaf.PersEducNat + 1]map[string]values

// received is a request. An attribute listed without a value is in content, as nil.
type received struct {
	action   aaf.Action
	category aaf.Category
	key      string
	content  values
}

func readRequests(t *testing.T, folder string) (requests []received, files []*aaf.File) {
	t.Helper()
	var mutex sync.Mutex
	seen := map[string]bool{}
	summary, err := aaf.Read(t.Context(), folder, aaf.Options{NewSink: func(file *aaf.File) func(*aaf.Record) error {
		return func(request *aaf.Record) error {
			kept := received{request.Action, request.Category, strings.Clone(request.Key), values{}}
			for _, attribute := range request.Attributes {
				name := strings.Clone(attribute.Name)
				if kept.content[name] = nil; attribute.Values != nil {
					kept.content[name] = valuesOf(attribute.Values, strings.Clone)
				}
			}
			mutex.Lock()
			defer mutex.Unlock()
			if seen[kept.key] || request.Category != file.Category || !file.Delta && request.Action != aaf.Add {
				return fmt.Errorf("%s is repeated, misplaced or not an addition", request.Key)
			}
			seen[kept.key], requests = true, append(requests, kept)
			return nil
		}
	}})
	must(t, err)
	if len(summary.Ignored) > 0 {
		t.Errorf("stray files: %v", summary.Ignored)
	}
	return requests, summary.Files
}

func readBack(t *testing.T, folder string) (feed, []*aaf.File) {
	t.Helper()
	var read feed
	for category := range read {
		read[category] = map[string]values{}
	}
	requests, files := readRequests(t, folder)
	for _, request := range requests {
		read[request.category][request.key] = request.content
	}
	return read, files
}

func complete(t *testing.T, options Options) feed {
	t.Helper()
	read, _ := readBack(t, written(t, options))
	return read
}

// references gives, for each attribute, what the fields of its values name. A
// class or group is one of the school last named, or else of the record itself.
var references = map[string]string{
	"ENTPersonStructRattach": "school", "ENTPersonFonctions": "school", "ENTEnsFonctionDir": "school",
	"ENTElevePersRelEleve": "relative", "ENTEleveAdresseRel": "relative", "ENTAuxPersRelEleveEleve": "pupil",
	"ENTEleveMEF": "mef", "ENTMEFRattach": "mef", "ENTAuxEnsMEF": "school mef",
	"ENTEleveCodeEnseignements": "subject", "ENTMatiereRattach": "subject", "ENTAuxEnsMatiereEnseignEtab": "school",
	"ENTEleveClasses": "school class", "ENTEleveDateEntreeClasses": "school - class", "ENTEleveGroupes": "school group",
	"ENTAuxEnsClasses": "school class", "ENTAuxEnsClassesPrincipal": "school class", "ENTAuxEnsGroupes": "school group",
	"ENTAuxEnsClassesMatieres": "school class subject", "ENTAuxEnsGroupesMatieres": "school group subject",
	"ENTStructureClasses": "- - mef", "ENTStructureGroupes": "- - class...",
}

var ecoleReferences = map[string]string{
	"ENTPersonStructRattach": "school", "ENTPersonFonctions": "school - - - -", "ENTEnsFonctionDir": "school",
	"ENTEleveAutoriteParentale": "relative -", "ENTPersRelEleveEleve": "pupil",
	"ENTPersonClasses": "school - - - -", "ENTPersonGroupes": "school - - - -", "ENTEleveDateEntreeClasses": "school - -",
}

func declared(composites []string, code string) int {
	count := 0
	for _, value := range composites {
		if first, _, _ := strings.Cut(value, "$"); first == code {
			count++
		}
	}
	return count
}

func (f feed) resolves(school values, layout, value string) bool {
	kinds := strings.Fields(layout)
	fields := strings.Split(value, "$")
	for i, field := range fields {
		if i >= len(kinds) && !strings.HasSuffix(layout, "...") {
			break
		}
		found := true
		switch kinds[min(i, len(kinds)-1)] {
		case "school":
			school = f[aaf.Etab][field]
			found = school != nil
		case "class", "class...":
			found = declared(school["ENTStructureClasses"], field) == 1
		case "group":
			found = declared(school["ENTStructureGroupes"], field) == 1
		case "relative":
			found = f[aaf.PersRelEleve][field] != nil
		case "pupil":
			found = f[aaf.Eleve][field] != nil
		case "mef":
			found = f[aaf.Mef][field] != nil
		case "subject":
			found = f[aaf.Matiere][field] != nil
		}
		if !found {
			return false
		}
	}
	return len(fields) >= len(kinds)
}

// checkReferences returns the attributes that it met.
func (f feed) checkReferences(t *testing.T) map[string]bool {
	t.Helper()
	met := map[string]bool{}
	layouts, toChildren, toRelatives := references, "ENTAuxPersRelEleveEleve", "ENTElevePersRelEleve"
	if len(f[aaf.Mef]) == 0 {
		layouts, toChildren, toRelatives = ecoleReferences, "ENTPersRelEleveEleve", "ENTEleveAutoriteParentale"
	}
	for _, records := range f {
		for key, r := range records {
			for name, layout := range layouts {
				for _, value := range r[name] {
					if met[name] = true; !f.resolves(r, layout, value) {
						t.Fatalf("%s of %s dangles: %s", name, key, value)
					}
				}
			}
		}
	}
	for key, relative := range f[aaf.PersRelEleve] {
		children := relative[toChildren]
		if len(children) == 0 || slices.ContainsFunc(children, func(child string) bool {
			return declared(f[aaf.Eleve][child][toRelatives], key) != 1
		}) {
			t.Fatalf("relative %s is not named by their children %v", key, children)
		}
	}
	return met
}

func TestSmallAcademiesAreWhole(t *testing.T) {
	t.Parallel()
	for seed, pupils := range []int{1, 2, 3, 29, 359, 360} {
		folder, _ := generated(t, pupils, uint64(seed))
		read, _ := readBack(t, folder)
		if read.checkReferences(t); len(read[aaf.Eleve]) != pupils {
			t.Errorf("got %d élèves, want %d", len(read[aaf.Eleve]), pupils)
		}
	}
}

func TestAnAcademieReadBack(t *testing.T) {
	t.Parallel()
	const pupils = 4100 // enough for two files of relatives
	folder, summary := generated(t, pupils, 1)
	read, files := readBack(t, folder)

	t.Run("no reference dangles", func(t *testing.T) {
		met := read.checkReferences(t)
		for name := range references {
			if !met[name] {
				t.Errorf("nobody has %s", name)
			}
		}
	})
	t.Run("the summary tells what was written", func(t *testing.T) {
		want := Summary{len(read[aaf.Eleve]), len(read[aaf.PersRelEleve]), len(read[aaf.PersEducNat]), len(read[aaf.Etab]), len(files), 0}
		for _, path := range filesIn(t, folder) {
			info, err := os.Stat(path)
			must(t, err)
			want.Bytes += info.Size()
		}
		if summary != want || summary.Files != 7 {
			t.Errorf("got %+v, want %+v and 7 files", summary, want)
		}
	})
	t.Run("files are numbered and say where they come from", func(t *testing.T) {
		next := map[aaf.Category]int{}
		for _, file := range files {
			if file.Number != next[file.Category] || file.Academie != "14" || file.Degree != "2D" || file.Delta {
				t.Errorf("got %+v", file)
			}
			next[file.Category]++
		}
	})
	t.Run("proportions of SDET EX-1", func(t *testing.T) {
		teachers := 0
		for _, staff := range read[aaf.PersEducNat] {
			if strings.Contains(staff["ENTPersonFonctions"][0], "$ENS$") {
				teachers++
			}
		}
		got := [...]int{len(read[aaf.Eleve]), len(read[aaf.PersRelEleve]), teachers, len(read[aaf.PersEducNat]) - teachers}
		if want := [...]int{pupils, pupils * 125 / 100, pupils * 10 / 100, pupils * 5 / 100}; got != want {
			t.Errorf("got %v élèves, relatives, teachers and other staff, want %v", got, want)
		}
	})
	t.Run("what troubles importers is there", func(t *testing.T) {
		for trait, present := range read.traits() {
			if !present {
				t.Errorf("no %s", trait)
			}
		}
	})
}

func (f feed) traits() map[string]bool {
	seen := map[string]bool{}
	note := func(trait string, present bool) { seen[trait] = seen[trait] || present }
	names := map[string]bool{}
	for _, pupil := range f[aaf.Eleve] {
		name := pupil["givenName"][0] + " " + pupil["sn"][0]
		note("accents", strings.ContainsAny(name, "éÉëï"))
		note("letters outside Latin-1", strings.ContainsFunc(name, func(r rune) bool { return r > 0xFF }))
		note("apostrophes", strings.Contains(name, "'"))
		note("homonyms", names[name])
		names[name] = true
	}
	for _, relative := range f[aaf.PersRelEleve] {
		children := relative["ENTAuxPersRelEleveEleve"]
		first, last := f[aaf.Eleve][children[0]], f[aaf.Eleve][children[len(children)-1]]
		note("siblings", len(children) > 1 && first["sn"][0] == last["sn"][0])
		note("siblings in two schools", first["ENTPersonStructRattach"][0] != last["ENTPersonStructRattach"][0])
	}
	for _, staff := range f[aaf.PersEducNat] {
		note("teachers in two schools", len(staff["ENTPersonFonctions"]) == 2 &&
			declared(staff["ENTAuxEnsMEF"], staff["ENTPersonStructRattach"][0]) < len(staff["ENTAuxEnsMEF"]))
	}
	for _, school := range f[aaf.Etab] {
		note("groups named like a class", slices.ContainsFunc(school["ENTStructureGroupes"], func(group string) bool {
			code, _, _ := strings.Cut(group, "$")
			return declared(school["ENTStructureClasses"], code) > 0
		}))
	}
	return seen
}
