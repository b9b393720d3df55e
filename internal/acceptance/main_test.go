// Package acceptance tests the two programs from outside, through their command
// lines and their sockets.
package acceptance

import (
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func TestMain(m *testing.M) { programs.Main(m) }

// ldapsearch returns what the administrator finds, as unfolded LDIF.
func ldapsearch(t *testing.T, folder *programs.Folder, server *programs.Server, arguments ...string) string {
	t.Helper()
	return programs.Must(t, exec.Command(testenv.Program(t, "ldapsearch"), append([]string{
		"-xLLL", "-o", "ldif-wrap=no", "-H", server.URL(), "-D", programs.AdminDN, "-y", folder.PasswordFile, "-b", programs.Suffix,
	}, arguments...)...))
}

func countEntries(ldif string) int { return strings.Count("\n"+ldif, "\ndn:") }

func generated(t *testing.T, pupils int, flags ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "export")
	programs.Must(t, programs.Command("annuaire", append([]string{"generate", "aaf", "--eleves", strconv.Itoa(pupils), "--seed", "1", "--out", out}, flags...)...))
	return out
}

func mustContain(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%.2000s", want, text)
		}
	}
}
