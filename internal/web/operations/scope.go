package operations

import (
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

// scope is the part of the feeds' reports that a visitor reads.
type scope struct {
	isWhole, hasAllSchools bool
	// schools holds UAIs.
	schools map[string]bool
}

func scopeOf(v *site.Visit) (scope, error) {
	s := scope{isWhole: v.Abilities.Administers, hasAllSchools: v.Abilities.AuditsEverywhere, schools: map[string]bool{}}
	for _, audited := range v.Abilities.Audited {
		school, err := v.Record(directory.KindStructure, audited.ID)
		if err != nil {
			return s, err
		}
		s.schools[strings.ToUpper(school.Entry.First("ENTStructureUAI"))] = true
	}
	return s, nil
}

// narrow leaves a head the counts of their schools in a feed that took effect, and
// nothing of the others: alerts and file names may tell of any school.
func (s scope) narrow(whole *feed.Report) *feed.Report {
	if s.isWhole {
		return whole
	} else if !whole.Succeeded() {
		return nil
	}
	part := &feed.Report{Run: whole.Run, Time: whole.Time, Outcome: whole.Outcome}
	for _, school := range whole.Schools {
		if code, _, _ := strings.Cut(school.Name, " "); s.hasAllSchools || s.schools[strings.ToUpper(code)] {
			part.Schools, part.Counts = append(part.Schools, school), sum(part.Counts, school.Counts)
		}
	}
	return part
}

func (s scope) narrowAll(reports []*feed.Report) (parts []*feed.Report) {
	for _, report := range reports {
		if part := s.narrow(report); part != nil {
			parts = append(parts, part)
		}
	}
	return parts
}

func sum(a, b feed.Counts) feed.Counts {
	return feed.Counts{Created: a.Created + b.Created, Changed: a.Changed + b.Changed, Unchanged: a.Unchanged + b.Unchanged, Left: a.Left + b.Left, Returned: a.Returned + b.Returned}
}

// linkOr leads to an entry if the visitor sees it, and is else a plain text.
func linkOr(v *site.Visit, kind directory.Kind, reference, text string) (site.Link, error) {
	found, err := v.Directory.LookUp(v.Actor, kind, reference)
	if code := result.CodeOf(err); code == result.NoSuchObject || code == result.ConstraintViolation {
		return site.Link{Text: text}, nil
	}
	return site.LinkTo(found), err
}
