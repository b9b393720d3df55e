package directory

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// FieldType is the shape of an answer. The values are stored.
type FieldType string

// The types of field. A date is as in RFC 3339, and a ticked box is "1".
const (
	FieldText     FieldType = "text"
	FieldLongText FieldType = "long"
	FieldDate     FieldType = "date"
	FieldNumber   FieldType = "number"
	FieldChoice   FieldType = "choice"
	FieldCheck    FieldType = "check"
)

// CircuitField is something that the requester or a step fills in.
type CircuitField struct {
	Label    string    `json:"label"`
	Type     FieldType `json:"type"`
	Required bool      `json:"required,omitempty"`
	Choices  []string  `json:"choices,omitempty"`
}

const maxFieldChoices = 50

func checkCircuitFields(fields []CircuitField) error {
	err := unless(len(fields) <= MaxCircuitFields, errUnfit("a form has at most %d fields", MaxCircuitFields))
	for _, f := range fields {
		isKnown := slices.Contains([]FieldType{FieldText, FieldLongText, FieldDate, FieldNumber, FieldChoice, FieldCheck}, f.Type)
		err = cmp.Or(err, checkLabel(f.Label), unless(isKnown, errUnfit("%.40q is no type of field", f.Type)),
			unless(len(f.Choices) <= maxFieldChoices && (f.Type != FieldChoice || len(f.Choices) > 1), errUnfit("a list offers from 2 to %d choices", maxFieldChoices)))
		for _, choice := range f.Choices {
			err = cmp.Or(err, checkLabel(choice))
		}
	}
	return err
}

// checkAnswers wants one answer for each field, in order.
func checkAnswers(fields []CircuitField, answers []string) error {
	if len(answers) != len(fields) {
		return errUnfit("the form has %d fields, and %d answers came", len(fields), len(answers))
	}
	for i, f := range fields {
		switch answer := answers[i]; {
		case strings.TrimSpace(answer) == "" && f.Required:
			return errUnfit("the field %q must be filled", f.Label)
		case answer != "" && !f.accepts(answer):
			return errUnfit("the field %q does not take this answer", f.Label)
		}
	}
	return checkProse(answers...)
}

func (f CircuitField) accepts(answer string) bool {
	var err error
	switch f.Type {
	case FieldDate:
		_, err = time.Parse(time.DateOnly, answer)
	case FieldNumber:
		_, err = strconv.Atoi(answer)
	case FieldChoice:
		return slices.Contains(f.Choices, answer)
	case FieldCheck:
		return answer == "1"
	}
	return err == nil
}
