package annuaire_test

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"annuaire/internal/cli"
	"annuaire/internal/cli/annuaire"
	"annuaire/internal/testenv"
)

// inNewFolder moves to an empty folder, with a new directory as the default one.
func inNewFolder(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	t.Setenv("ANNUAIRE_DIR", "annuaire")
	if status, output := runLine("init --suffix dc=ent,dc=example"); status != 0 {
		t.Fatal(output)
	}
}

var progressLine = regexp.MustCompile(`(?m)^\w+: \d+ %\n`)

func runLine(arguments string) (status int, output string) {
	var both strings.Builder
	status = cli.Run(context.Background(), annuaire.Command(), strings.Fields(arguments), &both, &both)
	return status, progressLine.ReplaceAllString(both.String(), "")
}

// The sessions of docs/csv.md are replayed: "cat" makes the file that it shows.
func TestImportCSVAsTheManualShows(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "csv.md"))
	if err != nil {
		t.Fatal(err)
	}
	inNewFolder(t)
	imports := 0
	for _, block := range regexp.MustCompile("(?s)```console(\n.*?)\n```").FindAllStringSubmatch(string(page), -1) {
		for _, step := range strings.Split(block[1], "\n$ ")[1:] {
			line, shown, _ := strings.Cut(step+"\n", "\n")
			if name, isFile := strings.CutPrefix(line, "cat "); isFile {
				if err := os.WriteFile(name, []byte(shown), 0o600); err != nil {
					t.Fatal(err)
				}
				continue
			}
			imports++
			status, output := runLine(strings.TrimPrefix(line, "annuaire "))
			if output != shown || (status == 1) != strings.Contains(shown, "Nothing has changed.\n") {
				t.Errorf("%s: status %d, and\n%s", line, status, output)
			}
		}
	}
	if imports == 0 {
		t.Error("the manual shows no command")
	}
}

func TestImportCSVFlags(t *testing.T) {
	inNewFolder(t)
	if err := os.WriteFile("a.csv", []byte("cle;nom;naissance\nE1;P\x8erier;12/31/2012\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		flags  string
		status int
		want   string
	}{
		{"--category chat", 2, `not "chat"`},
		{"--encoding ebcdic", 2, `not "ebcdic"`},
		{"--school a$b", 2, `school "a$b"`},
		{"--category eleve", 1, "a.csv:2: the text is neither"},
		{"--category eleve --encoding macintosh", 1, "--month-first"},
		{"--category eleve --encoding macintosh --month-first --dry-run", 0, "a.csv (CSV csv delta): dry-run"},
		{"--category eleve --encoding macintosh --month-first --json", 0, `"created": 1`},
		{"--category eleve --encoding macintosh --month-first --complete --source CFA --stream s1", 0, "a.csv (CFA s1 complete): applied"},
	} {
		if status, output := runLine("import csv a.csv " + c.flags); status != c.status || !strings.Contains(output, c.want) {
			t.Errorf("%s: status %d, and\n%s", c.flags, status, output)
		}
	}
}
