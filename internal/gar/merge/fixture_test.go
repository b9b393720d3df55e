package merge_test

import (
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
	at "annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/merge"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

const (
	uai   = gartest.A
	other = gartest.B

	first  = archive.FirstDegree
	second = archive.SecondDegree
)

var degrees = []archive.Degree{first, second}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t testing.TB, what string, want, got T) {
	t.Helper()
	if difference := cmp.Diff(want, got, cmpopts.EquateEmpty()); difference != "" {
		t.Fatalf("%s (-want +got):\n%s", what, difference)
	}
}

// night is the files of a reference and of its delta, to be edited, then merged.
type night struct {
	t                  *testing.T
	yesterday, today   archive.Name
	reference, changes gartest.Files
}

func newNight(t *testing.T, degree archive.Degree, changes ...at.Change) *night {
	t.Helper()
	yesterday, err := archive.NewName("MEN999", "20221230_125344", degree)
	must(t, err)
	n := &night{t: t, yesterday: yesterday, today: yesterday.Next().AsDelta()}
	n.changes = at.DeltaFiles(n.today, uai, changes...)
	return n.from(sample(degree))
}

func sample(degree archive.Degree, edits ...func(*model.Records)) *complet.Nodes {
	records := at.Records(degree, uai)
	for _, edit := range edits {
		edit(records)
	}
	return complet.Build(records, &warning.List{})
}

func (n *night) from(nodes *complet.Nodes) *night {
	n.reference = at.CompleteFiles(n.yesterday, nodes)
	return n
}

func (n *night) edit(files gartest.Files, member, old, edited string) {
	n.t.Helper()
	if !strings.Contains(string(files[member]), old) {
		n.t.Fatalf("no %q in %s:\n%s", old, member, files[member])
	}
	files[member] = []byte(strings.Replace(string(files[member]), old, edited, 1))
}

func (n *night) editPupils(old, edited string) {
	n.t.Helper()
	n.edit(n.changes, n.today.Member(delta.KindEleve, 0), old, edited)
}

func (n *night) editReference(kind, old, edited string) {
	n.t.Helper()
	n.edit(n.reference, n.yesterday.Member(kind, 0), old, edited)
}

func (n *night) request() merge.Request {
	dir := n.t.TempDir()
	return merge.Request{Reference: at.Pack(n.t, dir, n.yesterday, n.reference), Delta: at.Pack(n.t, dir, n.today, n.changes), Out: n.t.TempDir()}
}

// merged is a merge that succeeded.
type merged struct {
	merge.Result
	out, path string
}

func mustMerge(t *testing.T, request merge.Request) merged {
	t.Helper()
	result, err := merge.Run(t.Context(), request)
	if refusal, ok := errors.AsType[*merge.Refusal](err); ok {
		t.Log(refusal.Faults)
	}
	must(t, err)
	return merged{result, request.Out, filepath.Join(request.Out, result.Reference.Archive())}
}

func (n *night) merge() merged {
	n.t.Helper()
	request := n.request()
	result, predicted := mustMerge(n.t, request), predict(n.t, request)
	imported, err := analyse.Archive(n.t.Context(), result.path, request.Reference, analyse.Options{XSDDir: request.XSDDir})
	must(n.t, err)
	same(n.t, "predicted errors", 0, predicted.Errors)
	same(n.t, "predicted differences", imported.Counts, predicted.Counts[len(delta.Kinds(n.today.Degree())):])
	return result
}

// predict is gar-export analyse DELTA --previous REFERENCE.
func predict(t *testing.T, request merge.Request) *analyse.Report {
	t.Helper()
	report, err := analyse.Archive(t.Context(), request.Delta, request.Reference, analyse.Options{XSDDir: request.XSDDir, Limits: request.Limits})
	must(t, err)
	return report
}

// wantChanges merges, and checks the nodes that went and came, with no regard to order.
func (n *night) wantChanges(gone, come []string) merged {
	n.t.Helper()
	result := n.merge()
	before, after := nodesOf(n.t, n.reference), nodesOf(n.t, gartest.Unpack(n.t, result.path))
	same(n.t, "nodes gone", slices.Sorted(slices.Values(gone)), without(before, after))
	same(n.t, "nodes come", slices.Sorted(slices.Values(come)), without(after, before))
	return result
}

func without(all, some []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(node string) bool { return slices.Contains(some, node) })
}

// spell parses with encoding/xml alone, and writes each node as its root, its name and its values.
func spell(t *testing.T, files gartest.Files, values func(gartest.Node) []string) []string {
	t.Helper()
	var nodes []string
	for _, content := range files {
		var root gartest.Node
		must(t, xml.Unmarshal(content, &root))
		for _, node := range root.Children {
			nodes = append(nodes, strings.TrimPrefix(root.XMLName.Local, "GAR-ENT-")+"/"+node.XMLName.Local+" "+strings.Join(values(node), " "))
		}
	}
	slices.Sort(nodes)
	return nodes
}

func nodesOf(t *testing.T, files gartest.Files) []string {
	t.Helper()
	return spell(t, files, func(node gartest.Node) []string { return node.Values("") })
}

// taggedNodesOf also tells which element holds each value.
func taggedNodesOf(t *testing.T, files gartest.Files) []string {
	t.Helper()
	return spell(t, files, tagged)
}

func tagged(node gartest.Node) (values []string) {
	for _, child := range node.Children {
		if len(child.Children) == 0 {
			values = append(values, child.XMLName.Local+"="+child.Text)
		} else {
			values = append(values, child.XMLName.Local+"("+strings.Join(tagged(child), " ")+")")
		}
	}
	return values
}

func contents(t *testing.T, dir string) gartest.Files {
	t.Helper()
	files := gartest.Files{}
	for _, name := range gartest.Listing(t, dir) {
		content, err := os.ReadFile(filepath.Join(dir, name))
		must(t, err)
		files[name] = content
	}
	return files
}
