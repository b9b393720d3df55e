package directory

import (
	"annuaire/internal/conformity"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// complete fills in what follows from the rest of an entry. It reads no other
// entry, and is safe for concurrent use. before is empty for a new one.
func (d *edition) complete(before, after *entry.Entry) {
	ent.FollowHead(before, after)
}

// judge returns a function that lists the rules that a stored entry breaks. It
// may remember what it looks up, so it serves one view.
func (d *edition) judge(v *store.View) func(*store.Record) []conformity.Finding {
	return func(r *store.Record) (findings []conformity.Finding) {
		for _, n := range d.namespacesOf(r.Class) {
			for _, t := range n.types {
				for _, value := range entry.Unpack(r.Values(t)) {
					if d.hasOtherHolder(v, n, d.categories[r.Class], value, r.ID) {
						findings = append(findings, conformity.Finding{Rule: "not-unique", Severity: conformity.Error, Attribute: t.Name, Value: value, Text: "another entry has this value"})
					}
				}
			}
		}
		return findings
	}
}
