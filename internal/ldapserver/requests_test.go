package ldapserver_test

import (
	"cmp"
	"fmt"
	"strings"

	"annuaire/internal/ber"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
)

// request is an encoded operation, with a text for failure messages. The tags
// are written out from RFC 4511 appendix B, apart from the server's own.
type request struct{ encoded, text string }

func element(tag byte, parts ...string) string {
	return string(ber.AppendString(nil, tag, strings.Join(parts, "")))
}

func octets(value string) string { return element(0x04, value) }
func integer(value int) string   { return string(ber.AppendInt(nil, 0x02, int64(value))) }
func choice(value int) string    { return string(ber.AppendInt(nil, 0x0a, int64(value))) }
func boolean(value bool) string {
	return element(0x01, map[bool]string{true: "\xff", false: "\x00"}[value])
}

func list(tag byte, values []string) string {
	var content []byte
	for _, value := range values {
		content = ber.AppendString(content, 0x04, value)
	}
	return element(tag, string(content))
}

func optional(tag byte, value string) string {
	if value == "" {
		return ""
	}
	return element(tag, value)
}

func encodeFilter(text string) string {
	parsed, err := filter.Parse(text)
	if err != nil {
		panic(fmt.Sprintf("%s: %v", text, err))
	}
	return encodeTerm(parsed)
}

func encodeTerm(f filter.Filter) string {
	tag := 0xa0 + byte(f.Kind)
	var parts []string
	switch f.Kind {
	case filter.And, filter.Or, filter.Not:
		for _, child := range f.Children {
			parts = append(parts, encodeTerm(child))
		}
		return element(tag, parts...)
	case filter.Present:
		return element(0x87, f.Attribute)
	case filter.Substrings:
		for _, part := range f.Middle {
			parts = append(parts, element(0x81, part))
		}
		return element(tag, octets(f.Attribute), element(0x30, optional(0x80, f.Initial), strings.Join(parts, ""), optional(0x82, f.Final)))
	case filter.Extensible:
		if f.DNAttributes {
			parts = append(parts, element(0x84, "\xff"))
		}
		return element(tag, optional(0x81, f.Rule), optional(0x82, f.Attribute), element(0x83, f.Value), strings.Join(parts, ""))
	}
	return element(tag, octets(f.Attribute), octets(f.Value))
}

const (
	scopeBase = iota
	scopeOne
	scopeSubtree
	scopeChildren
)

type search struct {
	base                 string
	scope                int
	filter               string
	attributes           []string
	sizeLimit, timeLimit int
	typesOnly            bool
}

func (s search) request() request {
	return request{element(0x63,
		octets(s.base), choice(s.scope), choice(0), integer(s.sizeLimit), integer(s.timeLimit), boolean(s.typesOnly),
		encodeFilter(cmp.Or(s.filter, "(objectClass=*)")), list(0x30, s.attributes),
	), fmt.Sprintf("search %+v", s)}
}

func read(name string, attributes ...string) request {
	return search{base: name, attributes: attributes}.request()
}

func find(text string, attributes ...string) request {
	return search{base: suffix, scope: scopeSubtree, filter: text, attributes: attributes}.request()
}

func bind(name, password string) request {
	return request{element(0x60, integer(3), octets(name), element(0x80, password)), "bind " + name}
}

func bindSASL(mechanism, credentials string) request {
	return request{element(0x60, integer(3), octets(""), element(0xa3, octets(mechanism), optional(0x04, credentials))), "bind by " + mechanism}
}

var unbind = request{element(0x42), "unbind"}

func abandon(id int) request {
	return request{string(ber.AppendInt(nil, 0x50, int64(id))), "abandon"}
}

func attribute(name string, values ...string) entry.Attribute {
	return entry.Attribute{Name: name, Values: values}
}

func encodeAttribute(a entry.Attribute) string {
	return element(0x30, octets(a.Name), list(0x31, a.Values))
}

func add(name string, attributes ...entry.Attribute) request {
	var parts []string
	for _, a := range attributes {
		parts = append(parts, encodeAttribute(a))
	}
	return request{element(0x68, octets(name), element(0x30, parts...)), fmt.Sprintf("add %q %q", name, attributes)}
}

func adding(name string, values ...string) entry.Modification {
	return entry.Modification{Op: 0, Attribute: attribute(name, values...)}
}

