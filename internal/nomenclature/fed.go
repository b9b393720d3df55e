package nomenclature

import (
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
)

// fedClasses describes the entries that feeds keep under ou=nomenclatures.
var fedClasses = map[string]struct{ class, key, label string }{
	MEF:      {"ENTMef", "ENTMefJointure", "ENTLibelleMef"},
	Subjects: {"ENTMatiere", "ENTMatJointure", "ENTLibelleMatiere"},
}

type fedLabel struct{ source, label string }

// fedCodes returns what feeds have brought to a list, by folded code.
func (c *Catalogue) fedCodes(name string) map[string][]fedLabel {
	codes, isRead := c.fed[name]
	kind, isFed := fedClasses[name]
	if isRead || !isFed {
		return codes
	}
	s := c.view.Schema()
	key, label := s.MustAttribute(kind.key), s.MustAttribute(kind.label)
	ids := c.view.Holders(s.MustAttribute("objectClass"), kind.class)
	codes = make(map[string][]fedLabel, len(ids))
	for _, id := range ids {
		record := c.view.Record(id)
		source, code, _ := strings.Cut(record.First(key), "$")
		codes[fold(code)] = append(codes[fold(code)], fedLabel{source, record.First(label)})
	}
	if c.fed == nil {
		c.fed = map[string]map[string][]fedLabel{}
	}
	c.fed[name] = codes
	return codes
}

// findFed prefers the entry's own source, since a local code can mean something
// else in the next académie.
func (c *Catalogue) findFed(name string, e *entry.Entry, code string) lookup {
	labels := c.fedCodes(name)[fold(code)]
	for _, fed := range labels {
		if e != nil && ent.ContainsFold(e.Get(ent.SourceAttribute), fed.source) {
			return lookup{fed.label, true}
		}
	}
	if labels == nil {
		return lookup{}
	}
	return lookup{labels[0].label, true}
}
