package supann

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Field is one [label=value] of a composite.
type Field struct{ Label, Value string }

// Composite is a value made of fields (SupAnn 2.4).
type Composite struct {
	Fields []Field
	// Spaced says that spaces stood around fields. 2.4 forbids them, but annexe 1
	// has some once its LDIF is unfolded, and they hide no field from a filter.
	Spaced bool
}

// ParseComposite reads the fields of a composite, whatever their labels. Its
// errors quote nothing.
func ParseComposite(text string) (c Composite, err error) {
	for {
		trimmed := strings.TrimLeft(text, " ")
		if c.Spaced = c.Spaced || trimmed != text; trimmed == "" && c.Fields != nil {
			return c, nil
		}
		rest, opens := strings.CutPrefix(trimmed, "[")
		body, rest, closes := strings.Cut(rest, "]")
		label, content, isPair := strings.Cut(body, "=")
		var fault string
		switch {
		case !opens:
			fault = "does not start with ["
		case !closes || strings.Contains(body, "["):
			fault = "does not end with ]"
		case !isPair || label == "" || content == "":
			fault = "is not label=value"
		case strings.ContainsFunc(label, isOutsideLabels):
			fault = "has a label that is not one plain word"
		case strings.TrimSpace(content) != content:
			fault = "has a space around its value"
		default:
			c.Fields, text = append(c.Fields, Field{label, content}), rest
			continue
		}
		return Composite{}, fmt.Errorf("field %d %s", len(c.Fields)+1, fault)
	}
}

// isOutsideLabels keeps to ASCII: filters would take "ｅtab" for etab, and the rules would not.
func isOutsideLabels(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }

// slot is a field that chapter 7 defines, with its elementary attribute.
type slot struct {
	label, attribute string
	mandatory        bool
}

var composites = map[string][]slot{
	"supannEtuInscription": {
		{"etab", institution, true},
		{"anneeinsc", enrolmentYear, true},
		{"regimeinsc", "supannEtuRegimeInscription", true},
		{"sectdisc", "supannEtuSecteurDisciplinaire", true},
		{"typedip", "supannEtuTypeDiplome", true},
		{"cursusann", studyLevel, true},
		{"affect", assignment, false},
		{"diplome", "supannEtuDiplome", false},
		{"etape", "supannEtuEtape", false},
		{"eltpedago", "supannEtuElementPedagogique", false},
	},
	"supannRoleEntite": {
		{"role", "supannRoleGenerique", true},
		{"type", "supannTypeEntiteAffectation", true},
		{"code", assignment, false},
	},
}

func (x *examination) checkComposite(v value, slots []slot) {
	composite, err := ParseComposite(v.text)
	if err != nil {
		x.report(ruleCompositeGrammar, v, err.Error())
		return
	}
	if composite.Spaced {
		x.report(ruleCompositeSpace, v, "no space stands between fields")
	}
	given, last := make([]bool, len(slots)), -1
	for _, field := range composite.Fields {
		i := slices.IndexFunc(slots, func(s slot) bool { return strings.EqualFold(s.label, field.Label) })
		if i < 0 {
			continue // 2.4 lets fields be added
		}
		part := value{ruledAs: slots[i].attribute, text: field.Value, attribute: v.attribute, whole: v.whole, label: slots[i].label}
		if given[i] {
			x.report(ruleCompositeOrder, part, "it is given twice")
			return
		} else if i < last {
			x.report(ruleCompositeOrder, part, "it comes before "+slots[last].label)
		}
		given[i], last = true, max(last, i)
		x.checkValue(part)
		if x.misses(part.ruledAs, part.text) {
			x.report(ruleDisagrees, part, fmt.Sprintf("%.80q is not a value of %s", part.text, part.ruledAs))
		}
	}
	for i, s := range slots {
		if s.mandatory && !given[i] {
			x.report(ruleCompositeField, v, "the field "+s.label+" is mandatory")
		}
	}
}
