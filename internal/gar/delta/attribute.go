package delta

import (
	"slices"

	"annuaire/internal/gar/archive"
)

// rule is a row of the tables of contract 7.2.3.
type rule struct {
	name     string
	only     archive.Degree // "" for both degrees
	need     need
	multiple bool
	limit    int // characters per value; 0 where the layout decides
	fields   int // in each value that we write, if it is composite
}

// need is the column Oblg.
type need int

const (
	optional  need = iota
	present        // must be there, if only with an empty value
	mandatory      // must have a value
)

func (r rule) in(degree archive.Degree) bool { return r.only == "" || r.only == degree }

// attribute ties a rule to a field of the record T. One that has no field is
// never written (encode is nil), or derived (decode is nil), or both.
type attribute[T any] struct {
	rule
	encode func(record *T) []string
	decode func(record *T, values []string, in *scope)
	assign func(to, from *T)
}

// layout is how a V is written as one value. Reading reports to the scope what
// it cannot understand, and returns whether there is anything to keep.
type layout[V any] struct {
	write  func(V) string
	read   func(value string, in *scope) (V, bool)
	fields int // 0 for a value that is not composite
}

func one[T, V any](r rule, l layout[V], field func(*T) *V) attribute[T] {
	r.fields = l.fields
	return attribute[T]{
		rule: r,
		encode: func(record *T) []string {
			if value := l.write(*field(record)); value != "" {
				return []string{value}
			}
			return nil
		},
		decode: func(record *T, values []string, in *scope) {
			if len(values) > 0 {
				*field(record), _ = l.read(values[0], in)
			}
		},
		assign: func(to, from *T) { *field(to) = *field(from) },
	}
}

func many[T, V any](r rule, l layout[V], field func(*T) *[]V) attribute[T] {
	r.multiple, r.fields = true, l.fields
	return attribute[T]{
		rule: r,
		encode: func(record *T) []string {
			values := make([]string, len(*field(record)))
			for i, item := range *field(record) {
				values[i] = l.write(item)
			}
			return values
		},
		decode: func(record *T, values []string, in *scope) {
			for _, value := range values {
				if item, ok := l.read(value, in); ok {
					*field(record) = append(*field(record), item)
				}
			}
		},
		assign: func(to, from *T) { *field(to) = *field(from) },
	}
}

// joinKey is an attribute that repeats the request's identifier.
func joinKey[T any](name string, identifier func(*T) string) attribute[T] {
	return attribute[T]{
		rule:   rule{name: name, need: mandatory},
		encode: func(record *T) []string { return []string{identifier(record)} },
	}
}

// header is what a kind of file is, whatever its records' type.
type header struct {
	name          string // as in file names
	only          archive.Degree
	categoryName  string
	categoryValue string
	people        bool // takes modifies and deletes
}

func (h header) in(degree archive.Degree) bool { return h.only == "" || h.only == degree }

// kind is a kind of file whose records are of type T. Its first attribute is the join key.
type kind[T any] struct {
	header
	attributes []attribute[T]
}

func (k *kind[T]) identifier(record *T) string {
	if values := k.attributes[0].encode(record); len(values) > 0 {
		return values[0]
	}
	return ""
}

// grammar is a kind as the checks on a request see it.
type grammar struct {
	header
	rules []rule
}

func (k *kind[T]) grammar() grammar {
	g := grammar{header: k.header}
	for _, a := range k.attributes {
		g.rules = append(g.rules, a.rule)
	}
	return g
}

func grammarOf(degree archive.Degree, name string) (grammar, bool) {
	at := slices.IndexFunc(grammars, func(g grammar) bool { return g.name == name && g.in(degree) })
	if at < 0 {
		return grammar{}, false
	}
	return grammars[at], true
}

// Kinds returns the kinds of file that a delta of the degree must have, in the
// order of contract 7.2.2.
func Kinds(degree archive.Degree) []string {
	var names []string
	for _, g := range grammars {
		if g.in(degree) {
			names = append(names, g.name)
		}
	}
	return names
}
