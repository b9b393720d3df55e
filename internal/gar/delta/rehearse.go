package delta

import (
	"bytes"
	"iter"
	"slices"
	"strings"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// rehearse plays the GAR's part: it reads the delta's values back, merges them and
// compares the result with the target. The guarantee of Diff thus holds whatever
// complet.Build comes to derive. Only the XML is skipped, which changes no value.
func (d *Delta) rehearse(before *model.Records, target *complet.Nodes) error {
	reader := NewReader(d.Degree)
	var faults []Fault
	for _, name := range Kinds(d.Degree) {
		g, _ := grammarOf(d.Degree, name)
		reader.expect(name)
		for r := range d.requests(name) {
			if err := refuseUnwritable(g, &r); err != nil {
				return err
			}
			faults = append(faults, reader.take(g, r)...)
		}
	}
	read, late := reader.Finish()
	if faults = append(faults, late...); len(faults) > 0 {
		return refusal("its " + faults[0].Tag + " would break the rule " + faults[0].Code)
	}
	merged := read.mergeRecords(before)
	if kind := FirstDifference(complet.Build(merged, &warning.List{}), target); kind != "" {
		return refusal("merging it would not give the " + kind + " files of a complete export")
	}
	return nil
}

// mergeRecords is what Merge does to an archive of ours, on the records that RecordsOf made of it.
func (d *Delta) mergeRecords(held *model.Records) *model.Records {
	merged := &model.Records{
		Degree:   d.Degree,
		Etabs:    d.Etabs,
		Classes:  d.Classes,
		Groupes:  d.Groupes,
		MEFs:     d.MEFs,
		Matieres: d.Matieres,
		RespAffs: held.RespAffs,
	}
	merged.Eleves = mergePeople(&pupilKind, pupilPerson, held.Eleves, d.Eleves)
	merged.Personnels = mergePeople(&staffKind, staffPerson, held.Personnels, d.Personnels)
	return merged
}

func mergePeople[T model.Eleve | model.Personnel](k *kind[T], person func(*T) *model.Person, held []T, requests []Request[T]) []T {
	index := newRoster(len(held))
	for i := range held {
		index.add(i, person(&held[i]).ID, person(&held[i]).Identifiant)
	}
	joined, counts := join(index, requests, person)
	merged := append(make([]T, 0, len(held)+counts.Adds), held...)
	deleted := map[int]bool{}
	for _, j := range joined {
		switch {
		case j.Operation == Delete:
			deleted[j.holder] = true
		case j.holder == nobody:
			merged = append(merged, j.Record)
		default:
			merged[j.holder] = k.completed(j.Record, j.Unlisted, &merged[j.holder])
		}
	}
	kept := merged[:0]
	for i := range merged {
		if !deleted[i] {
			kept = append(kept, merged[i])
		}
	}
	return kept
}

// refuseUnwritable finds the values that a reader would take for something else.
func refuseUnwritable(g grammar, r *request) error {
	for _, found := range r.attributes {
		known := g.rules[slices.IndexFunc(g.rules, func(known rule) bool { return known.name == found.name })]
		for _, value := range found.list {
			if known.fields > 0 && strings.Count(value, separator) >= known.fields {
				return refusal("a code in " + found.name + " holds a " + separator + ", which separates the fields of that attribute")
			}
			if value != strings.TrimSpace(value) {
				return refusal("a value of " + found.name + " starts or ends with a space, which a reader drops")
			}
		}
	}
	if r.identifier != strings.TrimSpace(r.identifier) {
		return refusal("an identifier in " + g.name + " starts or ends with a space, which a reader drops")
	}
	return nil
}

// FirstDifference returns the first kind of file, such as "Eleve", in which two
// complete archives differ, or "" if they are the same, node for node and in order.
func FirstDifference(a, b *complet.Nodes) string {
	next, stop := iter.Pull(b.Files())
	defer stop()
	last := ""
	for file := range a.Files() {
		other, _ := next()
		if file.Part == 0 && other.Part > 0 { // b has more parts of the last kind
			return last
		}
		if file.Kind != other.Kind || !bytes.Equal(file.Content, other.Content) {
			return file.Kind
		}
		last = file.Kind
	}
	other, _ := next()
	return other.Kind
}
