package requests

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// newItem stands in a path for the number of a step or a field that is being added.
const newItem = "ajouter"

// indexIn reads from the path a position, counted from 1, in a list of some length.
func indexIn(v *site.Visit, name string, length int) (int, error) {
	if i := numberOf(v.R.PathValue(name)) - 1; i >= 0 && i < length {
		return i, nil
	}
	return 0, site.ErrNotFound
}

// entryOf returns nil for an approver that is no entry, or whose entry is gone.
func entryOf(v *site.Visit, a directory.Approver) *directory.Summary {
	if found, err := v.Directory.LookUp(v.Actor, directory.KindEntry, a.Entry); err == nil {
		return &found
	}
	return nil
}

func nameApprover(v *site.Visit, a directory.Approver) string {
	found := entryOf(v, a)
	if a.Entry != "" && found == nil {
		return "Fiche supprimée\u00a0: les administrateurs centraux en tiennent lieu"
	}
	return approverText(a, found)
}

// approverPicker is the part of a form that chooses an approver.
type approverPicker struct {
	name   string
	former directory.Approver
	// shown is the former entry's name. Left as it is, it keeps that entry, whatever its namesakes.
	shown string
}

const groupInSchool = "group-in-school"

func (p approverPicker) choice() string {
	if p.former.InSchool {
		return groupInSchool
	}
	return string(p.former.Kind)
}

func addApproverPicker(v *site.Visit, form *site.Form, name, label, entryLabel string, former directory.Approver) approverPicker {
	p := approverPicker{name: name, former: former}
	if found := entryOf(v, former); found != nil {
		p.shown = site.NameOf(*found)
	}
	form.Add(&site.Field{Name: name, Label: label, Type: site.Radios, Required: true, Value: p.choice(), Choices: []site.Choice{
		{Value: string(directory.ApproverHeads), Text: "La direction de l’établissement concerné"},
		{Value: string(directory.ApproverCentral), Text: "Les administrateurs centraux"},
		{Value: string(directory.ApproverPerson), Text: "Une personne"},
		{Value: groupInSchool, Text: "Un groupe ou un profil, dans l’établissement concerné"},
		{Value: string(directory.ApproverGroup), Text: "Un groupe ou un profil entier", Note: "quel que soit l’établissement"},
	}}, &site.Field{Name: name + "-nom", Label: entryLabel, Value: p.shown, Hint: "Pour une personne, un groupe ou un profil\u00a0: son nom, ou le début de son nom."})
	return p
}

// read leaves an error in the form if the choice names no one entry.
func (p approverPicker) read(v *site.Visit, form *site.Form) (directory.Approver, error) {
	choice, field := form.Value(p.name), form.Field(p.name+"-nom")
	a, kind := directory.Approver{Kind: directory.ApproverKind(choice)}, directory.KindGroup
	switch choice {
	case groupInSchool:
		a = directory.Approver{Kind: directory.ApproverGroup, InSchool: true}
	case string(directory.ApproverPerson):
		kind = directory.KindPerson
	case string(directory.ApproverHeads), string(directory.ApproverCentral):
		return a, nil
	}
	if field.Value == "" {
		field.Error = "Donnez le nom de la personne, du groupe ou du profil."
		return a, nil
	} else if field.Value == p.shown && a.Kind == p.former.Kind {
		a.Entry = p.former.Entry
		return a, nil
	}
	// Pages give national profiles a French name that no search would find.
	for code, name := range site.ProfileNames {
		if kind == directory.KindGroup && french().CompareString(name, field.Value) == 0 {
			if profile, err := v.Directory.LookUp(v.Actor, kind, code); err == nil {
				a.Entry = profile.ID
				return a, nil
			}
		}
	}
	record, err := form.Pick(field.Name, kind)
	if record != nil {
		a.Entry = record.ID
	}
	return a, err
}

