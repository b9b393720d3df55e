package annuaire

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/directory"
	"annuaire/internal/instance"
	"annuaire/internal/schema"
)

func schemaExportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export",
		Short: "Print what OpenLDAP's core, cosine, inetorgperson and nis schemas lack",
		Args:  cobra.NoArgs,
	}
	format := command.Flags().String("format", "openldap", "`FORMAT`: openldap, for an include in slapd.conf")
	dirFlag := command.Flags().String("dir", "", "`FOLDER` of the directory, for what was added to it (default: $"+dirVariable+", or the built-in schema alone)")
	with := command.Flags().StringSlice("with", nil, "`NAMES` of what that slapd has already: memberof, ppolicy, rfc2307bis, attributeoptions")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if *format != "openldap" {
			return cli.Usagef("--format is openldap, not %q", *format)
		}
		target, err := schema.NewOpenLDAPTarget(*with)
		if err != nil {
			return cli.Usagef("--with: %v", err)
		}
		var export instance.SchemaExport
		if dir := cmp.Or(*dirFlag, os.Getenv(dirVariable)); dir == "" {
			export, err = instance.NewSchemaExport(schema.Builtin(), target)
		} else {
			export, err = instance.ExportSchema.Run(command.Context(), dir, target, nil)
		}
		if err != nil {
			return err
		}
		for _, warning := range export.Warnings {
			fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
		}
		_, err = io.WriteString(command.OutOrStdout(), export.Text)
		return err
	}
	return command
}

func schemaAddCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "add FILE...",
		Short: "Add the definitions of OpenLDAP .schema files or cn=config LDIF",
		Long: "Add the definitions of OpenLDAP .schema files or cn=config LDIF, all or none, in any order.\n" +
			"Those already known by name are kept, but a class gains the attributes that it did not allow.\n" +
			"A definition stays once added: try --dry-run first.",
		Example: "  annuaire schema add /etc/ldap/schema/local/*.schema\n  slapcat -n0 > config.ldif && annuaire schema add config.ldif",
		Args:    cobra.MinimumNArgs(1),
	}
	dryRun := command.Flags().Bool("dry-run", false, "report what would be added, and change nothing")
	asJSON := jsonFlag(command)
	return onFolder(command, func(command *cobra.Command, dir string, paths []string) error {
		files, failures := make([]schema.File, len(paths)), make([]error, len(paths))
		for i, path := range paths {
			files[i], failures[i] = readSchemaFile(path)
		}
		if err := errors.Join(failures...); err != nil {
			return err
		}
		change, err := instance.AddSchema.Run(command.Context(), dir, instance.SchemaRequest{Files: files, DryRun: *dryRun}, nil)
		if err != nil {
			return err
		}
		return show(command, *asJSON, change, func() {
			printSchemaWarnings(command.ErrOrStderr(), change.Warnings)
			printSchemaChange(command.OutOrStdout(), change)
		})
	})
}

// readSchemaFile reads one byte more than a schema may have, which gets a larger file refused.
func readSchemaFile(path string) (schema.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return schema.File{}, err
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, schema.MaxFileSize+1))
	return schema.File{Name: path, Content: content}, err
}

// manyOIDs is the number of differing OIDs from which a file gets one warning for all.
const manyOIDs = 4

func printSchemaWarnings(w io.Writer, warnings []schema.Warning) {
	renumbered := map[string][]string{}
	for _, warning := range warnings {
		if warning.Kind == schema.OtherOID {
			renumbered[warning.File] = append(renumbered[warning.File], warning.Definition)
		}
	}
	listed := map[string]bool{}
	for _, warning := range warnings {
		switch names := renumbered[warning.File]; {
		case warning.Kind != schema.OtherOID || len(names) < manyOIDs:
			fmt.Fprintln(w, "warning:", warning)
		case !listed[warning.File]:
			listed[warning.File] = true
			printNames(w, fmt.Sprintf("warning: %s: %d definitions keep our OID, which is not the file's (--json gives both):", warning.File, len(names)), names)
		}
	}
}

// printNames prints a heading, then names on indented lines, if there are any.
func printNames(w io.Writer, heading string, names []string) {
	const width = 116
	if len(names) > 0 {
		fmt.Fprintln(w, heading)
	}
	for len(names) > 0 {
		count, length := 1, len(names[0])
		for ; count < len(names) && length+1+len(names[count]) <= width; count++ {
			length += 1 + len(names[count])
		}
		fmt.Fprintln(w, "   ", strings.Join(names[:count], " "))
		names = names[count:]
	}
}

func printSchemaChange(w io.Writer, change *directory.SchemaChange) {
	printNames(w, "New attribute types:", change.AttributeTypes)
	printNames(w, "Taken for secrets, which no search returns or matches:", change.Secret)
	printNames(w, "Taken for personal data, which an application reads only with a grant:", change.Personal)
	printNames(w, "New object classes:", change.ObjectClasses)
	for _, widening := range change.Widened {
		printNames(w, widening.Class+" also allows:", widening.Attributes)
	}
	fmt.Fprintf(w, "Attribute types added: %d, classes added: %d, classes widened: %d, OID macros: %d, already known: %d.\n",
		len(change.AttributeTypes), len(change.ObjectClasses), len(change.Widened), change.Macros, change.Known)
	if change.DryRun {
		fmt.Fprintln(w, "This was a dry run: nothing was changed.")
	} else if !change.Changed {
		fmt.Fprintln(w, "Nothing was changed.")
	}
}
