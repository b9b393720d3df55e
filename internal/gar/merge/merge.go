// Package merge turns a reference and a delta into the next reference (contract 7.3).
package merge

import (
	"context"
	"errors"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delta"
)

// Request describes one merge.
type Request struct {
	// Reference and Delta are paths, whose base names are those of archives of one series.
	Reference, Delta string
	// Out is an empty folder.
	Out string
	// XSDDir holds the official grammars. By default the embedded ones are used.
	XSDDir string
	Limits archive.Limits
}

// Result describes what a merge left in Out.
type Result struct {
	// Reference has the delta's timestamp (contract 7.3.2), and its checksum file beside it.
	Reference archive.Name
	Counts    delta.MergeCounts
	// SideArchives are the base names of the archives "ignores" and "transformes"
	// (contract 5.5.5). Each is written only if it has a request.
	SideArchives []string
}

// Step is where a merge was refused. Each has its notification in contract 7.5.
type Step string

// The steps.
const (
	UnpackReference Step = "unpack-reference" // 7.5.3
	UnpackDelta     Step = "unpack-delta"     // 7.5.3
	Conformity      Step = "conformity"       // 7.5.4
	Rules           Step = "rules"            // 7.5.5
	Pack            Step = "pack"             // 7.5.6
)

// Refusal says that a delta is rejected.
type Refusal struct {
	Step Step
	// Reason is for the log: in English, with no personal value.
	Reason string
	// Faults are for the notification: in French, with no personal value but identifiers.
	Faults []string
	// More counts the faults that are not listed.
	More int
}

func (r *Refusal) Error() string { return string(r.Step) + ": " + r.Reason }

// Run merges the delta into the reference.
func Run(context.Context, Request) (Result, error) { return Result{}, errors.ErrUnsupported }