func editStep(v *site.Visit, c directory.Circuit) (err error) {
	i, title := len(c.Steps), "Ajouter une étape"
	step := directory.CircuitStep{Approver: directory.Approver{Kind: directory.ApproverHeads}, Escalation: directory.Approver{Kind: directory.ApproverCentral}}
	others := c.Steps
	if v.R.PathValue("step") != newItem {
		if i, err = indexIn(v, "step", len(c.Steps)); err != nil {
			return err
		}
		step, title, others = c.Steps[i], "Modifier l’étape", withoutStep(c.Steps, i)
	}
	frame, form := circuitForm(v, c, title, "Enregistrer l’étape")
	if i < len(c.Steps) {
		frame.Actions = []site.Link{{Text: "Supprimer l’étape", Href: v.R.URL.Path + "/supprimer"}}
	}
	form.Add(&site.Field{Name: "nom", Label: "Nom de l’étape", Required: true, Value: step.Name})
	addPlace(form, c.Steps, others, i)
	approver := addApproverPicker(v, form, "valideur", "Qui valide", "Nom du valideur", step.Approver)
	days := &site.Field{Name: "delai", Label: "Délai, en jours", Type: site.Integer, Hint: "Laissez vide pour ne pas en fixer."}
	if step.Days > 0 {
		days.Value = strconv.Itoa(step.Days)
	}
	form.Add(&site.Field{Type: site.Heading, Label: "Escalade", Hint: "Passé le délai, ou si le valideur la transmet, la demande va aussi à un second valideur."}, days)
	escalation := addApproverPicker(v, form, "recours", "Second valideur", "Nom du second valideur", step.Escalation)
	return v.ServeForm(frame, form, func() error {
		var errFirst, errSecond error
		step.Name, step.Days = form.Value("nom"), numberOf(cmp.Or(days.Value, "0"))
		step.Approver, errFirst = approver.read(v, form)
		step.Escalation, errSecond = escalation.read(v, form)
		if step.Days < 0 || step.Days > directory.MaxStepDays {
			days.Error = fmt.Sprintf("Un délai va de 1 à %d jours.", directory.MaxStepDays)
		}
		if err := cmp.Or(errFirst, errSecond); err != nil || !form.IsSound() {
			return err
		}
		place := placesAmong(others)[form.Value("place")]
		step.WithPrevious = place.isParallel
		c.Steps = slices.Insert(slices.Clone(others), place.index, step)
		return saveCircuit(v, form, c, "L’étape est enregistrée.")
	})
}

// withoutStep keeps the other steps in their stages.
func withoutStep(steps []directory.CircuitStep, i int) []directory.CircuitStep {
	others := slices.Delete(slices.Clone(steps), i, i+1)
	if i < len(others) && !steps[i].WithPrevious {
		others[i].WithPrevious = false
	}
	return others
}

// place is where a step can go among the others.
type place struct {
	index      int
	isParallel bool
	text       string
}

func (p place) value() string {
	if p.isParallel {
		return "avec-" + strconv.Itoa(p.index)
	}
	return "apres-" + strconv.Itoa(p.index)
}

func orderedPlaces(others []directory.CircuitStep) []place {
	places := []place{{text: "En premier"}}
	for _, stage := range (directory.Circuit{Steps: others}).Stages() {
		last := stage[len(stage)-1]
		name := "«\u00a0" + others[last].Name + "\u00a0»"
		places = append(places, place{last + 1, true, "En même temps que " + name}, place{last + 1, false, "Après " + name})
	}
	return places
}

func placesAmong(others []directory.CircuitStep) map[string]place {
	places := map[string]place{}
	for _, p := range orderedPlaces(others) {
		places[p.value()] = p
	}
	return places
}

// addPlace offers the places among the other steps, with that of step i chosen.
func addPlace(form *site.Form, steps, others []directory.CircuitStep, i int) {
	if len(others) == 0 {
		return
	}
	current := place{index: i, isParallel: i < len(steps) && steps[i].WithPrevious}
	for next := i + 1; next < len(steps) && steps[next].WithPrevious; next++ {
		current = place{index: next, isParallel: true}
	}
	field := &site.Field{Name: "place", Label: "Place dans le circuit", Type: site.Select, Required: true, Value: current.value()}
	for _, p := range orderedPlaces(others) {
		field.Choices = append(field.Choices, site.Choice{Value: p.value(), Text: p.text})
	}
	form.Add(field)
}

func deleteStep(v *site.Visit, c directory.Circuit) error {
	i, err := indexIn(v, "step", len(c.Steps))
	if err != nil {
		return err
	}
	frame, form := circuitForm(v, c, "Supprimer l’étape «\u00a0"+c.Steps[i].Name+"\u00a0»\u00a0?", "Supprimer l’étape")
	frame.Lead, form.IsDangerous = "Les demandes en cours la conservent.", true
	return v.ServeForm(frame, form, func() error {
		c.Steps = withoutStep(c.Steps, i)
		return saveCircuit(v, form, c, "L’étape est supprimée.")
	})
}
