package requests

import (
	"cmp"
	"strconv"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// fieldTypes gives each type of a circuit's field its control and its name.
var fieldTypes = []struct {
	directory.FieldType
	control site.FieldType
	name    string
}{
	{directory.FieldText, site.Text, "Texte court"}, {directory.FieldLongText, site.LongText, "Texte long"},
	{directory.FieldDate, site.Date, "Date"}, {directory.FieldNumber, site.Integer, "Nombre"},
	{directory.FieldChoice, site.Select, "Choix dans une liste"}, {directory.FieldCheck, site.Check, "Case à cocher"},
}

func controlOf(t directory.FieldType) (control site.FieldType, name string) {
	for _, known := range fieldTypes {
		if known.FieldType == t {
			control, name = known.control, known.name
		}
	}
	return control, name
}

func answerName(i int) string { return "reponse-" + strconv.Itoa(i+1) }

func addQuestions(form *site.Form, fields []directory.CircuitField) {
	for i, f := range fields {
		field := &site.Field{Name: answerName(i), Label: f.Label, Required: f.Required}
		field.Type, _ = controlOf(f.Type)
		for _, choice := range f.Choices {
			field.Choices = append(field.Choices, site.Choice{Value: choice, Text: choice})
		}
		form.Add(field)
	}
}

func answersOf(form *site.Form, fields []directory.CircuitField) (answers []string) {
	for i := range fields {
		answers = append(answers, form.Value(answerName(i)))
	}
	return answers
}

// fact is a labelled line of a request.
type fact struct {
	Label string
	site.Link
}

func newFact(label, text string) fact { return fact{label, site.Link{Text: text}} }

func factsOf(fields []directory.CircuitField, answers []string) (facts []fact) {
	for i, answer := range answers {
		if day, err := time.ParseInLocation(time.DateOnly, answer, time.Local); err == nil && fields[i].Type == directory.FieldDate {
			answer = site.Day(day)
		} else if fields[i].Type == directory.FieldCheck {
			answer = cmp.Or(map[string]string{"1": "Oui"}[answer], "Non")
		}
		if answer != "" {
			facts = append(facts, newFact(fields[i].Label, answer))
		}
	}
	return facts
}

// versionField ties a form to the definition that it was made from.
func versionField(c directory.Circuit) *site.Field {
	return &site.Field{Name: "version", Type: site.Hidden, Value: strconv.Itoa(c.Version)}
}

// numberOf gives -1, which is no version and no index, for what is not a number.
func numberOf(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil {
		return -1
	}
	return n
}

func ticked(is bool) string {
	if is {
		return "1"
	}
	return ""
}
