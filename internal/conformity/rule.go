package conformity

// Rule is something that entries are held to.
type Rule struct {
	Code     string   `json:"rule"`
	Severity Severity `json:"severity"`
	// Section is where a standard states the rule, such as "SupAnn 2.3".
	Section string `json:"section"`
	Summary string `json:"summary"`
}

// Broken is the finding that a value, which may be empty, breaks the rule.
func (r Rule) Broken(attribute, value, text string) Finding {
	return Finding{Rule: r.Code, Severity: r.Severity, Attribute: attribute, Value: value, Text: text + " (" + r.Section + ")"}
}

// Added returns the findings of after that before has not.
func Added(before, after []Finding) (added []Finding) {
	known := make(map[Finding]bool, len(before))
	for _, finding := range before {
		known[finding] = true
	}
	for _, finding := range after {
		if !known[finding] {
			known[finding] = true
			added = append(added, finding)
		}
	}
	return added
}
