package delta

import "fmt"

// Fault is something wrong in a delta. Value may be personal data; Text never is.
type Fault struct {
	Code  string `json:"code"`
	File  string `json:"file"`
	Line  int    `json:"line"`
	Tag   string `json:"tag"`
	Value string `json:"value"`
	Text  string `json:"text"`
}

// The stable codes of faults.
const (
	FaultKind                = "delta-kind"
	FaultMissingKind         = "delta-missing-kind"
	FaultEncoding            = "delta-encoding"
	FaultXML                 = "delta-xml"
	FaultOperation           = "delta-operation"
	FaultCategory            = "delta-category"
	FaultEmptyIdentifier     = "delta-empty-identifier"
	FaultDuplicateIdentifier = "delta-duplicate-identifier"
	FaultUnknownAttribute    = "delta-unknown-attribute"
	FaultRepeatedAttribute   = "delta-repeated-attribute"
	FaultMissingAttribute    = "delta-missing-attribute"
	FaultSeveralValues       = "delta-several-values"
	FaultTooLong             = "delta-too-long"
	FaultDate                = "delta-date"
	FaultLayout              = "delta-layout"
	FaultUnknownSchool       = "delta-unknown-school"
	FaultUnknownGroup        = "delta-unknown-group"
)

// String gives the place and the cause, without the value.
func (f Fault) String() string {
	return fmt.Sprintf("%s:%d: %s: %s (%s)", f.File, f.Line, f.Tag, f.Text, f.Code)
}
