package garexport

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxConfigBytes = 1 << 20

// pathAnnotation marks the flags whose value is a path.
const pathAnnotation = "gar-export-path"

func pathFlag(flags *pflag.FlagSet, target *string, name, usage string) {
	flags.StringVar(target, name, "", usage)
	flags.Lookup(name).Annotations = map[string][]string{pathAnnotation: {"true"}}
}

// applyConfig sets the flags that the command line left alone. One file serves
// every command, so a key is unknown only if no command has it. Errors name keys
// and never values, in case a secret was put there.
func applyConfig(command *cobra.Command, path string) error {
	content, err := readConfig(path)
	if err != nil {
		return err
	}
	var settings map[string]any // the flags, not a struct, say which keys exist
	if err := toml.Unmarshal(content, &settings); err != nil {
		if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, column := syntax.Position()
			return fmt.Errorf("%s:%d:%d: %w", path, line, column, err)
		}
		return fmt.Errorf("%s: %w", path, err)
	}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		if key == "config" || key == "help" || !hasFlag(command.Root(), key) {
			return fmt.Errorf("%s: unknown key %q; keys are the names of flags, such as bind-dn", path, key)
		}
		flag := command.Flags().Lookup(key)
		if flag == nil || flag.Changed {
			continue
		}
		value, isText := settings[key].(string)
		if enabled, ok := settings[key].(bool); ok && flag.Value.Type() == "bool" {
			value = strconv.FormatBool(enabled)
		} else if !isText {
			return fmt.Errorf("%s: key %q: want %s", path, key, expectedForm(flag))
		}
		// Cron runs from another folder, so paths start from the file's.
		if flag.Annotations[pathAnnotation] != nil && value != "" && !filepath.IsAbs(value) {
			value = filepath.Join(filepath.Dir(path), value)
		}
		if command.Flags().Set(key, value) != nil {
			return fmt.Errorf("%s: key %q: want %s", path, key, expectedForm(flag))
		}
	}
	return nil
}

// readConfig returns UTF-8, also from the UTF-16 that Windows tools save with a
// byte-order mark.
func readConfig(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, maxConfigBytes+1))
	if err != nil {
		return nil, err
	}
	if len(content) > maxConfigBytes {
		return nil, fmt.Errorf("%s: over 1 MiB, too large for a configuration file", path)
	}
	// The UTF-8 mark goes first, as its decoder would replace faulty bytes in silence.
	content, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), bytes.TrimPrefix(content, []byte("\ufeff")))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for i, line := range bytes.Split(content, []byte("\n")) {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, fmt.Errorf("%s:%d: the text is not UTF-8; save the file as UTF-8", path, i+1)
		}
	}
	return content, nil
}

func expectedForm(flag *pflag.Flag) string {
	switch flag.Value.Type() {
	case "bool":
		return "true or false"
	case "duration":
		return `a duration in quotes, such as "90s"`
	}
	return "a string in quotes"
}

func hasFlag(command *cobra.Command, name string) bool {
	return command.Flags().Lookup(name) != nil ||
		slices.ContainsFunc(command.Commands(), func(child *cobra.Command) bool { return hasFlag(child, name) })
}
