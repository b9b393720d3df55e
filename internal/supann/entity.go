package supann

import (
	"annuaire/internal/filter"
)

// Entities looks entities up by code, and remembers the answers. It serves one
// state of the directory, in one goroutine.
type Entities struct {
	lookUp func(code string) (parents []string, exists bool)
	known  map[string]entity
}

type entity struct {
	parents []string
	exists  bool
}

// maxRemembered bounds memory when every entry cites a code of its own.
const maxRemembered = 50_000

// NewEntities takes what gives the values of supannCodeEntiteParent of the entity with a code.
func NewEntities(lookUp func(code string) (parents []string, exists bool)) *Entities {
	return &Entities{lookUp, map[string]entity{}}
}

func (e *Entities) find(code string) entity {
	found, known := e.known[code]
	if !known {
		if len(e.known) >= maxRemembered {
			clear(e.known)
		}
		found.parents, found.exists = e.lookUp(code)
		e.known[code] = found
	}
	return found
}

// checkAncestry climbs from each parent. An entity may have several (4.1), so
// paths may meet, and may run into a cycle that this entity is no part of.
func (x *examination) checkAncestry() {
	if x.byType[entityParent] == nil || x.byType[entityCode] == nil {
		return
	}
	own, t := x.formOf(x.byType[entityCode][0]), x.schema.MustAttribute(entityCode)
	for _, parent := range x.byType[entityParent] {
		seen, pending := map[string]bool{}, []string{parent.text}
		for len(pending) > 0 && !seen[own] {
			code := normalForm(t, pending[0])
			if pending = pending[1:]; !seen[code] {
				seen[code] = true
				pending = append(pending, x.Entities.find(code).parents...)
			}
		}
		if seen[own] {
			x.report(ruleCycle, parent, "it makes the entity its own ancestor")
		}
	}
}

// Citing matches the entries that cite an entity.
func Citing(code string) filter.Filter {
	within := func(attribute, label string) filter.Filter {
		return filter.Filter{Kind: filter.Substrings, Attribute: attribute, Middle: []string{"[" + label + "=" + code + "]"}}
	}
	return filter.Any(filter.Eq(entityParent, code), filter.Eq(assignment, code), filter.Eq(mainAssignment, code),
		within("supannEtuInscription", "affect"), within("supannRoleEntite", "code"))
}
