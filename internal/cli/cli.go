// Package cli holds the conventions that both programs share.
//
// The exit status is 0 when done, 1 when refused or failed and 2 on wrong
// usage. Results go to standard output and all else to standard error. Secrets
// come from files, never from arguments.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"annuaire/internal/textfile"
)

type usageError struct{ error }

// Usagef reports a wrong command line from inside a command.
func Usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// Main runs a program until it ends or a signal cancels it, then exits.
func Main(root *cobra.Command) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the program at once.
	context.AfterFunc(ctx, stop)
	os.Exit(Run(ctx, root, os.Args[1:], os.Stdout, os.Stderr))
}

// Run executes one command line and returns its exit status.
func Run(ctx context.Context, root *cobra.Command, args []string, stdout, stderr io.Writer) int {
	// Cobra's own errors are all about usage, and come before any RunE starts.
	started := false
	watch(root, &started)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "%s: %v\n", root.Name(), err)
	if _, usage := errors.AsType[usageError](err); usage || !started {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", command.CommandPath())
		return 2
	}
	return 1
}

func watch(command *cobra.Command, started *bool) {
	run := command.RunE
	if run == nil {
		run = wantSubcommand
	}
	command.RunE = func(c *cobra.Command, args []string) error {
		*started = true
		return run(c, args)
	}
	for _, child := range command.Commands() {
		watch(child, started)
	}
}

// wantSubcommand replaces cobra's default for a group of commands, which is to
// print help and exit 0: a mistyped line in a crontab must not pass for done.
func wantSubcommand(command *cobra.Command, args []string) error {
	var names []string
	for _, child := range command.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	if len(args) > 0 {
		return Usagef("unknown command %q; choose one of: %s", args[0], strings.Join(names, ", "))
	}
	return Usagef("a command is needed: %s", strings.Join(names, ", "))
}

// ReadSecret reads a secret from a text file, less one final newline.
func ReadSecret(path string) (string, error) {
	content, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	secret := string(content)
	if line, found := strings.CutSuffix(secret, "\n"); found {
		secret = strings.TrimSuffix(line, "\r")
	}
	switch {
	case secret == "":
		return "", fmt.Errorf("%s: the file holds no secret", path)
	case strings.ContainsAny(secret, "\r\n"):
		return "", fmt.Errorf("%s: the file has more than one line, and should hold the secret alone", path)
	}
	return secret, nil
}

// Version is that of the build.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// PrintJSON writes a report for --json.
func PrintJSON[T any](w io.Writer, report T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(report)
}
