package nomenclature

import (
	"slices"
	"sync"

	"annuaire/internal/store"
	"annuaire/nomenclatures"
)

// builtIn holds the embedded lists, by name and folded code.
var builtIn = sync.OnceValue(func() map[string]map[string]Code {
	lists := map[string]map[string]Code{}
	for name, codes := range nomenclatures.Labelled() {
		lists[name] = make(map[string]Code, len(codes))
		for _, code := range slices.Backward(codes) {
			lists[name][fold(code.Code)] = Code{Code: code.Code, Label: code.Label}
		}
	}
	return lists
})

// list is a list as one school, or the ENT, sees it.
type list struct {
	name string
	// layers are the stored ones whose codes show, nearest first.
	layers []Ref
	// builtIn is nil if there is no such layer, or if another replaces it.
	builtIn map[string]Code
	// exists is false for an official list that is known and not imported.
	exists   bool
	title    string
	bindings []Binding
	// found remembers look-ups, by code as it was asked for.
	found map[string]lookup
}

type lookup struct {
	label    string
	isListed bool
}

// maxRemembered bounds memory when values are free text.
const maxRemembered = 50_000

// newList returns the bottom of a list, which stored layers go on.
func newList(name string) *list {
	known, codes := officials[name], builtIn()[name]
	l := &list{name: name, builtIn: codes, exists: codes != nil, title: known.title}
	for _, binding := range known.bindings {
		l.bindings = append(l.bindings, Binding{binding.Place, LabelOnly})
	}
	return l
}

// under returns the list with one more layer on top.
func (l *list) under(ref Ref, h head) *list {
	top := &list{name: l.name, layers: []Ref{ref}, exists: true, title: l.title, bindings: slices.Clone(l.bindings)}
	if h.Title != "" {
		top.title = h.Title
	}
	if !h.Replaces {
		top.layers, top.builtIn = append(top.layers, l.layers...), l.builtIn
	}
	if ref.School == "" && h.File != "" {
		top.bindings = slices.Clone(officials[l.name].bindings)
	}
	for _, binding := range h.Bindings {
		if top.bindings = without(top.bindings, binding.Place); binding.Check != Off {
			top.bindings = append(top.bindings, binding)
		}
	}
	return top
}

func without(bindings []Binding, place Place) []Binding {
	return slices.DeleteFunc(bindings, func(b Binding) bool { return b.is(place) })
}

// forms returns the keys under which the list may hold a code, best first.
func (l *list) forms(code string) []string {
	forms := []string{fold(code)}
	if national := officials[l.name].national; national != nil {
		forms = append(forms, national(forms[0]))
	}
	return slices.Compact(forms)
}

func (l *list) find(v *store.View, code string) lookup {
	found, isKnown := l.found[code]
	if isKnown || !l.exists || len(code) > 4*MaxCodeLength {
		return found
	}
	for _, key := range l.forms(code) {
		if found = l.read(v, key); found.isListed {
			break
		}
	}
	if l.found == nil || len(l.found) == maxRemembered {
		l.found = map[string]lookup{}
	}
	l.found[code] = found
	return found
}

func (l *list) read(v *store.View, key string) lookup {
	for _, layer := range l.layers {
		if row := v.Row(Table, layer.codePrefix()+key); row != nil {
			return lookup{decode[Code](row).Label, true}
		}
	}
	code, isListed := l.builtIn[key]
	return lookup{code.Label, isListed}
}
