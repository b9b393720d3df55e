package base

import "annuaire/internal/gar/analyse"

// Status says how much of an archive went into the base (contract 8.4).
type Status string

// An import is Partial as soon as one element is rejected or ignored.
const (
	Success Status = "success"
	Partial Status = "partial"
	Refused Status = "refused"
)

// Phase is the step at which an archive is refused (contract 8.5.2, 8.6).
type Phase string

const (
	// Conformity covers names, completeness, grammar, limits and the order of timestamps.
	Conformity Phase = "conformity"
	// Preliminary covers the sizes of fields, invalid codes, and an archive that cannot be opened.
	Preliminary Phase = "preliminary"
	// Differences fails on a base that cannot be read.
	Differences Phase = "differences"
	// Integration fails on a base or a report that cannot be written.
	Integration Phase = "integration"
)

// Outcome is the result of an import. The base stores it as JSON.
type Outcome struct {
	Status   Status `json:"status"`
	FailedAt Phase  `json:"failed_at,omitempty"`
	// Reason is for the log: in English, and with no personal value.
	Reason string `json:"reason,omitempty"`
	// Previous names the archive imported before, if any.
	Previous string `json:"previous,omitempty"`
	// Differences compares the archive with that one (contract 8.5.1).
	Differences []analyse.Count `json:"differences,omitempty"`
	// Integrated compares what the base holds with what it held.
	Integrated []analyse.Count `json:"integrated,omitempty"`
	// Rejected holds the refused nodes, or the faults of a refused archive (contract 8.5.4).
	Rejected Elements `json:"rejected"`
	// Ignored holds the nodes whose key is empty or repeated (contract 8.5.5).
	Ignored Elements `json:"ignored"`
}

// Elements sums up a report.
type Elements struct {
	Count int `json:"count"`
	// First holds what a mail has room for, causes before their effects.
	First []Element `json:"first,omitempty"`
	// Report is the name of the file in Request.Out, if one was written.
	Report string `json:"report,omitempty"`
}

// Element is one fault, in French (contract 8.5.4, table 3). It quotes the archive.
type Element struct {
	File      string `json:"file"`
	Line      int    `json:"line"` // 0 for a whole file
	Tag       string `json:"tag"`
	Operation string `json:"operation"`
	Check     string `json:"check"`
	Message   string `json:"message"`
}
