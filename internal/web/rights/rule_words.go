package rights

import (
	"slices"
	"strings"

	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// sentence is a rule in French: a condition, or words that introduce a list of them.
type sentence struct {
	Text  string
	Parts []sentence
}

// String puts it on one line.
func (s sentence) String() string {
	if s.Parts == nil {
		return s.Text
	}
	parts := make([]string, len(s.Parts))
	for i, part := range s.Parts {
		parts[i] = part.String()
	}
	return s.Text + " (" + strings.Join(parts, "\u00a0; ") + ")"
}

// tellText puts any stored rule in words, whether or not the builder can show it.
func (w *vocabulary) tellText(text string) (*sentence, error) {
	f, err := filter.Parse(text)
	if err != nil {
		return &sentence{Text: "Cette règle, venue d’un import, est illisible\u00a0: elle ne retient personne."}, nil //nolint:nilerr // that is its reading
	}
	told, err := w.tell(f)
	return &told, err
}

// introductions go by kind, then by whether it is negated.
var introductions = map[filter.Kind]map[bool]string{
	filter.And: {false: "Toutes ces conditions\u00a0:", true: "Pas toutes ces conditions à la fois\u00a0:"},
	filter.Or:  {false: "Au moins une de ces conditions\u00a0:", true: "Aucune de ces conditions\u00a0:"},
}

func (w *vocabulary) tell(f filter.Filter) (told sentence, err error) {
	if r, isRow := w.rowOf(f); isRow {
		told.Text, err = w.tellRow(r)
		return told, err
	}
	isNegated := f.Kind == filter.Not
	if isNegated {
		f = f.Children[0]
	}
	switch {
	case f.Kind == filter.Not:
		return w.tell(f.Children[0])
	case introductions[f.Kind] == nil:
		told.Text, err = w.tellTest(f, isNegated)
		return told, err
	case len(f.Children) == 0 && (f.Kind == filter.And) != isNegated: // RFC 4526
		return sentence{Text: "Tout le monde"}, nil
	case len(f.Children) == 0:
		return sentence{Text: "Personne"}, nil
	}
	told.Text = introductions[f.Kind][isNegated]
	for _, child := range f.Children {
		part, err := w.tell(child)
		if err != nil {
			return told, err
		}
		told.Parts = append(told.Parts, part)
	}
	return told, nil
}

func quoted(value string) string { return "«\u00a0" + value + "\u00a0»" }

func (w *vocabulary) tellRow(r row) (string, error) {
	var values []string
	for _, value := range r.values {
		choice, err := w.choiceOf(r.criterion, value)
		if err != nil {
			return "", err
		}
		values = append(values, quoted(site.TextOf([]site.Link{{Text: choice.Text, Note: choice.Note}})))
	}
	if r.operator == isNot && len(values) > 1 {
		return r.label + " n’est ni " + strings.Join(values, " ni "), nil
	}
	operator := operatorChoices[slices.IndexFunc(operatorChoices, func(c site.Choice) bool { return c.Value == r.operator })]
	return strings.TrimSpace(r.label + " " + operator.Text + " " + strings.Join(values, " ou ")), nil
}

var comparisons = map[filter.Kind]string{
	filter.Equal: "est", filter.GreaterOrEqual: "vaut au moins", filter.LessOrEqual: "vaut au plus", filter.Approx: "ressemble à", filter.Extensible: "se compare à",
}

// tellTest words a single test that is no row.
func (w *vocabulary) tellTest(f filter.Filter, isNegated bool) (string, error) {
	c := w.criterionOn(f.Attribute)
	var clauses []string
	say := func(verb, value string) {
		if value != "" {
			clauses = append(clauses, verb+" "+quoted(plainPart(value)))
		}
	}
	switch f.Kind {
	case filter.Present:
		clauses = []string{"a une valeur"}
	case filter.Substrings:
		say("commence par", f.Initial)
		for _, part := range f.Middle {
			say("contient", part)
		}
		say("finit par", f.Final)
	default:
		worded, err := w.word(c.attribute, f.Value)
		if err != nil {
			return "", err
		}
		say(comparisons[f.Kind], site.TextOf([]site.Link{{Text: worded[0].Text, Note: worded[0].Note}}))
	}
	told := c.label + " " + strings.Join(clauses, " et ")
	if isNegated {
		return "Il est faux que\u00a0: " + told, nil
	}
	return told, nil
}

// plainPart words a piece of a composite value. A DN in it is told by its first value.
func plainPart(part string) string {
	fields := strings.FieldsFunc(part, func(r rune) bool { return r == '$' })
	for i, field := range fields {
		if _, value, isDN := strings.Cut(field, "="); isDN && strings.Contains(value, "=") {
			fields[i], _, _ = strings.Cut(value, ",")
		}
	}
	return strings.Join(fields, ", ")
}
