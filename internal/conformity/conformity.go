// Package conformity is what the rules of the SDET, of SupAnn and of the
// nomenclatures have in common: the finding.
//
// A finding quotes the entry, so it goes to whoever wrote or may read that entry,
// and never to a technical log.
package conformity

import (
	"fmt"
	"strings"
)

// Severity says what becomes of a write that brings a finding.
type Severity string

// An Error refuses the write. A Warning does so only under strictness.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Finding is one rule that one entry breaks.
type Finding struct {
	// Rule is a stable code, such as "tag-unknown".
	Rule     string   `json:"rule"`
	Severity Severity `json:"severity"`
	// Attribute and Value may be empty.
	Attribute string `json:"attribute,omitempty"`
	Value     string `json:"value,omitempty"`
	// Text states the rule, and cites its section.
	Text string `json:"text"`
}

func (f Finding) String() string {
	switch {
	case f.Value != "":
		return fmt.Sprintf("%s %.200q: %s [%s]", f.Attribute, f.Value, f.Text, f.Rule)
	case f.Attribute != "":
		return fmt.Sprintf("%s: %s [%s]", f.Attribute, f.Text, f.Rule)
	}
	return fmt.Sprintf("%s [%s]", f.Text, f.Rule)
}

// Join puts findings on one line. It names the first few, since a diagnostic
// message is read by a person.
func Join(findings []Finding) string {
	const most = 10
	var texts []string
	for _, finding := range findings[:min(len(findings), most)] {
		texts = append(texts, finding.String())
	}
	if len(findings) > most {
		texts = append(texts, fmt.Sprintf("and %d more", len(findings)-most))
	}
	return strings.Join(texts, "; ")
}
