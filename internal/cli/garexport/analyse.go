package garexport

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/export"
)

type analyseFlags struct {
	previous, html, format, flavour string
	options                         analyse.Options
	json                            bool
}

var analyseFormats = map[string]func(*analyse.Report, io.Writer) error{
	"text": (*analyse.Report).WriteText,
	"html": (*analyse.Report).WriteHTML,
	"json": func(report *analyse.Report, w io.Writer) error { return cli.PrintJSON(w, report) },
}

func analyseCommand() *cobra.Command {
	var f analyseFlags
	command := &cobra.Command{
		Use:   "analyse ARCHIVE",
		Short: "Check anybody's archive, complete or delta, against the GAR's rules",
		Long: "Check the names, the checksum file if there is one, the grammar, the keys and the coherence of an archive.\n" +
			"With --previous, also check what it modifies and deletes. Exit with 1 on any error.\n\n" +
			"--xsd looks for GAR-ENT-1D.xsd, and for GAR-ENT-2D.xsd or GAR-ENT.xsd. For a delta it looks for\n" +
			"one grammar per kind of file, as in Eleve_2D.xsd, 2D/Eleve.xsd or Eleve.xsd.",
		Example: "  gar-export analyse MEN014_GAR-ENT_Complet_20260902_020000_2D.tar.gz \\\n" +
			"      --previous MEN014_GAR-ENT_Complet_20260901_020000_2D.tar.gz --html rapport.html",
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	pathFlag(flags, &f.previous, "previous", "complete `ARCHIVE` that the GAR imported before this one")
	pathFlag(flags, &f.options.XSDDir, "xsd", "`DIR` of the official grammars (default: the embedded ones)")
	flags.StringVar(&f.flavour, "flavour", string(export.RDMEN), "`KIND` of project: rdmen, whose RespAff file should be empty, or ent")
	flags.StringVar(&f.format, "format", "", "`FORMAT` of standard output: text, json or html (default: text)")
	flags.BoolVar(&f.json, "json", false, "the same as --format json")
	pathFlag(flags, &f.html, "html", "also write the report to `FILE`, as one page in French")
	return command
}

func (f *analyseFlags) run(command *cobra.Command, path string) error {
	// --format outranks json, which a configuration file may set for every command.
	format := f.format
	if format == "" {
		if format = "text"; f.json {
			format = "json"
		}
	}
	write, known := analyseFormats[format]
	switch {
	case !known:
		return cli.Usagef("--format %q: want text, json or html", format)
	case strings.HasSuffix(f.html, ".tar.gz") || strings.HasPrefix(f.html, "--"):
		return cli.Usagef("--html %q: want the name of the page to write", f.html)
	case command.Flags().Changed("previous") && f.previous == "": // an unset shell variable
		return cli.Usagef("--previous is empty")
	}
	flavour, err := parseFlavour(f.flavour)
	if err != nil {
		return err
	}
	f.options.IsENT = flavour == export.ENT
	report, err := analyse.Archive(command.Context(), path, f.previous, f.options)
	if err != nil {
		return err
	}
	if err := write(report, command.OutOrStdout()); err != nil {
		return err
	}
	if f.html != "" {
		var page bytes.Buffer
		if err := report.WriteHTML(&page); err != nil {
			return err
		}
		// Private, like the archive that it quotes.
		if err := os.WriteFile(f.html, page.Bytes(), 0o600); err != nil {
			return err
		}
	}
	if report.HasErrors() {
		return fmt.Errorf("%s: %s", path, report.Verdict())
	}
	return nil
}
