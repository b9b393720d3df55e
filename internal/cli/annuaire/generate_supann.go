package annuaire

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/university"
)

func checkStudentCount(count int) error {
	if count < university.MinStudents || count > university.MaxStudents {
		return cli.Usagef("--etudiants is from %d to %d", university.MinStudents, university.MaxStudents)
	}
	return nil
}

func generateSupAnnCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "supann",
		Short:   "Write the LDIF of an invented university",
		Example: "  annuaire generate supann --etudiants 50000 --seed 1 --out universite.ldif",
		Args:    cobra.NoArgs,
	}
	var options university.Options
	flags := command.Flags()
	flags.IntVar(&options.Students, "etudiants", 2000, "`NUMBER` of students")
	flags.Uint64Var(&options.Seed, "seed", 1, "`NUMBER` that picks the people; the same one gives the same file")
	out := flags.String("out", "", "new `FILE` to write (required)")
	suffix := flags.String("suffix", demoSuffix, "`DN` of the top entry")
	asJSON := jsonFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) (err error) {
		if *out == "" {
			return cli.Usagef("--out is needed")
		}
		if err := checkStudentCount(options.Students); err != nil {
			return err
		}
		if options.Layout, err = university.Layout(*suffix); err != nil {
			return cli.Usagef("%v", err)
		}
		summary, err := writeUniversity(command.Context(), *out, options)
		if err != nil {
			return err
		}
		return show(command, *asJSON, summary, func() { fmt.Fprintf(command.OutOrStdout(), "%s: %s\n", *out, describeUniversity(summary)) })
	}
	return command
}

func describeUniversity(s university.Summary) string {
	return fmt.Sprintf("students: %d, staff: %d, guests: %d, entities: %d, groups: %d", s.Students, s.Staff, s.Guests, s.Entities, s.Groups)
}

// writeUniversity overwrites nothing, since an LDIF file may be a real directory's only export.
func writeUniversity(ctx context.Context, path string, options university.Options) (summary university.Summary, err error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return summary, fmt.Errorf("%s exists: remove it, or give --out another name", path)
	} else if err != nil {
		return summary, err
	}
	summary, err = university.Write(ctx, file, options)
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return summary, err
}
