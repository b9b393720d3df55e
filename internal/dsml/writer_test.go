package dsml

import (
	"errors"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"annuaire/internal/entry"
	"annuaire/internal/testenv"
)

func written(t rapid.TB, entries ...*entry.Entry) string {
	t.Helper()
	var out strings.Builder
	writer := NewWriter(&out)
	for _, e := range entries {
		if err := writer.Write(e); err != nil {
			t.Fatal(err)
		}
	}
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func comesBack(t rapid.TB, e *entry.Entry) {
	t.Helper()
	got, faults := readAll(t, strings.NewReader(written(t, e)))
	if len(got) != 1 || len(faults) > 0 {
		t.Fatalf("%d records, and %v", len(got), faults)
	}
	if diff := cmp.Diff(e, &entry.Entry{DN: got[0].DN, Attributes: got[0].Attributes}); diff != "" {
		t.Fatal(diff)
	}
}

// awkwardEntry is drawn by seed, so the tests are repeatable.
func awkwardEntry(seed int) *entry.Entry {
	text := []string{"a", " ", "<", "&", `"`, "'", "]]>", "\n", "\r", "\t", "é", "😀", "\ufffd", "\ufeff", "&amp;"}
	madeOf := func(pieces ...string) *rapid.Generator[string] {
		return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 6), func(parts []string) string { return strings.Join(parts, "") })
	}
	values := rapid.SliceOfN(madeOf(append(text, "\x00", "\x1b", "\xff", "\ufffe", "\xed\xa0\x80")...), 1, 3)
	return &entry.Entry{DN: "o=" + madeOf(text...).Example(seed), Attributes: []entry.Attribute{
		attribute("cn;lang-fr", values.Example(seed)...), attribute("2.5.4.4", values.Example(-seed)...),
	}}
}

func TestAnyEntryComesBack(t *testing.T) {
	for seed := range 300 {
		comesBack(t, awkwardEntry(seed))
	}
}

func TestXmllintReadsWhatWeRead(t *testing.T) {
	entries := []*entry.Entry{{DN: "o=a\x01\uffff", Attributes: []entry.Attribute{attribute("o", "a")}}}
	for seed := range 100 {
		entries = append(entries, awkwardEntry(seed))
	}
	// The canonical form is what a strict parser understood, written again.
	command := exec.CommandContext(t.Context(), testenv.Program(t, "xmllint"), "--c14n", "-")
	command.Stdin = strings.NewReader(written(t, entries...))
	canonical, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	requests, faults := readAll(t, strings.NewReader(string(canonical)))
	var got []*entry.Entry
	for _, request := range requests {
		got = append(got, &entry.Entry{DN: request.DN, Attributes: request.Attributes})
	}
	entries[0].DN = `o=a\01\EF\BF\BF`
	if diff := cmp.Diff(entries, got); len(faults) > 0 || diff != "" {
		t.Errorf("%v\n%s", faults, diff)
	}
}

func TestWriterErrors(t *testing.T) {
	input, output := io.Pipe()
	if err := input.Close(); err != nil {
		t.Fatal(err)
	}
	writer := NewWriter(output)
	if err := writer.Write(&entry.Entry{Attributes: []entry.Attribute{attribute(`o"`, "a")}}); err == nil {
		t.Error("a name with a quote was written")
	}
	err := writer.Write(&entry.Entry{Attributes: []entry.Attribute{attribute("o", strings.Repeat("a", 2*bufferSize))}})
	if !errors.Is(err, io.ErrClosedPipe) || !errors.Is(writer.Close(), io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
