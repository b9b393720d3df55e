package site

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"annuaire/internal/mail"
)

// FieldType is a kind of control.
type FieldType string

// The kinds of control. Lines is a text area that takes one value a line, Check a
// single box, and Heading no control but the start of a part of the form.
const (
	Text     FieldType = "text"
	Search   FieldType = "search"
	Password FieldType = "password"
	Email    FieldType = "email"
	Phone    FieldType = "tel"
	Date     FieldType = "date"
	Integer  FieldType = "number"
	File     FieldType = "file"
	Hidden   FieldType = "hidden"
	LongText FieldType = "textarea"
	Lines    FieldType = "lines"
	Select   FieldType = "select"
	Radios   FieldType = "radio"
	Checks   FieldType = "checkbox"
	Check    FieldType = "check"
	Heading  FieldType = "heading"
)

// Choice is one option of a field.
type Choice struct{ Value, Text, Note string }

// Field is one labelled control, with its hint and its error tied to it (RGAA 11).
type Field struct {
	// Name is unique within the page.
	Name, Label, Hint string
	Type              FieldType
	Required          bool
	Autocomplete      string
	// Choices are all that a Select, Radios or Checks accepts, and suggestions for a Text.
	Choices []Choice
	// Attribute, if set, sends to this field the directory's refusals that name it.
	Attribute string
	// Locked, if set, says why the field is shown and cannot be changed.
	Locked string

	// Value is that of most types, "1" for a Check that is ticked; Values is for Lines and Checks.
	Value  string
	Values []string
	Error  string
}

// Has reports whether a choice is made.
func (f *Field) Has(value string) bool { return f.Value == value || slices.Contains(f.Values, value) }

// Text is what a text area holds.
func (f *Field) Text() string { return cmp.Or(strings.Join(f.Values, "\n"), f.Value) }

// Form is shown by the template "form", or field by field by "errors" and "field".
type Form struct {
	Action, Submit string
	// Cancel, if set, is where a link beside the button leads.
	Cancel string
	// IsQuery sends the form by GET, and IsDangerous marks its button.
	IsQuery, IsDangerous bool
	Fields               []*Field
	// Error concerns no one field.
	Error string
	Token string

	v *Visit
}

// NewForm makes a form that posts to a path, or if that is empty to the page's own.
func (v *Visit) NewForm(action, submit string, fields ...*Field) *Form {
	form := &Form{Action: cmp.Or(action, v.R.URL.RequestURI()), Submit: submit, v: v}
	if v.Session != nil {
		form.Token = v.Session.token
	}
	form.Add(fields...)
	return form
}

// Add appends fields.
func (f *Form) Add(fields ...*Field) {
	for _, field := range fields {
		field.Type = cmp.Or(field.Type, Text)
		f.Fields = append(f.Fields, field)
	}
}

// Field returns an empty one for an unknown name.
func (f *Form) Field(name string) *Field {
	for _, field := range f.Fields {
		if field.Name == name {
			return field
		}
	}
	return new(Field)
}

// Value returns that of a field.
func (f *Form) Value(name string) string { return f.Field(name).Value }

// Day returns the local midnight that starts a Date field's day, or the zero time.
func (f *Form) Day(name string) time.Time {
	day, _ := time.ParseInLocation(time.DateOnly, f.Value(name), time.Local)
	return day
}

// TakesFile reports whether the form must be sent in parts.
func (f *Form) TakesFile() bool {
	return slices.ContainsFunc(f.Fields, func(field *Field) bool { return field.Type == File })
}

// Faulty returns the fields that have an error.
func (f *Form) Faulty() []*Field {
	return slices.DeleteFunc(slices.Clone(f.Fields), func(field *Field) bool { return field.Error == "" })
}

// IsSound reports whether there is no error.
func (f *Form) IsSound() bool { return f.Error == "" && len(f.Faulty()) == 0 }

// Status is that of a page that shows the form.
func (f *Form) Status() int {
	if f.IsSound() {
		return http.StatusOK
	}
	return http.StatusUnprocessableEntity
}

// Refuse shows a refusal in the form. It returns any other error.
func (f *Form) Refuse(err error) error {
	if err == nil {
		return nil
	}
	refusal := f.v.Explain(err)
	if refusal == nil {
		return err
	}
	if refusal.Status == http.StatusForbidden && f.v.Actor != nil {
		f.v.Directory.RecordRefusal(f.v.Actor, f.v.R.Pattern, "", err)
	}
	for _, field := range f.Fields {
		if field.Attribute != "" && field.Attribute == refusal.Attribute && field.Type != Hidden {
			field.Error = refusal.Text
			return nil
		}
	}
	if f.Error = refusal.Text; refusal.Attribute != "" {
		f.Error = Label(refusal.Attribute) + " : " + refusal.Text
	}
	return nil
}

