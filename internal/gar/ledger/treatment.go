package ledger

import (
	"time"

	"annuaire/internal/gar/archive"
)

// Stage is a kind of treatment.
type Stage string

// The stages. Their names are stored, and label the metrics.
const (
	Precollecte Stage = "precollecte"
	Collecte    Stage = "collecte"
	Analyseur   Stage = "analyseur"
	Migration   Stage = "migration"
	DailyPurge  Stage = "daily-purge"
	YearlyPurge Stage = "yearly-purge"
	Unblock     Stage = "unblock"
)

// Result is how a treatment ended.
type Result string

// The results. Blocking is a rejection that also stops later archives.
const (
	Success  Result = "success"
	Partial  Result = "partial"
	Ignored  Result = "ignored"
	Rejected Result = "rejected"
	Blocking Result = "blocking"
)

// IsRejection holds whether or not it blocks.
func (r Result) IsRejection() bool { return r == Rejected || r == Blocking }

// Verdict ends a treatment. It holds no personal value.
type Verdict struct {
	Result Result `json:"result,omitempty"`
	// Cause is a stable code, and Reason a sentence.
	Cause  string `json:"cause,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// Treatment is the handling of one deposit, or one act of upkeep.
type Treatment struct {
	ID      uint64         `json:"id"`
	Stage   Stage          `json:"stage"`
	Project string         `json:"project"`
	Degree  archive.Degree `json:"degree,omitempty"`
	// Files were deposited together: the archive first, then its checksum files.
	Files   []string  `json:"files,omitempty"`
	Started time.Time `json:"started"`
	Ended   time.Time `json:"ended,omitzero"`
	Verdict
}

// Subject is the file that the treatment is about, or "".
func (t Treatment) Subject() string {
	if len(t.Files) == 0 {
		return ""
	}
	return t.Files[0]
}

// Work is a treatment under way. It goes through phases; each decides a plan,
// which is written down before any of it is done.
type Work struct {
	Treatment
	Phase int   `json:"phase"`
	Plan  *Plan `json:"plan,omitempty"`
	// Runs counts the processes that took it up and neither ended it nor let it go.
	Runs int `json:"runs"`
}

// Plan is a list of steps, of which the first Done are known to be done.
type Plan struct {
	Steps []Step `json:"steps"`
	Done  int    `json:"done"`
	// A Verdict makes this the last plan.
	Verdict Verdict `json:"verdict,omitzero"`
	// Series replace those of their degrees when the treatment ends.
	Series []Series `json:"series,omitempty"`
}

// Step moves a file, or removes it if To is empty. Paths start from the root.
type Step struct {
	From string `json:"from"`
	To   string `json:"to,omitempty"`
	// IfFailed is the cause with which the treatment then ends. Without one, a
	// file that is gone is no failure, and any failure is tried again later.
	IfFailed string `json:"if_failed,omitempty"`
}

// Series is the pre-collection's memory of one project and degree.
type Series struct {
	Degree archive.Degree `json:"degree"`
	// Reference is zero until a complete archive succeeds. Its digest is kept
	// because the project may write in REFERENCE_PC.
	Reference    archive.Name `json:"reference,omitzero"`
	ReferenceMD5 string       `json:"reference_md5,omitempty"`
	// BlockedBy is the treatment that stops later archives, or 0.
	BlockedBy uint64 `json:"blocked_by,omitempty"`
}

// HasReference reports whether a delta can be merged.
func (s Series) HasReference() bool { return s.Reference != archive.Name{} }

// Total sums up the treatments that ended alike.
type Total struct {
	Project string         `json:"project"`
	Degree  archive.Degree `json:"degree"`
	Stage   Stage          `json:"stage"`
	Result  Result         `json:"result"`
	Count   uint64         `json:"count"`
	Seconds float64        `json:"seconds"`
	Last    time.Time      `json:"last"`
}
