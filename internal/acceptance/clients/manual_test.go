package clients

import (
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/testenv"
)

// documented returns the first code block under a heading of docs/clients.md,
// so that what is tested is what operators copy.
func documented(t *testing.T, heading string) string {
	t.Helper()
	_, section, _ := strings.Cut(contentOf(t, filepath.Join(testenv.Root(t), "docs", "clients.md")), "\n## "+heading+"\n")
	parts := strings.Split(section, "```")
	if len(parts) < 3 {
		t.Fatalf("docs/clients.md has no block under %q", heading)
	}
	_, block, _ := strings.Cut(parts[1], "\n")
	return strings.ReplaceAll(block, "SECRET", appPassword)
}

// documentedSettings returns a look-up in a block of key=value lines.
func documentedSettings(t *testing.T, heading, prefix string) func(key string) string {
	t.Helper()
	block := "\n" + documented(t, heading)
	return func(key string) string {
		t.Helper()
		_, rest, found := strings.Cut(block, "\n"+prefix+key+"=")
		if !found {
			t.Fatalf("docs/clients.md does not set %s for %s", key, heading)
		}
		value, _, _ := strings.Cut(rest, "\n")
		return value
	}
}
