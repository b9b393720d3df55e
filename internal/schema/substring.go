package schema

import (
	"bytes"
	"strings"
)

// SubstringMatcher is a prepared substring assertion. Any normal form that it
// matches starts with Initial and contains each of Pieces.
type SubstringMatcher struct {
	// Initial is empty when the assertion leaves the start free.
	Initial []byte
	// Pieces are the initial, middle and final pieces in normal form, without
	// spaces at their ends. Those that come to nothing are left out.
	Pieces [][]byte

	pieces []piece
	// spaced is set when spaces separate words (RFC 4518 2.6.1).
	spaced bool
}

// piece is a part of an assertion. With no text, it asks for one space.
type piece struct {
	text                 []byte
	initial, final       bool
	startsWord, endsWord bool
}

// Substrings prepares an assertion, in which "" is an absent piece. It fails,
// so that the match is Undefined, if a piece is invalid or the rule is of
// another kind.
func (r *MatchingRule) Substrings(initial string, middle []string, final string) (*SubstringMatcher, bool) {
	if r.Kind != SubstringRule {
		return nil, false
	}
	m := &SubstringMatcher{
		spaced: r.form == caseIgnoreForm || r.form == caseExactForm || r.form == listForm,
		pieces: make([]piece, 0, len(middle)+2),
	}
	ok := m.add(r, initial, piece{initial: true})
	for _, value := range middle {
		ok = ok && m.add(r, value, piece{})
	}
	if !ok || !m.add(r, final, piece{final: true}) {
		return nil, false
	}
	return m, true
}

func (m *SubstringMatcher) add(r *MatchingRule, value string, p piece) (ok bool) {
	if value == "" {
		return true
	}
	if m.spaced {
		// Between two bars, which combine with nothing, the spaces at the ends survive.
		barred, ok := appendPrepared(nil, []byte("|"+value+"|"), r.characters())
		if !ok || r.asciiOnly && !isASCII(value) {
			return false
		}
		inner := barred[1 : len(barred)-1]
		p.text = bytes.Trim(inner, " ")
		p.startsWord, p.endsWord = bytes.HasPrefix(inner, []byte(" ")), bytes.HasSuffix(inner, []byte(" "))
	} else {
		if p.text, ok = r.Append(nil, []byte(value)); !ok {
			return false
		}
		if r.form != octetsForm && string(p.text) == " " {
			return true
		}
	}
	m.pieces = append(m.pieces, p)
	if len(p.text) > 0 {
		m.Pieces = append(m.Pieces, p.text)
		if p.initial {
			m.Initial = p.text
		}
	}
	return true
}

// Match reports whether a normal form of the rule satisfies the assertion.
//
// RFC 4518 2.6.1 puts one space at each end of the value and two between its
// words, so that two pieces can each take one. Rather than build that string,
// Match counts in half bytes: byte i is the slots 2i and 2i+1, and the spaces
// at the ends are the slots -1 and 2*len.
func (m *SubstringMatcher) Match(normalForm []byte) bool {
	if m.spaced && string(normalForm) == " " {
		normalForm = nil
	}
	slot, ok := -1, true
	for i := 0; ok && i < len(m.pieces); i++ {
		if p := &m.pieces[i]; len(p.text) == 0 {
			slot, ok = takeSpace(normalForm, slot)
		} else {
			slot, ok = p.take(normalForm, slot)
		}
	}
	return ok
}

func isGap(c byte) bool { return c == ' ' || c == lineSeparator }

// takeSpace returns the slot after the first space at or after a slot.
func takeSpace(value []byte, slot int) (int, bool) {
	for slot >= 0 && slot < 2*len(value) && !isGap(value[slot/2]) {
		slot++
	}
	return slot + 1, slot <= 2*len(value)
}

// take returns the slot after the first match at or after a slot.
func (p *piece) take(value []byte, slot int) (int, bool) {
	if p.startsWord {
		slot++
	}
	start := (slot + 1) / 2
	if p.final {
		start = max(start, len(value)-len(p.text))
	}
	if p.initial {
		value = value[:min(len(value), len(p.text)+1)]
	}
	for ; start <= len(value); start++ {
		skipped := bytes.Index(value[start:], p.text)
		if start += skipped; skipped < 0 || p.initial && start > 0 {
			break
		}
		switch end := start + len(p.text); {
		case p.startsWord && start > 0 && !isGap(value[start-1]):
		case !p.endsWord:
			return 2 * end, true
		case end == len(value) || isGap(value[end]):
			return 2*end + 1, true
		}
	}
	return 0, false
}

var unescapeSubstring = strings.NewReplacer(`\2A`, `*`, `\2a`, `*`, `\5C`, `\`, `\5c`, `\`)

// ParseSubstringAssertion splits the value of an extensible match, such as
// "a*b*", into the arguments of Substrings (RFC 4517 3.3.30).
func ParseSubstringAssertion(value string) (initial string, middle []string, final string, ok bool) {
	escapes := 0
	for _, escape := range [...]string{`\2A`, `\2a`, `\5C`, `\5c`} {
		escapes += strings.Count(value, escape)
	}
	if !strings.Contains(value, "*") || strings.Contains(value, "**") || strings.Count(value, `\`) != escapes {
		return "", nil, "", false
	}
	pieces := strings.Split(value, "*")
	for i, escaped := range pieces {
		pieces[i] = unescapeSubstring.Replace(escaped)
	}
	last := len(pieces) - 1
	return pieces[0], pieces[1:last], pieces[last], true
}

func isSubstringAssertion(value string) bool {
	_, _, _, ok := ParseSubstringAssertion(value)
	return ok && isDirectoryString(value)
}
