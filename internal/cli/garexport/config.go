package garexport

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"annuaire/internal/textfile"
)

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
	var settings map[string]any // the flags, not a struct, say which keys exist
	if _, err := textfile.ReadTOML(path, &settings); err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		if key == "config" || key == "help" || !hasFlag(command.Root(), key) {
			return fmt.Errorf("%s: unknown key %q; keys are the names of flags, such as bind-dn", path, key)
		}
		flag := command.Flags().Lookup(key)
		if flag == nil || flag.Changed {
			continue
		}
		if !setFlag(flag, settings[key], filepath.Dir(path)) {
			return fmt.Errorf("%s: key %q: want %s", path, key, expectedForm(flag))
		}
	}
	return nil
}

// setFlag reports whether a TOML value suits the flag. A string always may, as on
// the command line.
func setFlag(flag *pflag.Flag, setting any, dir string) bool {
	flag.Changed = true
	switch value := setting.(type) {
	case string:
		// Cron runs from another folder, so paths start from the file's.
		if flag.Annotations[pathAnnotation] != nil && value != "" && !filepath.IsAbs(value) {
			value = filepath.Join(dir, value)
		}
		return flag.Value.Set(value) == nil
	case bool:
		return flag.Value.Type() == "bool" && flag.Value.Set(strconv.FormatBool(value)) == nil
	case int64, float64:
		return isNumber(flag) && flag.Value.Set(fmt.Sprint(value)) == nil
	case []any:
		var items []string
		for _, item := range value {
			if text, isText := item.(string); isText {
				items = append(items, text)
			}
		}
		list, isList := flag.Value.(pflag.SliceValue)
		return isList && len(items) == len(value) && list.Replace(items) == nil
	}
	return false
}

func isNumber(flag *pflag.Flag) bool {
	return slices.Contains([]string{"int", "int64", "uint", "uint64", "float64"}, flag.Value.Type())
}

func expectedForm(flag *pflag.Flag) string {
	switch flag.Value.Type() {
	case "bool":
		return "true or false"
	case "duration":
		return `a duration in quotes, such as "90s"`
	case "float64":
		return "a number"
	case "stringSlice", "stringArray":
		return `a list of strings in quotes, such as ["a", "b"]`
	}
	if isNumber(flag) {
		return "a whole number"
	}
	return "a string in quotes"
}

func hasFlag(command *cobra.Command, name string) bool {
	return command.Flags().Lookup(name) != nil ||
		slices.ContainsFunc(command.Commands(), func(child *cobra.Command) bool { return hasFlag(child, name) })
}
