package delta

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

// ErrNeedsComplete is wrapped, with the reason, by each refusal of Diff. No reason
// quotes anything about a person.
var ErrNeedsComplete = errors.New("a delta cannot carry this change, a complete archive is needed")

func refusal(reason string) error { return fmt.Errorf("%w: %s", ErrNeedsComplete, reason) }

// Diff returns the delta that turns the complete archive of previous into that of
// current. It compares those archives, not the records, so a change that they do
// not show is none, and nothing that they leave out or cut is sent.
func Diff(previous, current *model.Records) (*Delta, error) {
	source, target := complet.Build(previous, &warning.List{}), complet.Build(current, &warning.List{})
	if FirstDifference(&complet.Nodes{RespAffs: source.RespAffs}, &complet.Nodes{RespAffs: target.RespAffs}) != "" {
		return nil, refusal("the responsables d'affectation changed, and a delta has no RespAff file")
	}
	before, after := RecordsOf(source), RecordsOf(target)
	if before.Degree != after.Degree {
		return nil, refusal("the last export was for another degree")
	}
	if err := refuseRivalLabels(after); err != nil {
		return nil, err
	}
	d := &Delta{
		Degree:   after.Degree,
		Etabs:    after.Etabs,
		Classes:  after.Classes,
		Groupes:  after.Groupes,
		Matieres: after.Matieres,
		MEFs:     after.MEFs,
	}
	d.addDeltaOnlyFields(current)
	var err error
	if d.Eleves, err = diffPeople(&pupilKind, pupilPerson, d.Degree, before.Eleves, after.Eleves); err != nil {
		return nil, err
	}
	if d.Personnels, err = diffPeople(&staffKind, staffPerson, d.Degree, before.Personnels, after.Personnels); err != nil {
		return nil, err
	}
	if err := d.rehearse(before, target); err != nil {
		return nil, err
	}
	return d, nil
}

// refuseRivalLabels relies on RecordsOf giving a source only to what needs one.
func refuseRivalLabels(after *model.Records) error {
	for _, mef := range after.MEFs {
		if mef.Source != "" {
			return refusal("schools describe the MEF " + mef.Code + " differently, and a delta has one record per code")
		}
	}
	for _, subject := range after.Matieres {
		if subject.Source != "" {
			return refusal("schools label the subject " + subject.Code + " differently, and a delta has one record per code")
		}
	}
	return nil
}

// addDeltaOnlyFields fills the two attributes that no complete archive has.
func (d *Delta) addDeltaOnlyFields(current *model.Records) {
	types, parents := leastValues{}, leastValues{}
	for _, etab := range current.Etabs {
		types.offer(etab.UAI, etab.CodeTypeStruct)
	}
	for _, subject := range current.Matieres {
		parents.offer(subject.Code, subject.Rattach)
	}
	for i := range d.Etabs {
		d.Etabs[i].CodeTypeStruct = types[d.Etabs[i].UAI]
	}
	for i := range d.Matieres {
		d.Matieres[i].Rattach = parents[d.Matieres[i].Code]
	}
}

// leastValues chooses among the records that share a key, whatever their order.
type leastValues map[string]string

func (l leastValues) offer(key, value string) {
	usable := value != "" && value == model.Text(value, model.MaxCode)
	if kept := l[key]; usable && (kept == "" || value < kept) {
		l[key] = value
	}
}

// diffPeople returns requests in the order of their identifiers. Someone who goes
// from pupil to staff is a delete in one kind of file and an add in the other.
func diffPeople[T model.Eleve | model.Personnel](k *kind[T], person func(*T) *model.Person, degree archive.Degree, before, after []T) ([]Request[T], error) {
	type holders struct{ before, after []*T }
	byID := make(map[string]holders, len(after))
	for i := range before {
		h := byID[person(&before[i]).ID]
		h.before = append(h.before, &before[i])
		byID[person(&before[i]).ID] = h
	}
	for i := range after {
		h := byID[person(&after[i]).ID]
		h.after = append(h.after, &after[i])
		byID[person(&after[i]).ID] = h
	}
	same := func(x, y *T) bool {
		return !slices.ContainsFunc(k.attributes, func(a attribute[T]) bool {
			return a.encode != nil && a.in(degree) && !slices.Equal(a.encode(x), a.encode(y))
		})
	}
	maps.DeleteFunc(byID, func(_ string, h holders) bool { return slices.EqualFunc(h.before, h.after, same) })

	var requests []Request[T]
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		switch h := byID[id]; {
		case id == "":
			return nil, refusal("a changed person (" + k.name + ") has no GARPersonIdSecondaire, by which a delta names people")
		case len(h.before) > 1 || len(h.after) > 1:
			return nil, refusal("a changed person (" + k.name + ") shares a GARPersonIdSecondaire, by which a delta names people")
		case len(h.before) == 0:
			requests = append(requests, Request[T]{Operation: Add, Record: *h.after[0]})
		case len(h.after) == 0:
			gone := Request[T]{Operation: Delete}
			person(&gone.Record).ID = id
			requests = append(requests, gone)
		default:
			requests = append(requests, Request[T]{Operation: Modify, Record: *h.after[0]})
		}
	}
	return requests, nil
}
