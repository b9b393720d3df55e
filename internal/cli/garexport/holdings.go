package garexport

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/gar/base"
)

func holdingsCommand() *cobra.Command {
	var h host
	command := h.command("status", "Show what has been imported for each project", func(command *cobra.Command, _ []string) error {
		p, err := h.open()
		if err != nil {
			return err
		}
		holdings, err := p.Base.Holdings(command.Context())
		if err != nil {
			return err
		}
		if h.json {
			return cli.PrintJSON(command.OutOrStdout(), append([]base.Holding{}, holdings...))
		}
		var rows [][]string
		for _, held := range holdings {
			rows = append(rows, []string{held.Ident, string(held.Degree), strconv.Itoa(held.Schools), strconv.Itoa(held.Pupils), strconv.Itoa(held.Staff), held.Archive})
		}
		return cli.PrintTable(command.OutOrStdout(), "PROJECT\tDEGREE\tSCHOOLS\tPUPILS\tSTAFF\tLAST IMPORT", rows, "nothing has been imported")
	})
	h.jsonFlag(command)
	return command
}

func showCommand() *cobra.Command {
	var h host
	var person, uai string
	command := h.command("show", "Show what the base holds of one person or one school", func(command *cobra.Command, _ []string) error {
		if (person == "") == (uai == "") || person != "" && h.ident == "" {
			return cli.Usagef("give --uai, or --person with --ident")
		}
		p, err := h.open()
		if err != nil {
			return err
		}
		if uai != "" {
			return showSchool(command, p.Base, uai, h.json)
		}
		return showPerson(command, p.Base, h.ident, person, h.json)
	})
	h.identFlag(command, "`CODE` of the person's project")
	command.Flags().StringVar(&person, "person", "", "the person's `GARPersonIdentifiant`")
	command.Flags().StringVar(&uai, "uai", "", "the school's `UAI`")
	h.jsonFlag(command)
	return command
}

func showSchool(command *cobra.Command, held base.Base, uai string, asJSON bool) error {
	school, err := held.School(command.Context(), uai)
	switch {
	case err != nil:
		return err
	case school == nil:
		return fmt.Errorf("no project holds the school %q", uai)
	case asJSON:
		return cli.PrintJSON(command.OutOrStdout(), school)
	}
	_, err = fmt.Fprintf(command.OutOrStdout(), "project: %s\ndegree: %s\n%s\n", school.Ident, school.Degree, strings.Join(school.Nodes, "\n"))
	return err
}

func showPerson(command *cobra.Command, held base.Base, ident, identifiant string, asJSON bool) error {
	person, err := held.Person(command.Context(), ident, identifiant)
	switch {
	case err != nil:
		return err
	case person == nil:
		return fmt.Errorf("%s has never had this person", ident)
	case asJSON:
		return cli.PrintJSON(command.OutOrStdout(), person)
	}
	_, err = fmt.Fprintf(command.OutOrStdout(), "opaque identifier: %s\npresent: %t\n%s\n", person.OpaqueID, person.Present, strings.Join(person.Nodes, "\n"))
	return err
}
