package gartest

import (
	"archive/tar"
	"compress/gzip"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/testenv"
)

// Files holds the content of files by name.
type Files map[string][]byte

// Names returns the sorted names.
func (f Files) Names() []string { return slices.Sorted(maps.Keys(f)) }

// Unpack reads a tar.gz file with the standard library.
func Unpack(t testing.TB, path string) Files {
	t.Helper()
	file, err := os.Open(path)
	must(t, err)
	defer func() { must(t, file.Close()) }()
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	files, members := Files{}, tar.NewReader(unzipped)
	for {
		header, err := members.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		must(t, err)
		files[header.Name], err = io.ReadAll(members)
		must(t, err)
	}
}

// Listing returns the names in a folder, hidden ones included.
func Listing(t testing.TB, dir string) []string {
	t.Helper()
	found, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, file := range found {
		names = append(names, file.Name())
	}
	return names
}

// Xmllint returns the names of the files that the GAR's own second-degree
// grammar refuses, and what xmllint said.
func Xmllint(t testing.TB, files Files) (refused []string, output string) {
	t.Helper()
	return XmllintIn(t, "2D", files)
}

// XmllintIn is Xmllint for the degree "1D" or "2D".
func XmllintIn(t testing.TB, degree string, files Files) (refused []string, output string) {
	t.Helper()
	grammar := testenv.Shared(t, "data/gar-xsd/"+map[string]string{"1D": "GAR-ENT-1D.xsd", "2D": "GAR-ENT.xsd"}[degree])
	command := exec.Command(testenv.Program(t, "xmllint"), append([]string{"--noout", "--nonet", "--schema", grammar}, files.Names()...)...)
	command.Dir = t.TempDir()
	for name, content := range files {
		must(t, os.WriteFile(filepath.Join(command.Dir, name), content, 0o600))
	}
	said, err := command.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		must(t, err)
	}
	lines := strings.Split(string(said), "\n")
	return slices.DeleteFunc(files.Names(), func(name string) bool { return slices.Contains(lines, name+" validates") }), string(said)
}

// Node is an XML element.
type Node struct {
	XMLName  xml.Name
	Text     string `xml:",chardata"`
	Children []Node `xml:",any"`
}

// Values returns the text of the descendants that have a name, or of all leaves for "".
func (n Node) Values(name string) []string {
	var values []string
	for _, child := range n.Children {
		if len(child.Children) == 0 && (name == "" || child.XMLName.Local == name) {
			values = append(values, child.Text)
		}
		values = append(values, child.Values(name)...)
	}
	return values
}

// Archive holds the children of all roots, by element name.
type Archive map[string][]Node

// Parse reads files, and fails the test if they break a coherence rule.
func Parse(t testing.TB, files Files) Archive {
	t.Helper()
	archive := Archive{}
	for _, name := range files.Names() {
		var root Node
		must(t, xml.Unmarshal(files[name], &root))
		for _, node := range root.Children {
			archive[node.XMLName.Local] = append(archive[node.XMLName.Local], node)
		}
	}
	if faults := archive.incoherences(); len(faults) > 0 {
		t.Fatalf("%d coherence faults, such as: %s", len(faults), faults[0])
	}
	return archive
}

// Want checks all the nodes of a name, each written as its values joined by "|".
// A selector "Node/Leaf" keeps only the values of that leaf.
func (a Archive) Want(t testing.TB, selector string, want ...string) {
	t.Helper()
	element, leaf, _ := strings.Cut(selector, "/")
	var got []string
	for _, node := range a[element] {
		got = append(got, strings.Join(node.Values(leaf), "|"))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", selector, diff)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
