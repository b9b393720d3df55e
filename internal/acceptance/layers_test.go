package acceptance

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

// The table of layers in docs/architecture.md is the rule.
func TestImportsPointDown(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "architecture.md"))
	if err != nil {
		t.Fatal(err)
	}
	const jobs = 2
	depth := map[string]int{}
	for i, row := range regexp.MustCompile(`(?m)^\| (Entrances|Jobs|Directory|Store|Formats) \|(.*)$`).FindAllStringSubmatch(string(page), -1) {
		for _, name := range regexp.MustCompile("`(\\w+)`").FindAllStringSubmatch(row[2], -1) {
			depth[name[1]] = i + 1
		}
	}
	top := func(path string) string {
		name, _, _ := strings.Cut(strings.TrimPrefix(path, "annuaire/internal/"), "/")
		return name
	}
	listing := programs.Must(t, exec.Command("go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "annuaire/cmd/..."))
	for line := range strings.Lines(listing) {
		paths := strings.Fields(line)
		if !strings.HasPrefix(paths[0], "annuaire/internal/") {
			continue
		}
		from := top(paths[0])
		if depth[from] == 0 {
			t.Errorf("%s is in no layer", from)
		}
		for _, imported := range paths[1:] {
			to := top(imported)
			isUp := strings.HasPrefix(imported, "annuaire/internal/") && (depth[to] < depth[from] || depth[to] == jobs && depth[from] == jobs && to != from)
			if isUp || imported == "go.etcd.io/bbolt" && from != "store" && from != "gar" {
				t.Errorf("%s imports %s", paths[0], imported)
			}
		}
	}
}

func TestAnnuaireBuildsWithoutCgo(t *testing.T) {
	listing := programs.Must(t, exec.Command("go", "list", "-deps", "-f", `{{if and .CgoFiles (not .Standard)}}{{.ImportPath}}{{end}}`, "annuaire/cmd/annuaire"))
	if listing != "" {
		t.Errorf("these need cgo:\n%s", listing)
	}
}
