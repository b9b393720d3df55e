package directory

import (
	"fmt"
	"strings"

	"annuaire/internal/schema"
	"annuaire/internal/uai"
)

// ApplicationGrant gives no right of its own. Like any other grant, it makes an
// application of the entry that holds it.
const ApplicationGrant = "application"

// grants is what the values of annuaireGrant give an application.
type grants struct {
	gar    bool // "gar": read what the GAR carries, in place of the ordinary view
	manage bool // "manage": add, change and delete people and groups
	// "all-groups": be a reader of every group, and with manage its administrator
	allGroups bool
	redList   bool // "red-list": read the red-listed like anyone else
	// "read:<attribute>" and "write:<attribute>"
	read  []*schema.AttributeType
	write schema.Set
	// written lists what write holds.
	written []*schema.AttributeType
	// "school:<UAI>": with any, the application reaches those schools alone
	schools []string
}

func (g *grants) add(d *edition, value string) error {
	kind, subject, hasSubject := strings.Cut(value, ":")
	kind, subject = strings.ToLower(strings.TrimSpace(kind)), strings.TrimSpace(subject)
	switch {
	case kind == "gar" && !hasSubject:
		g.gar = true
	case kind == "manage" && !hasSubject:
		g.manage = true
	case kind == "all-groups" && !hasSubject:
		g.allGroups = true
	case kind == "red-list" && !hasSubject:
		g.redList = true
	case kind == ApplicationGrant && !hasSubject:
	case kind == "school":
		// A grant that cannot be read must narrow all the same.
		g.schools = append(g.schools, strings.ToUpper(subject))
		if !uai.Valid(strings.ToUpper(subject)) {
			return fmt.Errorf("grant %q: a UAI is seven digits and a letter", value)
		}
	case kind == "read" || kind == "write":
		t := d.schema.Attribute(subject)
		switch {
		case t == nil:
			return fmt.Errorf("grant %q: no such attribute", value)
		case kind == "read" && d.readable.secrets.Has(t):
			return fmt.Errorf("grant %q: passwords are never read, nor other secrets", value)
		case kind == "write" && t.Operational && t.Name != "pwdReset":
			return fmt.Errorf("grant %q: no application writes this attribute", value)
		case kind == "write":
			g.write.Add(t)
			g.written = append(g.written, t)
		default:
			g.read = append(g.read, t)
		}
	default:
		return fmt.Errorf("grant %q: choose gar, manage, all-groups, red-list, read:<attribute>, write:<attribute> or school:<UAI>", value)
	}
	return nil
}

// opened returns the attributes that the grants let an application read.
func (g *grants) opened(r *readable) schema.Set {
	opened := g.write // whoever may write a value can find it out
	for _, t := range g.read {
		opened.Add(t)
		for _, subtype := range t.Subtypes {
			// A grant on an ordinary attribute does not open a personal one below it.
			if r.ordinary.Has(subtype) || !r.ordinary.Has(t) {
				opened.Add(subtype)
			}
		}
	}
	return opened.Intersect(r.all)
}

// asPower returns what the grants let an application write.
func (g *grants) asPower(schools schoolSet, isNarrowed bool) *power {
	p := &power{rank: rankHead, everywhere: !isNarrowed, schools: schools, kinds: applicationKinds, allAttributes: g.manage, attributes: g.written}
	if isNarrowed {
		p.rank = rankUser
	}
	switch p.rights = []Right{RightRead}; {
	case g.manage:
		p.rights = append(p.rights, RightModify, RightCreate, RightDelete)
	case len(g.written) > 0:
		p.rights = append(p.rights, RightModify)
	}
	return p
}
