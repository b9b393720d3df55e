package nomenclature

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/result"
	"annuaire/internal/schema"
)

// Check says what a binding does about a value that its list lacks.
type Check string

// The checks. Off cancels the binding of a lower layer.
const (
	Off       Check = "off"
	LabelOnly Check = "none"
	Warn      Check = "warn"
	Refuse    Check = "refuse"
)

// Validate refuses what an operator cannot ask for.
func (c Check) Validate() error {
	if c != LabelOnly && c != Warn && c != Refuse {
		return result.Errorf(result.ConstraintViolation, "the check is %s, %s or %s, not %.80q", Warn, Refuse, LabelOnly, c)
	}
	return nil
}

// Place is where an attribute holds a code.
type Place struct {
	Attribute string `json:"attribute"`
	// Tag, if set, selects the values "{Tag}code" (SupAnn 2.3).
	Tag string `json:"tag,omitempty"`
	// Field, if set, selects a $-separated field, counted from 1.
	Field int `json:"field,omitempty"`
}

func (p Place) is(other Place) bool {
	return strings.EqualFold(p.Attribute, other.Attribute) && strings.EqualFold(p.Tag, other.Tag) && p.Field == other.Field
}

// Binding ties a list to a place.
type Binding struct {
	Place
	Check Check `json:"check"`
}

// resolve gives the attribute its primary name, and takes the braces off a tag.
func (p Place) resolve(s *schema.Schema) (Place, error) {
	t := s.Attribute(p.Attribute)
	switch p.Tag = strings.Trim(p.Tag, "{}"); {
	case t == nil:
		return p, result.Errorf(result.ConstraintViolation, "the schema has no attribute %.80q", p.Attribute)
	case p.Tag != "" && !validTag.MatchString(p.Tag):
		return p, result.Errorf(result.ConstraintViolation, "%.80q is not a tag such as SISE or UAI:0350936C", p.Tag)
	case p.Field < 0 || p.Field > maxField:
		return p, result.Errorf(result.ConstraintViolation, "a field is numbered from 1 to %d", maxField)
	}
	p.Attribute = t.Name
	return p, nil
}

// codeSyntaxes are Country String, Directory String, IA5 String, Integer, Numeric
// String and Printable String (RFC 4517 3.3). They leave out passwords, which a
// finding would quote.
var codeSyntaxes = []string{"11", "15", "26", "27", "36", "44"}

func (p Place) checkFits(t *schema.AttributeType) error {
	switch {
	case t.Operational || !slices.Contains(codeSyntaxes, strings.TrimPrefix(t.Syntax.OID, "1.3.6.1.4.1.1466.115.121.1.")):
		return result.Errorf(result.ConstraintViolation, "%s holds no codes: a list is bound to text or numbers that people write", t.Name)
	case elementary[t.Name] != nil:
		return result.Errorf(result.ConstraintViolation, "%s is a composite, whose fields follow the lists of their own attributes: bind one of those", t.Name)
	case t.Reference == schema.LeadingDN && p.Field < 2:
		return result.Errorf(result.ConstraintViolation, "the values of %s start with a DN: give the code's --field, from 2", t.Name)
	}
	return nil
}

func (p Place) String() string {
	text := p.Attribute
	if p.Field > 0 {
		text += fmt.Sprint(" field ", p.Field)
	}
	if p.Tag != "" {
		text += " {" + p.Tag + "}"
	}
	return text
}

func (b Binding) String() string {
	return b.Place.String() + map[Check]string{LabelOnly: " (labels)", Warn: " (warns)", Refuse: " (refuses)"}[b.Check]
}
