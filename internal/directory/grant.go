package directory

import (
	"fmt"
	"strings"

	"annuaire/internal/schema"
	"annuaire/internal/uai"
)

// grants is what the values of annuaireGrant give an application.
type grants struct {
	gar    bool // "gar": read what the GAR carries, in place of the ordinary view
	manage bool // "manage": add, change and delete people and groups
	// "read:<attribute>" and "write:<attribute>"
	read, write schema.Set
	// "school:<UAI>": with any, the application reaches those schools alone
	schools []string
}

func (g *grants) add(s *schema.Schema, value string) error {
	kind, subject, hasSubject := strings.Cut(value, ":")
	kind, subject = strings.ToLower(strings.TrimSpace(kind)), strings.TrimSpace(subject)
	switch {
	case kind == "gar" && !hasSubject:
		g.gar = true
	case kind == "manage" && !hasSubject:
		g.manage = true
	case kind == "school":
		// A grant that cannot be read must narrow all the same.
		g.schools = append(g.schools, strings.ToUpper(subject))
		if !uai.Valid(strings.ToUpper(subject)) {
			return fmt.Errorf("grant %q: a UAI is seven digits and a letter", value)
		}
	case kind == "read" || kind == "write":
		t := s.Attribute(subject)
		switch {
		case t == nil:
			return fmt.Errorf("grant %q: no such attribute", value)
		case kind == "read" && t.Name == "userPassword":
			return fmt.Errorf("grant %q: passwords are never read", value)
		case kind == "write" && t.Operational && t.Name != "pwdReset":
			return fmt.Errorf("grant %q: no application writes this attribute", value)
		case kind == "write":
			g.write.Add(t)
		}
		// Whoever may write a value can find it out.
		g.read.Add(t)
		if kind == "read" {
			g.read.Add(t.Subtypes...)
		}
	default:
		return fmt.Errorf("grant %q: choose gar, manage, read:<attribute>, write:<attribute> or school:<UAI>", value)
	}
	return nil
}
