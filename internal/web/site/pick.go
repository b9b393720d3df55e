package site

import (
	"strings"

	"github.com/google/uuid"

	"annuaire/internal/directory"
	"annuaire/internal/filter"
)

const (
	maxCandidates = 12
	maxWords      = 8
)

// Pick finds the entry that a Text field names, once the form has been read. It
// returns nil if the field is empty, or if it now has an error: where several entries
// fit, it becomes a choice among them. It needs no script.
func (f *Form) Pick(name string, kind directory.Kind, conditions ...filter.Filter) (*Record, error) {
	v, field := f.v, f.Field(name)
	if field.Value == "" || field.Error != "" {
		return nil, nil
	}
	isChosen := uuid.Validate(field.Value) == nil
	words := directory.WordFilters(field.Value)
	if words = words[:min(len(words), maxWords)]; isChosen {
		words = []filter.Filter{filter.Eq("entryUUID", field.Value)}
	}
	terms := append(append(words, v.Directory.FilterOfKind(v.Actor, kind)), conditions...)
	found, isCut, err := v.Find(directory.Search{
		Filter: filter.All(terms...), SizeLimit: maxCandidates, Attributes: []string{"ENTPersonLogin", "ENTPersonStructRattach", "owner"},
	})
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		field.Error = "Rien ne correspond à ce nom."
		return nil, nil
	case len(found) == 1:
		if isChosen {
			field.offer(found)
		}
		return found[0], nil
	}
	field.offer(found)
	if field.Value, field.Error = "", "Plusieurs fiches correspondent\u00a0: choisissez."; isCut {
		field.Error = "Beaucoup de fiches correspondent\u00a0: choisissez, ou cherchez un nom plus précis."
	}
	return nil, nil
}

func (f *Field) offer(candidates []*Record) {
	f.Type, f.Hint, f.Choices = Radios, "", nil
	for _, each := range candidates {
		details := []string{each.Category()}
		for _, attribute := range []string{"ENTPersonLogin", "ENTPersonStructRattach", "owner"} {
			if text := each.Text(attribute); text != "" {
				details = append(details, text)
			}
		}
		f.Choices = append(f.Choices, Choice{Value: each.ID, Text: each.Name(), Note: strings.Join(details, " · ")})
	}
	f.Choices = append(f.Choices, Choice{Text: "Chercher un autre nom"})
}
