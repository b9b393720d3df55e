package manage

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/nomenclature"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
)

const (
	validFrom  = "ENTPersonDateDebutValidite"
	validUntil = "ENTPersonDateFinValidite"
	birthDate  = "ENTPersonDateNaissance"
)

// control is the field of one attribute.
type control struct {
	*site.Field
	// show and keep turn one value into what is typed, and back. keep may refuse.
	show func(string) string
	keep func(string) (string, error)
}

var civilities = []site.Choice{{Value: "Mme", Text: "Madame"}, {Value: "M.", Text: "Monsieur"}}

var fixedChoices = map[string][]site.Choice{
	"personalTitle": civilities, "supannCivilite": civilities,
	"ENTPersonSexe":           {{Value: "F", Text: "Féminin"}, {Value: "M", Text: "Masculin"}},
	"ENTEtablissementContrat": {{Value: "PU", Text: "Public"}, {Value: "PR", Text: "Privé"}},
}

var switches = map[string]string{
	"ENTPersonSuspendu":   "La personne ne peut plus se connecter, et ses sessions prennent fin. Sa fiche et ses liens sont conservés.",
	"ENTPersonListeRouge": "La personne n’apparaît plus dans l’annuaire, sauf pour ses responsables et ses gestionnaires.",
	"supannListeRouge":    "La personne n’apparaît plus dans l’annuaire, sauf pour ses gestionnaires.",
}

var hints = map[string]string{
	validFrom: "Premier jour où la connexion est possible.", validUntil: "Dernier jour où la connexion est possible.",
	"ENTPersonAlias": "Un second nom pour se connecter.", "supannAliasLogin": "Un second nom pour se connecter.",
	"ENTStructureUAI": "Sept chiffres et une lettre.",
}

func labelOf(attribute string) string {
	if attribute == "ou" {
		return "Nom"
	}
	return site.Label(attribute)
}

// controlMaker knows the nomenclatures that apply to one entry.
type controlMaker struct {
	v      *site.Visit
	school string
	lists  []nomenclature.Summary
}

func newControlMaker(v *site.Visit, e *entry.Entry) (*controlMaker, error) {
	m := &controlMaker{v: v, school: e.First("ENTStructureUAI")}
	if home, err := v.Record(directory.KindStructure, e.First("ENTPersonStructRattach")); err == nil {
		m.school = home.Entry.First("ENTStructureUAI")
	}
	var err error
	if m.lists, err = v.Directory.CodeLists(v.Actor, m.school); err != nil && m.school != "" {
		m.school = "" // a malformed UAI has no lists of its own
		m.lists, err = v.Directory.CodeLists(v.Actor, "")
	}
	// With no school, the summaries also describe every school's layers.
	m.lists = slices.DeleteFunc(m.lists, func(list nomenclature.Summary) bool { return m.school == "" && list.School != "" })
	return m, err
}

func (m *controlMaker) control(attribute string, values []string) (*control, error) {
	t := m.v.Directory.Schema().MustAttribute(attribute)
	c := &control{
		Field: &site.Field{Name: attribute, Attribute: attribute, Label: labelOf(attribute), Hint: hints[attribute], Type: site.Text, Autocomplete: "off"},
		show:  func(value string) string { return strings.Join(strings.Fields(value), " ") },
		keep:  func(text string) (string, error) { return text, nil },
	}
	// Names take several values in LDAP, and one in practice.
	isMany := len(values) > 1 || !ent.TakesOneValue(t) && !slices.Contains([]string{"ou", "mail", "mobile"}, attribute)
	lower := strings.ToLower(attribute)
	choices, isClosed, err := m.codesOf(attribute)
	switch {
	case switches[attribute] != "":
		c.asSwitch()
	case attribute == birthDate, attribute == validFrom, attribute == validUntil:
		c.asDate()
	case site.IsFlag(t):
		c.asFlag(t, values)
	case isClosed:
		c.asChoice(choices, values, isMany)
	case attribute == "ENTPersonAdresse" || strings.Contains(lower, "postaladdress") || attribute == "supannAdressePostalePrivee":
		c.asAddress(len(values) > 1)
	case strings.Contains(lower, "mail"):
		c.asChecked(site.Email, isMany, site.IsEmail, "Saisissez des adresses comme prenom.nom@exemple.fr.")
	case strings.Contains(lower, "phone") || strings.Contains(lower, "mobile"):
		c.asChecked(site.Phone, isMany, site.IsPhone, "Saisissez des numéros comme 06 39 98 12 34.")
	case attribute == "description" && len(values) <= 1:
		c.Type, c.show = site.LongText, func(value string) string { return strings.TrimSpace(strings.ReplaceAll(value, "\r", "")) }
	case isMany:
		c.Type, c.Hint = site.Lines, "Une valeur par ligne."
	default:
		c.Choices = choices
	}
	if attribute == "ENTStructureNomCourant" {
		c.show = func(value string) string {
			return site.NameOf(directory.Summary{Kind: directory.KindStructure, Name: value})
		}
	}
	c.fill(values)
	return c, err
}

// maxChoices is the size beyond which a nomenclature is no longer a list to choose from.
const maxChoices = 400

