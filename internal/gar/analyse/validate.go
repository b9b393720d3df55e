package analyse

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/xmlscan"
	"annuaire/internal/gar/xsd"
)

// validate checks a file, given as it came and in UTF-8, against its grammar.
func (a *Analysis) validate(member, kind string, content, text []byte) (valid bool) {
	if a.grammars == nil {
		return true
	}
	grammar := a.grammars[kind]
	err := grammar.schema.Validate(content)
	invalid, ok := errors.AsType[*xsd.InvalidError](err)
	if ok && !invalid.Malformed && grammar.path == "" && !a.name.IsDelta() && a.name.Degree() == archive.FirstDegree {
		if older, first := asBefore2021(text); older != nil {
			first.File, text = member, older
			a.findings.add(grammar2021, first)
			err = grammar.schema.Validate(withoutDeclaration(text))
			invalid, ok = errors.AsType[*xsd.InvalidError](err)
		}
	}
	switch {
	case err == nil:
	case !ok:
		a.findings.add(xsdInvalid, Finding{File: member, Detail: err.Error()})
	case invalid.Malformed:
		found := Finding{File: member, Line: invalid.Faults[0].Line, Detail: invalid.Faults[0].Message}
		if syntax := xmlscan.Any(text, &valueFinder{}); syntax != nil { // it reads other encodings too
			found.Line, found.Detail = syntax.Line, syntax.Msg
		}
		a.findings.add(xmlMalformed, found)
	default:
		faults := withTrueLines(grammar.schema, text, invalid.Faults)
		values := valuesAt(text, faults)
		for _, fault := range faults {
			if strings.Contains(fault.Message, "[facet 'maxLength']") {
				a.tooLong.Add(1)
			}
			detail := namespaceInMessage.ReplaceAllString(fault.Message, "")
			if strings.Contains(fault.Message, "global declaration") { // there the namespace is the fault
				detail = fault.Message
			}
			a.findings.add(xsdInvalid, Finding{
				File: member, Line: fault.Line, Tag: fault.Element, Detail: detail,
				Value: quoted(values[spot{fault.Line, fault.Element}], fault),
			})
		}
	}
	return err == nil
}

var (
	namespaceInMessage = regexp.MustCompile(`\{http://data\.education\.fr/ns/gar(/1d)?\}`)
	declaration        = regexp.MustCompile(`^<\?xml\s[^>]*\?>`)
)

// withoutDeclaration returns a copy that no longer claims another encoding than UTF-8.
func withoutDeclaration(text []byte) []byte {
	text = bytes.Clone(text)
	blank(declaration.Find(text))
	return text
}

// blank erases markup and keeps its lines.
func blank(text []byte) {
	for i, b := range text {
		if b != '\n' {
			text[i] = ' '
		}
	}
}

const (
	// lastLine is what libxml2 says of any later line: its nodes keep 16 bits.
	lastLine = 65535
	// maxWindows bounds the cost of withTrueLines to files of a million lines.
	maxWindows = 16
)

// withTrueLines places the faults that lie beyond lastLine, by validating again
// with the earlier lines joined into one. Faults come in the same order each time.
func withTrueLines(schema *xsd.Schema, text []byte, faults []xsd.Fault) []xsd.Fault {
	var unplaced []int
	for i := range faults {
		if faults[i].Line >= lastLine {
			unplaced, faults[i].Line = append(unplaced, i), 0
		}
	}
	if len(unplaced) == 0 {
		return faults
	}
	text = withoutDeclaration(text)
	rest, joined := text, 0
	for window := 1; window <= maxWindows && len(unplaced) > 0; window++ {
		for ; joined < window*(lastLine-2); joined++ {
			end := bytes.IndexByte(rest, '\n')
			if end < 0 {
				break
			}
			rest[end], rest = ' ', rest[end+1:]
		}
		again, ok := errors.AsType[*xsd.InvalidError](schema.Validate(text))
		if !ok || len(again.Faults) != len(faults) {
			break
		}
		unplaced = slices.DeleteFunc(unplaced, func(i int) bool {
			if again.Faults[i].Line < lastLine {
				faults[i].Line = again.Faults[i].Line + joined
			}
			return faults[i].Line != 0
		})
	}
	return faults
}

// spot is where libxml2 places a fault.
type spot struct {
	line    int
	element string
}

// valueFinder is the sink that collects the texts found at some spots.
type valueFinder struct {
	values map[spot][]string
	last   spot
}

func (f *valueFinder) Open(name []byte, line int) { f.last = spot{line, string(name)} }

func (f *valueFinder) Close(text []byte) {
	const enough = 100 // a whole file may be on one line
	if known, wanted := f.values[f.last]; wanted && len(known) < enough {
		f.values[f.last] = append(known, string(text))
	}
	f.last = spot{}
}

func valuesAt(text []byte, faults []xsd.Fault) map[spot][]string {
	finder := &valueFinder{values: map[spot][]string{}}
	for _, fault := range faults {
		finder.values[spot{fault.Line, fault.Element}] = nil
	}
	_ = xmlscan.Any(text, finder) // what precedes a syntax error is still of use
	return finder.values
}

var lengthInMessage = regexp.MustCompile(`has a length of '([0-9]+)'`)

// quoted picks the value at fault among those of one element on one line.
func quoted(candidates []string, fault xsd.Fault) string {
	length := lengthInMessage.FindStringSubmatch(fault.Message)
	for _, value := range candidates {
		if len(candidates) == 1 || strings.Contains(fault.Message, "'"+value+"'") ||
			length != nil && length[1] == strconv.Itoa(utf8.RuneCountInString(value)) {
			return value
		}
	}
	return ""
}