// Read fills the fields from the request, and reports whether all are well formed.
func (f *Form) Read() bool {
	sent := f.v.R.PostForm
	if f.IsQuery {
		sent = f.v.R.URL.Query()
	}
	for _, field := range f.Fields {
		if field.Locked == "" && field.Type != Heading {
			field.take(f.v.R, sent)
			if field.Error = field.fault(); field.Error != "" && field.Type == Hidden {
				f.Error, field.Error = errUnreadableForm.Text, ""
			}
		}
	}
	return f.IsSound()
}

func (f *Field) take(r *http.Request, sent url.Values) {
	text := strings.ReplaceAll(sent.Get(f.Name), "\r\n", "\n")
	f.Value, f.Values = "", nil
	switch f.Type {
	case Password:
		f.Value = sent.Get(f.Name)
	case Checks:
		// Each box counts once, and one value beyond the choices is enough to refuse.
		for _, value := range sent[f.Name] {
			if len(f.Values) <= len(f.Choices) && !slices.Contains(f.Values, value) {
				f.Values = append(f.Values, value)
			}
		}
	case Lines:
		for line := range strings.Lines(text) {
			if line = strings.TrimSpace(line); line != "" && !slices.Contains(f.Values, line) && len(f.Values) <= maxLines {
				f.Values = append(f.Values, line)
			}
		}
	case File:
		if r.MultipartForm != nil && len(r.MultipartForm.File[f.Name]) > 0 {
			f.Value = r.MultipartForm.File[f.Name][0].Filename
		}
	default:
		// A part would keep the whole body in memory, for as long as a queue or a session holds it.
		f.Value = strings.Clone(strings.TrimSpace(text))
	}
}

const (
	maxLines     = 1000
	maxLineRunes = 1024
	maxTextRunes = 20_000
)

var phoneShape = regexp.MustCompile(`^\+?[0-9 .()-]{6,24}$`)

// IsPhone reports whether a text looks like a telephone number.
func IsPhone(text string) bool { return phoneShape.MatchString(text) }

// IsEmail reports whether a text is a bare e-mail address.
func IsEmail(text string) bool {
	return mail.CheckAddress(text) == nil && !strings.ContainsAny(text, "<> ")
}

func (f *Field) fault() string {
	values := f.Values
	if f.Value != "" {
		values = []string{f.Value}
	}
	switch {
	case len(values) > maxLines && f.Type == Lines:
		return fmt.Sprintf("Saisissez au plus %s lignes.", Number(maxLines))
	case len(values) > 0 || !f.Required:
	case f.Type == Check:
		return "Cochez cette case pour continuer."
	case f.Type == Select, f.Type == Radios, f.Type == Checks, f.Type == File:
		return "Faites un choix."
	default:
		return "Remplissez ce champ."
	}
	for _, value := range values {
		if fault := f.faultOf(value); fault != "" {
			return fault
		}
	}
	return ""
}

func (f *Field) faultOf(value string) string {
	isLong, most := f.Type == LongText || f.Type == Hidden, maxLineRunes
	if isLong {
		most = maxTextRunes
	}
	isControl := func(r rune) bool { return unicode.IsControl(r) && (!isLong || r != '\n' && r != '\t') }
	_, errDate := time.Parse(time.DateOnly, value)
	_, errNumber := strconv.Atoi(value)
	switch {
	case !utf8.ValidString(value), f.Type != Password && strings.ContainsFunc(value, isControl):
		return "Ce texte contient des caractères illisibles."
	case utf8.RuneCountInString(value) > most:
		return fmt.Sprintf("Ce texte dépasse %s caractères.", Number(most))
	case f.Type == Email && !IsEmail(value):
		return "Saisissez une adresse comme prenom.nom@exemple.fr."
	case f.Type == Phone && !IsPhone(value):
		return "Saisissez un numéro comme 06 39 98 12 34."
	case f.Type == Date && errDate != nil:
		return "Saisissez une date complète."
	case f.Type == Integer && errNumber != nil:
		return "Saisissez un nombre entier."
	case (f.Type == Select || f.Type == Radios || f.Type == Checks) && !slices.ContainsFunc(f.Choices, func(c Choice) bool { return c.Value == value }):
		return "Choisissez dans la liste."
	}
	return ""
}
