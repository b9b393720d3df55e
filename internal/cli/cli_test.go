package cli_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
)

func program() *cobra.Command {
	leaf := func(name string, err error) *cobra.Command {
		return &cobra.Command{Use: name, Args: cobra.NoArgs, RunE: func(command *cobra.Command, _ []string) error {
			if err == nil {
				fmt.Fprintln(command.OutOrStdout(), "result")
			}
			return err
		}}
	}
	group, strict := &cobra.Command{Use: "group"}, leaf("strict", nil)
	group.AddCommand(leaf("inner", nil))
	strict.Flags().Int("count", 0, "")
	cobra.CheckErr(strict.MarkFlagRequired("count"))
	root := &cobra.Command{Use: "tool"}
	root.AddCommand(group, strict, leaf("done", nil), leaf("fail", errors.New("disk full")),
		leaf("misused", fmt.Errorf("wrapped: %w", cli.Usagef("bad %s", "value"))))
	return root
}

func TestExitStatusAndStreams(t *testing.T) {
	for _, test := range []struct {
		line   string
		status int
		says   string
	}{
		{"done", 0, "result\n"},
		{"group inner", 0, "result\n"},
		{"--help", 0, "Usage:"},
		{"fail", 1, "tool: disk full\n"},
		{"misused", 2, "tool: wrapped: bad value\nRun 'tool misused --help' for usage.\n"},
		{"", 2, "a command is needed"},
		{"typo", 2, `unknown command "typo"`},
		{"group", 2, "a command is needed: inner"},
		{"group typo", 2, `unknown command "typo"; choose one of: inner`},
		{"done extra", 2, `"extra"`},
		{"done --typo", 2, "--typo"},
		{"strict", 2, `"count"`},
		{"strict --count many", 2, `"many"`},
	} {
		var stdout, stderr strings.Builder
		status := cli.Run(t.Context(), program(), strings.Fields(test.line), &stdout, &stderr)
		used, unused := stderr.String(), stdout.String()
		if test.status == 0 {
			used, unused = unused, used
		}
		if status != test.status || !strings.Contains(used, test.says) || unused != "" || strings.Contains(used, "for usage.") != (status == 2) {
			t.Errorf("%q: status %d, output %q, errors %q", test.line, status, &stdout, &stderr)
		}
	}
}

func secretFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestASecretLosesOnlyOneNewlineAndTheByteOrderMark(t *testing.T) {
	for content, want := range map[string]string{
		"sésame": "sésame", "sésame\n": "sésame", "sésame\r\n": "sésame", "\ufeffsésame\r\n": "sésame",
		"sésame \t\n": "sésame \t", "\xff\xfes\x00\xe9\x00\r\x00\n\x00": "sé",
	} {
		if got, err := cli.ReadSecret(secretFile(t, content)); got != want || err != nil {
			t.Errorf("%q: got %q, %v", content, got, err)
		}
	}
}

func TestUnusableSecretFilesAreNamed(t *testing.T) {
	for path, cause := range map[string]string{
		secretFile(t, ""): "no secret", secretFile(t, "\r\n"): "no secret",
		secretFile(t, "s\xe9same"): "not UTF-8", secretFile(t, "sésame\n\n"): "more than one line",
		filepath.Join(t.TempDir(), "absent"): "no such file",
	} {
		if _, err := cli.ReadSecret(path); err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want the path and %q", err, cause)
		}
	}
}

func TestJSONKeepsTextReadable(t *testing.T) {
	var out strings.Builder
	err := cli.PrintJSON(&out, map[string]string{"name": `<é & "e">`})
	if want := "{\n  \"name\": \"<é & \\\"e\\\">\"\n}\n"; out.String() != want || err != nil {
		t.Errorf("got %q, %v", &out, err)
	}
}