// codesOf returns an attribute's choices. isClosed is false if they are mere suggestions.
func (m *controlMaker) codesOf(attribute string) (choices []site.Choice, isClosed bool, err error) {
	if fixed := fixedChoices[attribute]; fixed != nil {
		return fixed, true, nil
	}
	isWhole := true
	for _, list := range m.lists {
		for _, binding := range list.Bindings {
			if binding.Attribute != attribute || binding.Field != 0 || binding.Check == nomenclature.Off {
				continue
			} else if list.Count > maxChoices {
				isWhole = false
				continue
			}
			codes, err := choicesOfList(m.v, nomenclature.Ref{Name: list.Name, School: m.school}, binding.Tag)
			if err != nil {
				return nil, false, err
			}
			choices = append(choices, codes...)
			isClosed = isClosed || binding.Check != nomenclature.LabelOnly || attribute == "eduPersonAffiliation"
		}
	}
	return choices, isClosed && isWhole && choices != nil, nil
}

func choicesOfList(v *site.Visit, list nomenclature.Ref, tag string) (choices []site.Choice, err error) {
	shown, err := v.Directory.CodeList(v.Actor, list, "")
	if err != nil {
		return nil, err
	}
	if tag != "" {
		tag = "{" + tag + "}"
	}
	for _, listed := range shown.Codes {
		choices = append(choices, site.Choice{Value: tag + listed.Code.Code, Text: cmp.Or(listed.Label, listed.Code.Code)})
	}
	slices.SortStableFunc(choices, func(a, b site.Choice) int { return cmp.Compare(sortKey(a.Text), sortKey(b.Text)) })
	return choices, nil
}

func sortKey(text string) string {
	return string(schema.AppendUnaccented(nil, []byte(strings.ToLower(text))))
}

func (c *control) asSwitch() {
	c.Type, c.Hint, c.Autocomplete = site.Check, switches[c.Attribute], ""
	c.show = func(value string) string { return map[string]string{"TRUE": "1"}[value] }
	c.keep = func(string) (string, error) { return "TRUE", nil }
}

func (c *control) asFlag(t *schema.AttributeType, values []string) {
	yes, no := "O", "N"
	if t.Equality != nil && t.Equality.Name == "booleanMatch" {
		yes, no = "TRUE", "FALSE"
	}
	c.asChoice([]site.Choice{{Value: yes, Text: "Oui"}, {Value: no, Text: "Non"}}, values, false)
}

// asChoice also offers the values that the entry has and the list lacks.
func (c *control) asChoice(choices []site.Choice, values []string, isMany bool) {
	c.Type, c.Choices = site.Select, slices.Clone(choices)
	if isMany {
		c.Type = site.Checks
	}
	for _, value := range values {
		if value = c.show(value); !slices.ContainsFunc(choices, func(choice site.Choice) bool { return choice.Value == value }) {
			c.Choices = append(c.Choices, site.Choice{Value: value, Text: value})
		}
	}
}

func (c *control) asDate() {
	c.Type = site.Date
	c.show = func(value string) string {
		moment, err := time.Parse(store.TimeLayout, value)
		if c.Attribute == birthDate {
			moment, err = time.ParseInLocation(ent.DateLayout, value, time.Local)
		}
		if err != nil {
			return ""
		}
		return moment.Local().Format(time.DateOnly)
	}
	c.keep = func(text string) (string, error) {
		day, err := time.ParseInLocation(time.DateOnly, text, time.Local)
		switch {
		case err != nil || day.Year() < 1900 || day.Year() > 2200:
			return "", site.Refuse("Vérifiez l’année, qui s’écrit avec quatre chiffres.")
		case c.Attribute == birthDate:
			return day.Format(ent.DateLayout), nil
		case c.Attribute == validUntil:
			day = day.AddDate(0, 0, 1).Add(-time.Second) // the last day is included
		}
		return store.FormatTime(day), nil
	}
}

// asAddress puts on lines of their own the parts that RFC 4517 3.3.28 joins by $.
func (c *control) asAddress(isMany bool) {
	separator := "\n"
	if c.Type = site.LongText; isMany {
		c.Type, c.Hint, separator = site.Lines, "Une adresse par ligne.", ", "
	}
	c.show = func(value string) string {
		return strings.TrimSpace(strings.Join(strings.FieldsFunc(value, func(r rune) bool { return r == '$' || r == '\r' }), separator))
	}
	c.keep = func(text string) (string, error) {
		if strings.ContainsAny(text, `$\`) {
			return "", site.Refuse("Une adresse ne contient ni signe dollar ni barre oblique inverse.")
		}
		return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == '\n' }), "$"), nil
	}
}

func (c *control) asChecked(single site.FieldType, isMany bool, isSound func(string) bool, refusal string) {
	if c.Type = single; !isMany {
		return
	}
	c.Type, c.Hint = site.Lines, "Une valeur par ligne."
	c.keep = func(text string) (string, error) {
		if !isSound(text) {
			return "", site.Refuse(refusal)
		}
		return text, nil
	}
}

func (c *control) fill(values []string) {
	c.Value, c.Values = "", nil
	for _, value := range values {
		if c.Type == site.Lines || c.Type == site.Checks {
			c.Values = append(c.Values, c.show(value))
		} else {
			c.Value = c.show(value)
		}
	}
}

func (c *control) texts() []string {
	if c.Value != "" {
		return []string{c.Value}
	}
	return c.Values
}

// entered returns the values to store, or else gives the field an error.
func (c *control) entered() (values []string) {
	for _, text := range c.texts() {
		value, err := c.keep(text)
		if err != nil && c.Error == "" {
			c.Error = err.Error()
		}
		values = append(values, value)
	}
	if values == nil && c.Attribute == "supannListeRouge" {
		return []string{"FALSE"} // SupAnn 3.1 asks for a value
	}
	return values
}
