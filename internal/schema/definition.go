package schema

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"annuaire/internal/dn"
)

// definition is an attribute type or object class as written (RFC 4512 4.1),
// before the names in it are resolved.
type definition struct {
	grammar *grammar
	oid     string
	fields  map[string][]string // by upper-case keyword; a flag has no value
	place   string              // where it was read, for errors
	module  string              // the cn of its schema entry
	// widened lists what operators added to the MAY of a class.
	widened []string
	// settled marks what a store already holds, which has to load whatever a
	// later release does to the definitions that it derives from.
	settled bool
}

// with returns a copy that has other values for a keyword, or lacks it if given none.
func (d definition) with(keyword string, values ...string) definition {
	d.fields = maps.Clone(d.fields)
	if d.fields[keyword] = values; len(values) == 0 {
		delete(d.fields, keyword)
	}
	return d
}

func (d definition) has(keyword string) bool {
	_, found := d.fields[keyword]
	return found
}

func (d definition) first(keyword string) string {
	if values := d.fields[keyword]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// name is the primary name, or else the OID.
func (d definition) name() string {
	if name := d.first("NAME"); name != "" {
		return name
	}
	return d.oid
}

// shape is what follows a keyword.
type shape uint8

const (
	bare shape = iota
	quotedNames
	quotedText
	quotedTexts
	oneOID
	manyOIDs
	syntaxOID
)

type field struct {
	keyword string
	shape   shape
}

// grammar lists the fields of a kind of definition, in the order of the RFC.
type grammar struct {
	noun   string
	fields []field
}

var (
	attributeGrammar = &grammar{"attribute type", []field{
		{"NAME", quotedNames}, {"DESC", quotedText}, {"OBSOLETE", bare}, {"SUP", oneOID},
		{"EQUALITY", oneOID}, {"ORDERING", oneOID}, {"SUBSTR", oneOID}, {"SYNTAX", syntaxOID},
		{"SINGLE-VALUE", bare}, {"COLLECTIVE", bare}, {"NO-USER-MODIFICATION", bare}, {"USAGE", oneOID},
	}}
	classGrammar = &grammar{"object class", []field{
		{"NAME", quotedNames}, {"DESC", quotedText}, {"OBSOLETE", bare}, {"SUP", manyOIDs},
		{"ABSTRACT", bare}, {"STRUCTURAL", bare}, {"AUXILIARY", bare}, {"MUST", manyOIDs}, {"MAY", manyOIDs},
	}}
)

func isExtension(keyword string) bool {
	name, found := strings.CutPrefix(keyword, "X-")
	return found && name != "" && strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ-_") == ""
}

func (g *grammar) shapeOf(keyword string) (shape, bool) {
	for _, f := range g.fields {
		if f.keyword == keyword {
			return f.shape, true
		}
	}
	return quotedTexts, isExtension(keyword)
}

// parse reads a definition. Like OpenLDAP, it takes the fields in any order.
func (g *grammar) parse(source string) (definition, error) {
	in := tokens{source: source}
	d, err := g.read(&in)
	if err == nil && in.next() != "" {
		err = in.expected("nothing more")
	}
	return d, err
}

// read stops at the closing parenthesis. On failure it returns what it had read.
func (g *grammar) read(in *tokens) (definition, error) {
	d := definition{grammar: g, fields: map[string][]string{}}
	if !utf8.ValidString(in.source) {
		return d, errors.New("the definition is not UTF-8")
	}
	if in.next() != "(" {
		return d, in.expected(`"("`)
	}
	var isWord bool
	if d.oid = in.next(); in.loose {
		d.oid, isWord = in.word()
	}
	if !isWord && !dn.IsNumericOID(d.oid) {
		return d, in.expected("a numeric OID")
	}
	for in.next() != ")" {
		keyword := strings.ToUpper(in.current)
		shape, known := g.shapeOf(keyword)
		if tolerated := in.loose && strings.HasPrefix(keyword, "X-"); !known && !tolerated {
			return d, in.expected(`a keyword or ")"`)
		}
		if d.has(keyword) {
			return d, fmt.Errorf("%s is given twice", keyword)
		}
		values, err := in.values(shape)
		if err != nil {
			return d, fmt.Errorf("after %s: %w", keyword, err)
		}
		d.fields[keyword] = values
	}
	return d, nil
}

// tokens splits a definition into punctuation, words and quoted strings.
type tokens struct {
	source, current string
	end             int
	// loose takes what schema files hold beyond the RFC: macros, quoted OIDs,
	// empty lists and a "$" at the end of a list.
	loose bool
}

// word returns the current token without quotes, unless it is punctuation.
func (t *tokens) word() (string, bool) {
	word := strings.Trim(t.current, "'")
	return word, word != "" && !strings.ContainsAny(word, "()$")
}

// next returns "" at the end.
func (t *tokens) next() string {
	rest := strings.TrimLeft(t.source[t.end:], " \t\r\n")
	length := strings.IndexAny(rest, " \t\r\n()$'")
	switch {
	case length < 0:
		length = len(rest)
	case rest[0] == '\'':
		length = strings.IndexByte(rest[1:], '\'') + 2
	case length == 0:
		length = 1
	}
	t.current, t.end = rest[:length], len(t.source)-len(rest)+length
	return t.current
}

func (t *tokens) expected(what string) error {
	if t.current == "" {
		return fmt.Errorf("expected %s, but the definition ends", what)
	}
	if t.loose { // the caller gives the line
		return fmt.Errorf("expected %s, found %.40q", what, t.current)
	}
	return fmt.Errorf("expected %s at byte %d, found %.40q", what, t.end-len(t.current)+1, t.current)
}

func (t *tokens) values(s shape) ([]string, error) {
	if s == bare {
		return nil, nil
	}
	if t.next() != "(" || s != quotedNames && s != quotedTexts && s != manyOIDs {
		value, err := t.value(s)
		return []string{value}, err
	}
	var values []string
	for t.next() != ")" || s == manyOIDs && len(values) == 0 && !t.loose {
		if s == manyOIDs && len(values) > 0 {
			if t.current != "$" {
				return nil, t.expected(`"$" or ")"`)
			}
			if t.next() == ")" && t.loose {
				break
			}
		}
		value, err := t.value(s)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

var (
	unquoteText = strings.NewReplacer(`\27`, `'`, `\5C`, `\`, `\5c`, `\`)
	quoteText   = strings.NewReplacer(`'`, `\27`, `\`, `\5C`)
)

func (t *tokens) value(s shape) (string, error) {
	token := t.current
	quoted := len(token) >= 2 && token[0] == '\''
	if word, isWord := t.word(); t.loose && isWord && (s == oneOID || s == manyOIDs || s == syntaxOID) {
		return word, nil
	}
	switch s {
	case quotedNames:
		if !quoted || !dn.IsDescriptor(token[1:len(token)-1]) {
			return "", t.expected("a name in single quotes")
		}
		return token[1 : len(token)-1], nil
	case quotedText, quotedTexts:
		if !quoted {
			return "", t.expected("text in single quotes")
		}
		return unquoteText.Replace(token[1 : len(token)-1]), nil
	case syntaxOID:
		oid, bound, bounded := strings.Cut(token, "{")
		length, closed := strings.CutSuffix(bound, "}")
		if !dn.IsNumericOID(oid) || bounded && (!closed || !isInteger(length) || length[0] == '-') {
			return "", t.expected("a numeric OID with an optional {length}")
		}
	default:
		if !dn.IsDescriptor(token) && !dn.IsNumericOID(token) {
			return "", t.expected("a name or an OID")
		}
	}
	return token, nil
}

// String writes the definition on one line, in the order of the RFC.
func (d definition) String() string { return "( " + strings.Join(d.clauses(), " ") + " )" }

// clauses returns the OID, then each keyword with its values.
func (d definition) clauses() []string {
	clauses := []string{d.oid}
	for _, f := range d.grammar.fields {
		if d.has(f.keyword) {
			clauses = append(clauses, clause(f, d.fields[f.keyword]))
		}
	}
	for _, keyword := range slices.Sorted(maps.Keys(d.fields)) {
		if isExtension(keyword) {
			clauses = append(clauses, clause(field{keyword, quotedTexts}, d.fields[keyword]))
		}
	}
	return clauses
}

func clause(f field, values []string) string {
	separator := " $ "
	switch f.shape {
	case bare:
		return f.keyword
	case quotedNames, quotedText, quotedTexts:
		separator, values = " ", slices.Clone(values)
		for i, value := range values {
			values[i] = "'" + quoteText.Replace(value) + "'"
		}
	}
	if len(values) == 1 {
		return f.keyword + " " + values[0]
	}
	return f.keyword + " ( " + strings.Join(values, separator) + " )"
}
