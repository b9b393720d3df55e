package ldif

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"annuaire/internal/entry"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/slapd"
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
	if err := writer.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func holding(attributes ...entry.Attribute) *entry.Entry {
	return &entry.Entry{DN: "o=a", Attributes: attributes}
}

func TestSpelling(t *testing.T) {
	for value, want := range map[string]string{
		"a: <b": "o: a: <b", "": "o:", " a": "o:: IGE=", "a ": "o:: YSA=", ":a": "o:: OmE=", "<a": "o:: PGE=",
		"é": "o:: w6k=", "a\nb": "o:: YQpi",
		strings.Repeat("a", 73): "o: " + strings.Repeat("a", 73),
		strings.Repeat("a", 74): "o: " + strings.Repeat("a", 73) + "\n a",
	} {
		if got := written(t, holding(attribute("o", value))); got != "dn: o=a\n"+want+"\n\n" {
			t.Errorf("%q is written as %q", value, got)
		}
	}
}

func TestWritesNothingOfWhatCannotBeReadBack(t *testing.T) {
	crowded := holding()
	for i := range MaxAttributes + 1 {
		crowded.Set(fmt.Sprint("a", i), "v")
	}
	for name, e := range map[string]*entry.Entry{
		"no attribute":      holding(),
		"no value":          holding(attribute("o")),
		"a keyword":         holding(attribute("changeType", "delete")),
		"a line in a name":  holding(attribute("o: a\ncn", "a")),
		"too many":          crowded,
		"a long text":       holding(attribute("o", strings.Repeat("a", MaxLineLength-2))),
		"long once encoded": holding(attribute("o", strings.Repeat("\x00", MaxLineLength/4*3-2))),
	} {
		var out strings.Builder
		writer := NewWriter(&out)
		if err := writer.Write(e); err == nil || writer.Flush() != nil || out.Len() > 0 {
			t.Errorf("%s: %v, with %d bytes written", name, err, out.Len())
		}
	}
}

func TestLargestValuesComeBack(t *testing.T) {
	for _, value := range []string{strings.Repeat("\xff", 16<<20), strings.Repeat("a", MaxLineLength-len("o: "))} {
		got, err := readAll(strings.NewReader(written(t, holding(attribute("o", value)))))
		if err != nil || got[0].First("o") != value {
			t.Errorf("%d bytes did not come back: %v", len(value), err)
		}
	}
}

func TestOutputErrorsAreReported(t *testing.T) {
	input, output := io.Pipe()
	if err := input.Close(); err != nil {
		t.Fatal(err)
	}
	writer := NewWriter(output)
	err := writer.Write(holding(attribute("o", strings.Repeat("a", 1<<17))))
	if !errors.Is(err, io.ErrClosedPipe) || !errors.Is(writer.Flush(), io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func awkwardValue() *rapid.Generator[string] {
	pieces := rapid.SampledFrom([]string{"a", " ", ":", "<", "#", "\n", "\r", "\x00", "é", "\xff", "\ndn: o=b", strings.Repeat("long ", 7)})
	return rapid.Map(rapid.SliceOfN(pieces, 0, 8), func(parts []string) string { return strings.Join(parts, "") })
}

func TestAnyEntryComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		entries := make([]*entry.Entry, rapid.IntRange(1, 3).Draw(t, "entries"))
		for i := range entries {
			entries[i] = &entry.Entry{DN: awkwardValue().Draw(t, "dn")}
			for _, name := range rapid.SliceOfN(rapid.SampledFrom([]string{"cn", "cn;lang-fr", "2.5.4.4", "version"}), 1, 6).Draw(t, "names") {
				entries[i].Add(name, awkwardValue().Draw(t, "value"))
			}
		}
		text := written(t, entries...)
		for line := range strings.SplitSeq(text, "\n") {
			if len(line) > 76 || strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Fatalf("the line %q is too long, or not plain ASCII", line)
			}
		}
		got, err := readAll(strings.NewReader(text))
		if diff := cmp.Diff(entries, got); err != nil || diff != "" {
			t.Fatalf("%v\n%s", err, diff)
		}
	})
}

func TestThroughSlapaddAndLdapsearch(t *testing.T) {
	ldapsearch := testenv.Program(t, "ldapsearch")
	entries := []*entry.Entry{{DN: "o=test", Attributes: []entry.Attribute{attribute("objectClass", "organization"), attribute("o", "test")}}}
	for seed := range 100 {
		name := fmt.Sprint("école ", seed)
		entries = append(entries, &entry.Entry{DN: "ou=" + name + ",o=test", Attributes: []entry.Attribute{
			attribute("objectClass", "organizationalUnit"), attribute("ou", name), attribute("userPassword", awkwardValue().Example(seed)),
		}})
	}
	server := slapd.Serve(t, slapd.Config{Suffix: "o=test"}, written(t, entries...))
	search := func(options string) ([]*entry.Entry, error) {
		command := exec.CommandContext(t.Context(), ldapsearch, append([]string{"-x", "-H", server.URL, "-b", "o=test"}, strings.Fields(options)...)...)
		command.Env = append(os.Environ(), "LDAPNOINIT=1")
		output, _ := command.Output() // the output alone must tell a search that failed
		return readAll(strings.NewReader(string(output)))
	}
	for _, options := range []string{"", "-L", "-LLL", "-o ldif-wrap=no", "-E pr=7/noprompt", "-L -E pr=7/noprompt", "-LLL -E pr=7/noprompt"} {
		got, err := search(options)
		if diff := cmp.Diff(entries, got); err != nil || diff != "" {
			t.Errorf("ldapsearch %s: %v\n%s", options, err, diff)
		}
	}
	if _, err := search("-z 3"); err == nil || !strings.Contains(err.Error(), "entries may be missing") {
		t.Errorf("a shortened listing: %v", err)
	}
}