func deleting(name string, values ...string) entry.Modification {
	return entry.Modification{Op: 1, Attribute: attribute(name, values...)}
}

func replacing(name string, values ...string) entry.Modification {
	return entry.Modification{Op: 2, Attribute: attribute(name, values...)}
}

func incrementing(name string, values ...string) entry.Modification {
	return entry.Modification{Op: 3, Attribute: attribute(name, values...)}
}

func modify(name string, changes ...entry.Modification) request {
	var parts, texts []string
	for _, change := range changes {
		parts = append(parts, element(0x30, choice(int(change.Op)), encodeAttribute(change.Attribute)))
		if len(texts) < 10 {
			texts = append(texts, fmt.Sprintf("%s %.60q", []string{"add", "delete", "replace", "increment"}[change.Op], change.Attribute))
		}
	}
	return request{element(0x66, octets(name), element(0x30, parts...)), fmt.Sprintf("modify %q %v", name, texts)}
}

func remove(name string) request { return request{element(0x4a, name), fmt.Sprintf("delete %q", name)} }

// rename leaves the entry under its parent if superior is empty.
func rename(name, rdn string, deleteOld bool, superior string) request {
	return request{
		element(0x6c, octets(name), octets(rdn), boolean(deleteOld), optional(0x80, superior)),
		fmt.Sprintf("rename %q to %q below %q, deleting %v", name, rdn, superior, deleteOld),
	}
}

func compare(name, attribute, value string) request {
	return request{element(0x6e, octets(name), element(0x30, octets(attribute), octets(value))), fmt.Sprintf("compare %q %s=%q", name, attribute, value)}
}

func extended(oid, value string) request {
	return request{element(0x77, element(0x80, oid), optional(0x81, value)), "extended " + oid}
}

const (
	oidStartTLS       = "1.3.6.1.4.1.1466.20037"
	oidNotice         = "1.3.6.1.4.1.1466.20036"
	oidWhoAmI         = "1.3.6.1.4.1.4203.1.11.3"
	oidPasswordModify = "1.3.6.1.4.1.4203.1.11.1"

	oidPaged       = "1.2.840.113556.1.4.319"
	oidSort        = "1.2.840.113556.1.4.473"
	oidSortResult  = "1.2.840.113556.1.4.474"
	oidAssertion   = "1.3.6.1.1.12"
	oidPreRead     = "1.3.6.1.1.13.1"
	oidPostRead    = "1.3.6.1.1.13.2"
	oidPermissive  = "1.2.840.113556.1.4.1413"
	oidManageDsaIT = "2.16.840.1.113730.3.4.2"
	oidPolicy      = "1.3.6.1.4.1.42.2.27.8.5.1"
)

var whoAmI, startTLS = extended(oidWhoAmI, ""), extended(oidStartTLS, "")

func changePassword(identity, old, fresh string) request {
	return extended(oidPasswordModify, element(0x30, optional(0x80, identity), optional(0x81, old), optional(0x82, fresh)))
}

// control is an encoded control.
type control string

func critical(oid, value string) control {
	return control(element(0x30, octets(oid), boolean(true), optional(0x04, value)))
}

func nonCritical(oid, value string) control {
	return control(element(0x30, octets(oid), optional(0x04, value)))
}

func paged(size int, cookie string) control {
	return critical(oidPaged, element(0x30, integer(size), octets(cookie)))
}

func asserting(text string) control { return critical(oidAssertion, encodeFilter(text)) }

// sortKeys takes keys as ldapsearch writes them: [-]attribute[:rule].
func sortKeys(keys ...string) string {
	var parts []string
	for _, key := range keys {
		key, isReversed := strings.CutPrefix(key, "-")
		name, rule, _ := strings.Cut(key, ":")
		content := octets(name) + optional(0x80, rule)
		if isReversed {
			content += element(0x81, "\xff")
		}
		parts = append(parts, element(0x30, content))
	}
	return element(0x30, parts...)
}

func sorted(keys ...string) control { return critical(oidSort, sortKeys(keys...)) }

func envelope(id int, r request, controls ...control) string {
	var all string
	for _, c := range controls {
		all += string(c)
	}
	return element(0x30, integer(id), r.encoded, optional(0xa0, all))
}
