package directory

import (
	"fmt"
	"strings"

	"annuaire/internal/conformity"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// listedEntry is an addition as the first reading saw it.
type listedEntry struct {
	line, stretch int
	// name is as it will be stored, once placed. normal is empty if it is no DN.
	name, normal string
	// parent is set if the same stretch adds it.
	parent *listedEntry
	// fault is why it has no place.
	fault                        *conformity.Finding
	isPlaced, isLayout, isStored bool
}

func (d *edition) list(request *entry.Request, stretch int) *listedEntry {
	e := &listedEntry{line: request.Line, stretch: stretch, name: request.DN}
	name, err := d.schema.PrettyDN(request.DN)
	if err != nil {
		e.refuse(ruleName, refusalText(err))
		return e
	}
	e.name = name
	e.normal, _ = d.schema.NormalizeDN(name) // it refuses what PrettyDN does
	return e
}

func (e *listedEntry) refuse(rule, text string) {
	fault := loadError(rule, "", text)
	e.fault, e.isPlaced = &fault, true
}

// placeAll finds each entry's parent, in the stretch or in the directory.
func (a *additions) placeAll(v *store.View, listed []*listedEntry) {
	for _, e := range listed {
		if first := a.byNormal[e.normal]; first != nil {
			e.refuse(ruleExists, fmt.Sprintf("line %d has an entry of the same name", first.line))
		} else if e.normal != "" {
			a.byNormal[e.normal] = e
		}
	}
	for _, e := range listed {
		a.place(v, e)
	}
}

func (a *additions) place(v *store.View, e *listedEntry) {
	if e.isPlaced {
		return
	}
	e.isPlaced = true
	if existing := v.Find(e.name); existing != nil {
		e.name, e.isStored = string(existing.DN), true
		if e.isLayout = a.d.fixed[e.name]; !e.isLayout {
			e.refuse(ruleExists, "the directory has an entry of that name; change it with changetype: modify")
		}
		return
	}
	rdn, parentName := dn.Cut(e.name)
	_, parentNormal := dn.Cut(e.normal)
	if !a.isInTree(e.normal) {
		e.refuse(ruleName, "it lies outside the directory's suffix, "+a.d.layout.Suffix)
		return
	}
	if e.parent = a.byNormal[parentNormal]; e.parent != nil {
		a.place(v, e.parent)
		parentName = e.parent.name
	} else if parent := v.Find(parentName); parent == nil && a.unadded.names[parentNormal] {
		e.parent = new(listedEntry) // never stored
	} else if parent == nil {
		e.refuse(ruleNoParent, "its parent is neither in the file nor in the directory")
	} else if parentName = string(parent.DN); parent.Values(a.d.types.source) != nil {
		e.refuse(ruleNoParent, "an entry that comes from a feed takes no entries below it")
	}
	if e.name = rdn + "," + parentName; len(e.name) > dn.MaxLength {
		e.refuse(ruleName, fmt.Sprintf("a DN has at most %d bytes", dn.MaxLength))
	}
}

func (a *additions) isInTree(normal string) bool {
	for ; normal != ""; _, normal = dn.Cut(normal) {
		if normal == a.suffix {
			return true
		}
	}
	return false
}

// referent is what a DN in a value names.
type referent struct {
	// name is the entry's own spelling, or empty if there is no such entry.
	name     string
	isInTree bool
	// listed is set if the stretch adds it.
	listed *listedEntry
}

// lookUp remembers its answers, since files name the same entries again and again.
func (a *additions) lookUp(v *store.View, name string) referent {
	found, known := a.referents[name]
	if known {
		return found
	}
	if normal, err := a.d.schema.NormalizeDN(name); err == nil && a.isInTree(normal) {
		found.isInTree, found.listed = true, a.byNormal[normal]
		if found.listed != nil {
			found.name = found.listed.name
		} else if r := v.Find(name); r != nil {
			found.name = string(r.DN)
		} else if a.unadded.names[normal] {
			found.name, found.listed = name, new(listedEntry)
		}
	}
	a.referents[strings.Clone(name)] = found
	return found
}
