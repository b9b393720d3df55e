package schema

import (
	"fmt"
	"maps"
	"strings"

	"annuaire/internal/dn"
)

// macro is an objectidentifier directive: a name for an OID, or for "other:suffix".
type macro struct {
	statement
	name, value string
}

type macroKey struct {
	file int
	name string
}

// anyFile is the file of the first macro of each name in a command.
const anyFile = -1

// macros resolves a name within its own file first, then in the other files of
// the command, then among the macros of earlier commands.
type macros struct {
	earlier map[string]string
	defined map[macroKey]macro
	inOrder []macro
}

func (m *macros) define(s statement, found *findings) {
	words := strings.Fields(s.text)
	if len(words) != 2 || dn.IsNumericOID(words[0]) {
		found.failf(s.place, "objectidentifier takes a name and an OID")
		return
	}
	defined := macro{s, words[0], strings.Trim(words[1], `'"`)}
	m.inOrder = append(m.inOrder, defined)
	for _, file := range []int{s.file, anyFile} {
		key := macroKey{file, strings.ToLower(defined.name)}
		if _, taken := m.defined[key]; !taken {
			m.defined[key] = defined
		}
	}
}

func (m *macros) find(file int, name string) (macro, bool) {
	name = strings.ToLower(name)
	for _, file := range []int{file, anyFile} {
		if found, ok := m.defined[macroKey{file, name}]; ok {
			return found, true
		}
	}
	value, ok := m.earlier[name]
	return macro{value: value}, ok
}

const maxMacroDepth = 64

// expand returns the numeric OID that a word stands for in a file.
func (m *macros) expand(file int, word string) (string, error) {
	oid := word
	for range maxMacroDepth {
		if len(oid) > maxNameLength {
			return "", fmt.Errorf("%.40q makes an OID of more than %d characters", word, maxNameLength)
		}
		if dn.IsNumericOID(oid) {
			return oid, nil
		}
		name, suffix, hasSuffix := strings.Cut(oid, ":")
		if name == "" || isDigit(name[0]) {
			return "", fmt.Errorf("%.140q is not a valid OID", word)
		}
		next, found := m.find(file, name)
		if !found {
			return "", fmt.Errorf("the OID macro %.140q is not defined: also name the file that has its objectidentifier line", name)
		}
		if file, oid = next.file, next.value; hasSuffix {
			oid += "." + suffix
			if !strings.Contains(next.value, ":") && !dn.IsNumericOID(next.value) {
				oid = next.value + ":" + suffix
			}
		}
	}
	return "", fmt.Errorf("the OID macro %.140q is defined in terms of itself", word)
}

// settle checks every macro, and returns those to remember with the number that changed.
func (m *macros) settle(found *findings) (remembered map[string]string, changed int) {
	remembered = map[string]string{}
	maps.Copy(remembered, m.earlier)
	for _, defined := range m.inOrder {
		oid, err := m.expand(defined.file, defined.value)
		if err != nil {
			found.failf(defined.place, "%v", err)
			continue
		}
		key := strings.ToLower(defined.name)
		first := m.defined[macroKey{anyFile, key}]
		firstOID, _ := m.expand(first.file, first.value) // its own turn reports a failure
		switch earlier := remembered[key]; {
		case oid != firstOID:
			found.warnf(defined.place, Different, "", "the OID macro %.140q has another value at %s, which other files use", defined.name, found.where(first.place))
		case oid != earlier && !defined.ofServer:
			if earlier != "" {
				found.warnf(defined.place, Substituted, "", "the OID macro %.140q stood for %s, and stands for %s from now on", defined.name, earlier, oid)
			}
			remembered[key] = oid
			changed++
		}
	}
	return remembered, changed
}
