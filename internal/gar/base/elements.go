package base

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"annuaire/internal/gar/analyse"
)

const (
	// maxInMail bounds Elements.First (contract 8.5.4) and Migration.Skipped.
	maxInMail = 50
	// The lengths of tables 2 and 3, in characters.
	maxField, maxMessage = 255, 1024
	// maxQuote leaves room for the advice after the values of a message.
	maxQuote = 200
)

// listing holds the elements of one report. Findings are put into words only as they are written.
type listing struct {
	count    int // exact, whereas analyse.MaxFindings bounds the findings of a rule
	own      []Element
	findings []analyse.Finding
}

func listingOf(report *analyse.Report) listing {
	return listing{count: report.Errors, findings: report.Findings}
}

func (l listing) listed() int { return len(l.own) + len(l.findings) }

// element also says whether its file is that of an earlier archive.
func (l listing) element(i int) (_ Element, inPrevious bool) {
	if i < len(l.own) {
		return l.own[i], false
	}
	found := &l.findings[i-len(l.own)]
	check := found.Rule
	if found.Row != "" {
		check += " (contrôle " + found.Row + ")"
	}
	return Element{
		File: cut(found.File, maxField), Line: found.Line, Tag: cut(found.Tag, maxField),
		Operation: found.Operation.French(), Check: check, Message: cut(explain(found), maxMessage),
	}, found.InPrevious
}

func (l listing) summary() Elements {
	summary := Elements{Count: l.count}
	for i := range min(l.listed(), maxInMail) {
		element, _ := l.element(i)
		summary.First = append(summary.First, element)
	}
	return summary
}

func explain(found *analyse.Finding) string {
	problem, advice := found.French()
	sentences := []string{problem}
	quote := func(label, text string) {
		if text != "" {
			sentences = append(sentences, label+"\u00a0: «\u00a0"+cut(text, maxQuote)+"\u00a0».")
		}
	}
	quote("Valeur", found.Value)
	if key := found.Key.String(); key != found.Value {
		quote("Clé", key)
	}
	quote("Attendu", found.Expected)
	if other := found.Related; other != nil {
		sentences = append(sentences, fmt.Sprintf("Voir %d %s, dès la ligne %d de %s.", other.Count, other.Tag, other.Line, other.File))
	}
	quote("Détail (en anglais)", found.Detail)
	return strings.Join(append(sentences, advice), " ")
}

// cut also mends what is not UTF-8, which would not come back from JSON as it went.
func cut(text string, limit int) string {
	if text = strings.ToValidUTF8(text, "\uFFFD"); utf8.RuneCountInString(text) <= limit {
		return text
	}
	return string([]rune(text)[:limit-1]) + "…"
}
