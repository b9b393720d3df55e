package rights

import (
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

// maxSchoolBoxes is the most schools that are offered as boxes. Past it they are typed by code.
const maxSchoolBoxes = 60

// schoolsControl chooses some of the visitor's schools. Its values are their UAIs.
func schoolsControl(v *site.Visit, label, hint string) (*site.Field, error) {
	field := &site.Field{Name: "etablissements", Label: label, Hint: hint, Type: site.Checks}
	records, err := schoolsInReach(v)
	if len(records) > maxSchoolBoxes {
		field.Type, field.Hint = site.Lines, strings.TrimSpace("Un code UAI par ligne. "+hint)
		return field, err
	}
	for _, r := range records {
		if code := r.Entry.First("ENTStructureUAI"); code != "" {
			field.Choices = append(field.Choices, site.Choice{Value: code, Text: r.Name(), Note: r.Entry.First("l")})
		}
	}
	return field, err
}

// checkSchools marks the field if one of its codes names no school.
func checkSchools(v *site.Visit, field *site.Field) error {
	for _, code := range field.Values {
		if _, err := v.Directory.LookUp(v.Actor, directory.KindStructure, code); result.CodeOf(err) == result.NoSuchObject {
			field.Error = "Aucun établissement n’a le code " + quoted(code) + "."
		} else if err != nil {
			return err
		}
	}
	return nil
}

// attributeChoices offers those of some attributes that suit the directory's profile.
func attributeChoices(v *site.Visit, prefix string, names []string) (choices []site.Choice) {
	for _, name := range names {
		isOfUniversity := strings.HasPrefix(name, "supann") || strings.HasPrefix(name, "eduPerson")
		if isUniversity(v) && !strings.HasPrefix(name, "ENT") || !isUniversity(v) && !isOfUniversity {
			choices = append(choices, site.Choice{Value: prefix + name, Text: site.Label(name)})
		}
	}
	return choices
}

// endOfDay is the moment when a Date field's day is over, or the zero time.
func endOfDay(form *site.Form, name string) time.Time {
	if day := form.Day(name); !day.IsZero() {
		return day.AddDate(0, 0, 1)
	}
	return time.Time{}
}

// lastDay is the reverse of endOfDay.
func lastDay(end time.Time) string { return site.Day(end.Add(-time.Second)) }

func textOfChoice(choices []site.Choice, value string) string {
	if at := slices.IndexFunc(choices, func(c site.Choice) bool { return strings.EqualFold(c.Value, value) }); at >= 0 {
		return choices[at].Text
	}
	return ""
}
