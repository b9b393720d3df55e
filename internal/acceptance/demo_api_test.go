package acceptance

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func TestTheDemosCurlAndRightsCommandsWork(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl")
	folder := programs.Init(t)
	folder.Dir = filepath.Join(t.TempDir(), "a demo")
	printed := folder.Must("demo", "--once", "--eleves", "60")
	url := "http://" + folder.Serve().HTTP
	var answers strings.Builder
	for _, line := range regexp.MustCompile(`(?m)^  (curl|.* rights) .*$`).FindAllString(printed, -1) {
		line = regexp.MustCompile(`http://[^/]+`).ReplaceAllString(line, url)
		answers.WriteString(programs.Must(t, exec.Command("sh", "-c", line)))
	}
	mustContain(t, answers.String(), "LOGIN", `{"items":[`, `"openapi":"3.1.0"`)
}
