package garexport

import (
	"fmt"
	"io"
	"strings"

	"annuaire/internal/gar/export"
)

func printReport(w io.Writer, report export.Report) error {
	var text strings.Builder
	counts := report.Counts
	fmt.Fprintf(&text, "%s\nschools: %d, pupils: %d, staff: %d, classes: %d, groups: %d, files: %d\n",
		report.Archive, counts.Schools, counts.Pupils, counts.Staff, counts.Classes, counts.Groups, report.Files)
	kind := "a complete archive"
	if report.Changes != nil {
		kind = "a delta"
		pupils, staff := report.Changes.Eleves, report.Changes.Personnels
		fmt.Fprintf(&text, "pupils: %d added, %d modified, %d deleted; staff: %d added, %d modified, %d deleted\n",
			pupils.Adds, pupils.Modifies, pupils.Deletes, staff.Adds, staff.Modifies, staff.Deletes)
	}
	if report.Reason != "" {
		fmt.Fprintf(&text, "%s, because %s\n", kind, report.Reason)
	}
	if report.SentTo != "" {
		fmt.Fprintf(&text, "sent to %s\n", report.SentTo)
	}
	for _, name := range report.Removed {
		fmt.Fprintf(&text, "removed the local %s\n", name.Archive())
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func printWarnings(w io.Writer, report export.Report) {
	for _, note := range report.Notes {
		fmt.Fprintf(w, "warning: %s\n", note)
	}
	for _, group := range report.Warnings {
		fmt.Fprintf(w, "warning: %s [%s]: %d\n", group.Message, group.Kind, group.Count)
		for _, dn := range group.Examples {
			// Quoted, since a DN may hold characters that a terminal would obey.
			fmt.Fprintf(w, "    %q\n", dn)
		}
	}
}
